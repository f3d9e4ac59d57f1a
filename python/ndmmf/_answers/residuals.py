"""The records again, beside what the model makes of them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.arguments import PER_STANDARD
from .._base.errors import DataError
from .._base.table import Array, Categorical, Floats, Table, with_protected_files
from .._fitted.contents import from_inches, to_ppm
from .._fitted.models import Fitted, PooledFit
from .._fitted.options import FitOptions
from .._read.options import Purpose
from .._read.reading import Reading
from .._read.sources import Source, sources

_REMEDY = (
    "Residuals and suspects need the records that were fitted: say where they are with data= (--data), or "
    "fit again"
)
# Closer to one than this, a record's own parameters leave it no residual.
_FULL_LEVERAGE = 1 - 1e-8


def _located(source: Source) -> Source:
    if source.content is not None:
        return source
    if source.path is None:
        raise DataError(f"the model was fitted to {source.name}, which was not saved with it. {_REMEDY}")
    # The name as it was typed still serves if the whole project has moved.
    for path in (source.path, source.name):
        if os.path.isfile(path):
            return source._replace(path=path)
    raise DataError(f"{source.path}: the input is gone. {_REMEDY}", source.path)


def _as_then(fitted: Fitted) -> FitOptions:
    """The reader finds more than earlier releases did, and must not for a model of theirs."""
    reports, options = fitted.facts["sources"], fitted.options
    if any(
        "notes" in report or report.get("portal") or report["format"].startswith("USGS") for report in reports
    ):
        return options
    lacking: dict[str, Any] = {"mass": []}
    if not any(report["columns"].get("nondetect") for report in reports):
        lacking["nondetect"] = []
    counts = [report["columns"].get("count", []) for report in reports]
    if counts.count(counts[0]) == len(counts) and not options.weight:
        lacking["count"] = counts[0]
    return replace(options, **lacking)


def read_again(fitted: Fitted, data: object) -> Reading:
    inputs = [_located(source) for source in fitted.sources] if data is None else sources(data)
    is_earlier = "notes" not in fitted.facts["sources"][0]
    since = ", or this release reads them more rightly than the one that fitted them" * is_earlier
    names = ", ".join(source.name for source in inputs)
    changed = f"{names}: the data have changed since the fit{since}. {_REMEDY}"
    try:
        reading = Reading(inputs, _as_then(fitted), Purpose(keep_records=True))
    except DataError as error:
        raise DataError(
            f"{changed}. They now give: {error}", error.file, error.line, error.column, error.value
        ) from None
    if not (
        reading.records == fitted.species["records"].sum()
        and np.allclose(reading.core.fingerprint(), fitted.facts["fingerprint"], rtol=1e-12, atol=0)
        and np.array_equal(reading.species_labels, fitted.species["label"][fitted.species["records"] > 0])
        and np.array_equal(reading.event_labels, fitted.events["label"])
    ):
        raise DataError(changed, inputs[0].name)
    return reading


def _fitted_values(fitted: Fitted, kept: Mapping[str, Array]) -> tuple[Floats, Floats]:
    """The fitted responses, and their variances over sigma squared."""
    species, events, x = kept["species"], kept["event"], kept["x"]
    if isinstance(fitted, PooledFit):
        centre, variance = fitted.posterior.forecast(fitted.places(species, events), x)
        return centre, variance / fitted.facts["sigma"] ** 2
    centre = fitted.species["estimate"][species] * x + fitted.events["estimate"][events]
    return centre, fitted.intervals().leverage(species, events, x)


def _has_residual(fitted: Fitted, kept: Mapping[str, Array]) -> Array:
    """The kept records whose species and event have estimates."""
    if isinstance(fitted, PooledFit):
        return np.arange(len(kept["x"]))
    slopes, levels = fitted.species["estimate"], fitted.events["estimate"]
    return np.flatnonzero(~np.isnan(slopes[kept["species"]] + levels[kept["event"]]))


def residuals(fitted: Fitted, reading: Reading, only: Array | None = None) -> Table:
    """All the rows, or `only` some."""
    rows = _has_residual(fitted, reading.kept)[slice(None) if only is None else only]
    is_all = only is None and len(rows) == reading.records
    record = {name: column if is_all else column[rows] for name, column in reading.kept.items()}
    centre, doubt = _fitted_values(fitted, record)
    leverage = record["weight"] * doubt
    if (response_unit := fitted.facts["response_unit"]) != reading.response_unit:
        record["y"] = np.log1p(record["ppm"] * PER_STANDARD[response_unit])
    residual, unit = record["y"] - centre, fitted.facts["length_unit"] or "in"
    variance = np.where(
        record["nondetect"] | (leverage > _FULL_LEVERAGE), np.nan, (1 - leverage) / record["weight"]
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        standardized = residual / (fitted.facts["interval_sigma"] * np.sqrt(variance))
    table = Table(
        {
            "record_id": lambda: reading.record_ids(rows),
            "file": lambda: reading.file_names(record["source"]),
            "line": record["line"],
            "species": Categorical(reading.species_labels, record["species"]),
            "event": Categorical(reading.event_labels, record["event"]),
            "length": from_inches(record["inches"], unit) * (1 if fitted.has_lengths else np.nan),
            "weight": record["weight"],
            "nondetect": record["nondetect"],
            "observed": record["ppm"],
            "fitted": to_ppm(centre, response_unit),
            "residual": residual,
            "standardized": standardized,
        }
    )
    return with_protected_files(reading.paths, table)
