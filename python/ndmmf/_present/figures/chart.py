"""A figure as plain values. Its texts are shown as they are, and sizes are in points."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from ..._base.table import Array
from ..._base.text import printable

GUIDE = "#444444"
GRID = "#e6e6e6"


class Dots(NamedTuple):
    x: Array
    y: Array
    colour: str
    size: float = 6
    alpha: float = 1
    label: str = ""
    points_down: bool = False


class Line(NamedTuple):
    x: Array
    y: Array
    colour: str
    width: float = 1.5
    label: str = ""


class Band(NamedTuple):
    x: Array
    low: Array
    high: Array
    colour: str
    alpha: float
    label: str = ""


class Bars(NamedTuple):
    """Bars show intervals at places along one axis."""

    at: Array
    low: Array
    high: Array
    colour: str
    label: str = ""
    are_upright: bool = True


Mark: TypeAlias = Dots | Line | Band | Bars


class Axis(NamedTuple):
    label: str
    limits: tuple[float, float]
    scale: Literal["linear", "log", "whole"] = "linear"
    # If there are names, they label the ticks at 0, 1, 2 and so on, in place of numbers.
    names: Sequence[str] = ()


class Panel(NamedTuple):
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    title: str = ""
    remark: str = ""
    has_legend: bool = False


class Chart(NamedTuple):
    """A chart's size is in inches, and its panels stand side by side."""

    width: float
    height: float
    panels: Sequence[Panel]


def shortened(text: str, width: int = 48) -> str:
    text = printable(text)
    return text if len(text) <= width else text[: width - 1] + "…"


def round_step(least: float) -> float:
    """Return the smallest 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def log_multiples(axis: Axis) -> tuple[int, ...]:
    """Return the multiples of the powers of ten that have ticks."""
    return (1,) if axis.limits[1] > 300 * axis.limits[0] else (1, 2, 5)
