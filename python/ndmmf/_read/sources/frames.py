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
from .r_data import RFrame
from .tables import Body


def _names_and_values(table: Any) -> tuple[list[Any], list[Any]]:
    if isinstance(table, ArrowTable | RFrame):
        return table.names, table.columns
    keys = list(table if isinstance(table, Mapping | Table) else table.columns)
    # pandas lets columns share a name.
    is_by_place = hasattr(table, "iloc") and len(set(keys)) < len(keys)
    return keys, [table.iloc[:, place] if is_by_place else table[key] for place, key in enumerate(keys)]


def _sized(values: Any) -> Any:
    """Return a column that can be measured and indexed, or None unless it has one value a record."""
    if isinstance(values, _core.ArrowColumn):
        return values
    if not arguments.is_sequence(values) or getattr(values, "ndim", 1) != 1:
        return None
    return values if hasattr(values, "__len__") and hasattr(values, "__getitem__") else list(values)


class Frame(Body):
    """This is the body of a table in memory. A column that cannot be read is blank, unless it is required."""

    def __init__(self, name: str, table: Any) -> None:
        keys, values = _names_and_values(table)
        self.names = tuple(arguments.text("a column's name", str(key)).strip() for key in keys)
        self._name = name
        self._values = [_sized(column) for column in values]
        self._rows = 0
        self._columns: dict[int, _core.Column | None] = {}
        self._faults: dict[int, str] = {}

    def measure(self, likely: Iterable[int]) -> None:
        """Take the number of rows from the columns that a role may need. Any other must have as many."""
        likely = sorted(likely)
        if not likely and self.names:
            likely = [0]
        sizes = {
            self.names[column]: len(self._values[column])
            for column in likely
            if self._values[column] is not None
        }
        if len(set(sizes.values())) > 1:
            raise DataError(f"the columns must all have the same length, but they have {sizes}", self._name)
        self._rows = max(sizes.values(), default=0)
        for column, values in enumerate(self._values):
            if values is None or len(values) != self._rows:
                self._columns[column] = None
                self._faults[column] = UnreadableColumnError().fault
        is_small = self.table().is_small()
        self._convert(
            column
            for column, values in enumerate(self._values)
            if is_small or column in likely or is_free_to_convert(values)
        )

    def _convert(self, columns: Iterable[int]) -> None:
        for column in columns:
            if column not in self._columns:
                self._columns[column] = self._converted(column)

    def _converted(self, column: int, lines: Array | None = None) -> _core.Column | None:
        values = self._values[column]
        try:
            return converted(values if lines is None else taken(values, lines - 1))
        except UnreadableColumnError as error:
            self._faults[column] = error.fault
            return None

    def table(self, needed: Iterable[int] = ()) -> _core.Table:
        self._convert(needed)
        columns = [self._columns.get(column) for column in range(len(self.names))]
        return _core.Table(self._name, columns, (0, self._rows))

    def require(self, columns: Iterable[int]) -> None:
        columns = sorted(columns)
        self._convert(columns)
        for column in columns:
            if column in self._faults:
                name = self.names[column]
                raise DataError(f"the column {name!r} {self._faults[column]}", column=name)

    def unconverted(self) -> frozenset[int]:
        return frozenset(range(len(self.names))).difference(self._columns)

    def excerpt(self, column: int, lines: Array) -> _core.Table:
        return _core.Table(self._name, [self._converted(column, lines)], (0, len(lines)))
