"""A whole column as its different texts, so that a condition is tested once for each text."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.table import Array
from ..._core import label_key


@dataclass(frozen=True, eq=False)
class CodedColumn:
    # These two have an item for each row. A code is a place in `texts`.
    lines: Array
    codes: Array
    texts: list[str]

    @cached_property
    def codes_by_key(self) -> dict[str, list[int]]:
        """The codes of each label's spellings."""
        codes: dict[str, list[int]] = {}
        for code, text in enumerate(self.texts):
            codes.setdefault(label_key(text), []).append(code)
        return codes

    @cached_property
    def counts(self) -> Array:
        """How many rows have each text."""
        return np.bincount(self.codes, minlength=len(self.texts))

    @cached_property
    def _rows_by_code(self) -> Array:
        return np.argsort(self.codes, kind="stable")

    @cached_property
    def _ends(self) -> Array:
        return np.cumsum(self.counts)

    def rows_with(self, codes: Array) -> Array:
        """Return the rows that have any of some codes. One code takes no pass over the column."""
        if len(codes) != 1:
            return np.flatnonzero(np.isin(self.codes, codes))
        end = self._ends[codes[0]]
        return self._rows_by_code[end - self.counts[codes[0]] : end]

    def text_at(self, row: int) -> str:
        return self.texts[int(self.codes[row])]
