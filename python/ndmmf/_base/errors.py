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
        self.file, self.line, self.column, self.value = file, line, column, value
        self.questions: list[Question] = []


class UnreadableError(NdmmfError):
    """Raised by the core, which has no words for it."""

    def __init__(self, file: str, line: int | None, problem: dict[str, Any]) -> None:
        super().__init__(file, line, problem)
        self.file, self.line, self.kind = file, line, problem["kind"]
        self.detail: Any = problem.get("detail")


class OptionError(NdmmfError, ValueError):
    """An option or argument makes no sense."""


class LabelError(NdmmfError, LookupError):
    """A species/cut, event or column is not known."""


class FitError(NdmmfError):
    """The data were read but cannot be fitted."""


class SingularError(FitError):
    """Raised by the core, which knows the unknown at fault by its number alone."""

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
    """Keeps those of this thread in a list. The standard library's way is for all threads at once."""
    collected: list[str] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


def warn(message: str) -> None:
    """Warn at the caller's own line, however deep in the package this is."""
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message)
        return
    package, level = os.path.dirname(os.path.dirname(__file__)) + os.sep, 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, NdmmfWarning, stacklevel=level)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known names, or nothing if none is near."""
    spellings, wanted = {other.casefold(): other for other in known}, name.casefold()
    containing = [other for other in spellings if wanted and wanted in other]
    near = list(dict.fromkeys(containing[:5] + get_close_matches(wanted, spellings)))[:5]
    return f" Did you mean {' or '.join(repr(spellings[other]) for other in near)}?" if near else ""


def require(module: str, extra: str | None) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        remedy = f"the extra ndmmf[{extra}], or with: pip install {package}"
        raise MissingExtraError(
            f"this needs {package}. Install {remedy if extra else f'it with: pip install {package}'}"
        ) from error
