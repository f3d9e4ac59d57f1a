"""Estimating a missing length from another kind of length, or from mass."""

from __future__ import annotations

import numpy as np

from ..._base.table import Floats
from ..draft import Draft, Fill, Line
from ..wording import questions
from .body import is_named_mass
from .rivals import lookalikes
from .sampled import group_key, groups, in_standard_units

_LEAST_PAIRS = 6
# A line is not used if its error is larger, or for a fish this many times shorter or longer than it has seen.
_WORST_ERROR, _REACH = 0.15, 1.5


def _line(x: Floats, y: Floats) -> Line | None:
    """Least squares on the logarithms, without the slips of typing that lie far off."""
    # A start that slips cannot move: the line through the medians of the lower and the upper half.
    halves = np.array_split(np.argsort(x), 2)
    run, rise = (np.median(values[halves[1]]) - np.median(values[halves[0]]) for values in (x, y))
    if run <= 0:
        return None
    residuals = y - rise / run * x
    residuals -= np.median(residuals)
    for _ in range(2):
        is_near = np.abs(residuals) <= max(7 * np.median(np.abs(residuals)), 0.05)
        if (pairs := int(is_near.sum())) < _LEAST_PAIRS or not np.ptp(x[is_near]):
            return None
        across = x[is_near] - x[is_near].mean()
        slope = across @ y[is_near] / (across @ across)
        intercept = y[is_near].mean() - slope * x[is_near].mean()
        residuals = y - intercept - slope * x
    error = float(np.sqrt(np.sum(residuals[is_near] ** 2) / (pairs - 2)))
    if slope < 0.15 or error > _WORST_ERROR:
        return None
    ends = np.exp(np.array([x[is_near].min(), x[is_near].max()]) + np.log(_REACH) / slope * np.array([-1, 1]))
    return Line(float(intercept), float(slope), (float(ends[0]), float(ends[1])), pairs, error)


def _fill(draft: Draft, column: int) -> Fill:
    species, length = draft.columns("species"), draft.lengths[0]
    profiles = draft.profiles.combinations(needed_columns(draft))
    is_mass = column in draft.columns("mass") or is_named_mass(draft.header.names[column])
    inches, values, kinds = (
        in_standard_units(profiles, length, True),
        profiles.numbers(column),
        groups(profiles, species),
    )
    is_pair = (kinds >= 0) & ~np.isnan(inches) & (values > 0) & (values < np.inf)
    for count in draft.columns("count") if is_mass else ():
        is_pair &= ~(profiles.numbers(count) >= 2)
    rows = np.flatnonzero(is_pair)[np.argsort(kinds[is_pair], kind="stable")]
    lines = {
        group_key(profiles, species, own[0]): line
        for own in np.split(rows, np.flatnonzero(np.diff(kinds[rows])) + 1)
        if len(own) >= _LEAST_PAIRS and (line := _line(np.log(values[own]), np.log(inches[own])))
    }
    return Fill(column, lines, is_mass)


def needed_columns(draft: Draft) -> list[int]:
    if not draft.columns("fill_length"):
        return []
    units = [length.listed for length in draft.lengths[:1] if length.listed is not None]
    return draft.columns("species", "length", "fill_length", "count") + units


def fit_lines(draft: Draft) -> None:
    if not (columns := draft.columns("fill_length")):
        return
    if "length" in draft.instructions.rows or (
        draft.is_part and not (draft.columns("length") and draft.columns("species"))
    ):
        draft.ask(questions.FILL_NEEDS_COLUMNS, {"fill_length": []})
    elif draft.lengths:
        draft.fills = [_fill(draft, column) for column in columns]


def offer_fills(draft: Draft) -> None:
    """The columns that have values where the length is missing."""
    if (
        draft.columns("fill_length")
        or len(draft.lengths) != 1
        or "length" in draft.instructions.rows
        or draft.is_cases
    ):
        return
    lacks = draft.profiles.labels(draft.lengths[0].column)[0] < 0
    columns = lookalikes(draft, "length") + draft.columns("mass") if lacks.any() else []
    has = {column: draft.profiles.numbers(column) > 0 for column in columns}
    draft.could_fill = [
        c for c in columns if has[c][lacks].any() and np.count_nonzero(has[c][~lacks]) >= _LEAST_PAIRS
    ]
