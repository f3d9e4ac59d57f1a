"""What each figure shows, from tables that are already computed."""

from __future__ import annotations

import textwrap
from statistics import NormalDist

import numpy as np

from ... import _core
from ..._answers.predict import checked_level, predict
from ..._answers.trends import site_path, year_effects
from ..._base import arguments
from ..._base.errors import FitError, OptionError
from ..._base.table import Array, Table, categorical_column
from ..._base.text import capital
from ..._fitted.fitted import Fitted
from .chart import GUIDE, Axis, Band, Bars, Chart, Dots, Line, Mark, Panel, shortened

# Blue and vermilion stay apart for colour-blind readers.
_DETECT = "#0072b2"
_NONDETECT = "#d55e00"
# Beyond this, more points only take longer to draw.
_MOST_POINTS = 200_000
_MOST_QUANTILES = 3000


def _around(*values: Array) -> tuple[float, float]:
    """Return limits that hold all of these, with a margin."""
    every = np.concatenate(values)
    every = every[np.isfinite(every)]
    low, high = (every.min(), every.max()) if len(every) else (0.0, 0.0)
    margin = 0.05 * (max(high - low, 0.01 * abs(high)) or 1)
    return low - margin, high + margin


def _concentrations(fitted: Fitted, *values: Array, room: float = 1) -> Axis:
    return Axis(f"{capital(shortened(fitted.substance))} (ppm)", (0, room * _around(np.zeros(1), *values)[1]))


def _level(axis: Axis) -> Line:
    return Line(np.array(axis.limits), np.zeros(2), GUIDE, 1)


def _dots(x: Array, y: Array) -> Dots:
    """Return dots that are smaller and fainter the more there are, so that density shows."""
    if len(x) < 1500:
        return Dots(x, y, _DETECT, size=4.5, alpha=0.6)
    if len(x) < 20_000:
        return Dots(x, y, _DETECT, size=3, alpha=0.35)
    return Dots(x, y, _DETECT, size=1.8, alpha=0.15)


def _records(x: Array, y: Array, nondetect: Array) -> list[Mark]:
    detects = _dots(x, y)._replace(x=x[~nondetect], y=y[~nondetect], label="detect")
    label = "non-detect, at its limit"
    size = 1.35 * detects.size
    below = Dots(x[nondetect], y[nondetect], _NONDETECT, size, detects.alpha, label, points_down=True)
    return [detects, below] if nondetect.any() else [detects]


def agreement(table: Table, column: str, substance: str) -> Chart:
    step = max(1, -(-len(table) // _MOST_POINTS))
    rows = np.arange(0, len(table), step)
    rows = rows[~np.isnan(table[column][rows])]
    x = table[column][rows]
    y = table["observed"][rows]
    nondetect = table["nondetect"][rows]
    positive = y[y > 0] if (y > 0).any() else np.ones(1)
    low, high = ends = np.array([positive.min() / 2, positive.max() * 2])
    at_edge = np.count_nonzero((x < low) | (x > high) | (y < low))
    marks = [
        *_records(np.clip(x, low, high), np.maximum(y, low), nondetect),
        Line(ends, ends, GUIDE, 1, "equal"),
    ]
    across, up = (
        Axis(f"{name} {shortened(substance)} (ppm)", (low / 1.1, high * 1.1), "log")
        for name in (column.capitalize(), "Observed")
    )
    remarks = []
    if step > 1:
        remarks.append(f"one in {step} of the points")
    if at_edge:
        remarks.append(f"{at_edge:,} beyond the axes drawn at the edge")
    return Chart(6.2, 5.6, [Panel(across, up, marks, remark="; ".join(remarks), has_legend=True)])


def residuals(records: Table, substance: str) -> Chart:
    known = np.isfinite(records["standardized"])
    values = records["standardized"][known]
    fitted = records["fitted"][known]
    least = np.min(fitted[fitted > 0], initial=1.0)
    limits = least / 1.3, np.max(fitted, initial=2 * least) * 1.3
    across = Axis(f"Fitted {shortened(substance)} (ppm)", limits, "log")
    up = Axis("Standardized residual", _around(values, np.zeros(1)))
    # In the middle of a long list, neighbours fall on one spot.
    ranks = np.arange(len(values))
    ranks = ranks[
        (np.minimum(ranks, ranks[::-1]) < _MOST_QUANTILES)
        | (ranks % (len(values) // _MOST_QUANTILES + 1) == 0)
    ]
    expected = np.array(list(map(NormalDist().inv_cdf, ((ranks + 0.5) / max(len(values), 1)).tolist())))
    normal = Axis("Normal quantile", _around(expected))
    ends = np.array(normal.limits)
    quantiles: list[Mark] = [
        Dots(expected, np.sort(values)[ranks], _DETECT, 3.5, 0.7),
        Line(ends, ends, GUIDE, 1),
    ]
    scatter = Panel(across, up, [_dots(np.maximum(fitted, least), values), _level(across)])
    return Chart(9.6, 4.2, [scatter, Panel(normal, up, quantiles)])


def _title(title: str, notes: Array) -> str:
    remarks = "; ".join(dict.fromkeys(filter(None, notes.tolist())))
    return textwrap.fill(title, 70) + (f"\n({textwrap.fill(remarks, 70)})" if remarks else "")


def _require_lengths(fitted: Fitted) -> None:
    if not fitted.has_lengths:
        raise OptionError("the model was fitted without lengths, so it has no curves or slopes to draw")


def length_curve(
    fitted: Fitted, records: Table | None, species: object, event: object, length_unit: object, level: float
) -> Chart:
    _require_lengths(fitted)
    unit = fitted.length_unit(length_unit)
    row = fitted.species_index.find([species])[0]
    shortest, longest = fitted.lengths[row] * arguments.PER_STANDARD[unit]
    if np.isnan(shortest):
        raise FitError(
            f"no fish of {species!r} was seen, so there is no range of lengths to draw; use predict"
        )
    lengths = np.linspace(shortest, longest, 100)
    curve = predict(fitted, None, species, [event], lengths, unit, level)
    if np.isnan(curve["median"]).all() and np.isnan(curve["ci_high"]).all():
        raise FitError(f"there is no curve to draw: {curve['note'][0]}")
    marks: list[Mark] = [
        Band(lengths, curve[f"{kind}_low"], curve[f"{kind}_high"], _DETECT, alpha, f"{100 * level:g}% {name}")
        for kind, alpha, name in (("pi", 0.12, "of single fish"), ("ci", 0.28, "confidence in the median"))
    ]
    marks.append(Line(lengths, curve["median"], _DETECT, label="median"))
    heights = [curve["median"], curve["pi_high"]]
    if records is not None:
        are_same = (categorical_column(records, name).equals(curve[name][0]) for name in ("species", "event"))
        here = np.flatnonzero(np.logical_and(*are_same))
        to_unit = arguments.PER_STANDARD[unit] / arguments.PER_STANDARD[fitted.facts["length_unit"] or "in"]
        if len(here):
            heights.append(records["observed"][here])
            marks += _records(records["length"][here] * to_unit, heights[-1], records["nondetect"][here])
    title = _title(
        f"{shortened(curve['species'][0])}, event {shortened(curve['event'][0], 64)}", curve["note"]
    )
    across = Axis(f"Length ({unit})", _around(lengths))
    up = _concentrations(fitted, *heights)
    return Chart(6.8, 4.6, [Panel(across, up, marks, title, has_legend=True)])


def _year_axis(years: Array) -> Axis:
    return Axis("Year", (years.min() - 1, years.max() + 1), "whole")


def years(fitted: Fitted, level: float) -> Chart:
    table = year_effects(fitted, level)
    year, low, high = (table[name] for name in ("year", "ci_low", "ci_high"))
    across = _year_axis(year)
    up = Axis("% off the sites' paths", _around(low, high, np.zeros(1)))
    marks: list[Mark] = [
        _level(across),
        Bars(year, low, high, _DETECT),
        Dots(year, table["percent"], _DETECT, label="year"),
    ]
    return Chart(
        6.8, 3.4, [Panel(across, up, marks, f"Each year, over all sites, with {100 * level:g}% confidence")]
    )


def trend(fitted: Fitted, table: Table, level: float) -> Chart:
    """`table` has one fish at one site's events."""
    years = table["year"]
    heights = [table["median"], table["ci_high"]]
    marks: list[Mark] = [
        Bars(years, table["ci_low"], table["ci_high"], _DETECT, f"{100 * level:g}% confidence"),
        Dots(years, table["median"], _DETECT, label="median"),
    ]
    if fitted.pooled and len(years) > 1:
        site = fitted.site_index.find(table["site"][:1])[0]
        species = fitted.species_index.find(table["species"][:1])[0]
        (inches,) = fitted.inches(table["length"][:1], table["length_unit"][0])
        line = site_path(fitted.pooled, site, species, inches, np.arange(years.min(), years.max() + 1), level)
        name = "trend, straight on the log scale" if fitted.options.straight else "the site's path"
        marks.append(Band(line["year"], line["ci_low"], line["ci_high"], _NONDETECT, 0.15))
        marks.append(Line(line["year"], line["median"], _NONDETECT, label=name))
        heights.append(line["ci_high"])
    size = f"{table['length'][0]:g} {table['length_unit'][0]} " if fitted.has_lengths else ""
    title = _title(
        f"{size}{shortened(table['species'][0])} at {shortened(table['site'][0], 64)}", table["note"]
    )
    # Room is left above the intervals for the legend.
    up = _concentrations(fitted, *heights, room=1.3)
    return Chart(6.8, 4.2, [Panel(_year_axis(years), up, marks, title, has_legend=True)])


def slopes(fitted: Fitted, most: int, level: float) -> Chart:
    _require_lengths(fitted)
    table = Table({**fitted.species, "error": fitted.fit.slope_errors()})
    table = table[~np.isnan(table["estimate"])]
    estimated = len(table)
    table = table[np.argsort(-table["records"], kind="stable")[: arguments.whole("most", most, 1, 1000)]]
    table = table[np.argsort(table["estimate"])]
    rows = np.arange(len(table))
    slope = table["estimate"]
    half_width = _core.t_half_width(checked_level(level), fitted.facts["freedom"]) * table["error"]
    low = slope - half_width
    high = slope + half_width
    title = ""
    if len(table) < estimated:
        title = f"The {len(table)} of {estimated:,} species/cuts with the most records"
    names = [
        f"{shortened(label, 36)} (n = {n:,})"
        for label, n in zip(table["label"], table["records"], strict=True)
    ]
    interval = (
        "held fixed" if fitted.facts["has_fixed_slopes"] else f"with its {100 * level:g}% confidence interval"
    )
    panel = Panel(
        Axis(f"Slope, {interval}", _around(slope, low, high)),
        Axis("", (-0.7, len(table) - 0.3), names=names),
        [Bars(rows, low, high, _DETECT, are_upright=False), Dots(slope, rows, _DETECT, 4.5)],
        title,
    )
    return Chart(6.8, 1.3 + 0.22 * len(table), [panel])
