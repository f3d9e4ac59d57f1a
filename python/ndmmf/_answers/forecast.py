"""What a model says of some fish on its own scale."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base import arguments
from .._base.table import Array, Floats, texts
from .._fitted.models import Fitted, PlainFit, PooledFit, edges_of

# Of upper limits in advice, and of the interval that must give a slope a sign.
ADVICE_LEVEL = 0.95


class Forecast(NamedTuple):
    """The median response, and the variances of its error and of one fish about it."""

    centre: Floats
    variance: Floats
    fish_variance: float
    # Where there are only non-detects, upper limits are measured from this and there are no lower ones.
    ceiling: Floats | None = None
    # The variances are in units of this, squared.
    scale: float = 1.0

    @property
    def is_bounded(self) -> Array:
        if self.ceiling is None:
            return np.zeros(len(self.centre), dtype=bool)
        return ~np.isnan(self.ceiling + self.variance)

    def error(self, *, of_one_fish: bool) -> Floats:
        return self.scale * np.sqrt(self.variance + self.fish_variance if of_one_fish else self.variance)

    def upper(self, half_width: Floats | float) -> Floats:
        if self.ceiling is None:
            return self.centre + half_width
        return np.asarray(np.where(np.isnan(self.ceiling), self.centre, self.ceiling) + half_width)

    def limits(self, quantile: float, *, of_one_fish: bool) -> tuple[Floats, Floats]:
        half_width = quantile * self.error(of_one_fish=of_one_fish)
        return np.where(self.is_bounded, -np.inf, self.centre - half_width), self.upper(half_width)


def _of_pooled(fitted: PooledFit, centre: Floats, variance: Floats) -> Forecast:
    return Forecast(centre, variance, fitted.facts["sigma"] ** 2)


def _of_plain(fitted: PlainFit, species: Array, events: Array, x: Floats) -> Forecast:
    intervals = fitted.intervals()
    centre, variance, ceiling = intervals.forecast(species, events, x)
    if fitted.facts["intervals"] == "classical":
        # In this form a model of format 1 gives the very digits that it gave.
        return Forecast(
            centre, intervals.leverage(species, events, x), 1.0, ceiling, fitted.facts["interval_sigma"]
        )
    return Forecast(centre, variance, intervals.spread()[0], ceiling)


def forecast(fitted: Fitted, species: Array, events: Array, inches: Floats) -> Forecast:
    if isinstance(fitted, PooledFit):
        return _of_pooled(
            fitted, *fitted.posterior.forecast(fitted.places(species, events), np.log1p(inches))
        )
    return _of_plain(fitted, species, events, np.log1p(inches))


def forecast_runs(
    fitted: Fitted, species: Array, occasions: Sequence[tuple[Array, Array | None]], x: Floats, counts: Array
) -> list[Forecast]:
    """For each occasion, of species that each have `counts` values of ln(inches + 1) in turn.

    An occasion has events, and may have other years at their sites for the pooled model.
    """
    if not isinstance(fitted, PooledFit):
        return [
            _of_plain(fitted, species.repeat(counts), events.repeat(counts), x) for events, _ in occasions
        ]
    places = [fitted.places(species, events, years) for events, years in occasions]
    found = fitted.posterior.forecast_runs(places, x, edges_of(counts))
    return [_of_pooled(fitted, *own) for own in zip(found[::2], found[1::2], strict=True)]


def slope_has_no_sign(fitted: Fitted, species: Array, events: Array, ends: Sequence[Floats]) -> Array:
    """The slope of a curve is that of its chord between two lengths, in inches."""
    if isinstance(fitted, PooledFit):
        chords = fitted.basis(species, ends[1]) - fitted.basis(species, ends[0])
        slopes, variances = fitted.posterior.coefficients(fitted.places(species, events), chords.ravel())
        errors = np.sqrt(variances)
    else:
        slopes, errors = fitted.species["estimate"][species], fitted.slope_errors()[species]
    return np.abs(slopes) < quantile(fitted, ADVICE_LEVEL) * errors


def turning_lengths(fitted: Fitted, species: Array, events: Array) -> Floats:
    """The inches at which each median stops falling or stops rising. NaN if it never does."""
    if not (isinstance(fitted, PooledFit) and fitted.is_curved):
        return np.full(len(species), np.nan)
    slope, curve = (
        fitted.posterior.coefficients(fitted.places(species, events), np.tile(weights, len(species)))[0]
        for weights in np.eye(3)[1:]
    )
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        u = -np.sign(curve) * slope / (2 * np.sqrt(curve**2 - slope**2))
        return np.asarray(np.expm1(u + fitted.saved["centres"][species]))


def quantile(fitted: Fitted, level: object) -> float:
    return _core.t_half_width(arguments.positive("level", level, below=1), fitted.facts["freedom"])


def judged_mean(fitted: Fitted, found: Forecast) -> Floats:
    """The mean that advice goes by, as a response. With only non-detects that is its upper bound."""
    upper = found.upper(quantile(fitted, ADVICE_LEVEL) * found.error(of_one_fish=False))
    return np.where(found.is_bounded, upper, found.centre) + mean_shift(fitted)


def mean_shift(fitted: Fitted) -> float:
    """How far the logarithm of a log-normal's mean lies above the mean of its logarithm."""
    return fitted.facts["interval_sigma"] ** 2 / 2


def repeated(text: str, count: int) -> Array:
    return np.broadcast_to(texts([text]), count)
