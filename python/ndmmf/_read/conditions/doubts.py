"""Signs that conditions do not mean what their writer meant: values that no cell has, and cells that cannot
be compared.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from ..._base.text import quoted
from ..._core import label_key
from ..sources.tables import InputTable
from .matching import ColumnMatcher, is_matched_by_spelling
from .parsing import Comparison, has_operator, written

_LEAST_LIKENESS = 0.8
_SIGNS_OF_A_LIST = r"(?i)[,;&|]| (and|or) "


class Undecided(NamedTuple):
    """These are the rows that fail some conditions only because a cell of theirs cannot be compared."""

    rows: int
    reason: str

    @property
    def subject(self) -> str:
        return "1 row was" if self.rows == 1 else f"{self.rows:,} rows were"


def undecided_in(
    table: InputTable,
    columns: Mapping[int, Sequence[Comparison]],
    matcher_of: Callable[[int], ColumnMatcher],
    units_line: int | None,
) -> list[Undecided]:
    """Return the undecided rows of each column that has any, given the comparisons on each column."""
    undecided_columns = []
    for column, on_column in columns.items():
        doubtful = [
            comparison
            for comparison in on_column
            if comparison.operator != "=" or not is_matched_by_spelling(table, column, comparison.value)
        ]
        if not doubtful:
            continue
        matcher = matcher_of(column)
        cells = matcher.cells
        codes = np.concatenate([matcher.compare(comparison).undecided for comparison in doubtful])
        if not len(codes):
            continue
        rows = cells.rows_with(np.setdiff1d(codes, matcher.meeting(on_column)))
        rows = rows[cells.lines[rows] != units_line]
        for other in columns.keys() - {column}:
            other_matcher = matcher_of(other)
            rows = rows[np.isin(other_matcher.cells.codes[rows], other_matcher.possible(columns[other]))]
        if len(rows):
            reason = (
                f"{quoted(written(doubtful))} cannot be told from the cell, as on line "
                f"{cells.lines[rows[0]]}, which has {quoted(cells.text_at(rows[0]))}"
            )
            undecided_columns.append(Undecided(len(rows), reason))
    return undecided_columns


def _near_spelling(value: str, matcher: ColumnMatcher) -> str | None:
    """Return a cell that is spelled almost like a value that no cell has. Codes are all alike, so a value
    with a digit has none.
    """
    if any(map(str.isdigit, value)) or matcher.has(value):
        return None
    codes_by_key = matcher.cells.codes_by_key
    near_keys = get_close_matches(label_key(value), codes_by_key, n=1, cutoff=_LEAST_LIKENESS)
    return matcher.cells.texts[codes_by_key[near_keys[0]][0]] if near_keys else None


def _doubt_of_inequality(comparison: Comparison, matchers: Sequence[ColumnMatcher]) -> str | None:
    value = comparison.value
    condition = quoted(str(comparison))
    is_in_some_table = any(matcher.has(value) for matcher in matchers)
    for matcher in matchers:
        if spelling := _near_spelling(value, matcher):
            rows = "every row of one table" if is_in_some_table else "every row"
            return f"{condition} is true of {rows}, also of those with {quoted(spelling)}"
    if is_in_some_table:
        return None
    statement = f"{condition} is true of every row, since no cell has {quoted(value)}"
    if has_operator(value) or re.search(_SIGNS_OF_A_LIST, value):
        return f"{statement} (a condition has one value, and a semicolon joins conditions)"
    return statement


def is_listed(comparison: Comparison, comparisons: Sequence[Comparison]) -> bool:
    """Return whether a comparison is one of several = on a column, of which any may hold."""
    name = label_key(comparison.name)
    return comparison.operator == "=" and any(
        other.operator == "=" and other.value != comparison.value and label_key(other.name) == name
        for other in comparisons
    )


def absent_values(
    comparisons: Sequence[Comparison], matchers_of: Callable[[str], Sequence[ColumnMatcher]]
) -> list[str]:
    """Return a statement for each != and each listed = whose value no cell has.

    A lone = needs none, since its conditions then match nothing, which is told. `matchers_of` gives the
    matcher of a name in each table that has such a column, because a value need be in only one of them.
    """
    statements = []
    for comparison in comparisons:
        # To ask for blanks, or for none, is a precaution and cannot be a slip of spelling.
        if not comparison.value or not (comparison.operator == "!=" or is_listed(comparison, comparisons)):
            continue
        matchers = matchers_of(comparison.name)
        if not matchers:
            continue
        if comparison.operator == "!=":
            if statement := _doubt_of_inequality(comparison, matchers):
                statements.append(statement)
        elif not any(matcher.has(comparison.value) for matcher in matchers):
            statements.append(f"no cell of {quoted(comparison.name)} has {quoted(comparison.value)}")
    return statements
