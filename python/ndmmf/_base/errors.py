"""Exceptions and warnings."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from importlib import import_module
from types import FrameType, ModuleType
from typing import Any

from .questions import Question

_COLLECTED: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


class NdmmfError(Exception):
    """The base of every error that ndmmf raises."""


class DataError(NdmmfError):
    """A file or table cannot be read or written. The attributes that do not apply are None.

    `questions` lists what an option would settle: each has its `option`, its `text` and its `choices`.
    """

    def __init__(
        self,
        message: str,
        file: str | None = None,
        line: int | None = None,
        column: str | None = None,
        value: str | None = None,
    ) -> None:
        super().__init__(message)
        self.file = file
        self.line = line
        self.column = column
        self.value = value
        self.questions: list[Question] = []


class UnreadableError(NdmmfError):
    """The core raises this for an input that it cannot read. `worded_errors` gives it a message."""

    def __init__(self, file: str, line: int | None, problem: dict[str, Any]) -> None:
        super().__init__(file, line, problem)
        self.file = file
        self.line = line
        self.kind = problem["kind"]
        self.detail: Any = problem.get("detail")


class OptionError(NdmmfError, ValueError):
    """An option or argument makes no sense."""


class LabelError(NdmmfError, LookupError):
    """A species/cut, event or column is not known."""


class FitError(NdmmfError):
    """The data were read but cannot be fitted."""


class SingularError(FitError):
    """The core raises this for singular equations. It knows the unknown at fault only by its number."""

    def __init__(self, message: str, unknown: int | None = None) -> None:
        super().__init__(message)
        self.unknown = unknown


class MissingExtraError(NdmmfError, ImportError):
    """An optional dependency is not installed."""


class NdmmfWarning(UserWarning):
    """The base of every warning that ndmmf gives."""


class NoLimitError(OptionError):
    """A substance has no reference dose or cut-offs."""


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings in a list. The standard library's way would catch every thread's."""
    collected: list[str] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


def warn(message: str) -> None:
    """Warn at the caller's own line, however deep in the package this is."""
    collected = _COLLECTED.get()
    if collected is not None:
        collected.append(message)
        return
    package_folder = os.path.dirname(os.path.dirname(__file__)) + os.sep
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(package_folder):
        frame = frame.f_back
        level += 1
    warnings.warn(message, NdmmfWarning, stacklevel=level)


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known names, or an empty text if none is near."""
    spellings = {other.casefold(): other for other in known}
    wanted = name.casefold()
    containing = [other for other in spellings if wanted and wanted in other]
    similar = get_close_matches(wanted, spellings)
    nearest = list(dict.fromkeys(containing[:5] + similar))[:5]
    if not nearest:
        return ""
    return f" Did you mean {' or '.join(repr(spellings[other]) for other in nearest)}?"


def require(module: str, extra: str | None) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        what = f"the extra ndmmf[{extra}], or" if extra else "it"
        raise MissingExtraError(
            f"this needs {package}. Install {what} with: pip install {package}"
        ) from error
