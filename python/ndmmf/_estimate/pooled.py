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
from .._base.table import Array, Table, texts
from .._fitted import terms
from .._fitted.facts import Facts
from .._fitted.fit import Estimate, Running
from .._fitted.fitted import Fitted
from .._fitted.options import FitOptions
from .._fitted.pooled import PooledFit, places, pooled_settings, response_unit_for
from .._read.gathering import gathered_records
from .._read.reading import Reading
from .._read.records import Records
from .facts import facts_of

_Columns = dict[str, "Array | Callable[[], Array]"]


def unsolvable(error: SingularError) -> FitError:
    return FitError(f"{error}. Check the data for weights or lengths of wildly different sizes")


def _estimate_columns(
    estimate: Callable[[], Estimate], numbers: Array, nondetect: Array, count: int
) -> _Columns:
    """Return the columns that species and events share. `numbers` has each record's species, or its event."""
    estimate = cache(estimate)
    return {
        "estimate": lambda: estimate().mean,
        "std_error": lambda: estimate().error,
        "records": lambda: np.bincount(numbers, minlength=count),
        "nondetects": lambda: np.bincount(numbers[nondetect], minlength=count),
        "status": lambda: texts(["ok"] * count),
        "component": lambda: np.ones(count, dtype=np.int64),
    }


def _species_table(fit: PooledFit, records: Records, facts: Facts) -> Table:
    count = len(records.species_labels)
    every_species = places(species=np.arange(count))
    intercepts = cache(lambda: fit.effects(terms.SPECIES_INTERCEPT, every_species))
    unknown = np.full(count, np.nan)

    def slopes() -> Estimate:
        # Without lengths a slope is its prior, and no estimate.
        return (
            fit.effects(terms.SPECIES_SLOPE, every_species) if fit.has_lengths else Estimate(unknown, unknown)
        )

    typical_lengths = np.expm1(fit.design["centres"]) * arguments.PER_STANDARD[facts["length_unit"] or "in"]
    return Table(
        {
            "label": records.species_labels,
            **_estimate_columns(slopes, records.species, records.nondetect, count),
            "intercept": lambda: intercepts().mean,
            "intercept_std_error": lambda: intercepts().error,
            "typical_length": typical_lengths if fit.has_lengths else unknown,
        }
    )


def _events_table(fit: PooledFit, records: Records) -> Table:
    events = records.events

    def levels() -> Estimate:
        return fit.contribution(terms.EVENT_LEVEL, places(sites=events.sites, years=events.years))

    columns: _Columns = {"label": events.labels}
    if events.is_dated:
        columns |= {"site": events.site_names[events.sites], "year": events.years}
    return Table(columns | _estimate_columns(levels, records.event, records.nondetect, len(events)))


def fit_pooled(reading: Reading, options: FitOptions, control: Control) -> Fitted:
    records = gathered_records(reading)
    unit = response_unit_for(records.ppm, options)
    shape = len(records.species_labels), len(records.events)
    settings = pooled_settings(records.events, options)
    try:
        posterior, design, iterations, converged = _core.fit_pooled(
            shape, records.on_model_scale(unit), settings, control
        )
    except SingularError as error:
        raise unsolvable(error) from None
    running = Running(options.threads, options.progress)
    fit = PooledFit(options.portable(), reading.data.is_dated, unit, lambda: posterior, design, running)
    statistics = dict.fromkeys(("rss", "log_likelihood", "likelihood_sigma")) | {
        "model": "pooled",
        "method": "pooled",
        "response_unit": unit,
        "sigma": fit.sds["fish"],
        "interval_sigma": fit.sds["fish"],
        "freedom": math.inf,
        "iterations": iterations,
        "converged": converged,
        "records_used": len(records),
        "weight": records.weight.sum(),
        "warnings": reading.account.warning(0, tuple, "model.excluded (excluded.csv)"),
    }
    facts = facts_of(reading, options, statistics, [])
    # Nothing that the model holds may refer to the reading, which has the whole input of a frame or a
    # workbook.
    coordinates = reading.coordinates()(records.events.site_names)
    return Fitted(
        facts,
        fit.options,
        fit,
        species=_species_table(fit, records, facts),
        events=_events_table(fit, records),
        excluded=Table(dict(reading.account.excluded(tuple).items())),
        lengths=reading.data.extremes[:, :, 0],
        extremes=reading.data.extremes,
        sources=[source._replace(content=None) for source in reading.sources],
        coordinates=lambda _: coordinates,
        records=records,
    )
