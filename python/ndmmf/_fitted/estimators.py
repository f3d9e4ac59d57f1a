"""What the core's estimators take."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base import arguments
from .._base.table import Array, Floats
from .._read.reading import Reading
from .options import FitOptions

RECORD_FIELDS = ("species", "event", "x", "y", "weight", "nondetect")
# The response adds one unit to each result, which must be small beside the typical one.
_LEAST_MEDIAN = 50


class Settings(NamedTuple):
    """For USGS's model. Given values are in the labels' order, NaN where there is none."""

    options: FitOptions
    # The slopes and their components.
    slopes: tuple[Floats, Array] | None = None
    start: tuple[Floats, Floats, float] | None = None


class PooledSettings(NamedTuple):
    # The site and the year of each event.
    calendar: tuple[Array, Array] | None
    straight: bool
    max_iterations: int | None


def pooled_settings(reading: Reading, options: FitOptions) -> PooledSettings:
    calendar = (reading.calendar.sites, reading.calendar.years.astype(np.int32)) if reading.is_dated else None
    return PooledSettings(calendar, options.straight, options.max_iterations)


def _median(values: Floats) -> float:
    """`np.median` partitions at several places at once, which takes many times as long as at one."""
    half = len(values) // 2
    parted = np.partition(values, half)
    return float(parted[half] if len(values) % 2 else (parted[:half].max() + parted[half]) / 2)


def pooled_records(
    kept: Mapping[str, Array], options: FitOptions, used: Array | slice = slice(None)
) -> tuple[dict[str, Array], str]:
    """The records with the response in the pooled model's own unit, and that unit. Those `used` decide it."""
    ppm, units = kept["ppm"][used], arguments.POOLED_UNITS
    median = _median(ppm) or (_median(ppm[ppm > 0]) if ppm.any() else 1)
    fitting = [unit for unit, per_ppm in units.items() if round(median * per_ppm, 9) >= _LEAST_MEDIAN]
    unit = "ppb" if options.straight else (fitting or list(units)[-1:])[0]
    return dict(kept) | ({} if unit == "ppb" else {"y": np.log1p(kept["ppm"] * units[unit])}), unit
