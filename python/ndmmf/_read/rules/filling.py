"""Estimating a missing length from another kind of length, or from mass."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._base.table import Floats
from ..evidence import Evidence
from ..findings import Finding, question
from ..judgement import Fill, Judgement, Line, Measure
from ..wording import questions
from .lengths import is_named_mass
from .results import named_for
from .sampled import groups, in_standard_units, key_of, label_at

_LEAST_PAIRS = 6
# A line is not used if its error is larger than this.
_WORST_ERROR = 0.15
# Nor is it used for a fish this many times shorter or longer than any that it has seen.
_REACH = 1.5


def _line(x: Floats, y: Floats) -> Line | None:
    """Fit least squares to the logarithms, without the slips of typing that lie far off."""
    # Slips cannot move the start, which is the line through the medians of the lower and the upper half.
    halves = np.array_split(np.argsort(x), 2)
    run, rise = (np.median(values[halves[1]]) - np.median(values[halves[0]]) for values in (x, y))
    if run <= 0:
        return None
    residuals = y - rise / run * x
    residuals -= np.median(residuals)
    for _ in range(2):
        is_near = np.abs(residuals) <= max(7 * np.median(np.abs(residuals)), 0.05)
        pairs = int(is_near.sum())
        if pairs < _LEAST_PAIRS or not np.ptp(x[is_near]):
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


def _fill(evidence: Evidence, length: Measure, column: int) -> Fill:
    species = evidence.columns("species")
    profiles = evidence.profiles.combinations(needed_columns(evidence, [length]))
    is_mass = column in evidence.columns("mass") or is_named_mass(evidence.header.names[column])
    inches = in_standard_units(profiles, length, True)
    values = profiles.numbers(column)
    kinds = groups(profiles, species)
    is_pair = (kinds >= 0) & ~np.isnan(inches) & (values > 0) & (values < np.inf)
    if is_mass and evidence.columns("count"):
        is_pair &= ~(profiles.numbers(evidence.columns("count")[0]) >= 2)
    ordered = np.flatnonzero(is_pair)[np.argsort(kinds[is_pair], kind="stable")]
    lines = {}
    for rows in np.split(ordered, np.flatnonzero(np.diff(kinds[ordered])) + 1):
        line = _line(np.log(values[rows]), np.log(inches[rows])) if len(rows) >= _LEAST_PAIRS else None
        if line:
            lines[key_of(label_at(profiles, species, rows[0]))] = line
    return Fill(column, lines, is_mass)


def needed_columns(evidence: Evidence, lengths: Sequence[Measure]) -> list[int]:
    if not evidence.columns("fill_length"):
        return []
    units = [length.listed for length in lengths[:1] if length.listed is not None]
    return evidence.columns("species", "length", "fill_length", "count") + units


def fit_lines(evidence: Evidence, lengths: Sequence[Measure]) -> tuple[list[Fill], list[Finding]]:
    columns = evidence.columns("fill_length")
    is_apart = evidence.is_part and not (evidence.columns("length") and evidence.columns("species"))
    if columns and (is_apart or "length" in evidence.instructions.rows):
        return [], [question(questions.FILL_NEEDS_COLUMNS, {"fill_length": []})]
    return [_fill(evidence, length, column) for length in lengths[:1] for column in columns], []


def could_fill(judgement: Judgement) -> list[int]:
    """Return the columns that have values where the length is missing."""
    is_plain = len(judgement.lengths) == 1 and "length" not in judgement.instructions.rows
    if judgement.columns("fill_length") or not is_plain or judgement.is_cases:
        return []
    lacks = judgement.profiles.labels(judgement.lengths[0].column)[0] < 0
    columns = named_for(judgement, "length") + judgement.columns("mass") if lacks.any() else []
    has = {column: judgement.profiles.numbers(column) > 0 for column in columns}
    return [c for c in columns if has[c][lacks].any() and np.count_nonzero(has[c][~lacks]) >= _LEAST_PAIRS]
