"""Tables in memory: frames, mappings of columns, and what comes through Arrow."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ... import _core
from ..._base import arguments
from ..._base.errors import DataError
from ..._base.table import Array, Table
from .arrow import ArrowTable
from .columns import UnreadableColumnError, converted, is_free_to_convert, taken
from .tables import Body


def _names_and_values(table: Any) -> tuple[list[Any], list[Any]]:
    if isinstance(table, ArrowTable):
        return table
    keys = list(table if isinstance(table, Mapping | Table) else table.columns)
    # pandas lets columns share a name.
    is_by_place = hasattr(table, "iloc") and len(set(keys)) < len(keys)
    return keys, [table.iloc[:, place] if is_by_place else table[key] for place, key in enumerate(keys)]


def _sized(values: Any) -> Any:
    """None unless it has one value a record."""
    if isinstance(values, _core.ArrowColumn):
        return values
    if not arguments.is_sequence(values) or getattr(values, "ndim", 1) != 1:
        return None
    return values if hasattr(values, "__len__") and hasattr(values, "__getitem__") else list(values)


class Frame(Body):
    """A column that cannot be read is blank, unless the recipe needs it."""

    def __init__(self, name: str, table: Any) -> None:
        keys, values = _names_and_values(table)
        self.names = tuple(arguments.text("a column's name", str(key)).strip() for key in keys)
        self._name, self._values, self._rows = name, [_sized(column) for column in values], 0
        self._columns: dict[int, _core.Column | None] = {}
        self._faults: dict[int, str] = {}

    def measure(self, likely: Iterable[int]) -> None:
        """The columns that a role may need give the number of rows. Any other must have as many."""
        likely = sorted(likely) or range(min(1, len(self.names)))
        sizes = {self.names[c]: len(self._values[c]) for c in likely if self._values[c] is not None}
        if len(set(sizes.values())) > 1:
            raise DataError(f"the columns must all have the same length, but they have {sizes}", self._name)
        self._rows = max(sizes.values(), default=0)
        for column, values in enumerate(self._values):
            if values is None or len(values) != self._rows:
                self._columns[column], self._faults[column] = None, UnreadableColumnError().fault
        is_small = self.table().is_small()
        self.table(
            c
            for c, values in enumerate(self._values)
            if is_small or c in likely or is_free_to_convert(values)
        )

    def _converted(self, column: int, lines: Array | None = None) -> _core.Column | None:
        try:
            return converted(
                self._values[column] if lines is None else taken(self._values[column], lines - 1)
            )
        except UnreadableColumnError as error:
            self._faults[column] = error.fault
            return None

    def table(self, needed: Iterable[int] = ()) -> _core.Table:
        self._columns.update(
            {column: self._converted(column) for column in needed if column not in self._columns}
        )
        return _core.Table(
            self._name, [self._columns.get(c) for c in range(len(self.names))], (0, self._rows)
        )

    def require(self, columns: Iterable[int]) -> None:
        self.table(columns := sorted(columns))
        for column in filter(self._faults.__contains__, columns):
            name = self.names[column]
            raise DataError(f"the column {name!r} {self._faults[column]}", column=name)

    def unconverted(self) -> frozenset[int]:
        return frozenset(range(len(self.names))).difference(self._columns)

    def excerpt(self, column: int, lines: Array) -> _core.Table:
        return _core.Table(self._name, [self._converted(column, lines)], (0, len(lines)))
