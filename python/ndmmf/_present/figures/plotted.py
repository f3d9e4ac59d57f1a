"""Charts as matplotlib's figures."""

from __future__ import annotations

import io
import warnings
from typing import TYPE_CHECKING, Any

from ..._base.errors import require
from .chart import GRID, GUIDE, Axis, Band, Bars, Chart, Dots, Line, Mark, log_multiples

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DOTS_PER_INCH = 130
# More shapes than this make a vector file slow to open.
_MOST_SHAPES = 5000


def new_figure(width: float, height: float, panels: int = 1) -> tuple[Figure, list[Axes]]:
    require("matplotlib", "report")
    from .shown import ShownFigure

    figure = ShownFigure(figsize=(width, height), layout="constrained")
    all_axes = list(figure.subplots(1, panels, squeeze=False)[0])
    for axes in all_axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=GRID, linewidth=0.6)
        axes.set_axisbelow(True)
    return figure, all_axes


def literal(text: str) -> str:
    """Escape the text, so that matplotlib does not take it for mathematics."""
    return text.replace("$", r"\$")


def _add(axes: Axes, mark: Mark) -> None:
    style: dict[str, Any] = {"color": mark.colour, "label": mark.label or None}
    match mark:
        case Dots():
            style |= {"markersize": mark.size, "markeredgewidth": 0, "rasterized": len(mark.x) > _MOST_SHAPES}
            axes.plot(mark.x, mark.y, "v" if mark.points_down else "o", alpha=mark.alpha, **style)
        case Line():
            axes.plot(mark.x, mark.y, linewidth=mark.width, **style)
        case Band():
            axes.fill_between(mark.x, mark.low, mark.high, alpha=mark.alpha, linewidth=0, **style)
        case Bars():
            draw_lines = axes.vlines if mark.are_upright else axes.hlines
            draw_lines(mark.at, mark.low, mark.high, **style)


def _set_axis(axes: Axes, name: str, axis: Axis) -> None:
    ticker = require("matplotlib.ticker", "report")
    drawn_axis = getattr(axes, f"{name}axis")
    axes.set(**{f"{name}label": literal(axis.label), f"{name}lim": axis.limits})
    if axis.names:
        drawn_axis.set_ticks(range(len(axis.names)), list(map(literal, axis.names)))
    elif axis.scale == "log":
        axes.set(**{f"{name}scale": "log"})
        drawn_axis.set_major_locator(ticker.LogLocator(subs=log_multiples(axis)))
        drawn_axis.set_major_formatter("{x:g}")
        drawn_axis.set_minor_locator(ticker.NullLocator())
    elif axis.scale == "whole":
        drawn_axis.set_major_locator(ticker.MaxNLocator(integer=True))
        drawn_axis.set_major_formatter("{x:.0f}")


def plotted(chart: Chart) -> Figure:
    figure, all_axes = new_figure(chart.width, chart.height, len(chart.panels))
    for axes, panel in zip(all_axes, chart.panels, strict=True):
        for mark in panel.marks:
            _add(axes, mark)
        _set_axis(axes, "x", panel.x)
        _set_axis(axes, "y", panel.y)
        axes.set_title(literal(panel.title), loc="left", fontsize=11)
        axes.set_title(panel.remark, loc="right", fontsize="small", color=GUIDE)
        if panel.has_legend:
            for line in axes.legend(loc="upper left", framealpha=0.9, edgecolor="none").get_lines():
                line.set(alpha=1, markersize=6)
    return figure


def png(chart: Chart) -> bytes:
    """Draw with matplotlib's default settings. A user's, such as text.usetex, are for the user's figures."""
    image = io.BytesIO()
    with require("matplotlib.style", "report").context("default"), warnings.catch_warnings():
        # A label in a script that the font lacks still reads correctly in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        plotted(chart).savefig(image, format="png", dpi=_DOTS_PER_INCH)
    return image.getvalue()
