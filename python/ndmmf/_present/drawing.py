"""Drawing the figures from tables that are already computed."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Callable
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from .._answers.forecast import quantile
from .._answers.predict import predict
from .._answers.trends import site_path, year_effects
from .._base import arguments
from .._base.errors import FitError, OptionError, require
from .._base.table import Array, Table
from .._base.text import capital, printable
from .._fitted.models import Fitted, PooledFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Blue and vermilion stay apart for colour-blind readers.
_DETECT, _NONDETECT, _GUIDE = "#0072b2", "#d55e00", "#444444"
# Beyond this, more points only take longer to draw.
_MOST_POINTS, _MOST_QUANTILES = 200_000, 3000
DOTS_PER_INCH = 130


def new_figure(width: float, height: float, panels: int = 1) -> tuple[Figure, list[Axes]]:
    require("matplotlib", "report")
    from .figure import ShownFigure

    figure = ShownFigure(figsize=(width, height), layout="constrained")
    all_axes = list(figure.subplots(1, panels, squeeze=False)[0])
    for axes in all_axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e6e6", linewidth=0.6)
        axes.set_axisbelow(True)
    return figure, all_axes


def _with_margins(figure: Figure) -> Figure:
    """Measuring every text takes longer than drawing it, and in our own style the margins are known."""
    (width, height), axes = figure.get_size_inches(), figure.axes[0]
    is_named = isinstance(axes.yaxis.get_major_locator(), require("matplotlib.ticker", "report").FixedLocator)
    lines = max(len(axes.get_title("left").splitlines()), bool(axes.get_title("right")))
    left = (
        0.3 + 0.085 * max((len(label.get_text()) for label in axes.get_yticklabels()), default=0)
        if is_named
        else 0.85
    )
    figure.set_layout_engine(None)
    figure.subplots_adjust(
        left / width, 0.55 / height, 1 - 0.2 / width, 1 - (0.15 + 0.2 * lines) / height, 0.2
    )
    return figure


def png(draw: Callable[[], Figure]) -> bytes:
    """With matplotlib's own settings: a user's, such as text.usetex, are for the user's figures."""
    image = io.BytesIO()
    with require("matplotlib.style", "report").context("default"), warnings.catch_warnings():
        # A label in a script that the font lacks still reads correctly in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _with_margins(draw()).savefig(image, format="png", dpi=DOTS_PER_INCH)
    return image.getvalue()


def literal(text: str, width: int = 48) -> str:
    """A label that is short enough, and that matplotlib will not take for mathematics."""
    text = printable(text)
    return (text if len(text) <= width else text[: width - 1] + "…").replace("$", r"\$")


def _dots(count: int) -> dict[str, Any]:
    """Smaller and fainter the more there are, so that density shows."""
    size, alpha = (4.5, 0.6) if count < 1500 else (3, 0.35) if count < 20_000 else (1.8, 0.15)
    return {
        "linestyle": "",
        "markersize": size,
        "alpha": alpha,
        "markeredgewidth": 0,
        "rasterized": count > 5000,
    }


def _records(axes: Axes, x: Array, y: Array, nondetect: Array) -> None:
    style = _dots(len(x))
    axes.plot(x[~nondetect], y[~nondetect], marker="o", color=_DETECT, label="detect", **style)
    if nondetect.any():
        style["markersize"] *= 1.35
        axes.plot(
            x[nondetect],
            y[nondetect],
            marker="v",
            color=_NONDETECT,
            label="non-detect, at its limit",
            **style,
        )


def _legend(axes: Axes) -> None:
    for line in axes.legend(loc="upper left", framealpha=0.9, edgecolor="none").get_lines():
        line.set(alpha=1, markersize=6)


def _log_scale(axes: Axes, name: str) -> None:
    ticker = require("matplotlib.ticker", "report")
    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    low, high = axis.get_view_interval()
    axis.set_major_locator(ticker.LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(ticker.NullLocator())


def agreement(table: Table, column: str, substance: str) -> Figure:
    figure, (axes,) = new_figure(6.2, 5.6)
    step = max(1, -(-len(table) // _MOST_POINTS))
    x, y, nondetect = (table[name][::step] for name in (column, "observed", "nondetect"))
    known = ~np.isnan(x)
    x, y, nondetect = x[known], y[known], nondetect[known]
    positive = y[y > 0] if (y > 0).any() else np.ones(1)
    low, high = positive.min() / 2, positive.max() * 2
    at_edge = np.count_nonzero((x < low) | (x > high) | (y < low))
    _records(axes, np.clip(x, low, high), np.maximum(y, low), nondetect)
    axes.plot([low, high], [low, high], color=_GUIDE, linewidth=1, label="equal")
    limits = low / 1.1, high * 1.1
    axes.set(
        xlim=limits,
        ylim=limits,
        xlabel=f"{column.capitalize()} {literal(substance)} (ppm)",
        ylabel=f"Observed {literal(substance)} (ppm)",
    )
    _log_scale(axes, "x")
    _log_scale(axes, "y")
    remarks = [
        f"one in {step} of the points" * (step > 1),
        f"{at_edge:,} beyond the axes drawn at the edge" * bool(at_edge),
    ]
    axes.set_title("; ".join(filter(None, remarks)), loc="right", fontsize="small", color=_GUIDE)
    _legend(axes)
    return figure


def residuals(records: Table, substance: str) -> Figure:
    figure, (scatter, quantiles) = new_figure(9.6, 4.2, panels=2)
    known = np.isfinite(records["standardized"])
    values, fitted = records["standardized"][known], records["fitted"][known]
    style: dict[str, Any] = _dots(len(values)) | {"marker": "o", "color": _DETECT}
    least = np.min(fitted[fitted > 0], initial=1.0)
    scatter.plot(np.maximum(fitted, least), values, **style)
    scatter.axhline(0, color=_GUIDE, linewidth=1)
    scatter.set(xlabel=f"Fitted {literal(substance)} (ppm)", ylabel="Standardized residual")
    scatter.set_xlim(least / 1.3, np.max(fitted, initial=2 * least) * 1.3)
    _log_scale(scatter, "x")
    # In the middle of a long list, neighbours fall on one spot.
    ranks = np.arange(len(values))
    ranks = ranks[
        (np.minimum(ranks, ranks[::-1]) < _MOST_QUANTILES)
        | (ranks % (len(values) // _MOST_QUANTILES + 1) == 0)
    ]
    expected = list(map(NormalDist().inv_cdf, ((ranks + 0.5) / max(len(values), 1)).tolist()))
    style.update(alpha=0.7, markersize=3.5)
    quantiles.plot(expected, np.sort(values)[ranks], **style)
    quantiles.axline((0, 0), slope=1, color=_GUIDE, linewidth=1)
    quantiles.set(xlabel="Normal quantile", ylabel="Standardized residual")
    return figure


def _title(axes: Axes, title: str, notes: Array) -> None:
    said = "; ".join(dict.fromkeys(filter(None, notes.tolist())))
    axes.set_title(
        textwrap.fill(title, 70) + (f"\n({textwrap.fill(said, 70)})" if said else ""), loc="left", fontsize=11
    )


def _require_lengths(fitted: Fitted) -> None:
    if not fitted.has_lengths:
        raise OptionError("the model was fitted without lengths, so it has no curves or slopes to draw")


def length_curve(
    fitted: Fitted, records: Table | None, species: object, event: object, length_unit: object, level: float
) -> Figure:
    _require_lengths(fitted)
    unit, row = fitted.length_unit(length_unit), fitted.species_index.find([species])[0]
    shortest, longest = fitted.lengths[row] * arguments.PER_STANDARD[unit]
    if np.isnan(shortest):
        raise FitError(
            f"no fish of {species!r} was seen, so there is no range of lengths to draw; use predict"
        )
    lengths = np.linspace(shortest, longest, 100)
    curve = predict(fitted, None, species, [event], lengths, unit, level)
    if np.isnan(curve["median"]).all() and np.isnan(curve["ci_high"]).all():
        raise FitError(f"there is no curve to draw: {curve['note'][0]}")
    figure, (axes,) = new_figure(6.8, 4.6)
    for kind, alpha, name in (("pi", 0.12, "of single fish"), ("ci", 0.28, "confidence in the median")):
        band = curve[f"{kind}_low"], curve[f"{kind}_high"]
        axes.fill_between(
            lengths, *band, color=_DETECT, alpha=alpha, linewidth=0, label=f"{100 * level:g}% {name}"
        )
    axes.plot(lengths, curve["median"], color=_DETECT, label="median")
    if records is not None:
        here = np.flatnonzero(
            (records["species"] == curve["species"][0]) & (records["event"] == curve["event"][0])
        )
        to_unit = arguments.PER_STANDARD[unit] / arguments.PER_STANDARD[fitted.facts["length_unit"] or "in"]
        if len(here):
            _records(
                axes, records["length"][here] * to_unit, records["observed"][here], records["nondetect"][here]
            )
    axes.set(xlabel=f"Length ({unit})", ylabel=f"{capital(literal(fitted.substance))} (ppm)", ylim=(0, None))
    _title(axes, f"{literal(curve['species'][0])}, event {literal(curve['event'][0], 64)}", curve["note"])
    _legend(axes)
    return figure


def _year_axis(axes: Axes, years: Array) -> None:
    axes.xaxis.set_major_locator(require("matplotlib.ticker", "report").MaxNLocator(integer=True))
    axes.xaxis.set_major_formatter("{x:.0f}")
    axes.set(xlabel="Year", xlim=(years.min() - 1, years.max() + 1))


def years(fitted: Fitted, level: float) -> Figure:
    table = year_effects(fitted, level)
    figure, (axes,) = new_figure(6.8, 3.4)
    axes.axhline(0, color=_GUIDE, linewidth=1)
    axes.vlines(table["year"], table["ci_low"], table["ci_high"], color=_DETECT)
    axes.plot(table["year"], table["percent"], "o", color=_DETECT, label="year")
    _year_axis(axes, table["year"])
    axes.set(ylabel="% off the sites' paths")
    axes.set_title(f"Each year, over all sites, with {100 * level:g}% confidence", loc="left", fontsize=11)
    return figure


def trend(fitted: Fitted, table: Table, level: float) -> Figure:
    """`table` has one fish at one site's events."""
    figure, (axes,) = new_figure(6.8, 4.2)
    years = table["year"]
    axes.vlines(years, table["ci_low"], table["ci_high"], color=_DETECT, label=f"{100 * level:g}% confidence")
    axes.plot(years, table["median"], "o", color=_DETECT, label="median")
    if isinstance(fitted, PooledFit) and len(years) > 1:
        site, species = (
            fitted.site_index.find(table["site"][:1])[0],
            fitted.species_index.find(table["species"][:1])[0],
        )
        (inches,) = fitted.inches(table["length"][:1], table["length_unit"][0])
        line = site_path(fitted, site, species, inches, np.arange(years.min(), years.max() + 1), level)
        axes.fill_between(
            line["year"], line["ci_low"], line["ci_high"], color=_NONDETECT, alpha=0.15, linewidth=0
        )
        axes.plot(
            line["year"],
            line["median"],
            color=_NONDETECT,
            label="trend, straight on the log scale" if fitted.options.straight else "the site's path",
        )
    _year_axis(axes, years)
    # Room is left above the intervals for the legend.
    axes.set(ylabel=f"{capital(literal(fitted.substance))} (ppm)", ylim=(0, 1.3 * axes.get_ylim()[1]))
    fish = f"{table['length'][0]:g} {table['length_unit'][0]} " * fitted.has_lengths + literal(
        table["species"][0]
    )
    _title(axes, f"{fish} at {literal(table['site'][0], 64)}", table["note"])
    _legend(axes)
    return figure


def slopes(fitted: Fitted, most: int, level: float) -> Figure:
    _require_lengths(fitted)
    facts = fitted.facts
    table = Table({**fitted.species, "error": fitted.slope_errors()})
    table = table[~np.isnan(table["estimate"])]
    estimated = len(table)
    table = table[np.argsort(-table["records"], kind="stable")[: arguments.whole("most", most, 1, 1000)]]
    table = table[np.argsort(table["estimate"])]
    half_width = quantile(fitted, level) * table["error"]
    figure, (axes,) = new_figure(6.8, 1.3 + 0.22 * len(table))
    rows = np.arange(len(table))
    axes.hlines(rows, table["estimate"] - half_width, table["estimate"] + half_width, color=_DETECT)
    axes.plot(table["estimate"], rows, "o", color=_DETECT, markersize=4.5)
    axes.set_yticks(
        rows,
        [
            f"{literal(label, 36)} (n = {n:,})"
            for label, n in zip(table["label"], table["records"], strict=True)
        ],
    )
    interval = "held fixed" if facts["has_fixed_slopes"] else f"with its {100 * level:g}% confidence interval"
    axes.set(xlabel=f"Slope, {interval}", ylim=(-0.7, len(table) - 0.3))
    if len(table) < estimated:
        axes.set_title(
            f"The {len(table)} of {estimated:,} species/cuts with the most records", loc="left", fontsize=11
        )
    return figure
