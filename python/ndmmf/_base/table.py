"""Named columns of equal length."""

from __future__ import annotations

import io
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import chain, count
from typing import IO, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .errors import DataError, LabelError, OptionError, require, suggestion
from .files import PathLike, as_path, write_files
from .geojson import geojson
from .text import printable

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
_Key = TypeVar("_Key", bound=Hashable)
_ROWS_PER_PIECE = 50_000
_ROWS_SHOWN = 30
# Excel's limits. One row has the headings.
_SHEET_ROWS, _SHEET_COLUMNS, _LONGEST_TEXT = 1_048_575, 16_384, 32_767


class _NoColumnError(LabelError, KeyError):
    __str__ = LabelError.__str__


def texts(values: Sequence[str]) -> Array:
    """An array of strings that takes no more room for one long string."""
    array = np.empty(len(values), dtype=object)
    array[:] = values
    return array


def numbered(values: Iterable[_Key]) -> tuple[list[_Key], Array]:
    """The different values in the order that they are met, and the number of each among those."""
    numbers: dict[_Key, int] = defaultdict(count().__next__)
    rows = _core.look_up(numbers, values if isinstance(values, list) else list(values))
    return list(numbers), rows


def numbered_rows(matrix: Array) -> tuple[Array, Array]:
    """Where each different row is first met, and the number of each row among those."""
    matrix = np.ascontiguousarray(matrix)
    numbers, firsts = _core.distinct(matrix.ravel().view(np.uint8), matrix.itemsize * matrix.shape[1])
    return np.array(firsts, dtype=int), numbers


def sorted_set(values: Array) -> Array:
    """The different values in order. For many numbers `np.unique` takes several times as long."""
    ordered = np.sort(values)
    return np.asarray(ordered[np.r_[True, ordered[1:] != ordered[:-1]][: len(ordered)]])


def shown(value: object) -> str:
    """A value as people read it: four figures, and a blank for none."""
    if not isinstance(value, float):
        return printable(str(value))
    if math.isnan(value):
        return ""
    return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"


@dataclass(frozen=True, eq=False)
class Categorical:
    """A column of texts as different ones, which need not all be used, and the number of each row's.

    A table makes the texts only when asked for them. Rows can be compared and counted without.
    """

    names: Array
    numbers: Array

    def __call__(self) -> Array:
        return self.names.take(self.numbers)

    def at(self, rows: Any) -> Categorical:
        return Categorical(self.names, self.numbers[rows])

    def equals(self, name: str) -> Array:
        return np.asarray((self.names == name).take(self.numbers))

    def commonest(self, rows: Array | slice = slice(None)) -> str:
        """Of those that tie, the first."""
        numbers = self.numbers[rows]
        return str(self.names[numbers[np.bincount(numbers).take(numbers).argmax()]])


class Table:
    """Maps column names to read-only numpy arrays.

    As with a data frame, ``len`` counts rows and iterating gives the names. ``table[rows]`` takes a slice, a
    mask or row numbers.
    """

    def __init__(self, columns: Mapping[str, Array | Callable[[], Array]]) -> None:
        """A column given as a function is computed when first used."""
        self._columns = dict(columns)
        # The files that it was made from, which writing it must not overwrite.
        self._inputs: Sequence[str] = ()
        # The sheets of its workbook, if that has more than the table.
        self._sheets: Callable[[Table], Mapping[str, Table]] | None = None
        # The latitude and longitude of each of its rows, if it knows where sites are.
        self._places: Callable[[Table], Floats | None] | None = None

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            rows = [key] if isinstance(key, int | np.integer) else key
            part = with_protected_files(self._inputs, Table({name: self._part(name, rows) for name in self}))
            return with_coordinates(self._places, with_sheets(self._sheets, part))
        if key not in self._columns:
            raise _NoColumnError(f"there is no column {key!r}.{suggestion(key, self)}")
        column = self._columns[key]
        if callable(column):
            column = self._columns[key] = column()
        view = np.asarray(column).view()
        view.flags.writeable = False
        return view

    def _part(self, name: str, rows: Any) -> Array | Categorical:
        column = self._columns[name]
        return column.at(rows) if isinstance(column, Categorical) else self[name][rows]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __len__(self) -> int:
        ready = next((column for column in self._columns.values() if not callable(column)), None)
        return next((len(self[name]) for name in self), 0) if ready is None else len(ready)

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (dict(self.items()),)

    def keys(self) -> list[str]:
        """The column names."""
        return list(self)

    def values(self) -> list[Array]:
        """The columns."""
        return [self[name] for name in self]

    def items(self) -> list[tuple[str, Array]]:
        """Pairs of name and column."""
        return [(name, self[name]) for name in self]

    def to_dict(self) -> dict[str, list[Any]]:
        """The columns as plain lists."""
        return {name: column.tolist() for name, column in self.items()}

    def to_pandas(self) -> Any:
        """A copy as a pandas data frame."""
        return require("pandas", None).DataFrame(dict(self.items()), copy=True)

    def to_polars(self) -> Any:
        """A copy as a polars data frame, in which NaN is null."""
        return require("polars", None).DataFrame(self)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """For pyarrow, DuckDB and whatever else takes the Arrow interface. NaN is null."""
        _require_even(self)
        return _core.export_arrow(
            [(name, c if c.dtype == bool else for_writing(c)) for name, c in self.items()]
        )

    def write(self, path: PathLike) -> None:
        """Write a workbook if the path ends in .xlsx, a layer of sites if in .geojson, and else CSV."""
        write_files({as_path(path): file_pieces(self, as_path(path))}, inputs=self._inputs)

    def to_csv(self, path: PathLike | IO[Any] | None = None) -> str | None:
        """Write CSV to an open file, or return it as a string. A path is written as by :meth:`write`.

        Text that a spreadsheet would run as a formula gets an apostrophe in front. A file with accents gets
        a byte-order mark, without which Excel garbles them.
        """
        if path is None:
            return b"".join(csv_pieces(self, marked=False)).decode()
        if not hasattr(path, "write"):
            self.write(path)
        elif isinstance(path, io.TextIOBase):
            path.writelines(piece.decode() for piece in csv_pieces(self, marked=False))
        else:
            path.writelines(csv_pieces(self))  # type: ignore[union-attr]
        return None

    def _cells(self) -> list[list[str]]:
        """The header and the rows to show, which are the two ends of a long table."""
        size, half = len(self), _ROWS_SHOWN // 3
        is_cut = size > _ROWS_SHOWN
        part = self[np.r_[:half, size - half : size]] if is_cut else self
        columns = [[shown(value) for value in column.tolist()] for column in part.values()]
        rows = [list(row) for row in zip(*columns, strict=True)]
        if is_cut:
            rows.insert(half, ["..."] * len(columns))
        return [[printable(name) for name in self], *rows]

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        aligns = [str.ljust if column.dtype.kind in "OU" else str.rjust for column in self.values()]
        lines = [
            "  ".join(
                align(cell, width) for align, cell, width in zip(aligns, row, widths, strict=True)
            ).rstrip()
            for row in cells
        ]
        return "\n".join([*lines, f"[{len(self):,} rows]"] if not 0 < len(self) <= _ROWS_SHOWN else lines)

    def _repr_html_(self) -> str:
        def row(cells: Iterable[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

        header, *rows = self._cells()
        body = "".join(row(cells, "td") for cells in rows)
        return (
            f"<table><thead>{row(header, 'th')}</thead><tbody>{body}</tbody></table><p>{len(self):,} rows</p>"
        )


def categorical_column(table: Table, name: str) -> Categorical:
    column = table._columns.get(name)
    if isinstance(column, Categorical):
        return column
    names, numbers = numbered(table[name].tolist())
    return Categorical(texts(names), numbers)


def with_protected_files(inputs: Iterable[str], table: Table) -> Table:
    """The table, which from now on refuses to be written over these files."""
    table._inputs = [*table._inputs, *inputs]
    return table


def columns_only(table: Table) -> Table:
    """The same columns, with no files, sheets or places."""
    return Table(table._columns)


def with_sheets(sheets: Callable[[Table], Mapping[str, Table]] | None, table: Table) -> Table:
    """The table, whose workbook from now on has these."""
    table._sheets = sheets
    return table


def with_coordinates(places: Callable[[Table], Floats | None] | None, table: Table) -> Table:
    """The table, whose rows from now on have these coordinates."""
    table._places = places
    return table


def _require_even(table: Table) -> None:
    if len({len(column) for column in table.values()}) > 1:
        raise OptionError("the columns of a Table must all have the same length")


def file_pieces(table: Table, path: str) -> Iterable[bytes]:
    """The table in the format that the path's extension names."""
    if not path.lower().endswith((".xlsx", ".geojson")):
        return csv_pieces(table)
    _require_even(table)
    if path.lower().endswith(".geojson"):
        return geojson(table.to_dict(), table._places(table) if table._places else None, path)
    sheets = table._sheets(table) if table._sheets else {"table": table}
    return [_core.workbook([part for name, each in sheets.items() for part in _sheets(name, each, path)])]


def _sheets(
    name: str, table: Table, path: str
) -> Iterator[tuple[str, int, list[tuple[str, Array | list[str], bool]]]]:
    """A table that is too long for one goes on in "table 2"."""
    if len(table.keys()) > _SHEET_COLUMNS:
        raise DataError(f"{path}: a sheet cannot hold {len(table.keys()):,} columns. Write CSV", path)
    for number, start in enumerate(range(0, max(len(table), 1), _SHEET_ROWS), 1):
        part, columns = table[start : start + _SHEET_ROWS], []
        for heading, column in part.items():
            values = for_writing(_with_types(column))
            if isinstance(values, list) and max(map(len, values), default=0) > _LONGEST_TEXT:
                raise DataError(
                    f"{path}: {heading!r} has a text too long for a cell. Write CSV", path, column=heading
                )
            columns.append((heading, values, column.dtype == bool))
        yield name + f" {number}" * (number > 1), len(part), columns


def _with_types(column: Array) -> Array:
    """A user's column of objects may hold numbers, and None for a blank."""
    kinds = set(map(type, column.tolist())) if column.dtype == object else {str}
    if kinds <= {int, float, type(None)}:
        return column.astype(np.float64)
    return (
        texts(["" if value is None or value != value else value for value in column])
        if kinds != {str}
        else column
    )


def for_writing(column: Array) -> Array | list[str]:
    if column.dtype.kind in "fiub":
        return np.ascontiguousarray(column, dtype=np.float64 if column.dtype.kind == "f" else np.int64)
    return list(map(str, column.tolist()))


def csv_pieces(table: Table, *, marked: bool = True) -> Iterator[bytes]:
    """The table as CSV, a piece at a time."""
    columns = table.values()
    _require_even(table)
    starts = range(0, len(table), _ROWS_PER_PIECE)
    pieces = (c[at : at + _ROWS_PER_PIECE].tolist() for c in columns if c.dtype.kind in "OU" for at in starts)
    if marked and not all("".join(map(str, words)).isascii() for words in chain([table.keys()], pieces)):
        yield b"\xef\xbb\xbf"
    yield _core.csv_rows([[name] for name in table], 1)
    for start in starts:
        piece = [for_writing(column[start : start + _ROWS_PER_PIECE]) for column in columns]
        yield _core.csv_rows(piece, len(piece[0]))
