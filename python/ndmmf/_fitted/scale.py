"""Between the models' scale, ln(C + 1) against inches, and the units that people use."""

from __future__ import annotations

import numpy as np

from .._base.arguments import PER_STANDARD
from .._base.table import Floats


def to_ppm(response: Floats, response_unit: str) -> Floats:
    """Return a response as a concentration. The scale reaches below zero, which no fish does."""
    # expm1 is several times slower, and would matter only below 1e-8.
    with np.errstate(over="ignore"):
        ppm: Floats = np.exp(response)
    ppm -= 1
    np.maximum(ppm, 0.0, out=ppm)
    ppm /= PER_STANDARD[response_unit]
    return ppm


def to_response(ppm: Floats, response_unit: str) -> Floats:
    return np.log1p(ppm * PER_STANDARD[response_unit])


def from_inches(inches: Floats, unit: str) -> Floats:
    """Return lengths in a unit. They are rounded, so that 450 mm comes back as 450."""
    return np.round(inches * PER_STANDARD[unit], 10)
