"""Records that occur twice, within a table or between tables that overlap."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..._base.table import Array
from ..._core import label_key
from ..wording import notices
from .sampled import Sampled, renumbered

# Neighbours in length are not quite as alike as fish of one length are.
_MARGIN = 1.5


def _shared_numbers(tables: Sequence[Sampled], *roles: str) -> Array:
    """Each row's labels as a number that means the same in all the tables."""
    parts = []
    for place in range(min(len(table.draft.columns(*roles)) for table in tables)):
        labels = [table.profiles.labels(table.draft.columns(*roles)[place]) for table in tables]
        known: dict[str, int] = {}
        numbers = (
            [
                np.array([*(known.setdefault(label_key(t), len(known)) for t in texts), -1])[rows]
                for rows, texts in labels
            ]
            if len(tables) > 1
            else [labels[0][0]]
        )
        parts.append(np.concatenate(numbers))
    return renumbered(np.zeros(sum(table.size for table in tables), int), *parts)


def _is_beyond_chance(count: int, expected: float) -> bool:
    """By Poisson's tail."""
    if expected > 30:
        return count > expected + 4 * math.sqrt(expected)
    return (
        1 - sum(math.exp(-expected) * expected**k / math.factorial(k) for k in range(min(count, 100))) < 0.04
    )


def _pairs(tables: Sequence[Sampled]) -> tuple[Array, Array, bool]:
    """The rows that repeat another, those others, and whether their IDs show it."""
    cells = renumbered(
        _shared_numbers(tables, "species", "cut"),
        _shared_numbers(tables, "event", "site"),
        np.concatenate([table.years for table in tables]) % 200,
    )
    inches, ppm = (
        np.round(np.log(np.concatenate([getattr(t, name) for t in tables])), 6) for name in ("inches", "ppm")
    )
    has_lengths = not np.isnan(inches).all()
    rows = np.flatnonzero((cells >= 0) & ~np.isnan(ppm + inches if has_lengths else ppm))
    inches, is_detect = np.nan_to_num(inches), np.concatenate([table.is_detect for table in tables])
    rows = rows[np.lexsort((ppm[rows], inches[rows], cells[rows]))]
    first, second = rows[:-1], rows[1:]
    same_cell, same_length, same_result = (values[first] == values[second] for values in (cells, inches, ppm))
    if not (is_same := same_cell & same_length & same_result).any():
        return rows[:0], rows[:0], False
    if all(table.draft.columns("record_id") for table in tables):
        ids = renumbered(_shared_numbers(tables, "record_id"))
        is_telling = 2 * len(np.unique(ids)) >= len(ids) / max(2, len(tables))
        records = renumbered(np.cumsum(np.r_[True, ~is_same]), ids[rows])
        order = np.argsort(records, kind="stable")
        repeats = np.flatnonzero((np.diff(records[order]) == 0) & (records[order][1:] >= 0))
        if is_telling and len(repeats):
            return rows[order[repeats + 1]], rows[order[repeats]], True
    are_detects = same_cell & is_detect[first] & is_detect[second]
    neighbours, is_same = are_detects & ~same_length, is_same & are_detects
    chance = (np.count_nonzero(neighbours & same_result) + 0.5) / (np.count_nonzero(neighbours) + 1)
    sizes = np.bincount(np.cumsum(~(are_detects & same_length)))
    expected = _MARGIN * chance * float(sizes @ (sizes - 1)) / 2
    is_same &= has_lengths and _is_beyond_chance(int(is_same.sum()), expected)
    return second[is_same], first[is_same], False


def find_duplicates(all_tables: Sequence[Sampled]) -> None:
    if not (tables := [table for table in all_tables if not table.draft.instructions.has_samples]):
        return
    later, earlier, have_ids = _pairs(tables)
    if not len(later):
        return
    owners = np.repeat(np.arange(len(tables)), [table.size for table in tables])
    lines = np.concatenate([table.profiles.lines for table in tables])
    row, other = later.min(), earlier[later.argmin()]
    draft, source = tables[owners[row]].draft, tables[owners[other]].draft
    if have_ids and draft.repeated_key == draft.column("record_id"):
        draft.repeated_key = None
    draft.tell(
        notices.DUPLICATES_WITH_IDS if have_ids else notices.DUPLICATES,
        count=f"{'at least ' * any(table.profiles.is_sample for table in tables)}{len(later):,}",
        line=lines[row],
        other=f"line {lines[other]}" + f" of {source.table.name}" * (source is not draft),
        name=draft.name(draft.columns("record_id")[0]) if have_ids else "",
    )
