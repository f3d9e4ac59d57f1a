"""Where the results of some marked rows lie among the others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._base.table import Array, Floats
from ..codes import standard_meaning
from ..draft import Draft
from ..profiles import passing
from ..spelling import words_around


class Marked(NamedTuple):
    rows: int = 0
    # Those whose result says by itself that it is a non-detect.
    evident: int = 0
    # Whether nearly all are evident, or have no result, or are among the lowest quarter of the others.
    sit_low: bool = False
    # Whether they sit at a few values, with next to nothing under them.
    are_at_a_floor: bool = False
    # Whether they sit at a few round values of their own, lower than most.
    are_limits: bool = False

    @property
    def look_censored(self) -> bool:
        return self.sit_low or self.are_limits


def _are_limits(values: Floats, others: Floats) -> bool:
    limits, counts = np.unique(values, return_counts=True)
    if (
        len(values) < 4
        or 2 * len(limits) > len(values)
        or len(others) < 4
        or np.median(values) >= np.median(others)
    ):
        return False
    is_round = np.array([float(f"{limit:.2g}") == limit for limit in limits[:50].tolist()])
    are_own = np.count_nonzero(np.isin(others, limits)) <= len(values) / 2
    # Results that are merely rounded fill their range. Limits leave gaps in it, which other results fall in.
    between = np.unique(others[(others > limits[0]) & (others < limits[-1])])
    are_few = len(limits) <= 3 or len(between) >= 2 * len(limits)
    return bool(are_own and are_few and counts[:50] @ is_round >= 0.8 * len(values))


def marks_limits(draft: Draft, is_marked: Array) -> bool:
    for result in draft.columns("concentration"):
        numbers = draft.profiles.numbers(result)
        return _are_limits(numbers[is_marked & (numbers > 0)], numbers[~is_marked & (numbers > 0)])
    return False


def marked(draft: Draft, is_marked: Array) -> Marked:
    if (result := draft.column("concentration")) is None or not (rows := int(is_marked.sum())):
        return Marked()
    numbers = draft.profiles.numbers(result)
    is_evident = passing(
        *draft.profiles.wordings(result), lambda text: standard_meaning(words_around(text)[0]) == "nondetect"
    )
    others, values = (
        np.sort(numbers[~is_marked & (numbers > 0)]),
        numbers[is_marked & ~is_evident & (numbers > 0)],
    )
    under = np.searchsorted(others, values)
    high, at_floor = np.count_nonzero(4 * under >= len(others)), np.count_nonzero(20 * under < len(others))
    are_few = len(values) >= 3 * max(1, len(set(values.tolist())))
    are_at_a_floor = bool(are_few and 10 * at_floor >= 9 * len(values))
    evident = int((is_marked & is_evident).sum())
    return Marked(rows, evident, bool(5 * high <= rows), are_at_a_floor, _are_limits(values, others))
