"""A table whose header has been found."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from ... import _core
from ..._base.table import Array
from ..findings import Finding
from ..header import Header
from .coded import CodedColumn


class Body:
    """A body has the rows of a file. That of a `Frame` converts a column only when it is first needed."""

    def __init__(self, table: _core.Table) -> None:
        self._table = table

    def table(self, needed: Iterable[int] = ()) -> _core.Table:
        return self._table

    def as_written(self) -> Body:
        """Return the rows without any corrections."""
        return self

    def require(self, columns: Iterable[int]) -> None:
        """Raise if one of them cannot be read."""

    def unconverted(self) -> frozenset[int]:
        return frozenset()

    def excerpt(self, column: int, lines: Array) -> _core.Table:
        """Return some rows of a column that has not been converted, as a table."""
        raise KeyError(column)

    @cached_property
    def _coded(self) -> dict[int, CodedColumn]:
        return {}

    def coded(self, columns: Sequence[int]) -> list[CodedColumn]:
        """Return every cell of some columns. Those not asked for before take one pass over the table."""
        new = sorted(set(columns).difference(self._coded))
        if new:
            self.require(new)
            lines, cells = self.table(new).coded(new, (None, None))
            for column, (codes, texts) in zip(new, cells, strict=True):
                self._coded[column] = CodedColumn(lines, codes, texts)
        return [self._coded[column] for column in columns]


class InputTable(NamedTuple):
    # Messages call the table by its name. The format is its kind in words.
    name: str
    format: str
    header: Header
    body: Body
    header_line: int | None = None
    # Titles are the rows above the header, each with its line.
    titles: Sequence[tuple[int, list[str]]] = ()
    notices: Sequence[Finding] = ()
    # This is true if the columns' names are ours or the user's, and not the file's.
    has_given_names: bool = False
    # This is true if the columns are those of Hgdata.srt.
    is_usgs: bool = False
    # This is true if, moreover, the first lines have nothing odd.
    is_plain_usgs: bool = False
    is_transcoded: bool = False
