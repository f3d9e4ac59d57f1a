"""The map of meals, for print."""

from __future__ import annotations

import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.errors import OptionError
from ..._base.table import Floats, Table
from ..geography import CREDIT, FILLS, WIDTH, Sheet
from ..meal_words import FRESH_YEARS, NO_COLOUR, colours, in_words
from .chart import shortened
from .plotted import literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
    axes.set_xlabel(CREDIT if sheet.shapes else "", fontsize="x-small")


def site_map(advice: Table, places: Floats, title: str) -> Figure:
    """Draw the map. `advice` has a row for each site, and `places` has its latitude and longitude."""
    if np.isnan(places).all():
        raise OptionError(
            "no site with advice for this fish has coordinates. Give latitude and longitude to the fit"
        )
    sheet = Sheet(places)
    meals = advice["meals_per_month"]
    figure, (axes,) = new_figure(8, 5.6 * sheet.height / WIDTH + 1)
    _draw_base_map(axes, sheet)
    points = sheet.project(*places.T)
    palette = colours(meals.tolist())
    # The strictest are drawn last, and so on top.
    for level in np.unique(meals)[::-1].tolist():
        rows = np.isnan(meals) if np.isnan(level) else meals == level
        style: dict[str, Any] = {
            "marker": "X" if level == 0 else "o",
            "color": palette.get(level, NO_COLOUR),
            "label": in_words(level),
        }
        axes.plot(
            *points[rows].T,
            linestyle="",
            markersize=8,
            markeredgecolor="#222222",
            markeredgewidth=0.6,
            **style,
        )
    is_old = advice["last_caught"] < datetime.date.today().year - FRESH_YEARS
    if is_old.any():
        axes.plot(
            *points[is_old].T,
            "s",
            markersize=12,
            fillstyle="none",
            color="#555555",
            markeredgewidth=0.5,
            label=f"Over {FRESH_YEARS} years old",
        )
    axes.set_title(literal(shortened(title, 90)), loc="left", fontsize=11)
    figure.legend(loc="outside right upper", frameon=False)
    return figure
