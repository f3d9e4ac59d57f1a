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
from .._fitted.models import Fitted, PooledFit, drift_correlation, pooled_with_dates
from .notes import Notes, joined

_NODES = 4000
# The precision of the logarithm of a visit's sd by the priors: three terms, of 1 / 0.7² each.
_PRIOR_PRECISION = 6


def _signal_needed(freedom: int, power: float, significance: float) -> float:
    """The slope, in standard errors, that a two-sided t test finds with this power."""
    # The power is averaged over the estimated sd as a share of the true one.
    reach = 7 / math.sqrt(freedom)
    edges = np.linspace(max(0, 1 - reach), 1 + reach, _NODES + 1)
    share = (edges[1:] + edges[:-1]) / 2
    density = np.exp((freedom - 1) * np.log(share) - freedom * (share**2 - 1) / 2)
    critical = _core.t_half_width(1 - significance, freedom) * share
    low, high = 0.0, float(critical[-1]) + 10
    while high - low > 1e-9 * high:
        signal = (low + high) / 2
        found = _core.t_cdf(signal - critical, math.inf) + _core.t_cdf(-signal - critical, math.inf)
        low, high = (signal, high) if np.average(found, weights=density) < power else (low, signal)
    return high


def _wholes(name: str, values: Any, most: int) -> list[int]:
    if not (several := list(values) if arguments.is_sequence(values) else [values]):
        raise OptionError(f"{name} is empty; give one number or several")
    return [arguments.whole(name, value, 1, most) for value in several]


def _drift_in_slope(visits: int, step: int) -> float:
    """The variance that a drift with an sd of 1 gives the slope through evenly spaced visits."""
    years = step * (np.arange(visits) - (visits - 1) / 2)
    weights = years / max(years @ years, 1e-9)
    return float(weights @ drift_correlation(years[:, None] - years) @ weights)


def _rests_on_priors(fitted: PooledFit, visit_variance: float) -> bool:
    """Whether the visits beyond each site's first say less of how visits differ than the priors do."""
    freedom = len(fitted.events) - len(fitted.sites[0]) - 1
    share = visit_variance / (visit_variance + fitted.sds["fish"] ** 2 / np.median(fitted.events["records"]))
    return bool(2 * freedom * share**2 < _PRIOR_PRECISION)


def plan(
    model: Fitted, years: object, every: object, fish: object, power: object, significance: object
) -> Table:
    fitted = pooled_with_dates(model, "plan")
    if not fitted.facts["converged"]:
        raise OptionError("the fit did not converge, so its spreads cannot be planned with. Fit it again")
    power, significance = (
        arguments.positive(*each, below=1) for each in (("power", power), ("significance", significance))
    )
    if power <= significance:
        raise OptionError(f"power must be above significance, and {power} is not above {significance}")
    grid = product(_wholes("years", years, 1000), _wholes("every", every, 1000), _wholes("fish", fish, 10**6))
    span, step, count = np.array(list(grid)).T
    sds, visits = fitted.sds, -(-span // step)
    of_a_visit = sds["year"] ** 2 + sds["event"] ** 2 + sds["cell"] ** 2
    variance = of_a_visit + sds["fish"] ** 2 / count
    drift = sds.get("site drift", 0) * np.sqrt(
        list(map(cache(_drift_in_slope), visits.tolist(), step.tolist()))
    )
    needed = {
        n: _signal_needed(n - 2, power, significance) if n > 2 else math.nan for n in set(visits.tolist())
    }
    with np.errstate(divide="ignore", over="ignore"):
        error = np.hypot(np.sqrt(variance * 12 / (visits * (visits**2 - 1))) / step, drift)
        percent = 100 * np.expm1(error * [needed[n] for n in visits.tolist()])
    notes: Notes = {
        "rests mostly on the priors: the data have too few repeated visits": _rests_on_priors(
            fitted, of_a_visit
        ),
        "a trend needs three visits": visits < 3,
    }
    columns = {"years": span, "every": step, "fish": count, "detectable_percent_per_year": percent}
    return Table(columns | {"note": joined(notes, len(span))})
