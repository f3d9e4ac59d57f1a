"""A table whose header has been found."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ... import _core
from ..._base.table import Array
from ..findings import Finding
from ..header import Header


class Body:
    """The rows of a file. A frame has a body of its own, which converts a column when it is first needed."""

    def __init__(self, table: _core.Table) -> None:
        self._table = table

    def table(self, needed: Iterable[int] = ()) -> _core.Table:
        return self._table

    def require(self, columns: Iterable[int]) -> None:
        """Raise if one of them cannot be read."""

    def unconverted(self) -> frozenset[int]:
        return frozenset()

    def excerpt(self, column: int, lines: Array) -> _core.Table:
        """Some rows of a column that has not been converted, as a table."""
        raise KeyError(column)


class InputTable(NamedTuple):
    # What messages call it, and its kind in words.
    name: str
    format: str
    header: Header
    body: Body
    header_line: int | None = None
    # The rows above the header, each with its line.
    titles: Sequence[tuple[int, list[str]]] = ()
    notices: Sequence[Finding] = ()
    # Whether its names are ours or the user's, and not the file's; whether they are those of Hgdata.srt;
    # and whether its first lines have nothing odd.
    has_given_names: bool = False
    is_usgs: bool = False
    is_plain_usgs: bool = False
    is_transcoded: bool = False
