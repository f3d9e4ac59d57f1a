"""The small tables that a person keeps beside the data: corrections, and waters.

One is read once, when the options are made, and its cells go wherever the options do. A later edit of the
file therefore cannot change a fitted model.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

from .. import _core
from .._base.arguments import is_sequence
from .._base.errors import DataError, OptionError
from .._base.text import quoted
from .digests import day_of, sha256_of
from .grids import WORKBOOK_SIGNATURES, content_of, decoded, rows_of_frame, rows_of_text
from .header import Header
from .sources import Source, is_table, sources
from .sources.arrow import from_parquet, is_parquet
from .sources.r_data import frames_in, is_r_data
from .wording import place, reasons

if TYPE_CHECKING:
    from typing_extensions import Self

# Each row has its line and its cells.
_Rows: TypeAlias = "Sequence[tuple[int, list[str]]]"
_MOST_TITLE_ROWS = 20
_MOST_NAMES_SHOWN = 20
_MOST_SHEET_ROWS = 1 << 20


def _as_columns(value: object) -> object:
    """Return as a mapping of columns a table that is written as one row, or as a list of rows."""
    if isinstance(value, Mapping) and not any(map(is_sequence, value.values())):
        value = [value]
    if isinstance(value, list) and value and all(isinstance(row, Mapping) for row in value):
        return {name: [row.get(name) for row in value] for name in dict.fromkeys(chain.from_iterable(value))}
    return value


@dataclass(frozen=True, eq=False)
class SideTable:
    # Each kind of table has its option's name, its columns, and those of them that it cannot do without.
    OPTION: ClassVar[str]
    COLUMNS: ClassVar[tuple[str, ...]]
    REQUIRED: ClassVar[tuple[str, ...]]

    # Messages call the table by its name. It has a path unless it was given in memory.
    name: str
    path: str | None
    # These have an item for each row. A column that the table lacks is blank.
    lines: list[int]
    cells: dict[str, list[str]]
    # These are of the file as it was read, and are empty for a table in memory.
    sha256: str = ""
    date: str = ""

    @property
    def short_name(self) -> str:
        """Warnings use this, since the readers of a report have no use for the sender's folders."""
        return os.path.basename(self.name)

    @classmethod
    def column_in(cls, header: Header, name: str) -> int | None:
        return next(iter(header.called(name)), None)

    def check(self) -> None:
        """Raise if any row makes no sense."""

    def error(self, row: int, column: str, problem: str) -> DataError:
        line = self.lines[row]
        value = self.cells[column][row]
        return DataError(
            f"{place(self.name, line, column, value)}: {problem}", self.name, line, column, value
        )

    @classmethod
    def checked(cls, _: str, value: object) -> Self:
        """Return the table that an option's value is: a file, a table in memory, or one read before."""
        if isinstance(value, cls):
            return value
        table = cls.read(value)
        table.check()
        return table

    @classmethod
    def read(cls, value: object) -> Self:
        """Return the table in a file or in memory, whether or not its rows make sense."""
        option = cls.OPTION
        try:
            (source,) = sources([_as_columns(value)])
        except OptionError:
            raise OptionError(f"{option} must be one file or one table, not {value!r:.80}") from None
        if is_table(source.content):
            source = source._replace(name=f"the table of {option}")
        content = source.content if is_table(source.content) else content_of(source, option)
        with reasons.worded_errors():
            table = cls._first_among(
                source, list(cls._candidates(source._replace(path=None, content=content)))
            )
        if isinstance(content, bytes):
            table = replace(table, sha256=sha256_of(content), date=day_of(table.path))
        return table

    @classmethod
    def _candidates(cls, source: Source) -> Iterator[_Rows]:
        """Yield the rows of each sheet or frame that the source has."""
        name = source.name
        if is_table(source.content):
            yield rows_of_frame(name, source.content)
            return
        content = content_of(source, cls.OPTION)
        if is_parquet(content, content[:8]):
            yield rows_of_frame(name, from_parquet(name, content))
        elif is_r_data(content, content[:8]):
            yield from (rows_of_frame(name, frame) for frame in frames_in(name, content).values())
        elif content.startswith(WORKBOOK_SIGNATURES):
            choices = {"sheets": [], "skip_rows": 0, "below": []}
            workbook = _core.open_file(name, content, None, choices, (None, None))
            if isinstance(workbook, _core.Workbook):
                yield from (
                    rows for _, is_hidden, _, rows in workbook.sheets(_MOST_SHEET_ROWS) if not is_hidden
                )
        else:
            text = decoded(content)
            yield list(rows_of_text(name, text, cls._separator_of(text)))

    @classmethod
    def _is_header(cls, cells: Sequence[str]) -> bool:
        header = Header(cells)
        has_required = all(cls.column_in(header, name) is not None for name in cls.REQUIRED)
        return has_required and sum(map(bool, cells)) > 1

    @classmethod
    def _separator_of(cls, text: str) -> str:
        """Only the header can tell, since conditions are full of semicolons."""
        for line in text.splitlines()[:_MOST_TITLE_ROWS]:
            for separator in ",;\t":
                if cls._is_header([cell.strip(' "') for cell in line.split(separator)]):
                    return separator
        return ","

    @classmethod
    def _first_among(cls, source: Source, candidates: Sequence[_Rows]) -> Self:
        for rows in candidates:
            for number, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
                if cls._is_header(cells):
                    return cls._of_rows(source, Header(cells), rows[number + 1 :])
        first_row = next((rows[0][1] for rows in candidates if rows), [])
        names = ", ".join(map(quoted, first_row[:_MOST_NAMES_SHOWN])) or "nothing"
        raise DataError(
            f"{source.name}: this is not a table of {cls.OPTION}, which has the columns "
            f"{', '.join(cls.COLUMNS)}. Its first row has {names}",
            source.name,
        )

    @classmethod
    def _of_rows(cls, source: Source, header: Header, rows: _Rows) -> Self:
        filled = [(line, cells) for line, cells in rows if any(cells)]
        for line, cells in filled:
            if any(cells[len(header.names) :]):
                raise DataError(
                    f"{place(source.name, line)}: this row has more cells than the header has names. Name "
                    "every column and, in a CSV file, put quotes around a cell that holds the separator",
                    source.name,
                    line,
                )
        columns = {}
        for name in cls.COLUMNS:
            column = cls.column_in(header, name)
            columns[name] = [
                "" if column is None else "".join(cells[column : column + 1]) for _, cells in filled
            ]
        return cls(source.name, source.path or source.origin, [line for line, _ in filled], columns)

    def as_setting(self, folder: str) -> str | dict[str, list[str]]:
        """Return what a settings file in a folder holds for the table: its path from there, or its cells."""
        if self.path is None:
            return self.cells
        try:
            path = os.path.relpath(os.path.realpath(self.path), os.path.realpath(folder))
        except ValueError:
            # On Windows no relative path leads to another drive.
            path = self.path
        return path.replace(os.sep, "/")


def as_settings(given: Mapping[str, Any], folder: str) -> dict[str, Any]:
    """Return some options as a settings file in a folder holds them."""
    return {
        name: value.as_setting(folder) if isinstance(value, SideTable) else value
        for name, value in given.items()
    }
