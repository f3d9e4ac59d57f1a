"""Results that were shifted by a row, as inserting or deleting one cell does.

Each visit's results are set against their own fish, and against the fish one row up or down. If the
neighbours explain the results far better, the column has slipped.
"""

from __future__ import annotations

import numpy as np

from .._base.table import Array, Floats
from .._read.records import Records
from .baseline import FISH_SD, Baseline, catch_weights, expected_at, means, medians, steps_within, totals_by
from .slips import Slips, wrong_results

# A catch's slope differs from its species' by about this much.
_CATCH_SLOPE_SD = 0.6
# A visit's spread among fish is estimated as if it had this many more fish with the usual spread.
_PRIOR_FISH = 4
# It takes these log-likelihood ratios to show a shift, by the least number of pairs of rows in the visit.
# Chance fits a few fish more easily than many. The values were chosen on Alberta's and USGS's records.
_SURE_FOR_VISIT = {0: 7.0, 13: 4.5, 19: 4.0, 24: 3.0}
# Chance also has very many stretches of visits to choose from.
_SURE_FOR_STRETCH = 15.0
# A result is a gross slip if it lies so far from the rest of its visit, on the log scale.
_GROSS = np.log(20.0)
# Rows count as sorted if this share of the steps from fish to fish go one way.
_SORTED_SHARE = 0.9


def _misfit(baseline: Baseline, fish: Array, results: Array) -> Floats:
    """Return each visit's sum of squares, if the rows `results` hold the results of the rows `fish`.

    Each visit has a level of its own, and each catch a level and a slope that are drawn towards the usual
    ones.
    """
    catch = baseline.catch[fish]
    event_of_catch = baseline.event_of_catch
    catch_count = len(event_of_catch)
    residual = baseline.log_result[results] - baseline.typical[fish]
    length = baseline.log_length[fish]
    ones = np.ones(len(fish))

    catch_level = means(catch, residual, ones, catch_count)
    residual = residual - catch_level[catch]
    length = length - means(catch, length, ones, catch_count)[catch]
    length_squares = np.bincount(catch, length**2, catch_count) + (FISH_SD / _CATCH_SLOPE_SD) ** 2
    by_slope = np.bincount(catch, length * residual, catch_count) ** 2 / length_squares
    within = np.bincount(catch, residual**2, catch_count) - by_slope

    weight = catch_weights(np.bincount(catch, minlength=catch_count))
    visit_level = means(event_of_catch, catch_level, weight)
    between = weight * (catch_level - visit_level[event_of_catch]) ** 2
    return totals_by(event_of_catch, within + between)


def _evidence(records: Records, baseline: Baseline, fish: Array, results: Array) -> Floats:
    """Return each visit's log-likelihood ratio for some rows' results being those of other rows' fish."""
    prior_squares = _PRIOR_FISH * FISH_SD**2
    as_they_stand = _misfit(baseline, results, results) + prior_squares
    shifted_back = _misfit(baseline, fish, results) + prior_squares
    pairs = np.bincount(records.event[fish], minlength=len(records.events))
    return np.asarray((pairs - 1 + _PRIOR_FISH) / 2 * np.log(as_they_stand / shifted_back))


def _shifted_stretch(evidence: Floats, first_rows: Array) -> Array:
    """Return the visits, one after another in the file, that have the most evidence together, if it is
    enough.
    """
    order = np.argsort(first_rows)
    running = np.append(0, np.cumsum(evidence[order]))
    end = int(np.argmax(running - np.minimum.accumulate(running)))
    start = int(np.argmin(running[: end + 1]))
    # One clear visit must not take its harmless neighbours with it.
    together = running[end] - running[start] - evidence[order[start:end]].max(initial=0)
    return order[start:end] if together > _SURE_FOR_STRETCH else order[:0]


def _is_sorted_by(values: Floats, baseline: Baseline) -> Array:
    """Return whether each visit's catches stand in the order of some values."""
    steps = steps_within(baseline.catch, values, len(baseline.event_of_catch))
    rises, falls = (totals_by(baseline.event_of_catch, count) for count in steps)
    return np.asarray((np.maximum(rises, falls) >= _SORTED_SHARE * (rises + falls)) & (rises + falls > 2))


def shifted_by_a_row(records: Records, baseline: Baseline) -> list[Slips]:
    # One gross slip would outweigh all the other fish, and can fit a neighbour far better by chance.
    excess = baseline.residual - medians(records.event, baseline.residual, baseline.is_usable)[records.event]
    is_gross = baseline.is_usable & (np.abs(excess) > _GROSS)
    is_alone = np.bincount(records.event, is_gross)[records.event] == 1
    is_usable = baseline.is_usable & ~(is_gross & is_alone)
    is_pair = is_usable[:-1] & is_usable[1:] & (np.diff(records.event) == 0) & (np.diff(records.origin) == 0)
    # In rows that are sorted by result, neighbours agree whether or not the column has slipped.
    upper = np.flatnonzero(is_pair & ~_is_sorted_by(records.ppm, baseline)[records.event[1:]])
    if not len(upper):
        return []
    lower = upper + 1
    pairs = np.bincount(records.event[upper], minlength=len(records.events))
    needed = np.array(list(_SURE_FOR_VISIT.values()))[np.digitize(pairs, list(_SURE_FOR_VISIT)) - 1]
    # In rows that are sorted by length, the next fish is much like this one, and often fits better by chance.
    needed[_is_sorted_by(records.inches, baseline)] = max(_SURE_FOR_VISIT.values())
    first_rows = np.full(len(records.events), len(records))
    np.minimum.at(first_rows, records.event, np.arange(len(records)))

    is_wrong = np.zeros(len(records.events), dtype=bool)
    for fish, results in ((upper, lower), (lower, upper)):
        evidence = _evidence(records, baseline, fish, results)
        is_wrong |= evidence > needed
        is_wrong[_shifted_stretch(evidence, first_rows)] = True
    if not is_wrong.any():
        return []
    expected = expected_at(baseline, records.event, is_wrong[records.event])
    reason = (
        "the visit's results go better with the fish in the next rows than with their own: shifted by a row?"
    )
    return [wrong_results("shifted", records, is_wrong[records.event], expected, reason)]
