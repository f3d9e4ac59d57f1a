"""Finding the rows that a correction's conditions mean, in the cells as the input has them."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.table import Array
from ..._core import label_key
from ..conditions.matching import ColumnMatcher, Conventions
from ..conditions.parsing import Comparison, comparisons_in
from ..conditions.where import by_column
from ..header import Header
from ..sources.coded import CodedColumn
from ..sources.tables import InputTable

# Unless the data have a column of this name, it stands for the name of the file.
FILE = "file"


class Match(NamedTuple):
    """A match has the rows of one table that meet some conditions."""

    rows: Array
    # Each column of a condition has the codes of the texts that meet it. The one with the fewest rows is
    # first.
    codes: dict[int, Array]


def file_name_of(table: InputTable) -> str:
    return os.path.basename(table.name)


def _is_called(table: InputTable, name: str) -> bool:
    """A sheet is also called by the name of its workbook."""
    names = [table.name, file_name_of(table)]
    names += [re.sub(r" \[.*\]$", "", with_sheet) for with_sheet in names]
    return label_key(name) in map(label_key, names)


class RowFinder:
    """A finder knows all the tables of a reading, and takes one by its number."""

    def __init__(self, tables: Sequence[InputTable], conventions: Conventions) -> None:
        self.tables = tables
        self.headers = [table.header for table in tables]
        self.knows_files = not any(header.namesakes(FILE) for header in self.headers)
        self._conventions = conventions
        self._matchers: dict[tuple[int, int], ColumnMatcher] = {}

    def parse(self, where: str) -> list[Comparison]:
        return comparisons_in(where, [*self.headers, Header([FILE])])

    def is_about_file(self, comparison: Comparison) -> bool:
        return self.knows_files and comparison.name.lower() == FILE and comparison.operator in ("=", "!=")

    def on_cells(self, comparisons: Sequence[Comparison]) -> list[Comparison]:
        return [comparison for comparison in comparisons if not self.is_about_file(comparison)]

    def names_in(self, comparisons: Sequence[Comparison]) -> list[str]:
        """Return the names of the columns that some comparisons need."""
        return [comparison.name for comparison in self.on_cells(comparisons)]

    def matcher(self, source: int, column: int) -> ColumnMatcher:
        if (source, column) not in self._matchers:
            self._matchers[source, column] = ColumnMatcher(self.tables[source], column, self._conventions)
        return self._matchers[source, column]

    def cells(self, source: int, column: int) -> CodedColumn:
        return self.matcher(source, column).cells

    def lines(self, source: int, match: Match) -> Array:
        return np.asarray(self.cells(source, next(iter(match.codes))).lines[match.rows])

    def _is_file_meant(self, source: int, comparisons: Sequence[Comparison]) -> bool:
        verdicts: dict[str, list[bool]] = {"=": [], "!=": []}
        for comparison in filter(self.is_about_file, comparisons):
            verdicts[comparison.operator].append(_is_called(self.tables[source], comparison.value))
        return (any(verdicts["="]) or not verdicts["="]) and not any(verdicts["!="])

    def has_file(self, name: str) -> bool:
        return any(_is_called(table, name) for table in self.tables)

    def is_about_table(self, source: int, comparisons: Sequence[Comparison]) -> bool:
        """Return whether a table has all the columns of some comparisons, and is of a file that they mean."""
        has_columns = all(map(self.headers[source].called, self.names_in(comparisons)))
        return has_columns and self._is_file_meant(source, comparisons)

    def match(self, source: int, comparisons: Sequence[Comparison]) -> Match | None:
        """Return the rows of a table that meet the comparisons, or None if they are not about that table."""
        if not self.is_about_table(source, comparisons):
            return None
        codes = {
            column: self.matcher(source, column).meeting(on_column)
            for column, on_column in by_column(self.headers[source], self.on_cells(comparisons)).items()
        }
        if not codes:
            # Every row of the file is meant, and every row has one of the first column's texts.
            codes = {0: np.arange(len(self.cells(source, 0).texts))}
        first, *others = sorted(
            codes, key=lambda column: self.cells(source, column).counts[codes[column]].sum()
        )
        rows = self.cells(source, first).rows_with(codes[first])
        for column in others:
            rows = rows[np.isin(self.cells(source, column).codes[rows], codes[column])]
        return Match(rows, {column: codes[column] for column in (first, *others)})

    def count(self, comparisons: Sequence[Comparison]) -> int:
        """Return how many rows of all the tables meet the comparisons."""
        matches = (self.match(source, comparisons) for source in range(len(self.tables)))
        return sum(len(match.rows) for match in matches if match)
