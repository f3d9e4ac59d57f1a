"""Conditions as people write them. A name or a value may itself hold an operator, so the header has a say."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..header import Header

OPERATORS = ("=", "!=", "<", "<=", ">", ">=")
# Users of R and of Excel have spellings of their own.
_SYNONYMS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
# A laboratory's qualifier may be "=", so that "Qualifier==" has a value.
_OPERATOR = re.compile(r"==(?=\s*\S)|<>|[<>!]=|[=<>≠≤≥]")
_QUOTED = re.compile(r'"((?:[^"]|"")*)"', re.DOTALL)


class Comparison(NamedTuple):
    """A comparison is one condition: a column's name, one of the `OPERATORS`, and a value."""

    name: str
    operator: str
    value: str

    def __str__(self) -> str:
        """Return a text that is parsed into this comparison again."""
        is_misread = self.value.startswith(('"', "=", ">")) or ";" in self.value
        value = '"' + self.value.replace('"', '""') + '"' if is_misread else self.value
        return f"{self.name}{self.operator}{value}"


def has_operator(text: str) -> bool:
    """Return whether the text has an operator after something that could be a name."""
    return any(text[: match.start()].strip() for match in _OPERATOR.finditer(text))


def _readings(text: str) -> list[Comparison]:
    """Return the comparison that the text is, for each operator in it that could be the one meant."""
    readings = []
    for match in _OPERATOR.finditer(text):
        name = text[: match.start()].strip()
        value = text[match.end() :].strip()
        if in_quotes := _QUOTED.fullmatch(value):
            value = in_quotes[1].replace('""', '"')
        if name:
            readings.append(Comparison(name, _SYNONYMS.get(match[0], match[0]), value))
    return readings


def _of_known_columns(text: str, headers: Sequence[Header]) -> list[Comparison]:
    return [reading for reading in _readings(text) if any(header.called(reading.name) for header in headers)]


def _is_within_quotes(text: str) -> bool:
    """Return whether the text stops in the middle of a quoted value."""
    return bool(re.search(r'[=<>≠≤≥]\s*"(?:[^"]|"")*$', text))


def comparisons_in(text: str, headers: Sequence[Header]) -> list[Comparison]:
    """Return the comparisons in a text that has an operator.

    A semicolon starts a new one only if a column's name and an operator follow it.
    """
    first, *others = text.strip().removesuffix(";").split(";")
    parts = [first]
    for part in others:
        is_new = has_operator(parts[-1]) and not _is_within_quotes(parts[-1])
        if is_new and _of_known_columns(part, headers):
            parts.append(part)
        else:
            parts[-1] += f";{part}"
    # The text "Hg<DL=yes" means the column "Hg<DL", even if there is also a column "Hg".
    return [(_of_known_columns(part, headers) or _readings(part)[:1])[-1] for part in parts]


def written(comparisons: Iterable[Comparison]) -> str:
    return "; ".join(map(str, comparisons))
