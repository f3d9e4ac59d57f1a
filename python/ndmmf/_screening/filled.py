"""One result that was filled down a visit's rows, as dragging a cell in a spreadsheet does.

Equal results have three honest causes, which are ruled out first: rounding, a detection limit, and a
composite whose fish are listed one by one.
"""

from __future__ import annotations

import math
from functools import cache, partial
from statistics import NormalDist

import numpy as np

from .._base.groups import Groups, pair_keys
from .._base.table import Array, Floats
from .._read.records import Records
from .baseline import FISH_SD, Baseline, expected_at
from .slips import Slips, wrong_results

_LEAST_EQUAL = 6
_LEAST_LENGTHS = 4
# Equal results are left alone unless rounding would give them less often than this.
_CHANCE = 1e-5
# Results are told apart to this many figures, which a conversion of units does not disturb.
_FIGURES = 9
# A value under this quantile of the other results may be a detection limit that was not flagged.
_LOW_QUANTILE = 0.03
# The shortest fish of a composite is at least this share of its longest, and few composites have more fish.
_COMPOSITE_LENGTHS = 0.75
_LARGE_COMPOSITE = 15
# If this share of a file's other results come in threes or more of one catch, the file lists composites'
# fish.
_COMPOSITE_HABIT = 0.3


def _as_written(records: Records) -> Floats:
    values = records.ppm * records.per_ppm
    scale = 10.0 ** (_FIGURES - 1 - np.floor(np.log10(np.where(values > 0, values, 1))))
    return np.asarray(np.round(values * scale) / scale)


def _steps(values: Floats) -> Floats:
    """Return the coarsest power of ten of which each positive value is a multiple."""
    magnitude = 10.0 ** np.floor(np.log10(values))
    digits = np.round(values / magnitude * 10 ** (_FIGURES - 1)).astype(np.int64)
    trailing_zeros = sum(digits % 10**place == 0 for place in range(1, _FIGURES))
    return np.asarray(magnitude * 10.0 ** (trailing_zeros - _FIGURES + 1))


def _could_be_rounding(value: float, step: float, equal: int, results: int) -> bool:
    """Return whether so many of a visit's results could round to one value, even if they centre on it."""
    chance_of_one = 2 * NormalDist(sigma=FISH_SD).cdf(step / value / 2) - 1
    log_chance = math.log(math.comb(results, equal)) + (equal - 1) * math.log(chance_of_one)
    return log_chance > math.log(_CHANCE)


class _File:
    """What one table's results say of its habits."""

    def __init__(
        self, records: Records, written: Floats, is_detect: Array, tie_sizes: Array, origin: int
    ) -> None:
        rows = np.flatnonzero(is_detect & (records.origin == origin))
        self._events = records.event[rows]
        self._results = written[rows]
        self._is_in_tie = tie_sizes[rows] >= 3
        limits = written[records.nondetect & (records.origin == origin)]
        self._limits = np.union1d(limits, limits / 2)
        # Even in a finely rounded file, one result in ten ends in a zero and so looks coarse.
        values, counts = np.unique(self._results, return_counts=True)
        self.coarsest_step = float(np.quantile(_steps(values).repeat(counts), 0.8, method="higher"))

    def could_be_limit(self, value: float, event: int) -> bool:
        if np.isclose(value, self._limits, rtol=1e-6, atol=0).any():
            return True
        others = self._results[self._events != event]
        return bool(len(others) and np.mean(others < value) < _LOW_QUANTILE)

    def lists_composites(self, event: int) -> bool:
        is_in_tie = self._is_in_tie[self._events != event]
        return bool(len(is_in_tie) and is_in_tie.mean() > _COMPOSITE_HABIT)


def _is_filled(records: Records, written: Floats, tie: Array, visit: Array, file: _File) -> bool:
    """Return whether the equal results in the rows `tie`, among a visit's detects, have no honest cause."""
    value = written[tie[0]]
    event = records.event[tie[0]]
    inches = records.inches[tie]
    has_one_species = len(np.unique(records.species[tie])) == 1
    if has_one_species and len(np.unique(inches)) < _LEAST_LENGTHS:
        return False
    step = min(float(_steps(written[tie[:1]])[0]), file.coarsest_step)
    if _could_be_rounding(value, step, len(tie), len(visit)):
        return False
    if value == written[visit].min() and (len(tie) < len(visit) or file.could_be_limit(value, event)):
        return False
    is_of_one_size = inches.min() >= _COMPOSITE_LENGTHS * inches.max() and len(tie) < _LARGE_COMPOSITE
    return not (has_one_species and (is_of_one_size or file.lists_composites(event)))


def filled_down(records: Records, baseline: Baseline) -> list[Slips]:
    written = _as_written(records)
    is_detect = ~records.nondetect & (written > 0)
    _, value = np.unique(np.where(is_detect, written, 0), return_inverse=True)
    ties = Groups(pair_keys(records.event, value))
    # A row that is known to be a composite may repeat its result for each fish.
    is_candidate = ties.total(is_detect & (records.weight <= 1)) >= _LEAST_EQUAL
    if not is_candidate.any():
        return []
    ties_in_catches = Groups(pair_keys(baseline.catch, value))
    tie_sizes = ties_in_catches.sizes[ties_in_catches.of_rows()]
    visits = Groups(records.event)
    file_of = cache(partial(_File, records, written, is_detect, tie_sizes))

    is_wrong = np.zeros(len(records), dtype=bool)
    for number in np.flatnonzero(is_candidate).tolist():
        tie = ties.rows_in(number)
        visit = visits.rows_in(records.event[tie[0]])
        is_wrong[tie] = _is_filled(
            records, written, tie, visit[is_detect[visit]], file_of(records.origin[tie[0]])
        )
    if not is_wrong.any():
        return []
    expected = expected_at(baseline, records.site, ~is_wrong)
    reason = "the same result for many different fish of one visit: filled down?"
    return [wrong_results("filled down", records, is_wrong, expected, reason)]
