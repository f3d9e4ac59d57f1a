"""The map of meals, for print."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from ..._advisory.words import spoken_meals
from ..._base.errors import OptionError
from ..._base.table import Floats, Table
from ..geography import FILLS, SOURCE, WIDTH, Sheet
from ..symbols import old_before, symbol_of
from .chart import shortened
from .plotted import literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = {"cross": "X", "wedge": "v", "triangle": "^", "diamond": "D", "square": "s", "circle": "o"}
# These are in inches. The right margin holds the key.
_MAP_WIDTH = 5.4
_LEFT_MARGIN = 0.8
_RIGHT_MARGIN = 2.3
_TOP_AND_BOTTOM_MARGIN = 0.6


def _new_map(sheet: Sheet) -> tuple[Figure, Axes]:
    """Return a figure with fixed margins.

    Matplotlib's own layout cuts the labels off axes of a fixed shape.
    """
    map_height = _MAP_WIDTH * sheet.height / WIDTH
    width = _LEFT_MARGIN + _MAP_WIDTH + _RIGHT_MARGIN
    height = map_height + 2 * _TOP_AND_BOTTOM_MARGIN
    figure, (axes,) = new_figure(width, height)
    figure.set_layout_engine("none")
    axes.set_position(
        (_LEFT_MARGIN / width, _TOP_AND_BOTTOM_MARGIN / height, _MAP_WIDTH / width, map_height / height)
    )
    return figure, axes


def _draw_base_map(axes: Axes, sheet: Sheet) -> None:
    axes.set(
        xlim=(0, WIDTH),
        ylim=(sheet.height, 0),
        aspect="equal",
        facecolor=FILLS["sea" if sheet.shapes else "land"],
    )
    axes.spines[:].set_visible(True)
    axes.set_axisbelow("line")
    for kind, points in sheet.shapes:
        if kind == "border":
            axes.plot(*points.T, color=FILLS[kind], linewidth=0.7)
        else:
            axes.fill(*points.T, facecolor=FILLS[kind], edgecolor=FILLS["edge"], linewidth=0.4)
    for wants_meridians, axis in ((True, axes.xaxis), (False, axes.yaxis)):
        lines = [
            (at, label) for is_meridian, at, label in sheet.graticule() if is_meridian == wants_meridians
        ]
        axis.set_ticks([at for at, _ in lines], [label for _, label in lines])
    bar_length, bar_label = sheet.scale_bar()
    bar_y = sheet.height - 15
    axes.plot([15, 15 + bar_length], [bar_y, bar_y], color="black", linewidth=2)
    axes.text(15, bar_y - 6, bar_label, fontsize="small")
    axes.set_xlabel(f"Coasts, lakes and borders: {SOURCE}" if sheet.shapes else "", fontsize="x-small")


def site_map(advice: Table, places: Floats, title: str) -> Figure:
    """Draw the map. `advice` has a row for each site, and `places` has its latitude and longitude."""
    if np.isnan(places).all():
        raise OptionError(
            "no site with advice for this fish has coordinates. Give latitude and longitude to the fit"
        )
    sheet = Sheet(places)
    meals = advice["meals_per_month"]
    figure, axes = _new_map(sheet)
    _draw_base_map(axes, sheet)
    points = sheet.project(*places.T)
    # The strictest are drawn last, and so on top.
    for level in np.unique(meals)[::-1].tolist():
        rows = np.isnan(meals) if np.isnan(level) else meals == level
        symbol = symbol_of(level)
        axes.plot(
            *points[rows].T,
            linestyle="",
            markersize=8,
            markeredgecolor="#222222",
            markeredgewidth=0.6,
            marker=_MARKERS[symbol.shape],
            color=symbol.colour,
            label=spoken_meals(level),
        )
    first_fresh_year = old_before(advice["last_caught"])
    is_old = advice["last_caught"] < first_fresh_year
    if is_old.any():
        axes.plot(
            *points[is_old].T,
            "o",
            markersize=13,
            fillstyle="none",
            color="#555555",
            markeredgewidth=0.5,
            label=f"Last tested before {first_fresh_year}",
        )
    axes.set_title(literal(textwrap.fill(shortened(title, 120), 70)), loc="left", fontsize=11)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
