"""A quick and robust picture of the results, against which whole visits can be judged.

It is a line for each species, in the logarithms of result and length. Neither fitted model could serve, since
a slip that spoils a visit would drag the model's own estimate of that visit along.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.groups import Groups, pair_keys, quantiles, split_keys
from .._base.table import Array, Floats
from .._read.records import Records
from .slips import Slips, sound_after

# These standard deviations are typical of real programs, on the log scale.
FISH_SD = 0.33
# This one is of a species at a visit, about what its usual level and the visit's level would give.
CATCH_SD = 0.3
_SPECIES_SLOPE_SD = 0.8
_USUAL_SLOPE = 1.3
# A result further than this from its catch's median counts as if it lay here, so that one slip moves little.
_REACH = 1.5
_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class Baseline:
    """Each field has an item for each record. A catch is the fish of one species at one visit."""

    # Only a detect that no search has found fault with counts as evidence.
    is_usable: Array
    # A non-detect can still show that a visit is low, if its limit is under what the site's detects suggest.
    is_low_limit: Array
    # A species that was caught only once has no usual level, and so cannot show that its visit is far out.
    has_usual_level: Array
    catch: Array
    log_length: Floats
    log_result: Floats
    # The logarithm of what such a fish holds at a typical visit.
    typical: Floats
    # This alone has an item for each catch.
    event_of_catch: Array

    @property
    def residual(self) -> Floats:
        return self.log_result - self.typical

    @property
    def tells_of_level(self) -> Array:
        return np.asarray((self.is_usable | self.is_low_limit) & self.has_usual_level)

    def without(self, searched: Sequence[Slips]) -> Baseline:
        """Return the same picture, in which the suspects of some searches are no longer evidence."""
        is_sound = sound_after(searched, len(self.catch))
        return replace(self, is_usable=self.is_usable & is_sound, is_low_limit=self.is_low_limit & is_sound)


def totals_by(groups: Array, values: Floats | Array, count: int = 0) -> Floats:
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


def steps_within(groups: Array, values: Floats, count: int) -> tuple[Floats, Floats]:
    """Return how often the values rise, and how often they fall, from row to row within each group."""
    order = np.argsort(groups, kind="stable")
    groups = groups[order]
    change = np.diff(values[order]) * (np.diff(groups) == 0)
    return totals_by(groups[1:], change > 0, count), totals_by(groups[1:], change < 0, count)


def means(
    groups: Array, values: Floats, weights: Floats | Array, count: int = 0, prior_weight: float = 0
) -> Floats:
    """Return each group's weighted mean, drawn towards zero by a prior weight.

    A group with no weight has 0.
    """
    total_weight = np.bincount(groups, weights, count) + prior_weight
    return np.asarray(
        np.bincount(groups, weights * values, count) / np.where(total_weight > 0, total_weight, 1)
    )


def medians(groups: Array, values: Floats, is_usable: Array) -> Floats:
    """Return the median of each group's usable values, or 0 if it has none."""
    result = np.zeros(groups.max() + 1)
    if is_usable.any():
        known = quantiles(values[is_usable], groups[is_usable], 0.5)
        result[: len(known)] = np.nan_to_num(known)
    return result


def catch_weights(sizes: Array) -> Floats:
    """Return how much the mean of a catch of each size says of its visit, in units of one fish."""
    return np.asarray(sizes / (1 + sizes * (CATCH_SD / FISH_SD) ** 2))


def _slopes(species: Array, catch: Array, log_length: Floats, log_result: Floats, is_usable: Array) -> Floats:
    """Return each species' slope within its catches, drawn towards the usual one."""
    length_offset = (log_length - means(catch, log_length, is_usable)[catch]) * is_usable
    result_offset = np.clip(log_result - medians(catch, log_result, is_usable)[catch], -_REACH, _REACH)
    prior_weight = (FISH_SD / _SPECIES_SLOPE_SD) ** 2
    products = np.bincount(species, length_offset * result_offset) + prior_weight * _USUAL_SLOPE
    return np.asarray(products / (np.bincount(species, length_offset**2) + prior_weight))


def _are_low_limits(records: Records, residual: Floats, is_sound: Array, is_usable: Array) -> Array:
    is_limit = is_sound & records.nondetect & (records.ppm > 0)
    # Only the detects of the sites that have a limit need to be put in order.
    is_compared = is_usable & (np.bincount(records.site, is_limit) > 0)[records.site]
    has_detects = (np.bincount(records.site, is_compared) > 0)[records.site]
    site_level = medians(records.site, residual, is_compared)[records.site]
    return np.asarray(is_limit & has_detects & (residual < site_level))


def baseline_of(records: Records, is_sound: Array) -> Baseline:
    is_usable = is_sound & ~records.nondetect & (records.ppm > 0)
    catches = Groups(pair_keys(records.event, records.species))
    catch = catches.of_rows()
    log_length = np.log(records.inches) if records.has_lengths else np.zeros(len(records))
    log_result = np.log(np.where(records.ppm > 0, records.ppm, 1))

    slopes = _slopes(records.species, catch, log_length, log_result, is_usable)
    usual_length = means(records.species, log_length, is_usable)
    of_length = slopes[records.species] * (log_length - usual_length[records.species])

    # The species' levels and the visits' are found in turn, from the medians of the catches.
    level = medians(catch, log_result - of_length, is_usable)
    weight = catch_weights(np.bincount(catch, is_usable))
    event, species = split_keys(catches.keys)
    overall = np.median(level[weight > 0]) if weight.any() else 0.0
    of_species = np.zeros(species.max() + 1)
    for _ in range(_ROUNDS):
        of_event = means(event, level - overall - of_species[species], weight, prior_weight=0.3)
        of_species = means(species, level - overall - of_event[event], weight, prior_weight=0.3)
    typical = overall + of_species[records.species] + of_length
    is_low_limit = _are_low_limits(records, log_result - typical, is_sound, is_usable)
    has_usual_level = (np.bincount(species) > 1)[records.species]
    return Baseline(
        is_usable, is_low_limit, has_usual_level, catch, log_length, log_result, typical, event_of_catch=event
    )


def expected_at(baseline: Baseline, places: Array, is_evidence: Array) -> Floats:
    """Return the ppm expected of each record, from the level of the evidence at its site or its visit."""
    level = medians(places, baseline.residual, baseline.is_usable & is_evidence)
    return np.exp(baseline.typical + level[places])
