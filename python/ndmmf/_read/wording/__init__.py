"""The reader's words. A template is known by its name, and no code reads its text.

In a template, {x:q} puts a text, or each of a list, in quotes, and {x:or} joins the list with "or". In a
remedy, {x:@site} is the option site with the value x, and {:@site} that option alone. {x:@} is the option
that the detail `option` names. A value in capitals, such as {NAME:@site}, is only an example.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from string import Formatter
from typing import Any, NamedTuple

from ..._base.notices import Level, Remedy, Setting
from ..._base.text import quoted

_MOST_LISTED = 40
_LONGEST_LISTED = 200
_CONSTANTS = {"": None, "none": "", "yes": True, "skip": "skip", "NAME": "NAME", "CODE": "CODE"}


class Template(NamedTuple):
    seen: str
    remedy: str = ""
    level: Level = Level.WARNING


grave = partial(Template, level=Level.GRAVE_WARNING)
mild = partial(Template, level=Level.MILD_WARNING)
note = partial(Template, level=Level.NOTE)


def _styled(value: Any, style: str) -> str:
    if style not in ("q", "and", "or"):
        return format(", ".join(value) if isinstance(value, list) else value, style)
    if isinstance(value, str):
        return quoted(value)
    joint = ", " if style == "q" else f" {style} "
    listing = joint.join(quoted(text[:_LONGEST_LISTED]) for text in value[:_MOST_LISTED])
    return f"{listing}, …" if len(value) > _MOST_LISTED else listing


def pieces(sentence: str, details: Mapping[str, Any]) -> Remedy:
    """Fill in a sentence, and keep its options as data. A detail that is a tuple is a remedy in pieces."""
    values = {**_CONSTANTS, **details}
    filled: list[str | Setting] = []
    for words, name, style, _ in Formatter().parse(sentence):
        filled.append(words)
        if name is None or style is None:
            continue
        if style.startswith("@"):
            filled.append(Setting(style[1:] or values["option"], values[name], is_example=name.isupper()))
        elif isinstance(values[name], tuple):
            filled += values[name]
        else:
            filled.append(_styled(values[name], style))
    return tuple(filled)


def worded(sentence: str, /, **details: Any) -> str:
    return "".join(map(str, pieces(sentence, details)))


def place(file: str, line: int | None = None, column: str | None = None, value: str | None = None) -> str:
    parts = [file]
    if line is not None:
        parts.append(f"line {line}")
    if column is not None:
        parts.append(f"column {quoted(column)}")
    if value is not None:
        parts.append(f"value {quoted(value)}")
    return ", ".join(parts)
