"""The concentration that each length class is judged by."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base.table import Array, Floats
from .._fitted.contents import to_ppm
from .._fitted.models import Fitted, PooledFit
from .forecast import ADVICE_LEVEL, Forecast, forecast_runs, judged_mean, mean_shift, quantile
from .notes import components_differ, pair_keys
from .screening import Caught, Fit

# A length that has been through another unit may miss an edge by its last digits.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Classes:
    """Pairs of species and event, each with `counts` length classes in turn."""

    species: Array
    events: Array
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

    def part(self, pairs: slice, rows: slice) -> Classes:
        species, events, counts = (each[pairs] for each in (self.species, self.events, self.counts))
        return Classes(species, events, counts, self.low[rows], self.high[rows], self.in_inches)


class Ends(NamedTuple):
    """Those of some classes, each once and in order: how many each pair has, and each class's shorter one."""

    # ln(inches + 1)
    x: Floats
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


def _of_kind(fitted: Fitted, found: Forecast, kind: str) -> Floats:
    if kind == "mean":
        return judged_mean(fitted, found)
    is_single = kind == "upper_prediction"
    upper = found.upper(quantile(fitted, ADVICE_LEVEL) * found.error(of_one_fish=is_single))
    return upper if is_single else upper + mean_shift(fitted)


def ends_of(fitted: Fitted, classes: Classes) -> Ends:
    has_any = classes.counts > 0
    firsts = (np.cumsum(classes.counts) - classes.counts)[has_any]
    inches = classes.shorter[firsts]
    if isinstance(fitted, PooledFit) and fitted.is_curved:
        # A curve may turn up again on its way to a fish of no length.
        inches = np.where(inches > 0, inches, fitted.lengths[classes.species[has_any], 0])
    return Ends(
        np.log1p(np.insert(classes.longer, firsts, inches)),
        classes.counts + has_any,
        np.arange(len(classes.low)) + (np.cumsum(has_any) - 1).repeat(classes.counts),
    )


def as_estimated(fitted: Fitted, classes: Classes, kinds: Iterable[str]) -> dict[str, Floats]:
    """In ppm, at the events themselves."""
    ends = ends_of(fitted, classes)
    (found,) = forecast_runs(fitted, classes.species, [(classes.events, None)], ends.x, ends.counts)
    is_apart = components_differ(fitted, classes.species, classes.events)[classes.pair]
    worse = {kind: ends.worse(_of_kind(fitted, found, kind)) for kind in kinds}
    return {
        kind: np.where(is_apart, np.nan, to_ppm(each, fitted.facts["response_unit"]))
        for kind, each in worse.items()
    }


def rows_in(whole: Fitted, caught: Caught, classes: Classes) -> tuple[Array, Array]:
    """Where each pair stands among those caught, and whether it does."""
    wanted = pair_keys(whole, whole.sites[1][classes.events], classes.species)
    at = np.searchsorted(caught.keys, wanted).clip(max=len(caught.keys) - 1)
    return at, caught.keys[at] == wanted


def _latest_visits(whole: Fitted, caught: Caught, sites: Array) -> Array:
    """The last event with any catch at each of these sites, or 0."""
    span = np.array([sites.min(initial=len(whole.sites[0])), sites.max(initial=0) + 1])
    near = slice(*np.searchsorted(caught.keys, pair_keys(whole, span, np.zeros(2, dtype=int))))
    latest = np.zeros(len(whole.sites[0]), dtype=np.uint32)
    np.maximum.at(latest, caught.keys[near] // len(whole.species), caught.last_event[near].astype(np.uint32))
    return np.asarray(latest[sites])


def _occasions(
    whole: Fitted, caught: Caught, at: Array, classes: Classes, year: int | None
) -> Iterator[tuple[Array, Array]]:
    """The events and years that each pair is judged in. To the pooled model an event is only its site."""
    if not whole.facts["is_dated"]:
        yield classes.events, np.zeros(len(at), dtype=int)
        return
    years, sites = whole.events["year"], whole.sites[1][classes.events]
    own, visit = caught.last_event[at].astype(np.uint32), _latest_visits(whole, caught, sites)
    if not isinstance(whole, PooledFit):
        yield from (
            (events, years[events]) for events in ((own, visit) if year is None else (classes.events,))
        )
    elif year is None:
        yield from ((classes.events, each) for each in (years[own], years[visit] + 1))
    else:
        stands_alone = year <= years[visit]
        yield from (
            (classes.events, np.where(stands_alone, year, each))
            for each in (years[own], years[visit] + 1, year)
        )


def with_caution(
    whole: Fitted, fit: Fit, classes: Classes, ends: Ends, kinds: Iterable[str], year: int | None
) -> Judged:
    """By one `fit`, which is the `whole` model or one without suspects. NaN where it has no such fish."""
    (fitted, caught), pair = fit, classes.pair
    at, is_there = rows_in(whole, caught, classes)
    is_beyond = (classes.shorter >= (caught.longest[at] * (1 - _ROUNDING)).take(pair)) & whole.has_lengths
    has_no_detect = (caught.detects[at] == 0).take(pair)
    is_doubtful = is_beyond | has_no_detect
    worst = {kind: np.where(is_there, -np.inf, np.nan).take(pair) for kind in kinds}
    deciding = {kind: np.zeros(len(pair), dtype=np.uint8) for kind in worst}
    occasions = list(_occasions(whole, caught, at, classes, year))
    forecasts = forecast_runs(fitted, classes.species, occasions, ends.x, ends.counts)
    for number, ((events, _), found) in enumerate(zip(occasions, forecasts, strict=True)):
        error = found.error(of_one_fish=False)
        upper, mean = found.upper(quantile(fitted, ADVICE_LEVEL) * error), found.centre + error**2 / 2
        np.copyto(mean, upper, where=found.is_bounded)
        cautious = ends.worse(mean)
        np.copyto(cautious, np.maximum(cautious, ends.worse(upper)), where=is_doubtful)
        cautious += mean_shift(fitted)
        if (is_apart := components_differ(fitted, classes.species, events)).any():
            cautious[is_apart[pair]] = np.nan
        for kind in worst:
            # The cautious mean is never below the mean.
            response = (
                cautious
                if kind == "mean"
                else np.maximum(cautious, ends.worse(_of_kind(fitted, found, kind)))
            )
            np.maximum(deciding[kind], np.uint8(number) * ~(response <= worst[kind]), out=deciding[kind])
            np.maximum(worst[kind], response, out=worst[kind])
    ppm = {kind: to_ppm(response, fitted.facts["response_unit"]) for kind, response in worst.items()}
    years = np.column_stack([own for _, own in occasions]).astype(np.int16)
    decided = {kind: years.take(pair * len(occasions) + own) for kind, own in deciding.items()}
    return Judged(ppm, decided, is_beyond, has_no_detect)
