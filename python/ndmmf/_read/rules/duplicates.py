"""Records that occur twice, within a table or between tables that overlap."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..._base.table import Array
from ..._core import label_key
from ..findings import Finding, notice
from ..wording import notices
from .sampled import Audited, renumbered

# Neighbours in length are not quite as alike as fish of one length are.
_MARGIN = 1.5


def _shared_numbers(tables: Sequence[Audited], *roles: str) -> Array:
    """Return each row's labels as a number that means the same in all the tables."""
    parts = []
    for place in range(min(len(table.judgement.columns(*roles)) for table in tables)):
        labels = [table.profiles.labels(table.judgement.columns(*roles)[place]) for table in tables]
        if len(tables) == 1:
            parts.append(labels[0][0])
            continue
        known: dict[str, int] = {}
        numbers = [[known.setdefault(label_key(text), len(known)) for text in texts] for _, texts in labels]
        parts.append(
            np.concatenate(
                [np.array([*shared, -1])[rows] for shared, (rows, _) in zip(numbers, labels, strict=True)]
            )
        )
    return renumbered(np.zeros(sum(table.size for table in tables), int), *parts)


def _is_beyond_chance(count: int, expected: float) -> bool:
    """Judge by Poisson's tail."""
    if expected > 30:
        return count > expected + 4 * math.sqrt(expected)
    return (
        1 - sum(math.exp(-expected) * expected**k / math.factorial(k) for k in range(min(count, 100))) < 0.04
    )


def _may_have_copies(table: Audited) -> bool:
    """Return whether two rows may agree. One number for each row shows quickly that mostly none do."""
    sums = np.sort(table.cells + np.sqrt(np.fmax(table.inches, 0)) + np.pi * np.sqrt(table.ppm))
    return bool((sums[1:] - sums[:-1] < 1e-8).any())


def _pairs(tables: Sequence[Audited]) -> tuple[Array, Array, bool]:
    """Return the rows that repeat another, those others, and whether their IDs show it."""
    cells = renumbered(
        _shared_numbers(tables, "species", "cut"),
        _shared_numbers(tables, "event", "site"),
        np.concatenate([table.years for table in tables]) % 200,
    )
    inches = np.round(np.log(np.concatenate([table.inches for table in tables])), 6)
    ppm = np.round(np.log(np.concatenate([table.ppm for table in tables])), 6)
    has_lengths = not np.isnan(inches).all()
    is_used = np.concatenate([table.is_used for table in tables])
    rows = np.flatnonzero(is_used & (cells >= 0) & ~np.isnan(ppm + inches if has_lengths else ppm))
    inches = np.nan_to_num(inches)
    rows = rows[np.lexsort((ppm[rows], inches[rows], cells[rows]))]
    same_cell, same_length, same_result = (
        values[rows[:-1]] == values[rows[1:]] for values in (cells, inches, ppm)
    )
    is_same = same_cell & same_length & same_result
    if not is_same.any():
        return rows[:0], rows[:0], False
    if all(table.judgement.columns("record_id") for table in tables):
        ids = renumbered(_shared_numbers(tables, "record_id"))
        is_telling = 2 * len(np.unique(ids)) >= len(ids) / max(2, len(tables))
        records = renumbered(np.cumsum(np.r_[True, ~is_same]), ids[rows])
        order = np.argsort(records, kind="stable")
        repeats = np.flatnonzero((np.diff(records[order]) == 0) & (records[order][1:] >= 0))
        if is_telling and len(repeats):
            return rows[order[repeats + 1]], rows[order[repeats]], True
    is_detect = np.concatenate([table.is_detect for table in tables])
    are_detects = same_cell & is_detect[rows[:-1]] & is_detect[rows[1:]]
    neighbours = are_detects & ~same_length
    is_same &= are_detects
    chance = (np.count_nonzero(neighbours & same_result) + 0.5) / (np.count_nonzero(neighbours) + 1)
    sizes = np.bincount(np.cumsum(~(are_detects & same_length)))
    expected = _MARGIN * chance * float(sizes @ (sizes - 1)) / 2
    is_same &= has_lengths and _is_beyond_chance(int(is_same.sum()), expected)
    return rows[1:][is_same], rows[:-1][is_same], False


def find_duplicates(all_tables: Sequence[Audited]) -> Finding | None:
    tables = [table for table in all_tables if not table.judgement.instructions.has_samples]
    if not tables or (len(tables) == 1 and not _may_have_copies(tables[0])):
        return None
    later, earlier, have_ids = _pairs(tables)
    if not len(later):
        return None
    owners = np.repeat(np.arange(len(tables)), [table.size for table in tables])
    lines = np.concatenate([table.profiles.lines for table in tables])
    row = later.min()
    other = earlier[later.argmin()]
    judgement = tables[owners[row]].judgement
    elsewhere = "" if owners[other] == owners[row] else f" of {tables[owners[other]].judgement.table.name}"
    is_sample = any(table.profiles.is_sample for table in tables)
    return notice(
        notices.DUPLICATES_WITH_IDS if have_ids else notices.DUPLICATES,
        count=f"at least {len(later):,}" if is_sample else f"{len(later):,}",
        line=lines[row],
        other=f"line {lines[other]}{elsewhere}",
        name=judgement.names(judgement.columns("record_id")),
    ).at(judgement.table.name)
