"""What a reading and its corrections tell each other. A reading that has none imports only this."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.notices import Notice
from ..._base.table import Array
from ..._core import label_key


class Layout(NamedTuple):
    """A layout is what judging has made of one table."""

    roles: Mapping[str, Sequence[int]]
    # In a long table, these values of some columns mark the rows that hold a role's numbers.
    selections: Mapping[str, dict[str, list[str]]]
    # A row of units may stand under the header, and is no record.
    units_line: int | None

    def columns(self, *roles: str) -> list[int]:
        return [column for role in roles for column in self.roles.get(role, ())]


class Effects(NamedTuple):
    # This is how many records each correction matched.
    counts: list[int]
    # These are the kept records that a person has vouched for.
    confirmed: Array
    # Each pair has the keys of two names that look alike, and are said to differ.
    distinct_names: set[frozenset[str]]
    warnings: list[Notice]

    def tells_apart(self, first: str, second: str) -> bool:
        return frozenset(map(label_key, (first, second))) in self.distinct_names


NO_CORRECTIONS = Effects([], np.empty(0, dtype=int), set(), [])
