"""Work that goes on while the page asks how it is doing."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from .._base import progress
from .._base.errors import NdmmfError, collected_warnings
from .._base.notices import addressing

_T = TypeVar("_T")


class _CancelledError(BaseException):
    """This is no Exception, so that no handler on the way takes it for a fault of the data."""


class Job(Generic[_T]):
    """A job runs on its own thread, and ends with a `result`, an `error`, or neither if it was cancelled."""

    def __init__(self, stage: str, work: Callable[[], _T]) -> None:
        self.progress = (stage, 0, 0)
        self.result: _T | None = None
        self.error: NdmmfError | None = None
        self.warnings: list[str] = []
        self.is_cancelled = False
        self._ended = threading.Event()
        self.thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self.thread.start()

    def _watch(self, stage: str, done: int, total: int) -> None:
        if self.is_cancelled:
            raise _CancelledError
        if stage:
            self.progress = (stage, done, total)

    def _run(self, work: Callable[[], _T]) -> None:
        try:
            with addressing("app"), progress.watched(self._watch), collected_warnings() as self.warnings:
                result = work()
            self.result = None if self.is_cancelled else result
        except _CancelledError:
            pass
        except NdmmfError as error:
            self.error = error
        except Exception as error:
            self.error = NdmmfError(unexpected(error))
        finally:
            self._ended.set()

    @property
    def is_running(self) -> bool:
        return not self._ended.is_set()

    def wait(self, seconds: float) -> None:
        self._ended.wait(seconds)

    def cancel(self) -> None:
        """End the job at once for the page. Its thread stops when it next reports its progress."""
        if self.is_running:
            self.is_cancelled = True
            self._ended.set()


def unexpected(error: Exception) -> str:
    """Return the message for an error that is not one of ndmmf's own."""
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError):
        return str(error)
    return f"ndmmf has a fault ({type(error).__name__}: {error}). Please report it"
