"""Finding the rows of different tables of meals that speak of the same fish."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .._base.table import Array, numbered
from .._fitted.labels import key


def shared_numbers(columns: Sequence[Array], spelling: Callable[[str], str] = key) -> list[Array]:
    """Return a number for each label in several columns. All the spellings of a label get the same."""
    number_of: dict[str, int] = {}
    numbered_columns = []
    for column in columns:
        labels, rows = numbered(column.tolist())
        numbers = [number_of.setdefault(spelling(label), len(number_of)) for label in labels]
        numbered_columns.append(np.array(numbers, dtype=np.int64)[rows])
    return numbered_columns


def combined(kinds: Sequence[Sequence[Array]]) -> list[Array]:
    """Return one number for each row of each table, from the `shared_numbers` of several kinds of label."""
    all_keys = [np.zeros(len(numbers), dtype=np.int64) for numbers in kinds[0]]
    for kind in kinds:
        label_count = max(numbers.max(initial=0) for numbers in kind) + 1
        all_keys = [keys * label_count + numbers for keys, numbers in zip(all_keys, kind, strict=True)]
    return all_keys
