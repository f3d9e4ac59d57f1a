"""A progress bar on standard error, for work that turns out to be long."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeAlias

from .files import uninterrupted

# The core takes the number of threads, and a function to call with the stage, the work done and the total.
Control: TypeAlias = "tuple[int | None, Callable[[str, int, int], None] | None]"
_DELAY_SECONDS = 0.3
_WATCHER: ContextVar[Callable[[str, int, int], None] | None] = ContextVar("watcher", default=None)


class _Bar:
    def __init__(self) -> None:
        self._started = time.monotonic()
        self._stage = ""
        self._bar: Any = None

    def update(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() - self._started < _DELAY_SECONDS:
            return
        # The work goes on even if nobody is left to watch it. Ctrl-C in a bar's finalizer would be lost.
        with suppress(OSError), uninterrupted():
            self._draw(stage, done, total)

    def _draw(self, stage: str, done: int, total: int) -> None:
        if self._bar is None or stage != self._stage:
            # Importing it takes longer than most fits.
            from tqdm import tqdm

            self.close()
            shape = "{l_bar}{bar}| {elapsed}<{remaining}" if total else "{desc}: {n:,} [{elapsed}]"
            self._stage = stage
            self._bar = tqdm(desc=stage, total=total or None, initial=done, leave=False, bar_format=shape)
        reached = min(done, total) if total else done
        self._bar.update(reached - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            with suppress(OSError):
                self._bar.close()


@contextmanager
def watched(watcher: Callable[[str, int, int], None]) -> Iterator[None]:
    """Report this thread's work to the watcher: its stage, and how much is done of how much.

    The watcher may raise to stop the work.
    """
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


def tell(stage: str) -> None:
    """Report to the watcher, if there is one, that a stage of unknown length has begun."""
    if watcher := _WATCHER.get():
        watcher(stage, 0, 0)


@contextmanager
def shown_stages() -> Iterator[None]:
    """Show on standard error each stage that this thread reports."""
    bar = _Bar()
    try:
        with watched(bar.update):
            yield
    finally:
        bar.close()


@contextmanager
def control(threads: int | None, show: bool) -> Iterator[Control]:
    """Yield what the core needs to run: the number of threads, and where to report progress."""
    bar = _Bar()
    on_progress = bar.update if show and sys.stderr is not None else _WATCHER.get()
    try:
        yield threads, on_progress
    finally:
        bar.close()
