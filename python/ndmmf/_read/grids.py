"""Tables that people wrote for people, with each cell as its text. No text is taken for a missing value."""

from __future__ import annotations

import codecs
import io
import re
import sys
from collections.abc import Iterator, Sequence
from functools import cached_property

from .. import _core
from .._base.errors import DataError
from .profiles import Profiles
from .sources import Source, is_table
from .sources.tables import Body
from .wording import place, reasons

WORKBOOK_SIGNATURES = (b"PK", b"\xd0\xcf\x11\xe0")
# ndmmf writes an apostrophe before a text that a spreadsheet would run as a formula.
_FORMULA_GUARD = r"^'(?=[-=+@])"
_LINES_FOR_SEPARATOR = 20
_NO_CONTROL = (None, None)
# A row is its line, and the texts of its cells.
Row = tuple[int, list[str]]


class Grid:
    """One table or sheet. It has only the rows that hold something."""

    def __init__(self, file: str, rows: list[Row], sheet: str = "", is_hidden: bool = False) -> None:
        self.file = file
        self.sheet = sheet
        self.is_hidden = is_hidden
        self.rows = rows

    @property
    def name(self) -> str:
        return f"{self.file} [{self.sheet}]" if self.sheet else self.file

    def shown_in(self, column: int) -> dict[int, str]:
        """Return by line what a column's cells show that are part of a merged range."""
        return {}


class _SheetGrid(Grid):
    def __init__(
        self, file: str, book: _core.Workbook, number: int, tab: tuple[str, bool, int, list[Row]]
    ) -> None:
        sheet, is_hidden, _, rows = tab
        super().__init__(file, rows, sheet, is_hidden)
        self._book = book
        self._number = number

    @cached_property
    def _table(self) -> _core.Table:
        return self._book.table(self.name, self._number, 1, _NO_CONTROL)[0]

    def shown_in(self, column: int) -> dict[int, str]:
        with reasons.worded_errors():
            profiles = Profiles(Body(self._table), self._table.excerpt([column], None))
        places, spellings = profiles.labels(column)
        lines = profiles.lines[places >= 0].tolist()
        return {
            line: spellings[place] for line, place in zip(lines, places[places >= 0].tolist(), strict=True)
        }


def rows_of_frame(name: str, table: object) -> list[Row]:
    """Return a frame's header, as line 0, and its rows."""
    from .sources.frames import Frame

    frame = Frame(name, table)
    columns = range(len(frame.names))
    frame.measure(columns)
    cells = [[column.texts[code] for code in column.codes.tolist()] for column in frame.coded(columns)]
    return list(enumerate([list(frame.names), *map(list, zip(*cells, strict=True))]))


def decoded(content: bytes) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeError:
        # This is what Excel calls CSV on a western Windows.
        return content.decode("cp1252", errors="replace")


def rows_of_text(name: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    # Most runs read no such table, and would pay for the import.
    import csv

    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, [re.sub(_FORMULA_GUARD, "", cell.strip()) for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        message = f"{place(name, line)}: this cannot be read as CSV: {error}. Check its quotes"
        raise DataError(message, name, line) from None


def content_of(source: Source, option: str) -> bytes:
    if source.path is None:
        return bytes(source.content)
    try:
        with open(source.path, "rb") as file:
            return file.read()
    except OSError as error:
        message = f"{source.name}: cannot be read: {error.strerror}. Check the path given as {option}"
        raise DataError(message, source.name) from None


def _rows_of_csv(name: str, content: bytes) -> list[Row]:
    """Return the rows that hold something. The separator is the one that most of the first lines have."""
    text = decoded(content)
    top = text.splitlines()[:_LINES_FOR_SEPARATOR]
    separator = max("\t;,", key=lambda mark: sum(mark in line for line in top))
    return [(line, cells) for line, cells in rows_of_text(name, text, separator) if any(cells)]


def grids_in(source: Source, only: Sequence[str] = ()) -> list[Grid]:
    """Return the sheets of a workbook, or the one table of a text file or a frame.

    If `only` names some sheets, the others have no rows.
    """
    if is_table(source.content):
        return [Grid(source.name, rows_of_frame(source.name, source.content))]
    content = content_of(source, "the advisory")
    if not content.startswith(WORKBOOK_SIGNATURES):
        return [Grid(source.name, _rows_of_csv(source.name, content))]
    with reasons.worded_errors():
        book = _core.open_file(
            source.name,
            content,
            None,
            {"sheets": list(map(_core.label_key, only)), "skip_rows": 0, "below": []},
            _NO_CONTROL,
        )
    assert isinstance(book, _core.Workbook)
    return [_SheetGrid(source.name, book, number, tab) for number, tab in enumerate(book.sheets(sys.maxsize))]
