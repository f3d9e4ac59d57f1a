"""Which sizes of fish stay below a threshold."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base import arguments
from .._base.table import Array, Floats, texts
from .._fitted.contents import from_inches
from .._fitted.models import Fitted, PooledFit
from .forecast import forecast, judged_mean, slope_has_no_sign, turning_lengths
from .notes import Notes


class _Point(NamedTuple):
    inches: Floats
    # How far the mean there lies above the threshold, as a response.
    excess: Floats


def _rounded(length: float, is_upper_limit: bool) -> str:
    """To three figures, towards the safe side."""
    step = 10 ** (np.floor(np.log10(length)) - 2)
    return f"{(np.floor if is_upper_limit else np.ceil)(length / step) * step:.6g}"


def _crossing(
    fitted: Fitted, species: Array, events: Array, limit: float, ends: tuple[_Point, _Point]
) -> Floats:
    """The inches at which the mean reaches `limit`, where it is on either side at the ends. Else NaN."""
    (low, at_low), (high, at_high) = ((np.log1p(end.inches), end.excess.copy()) for end in ends)
    x, rows = np.full(len(species), np.nan), np.flatnonzero((at_low < 0) != (at_high < 0))
    was_low = np.full(len(species), -1)
    # False position, which is exact at once for a line. Halving an end that stays keeps it quick on a curve.
    for _ in range(100):
        if not len(rows):
            break
        x[rows] = low[rows] - at_low[rows] * (high - low)[rows] / (at_high - at_low)[rows]
        miss = judged_mean(fitted, forecast(fitted, species[rows], events[rows], np.expm1(x[rows]))) - limit
        is_low = (miss < 0) == (at_low[rows] < 0)
        if isinstance(fitted, PooledFit):
            stays = rows[was_low[rows] == is_low]
            at_low[stays], at_high[stays], was_low[rows] = at_low[stays] / 2, at_high[stays] / 2, is_low
        low[rows[is_low]], at_low[rows[is_low]] = x[rows[is_low]], miss[is_low]
        high[rows[~is_low]], at_high[rows[~is_low]] = x[rows[~is_low]], miss[~is_low]
        rows = rows[np.abs(miss) > 1e-9]
    return np.asarray(np.expm1(x))


def _in_words(rises_at: float, falls_at: float, unit: str) -> str:
    up_to = "" if np.isnan(rises_at) else _rounded(rises_at, is_upper_limit=True)
    start = "" if np.isnan(falls_at) else _rounded(falls_at, is_upper_limit=False)
    if not (up_to and start):
        return f"up to {up_to} {unit}" if up_to else f"from {start} {unit}"
    if rises_at < falls_at:
        return f"up to {up_to} {unit}, and from {start} {unit}"
    return f"from {start} to {up_to} {unit}" if float(start) <= float(up_to) else "none"


def sizes_below(
    fitted: Fitted, species: Array, events: Array, is_apart: Array, limit: float, unit: str
) -> tuple[dict[str, Array], Notes]:
    """Where the mean crosses `limit`, a response, within the lengths seen for the species."""
    shortest, longest = fitted.lengths[species].T
    # A curve turns once at most, so it crosses once at most on either side of that.
    turning = turning_lengths(fitted, species, events)
    lengths = shortest, np.where((shortest < turning) & (turning < longest), turning, longest), longest
    found = [forecast(fitted, species, events, inches) for inches in lengths]
    small, turn, large = (
        _Point(inches, np.where(is_apart, np.nan, judged_mean(fitted, at)) - limit)
        for inches, at in zip(lengths, found, strict=True)
    )
    rises_at, falls_at = np.full((2, len(species)), np.nan)
    has_sign = np.zeros(len(species), dtype=bool)
    for ends in ((small, turn), (turn, large)):
        crossing = arguments.PER_STANDARD[unit] * _crossing(fitted, species, events, limit, ends)
        crosses, is_rising = ~np.isnan(crossing), ends[0].excess < 0
        is_signed = ~slope_has_no_sign(fitted, species, events, [end.inches for end in ends])
        # Beside a peak, sizes are called safe only if the slope down to them is sure.
        counts = crosses & (is_signed | (turn.excess < 0))
        rises_at = np.where(counts & is_rising, crossing, rises_at)
        falls_at = np.where(counts & ~is_rising, crossing, falls_at)
        has_sign |= crosses & is_signed
    is_below = np.array([point.excess < 0 for point in (small, turn, large)])
    unsigned = is_below.any(axis=0) & ~is_below.all(axis=0) & ~has_sign
    # An upper bound above the threshold does not show that the fish are.
    is_unknown = np.isnan(small.excess) | unsigned | (found[0].is_bounded & ~is_below[0])
    everything = "all sizes seen" if fitted.has_lengths else "all sizes, on average"
    answers = texts(["none", everything, "unknown"])[np.where(is_unknown, 2, is_below[0])]
    answers[has_sign] = [
        _in_words(rises, falls, unit) for rises, falls in np.c_[rises_at, falls_at][has_sign].tolist()
    ]
    seen = 1.0 if fitted.has_lengths else np.nan
    columns = {
        "sizes_below_threshold": answers,
        "threshold_length": np.where(has_sign, np.where(np.isnan(rises_at), falls_at, rises_at), np.nan),
        "shortest_seen": seen * from_inches(shortest, unit),
        "longest_seen": seen * from_inches(longest, unit),
    }
    return columns, {"the slope is too uncertain to say whether small or large fish are safer": unsigned}
