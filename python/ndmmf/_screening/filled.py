"""One result that was filled down a visit's rows, as dragging a cell in a spreadsheet does.

Equal results have three honest causes, which are ruled out first: rounding, a detection limit, and a
composite whose fish are listed one by one.
"""

from __future__ import annotations

import math
from functools import cache, cached_property, partial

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


def _ties(groups: Array, values: Floats) -> Groups:
    """Return the rows that share a group and a value."""
    _, value_numbers = np.unique(values, return_inverse=True)
    return Groups(pair_keys(groups, value_numbers))


def _visits_with_ties(records: Records, written: Floats, is_detect: Array) -> Array:
    """Return the visits that may have enough equal results. One quick sort rules nearly all others out."""
    keys = np.sort(records.event[is_detect] + written[is_detect] / (2 * written.max()))
    is_run = keys[_LEAST_EQUAL - 1 :] == keys[: 1 - _LEAST_EQUAL]
    return np.asarray(keys[_LEAST_EQUAL - 1 :][is_run], dtype=np.int64)


def _could_be_rounding(value: float, step: float, equal: int, results: int) -> bool:
    """Return whether so many of a visit's results could round to one value, even if they centre on it."""
    chance_of_one = math.erf(step / value / 2 / (FISH_SD * math.sqrt(2)))
    log_chance = math.log(math.comb(results, equal)) + (equal - 1) * math.log(chance_of_one)
    return log_chance > math.log(_CHANCE)


class _File:
    """What one table's results say of its habits."""

    def __init__(self, records: Records, written: Floats, catch: Array, origin: int) -> None:
        rows = np.flatnonzero(~records.nondetect & (written > 0) & (records.origin == origin))
        self._events = records.event[rows]
        self._results = written[rows]
        self._catches = catch[rows]
        limits = written[records.nondetect & (records.origin == origin)]
        self._limits = np.union1d(limits, limits / 2)
        # Even in a finely rounded file, one result in ten ends in a zero and so looks coarse.
        values, counts = np.unique(self._results, return_counts=True)
        self.coarsest_step = float(np.quantile(_steps(values).repeat(counts), 0.8, method="higher"))

    @cached_property
    def _is_in_tie(self) -> Array:
        ties = _ties(self._catches, self._results)
        return np.asarray(ties.sizes[ties.of_rows()] >= 3)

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
    rows = np.flatnonzero(is_detect & np.isin(records.event, _visits_with_ties(records, written, is_detect)))
    if not len(rows):
        return []
    ties = _ties(records.event[rows], written[rows])
    # A row that is known to be a composite may repeat its result for each fish.
    is_candidate = ties.total(records.weight[rows] <= 1) >= _LEAST_EQUAL
    visits = Groups(records.event[rows])
    visit_numbers = visits.of_rows()
    file_of = cache(partial(_File, records, written, baseline.catch))

    is_wrong = np.zeros(len(records), dtype=bool)
    for number in np.flatnonzero(is_candidate).tolist():
        members = ties.rows_in(number)
        tie = rows[members]
        visit = rows[visits.rows_in(visit_numbers[members[0]])]
        is_wrong[tie] = _is_filled(records, written, tie, visit, file_of(records.origin[tie[0]]))
    if not is_wrong.any():
        return []
    expected = expected_at(baseline, records.site, ~is_wrong)
    reason = "the same result for many different fish of one visit: filled down?"
    return [wrong_results("filled down", records, is_wrong, expected, reason)]
