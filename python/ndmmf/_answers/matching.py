"""Rows of different tables of meals that speak of the same fish."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .._base.table import Array, numbered
from .._fitted.labels import key


def shared_numbers(columns: Sequence[Array], spelling: Callable[[str], str] = key) -> list[Array]:
    """A number for each label in several columns, the same for all its spellings, in the order met."""
    each = [numbered(column.tolist()) for column in columns]
    numbers = numbered(spelling(label) for labels, _ in each for label in labels)[1].astype(np.int64)
    starts = np.cumsum([0, *(len(labels) for labels, _ in each)])
    return [numbers[start + rows.astype(np.int64)] for start, (_, rows) in zip(starts, each, strict=False)]


def combined(parts: Sequence[Sequence[Array]]) -> list[Array]:
    """One number for each row of each table, from the `shared_numbers` of several kinds of label."""
    keys = [np.zeros(len(numbers), dtype=np.int64) for numbers in parts[0]]
    for part in parts:
        size = max(numbers.max(initial=0) for numbers in part) + 1
        keys = [own * size + numbers for own, numbers in zip(keys, part, strict=True)]
    return keys
