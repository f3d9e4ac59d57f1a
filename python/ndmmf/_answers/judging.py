"""The concentration that each length class is judged by."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base.table import Array, Floats
from .._fitted.fitted import Fitted
from .._fitted.forecast import Forecast
from .._fitted.screening import Evidence
from .._fitted.stocks import Stocks
from .._fitted.visits import Visits
from .sizes import LEVEL, judged_mean

# A length that has been through another unit may miss an edge by its last digits.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Classes:
    """Pairs of species and event, each with `counts` length classes in turn."""

    species: Array
    visits: Visits
    counts: Array
    low: Floats
    high: Floats
    in_inches: Callable[[Floats], Floats]

    @cached_property
    def pair(self) -> Array:
        return np.arange(len(self.counts)).repeat(self.counts)

    @cached_property
    def shorter(self) -> Floats:
        return self.in_inches(self.low)

    @cached_property
    def longer(self) -> Floats:
        return self.in_inches(self.high)


class Ends(NamedTuple):
    """Those of some classes, each once and in order: how many each pair has, and each class's shorter one."""

    inches: Floats
    counts: Array
    shorter: Array

    def worse(self, responses: Floats) -> Floats:
        return np.asarray(np.maximum(responses[:-1], responses[1:]).take(self.shorter))


class Judged(NamedTuple):
    """For each class. The first two are by the kind of concentration."""

    ppm: dict[str, Floats]
    years: dict[str, Array]
    is_beyond: Array
    has_no_detect: Array


def _of_kind(forecast: Forecast, kind: str) -> Floats:
    if kind == "mean":
        return judged_mean(forecast)
    if kind == "upper_prediction":
        return forecast.limits(LEVEL, forecast.sd_of_one_fish)[1]
    return forecast.limits(LEVEL, forecast.sd)[1] + forecast.mean_shift


def ends_of(fitted: Fitted, classes: Classes) -> Ends:
    has_any = classes.counts > 0
    firsts = (np.cumsum(classes.counts) - classes.counts)[has_any]
    inches = classes.shorter[firsts]
    if fitted.pooled and fitted.pooled.is_curved:
        # A curve may turn up again on its way to a fish of no length.
        inches = np.where(inches > 0, inches, fitted.lengths[classes.species[has_any], 0])
    return Ends(
        np.insert(classes.longer, firsts, inches),
        classes.counts + has_any,
        np.arange(len(classes.low)) + (np.cumsum(has_any) - 1).repeat(classes.counts),
    )


def as_estimated(fitted: Fitted, classes: Classes, kinds: Iterable[str]) -> dict[str, Floats]:
    """In ppm, at the events themselves."""
    ends = ends_of(fitted, classes)
    found = fitted.fit.forecast(
        classes.species.repeat(ends.counts), classes.visits.repeat(ends.counts), ends.inches
    )
    is_apart = fitted.fit.are_apart(classes.species, classes.visits)[classes.pair]
    return {kind: np.where(is_apart, np.nan, found.ppm(ends.worse(_of_kind(found, kind)))) for kind in kinds}


def _occasions(whole: Fitted, stocks: Stocks, at: Array, classes: Classes, year: int | None) -> list[Visits]:
    """The visits that each pair is judged at."""
    if not whole.facts["is_dated"]:
        return [classes.visits]
    latest = np.zeros(len(whole.calendar.site_names), dtype=np.uint32)
    np.maximum.at(latest, stocks.site, stocks.last_event.astype(np.uint32))
    last_catch = whole.visits(stocks.last_event[at].astype(np.uint32))
    last_visit = whole.visits(latest[classes.visits.sites])
    if not whole.fit.knows_other_years:
        return [last_catch, last_visit] if year is None else [classes.visits]
    years = [last_catch.years, last_visit.years + 1]
    if year is not None:
        years = [np.where(year <= last_visit.years, year, other) for other in (*years, np.array(year))]
    return [classes.visits.in_years(other) for other in years]


def with_caution(
    whole: Fitted, evidence: Evidence, classes: Classes, ends: Ends, kinds: Iterable[str], year: int | None
) -> Judged:
    """By one `fit`, which is the `whole` model or one without suspects. NaN where it has no such fish."""
    (fit, caught), pair = evidence, classes.pair
    at = caught.rows_of(classes.visits.sites, classes.species)
    is_there = at >= 0
    is_beyond = (classes.shorter >= (caught.longest[at] * (1 - _ROUNDING)).take(pair)) & whole.has_lengths
    has_no_detect = (caught.detects[at] == 0).take(pair)
    is_doubtful = is_beyond | has_no_detect
    worst = {kind: np.where(is_there, -np.inf, np.nan).take(pair) for kind in kinds}
    deciding = {kind: np.zeros(len(pair), dtype=np.uint8) for kind in worst}
    occasions = _occasions(whole, caught, at, classes, year)
    for number, visits in enumerate(occasions):
        found = fit.forecast(classes.species.repeat(ends.counts), visits.repeat(ends.counts), ends.inches)
        upper, mean = found.limits(LEVEL, found.sd)[1], found.log_median + found.sd**2 / 2
        np.copyto(mean, upper, where=found.is_bounded)
        cautious = ends.worse(mean)
        np.copyto(cautious, np.maximum(cautious, ends.worse(upper)), where=is_doubtful)
        cautious += found.mean_shift
        if (is_apart := fit.are_apart(classes.species, visits)).any():
            cautious[is_apart[pair]] = np.nan
        for kind in worst:
            # The cautious mean is never below the mean.
            response = cautious if kind == "mean" else np.maximum(cautious, ends.worse(_of_kind(found, kind)))
            np.maximum(deciding[kind], np.uint8(number) * ~(response <= worst[kind]), out=deciding[kind])
            np.maximum(worst[kind], response, out=worst[kind])
    ppm = {kind: found.ppm(response) for kind, response in worst.items()}
    years = np.column_stack([visits.years for visits in occasions]).astype(np.int16)
    decided = {kind: years.take(pair * len(occasions) + own) for kind, own in deciding.items()}
    return Judged(ppm, decided, is_beyond, has_no_detect)
