"""A year, a file or one visit that lies far from the same sites' other years, and a file that is far too low.

Such a batch was entered in another unit, or in dry weight. Its fish agree with each other, so only the sites'
other records can show it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.groups import Groups, pair_keys, quantiles, split_keys
from .._base.table import Array, Floats, texts
from .._read.records import Records
from .baseline import FISH_SD, Baseline, catch_weights, means, medians
from .results import factor_in_words
from .slips import Slips, wrong_results

# A year or a file is far if it lies a factor from the others at most of its sites, and it has several. One
# visit is far beyond a factor too. Other substances change far more from year to year than mercury does.
_FAR_BATCH = np.log(3.0)
FAR_VISIT = np.log(2.75)
_FAR_FOR_OTHER_SUBSTANCES = np.log(8.0)
_LEAST_SITES = 2
_AGREEING_SHARE = 0.75
# A far visit also lies so many standard deviations from the nearest. If a program has enough repeated visits,
# and they differ more than is usual, it is measured by its own.
_VISIT_SDS = 2.75
_SD_BETWEEN_VISITS = 0.2
_LEAST_REPEATS = 10
LEAST_FISH = 5
# If two batches only contradict each other, the lower is wrong beyond this factor, as a slip of the
# decimal point is. Under it the higher is wrong, as dry weight is.
_BEYOND_DRY_WEIGHT = np.log(6.5)
# The median mercury of a program's fish is never this low, in ppm. A hundredth of a usual median is.
_LOWEST_MEDIAN = 0.006
_LEAST_RECORDS_IN_FILE = 15
_ROUNDS = 4


class _Samples(NamedTuple):
    """What each batch found at each site. A batch is a year or a file."""

    site: Array
    batch: Array
    # How far the fish lie above those of a typical visit, on the log scale, and the variance of that.
    level: Floats
    variance: Floats
    fish: Array

    def at(self, rows: Array) -> _Samples:
        return _Samples(*(column[rows] for column in self))


def _samples(records: Records, baseline: Baseline, batch: Array, is_usable: Array) -> _Samples:
    rows = np.flatnonzero(is_usable)
    samples = Groups(pair_keys(records.site[rows], batch[rows]))
    catches = Groups(pair_keys(samples.of_rows(), records.species[rows]))
    sample, species = split_keys(catches.keys)
    site, batch_of_sample = split_keys(samples.keys)
    stock = Groups(pair_keys(site[sample], species)).of_rows()
    catch_level = quantiles(baseline.residual[rows], catches.of_rows(), 0.5)
    weight = catch_weights(catches.sizes)
    # A species that is high at a site in every year must not pass for a high year in which it was caught.
    of_stock = np.zeros(stock.max() + 1)
    for _ in range(_ROUNDS):
        level = means(sample, catch_level - of_stock[stock], weight)
        of_stock = means(stock, catch_level - level[sample], weight, prior_weight=0.5)
    # About half of a catch's variance lasts from year to year, and has just been taken out.
    variance = FISH_SD**2 / np.bincount(sample, weight) / 2
    return _Samples(site, batch_of_sample, level, variance, samples.sizes)


def _least_gap(records: Records, for_mercury: float) -> float:
    is_mercury = all(origin.is_of_mercury_in_fish for origin in records.origins)
    return for_mercury if is_mercury else _FAR_FOR_OTHER_SUBSTANCES


def _gaps(samples: _Samples) -> Floats:
    """Return how far each sample lies above its site's sample before or after it, whichever is the nearer.

    A steady change therefore has no large gap, however far it goes. A site's only sample has NaN.
    """
    steps = np.where(np.diff(samples.site) == 0, np.diff(samples.level), np.nan)
    above_previous = np.append(np.nan, steps)[: len(samples.site)]
    above_next = np.append(-steps, np.nan)[: len(samples.site)]
    is_next_nearer = np.isnan(above_previous) | (np.abs(above_next) < np.abs(above_previous))
    return np.where(is_next_nearer, above_next, above_previous)


def _farthest_batch(samples: _Samples, least_gap: float) -> tuple[int, float] | None:
    """Return the batch that is most surely far from the others, with its gap on the log scale."""
    gaps = _gaps(samples)
    compared = samples.at(~np.isnan(gaps))
    gaps = gaps[~np.isnan(gaps)]
    if not len(gaps):
        return None
    sites = np.bincount(compared.batch)
    gap = np.nan_to_num(quantiles(gaps, compared.batch, 0.5))
    agreeing = np.bincount(compared.batch, gaps * np.sign(gap)[compared.batch] > least_gap / 2)
    is_far = (sites >= _LEAST_SITES) & (np.abs(gap) > least_gap) & (agreeing >= _AGREEING_SHARE * sites)
    if not is_far.any():
        return None
    is_likelier_side = np.where(np.abs(gap) > _BEYOND_DRY_WEIGHT, gap < 0, gap > 0)
    # The small bonus only decides between two batches that mirror each other.
    farthest = int(np.argmax(is_far * np.abs(gap) * np.sqrt(sites) * (1 + 0.001 * is_likelier_side)))
    return farthest, float(gap[farthest])


def _far_batches(kind: str, records: Records, baseline: Baseline, batch: Array, is_usable: Array) -> Slips:
    """A far batch makes the others look far the other way, so they are taken out one at a time."""
    gap_of_batch = np.zeros(batch.max() + 1)
    if is_usable.any() and batch.min() < batch.max():
        samples = _samples(records, baseline, batch, is_usable)
        while farthest := _farthest_batch(samples, _least_gap(records, _FAR_BATCH)):
            gap_of_batch[farthest[0]] = farthest[1]
            samples = samples.at(samples.batch != farthest[0])
    return _off_by(kind, records, gap_of_batch[batch], f"like the rest of the {kind}", "other years or files")


def _off_by(kind: str, records: Records, gaps: Floats, extent: str, others: str) -> Slips:
    """Return the records whose gap on the log scale is not zero."""
    different, number = np.unique(gaps[gaps != 0], return_inverse=True)
    reasons = np.empty(len(records), dtype=object)
    words = [
        f"{extent}, beside the same sites' {others}, {factor_in_words(np.exp(gap))}" for gap in different
    ]
    reasons[gaps != 0] = texts(words)[number]
    return wrong_results(kind, records, gaps != 0, records.ppm / np.exp(gaps), reasons)


def far_years_and_files(records: Records, baseline: Baseline) -> list[Slips]:
    files = _far_batches("file", records, baseline, records.origin, baseline.tells_of_level)
    is_usable = baseline.tells_of_level
    is_usable[files.rows] = False
    return [files, _far_batches("year", records, baseline, records.events.years[records.event], is_usable)]


def _far_at_one_site(samples: _Samples, typical_level: float, least_gap: float) -> Floats:
    """Return the gap of each of one site's visits from the sound ones, which is zero for those.

    The widest gap between the visits' levels splits them in two. The smaller side is the far one, or of equal
    sides that which is further from other sites.
    """
    order = np.argsort(samples.level)
    levels = samples.level[order]
    last_low = int(np.argmax(np.diff(levels)))
    width = levels[last_low + 1] - levels[last_low]
    sd = np.sqrt(2 * _SD_BETWEEN_VISITS**2 + samples.variance[order[last_low : last_low + 2]].sum())
    if width < max(least_gap, _VISIT_SDS * sd):
        return np.zeros(len(levels))
    is_low = samples.level <= levels[last_low]
    sides = [is_low, ~is_low]
    is_far = min(sides, key=lambda side: (side.sum(), -abs(samples.level[side].mean() - typical_level)))
    return np.where(is_far, samples.level - samples.level[~is_far].mean(), 0.0)


def far_visits(records: Records, baseline: Baseline) -> list[Slips]:
    if not (records.events.is_dated and baseline.tells_of_level.any()):
        return []
    samples = _samples(records, baseline, records.event, baseline.tells_of_level)
    samples = samples.at(samples.fish >= LEAST_FISH)
    if not len(samples.site):
        return []
    typical_level = float(np.median(samples.level))
    least_gap = _least_gap(records, FAR_VISIT)
    changes = np.diff(samples.level)[np.diff(samples.site) == 0]
    if len(changes) >= _LEAST_REPEATS:
        # Half of all normal values lie within 0.6745 standard deviations.
        least_gap = max(least_gap, _VISIT_SDS * float(np.median(np.abs(changes))) / 0.6745)
    sites = Groups(samples.site)
    gap_of_event = np.zeros(len(records.events))
    for site in np.flatnonzero(sites.most(samples.level) - sites.least(samples.level) > least_gap).tolist():
        visits = samples.at(sites.rows_in(site))
        gap_of_event[visits.batch] = _far_at_one_site(visits, typical_level, least_gap)
    return [
        _off_by("visit", records, gap_of_event[records.event], "like the rest of the visit", "other years")
    ]


def files_far_too_low(records: Records) -> list[Slips]:
    """No other record need contradict such a file, since enough is known of mercury in fish."""
    is_of_mercury = np.array([origin.is_of_mercury_in_fish for origin in records.origins])
    sizes = np.bincount(records.origin, records.ppm > 0, len(records.origins))
    median = medians(records.origin, records.ppm, records.ppm > 0)[records.origin]
    is_judged = (is_of_mercury & (sizes >= _LEAST_RECORDS_IN_FILE))[records.origin]
    reason = f"the file's median is under {_LOWEST_MEDIAN:g} ppm, which is not like fish: 100 times too low?"
    return [wrong_results("file", records, is_judged & (median < _LOWEST_MEDIAN), 100 * records.ppm, reason)]
