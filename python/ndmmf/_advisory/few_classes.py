"""Merging the many length classes of the model into the few that an advisory prints."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._base.groups import starts_run
from .._base.table import Array, Floats
from .schedules import Schedules, Spans, Subjects

# A class that has no advice counts as all but "do not eat", so that merging it never allows a meal.
_NO_ADVICE = 1e-30
# Sums of meals that differ by less than this share are a tie.
_TIE = 1e-12


def _last_best(totals: Floats) -> Array:
    """Return the last column of each row that has the row's highest total."""
    is_best = totals >= totals.max(axis=1, keepdims=True) * (1 - _TIE)
    return np.asarray(totals.shape[1] - 1 - is_best[:, ::-1].argmax(axis=1))


def best_breaks(meals: Floats, fish: Array, may_start: Array, most_classes: int) -> Array:
    """Return whether each class of each stock starts a merged class.

    `meals` has an axis each for stocks, populations and classes. `fish` counts the fish in each class, and
    `may_start` says where a break is allowed. The breaks keep the most meals, summed over the fish and the
    populations. Ties go to fewer classes, and then to longer breaks.
    """
    stock_count, _, class_count = meals.shape
    most_classes = min(most_classes, class_count)
    stocks = np.arange(stock_count)
    fish_before = np.append(0, np.cumsum(fish))

    # kept[k, :, end] is the most that k merged classes keep of the classes before `end`. The last of those k
    # starts at last_start[k, :, end].
    kept = np.full((most_classes + 1, stock_count, class_count + 1), -np.inf)
    kept[0, :, 0] = 0
    last_start = np.zeros(kept.shape, dtype=np.int64)
    for end in range(1, class_count + 1):
        fewest = np.minimum.accumulate(meals[:, :, end - 1 :: -1], axis=2)[:, :, ::-1]
        by_start = fewest.sum(axis=1) * (fish_before[end] - fish_before[:end])
        by_start[:, ~may_start[:end]] = -np.inf
        for count in range(1, min(most_classes, end) + 1):
            totals = kept[count - 1, :, :end] + by_start
            last_start[count, :, end] = _last_best(totals)
            kept[count, :, end] = totals.max(axis=1)

    counts = most_classes - _last_best(kept[::-1, :, class_count].T)
    is_start = np.zeros((stock_count, class_count), dtype=bool)
    ends = np.full(stock_count, class_count)
    for count in range(most_classes, 0, -1):
        ends = np.where(count <= counts, last_start[count, stocks, ends], ends)
        is_start[stocks[count <= counts], ends[count <= counts]] = True
    return is_start


def merged(
    fine: Schedules,
    subjects: Subjects,
    lengths_of_species: Mapping[int, Floats],
    most_classes: int,
    allowed_breaks: Floats | None,
) -> Schedules:
    """Return the schedules in few classes, each with the fewest meals of its members.

    Each stock of `fine` has the same classes for all populations, and so do all the stocks of a species that
    have several. A species without known lengths counts each class alike.
    """
    spans = fine.spans
    population_count = len(subjects.populations.labels)
    meals = np.nan_to_num(fine.meals, nan=_NO_ADVICE)
    _, species_of_row, _ = subjects.parts(spans.subject)
    is_start = starts_run(spans.subject)
    class_counts = np.diff(np.flatnonzero(is_start), append=len(spans))
    class_count_of_row = class_counts.repeat(class_counts)

    order = np.lexsort((class_count_of_row, species_of_row))
    group_starts = np.flatnonzero(starts_run(species_of_row[order], class_count_of_row[order]))
    for group in np.split(order, group_starts)[1:]:
        rows = group.reshape(-1, population_count, class_count_of_row[group[0]])
        lows = spans.low[rows[0, 0]]
        lengths = lengths_of_species.get(int(species_of_row[group[0]]))
        fish: Array = np.ones(len(lows))
        if lengths is not None:
            fish = np.bincount(np.searchsorted(lows[1:], lengths), minlength=len(lows))
        may_start = np.ones(len(lows), dtype=bool)
        if allowed_breaks is not None:
            may_start[1:] = np.isin(lows[1:], allowed_breaks)
        is_start[rows] = best_breaks(meals[rows], fish, may_start, most_classes)[:, None, :]

    firsts = np.flatnonzero(is_start)
    lasts = np.flatnonzero(np.roll(is_start, -1))
    fewest = np.minimum.reduceat(meals, firsts)
    return Schedules(
        Spans(spans.subject[firsts], spans.low[firsts], spans.high[lasts]),
        np.where(fewest == _NO_ADVICE, np.nan, fewest),
    )
