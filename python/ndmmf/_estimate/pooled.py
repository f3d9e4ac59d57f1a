"""Fitting the pooled model."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import FitError, SingularError
from .._base.progress import Control
from .._base.table import Array, Floats, Table, texts
from .._fitted.estimators import pooled_records, pooled_settings
from .._fitted.models import PooledFit, as_places, effects
from .._fitted.options import FitOptions
from .._read.reading import Reading
from .facts import facts_of


def unsolvable(error: SingularError) -> FitError:
    return FitError(f"{error}. Check the data for weights or lengths of wildly different sizes")


def _table(
    reading: Reading,
    kind: str,
    labels: Callable[[], Array],
    count: int,
    estimate: Callable[[], tuple[Floats, Floats]],
    **more: Callable[[], Array],
) -> Table:
    numbers, estimate = reading.kept[kind], cache(estimate)
    columns = {
        "estimate": lambda: estimate()[0],
        "std_error": lambda: estimate()[1],
        "records": lambda: np.bincount(numbers, minlength=count),
        "nondetects": lambda: np.bincount(numbers[reading.kept["nondetect"]], minlength=count),
        "status": lambda: texts(["ok"] * count),
        "component": lambda: np.ones(count, dtype=np.int64),
    }
    return Table({"label": labels, **(more | columns if kind == "event" else columns | more)})


def fit_pooled(reading: Reading, options: FitOptions, control: Control) -> PooledFit:
    settings, (records, unit) = pooled_settings(reading, options), pooled_records(reading.kept, options)
    shape = reading.core.shape()
    try:
        posterior, saved, iterations, converged = _core.fit_pooled(shape, records, settings, control)
    except SingularError as error:
        raise unsolvable(error) from None
    sigma = dict(posterior.spread())["fish"]
    statistics = dict.fromkeys(("rss", "log_likelihood", "likelihood_sigma")) | {
        "model": "pooled",
        "method": "pooled",
        "response_unit": unit,
        "sigma": sigma,
        "interval_sigma": sigma,
        "freedom": math.inf,
        "iterations": iterations,
        "converged": converged,
        "records_used": reading.records,
        "weight": reading.kept["weight"].sum(),
        "warnings": reading.exclusion_warning(0, tuple, "model.excluded (excluded.csv)"),
    }
    facts = facts_of(reading, options, statistics, [])
    species = as_places(np.arange(shape[0]), 0, 0)
    intercepts = cache(lambda: effects(posterior, species, {"mean": 1, "species": 1}))
    events = as_places(0, *(settings.calendar or (np.arange(shape[1]), 0)))
    t = events[2] - saved["middles"][events[1]]
    level = {"trend": t, "year": 1, "site": 1, "site trend": t, "site drift": 1, "event": 1}
    per_inch = arguments.PER_STANDARD[facts["length_unit"] or "in"]
    # Without lengths a slope is its prior, and no estimate.
    known = 1.0 if options.length != [] else np.nan

    def slopes() -> tuple[Floats, Floats]:
        mean, error = effects(posterior, species, {"slope": 1, "species slope": 1})
        return known * mean, known * error

    return PooledFit(
        facts,
        options.portable(),
        posterior=posterior,
        saved=saved,
        species=_table(
            reading,
            "species",
            lambda: reading.species_labels,
            shape[0],
            slopes,
            intercept=lambda: intercepts()[0],
            intercept_std_error=lambda: intercepts()[1],
            typical_length=lambda: known * np.expm1(saved["centres"]) * per_inch,
        ),
        events=_table(
            reading,
            "event",
            lambda: reading.event_labels,
            shape[1],
            lambda: effects(posterior, events, level),
            **reading.site_and_year(),
        ),
        excluded=reading.excluded(tuple),
        lengths=reading.extremes[:, :, 0],
        extremes=reading.extremes,
        sources=reading.sources,
        coordinates=reading.coordinates,
        reading=reading,
    )
