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
_OPERATOR = r"==(?=\s*\S)|<>|[<>!]=|[=<>≠≤≥]"
_QUOTED = r'(?s)"((?:[^"]|"")*)"'
_STILL_IN_QUOTES = r'"(?:[^"]|"")*'


class Comparison(NamedTuple):
    """A comparison is one condition: a column's name, one of the `OPERATORS`, and a value."""

    name: str
    operator: str
    value: str

    def __str__(self) -> str:
        """Return a text that is parsed into this comparison again."""
        is_misread = self.value.startswith(('"', "'", "=", ">")) or ";" in self.value
        value = '"' + self.value.replace('"', '""') + '"' if is_misread else self.value
        return f"{self.name}{self.operator}{value}"


def has_operator(text: str) -> bool:
    """Return whether the text has an operator after something that could be a name."""
    return bool(_readings(text))


def _readings(text: str) -> list[Comparison]:
    """Return the comparison that the text is, for each operator in it that could be the one meant."""
    return [
        Comparison(
            text[: match.start()].strip(), _SYNONYMS.get(match[0], match[0]), text[match.end() :].strip()
        )
        for match in re.finditer(_OPERATOR, text)
        if text[: match.start()].strip()
    ]


def _of_known_columns(text: str, headers: Sequence[Header]) -> list[Comparison]:
    return [reading for reading in _readings(text) if any(header.called(reading.name) for header in headers)]


def _meant(text: str, headers: Sequence[Header]) -> Comparison:
    """The text "Hg<DL=yes" means the column "Hg<DL", even if there is also a column "Hg"."""
    return (_of_known_columns(text, headers) or _readings(text)[:1])[-1]


def _are_two(before: str, after: str, headers: Sequence[Header]) -> bool:
    """Return whether a semicolon stands between two comparisons, and not in a value."""
    if not has_operator(before) or not has_operator(after):
        return False
    first = _meant(before, headers)
    if re.fullmatch(_STILL_IN_QUOTES, first.value):
        return False
    # If a misspelt column were taken for the rest of a value, != would be true of every row.
    return first.operator != "=" or bool(_of_known_columns(after, headers))


def _unquoted(comparison: Comparison) -> Comparison:
    if in_single_quotes := re.fullmatch("'([^']*)'", comparison.value):
        return comparison._replace(value=in_single_quotes[1])
    in_quotes = re.fullmatch(_QUOTED, comparison.value)
    return comparison._replace(value=in_quotes[1].replace('""', '"')) if in_quotes else comparison


def comparisons_in(text: str, headers: Sequence[Header]) -> list[Comparison]:
    """Return the comparisons in a text that has an operator. Semicolons stand between them."""
    first, *others = text.strip().removesuffix(";").split(";")
    parts = [first]
    for part in others:
        if _are_two(parts[-1], part, headers):
            parts.append(part)
        else:
            parts[-1] += f";{part}"
    return [_unquoted(_meant(part, headers)) for part in parts]


def written(comparisons: Iterable[Comparison]) -> str:
    return "; ".join(map(str, comparisons))
