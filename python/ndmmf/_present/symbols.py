"""The colours and shapes that stand for numbers of meals, and the mark for old results."""

from __future__ import annotations

import datetime
import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from .._base.table import Array

# Colours run from red to green, as advisories' do. Numbers of meals between these get colours in between.
_COLOURS = {
    0: "#a50026",
    0.25: "#dc3b2c",
    1: "#f67a49",
    2: "#fdb863",
    4: "#f7e463",
    8: "#a6d96a",
    12: "#5bb760",
    16: "#1a9850",
    32: "#006837",
}
# Each shape is for the meals from this number on. Shapes serve those who cannot tell red from green.
_SHAPES = {0: "wedge", 1: "triangle", 2: "diamond", 4: "square", 8: "circle"}
# Results from more than so many years ago are marked as old.
_FRESH_YEARS = 10


class Symbol(NamedTuple):
    colour: str
    shape: str


NOTHING_KNOWN = Symbol("#ffffff", "circle")
NOT_LISTED = Symbol("#9a9a9a", "dot")


def symbol_of(meals: float) -> Symbol:
    """Return the symbol of a number of meals a month, which is the same on every page and figure."""
    if math.isnan(meals):
        return NOTHING_KNOWN
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in _COLOURS.values()]).T
    mixed = bytes(round(float(np.interp(meals, list(_COLOURS), channel))) for channel in channels)
    shape = "cross" if meals == 0 else list(_SHAPES.values())[bisect_right(list(_SHAPES), meals) - 1]
    return Symbol(f"#{mixed.hex()}", shape)


def old_before(last_years: Array) -> int:
    """Return the year before which a site's last results are marked as old.

    A mark on every site would tell nothing, so this is 0 if all are old.
    """
    year = datetime.date.today().year - _FRESH_YEARS
    return year if (last_years >= year).any() else 0
