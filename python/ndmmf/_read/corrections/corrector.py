"""The steps of correcting in their order, as a reading takes them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..._base.table import Array
from ..conditions.matching import Conventions
from ..sources.tables import InputTable
from .applying import corrected_table, locate
from .effects import Kept, effects_of
from .finding import RowFinder
from .outcome import Effects, Layout
from .table import Corrections


class Corrector:
    """A corrector takes the tables as they were written, and has them as corrected in `tables`."""

    def __init__(
        self, tables: Sequence[InputTable], corrections: Corrections, conventions: Conventions
    ) -> None:
        self._corrections = corrections
        self._finder = RowFinder(tables, conventions)
        self._located = locate(corrections, self._finder)
        self.tables = [
            corrected_table(corrections, self._located, self._finder, source, conventions.decimal)
            for source in range(len(tables))
        ]

    def effects(self, layouts: Sequence[Layout], kept_records: Mapping[str, Array]) -> Effects:
        """Return what the corrections came to. If any is a confirmation, every record must have been kept."""
        kept = Kept(self.tables, layouts, kept_records["source"], kept_records["line"])
        return effects_of(self._corrections, self._located, self._finder, kept)
