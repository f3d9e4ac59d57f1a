"""A visit's results that were sorted without their rows, so that each stands beside the wrong fish.

Whole rows may be sorted by result too. Then the longer fish still have the higher results, and that tells the
two apart.
"""

from __future__ import annotations

import numpy as np

from .._base.table import Array, Floats
from .._read.records import Records
from .baseline import Baseline, expected_at, steps_within
from .relation import relation_of
from .slips import Slips, wrong_results

# Eight different results fall in order by chance once in 20,000 visits.
_LEAST_STEPS = 7
# In a visit with so many results, order is suspect unless they clearly rise with length. A smaller visit
# could not show that, and is suspect only if they clearly do not.
_MANY_RESULTS = 15
# If this share of the catches are in order, the file is sorted by result, and order alone says nothing.
_HABIT = 0.3
_LEAST_CATCHES_FOR_HABIT = 4


def _is_in_order(groups: Array, values: Floats, count: int) -> Array:
    rises, falls = steps_within(groups, values, count)
    return np.asarray((rises == 0) | (falls == 0))


def _is_habit(records: Records, baseline: Baseline, detects: Array) -> bool:
    """Return whether the rows may all be sorted by result, as far as the large catches tell."""
    rises, falls = steps_within(baseline.catch[detects], records.ppm[detects], len(baseline.event_of_catch))
    is_large = rises + falls >= _LEAST_STEPS
    is_sorted = is_large & ((rises == 0) | (falls == 0))
    return bool(is_large.sum() < _LEAST_CATCHES_FOR_HABIT or is_sorted.sum() > _HABIT * is_large.sum())


def sorted_alone(records: Records, baseline: Baseline) -> list[Slips]:
    if not records.has_lengths:
        return []
    count = len(records.events)
    # A spreadsheet sorts a text such as "<0.05" apart from the numbers, so only detects are looked at.
    detects = np.flatnonzero(~records.nondetect)
    event = records.event[detects]
    rises, falls = steps_within(event, records.ppm[detects], count)
    is_sorted = (rises == 0) != (falls == 0)
    is_odd = (
        is_sorted & (rises + falls >= _LEAST_STEPS) & ~_is_in_order(event, records.inches[detects], count)
    )
    if not is_odd.any():
        return []

    relation = relation_of(records, baseline)
    if _is_habit(records, baseline, detects):
        is_wrong = is_sorted & relation.together(is_odd).is_flat
    else:
        has_many = np.bincount(event, minlength=count) >= _MANY_RESULTS
        is_wrong = is_odd & np.where(has_many, ~relation.is_sure & (relation.lengths > 0), relation.is_flat)
    # Where each species stands in order of length, sorted results follow the lengths without belonging to
    # them.
    is_catch_in_order = _is_in_order(baseline.catch, records.inches, len(baseline.event_of_catch))
    has_ordered_catches = np.bincount(baseline.event_of_catch, ~is_catch_in_order) == 0
    is_wrong |= is_odd & has_ordered_catches & (relation.freedom >= _LEAST_STEPS) & (relation.lengths > 0)

    expected = expected_at(baseline, records.event, is_wrong[records.event])
    reason = "the visit's results run in order, and do not go with the fish: sorted without their rows?"
    return [wrong_results("sorted", records, is_wrong[records.event], expected, reason)]
