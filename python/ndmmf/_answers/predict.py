"""Predictions with their intervals."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._base import arguments
from .._base.errors import DataError, OptionError, warn
from .._base.notices import Notice, remedy
from .._base.table import Array, Floats, Table, with_protected_files
from .._fitted.fitted import Fitted
from .._fitted.scale import from_inches
from .._fitted.visits import Visits
from .._read.options import Purpose, ReadOptions
from .._read.reading import Reading
from .._read.sources import sources
from .notes import forecast_notes, joined, repeated

_CASE_ROLES = ("species", "cut", "event", "site", "date", "length")


def checked_level(level: object) -> float:
    return arguments.positive("level", level, below=1)


def _table(
    fitted: Fitted, species: Array, visits: Visits, lengths: Floats, unit: str, level: object
) -> Table:
    coverage = checked_level(level)
    inches = fitted.inches(lengths, unit)
    forecast = fitted.fit.forecast(species, visits, inches)
    ci_low, ci_high = forecast.limits(coverage, forecast.sd)
    pi_low, pi_high = forecast.limits(coverage, forecast.sd_of_one_fish)
    return Table(
        {
            "species": fitted.species["label"].take(species),
            "event": visits.labels,
            "length": lengths,
            "length_unit": repeated("" if np.isnan(lengths[:1]).any() else unit, len(lengths)),
            "median": forecast.ppm(forecast.log_median),
            "mean": forecast.ppm(forecast.log_median + forecast.mean_shift),
            "ci_low": forecast.ppm(ci_low),
            "ci_high": forecast.ppm(ci_high),
            "pi_low": forecast.ppm(pi_low),
            "pi_high": forecast.ppm(pi_high),
            "note": joined(forecast_notes(fitted, species, visits, inches), len(lengths)),
        }
    )


def _read_cases(fitted: Fitted, cases: object, length_unit: object) -> Reading:
    """Read the cases under the column names that the fit was given, or else under the usual names."""
    inputs = sources(cases)
    given = fitted.options.given()
    named: dict[str, Any] = {role: given[role] for role in _CASE_ROLES if isinstance(given.get(role), list)}
    lacking: dict[str, Any] = {
        role: [] for role in ("species", "site", "date", "length") if named.get(role) == []
    }
    usual = ReadOptions(
        length_unit=None if length_unit is None else fitted.length_unit(length_unit), **lacking
    )
    purpose = Purpose(cases=True, keep_records=True, assumed_length_unit=fitted.facts["length_unit"])
    try:
        return Reading(inputs, replace(usual, **named), purpose)
    except DataError as error:
        # An error in a column shows that the columns were found, so other names would not help.
        if not named or error.column is not None:
            raise
    return Reading(inputs, usual, purpose)


def _from_cases(fitted: Fitted, cases: object, length_unit: object, level: object) -> Table:
    reading = _read_cases(fitted, cases, length_unit)
    for message in reading.warnings:
        warn(message)
    kept = reading.data.kept
    species = fitted.species_index.find(reading.data.species_labels)[kept["species"]]
    visits = fitted.find_visits(reading.data.event_labels)[kept["event"]]
    unit = reading.reports[0]["length_unit"] or "in"
    if not fitted.has_lengths:
        lengths = np.full(len(species), np.nan)
    else:
        lengths = kept["inches"] if unit == "in" else from_inches(kept["inches"], unit)
    table = _table(fitted, species, visits, lengths, unit, level)
    if any("record_id" in report["columns"] for report in reading.reports):
        table = Table({"record_id": reading.data.record_ids(np.arange(len(table))), **table})
    return with_protected_files(reading.paths, table)


def predict(
    fitted: Fitted,
    cases: object,
    species: object,
    event: object,
    length: object,
    length_unit: object,
    level: object,
) -> Table:
    if cases is not None and species is None and event is None and length is None:
        return _from_cases(fitted, cases, length_unit, level)
    if cases is not None or species is None or event is None or (length is None and fitted.has_lengths):
        raise OptionError("give species, event and length, or else cases, a file or table")
    species_rows = fitted.species_index.find(species)
    visits = fitted.find_visits(event)
    lengths = np.full(1, np.nan) if length is None else arguments.positive_array("length", length)
    sizes = len(species_rows), len(visits), len(lengths)
    try:
        (count,) = np.broadcast_shapes(*((size,) for size in sizes))
    except ValueError:
        listed = ", ".join(map(str, sizes))
        raise OptionError(
            f"species, event and length must each be one value or equally many, not {listed}"
        ) from None
    if len(visits) != count:
        visits = visits.repeat(count)
    unit = fitted.length_unit(length_unit)
    return _table(
        fitted, np.broadcast_to(species_rows, count), visits, np.broadcast_to(lengths, count), unit, level
    )


def standardize(fitted: Fitted, species: object, length: object, length_unit: object, level: object) -> Table:
    if arguments.is_sequence(species):
        raise OptionError("a standard fish is of one species/cut; use predict for several")
    visits = fitted.all_visits()
    species_rows = np.broadcast_to(fitted.species_index.find(species), len(visits))
    if length is None and fitted.has_lengths:
        raise OptionError(Notice("the standard fish has no length", remedy("Give it with {length}")))
    lengths = np.full(len(visits), np.nan if length is None else arguments.positive("length", length))
    table = _table(fitted, species_rows, visits, lengths, fitted.length_unit(length_unit), level)
    return Table({**visits.columns(), **table})
