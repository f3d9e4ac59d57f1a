"""Charts as SVG. Importing matplotlib and drawing with it would be two thirds of a state's report."""

from __future__ import annotations

import math
from collections.abc import Iterator
from html import escape

import numpy as np

from ..._base.table import Array, Floats, numbered_rows
from .chart import GRID, GUIDE, Axis, Band, Bars, Chart, Dots, Line, Mark, Panel, log_multiples, round_step

_POINTS_PER_INCH = 72
_FONT_SIZE = 10
# Only the viewer can measure the text, so room is left for generously wide letters.
_LETTER_WIDTH = 5.8
_LINE_HEIGHT = 14
_LEFT_MARGIN = 52
_RIGHT_MARGIN = 16
_BOTTOM_MARGIN = 38
_TICK_SPACING = 38
_CORNER = "%.1f,%.1f "


def _ticks(axis: Axis, length: float) -> list[tuple[float, str]]:
    low, high = axis.limits
    if axis.names:
        return list(enumerate(axis.names))
    if axis.scale == "log":
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        powers = powers[:: math.ceil(len(powers) * _TICK_SPACING / length)]
        values = [multiple * 10.0**power for power in powers for multiple in log_multiples(axis)]
    else:
        least_step = (high - low) * _TICK_SPACING / length
        step = round_step(max(least_step, 1) if axis.scale == "whole" else least_step)
        values = [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(value, f"{value:g}".replace("-", "\N{MINUS SIGN}")) for value in values if low <= value <= high]


def _shares(axis: Axis, values: Array) -> Floats:
    """Return how far along the axis each value is, from 0 to 1.

    A value that lies far off is brought nearer, where it is still out of sight.
    """
    scaled = np.r_[axis.limits, values].astype(np.float64)
    if axis.scale == "log":
        with np.errstate(divide="ignore", invalid="ignore"):
            scaled = np.log(scaled)
    low, high = scaled[:2]
    return np.asarray(((scaled[2:] - low) / (high - low)).clip(-10, 10))


def _path(points: Floats, step: str) -> str:
    """Fill in the template `step` with each row of numbers that has no NaN."""
    points = points[~np.isnan(points).any(axis=1)]
    template = step * len(points)
    return template % tuple(points.ravel().tolist())


def _dots(mark: Dots, points: Floats) -> Iterator[str]:
    """Draw dots. Those on one spot are drawn once, and darker, so that any number makes a small file."""
    across, up = points.T
    half = mark.size / 2
    rows = np.flatnonzero(~np.isnan(across + up))
    spot_size = max(half, 1.5)
    firsts, spots = numbered_rows(np.floor(points[rows] / spot_size).astype(np.int32))
    points = points[rows[firsts]]
    # A spot of depth d is as dark as 2**d dots on top of each other.
    depths = np.log2(np.bincount(spots)).round().clip(max=4)
    if mark.points_down:
        step = f"M%.1f %.1fm0 {half:.2g}l{half:.2g} {-2 * half:.2g}h{-2 * half:.2g}z"
        style = f'fill="{mark.colour}"'
    else:
        step = "M%.1f %.1fh0"
        style = f'stroke="{mark.colour}" stroke-width="{mark.size:g}" stroke-linecap="round"'
    for depth in np.unique(depths).tolist():
        alpha = 1 - (1 - mark.alpha) ** 2**depth
        yield f'<path {style} opacity="{alpha:.2f}" d="{_path(points[depths == depth], step)}"/>'


def _drawn(mark: Mark, x: Axis, y: Axis, size: tuple[float, float]) -> Iterator[str]:
    def placed(across: Array, up: Array) -> Floats:
        return np.column_stack([_shares(x, across) * size[0], (1 - _shares(y, up)) * size[1]])

    match mark:
        case Dots():
            yield from _dots(mark, placed(mark.x, mark.y))
        case Line():
            points = _path(placed(mark.x, mark.y), _CORNER)
            width = f'stroke-width="{mark.width}"'
            yield f'<polyline fill="none" stroke="{mark.colour}" {width} points="{points}"/>'
        case Band():
            known = ~np.isnan(mark.low + mark.high)
            edges = np.r_[placed(mark.x, mark.low)[known], placed(mark.x, mark.high)[known][::-1]]
            yield f'<polygon fill="{mark.colour}" opacity="{mark.alpha}" points="{_path(edges, _CORNER)}"/>'
        case Bars():
            ends = [
                placed(mark.at, end) if mark.are_upright else placed(end, mark.at)
                for end in (mark.low, mark.high)
            ]
            steps = _path(np.hstack(ends), "M%.1f %.1fL%.1f %.1f")
            yield f'<path stroke="{mark.colour}" stroke-width="1.5" d="{steps}"/>'


def _text(x: float, y: float, words: str, anchor: str = "start", style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {style}>{escape(words)}</text>'


def _legend_mark(mark: Mark) -> Mark:
    """Return the mark as a legend shows it, within a square of side 1."""
    ends = np.array([0.0, 1.0])
    middle = np.full(2, 0.5)
    match mark:
        case Dots():
            return mark._replace(x=middle, y=middle, size=6, alpha=1)
        case Band():
            return mark._replace(x=ends, low=np.zeros(2), high=np.ones(2))
    return Line(ends, middle, mark.colour)


def _legend(panel: Panel) -> Iterator[str]:
    marks = [mark for mark in panel.marks if mark.label]
    unit_axis = Axis("", (0, 1))
    width = 32 + _LETTER_WIDTH * max(len(mark.label) for mark in marks)
    height = 4 + _LINE_HEIGHT * len(marks)
    yield f'<rect x="5" y="4" width="{width:.0f}" height="{height}" fill="white" opacity="0.9"/>'
    for row, mark in enumerate(marks):
        yield f'<g transform="translate(9 {9 + _LINE_HEIGHT * row})">'
        yield from _drawn(_legend_mark(mark), unit_axis, unit_axis, (20, 8))
        yield _text(27, 7.5, mark.label) + "</g>"


def _frame(panel: Panel, width: float, height: float) -> Iterator[str]:
    for value, words in _ticks(panel.x, width):
        at = width * _shares(panel.x, np.array([value]))[0]
        yield f'<path stroke="{GRID}" d="M{at:.1f} 0v{height + 3:.1f}"/>'
        yield _text(at, height + 15, words, "middle")
    for value, words in _ticks(panel.y, height):
        at = height * (1 - _shares(panel.y, np.array([value]))[0])
        yield f'<path stroke="{GRID}" d="M-3 {at:.1f}H{width:.1f}"/>'
        yield _text(-6, at + 3.5, words, "end")
    yield f'<path fill="none" stroke="black" d="M0 0V{height:.1f}H{width:.1f}"/>'
    yield _text(width / 2, height + 31, panel.x.label, "middle")
    yield _text(-height / 2, 12 - _LEFT_MARGIN, panel.y.label, "middle", 'transform="rotate(-90)"')
    yield _text(width, -6, panel.remark, "end", f'font-size="8.5" fill="{GUIDE}"')
    for row, line in enumerate(reversed(panel.title.splitlines())):
        yield _text(0, -7 - _LINE_HEIGHT * row, line, style='font-size="11"')


def _panel(panel: Panel, start: float, width: float, height: float) -> Iterator[str]:
    left = 10 + _LETTER_WIDTH * max(map(len, panel.y.names)) if panel.y.names else _LEFT_MARGIN
    heading_lines = max(len(panel.title.splitlines()), 1 if panel.remark else 0)
    top = 8 + _LINE_HEIGHT * heading_lines
    width = width - left - _RIGHT_MARGIN
    height = height - top - _BOTTOM_MARGIN
    yield f'<g transform="translate({start + left:.1f} {top})">'
    yield from _frame(panel, width, height)
    yield f'<svg width="{width:.1f}" height="{height:.1f}">'
    for mark in panel.marks:
        yield from _drawn(mark, panel.x, panel.y, (width, height))
    yield "</svg>"
    if panel.has_legend:
        yield from _legend(panel)
    yield "</g>"


def svg(chart: Chart) -> str:
    width = round(chart.width * _POINTS_PER_INCH)
    height = round(chart.height * _POINTS_PER_INCH)
    panel_width = width / len(chart.panels)
    panels: list[str] = []
    for index, panel in enumerate(chart.panels):
        panels += _panel(panel, index * panel_width, panel_width, height)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="{_FONT_SIZE}" '
        'stroke-width="0.7">'
        f'<rect width="100%" height="100%" fill="white"/>{"".join(panels)}</svg>'
    )
