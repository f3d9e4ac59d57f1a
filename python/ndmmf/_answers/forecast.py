"""What a model says of some fish on its own scale."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from .._base import arguments
from .._base.table import Array, Floats, texts
from .._fitted.models import Fitted, PooledFit


class Forecast(NamedTuple):
    """The median response, and the variances of its error and of one fish about it."""

    centre: Floats
    variance: Floats
    fish_variance: float
    # Where there are only non-detects, upper limits are measured from this and there are no lower ones.
    ceiling: Floats
    # The variances are in units of this, squared.
    scale: float = 1.0

    @property
    def is_bounded(self) -> Array:
        return ~np.isnan(self.ceiling + self.variance)

    def error(self, *, of_one_fish: bool) -> Floats:
        return self.scale * np.sqrt(self.variance + self.fish_variance if of_one_fish else self.variance)

    def limits(self, quantile: float, *, of_one_fish: bool) -> tuple[Floats, Floats]:
        half_width, bounded = quantile * self.error(of_one_fish=of_one_fish), np.flatnonzero(self.is_bounded)
        low, high = self.centre - half_width, self.centre + half_width
        low[bounded], high[bounded] = -np.inf, self.ceiling[bounded] + half_width[bounded]
        return low, high


def forecast(fitted: Fitted, species: Array, events: Array, inches: Floats) -> Forecast:
    x = np.log1p(inches)
    if isinstance(fitted, PooledFit):
        centre, variance = fitted.posterior.forecast(fitted.places(species, events), x)
        return Forecast(centre, variance, fitted.facts["sigma"] ** 2, np.full(len(x), np.nan))
    intervals = fitted.intervals()
    centre, variance, ceiling = intervals.forecast(species, events, x)
    if fitted.facts["intervals"] == "classical":
        # In this form a model of format 1 gives the very digits that it gave.
        return Forecast(
            centre, intervals.leverage(species, events, x), 1.0, ceiling, fitted.facts["interval_sigma"]
        )
    return Forecast(centre, variance, intervals.spread()[0], ceiling)


def slope_has_no_sign(fitted: Fitted, species: Array, events: Array, level: float) -> Array:
    if isinstance(fitted, PooledFit):
        slopes, variances = fitted.posterior.slopes(fitted.places(species, events))
        errors = np.sqrt(variances)
    else:
        slopes, errors = fitted.species["estimate"][species], fitted.slope_errors()[species]
    return np.abs(slopes) < quantile(fitted, level) * errors


def quantile(fitted: Fitted, level: object) -> float:
    return _core.t_half_width(arguments.positive("level", level, below=1), fitted.facts["freedom"])


def mean_shift(fitted: Fitted) -> float:
    """How far the logarithm of a log-normal's mean lies above the mean of its logarithm."""
    return fitted.facts["interval_sigma"] ** 2 / 2


def repeated(text: str, count: int) -> Array:
    return np.broadcast_to(texts([text]), count)
