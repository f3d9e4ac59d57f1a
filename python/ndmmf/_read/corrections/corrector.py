"""The steps of correcting in their order, as a reading takes them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..._base.table import Array
from ..conditions.matching import Conventions
from ..sources.tables import InputTable
from .applying import corrected_table, locate
from .effects import NO_CORRECTIONS, Effects, Kept, effects_of
from .finding import Layout, RowFinder
from .table import Corrections


class Corrector:
    """A corrector holds the tables as they were written, in its `finder`, and as corrected, in `tables`."""

    def __init__(
        self, tables: list[InputTable], corrections: Corrections | None, conventions: Conventions
    ) -> None:
        self.finder = RowFinder(tables, conventions)
        self.tables = tables
        # A confirmation is of single records, so the reading has to keep them.
        self.has_confirmations = corrections is not None and corrections.has_confirmations
        self._corrections = corrections
        if corrections is not None:
            self._located = locate(corrections, self.finder)
            self.tables = [
                corrected_table(corrections, self._located, self.finder, source, conventions.decimal)
                for source in range(len(tables))
            ]

    def effects(self, layouts: Sequence[Layout], kept_records: Callable[[], Mapping[str, Array]]) -> Effects:
        """Return what the corrections came to, given what each table's columns turned out to be."""
        if self._corrections is None:
            return NO_CORRECTIONS
        sources = lines = np.empty(0, dtype=np.int64)
        if self.has_confirmations:
            sources = kept_records()["source"]
            lines = kept_records()["line"]
        return effects_of(
            self._corrections, self._located, self.finder, Kept(self.tables, layouts, sources, lines)
        )
