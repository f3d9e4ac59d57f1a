"""The concentration that each length class is judged by."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._base.table import Array, Floats
from .._fitted.contents import to_ppm
from .._fitted.models import Fitted, PooledFit
from .forecast import ADVICE_LEVEL, Forecast, forecast, judged_mean, mean_shift, quantile
from .notes import components_differ, pair_keys
from .screening import Caught, Fit

# A length that has been through another unit may miss an edge by its last digits.
_ROUNDING = 1e-9


class Classes(NamedTuple):
    """Species at events, and their length classes: each with the row of its pair, and its ends in inches."""

    species: Array
    events: Array
    pair: Array
    shorter: Floats
    longer: Floats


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
    upper = found.limits(quantile(fitted, ADVICE_LEVEL), of_one_fish=is_single)[1]
    return upper if is_single else upper + mean_shift(fitted)


def _at_ends(
    fitted: Fitted, classes: Classes, events: Array, years: Array | None = None
) -> tuple[Forecast, Array]:
    """The forecasts at all ends, each once and in order, and where each class's shorter end is among them."""
    species, pair, shorter = classes.species, classes.pair, classes.shorter
    firsts = np.flatnonzero(np.diff(pair, prepend=-1))
    inches = shorter[firsts]
    if isinstance(fitted, PooledFit) and fitted.is_curved:
        # A curve may turn up again on its way to a fish of no length.
        inches = np.where(inches > 0, inches, fitted.lengths[species[pair[firsts]], 0])
    rows, inches = np.insert(pair, firsts, pair[firsts]), np.insert(classes.longer, firsts, inches)
    places = np.arange(len(pair)) + np.cumsum(np.diff(pair, prepend=-1) != 0) - 1
    return forecast(
        fitted, species[rows], events[rows], inches, None if years is None else years[rows]
    ), places


def _worse_end(responses: Floats, shorter: Array) -> Floats:
    return np.asarray(np.maximum(responses[shorter], responses[shorter + 1]))


def as_estimated(fitted: Fitted, classes: Classes, kinds: Iterable[str]) -> dict[str, Floats]:
    """In ppm, at the events themselves."""
    found, shorter = _at_ends(fitted, classes, classes.events)
    is_apart = components_differ(fitted, classes.species, classes.events)[classes.pair]
    worse = {kind: _worse_end(_of_kind(fitted, found, kind), shorter) for kind in kinds}
    return {
        kind: np.where(is_apart, np.nan, to_ppm(each, fitted.facts["response_unit"]))
        for kind, each in worse.items()
    }


def rows_in(whole: Fitted, caught: Caught, classes: Classes) -> tuple[Array, Array]:
    """Where each pair stands among those caught, and whether it does."""
    wanted = pair_keys(whole, whole.sites[1][classes.events], classes.species)
    at = np.searchsorted(caught.keys, wanted).clip(max=len(caught.keys) - 1)
    return at, caught.keys[at] == wanted


def _occasions(
    whole: Fitted, caught: Caught, at: Array, classes: Classes, year: int | None
) -> Iterator[tuple[Array, Array]]:
    """The events and years that each pair is judged in. To the pooled model an event is only its site."""
    if not whole.facts["is_dated"]:
        yield classes.events, np.zeros(len(at), dtype=int)
        return
    years, latest = whole.events["year"], np.zeros(len(whole.sites[0]), dtype=np.uint32)
    np.maximum.at(latest, caught.keys // len(whole.species), caught.last_event.astype(np.uint32))
    own, visit = caught.last_event[at].astype(np.uint32), latest[whole.sites[1][classes.events]]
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


def with_caution(whole: Fitted, fit: Fit, classes: Classes, kinds: Iterable[str], year: int | None) -> Judged:
    """By one `fit`, which is the `whole` model or one without suspects. NaN where it has no such fish."""
    (fitted, caught), pair = fit, classes.pair
    at, is_there = rows_in(whole, caught, classes)
    is_beyond = (classes.shorter >= caught.longest[at][pair] * (1 - _ROUNDING)) & whole.has_lengths
    has_no_detect = (caught.detects[at] == 0)[pair]
    worst = {kind: np.where(is_there, -np.inf, np.nan)[pair] for kind in kinds}
    decided = {kind: np.zeros(len(pair), dtype=np.int64) for kind in worst}
    for events, years in _occasions(whole, caught, at, classes, year):
        found, shorter = _at_ends(fitted, classes, events, years if isinstance(fitted, PooledFit) else None)
        mean = np.where(found.is_bounded, -np.inf, found.centre + found.error(of_one_fish=False) ** 2 / 2)
        upper = _worse_end(found.limits(quantile(fitted, ADVICE_LEVEL), of_one_fish=False)[1], shorter)
        cautious = np.maximum(
            _worse_end(mean, shorter), np.where(is_beyond | has_no_detect, upper, -np.inf)
        ) + mean_shift(fitted)
        cautious[components_differ(fitted, classes.species, events)[pair]] = np.nan
        for kind in worst:
            response = np.maximum(cautious, _worse_end(_of_kind(fitted, found, kind), shorter))
            decided[kind] = np.where(response <= worst[kind], decided[kind], years[pair])
            worst[kind] = np.maximum(worst[kind], response)
    ppm = {kind: to_ppm(response, fitted.facts["response_unit"]) for kind, response in worst.items()}
    return Judged(ppm, decided, is_beyond, has_no_detect)
