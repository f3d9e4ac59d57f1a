"""Step 2: the concentration that each length class is judged by."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import reduce
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .._base.table import Array, Floats
from .._fitted.fitted import Fitted
from .._fitted.forecast import Forecast
from .._fitted.screening import Evidence
from .._fitted.stocks import Stocks
from .._fitted.visits import Visits
from .classes import Classes
from .grounds import Grounds
from .new_catch import floor, log_mean, sampling_history

# Fish are judged up to this many times the longest at their site, or to their species' 99th percentile.
_REACH_BEYOND_LONGEST = 1.1
# The probability that goes with the upper confidence limit and the upper prediction limit.
_UPPER_LIMIT = 0.975


class Policy(NamedTuple):
    """What an agency chooses."""

    # The mean of a new catch stays under the concentration with this probability.
    protection: float
    # This is "mean", "upper_confidence" or "upper_prediction".
    concentration: str
    # Unless a year is asked for, advice is for the year after each site's last visit.
    year: int | None


class Rule(IntEnum):
    """What decided a row."""

    NEW_CATCH = 0
    HISTORY = 1
    UPPER_CONFIDENCE = 2
    UPPER_PREDICTION = 3
    FLOOR = 4
    SHARE_OF_WATERS = 5
    SMALLER_FISH = 6


@dataclass(frozen=True, eq=False)
class Concentrations:
    """Each field has an item for each class."""

    # It is NaN where there is no forecast at all.
    ppm: Floats
    # Where one of the forecasts that should count is missing, the true figure may be higher.
    is_complete: Array
    rule: Array
    # The year of the visit that decided.
    year: Array


def protective_concentration(forecast: Forecast, protection: float) -> Floats:
    """Return the concentration that the mean of a new catch stays under with probability `protection`."""
    return forecast.ppm(log_mean(forecast) + NormalDist().inv_cdf(protection) * forecast.sd)


def _upper_limit(forecast: Forecast, concentration: str) -> tuple[Floats, Rule]:
    if concentration == "upper_confidence":
        return protective_concentration(forecast, _UPPER_LIMIT), Rule.UPPER_CONFIDENCE
    margin = NormalDist().inv_cdf(_UPPER_LIMIT) * forecast.sd_of_one_fish
    return forecast.ppm(forecast.median_or_ceiling + margin), Rule.UPPER_PREDICTION


def worse_end(ppm_at_ends: Floats) -> Floats:
    """Return the higher of each class's two concentrations, which follow each other."""
    return np.maximum(ppm_at_ends[0::2], ppm_at_ends[1::2])


def at_least(judged: Concentrations, least_ppm: Floats, rule: Rule) -> Concentrations:
    """Return the concentrations, raised where needed.

    One that was unknown is raised, and stays incomplete.
    """
    is_raised = least_ppm > np.nan_to_num(judged.ppm, nan=-np.inf)
    return replace(
        judged, ppm=np.where(is_raised, least_ppm, judged.ppm), rule=np.where(is_raised, rule, judged.rule)
    )


def _where(condition: Array, if_true: Concentrations, otherwise: Concentrations) -> Concentrations:
    return Concentrations(
        ppm=np.where(condition, if_true.ppm, otherwise.ppm),
        is_complete=np.where(condition, if_true.is_complete, otherwise.is_complete),
        rule=np.where(condition, if_true.rule, otherwise.rule),
        year=np.where(condition, if_true.year, otherwise.year),
    )


def _higher(first: Concentrations, second: Concentrations) -> Concentrations:
    """Return the higher of two concentrations for each class. Any figure is higher than none."""
    higher = _where((second.ppm > first.ppm) | np.isnan(first.ppm), second, first)
    return replace(higher, is_complete=first.is_complete & second.is_complete)


def _judged_lengths(fitted: Fitted, classes: Classes, stocks: Stocks, rows: Array) -> Floats:
    """Return both ends of each class in turn, moved into the range of lengths that the fish can speak for.

    `rows` has each class's row among the stocks.
    """
    shortest = stocks.shortest[rows]
    longest = np.maximum(_REACH_BEYOND_LONGEST * stocks.longest[rows], stocks.long_for_species[rows])
    if not stocks.are_complete:
        # Without its records, a model knows only the range of each species over all sites.
        shortest, longest = fitted.lengths[classes.species[classes.stock]].T
    return np.clip(classes.ends_in_inches(fitted), shortest[:, None], longest[:, None]).ravel()


def _judged(
    forecast: Forecast, visits: Visits, is_unlinked: Array, policy: Policy, rule: Rule
) -> Concentrations:
    """Return what one forecast says of each class. The forecast, like `visits`, is of both ends of each."""
    ppm = worse_end(np.where(is_unlinked, np.nan, protective_concentration(forecast, policy.protection)))
    judged = Concentrations(ppm, ~np.isnan(ppm), np.full(len(ppm), rule), visits.years[0::2])
    if policy.concentration == "mean":
        return judged
    limit, rule_of_limit = _upper_limit(forecast, policy.concentration)
    return at_least(judged, worse_end(np.where(is_unlinked, np.nan, limit)), rule_of_limit)


def by_one_fit(fitted: Fitted, evidence: Evidence, classes: Classes, policy: Policy) -> Concentrations:
    """Return the concentrations that one fit, and the records behind it, call for."""
    fit, stocks = evidence
    rows = stocks.rows_of(classes.visits.sites, classes.species)[classes.stock]

    # Each class has two ends, and each end is a fish to forecast.
    inches = _judged_lengths(fitted, classes, stocks, rows)
    species = classes.species[classes.stock].repeat(2)
    history = sampling_history(fitted, stocks, classes.visits.sites[classes.stock].repeat(2), species)

    # The concentration is the highest that a forecast of a new catch calls for.
    candidates = [
        _judged(forecast, visits, fit.are_apart(species, visits), policy, Rule.NEW_CATCH)
        for visits, forecast in fit.new_visits(species, history, inches, policy.year)
    ]
    judged = reduce(_higher, candidates)

    # A year before the site's last visit is history, and stands alone.
    if policy.year is not None:
        visits = classes.visits[classes.stock.repeat(2)]
        forecast = fit.forecast(species, visits, inches)
        in_that_year = _judged(forecast, visits, fit.are_apart(species, visits), policy, Rule.HISTORY)
        judged = _where(policy.year < history.last_visit.years[0::2], in_that_year, judged)

    # A non-detect with a high limit does not show that a fish is clean.
    judged = at_least(judged, floor(stocks, rows), Rule.FLOOR)

    # A fit that has no fish of a stock has nothing to say of it.
    return _where(rows < 0, unknown(classes), judged)


def unknown(classes: Classes) -> Concentrations:
    count = len(classes)
    is_complete = np.zeros(count, dtype=bool)
    return Concentrations(
        np.full(count, np.nan),
        is_complete,
        np.full(count, Rule.NEW_CATCH),
        classes.visits.years[classes.stock],
    )


def despite_suspects(
    grounds: Grounds, classes: Classes, judge: Callable[[Evidence], Concentrations]
) -> Concentrations:
    """Return the higher of what the fit without suspects calls for, and what that with the high ones does."""
    sound = unknown(classes) if grounds.sound is None else judge(grounds.sound)
    highest = reduce(_higher, map(judge, grounds.with_high_suspects), sound)
    # High suspects can forbid fish, but only sound records can allow any.
    return replace(highest, is_complete=sound.is_complete)
