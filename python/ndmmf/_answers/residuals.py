"""The records that a model used, by themselves and beside what it makes of them."""

from __future__ import annotations

import numpy as np

from .._base.arguments import PER_STANDARD
from .._base.table import Array, Categorical, Floats, Table
from .._fitted.fitted import Fitted
from .._fitted.scale import from_inches, to_ppm
from .._read.records import Records
from .notes import repeated

# With a leverage above this, a record's own parameters leave it no residual.
_FULL_LEVERAGE = 1 - 1e-8


def used_rows(fitted: Fitted, records: Records) -> Array:
    """Return the records that took part in the fit. In USGS's model, those without an estimate did not."""
    if fitted.facts["records_used"] == len(records):
        return np.arange(len(records))
    estimates = fitted.species["estimate"][records.species] + fitted.events["estimate"][records.event]
    return np.flatnonzero(~np.isnan(estimates))


def _lengths(fitted: Fitted, inches: Floats) -> Floats:
    if not fitted.has_lengths:
        return np.full(len(inches), np.nan)
    return from_inches(inches, fitted.facts["length_unit"] or "in")


def records_table(fitted: Fitted, records: Records) -> Table:
    """Return the records as users see them."""
    rows = used_rows(fitted, records)
    events = records.events
    event = records.event[rows]
    length_unit = (fitted.facts["length_unit"] or "in") if fitted.has_lengths else ""
    return Table(
        {
            "record_id": lambda: records.record_ids(rows),
            "file": lambda: records.file_names(rows),
            "line": records.line[rows],
            "species": Categorical(records.species_labels, records.species[rows]),
            "event": Categorical(events.labels, event),
            "site": Categorical(events.site_names, events.sites[event]),
            "year": events.shown_years(events.years[event]),
            "length": _lengths(fitted, records.inches[rows]),
            "length_unit": repeated(length_unit, len(rows)),
            "concentration": records.ppm[rows],
            "nondetect": records.nondetect[rows],
            "weight": records.weight[rows],
            "mass": records.grams[rows],
        }
    )


def residuals(fitted: Fitted, records: Records) -> Table:
    rows = used_rows(fitted, records)
    species = records.species[rows]
    event = records.event[rows]
    weight = records.weight[rows]
    nondetect = records.nondetect[rows]
    responses, leverage_per_weight = fitted.fit.fitted_values(
        species, fitted.visits(event), records.inches[rows]
    )
    leverage = weight * leverage_per_weight
    response_unit = fitted.facts["response_unit"]
    residual = np.log1p(records.ppm[rows] * PER_STANDARD[response_unit]) - responses
    relative_variance = np.where(nondetect | (leverage > _FULL_LEVERAGE), np.nan, (1 - leverage) / weight)
    with np.errstate(divide="ignore", invalid="ignore"):
        standardized = residual / (fitted.facts["interval_sigma"] * np.sqrt(relative_variance))
    return Table(
        {
            "record_id": lambda: records.record_ids(rows),
            "file": lambda: records.file_names(rows),
            "line": records.line[rows],
            "species": Categorical(records.species_labels, species),
            "event": Categorical(records.events.labels, event),
            "length": _lengths(fitted, records.inches[rows]),
            "weight": weight,
            "nondetect": nondetect,
            "observed": records.ppm[rows],
            "fitted": to_ppm(responses, response_unit),
            "residual": residual,
            "standardized": standardized,
        }
    )
