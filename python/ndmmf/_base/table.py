"""Named columns of equal length."""

from __future__ import annotations

import io
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import chain, count, takewhile
from typing import IO, TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .errors import DataError, LabelError, OptionError, require, suggestion
from .files import PathLike, as_path, write_files
from .geojson import geojson
from .text import printable

if TYPE_CHECKING:
    import pandas
    import polars

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
# Rows are chosen by a slice, a mask or their numbers.
_Rows: TypeAlias = "slice | Array | list[int] | list[bool] | range"
_Key = TypeVar("_Key", bound=Hashable)
_ROWS_PER_PIECE = 50_000
_ROWS_SHOWN = 30
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
# These are Excel's limits, less the row that has the headings.
SHEET_ROWS = 1_048_575
_SHEET_COLUMNS = 16_384
_LONGEST_TEXT = 32_767
# Where a sheet starts with these columns, they stay in view and are printed on every page.
_ROW_LABELS = ("site", "year", "species", "population")


class _NoColumnError(LabelError, KeyError):
    __str__ = LabelError.__str__


def texts(values: Sequence[str]) -> Array:
    """Return an array of string objects. One of numpy's own would pad them all to the longest."""
    array = np.empty(len(values), dtype=object)
    array[:] = values
    return array


def numbered(values: Iterable[_Key]) -> tuple[list[_Key], Array]:
    """Return the distinct values in the order that they are met, and each value's number among them."""
    numbers: dict[_Key, int] = defaultdict(count().__next__)
    rows = _core.look_up(numbers, values if isinstance(values, list) else list(values))
    return list(numbers), rows


def numbered_rows(matrix: Array) -> tuple[Array, Array]:
    """Return where each distinct row is first met, and each row's number among the distinct ones."""
    matrix = np.ascontiguousarray(matrix)
    numbers, firsts = _core.distinct(matrix.ravel().view(np.uint8), matrix.itemsize * matrix.shape[1])
    return np.array(firsts, dtype=int), numbers


def sorted_set(values: Array) -> Array:
    """Return the distinct values in order. For many numbers `np.unique` takes several times as long."""
    ordered = np.sort(values)
    is_new = np.ones(len(ordered), dtype=bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new]


def shown(value: object) -> str:
    """Return a value as people read it: a number has four figures, and NaN is blank."""
    if not isinstance(value, float):
        return printable(str(value))
    if math.isnan(value):
        return ""
    return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"


@dataclass(frozen=True, eq=False)
class Categorical:
    """A column of texts, held as its distinct names and each row's number among them. Some may be unused.

    A table makes the texts only when asked for them. Rows can be compared and counted without.
    """

    names: Array
    numbers: Array

    def __call__(self) -> Array:
        return self.names.take(self.numbers)

    def at(self, rows: _Rows) -> Categorical:
        return Categorical(self.names, self.numbers[rows])

    def equals(self, name: str) -> Array:
        return np.asarray((self.names == name).take(self.numbers))

    def commonest(self, rows: Array | slice = slice(None)) -> str:
        """Return the commonest name in these rows. Of names that tie, the one that is met first wins."""
        numbers = self.numbers[rows]
        count_by_row = np.bincount(numbers).take(numbers)
        return str(self.names[numbers[count_by_row.argmax()]])


class Table:
    """A table maps column names to read-only numpy arrays.

    As with a data frame, ``len`` counts rows and iterating gives the names. ``table[rows]`` takes a slice, a
    mask or row numbers.
    """

    def __init__(self, columns: Mapping[str, Array | Callable[[], Array]]) -> None:
        """A column given as a function is computed when first used."""
        self._columns = dict(columns)
        # Writing the table must not overwrite these files, which it was made from.
        self._inputs: Sequence[str] = ()
        # This gives the sheets of its workbook, if that holds more than the table.
        self._sheets: Callable[[Table], Mapping[str, Table]] | None = None
        # This gives the latitude and longitude of each row, if the table knows where sites are.
        self._places: Callable[[Table], Floats | None] | None = None

    @overload
    def __getitem__(self, key: str) -> Any: ...

    @overload
    def __getitem__(self, key: int | np.integer[Any] | _Rows) -> Table: ...

    def __getitem__(self, key: str | int | np.integer[Any] | _Rows) -> Array | Table:
        if isinstance(key, str):
            return self._column(key)
        return self._rows(np.array([key]) if isinstance(key, int | np.integer) else key)

    def _column(self, name: str) -> Array:
        if name not in self._columns:
            raise _NoColumnError(f"there is no column {name!r}.{suggestion(name, self)}")
        column = self._columns[name]
        if callable(column):
            column = column()
            self._columns[name] = column
        view = np.asarray(column).view()
        view.flags.writeable = False
        return view

    def _rows(self, rows: _Rows) -> Table:
        part = Table({name: self._column_at(name, rows) for name in self})
        part._inputs = list(self._inputs)
        part._sheets = self._sheets
        part._places = self._places
        return part

    def _column_at(self, name: str, rows: _Rows) -> Array | Categorical:
        column = self._columns[name]
        return column.at(rows) if isinstance(column, Categorical) else self[name][rows]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __len__(self) -> int:
        # A column that is already computed tells the length at no cost.
        for column in self._columns.values():
            if not callable(column):
                return len(column)
        names = list(self._columns)
        return len(self[names[0]]) if names else 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (dict(self.items()),)

    def keys(self) -> list[str]:
        """Return the column names."""
        return list(self)

    def values(self) -> list[Array]:
        """Return the columns."""
        return [self[name] for name in self]

    def items(self) -> list[tuple[str, Array]]:
        """Return pairs of name and column."""
        return [(name, self[name]) for name in self]

    def to_dict(self) -> dict[str, list[Any]]:
        """Return the columns as plain lists."""
        return {name: column.tolist() for name, column in self.items()}

    def to_pandas(self) -> pandas.DataFrame:
        """Return a copy as a pandas data frame."""
        return require("pandas", None).DataFrame(dict(self.items()), copy=True)

    def to_polars(self) -> polars.DataFrame:
        """Return a copy as a polars data frame, in which NaN is null."""
        frame: polars.DataFrame = require("polars", None).DataFrame(self)
        return frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Export the table to pyarrow, DuckDB or whatever else takes the Arrow interface. NaN is null."""
        _require_equal_lengths(self)
        return _core.export_arrow(
            [(name, column if column.dtype == bool else for_writing(column)) for name, column in self.items()]
        )

    def write(self, path: PathLike) -> None:
        """Write a workbook if the path ends in .xlsx, a layer of sites if in .geojson, and else CSV."""
        write_files({as_path(path): file_pieces(self, as_path(path))}, inputs=self._inputs)

    @overload
    def to_csv(self, path: None = None) -> str: ...

    @overload
    def to_csv(self, path: PathLike | IO[str] | IO[bytes]) -> None: ...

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
        """Return the header and the rows to show. A long table shows only its two ends."""
        size = len(self)
        rows_per_end = _ROWS_SHOWN // 3
        is_cut = size > _ROWS_SHOWN
        part = self._rows(np.r_[:rows_per_end, size - rows_per_end : size]) if is_cut else self
        columns = [[shown(value) for value in column.tolist()] for column in part.values()]
        rows = [list(row) for row in zip(*columns, strict=True)]
        if is_cut:
            rows.insert(rows_per_end, ["..."] * len(columns))
        return [[printable(name) for name in self], *rows]

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        aligns = [str.ljust if column.dtype.kind in "OU" else str.rjust for column in self.values()]
        lines = []
        for row in cells:
            padded = [align(cell, width) for align, cell, width in zip(aligns, row, widths, strict=True)]
            lines.append("  ".join(padded).rstrip())
        if not 0 < len(self) <= _ROWS_SHOWN:
            lines.append(f"[{len(self):,} rows]")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        def row(cells: Iterable[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

        header, *rows = self._cells()
        body = "".join(row(cells, "td") for cells in rows)
        return (
            f"<table><thead>{row(header, 'th')}</thead><tbody>{body}</tbody></table><p>{len(self):,} rows</p>"
        )


def categorical_column(table: Table, name: str) -> Categorical:
    """Return a column of texts as a `Categorical`, without making its texts if it already is one."""
    column = table._columns.get(name)
    if isinstance(column, Categorical):
        return column
    names, numbers = numbered(table[name].tolist())
    return Categorical(texts(names), numbers)


def with_protected_files(inputs: Iterable[str], table: Table) -> Table:
    """Make the table refuse to be written over these files, and return it."""
    table._inputs = [*table._inputs, *inputs]
    return table


def columns_only(table: Table) -> Table:
    """Return a table of the same columns, with no protected files, sheets or coordinates."""
    return Table(table._columns)


def with_columns_last(table: Table, names: Collection[str]) -> Table:
    """Return the table with some of its columns moved to the end. It protects the same files."""
    order = sorted(table, key=lambda name: name in names)
    return with_protected_files(table._inputs, Table({name: table._columns[name] for name in order}))


def with_sheets(sheets: Callable[[Table], Mapping[str, Table]] | None, table: Table) -> Table:
    """Give the table a function that makes the sheets of its workbook, and return the table."""
    table._sheets = sheets
    return table


def with_coordinates(places: Callable[[Table], Floats | None] | None, table: Table) -> Table:
    """Give the table a function that finds the coordinates of its rows, and return the table."""
    table._places = places
    return table


def _require_equal_lengths(table: Table) -> None:
    if len({len(column) for column in table.values()}) > 1:
        raise OptionError("the columns of a Table must all have the same length")


def file_pieces(table: Table, path: str) -> Iterable[bytes]:
    """Return the bytes of the table in the format that the path's extension names."""
    if not path.lower().endswith((".xlsx", ".geojson")):
        return csv_pieces(table)
    _require_equal_lengths(table)
    if path.lower().endswith(".geojson"):
        places = table._places(table) if table._places else None
        return geojson(table.to_dict(), places, path)
    tables = table._sheets(table) if table._sheets else {"table": table}
    return [workbook([sheet for name, content in tables.items() for sheet in _sheets(name, content)], path)]


class Sheet(NamedTuple):
    """One sheet of a workbook. The layouts have the fields of those in the core's `workbook.rs`."""

    name: str
    table: Table
    layout: Mapping[str, Any]
    # A column that is not named here has the default layout.
    column_layouts: Mapping[str, Mapping[str, Any]]


def _sheets(name: str, table: Table) -> Iterator[Sheet]:
    """Yield a table's sheets. One that is too long for a sheet goes on in "table 2"."""
    layout = {"frozen_columns": len(list(takewhile(_ROW_LABELS.__contains__, table)))}
    for number, start in enumerate(range(0, max(len(table), 1), SHEET_ROWS), 1):
        yield Sheet(
            name if number == 1 else f"{name} {number}", table[start : start + SHEET_ROWS], layout, {}
        )


def _sheet_columns(sheet: Sheet, path: str) -> list[tuple[str, Array | list[str], dict[str, Any]]]:
    if len(sheet.table.keys()) > _SHEET_COLUMNS:
        raise DataError(f"{path}: a sheet cannot hold {len(sheet.table.keys()):,} columns. Write CSV", path)
    columns = []
    for heading, column in sheet.table.items():
        values = for_writing(_as_numbers_or_texts(column))
        if isinstance(values, list) and max(map(len, values), default=0) > _LONGEST_TEXT:
            raise DataError(
                f"{path}: {heading!r} has a text too long for a cell. Write CSV", path, column=heading
            )
        layout = {"is_logical": column.dtype == bool, **sheet.column_layouts.get(heading, {})}
        columns.append((heading, values, layout))
    return columns


def workbook(sheets: Iterable[Sheet], path: str) -> bytes:
    """Return the bytes of an xlsx file. `path` is only for messages."""
    return _core.workbook(
        [(sheet.name, len(sheet.table), _sheet_columns(sheet, path), sheet.layout) for sheet in sheets]
    )


def _as_numbers_or_texts(column: Array) -> Array:
    """Give one type to a user's column of objects, which may hold numbers, and None or NaN for a blank."""
    if column.dtype != object:
        return column
    types = set(map(type, column.tolist()))
    if types <= {int, float, type(None)}:
        return column.astype(np.float64)
    if types == {str}:
        return column
    # Only NaN differs from itself.
    return texts(["" if value is None or value != value else value for value in column])


def for_writing(column: Array) -> Array | list[str]:
    """Return the column as the core's writers take it: as doubles, 64-bit integers or a list of texts."""
    if column.dtype.kind in "fiub":
        return np.ascontiguousarray(column, dtype=np.float64 if column.dtype.kind == "f" else np.int64)
    return list(map(str, column.tolist()))


def _is_ascii(table: Table) -> bool:
    pieces = (
        column[start : start + _ROWS_PER_PIECE].tolist()
        for column in table.values()
        if column.dtype.kind in "OU"
        for start in range(0, len(table), _ROWS_PER_PIECE)
    )
    return all("".join(map(str, cells)).isascii() for cells in chain([table.keys()], pieces))


def csv_pieces(table: Table, *, marked: bool = True) -> Iterator[bytes]:
    """Yield the table as CSV, a piece at a time. If `marked`, text beyond ASCII gets a byte-order mark."""
    columns = table.values()
    _require_equal_lengths(table)
    if marked and not _is_ascii(table):
        yield _BYTE_ORDER_MARK
    yield _core.csv_rows([[name] for name in table], 1)
    for start in range(0, len(table), _ROWS_PER_PIECE):
        piece = [for_writing(column[start : start + _ROWS_PER_PIECE]) for column in columns]
        yield _core.csv_rows(piece, len(piece[0]))
