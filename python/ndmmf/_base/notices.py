"""Notices: what was seen, how much it matters, and the options that would settle it.

A remedy is data, and each front words it in its own terms. Python shows an argument and the command line a
flag. The app adds a button for each of a notice's `buttons`, and a page shows only what was `seen`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum
from string import Formatter
from typing import Any, Literal, NamedTuple, TypeAlias

from .text import quoted

Front: TypeAlias = Literal["python", "command line", "app"]
_FRONT: ContextVar[Front] = ContextVar("front", default="python")


class Level(IntEnum):
    """A level says how much a notice matters. The worst comes first."""

    # Nothing can go on.
    QUESTION = 0
    # These three are warnings: the answer is probably wrong, may be wrong, or rests on fewer data.
    GRAVE_WARNING = 1
    WARNING = 2
    MILD_WARNING = 3
    # A note is harmless, and is shown only in summaries.
    NOTE = 4


@contextmanager
def addressing(front: Front) -> Iterator[None]:
    """Word for one front the notices that this thread makes or loads."""
    token = _FRONT.set(front)
    try:
        yield
    finally:
        _FRONT.reset(token)


def in_words(value: object) -> str:
    """Return an option's value as the app shows it."""
    if isinstance(value, Mapping):
        return "; ".join(f"{name} is {in_words(item)}" for name, item in value.items())
    if isinstance(value, list):
        return " and ".join(map(in_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value) or "none"


def _as_python(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{quoted(name)}: {_as_python(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return _as_python(value[0]) if len(value) == 1 else f"[{', '.join(map(_as_python, value))}]"
    return quoted(value) if isinstance(value, str) else str(value)


def _shell_words(value: object) -> list[str]:
    """Return what follows each repetition of a flag."""
    if isinstance(value, Mapping):
        return [f"{name}={word}" for name, item in value.items() for word in _shell_words(item)]
    return [str(item) for item in value] if isinstance(value, list) else [str(value)]


def _as_flags(flag: str, value: object) -> str:
    flags = []
    for word in _shell_words(value):
        is_plain = word and all(letter.isalnum() or letter in "_.,-/:+=" for letter in word)
        # A value that starts with a dash would be taken for another flag.
        joint = "=" if word.startswith("-") else " "
        flags.append(f"{flag}{joint}{word if is_plain else quoted(word)}")
    return " ".join(flags)


class Setting(NamedTuple):
    """A setting is an option with a value, or with None if only the option is named."""

    option: str
    value: Any = None
    # An example, such as NAME, only shows the form of a value.
    is_example: bool = False

    def __str__(self) -> str:
        front = _FRONT.get()
        if front == "python":
            return self.option if self.value is None else f"{self.option}={_as_python(self.value)}"
        if front == "app":
            is_bare = self.value is None or self.is_example
            return f"“{self.option.replace('_', ' ')}”" if is_bare else f"“{self.label}”"
        flag = f"--{self.option.replace('_', '-')}"
        return flag if self.value is None or self.value is True else _as_flags(flag, self.value)

    @property
    def label(self) -> str:
        return f"{self.option.replace('_', ' ')}: {in_words(self.value)}"


# A remedy is a sentence in pieces, with a setting wherever it speaks of an option.
Remedy: TypeAlias = Sequence["str | Setting"]


def remedy(sentence: str, /, **values: object) -> Remedy:
    """Return the remedy that a sentence describes. Each {option} in it has the value given here, if any."""
    pieces: list[str | Setting] = []
    for words, option, _, _ in Formatter().parse(sentence):
        pieces.append(words)
        if option:
            pieces.append(Setting(option, values.get(option)))
    return pieces


class Notice(str):
    """A notice is also its own text, so that it can stand wherever a message does."""

    seen: str
    remedy: Remedy
    level: Level

    def __new__(cls, seen: str, remedy: Remedy = (), level: Level = Level.WARNING) -> Notice:
        advice = "".join(map(str, remedy)).rstrip(". ")
        # What was seen may be a list of lines, and then the remedy has a line of its own.
        joint = "\n" if "\n" in seen else ". "
        notice = super().__new__(cls, f"{seen}{joint}{advice}" if advice else seen)
        notice.seen = seen
        notice.remedy = tuple(remedy)
        notice.level = level
        return notice

    def __reduce__(self) -> tuple[Any, ...]:
        return Notice, (self.seen, self.remedy, self.level)

    @property
    def buttons(self) -> list[Setting]:
        """These are the settings that can be given as they stand."""
        settings = [piece for piece in self.remedy if isinstance(piece, Setting)]
        return [setting for setting in settings if setting.value is not None and not setting.is_example]


def needs_pooled(seen: str) -> Notice:
    return Notice(seen, remedy("Fit the pooled model, with {pooled}", pooled=True))


def as_notice(message: object) -> Notice:
    """Return a message as a notice. A plain text is a warning that has no remedy."""
    return message if isinstance(message, Notice) else Notice(str(message))


def worst_first(messages: Iterable[str]) -> list[str]:
    return sorted(messages, key=lambda message: as_notice(message).level)


def to_saved(message: str) -> dict[str, Any]:
    """Return a message in the form that a model's file holds, which is the same from any front."""
    notice = as_notice(message)
    pieces = [piece._asdict() if isinstance(piece, Setting) else piece for piece in notice.remedy]
    return {"seen": notice.seen, "remedy": pieces, "level": notice.level.name.lower()}


def from_saved(saved: str | Mapping[str, Any]) -> Notice:
    """Return a message that a model's file holds. Before format 4 that is a plain text."""
    if isinstance(saved, str):
        return Notice(saved)
    pieces = [piece if isinstance(piece, str) else Setting(**piece) for piece in saved["remedy"]]
    return Notice(saved["seen"], pieces, Level[saved["level"].upper()])
