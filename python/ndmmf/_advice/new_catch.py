"""What meals, status and revisits all take from the forecast of a new catch."""

from __future__ import annotations

import numpy as np

from .._base.table import Array, Floats
from .._fitted.fit import SamplingHistory
from .._fitted.fitted import Fitted
from .._fitted.forecast import Forecast
from .._fitted.stocks import Stocks

# No fish is judged by less than this share of the lowest result or limit of its species at its site.
_FLOOR_SHARE = 0.5


def sampling_history(fitted: Fitted, stocks: Stocks, sites: Array, species: Array) -> SamplingHistory:
    """Return the visits that a new catch follows. A species that a site never gave takes its last visit."""
    rows = stocks.rows_of(sites, species)
    last_visit = stocks.last_visits(len(fitted.calendar.site_names))[sites]
    last_catch = np.where(rows >= 0, stocks.last_event[rows], last_visit)
    return SamplingHistory(fitted.visits(last_catch), fitted.visits(last_visit))


def log_mean(forecast: Forecast) -> Floats:
    """Return the response of a catch's mean, which lies above that of its median fish."""
    return forecast.median_or_ceiling + forecast.fish_variance / 2


def floor_at_any_site(stocks: Stocks, species: Array) -> Floats:
    """Return the lowest floor that each of some species has at a site. It is NaN if that is unknown."""
    lowest = np.full(max(species.max(initial=0), stocks.species.max(initial=0)) + 1, np.nan)
    np.fmin.at(lowest, stocks.species, stocks.lowest)
    return np.asarray(_FLOOR_SHARE * lowest[species])


def floor(stocks: Stocks, rows: Array) -> Floats:
    """Return the least ppm that each of some stocks is judged by. It is NaN for the row -1, or if unknown."""
    return np.where(rows >= 0, _FLOOR_SHARE * stocks.lowest[rows], np.nan)
