"""Conditions that pick out a record, or a visit, by its values. They must still hold in next year's file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..._base.table import Array
from ..._core import is_missing, label_key
from ..conditions.parsing import Comparison
from ..conditions.where import comparisons_of
from .effects import NAME_ROLES
from .finding import FILE, RowFinder, file_name_of
from .outcome import Layout

# Where a record has no ID, these say which fish it is.
_TELLING_ROLES = ("record_id", "event", "site", "date", "species", "cut", "length", "concentration")


class Identifier:
    """An identifier looks at the cells as the input has them, since that is what conditions see."""

    def __init__(self, finder: RowFinder, layouts: Sequence[Layout]) -> None:
        self.finder = finder
        self.layouts = layouts

    def has_cells(self, source: int, line: int) -> bool:
        """A line that could not be split into the table's columns has none."""
        lines = self.finder.cells(source, self.layouts[source].columns(*self.layouts[source].roles)[0]).lines
        row = np.searchsorted(lines, line)
        return bool(row < len(lines) and lines[row] == line)

    def text_at(self, source: int, column: int, line: int) -> str:
        cells = self.finder.cells(source, column)
        return cells.text_at(int(np.searchsorted(cells.lines, line)))

    def equal_to_cells(self, source: int, columns: Sequence[int], line: int) -> list[Comparison]:
        header = self.finder.headers[source]
        self.finder.tables[source].body.coded(columns)
        return [
            Comparison(header.spelling(column), "=", self.text_at(source, column, line))
            for column in dict.fromkeys(columns)
            if header.names[column]
        ]

    def in_file_alone(self, source: int, comparisons: list[Comparison]) -> list[Comparison]:
        """Add the file's name to some conditions, if there are none or other files would meet them too."""
        others = (other for other in range(len(self.layouts)) if other != source)
        matches = (self.finder.match(other, comparisons) for other in others)
        is_needed = not comparisons or any(match and len(match.rows) for match in matches)
        if is_needed and self.finder.knows_files:
            return [Comparison(FILE, "=", file_name_of(self.finder.tables[source])), *comparisons]
        return comparisons

    def lines_meeting(self, source: int, comparisons: Sequence[Comparison]) -> Array:
        match = self.finder.match(source, comparisons)
        return self.finder.lines(source, match) if match else np.empty(0, dtype=np.int64)

    def _candidates(self, source: int, line: int) -> Iterator[list[Comparison]]:
        """Yield ever longer conditions that a row meets."""
        layout = self.layouts[source]
        by_id = self.equal_to_cells(source, layout.columns("record_id"), line)
        if by_id and not is_missing(by_id[0].value):
            yield by_id
        yield self.equal_to_cells(source, layout.columns(*_TELLING_ROLES), line)
        yield self.equal_to_cells(source, layout.columns(*_TELLING_ROLES, *layout.roles), line)

    def of_row(self, source: int, line: int) -> list[Comparison]:
        """Return conditions that one row meets, and no other unless that is the same in all that is read."""
        for comparisons in self._candidates(source, line):
            if len(self.lines_meeting(source, comparisons)) == 1:
                break
        return self.in_file_alone(source, comparisons)

    def of_sample(self, source: int, line: int, role: str) -> list[Comparison]:
        """Return conditions for the rows that hold a role for one sample. A row with no key gives none."""
        layout = self.layouts[source]
        key = self.equal_to_cells(source, layout.columns("sample"), line)
        if all(is_missing(comparison.value) for comparison in key):
            return []
        return key + comparisons_of(layout.selections.get(role), [])

    def of_values(self, source: int, roles: Sequence[str], lines: Array) -> list[Comparison]:
        """Return conditions that allow, in the columns of some roles, whatever is on some lines."""
        comparisons = []
        for column in self.layouts[source].columns(*roles):
            cells = self.finder.cells(source, column)
            codes = np.unique(cells.codes[np.searchsorted(cells.lines, lines)])
            spellings = {label_key(cells.texts[code]): cells.texts[code] for code in codes.tolist()}
            name = self.finder.headers[source].spelling(column)
            comparisons += [Comparison(name, "=", text) for text in spellings.values()]
        return comparisons

    def of_name(self, name: str) -> tuple[Comparison, int] | None:
        """Return the condition that a name of a species or site is, and how many rows meet it."""
        for source, layout in enumerate(self.layouts):
            for column in layout.columns(*NAME_ROLES):
                if label_key(name) in self.finder.cells(source, column).codes_by_key:
                    comparison = Comparison(self.finder.headers[source].spelling(column), "=", name)
                    return comparison, self.finder.count([comparison])
        return None
