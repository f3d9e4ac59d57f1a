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


def _ground(axes: Axes, sheet: Sheet) -> None:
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
    for is_meridian, axis in ((True, axes.xaxis), (False, axes.yaxis)):
        lines = [line for line in sheet.graticule() if line[0] == is_meridian]
        axis.set_ticks([at for _, at, _ in lines], [label for *_, label in lines])
    (length, words), base = sheet.scale_bar(), sheet.height - 15
    axes.plot([15, 15 + length], [base, base], color="black", linewidth=2)
    axes.text(15, base - 6, words, fontsize="small")
    axes.set_xlabel(CREDIT * bool(sheet.shapes), fontsize="x-small")


def site_map(advice: Table, places: Floats, title: str) -> Figure:
    """`advice` has a row for each site, and `places` its latitude and longitude."""
    if np.isnan(places).all():
        raise OptionError(
            "no site with advice for this fish has coordinates. Give latitude and longitude to the fit"
        )
    sheet, meals = Sheet(places), advice["meals_per_month"]
    figure, (axes,) = new_figure(8, 5.6 * sheet.height / WIDTH + 1)
    _ground(axes, sheet)
    points, palette = sheet.project(*places.T), colours(meals.tolist())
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
    if (is_old := advice["last_caught"] < datetime.date.today().year - FRESH_YEARS).any():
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
