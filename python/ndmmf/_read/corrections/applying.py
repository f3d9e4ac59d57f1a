"""Applying corrections: from tables as they were written to tables as every later step sees them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._base.errors import OptionError, suggestion
from ..._base.table import Array
from ..._base.text import quoted
from ..conditions.parsing import Comparison
from ..sources.tables import Body, InputTable
from .finding import Match, RowFinder
from .table import EXCLUDE, SET, Correction, Corrections


class Located(NamedTuple):
    """This is a correction with its conditions parsed, and its rows in each table that it is about."""

    correction: Correction
    comparisons: list[Comparison]
    matches: dict[int, Match]


class _CorrectedBody(Body):
    """The core makes the corrections as it visits the rows, so nothing is copied and the input stays as it
    is.
    """

    def __init__(self, original: Body, edits: Sequence[dict[str, Any]], columns: Iterable[int]) -> None:
        self._original = original
        self._edits = edits
        self._tables: dict[frozenset[int], _core.Table] = {}
        original.require(columns)

    def table(self, needed: Iterable[int] = ()) -> _core.Table:
        as_written = self._original.table(needed)
        # A frame's table changes only when another of its columns has been converted.
        state = self.unconverted()
        if state not in self._tables:
            self._tables = {state: as_written.corrected(self._edits)}
        return self._tables[state]

    def as_written(self) -> Body:
        return self._original

    def require(self, columns: Iterable[int]) -> None:
        self._original.require(columns)

    def unconverted(self) -> frozenset[int]:
        return self._original.unconverted()

    def excerpt(self, column: int, lines: Array) -> _core.Table:
        return self._original.excerpt(column, lines)


def _require_column(corrections: Corrections, row: int, field: str, name: str, finder: RowFinder) -> None:
    """Raise unless the name means one column of each table that has it, and some table does."""
    for table in finder.tables:
        fitting = table.header.called(name)
        if len(fitting) > 1:
            spellings = " or ".join(map(quoted, table.header.spellings(fitting)))
            raise corrections.error(
                row, field, f"{quoted(name)} fits several columns of {table.name}. Write {spellings}"
            )
    if not any(header.called(name) for header in finder.headers):
        known = list(
            dict.fromkeys(spelling for header in finder.headers for spelling in header.all_spellings)
        )
        hint = suggestion(name, known) or f" They have {', '.join(map(quoted, known[:40]))}"
        raise corrections.error(row, field, f"the data have no column {quoted(name)}.{hint}")


def _parsed(corrections: Corrections, correction: Correction, finder: RowFinder) -> list[Comparison]:
    comparisons = finder.parse(correction.where)
    names = finder.names_in(comparisons)
    for name in names:
        _require_column(corrections, correction.row, "where", name, finder)
    if correction.action == SET:
        _require_column(corrections, correction.row, "column", correction.column, finder)
        names.append(correction.column)
    if not any(all(map(header.called, names)) for header in finder.headers):
        problem = (
            f"no one table has all of the columns {', '.join(map(quoted, names))}. Use those of one table"
        )
        raise corrections.error(correction.row, "where", problem)
    return comparisons


def locate(corrections: Corrections, finder: RowFinder) -> list[Located]:
    """Return each correction with the rows that it is about."""
    parsed = [_parsed(corrections, correction, finder) for correction in corrections.entries]
    names = {name for comparisons in parsed for name in finder.names_in(comparisons)}
    for table in finder.tables:
        # One pass over the table serves all the conditions.
        table.body.coded([column for name in names for column in table.header.called(name)])
    located = []
    for correction, comparisons in zip(corrections.entries, parsed, strict=True):
        matches = {}
        for source, header in enumerate(finder.headers):
            try:
                match = finder.match(source, comparisons)
            except OptionError as error:
                raise corrections.error(correction.row, "where", str(error)) from None
            if match and len(match.rows) and (correction.action != SET or header.called(correction.column)):
                matches[source] = match
        located.append(Located(correction, comparisons, matches))
    return located


def _refuse_conflicts(
    corrections: Corrections, located: Sequence[Located], finder: RowFinder, source: int
) -> None:
    """Raise if two corrections set one cell of a table differently."""
    table = finder.tables[source]
    values = np.array([entry.correction.value for entry in located], dtype=object)
    # For each column that is set, this has the number of the correction that sets each row, or -1.
    setters: dict[int, Array] = {}
    for number, (correction, _, matches) in enumerate(located):
        if correction.action != SET or source not in matches:
            continue
        match = matches[source]
        (column,) = table.header.called(correction.column)
        if column not in setters:
            setters[column] = np.full(len(finder.cells(source, next(iter(match.codes))).lines), -1)
        earlier = setters[column][match.rows]
        conflicts = np.flatnonzero((earlier >= 0) & (values[earlier] != correction.value))
        if len(conflicts):
            other = located[earlier[conflicts[0]]].correction
            raise corrections.error(
                correction.row,
                "value",
                f"line {corrections.lines[other.row]} sets the same cell to {quoted(other.value)}: that of "
                f"{quoted(correction.column)} on line {finder.lines(source, match)[conflicts[0]]} of "
                f"{table.name}. Remove one of the two, or narrow its conditions",
            )
        setters[column][match.rows] = number


def _cell_for(value: str, decimal: str | None) -> str:
    """The core reads 1.23 as a number in any file, but 1.230 as thousands where decimals are said to follow
    commas.
    """
    if decimal == "," and re.fullmatch(r"\d+\.\d+", value):
        return value.rstrip("0").removesuffix(".")
    return value


def corrected_table(
    corrections: Corrections, located: Sequence[Located], finder: RowFinder, source: int, decimal: str | None
) -> InputTable:
    """Return one of the finder's tables with the corrections made."""
    _refuse_conflicts(corrections, located, finder, source)
    table = finder.tables[source]
    edits = []
    columns: set[int] = set()
    for number, (correction, _, matches) in enumerate(located):
        if source not in matches or correction.action not in (SET, EXCLUDE):
            continue
        conditions = [
            (column, [finder.cells(source, column).texts[code] for code in codes.tolist()])
            for column, codes in matches[source].codes.items()
        ]
        action: dict[str, object] = {EXCLUDE: number}
        if correction.action == SET:
            (column,) = table.header.called(correction.column)
            action = {SET: (column, _cell_for(correction.value, decimal))}
            columns.add(column)
        columns.update(matches[source].codes)
        edits.append({"conditions": conditions, "action": action})
    return table._replace(body=_CorrectedBody(table.body, edits, columns)) if edits else table
