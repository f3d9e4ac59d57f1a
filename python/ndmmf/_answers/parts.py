"""Work on a long table of length classes, in parts whose arrays stay in the processor's cache."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from itertools import pairwise
from typing import TypeVar

import numpy as np

from .._base.background import in_pairs
from .._base.table import Array
from .._fitted.models import edges_of

_Key = TypeVar("_Key", bound=Hashable)
_ROWS = 1 << 16


def in_parts(
    counts: Array, work: Callable[[slice, slice], Mapping[_Key, Array]], threads: int | None
) -> dict[_Key, Array]:
    """Each catch has `counts` rows in turn. `work` gives the columns of some catches, with their rows."""
    edges = edges_of(counts).astype(np.int64)
    cuts = np.unique(np.searchsorted(edges, np.arange(_ROWS, edges[-1], _ROWS), side="right") - 1)
    parts = [
        (slice(first, end), slice(edges[first], edges[end]))
        for first, end in pairwise([0, *cuts[cuts > 0].tolist(), len(counts)])
    ]
    columns: dict[_Key, Array] = {}
    for (_, rows), found in zip(parts, in_pairs(lambda part: work(*part), parts, threads), strict=True):
        columns = columns or {name: np.empty(edges[-1], own.dtype) for name, own in found.items()}
        for name, own in found.items():
            columns[name][rows] = own
    return columns
