"""Percentages of water that no fish has, where they converted a dry weight to wet."""

from __future__ import annotations

import numpy as np

from .._read.records import Records
from .slips import Slips

_LEAST_WATER = 45.0
_MOST_WATER = 92.0
_USUAL_WATER = 78.0


def _reason(water: float) -> str:
    cause = "a placeholder" if water > _MOST_WATER else "solids, or a fraction"
    return f"no fish is {water:g}% water: {cause}?"


def odd_moistures(records: Records) -> list[Slips]:
    known = np.flatnonzero(~np.isnan(records.moisture))
    as_written = records.moisture[known]
    is_solids = np.array([origin.has_solids for origin in records.origins])[records.origin[known]]
    water = np.where(is_solids, 100 - as_written, as_written)
    is_odd = (water > _MOST_WATER) | (water < _LEAST_WATER)
    expected = np.where(is_solids[is_odd], 100 - _USUAL_WATER, _USUAL_WATER)
    reasons = [_reason(percent) for percent in water[is_odd].tolist()]
    # Too much water dilutes the result.
    loosens = water[is_odd] > _MOST_WATER
    return [Slips("moisture", "moisture", known[is_odd], as_written[is_odd], expected, reasons, loosens)]
