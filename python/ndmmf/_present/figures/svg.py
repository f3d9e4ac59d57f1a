"""Charts as SVG. Importing matplotlib and drawing with it would be two thirds of a state's report."""

from __future__ import annotations

import math
from collections.abc import Iterator
from html import escape

import numpy as np

from ..._base.table import Array, Floats, numbered_rows
from .chart import GRID, GUIDE, Axis, Band, Bars, Chart, Dots, Line, Mark, Panel, log_multiples, round_step

_POINTS_PER_INCH = 72
# The viewer measures the text, so room is left by a generous width of a letter.
_FONT, _LETTER, _LINE = 10, 5.8, 14
_LEFT, _RIGHT, _BELOW = 52, 16, 38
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
        step = round_step(max((high - low) * _TICK_SPACING / length, axis.scale == "whole"))
        values = [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(value, f"{value:g}".replace("-", "\N{MINUS SIGN}")) for value in values if low <= value <= high]


def _shares(axis: Axis, values: Array) -> Floats:
    """Of the way along the axis. What lies far off is brought nearer, where it is still out of sight."""
    every = np.r_[axis.limits, values].astype(np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        every = np.log(every) if axis.scale == "log" else every
    return np.asarray(((every[2:] - every[0]) / (every[1] - every[0])).clip(-10, 10))


def _path(points: Floats, step: str) -> str:
    """`step` is written for each row of numbers that has them all."""
    points = points[~np.isnan(points).any(axis=1)]
    return step * len(points) % tuple(points.ravel().tolist())


def _dots(mark: Dots, points: Floats) -> Iterator[str]:
    """Those that fall on one spot are drawn once, and darker, so that any number makes a small file."""
    (across, up), half = points.T, mark.size / 2
    rows, cell = np.flatnonzero(~np.isnan(across + up)), max(half, 1.5)
    firsts, spots = numbered_rows(np.floor(points[rows] / cell).astype(np.int32))
    points, counts = points[rows[firsts]], np.bincount(spots)
    depths = np.log2(counts).round().clip(max=4)
    if mark.points_down:
        step, style = (
            f"M%.1f %.1fm0 {half:.2g}l{half:.2g} {-2 * half:.2g}h{-2 * half:.2g}z",
            f'fill="{mark.colour}"',
        )
    else:
        step, style = (
            "M%.1f %.1fh0",
            f'stroke="{mark.colour}" stroke-width="{mark.size:g}" stroke-linecap="round"',
        )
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
            points, width = _path(placed(mark.x, mark.y), _CORNER), f'stroke-width="{mark.width}"'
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


def _sample(mark: Mark) -> Mark:
    """The mark for a legend, within a square of side 1."""
    ends, middle = np.array([0.0, 1.0]), np.full(2, 0.5)
    match mark:
        case Dots():
            return mark._replace(x=middle, y=middle, size=6, alpha=1)
        case Band():
            return mark._replace(x=ends, low=0 * middle, high=2 * middle)
    return Line(ends, middle, mark.colour)


def _legend(panel: Panel) -> Iterator[str]:
    marks, unit = [mark for mark in panel.marks if mark.label], Axis("", (0, 1))
    width, height = 32 + _LETTER * max(len(mark.label) for mark in marks), 4 + _LINE * len(marks)
    yield f'<rect x="5" y="4" width="{width:.0f}" height="{height}" fill="white" opacity="0.9"/>'
    for row, mark in enumerate(marks):
        yield f'<g transform="translate(9 {9 + _LINE * row})">'
        yield from _drawn(_sample(mark), unit, unit, (20, 8))
        yield _text(27, 7.5, mark.label) + "</g>"


def _frame(panel: Panel, width: float, height: float) -> Iterator[str]:
    for value, words in _ticks(panel.x, width):
        at = width * _shares(panel.x, np.array([value]))[0]
        yield f'<path stroke="{GRID}" d="M{at:.1f} 0v{height + 3:.1f}"/>' + _text(
            at, height + 15, words, "middle"
        )
    for value, words in _ticks(panel.y, height):
        at = height * (1 - _shares(panel.y, np.array([value]))[0])
        yield f'<path stroke="{GRID}" d="M-3 {at:.1f}H{width:.1f}"/>' + _text(-6, at + 3.5, words, "end")
    yield f'<path fill="none" stroke="black" d="M0 0V{height:.1f}H{width:.1f}"/>'
    yield _text(width / 2, height + 31, panel.x.label, "middle")
    yield _text(-height / 2, 12 - _LEFT, panel.y.label, "middle", 'transform="rotate(-90)"')
    yield _text(width, -6, panel.remark, "end", f'font-size="8.5" fill="{GUIDE}"')
    for row, line in enumerate(reversed(panel.title.splitlines())):
        yield _text(0, -7 - _LINE * row, line, style='font-size="11"')


def _panel(panel: Panel, start: float, width: float, height: float) -> Iterator[str]:
    left = 10 + _LETTER * max(map(len, panel.y.names)) if panel.y.names else _LEFT
    top = 8 + _LINE * max(len(panel.title.splitlines()), bool(panel.remark))
    width, height = width - left - _RIGHT, height - top - _BELOW
    yield f'<g transform="translate({start + left:.1f} {top})">'
    yield from _frame(panel, width, height)
    yield f'<svg width="{width:.1f}" height="{height:.1f}">'
    for mark in panel.marks:
        yield from _drawn(mark, panel.x, panel.y, (width, height))
    yield "</svg>"
    yield from _legend(panel) if panel.has_legend else ()
    yield "</g>"


def svg(chart: Chart) -> str:
    width, height = round(chart.width * _POINTS_PER_INCH), round(chart.height * _POINTS_PER_INCH)
    each = width / len(chart.panels)
    panels = (
        part for at, panel in enumerate(chart.panels) for part in _panel(panel, at * each, each, height)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="{_FONT}" stroke-width="0.7">'
        f'<rect width="100%" height="100%" fill="white"/>{"".join(panels)}</svg>'
    )
