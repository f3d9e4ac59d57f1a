"""Warnings of corrections that may not do what their writer meant, though they are valid."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..._base.notices import Notice
from ..._base.text import quoted
from ..._core import is_missing
from ..conditions.doubts import absent_values, is_listed, undecided_in
from ..conditions.matching import ColumnMatcher
from ..conditions.parsing import Comparison
from ..conditions.where import by_column
from .applying import Located
from .finding import RowFinder, file_name_of
from .outcome import Layout
from .table import SET, Corrections

_MOST_LISTED = 20


def _absent_values(entry: Located, finder: RowFinder) -> Iterator[str]:
    def matchers_of(name: str) -> list[ColumnMatcher]:
        return [
            finder.matcher(source, column)
            for source, header in enumerate(finder.headers)
            for column in header.called(name)
        ]

    # A correction that matches nothing has a warning of its own.
    if not entry.matches:
        return
    yield from absent_values(finder.on_cells(entry.comparisons), matchers_of)
    for comparison in filter(finder.is_about_file, entry.comparisons):
        goes_unnoticed = comparison.operator == "!=" or is_listed(comparison, entry.comparisons)
        if goes_unnoticed and not finder.has_file(comparison.value):
            yield f"no file is called {quoted(comparison.value)}"


def _undecided_rows(entry: Located, finder: RowFinder, layouts: Sequence[Layout]) -> Iterator[str]:
    for source, table in enumerate(finder.tables):
        lacks_column = entry.correction.action == SET and not table.header.called(entry.correction.column)
        if lacks_column or not finder.is_about_table(source, entry.comparisons):
            continue
        columns = by_column(table.header, finder.on_cells(entry.comparisons))
        matcher_of = partial(finder.matcher, source)
        for undecided in undecided_in(table, columns, matcher_of, layouts[source].units_line):
            yield f"in {file_name_of(table)}, {undecided.subject} left alone because {undecided.reason}"


def _other_value(entry: Located, finder: RowFinder, layouts: Sequence[Layout]) -> Iterator[str]:
    """Yield a statement if a confirmation gives a value that none of its rows has.

    One row is enough, since the suggestion for a whole visit shows the cell of its first record.
    """
    name = entry.correction.column
    value = entry.correction.value
    if is_missing(value):
        return
    if not any(header.called(name) for header in finder.headers):
        yield f"it gives {quoted(value)}, but names no column of the data"
        return
    other_cells = []
    for source, match in entry.matches.items():
        length_columns = layouts[source].columns("length")
        for column in finder.headers[source].called(name):
            if column in length_columns and len(length_columns) > 1:
                # A suggestion gives the middle of two lengths, which is in no cell.
                return
            matcher = finder.matcher(source, column)
            equal_codes = matcher.compare(Comparison(name, "=", value)).met
            if np.isin(matcher.cells.codes[match.rows], equal_codes).any():
                return
            other_cells.append(matcher.cells.text_at(match.rows[0]))
    if other_cells:
        yield f"it gives {quoted(value)}, but {quoted(name)} has {quoted(other_cells[0])}"


def _warning(corrections: Corrections, doubts: Sequence[tuple[Located, str]], advice: str) -> list[Notice]:
    """Return one warning that lists some doubts of one kind, or none if there are none."""
    if not doubts:
        return []
    items = [
        f"the {entry.correction.action} on line {corrections.lines[entry.correction.row]}: {statement}"
        for entry, statement in doubts[:_MOST_LISTED]
    ]
    if len(doubts) > _MOST_LISTED:
        items.append(f"and {len(doubts) - _MOST_LISTED:,} more")
    return [Notice(f"{corrections.short_name}: {'; '.join(items)}", [advice])]


def condition_warnings(
    corrections: Corrections, located: Sequence[Located], finder: RowFinder, layouts: Sequence[Layout]
) -> list[Notice]:
    """Return the warnings of values that no cell has, and of rows that cannot be compared."""
    absent = [(entry, statement) for entry in located for statement in _absent_values(entry, finder)]
    undecided = [
        (entry, statement) for entry in located for statement in _undecided_rows(entry, finder, layouts)
    ]
    return [
        *_warning(corrections, absent, "Check the spelling, also of a column's name after a semicolon"),
        *_warning(corrections, undecided, "If such rows are meant, add a correction that names them"),
    ]


def confirmation_warnings(
    corrections: Corrections, vouching: Sequence[Located], finder: RowFinder, layouts: Sequence[Layout]
) -> list[Notice]:
    """Return the warning of confirmations that vouch for records, but give another value than the cell's."""
    doubts = [(entry, statement) for entry in vouching for statement in _other_value(entry, finder, layouts)]
    advice = (
        "A confirm vouches for the record as it stands, and changes nothing. To change the cell, make the "
        "action set. Otherwise clear the value"
    )
    return _warning(corrections, doubts, advice)
