"""Which sizes of fish stay below a threshold."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import PER_STANDARD
from .._base.table import Array, Floats, texts
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .._fitted.forecast import Forecast
from .._fitted.scale import from_inches
from .._fitted.visits import Visits

# This is the coverage of the upper bound of a mean, and of the interval that must give a slope a sign.
LEVEL = 0.95
_MOST_STEPS = 100
_TOLERANCE = 1e-9


class _Point(NamedTuple):
    """One length on each of the curves."""

    inches: Floats
    # How far the mean there lies above the threshold, on the scale of the response.
    excess: Floats


def judged_mean(forecast: Forecast) -> Floats:
    """Return the response of the mean. Where there are only non-detects, it is the mean's upper bound."""
    _, upper = forecast.limits(LEVEL, forecast.sd)
    return np.where(forecast.is_bounded, upper, forecast.log_median) + forecast.mean_shift


def _crossing(
    fitted: Fitted, species: Array, visits: Visits, limit: float, start: _Point, end: _Point
) -> Floats:
    """Return the inches at which each mean reaches `limit`, or NaN if it is on one side at both points.

    The method is false position on ln(inches + 1), which is exact at once for a line.
    """
    low = np.log1p(start.inches)
    high = np.log1p(end.inches)
    low_excess = start.excess.copy()
    high_excess = end.excess.copy()
    x = np.full(len(species), np.nan)
    rows = np.flatnonzero((low_excess < 0) != (high_excess < 0))
    # This is 1 where the last step moved the low end, 0 where it moved the high one, and -1 at the start.
    last_moved_low = np.full(len(species), -1)
    for _ in range(_MOST_STEPS):
        if not len(rows):
            break
        x[rows] = low[rows] - low_excess[rows] * (high - low)[rows] / (high_excess - low_excess)[rows]
        excess = judged_mean(fitted.fit.forecast(species[rows], visits[rows], np.expm1(x[rows]))) - limit
        moves_low = (excess < 0) == (low_excess[rows] < 0)
        # Halving the excess at an end that stays put keeps the method quick on a curve.
        stuck = rows[last_moved_low[rows] == moves_low]
        low_excess[stuck] /= 2
        high_excess[stuck] /= 2
        last_moved_low[rows] = moves_low
        low[rows[moves_low]] = x[rows[moves_low]]
        low_excess[rows[moves_low]] = excess[moves_low]
        high[rows[~moves_low]] = x[rows[~moves_low]]
        high_excess[rows[~moves_low]] = excess[~moves_low]
        rows = rows[np.abs(excess) > _TOLERANCE]
    return np.asarray(np.expm1(x))


def _has_sure_slope(fitted: Fitted, species: Array, visits: Visits, start: _Point, end: _Point) -> Array:
    """Return whether the chord between two points clearly rises or falls."""
    rise = fitted.fit.rise(species, visits, start.inches, end.inches)
    return np.asarray(~(np.abs(rise.mean) < _core.t_half_width(LEVEL, fitted.facts["freedom"]) * rise.error))


def _rounded(length: float, is_upper_limit: bool) -> str:
    """Return a length to three figures, rounded towards the safe side."""
    step = 10 ** (np.floor(np.log10(length)) - 2)
    steps = np.floor(length / step) if is_upper_limit else np.ceil(length / step)
    return f"{steps * step:.6g}"


def _in_words(rises_at: float, falls_at: float, unit: str) -> str:
    up_to = "" if np.isnan(rises_at) else _rounded(rises_at, is_upper_limit=True)
    start = "" if np.isnan(falls_at) else _rounded(falls_at, is_upper_limit=False)
    if not (up_to and start):
        return f"up to {up_to} {unit}" if up_to else f"from {start} {unit}"
    if rises_at < falls_at:
        return f"up to {up_to} {unit}, and from {start} {unit}"
    return f"from {start} to {up_to} {unit}" if float(start) <= float(up_to) else "none"


def sizes_below(
    fitted: Fitted, species: Array, visits: Visits, limit: float, unit: str
) -> tuple[dict[str, Array], Notes]:
    """Return where the mean crosses `limit`, which is a response, within the lengths seen for the species."""
    shortest, longest = fitted.lengths[species].T
    are_apart = fitted.fit.are_apart(species, visits)

    def point(inches: Floats) -> _Point:
        mean = judged_mean(fitted.fit.forecast(species, visits, inches))
        return _Point(inches, np.where(are_apart, np.nan, mean) - limit)

    # A curve turns once at most, so it crosses once at most on either side of its turn.
    turning = fitted.fit.turning_lengths(species, visits)
    small = point(shortest)
    turn = point(np.where((shortest < turning) & (turning < longest), turning, longest))
    large = point(longest)

    rises_at = np.full(len(species), np.nan)
    falls_at = np.full(len(species), np.nan)
    has_sure_crossing = np.zeros(len(species), dtype=bool)
    for start, end in ((small, turn), (turn, large)):
        crossing = PER_STANDARD[unit] * _crossing(fitted, species, visits, limit, start, end)
        crosses = ~np.isnan(crossing)
        is_rising = start.excess < 0
        is_sure = _has_sure_slope(fitted, species, visits, start, end)
        # Beside a peak, sizes are called safe only if the slope down to them is sure.
        counts = crosses & (is_sure | (turn.excess < 0))
        rises_at = np.where(counts & is_rising, crossing, rises_at)
        falls_at = np.where(counts & ~is_rising, crossing, falls_at)
        has_sure_crossing |= crosses & is_sure

    is_below = np.array([small.excess < 0, turn.excess < 0, large.excess < 0])
    is_unsure = is_below.any(axis=0) & ~is_below.all(axis=0) & ~has_sure_crossing
    # An upper bound above the threshold does not show that the fish are above it.
    is_bounded = fitted.fit.forecast(species, visits, shortest).is_bounded
    is_unknown = np.isnan(small.excess) | is_unsure | (is_bounded & ~is_below[0])
    answers = texts(["none"] * len(species))
    answers[is_below[0]] = "all sizes seen" if fitted.has_lengths else "all sizes, on average"
    answers[is_unknown] = "unknown"
    crossings = np.column_stack([rises_at, falls_at])[has_sure_crossing].tolist()
    answers[has_sure_crossing] = [_in_words(rises, falls, unit) for rises, falls in crossings]
    blank = np.full(len(species), np.nan)
    columns = {
        "sizes_below_threshold": answers,
        "threshold_length": np.where(
            has_sure_crossing, np.where(np.isnan(rises_at), falls_at, rises_at), np.nan
        ),
        "shortest_seen": from_inches(shortest, unit) if fitted.has_lengths else blank,
        "longest_seen": from_inches(longest, unit) if fitted.has_lengths else blank,
    }
    return columns, {"the slope is too uncertain to say whether small or large fish are safer": is_unsure}
