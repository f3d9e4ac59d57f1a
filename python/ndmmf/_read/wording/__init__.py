"""The reader's words. A template is known by its name, and no code reads its text.

In a template, {x:q} puts a text, or each of a list, in quotes, and {x:or} joins the list with "or". {x:@site}
shows how to give x as the option site, and {x:@} as the option that the detail `option` names.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..._base.text import quoted as quoted

_MOST_LISTED = 40
_LONGEST_LISTED = 200


def _listed(texts: list[str], joint: str) -> str:
    shown = [quoted(text[:_LONGEST_LISTED]) for text in texts[:_MOST_LISTED]]
    listing = joint.join(shown)
    return f"{listing}, …" if len(texts) > len(shown) else listing


def hint(option: str, value: object) -> str:
    """Return how to give an option in Python, and on the command line."""

    def flag(text: str) -> str:
        is_plain = text and all(c.isalnum() or c in "_.,-/:+" for c in text)
        return f"--{option.replace('_', '-')} {text if is_plain else quoted(text)}"

    if isinstance(value, Mapping):
        ((column, wanted),) = value.items()
        return f"{option}={{{quoted(column)}: {quoted(wanted)}}} ({flag(f'{column}={wanted}')})"
    if isinstance(value, list) and len(value) == 1:
        return hint(option, value[0])
    if isinstance(value, list):
        return f"{option}=[{', '.join(map(quoted, value))}] ({' '.join(map(flag, value))})"
    return f"{option}={quoted(value) if isinstance(value, str) else value} ({flag(str(value))})"


class _Detail:
    """A detail is a value in a template, which knows the styles that this module's docstring lists."""

    def __init__(self, value: Any, option: str) -> None:
        self.value = value
        self.option = option

    def __format__(self, style: str) -> str:
        if style.startswith("@"):
            return hint(style[1:] or self.option, self.value)
        if style in ("q", "and", "or"):
            joint = ", " if style == "q" else f" {style} "
            return quoted(self.value) if isinstance(self.value, str) else _listed(self.value, joint)
        return format(", ".join(self.value) if isinstance(self.value, list) else self.value, style)


def worded(template: str, /, **details: Any) -> str:
    details = {"NAME": "NAME", "NONE": "", "CODE": "CODE", **details}
    option = details.get("option", "")
    return template.format_map({name: _Detail(value, option) for name, value in details.items()})


def place(file: str, line: int | None = None, column: str | None = None, value: str | None = None) -> str:
    parts = [file]
    if line is not None:
        parts.append(f"line {line}")
    if column is not None:
        parts.append(f"column {quoted(column)}")
    if value is not None:
        parts.append(f"value {quoted(value)}")
    return ", ".join(parts)
