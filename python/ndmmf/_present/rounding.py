"""Estimates, with no more figures than they can bear."""

from __future__ import annotations

import math

import numpy as np

from .._base.table import Floats

# An estimated concentration is seldom known to within a tenth, so a third figure would be noise.
PPM_FIGURES = 2


def to_figures(values: Floats, figures: int) -> Floats:
    """Return concentrations or lengths with so many significant figures. One too large to draw is blank."""
    with np.errstate(all="ignore"):
        scale = 10 ** (figures - 1 - np.floor(np.log10(np.where(values > 0, values, 1))))
        rounded = np.round(values * scale) / scale
    return np.where(rounded < 1e15, rounded, np.nan)


def ppm_text(ppm: float) -> str:
    """Return an estimated concentration, with any zero that is one of its figures, as in 0.30."""
    if not math.isfinite(ppm):
        return ""
    if ppm == 0:
        return "0"
    rounded = float(f"{ppm:.{PPM_FIGURES}g}")
    decimals = PPM_FIGURES - 1 - math.floor(math.log10(abs(rounded)))
    return f"{rounded:.{max(decimals, 0)}f}"


def chance_text(probability: float) -> str:
    """Return a probability as a percentage. No forecast is certain, so none reads 0% or 100%."""
    if math.isnan(probability):
        return ""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"
