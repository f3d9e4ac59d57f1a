"""Where the results of some marked rows lie among the others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._base.table import Array
from ..codes import standard_meaning
from ..evidence import Evidence
from ..profiles import passing
from ..spelling import words_around
from .sampled import Sampled


class Marked(NamedTuple):
    rows: int = 0
    # So many of them have a result that says by itself that it is a non-detect.
    evident: int = 0
    # This is true if nearly all are evident, or have no result, or are among the lowest quarter of the
    # others.
    sit_low: bool = False
    # This is true if they sit at a few values, with next to nothing under them.
    are_at_a_floor: bool = False
    # This is true if they sit at a few round values of their own, lower than most.
    are_limits: bool = False

    @property
    def look_censored(self) -> bool:
        return self.sit_low or self.are_limits


def marks_limits(evidence: Evidence, is_marked: Array) -> bool:
    """Return whether the marked results are a few round values of their own, lower than most others."""
    sampled = Sampled(evidence)
    numbers = sampled.numbers("concentration")
    has_value = is_marked & (numbers > 0)
    values = numbers[has_value]
    others = numbers[~is_marked & (numbers > 0)]
    if min(len(values), len(others)) < 4 or 2 * np.count_nonzero(values < others.mean()) <= len(values):
        return False
    limits, counts = np.unique(values, return_counts=True)
    if 2 * len(limits) > len(values) or np.median(values) >= np.median(others):
        return False
    is_round = np.array([float(f"{limit:.2g}") == limit for limit in limits[:50].tolist()])
    are_apart = np.count_nonzero(np.isin(others, limits)) <= len(values) / 2
    # Results that are merely rounded fill their range. Limits leave gaps in it, which other results fall in.
    between = np.unique(others[(others > limits[0]) & (others < limits[-1])])
    are_few = len(limits) <= 3 or len(between) >= 2 * len(limits)
    if not (are_apart and are_few and counts[:50] @ is_round >= 0.8 * len(values)):
        return False
    # A limit recurs from catch to catch. A composite's result on several rows stays within one.
    catches = set(zip(sampled.cells[has_value].tolist(), values.tolist(), strict=True))
    return len(catches) >= 1.5 * len(limits) or bool(limits[-1] <= others.min())


def marked(evidence: Evidence, is_marked: Array) -> Marked:
    result = evidence.column("concentration")
    rows = int(is_marked.sum())
    if result is None or not rows:
        return Marked()
    numbers = evidence.profiles.numbers(result)
    wordings = evidence.profiles.wordings(result)
    is_evident = passing(*wordings, lambda text: standard_meaning(words_around(text)[0]) == "nondetect")
    others = np.sort(numbers[~is_marked & (numbers > 0)])
    values = numbers[is_marked & ~is_evident & (numbers > 0)]
    under = np.searchsorted(others, values)
    sit_low = 5 * np.count_nonzero(4 * under >= len(others)) <= rows
    is_floor = 10 * np.count_nonzero(20 * under < len(others)) >= 9 * len(values)
    # All but a few outliers lie under those, and are no floor.
    levels = len(np.unique(values))
    are_at_a_floor = (
        is_floor and len(values) >= 3 * max(1, levels) and levels <= max(3, len(np.unique(others)))
    )
    are_limits = marks_limits(evidence, is_marked)
    return Marked(rows, int((is_marked & is_evident).sum()), bool(sit_low), bool(are_at_a_floor), are_limits)
