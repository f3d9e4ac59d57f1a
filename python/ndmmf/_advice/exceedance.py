"""The probability that the mean of a new catch is over a threshold. Status and revisits both rest on it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from .. import _core
from .._base.table import Array, Floats
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .._fitted.forecast import Forecast
from .._fitted.scale import to_response
from .._fitted.screening import Evidence
from .classes import Classes
from .grounds import Grounds
from .new_catch import floor, floor_at_any_site, log_mean, sampling_history
from .notes import NOTHING_BUT_SUSPECTS

# A stock whose floor is over the threshold is at least as likely to be over it as under it.
_EVEN_ODDS = 0.5
# Suspects move every forecast a little, so a note marks only a rise in probability of more than this.
_NOTABLE_RISE = 0.05


@dataclass(frozen=True, eq=False)
class Exceedance:
    """Each field has an item for each fish. The figures are NaN where there is no forecast at all."""

    # The forecast mean of a new catch.
    ppm: Floats
    probability: Floats
    # This leaves out the forecasts that are only upper bounds, which cannot show that a fish is over.
    least_probability: Floats
    # Where one of the forecasts that should count is missing, the true figures may be higher.
    is_complete: Array
    is_floor_over: Array


def probability_above(forecast: Forecast, threshold: Floats) -> Floats:
    """Return the probability that the mean of a new catch is over `threshold` ppm."""
    excess = log_mean(forecast) - to_response(threshold, forecast.response_unit)
    return _core.t_cdf(excess / forecast.sd, np.inf)


def _unknown(count: int) -> Exceedance:
    blank = np.full(count, np.nan)
    nowhere = np.zeros(count, dtype=bool)
    return Exceedance(blank, blank, blank, is_complete=nowhere, is_floor_over=nowhere)


def _of_forecast(forecast: Forecast, is_usable: Array, threshold: Floats) -> Exceedance:
    ppm = np.where(is_usable, forecast.ppm(log_mean(forecast)), np.nan)
    probability = np.where(is_usable, probability_above(forecast, threshold), np.nan)
    return Exceedance(
        ppm=ppm,
        probability=probability,
        least_probability=np.where(forecast.is_bounded, np.nan, probability),
        is_complete=~np.isnan(probability),
        is_floor_over=np.zeros(len(ppm), dtype=bool),
    )


def _higher(first: Exceedance, second: Exceedance) -> Exceedance:
    """Return the higher figures for each fish. Any figure is higher than none."""
    return Exceedance(
        ppm=np.fmax(first.ppm, second.ppm),
        probability=np.fmax(first.probability, second.probability),
        least_probability=np.fmax(first.least_probability, second.least_probability),
        is_complete=first.is_complete & second.is_complete,
        is_floor_over=first.is_floor_over | second.is_floor_over,
    )


def _can_speak_for(fish: Classes, evidence: Evidence, grounds: Grounds) -> Array:
    """Return whether a fit has a stock's own records or, if it was never caught, its site and its species."""
    stocks = evidence.stocks
    sites = fish.visits.sites
    was_caught = grounds.trusting.stocks.rows_of(sites, fish.species) >= 0
    knows_both = np.isin(sites, stocks.site) & np.isin(fish.species, stocks.species)
    return np.where(was_caught, stocks.rows_of(sites, fish.species) >= 0, knows_both)


def _by_one_fit(
    fitted: Fitted, evidence: Evidence, grounds: Grounds, fish: Classes, threshold: Floats, year: int | None
) -> Exceedance:
    fit, stocks = evidence

    # 1. The figures are the highest of those for a new catch. The pooled model uses only the year that
    # is asked for, and USGS's model takes the worse of its two events.
    history = sampling_history(fitted, stocks, fish.visits.sites, fish.species)
    new_visits = fit.new_visits(fish.species, history, fitted.inches(fish.low, fish.unit), year)
    if fit.knows_other_years:
        new_visits = new_visits[-1:]
    can_speak = _can_speak_for(fish, evidence, grounds)
    candidates = [
        _of_forecast(forecast, can_speak & ~fit.are_apart(fish.species, visits), threshold)
        for visits, forecast in new_visits
    ]
    highest = reduce(_higher, candidates)

    # 2. A non-detect with a high limit does not show that a fish is clean, nor that it is not.
    rows = stocks.rows_of(fish.visits.sites, fish.species)
    least_ppm = np.where(rows >= 0, floor(stocks, rows), floor_at_any_site(stocks, fish.species))
    is_floor_over = least_ppm > threshold
    return replace(
        highest,
        ppm=np.where(least_ppm > highest.ppm, least_ppm, highest.ppm),
        probability=np.where(is_floor_over, np.maximum(highest.probability, _EVEN_ODDS), highest.probability),
        is_floor_over=is_floor_over,
    )


def exceedance(
    fitted: Fitted, grounds: Grounds, fish: Classes, threshold: Floats, year: int | None = None
) -> tuple[Exceedance, Notes]:
    """Return the higher figures of the fit without suspects and that with the high ones, with notes on them.

    Each fish has its own threshold in ppm. Unless a year is given, the catch follows its site's last visit.
    """

    def by_fit(evidence: Evidence | None) -> Exceedance:
        if evidence is None:
            return _unknown(len(fish))
        return _by_one_fit(fitted, evidence, grounds, fish, threshold, year)

    sound = by_fit(grounds.sound)
    highest = reduce(_higher, map(by_fit, grounds.with_high_suspects), sound)
    # High suspects can show that fish are over a threshold, but only sound records that they are under it.
    highest = replace(highest, is_complete=sound.is_complete)

    has_only_suspects = _can_speak_for(fish, grounds.trusting, grounds)
    if grounds.sound is not None:
        has_only_suspects &= ~_can_speak_for(fish, grounds.sound, grounds)
    notes: Notes = {
        NOTHING_BUT_SUSPECTS: has_only_suspects,
        "the model has no forecast for a visit that should count": (
            ~sound.is_complete & ~has_only_suspects & ~np.isnan(threshold)
        ),
        "half the lowest result or limit is over the threshold": highest.is_floor_over,
        "raised by high suspects": highest.probability > sound.probability + _NOTABLE_RISE,
    }
    return highest, notes
