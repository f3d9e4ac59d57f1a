"""What a sampling program could reveal."""

from __future__ import annotations

import math
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import OptionError
from .._base.table import Table
from .._fitted import terms
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .notes import joined

_NODES = 4000
# This is the precision of the logarithm of a visit's sd by the priors: three terms, of 1 / 0.7² each.
_PRIOR_PRECISION = 6


def _signal_needed(freedom: int, power: float, significance: float) -> float:
    """Return the slope, in standard errors, that a two-sided t test finds with this power."""
    # The power is averaged over the estimated sd as a share of the true one.
    reach = 7 / math.sqrt(freedom)
    edges = np.linspace(max(0, 1 - reach), 1 + reach, _NODES + 1)
    share = (edges[1:] + edges[:-1]) / 2
    density = np.exp((freedom - 1) * np.log(share) - freedom * (share**2 - 1) / 2)
    critical = _core.t_half_width(1 - significance, freedom) * share
    low = 0.0
    high = float(critical[-1]) + 10
    while high - low > 1e-9 * high:
        signal = (low + high) / 2
        chance_found = _core.t_cdf(signal - critical, math.inf) + _core.t_cdf(-signal - critical, math.inf)
        if np.average(chance_found, weights=density) < power:
            low = signal
        else:
            high = signal
    return high


def _whole_numbers(name: str, given: Any, most: int) -> list[int]:
    values = list(given) if arguments.is_sequence(given) else [given]
    if not values:
        raise OptionError(f"{name} is empty; give one number or several")
    return [arguments.whole(name, value, 1, most) for value in values]


def _drift_in_slope(visits: int, step: int) -> float:
    """Return the variance that a drift with an sd of 1 gives the slope through evenly spaced visits."""
    years = step * (np.arange(visits) - (visits - 1) / 2)
    weights = years / max(years @ years, 1e-9)
    return float(weights @ terms.drift_correlation(years[:, None] - years) @ weights)


def _rests_on_priors(fitted: Fitted, visit_variance: float, fish_variance: float) -> bool:
    """Return whether the visits beyond each site's first say less of how visits differ than the priors do."""
    freedom = len(fitted.events) - len(fitted.calendar.site_names) - 1
    share = visit_variance / (visit_variance + fish_variance / np.median(fitted.events["records"]))
    return bool(2 * freedom * share**2 < _PRIOR_PRECISION)


def plan(
    fitted: Fitted, years: object, every: object, fish: object, power: object, significance: object
) -> Table:
    fit = fitted.pooled_with_dates("plan")
    if not fitted.facts["converged"]:
        raise OptionError("the fit did not converge, so its spreads cannot be planned with. Fit it again")
    power = arguments.positive("power", power, below=1)
    significance = arguments.positive("significance", significance, below=1)
    if power <= significance:
        raise OptionError(f"power must be above significance, and {power} is not above {significance}")
    programs = product(
        _whole_numbers("years", years, 1000),
        _whole_numbers("every", every, 1000),
        _whole_numbers("fish", fish, 10**6),
    )
    span, step, fish_per_visit = np.array(list(programs)).T
    visits = -(-span // step)

    visit_variance = fit.variance_of(terms.PASSING_LEVELS)
    variance_of_mean = visit_variance + fit.fish_variance / fish_per_visit
    drift_in_slope = np.array(list(map(cache(_drift_in_slope), visits.tolist(), step.tolist())))
    # This is the sum of the squared distances of the visits' years from their mean.
    squares = step**2 * visits * (visits**2 - 1.0) / 12
    signals = {
        count: _signal_needed(count - 2, power, significance) for count in set(visits.tolist()) if count > 2
    }
    with np.errstate(divide="ignore", over="ignore"):
        error = np.sqrt(variance_of_mean / squares + fit.variance_of([terms.DRIFT]) * drift_in_slope)
        percent = 100 * np.expm1(error * [signals.get(count, math.nan) for count in visits.tolist()])
    rests_on_priors = _rests_on_priors(fitted, visit_variance, fit.fish_variance)
    notes: Notes = {
        "rests mostly on the priors: the data have too few repeated visits": rests_on_priors,
        "a trend needs three visits": visits < 3,
    }
    columns = {"years": span, "every": step, "fish": fish_per_visit, "detectable_percent_per_year": percent}
    return Table(columns | {"note": joined(notes, len(span))})
