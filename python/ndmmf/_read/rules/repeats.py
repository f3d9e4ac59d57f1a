"""Samples that have several rows, though the user has not spoken of samples."""

from __future__ import annotations

import re

import numpy as np

from ..._base.table import Array
from ..evidence import LABELS
from ..findings import Finding, notice
from ..profiles import HEAD_ROWS
from ..wording import notices
from .sampled import Audited, are_equivalent, groups, renumbered

_DECIMAL = re.compile(r"[-+]?\d*\.\d+")


def _may_identify(table: Audited, column: int) -> bool:
    profile = table.profiles[column]
    has_repeats = (
        profile.rows < HEAD_ROWS or max(profile.texts.values(), default=0) > 1 or table.tally["repeat"]
    )
    is_measured = table.judgement.header.parsed[column].units or any(map(_DECIMAL.fullmatch, profile.values))
    return len(profile.values) > 4 and bool(has_repeats) and not is_measured


def _joined_rows(table: Audited, keys: Array, role: str) -> int:
    """Return how many rows a key would join to others, if those agree in their labels and in a role's
    numbers.
    """
    rows = np.flatnonzero((keys >= 0) & table.is_used)
    _, first_places, places = np.unique(keys[rows], return_index=True, return_inverse=True)
    if len(rows) - len(first_places) < max(3, len(rows) // 50) or len(first_places) < max(5, len(rows) // 30):
        return 0
    firsts = rows[first_places][places]
    later = rows[rows != firsts]
    firsts = firsts[rows != firsts]
    numbers = table.numbers(role)
    agree = (table.cells[later] == table.cells[firsts]) & (numbers[later] == numbers[firsts])
    # Non-detects share their limit without being one sample.
    is_telling = ~table.is_nondetect[later]
    return len(later) if is_telling.any() and agree[is_telling].mean() >= 0.9 else 0


def _stand_ins(table: Audited, result: int) -> Finding | None:
    """Return a warning if most repeats are of a few low values, which then stand in for non-detects."""
    rows = np.flatnonzero(table.is_detect)
    places, texts = table.profiles.labels(result)
    _, firsts, sizes = np.unique(
        renumbered(table.cells[rows], places[rows]), return_index=True, return_counts=True
    )
    repeats = np.bincount(places[rows[firsts]], sizes - 1)
    commonest = [place for place in np.argsort(-repeats)[:3].tolist() if repeats[place] >= 4]
    is_common = np.isin(places[rows], commonest)
    if not commonest or repeats[commonest].sum() < 0.6 * repeats.sum():
        return None
    if table.ppm[rows][is_common].max() > np.median(table.ppm[rows]):
        return None
    values = [texts[place] for place in commonest]
    return notice(
        notices.STAND_INS, name=table.judgement.name(result), values=values, count=int(is_common.sum())
    )


def find_repeats(table: Audited) -> Finding | None:
    """Propose the key under which each sample has one result, or else each fish one length."""
    judgement = table.judgement
    if "sample" in judgement.instructions.named or not judgement.result:
        return None
    result = judgement.result.column
    columns = [c for c in judgement.columns("record_id") + judgement.free() if _may_identify(table, c)]
    attempts = [("concentration", [[column] for column in columns])]
    if table.tally["repeat"]:
        # A laboratory may number its samples afresh for each catch. A copy of the results identifies nothing.
        columns = [c for c in columns if not are_equivalent(table.labels(c), table.labels(result))]
        attempts.append(("concentration", [[*judgement.columns(*LABELS), column] for column in columns]))
    attempts.append(("length", [[column] for column in columns]))
    for role, keys in attempts:
        joined = [_joined_rows(table, groups(table.profiles, key), role) for key in keys]
        if any(joined):
            key = judgement.names(keys[joined.index(max(joined))])
            return notice(notices.SAME_KEY, key=key, what="length" if role == "length" else "result")
    if not table.tally["repeat"]:
        return None
    return _stand_ins(table, result) or notice(notices.REPEATS, line=table.tally["repeat"])
