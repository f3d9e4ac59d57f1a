"""Rows that belong together, found by whole-number keys."""

from __future__ import annotations

import numpy as np

from .table import Array, Floats


def pair_keys(first: Array, second: Array) -> Array:
    """Return one key for each pair of numbers. The keys sort by the first number and then by the second."""
    return np.asarray(first.astype(np.int64) << 32 | second)


def split_keys(keys: Array) -> tuple[Array, Array]:
    """Return the two numbers that `pair_keys` made each key of."""
    first, second = np.divmod(keys, 1 << 32)
    return first.astype(np.uint32), second.astype(np.uint32)


def positions_in(sorted_keys: Array, wanted: Array) -> Array:
    """Return where each wanted key stands among the sorted ones, or -1 if it is not among them."""
    if not len(sorted_keys):
        return np.full(len(wanted), -1)
    positions = np.searchsorted(sorted_keys, wanted).clip(max=len(sorted_keys) - 1)
    return np.where(sorted_keys[positions] == wanted, positions, -1)


def ranges(firsts: Array, counts: Array) -> Array:
    """Return `counts[i]` consecutive numbers from `firsts[i]`, for each i in turn."""
    starts = np.cumsum(counts) - counts
    return np.asarray(np.arange(counts.sum()) + np.repeat(firsts - starts, counts))


def edges_of(counts: Array) -> Array:
    """Return where runs of these lengths start, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.uint32)


def starts_run(*columns: Array) -> Array:
    """Return whether each row differs in any column from the row before it, as the first row does."""
    is_start = np.zeros(len(columns[0]), dtype=bool)
    is_start[:1] = True
    for column in columns:
        is_start[1:] |= column[1:] != column[:-1]
    return is_start


def quantiles(values: Floats, groups: Array, share: float) -> Floats:
    """Return a quantile of each group's values, interpolated as numpy's is.

    A group with no values has NaN.
    """
    sizes = np.bincount(groups)
    ordered = sorted_within(values, groups)
    position = np.cumsum(sizes) - sizes + share * (sizes - 1)
    below = ordered.take(np.floor(position).astype(np.int64), mode="clip")
    above = ordered.take(np.ceil(position).astype(np.int64), mode="clip")
    return np.where(sizes > 0, below + (above - below) * (position % 1), np.nan)


def sorted_within(values: Floats, groups: Array) -> Floats:
    """Return finite values in the order of their groups' numbers, and in rising order within each group."""
    # Setting the groups apart by more than any value lets one plain sort do, which is ten times as fast.
    spacing = 2 * np.abs(values).max(initial=0) + 1
    sizes = np.bincount(groups)
    return np.asarray(np.sort(values + spacing * groups) - spacing * np.arange(len(sizes)).repeat(sizes))


class Groups:
    """The rows that share each key. The groups are in the order of their keys."""

    def __init__(self, keys: Array) -> None:
        # Keys mostly come nearly in order, and the stable sort is quick with those.
        self._order = np.argsort(keys, kind="stable")
        sorted_keys = keys[self._order]
        self._starts = np.flatnonzero(starts_run(sorted_keys))
        self.keys: Array = sorted_keys[self._starts]
        self.sizes: Array = np.diff(self._starts, append=len(keys))

    def __len__(self) -> int:
        return len(self.keys)

    def of_rows(self) -> Array:
        """Return the number of each row's group."""
        numbers = np.empty(len(self._order), dtype=np.int64)
        numbers[self._order] = np.arange(len(self)).repeat(self.sizes)
        return numbers

    def rows_in(self, group: int) -> Array:
        """Return the rows of one group, in their order."""
        return self._order[self._starts[group] :][: self.sizes[group]]

    def _reduced(self, operation: np.ufunc, values: Array) -> Array:
        return np.asarray(operation.reduceat(values[self._order], self._starts))

    def total(self, values: Array) -> Array:
        """Return the sum of each group's values. True counts as one."""
        return self._reduced(np.add, values if values.dtype.kind == "f" else values.astype(np.int64))

    def least(self, values: Array) -> Array:
        return self._reduced(np.minimum, values)

    def most(self, values: Array) -> Array:
        return self._reduced(np.maximum, values)


def totals(keys: Array, values: Array, wanted: Array) -> Array:
    """Return, for each wanted key, the sum of the values that have that key."""
    groups = Groups(keys)
    # The position -1 takes the zero at the end.
    return np.asarray(np.append(groups.total(values), 0)[positions_in(groups.keys, wanted)])
