"""Predictions with their intervals."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._base import arguments
from .._base.errors import DataError, OptionError, warn
from .._base.table import Array, Floats, Table, with_protected_files
from .._fitted.contents import from_inches, to_ppm
from .._fitted.models import Fitted
from .._read.options import Purpose, ReadOptions
from .._read.reading import Reading
from .._read.sources import sources
from .forecast import forecast, mean_shift, quantile, repeated
from .notes import joined, notes

_CASE_ROLES = ("species", "cut", "event", "site", "date", "length")


def _table(fitted: Fitted, species: Array, events: Array, lengths: Floats, unit: str, level: object) -> Table:
    width, inches = quantile(fitted, level), fitted.inches(lengths, unit)
    found = forecast(fitted, species, events, inches)
    ci, pi = (found.limits(width, of_one_fish=one) for one in (False, True))
    responses = {
        "median": found.centre,
        "mean": found.centre + mean_shift(fitted),
        **dict(zip(("ci_low", "ci_high", "pi_low", "pi_high"), (*ci, *pi), strict=True)),
    }
    return Table(
        {
            "species": fitted.species["label"].take(species),
            "event": fitted.events["label"].take(events),
            "length": lengths,
            "length_unit": repeated("" if np.isnan(lengths[:1]).any() else unit, len(lengths)),
            **{name: to_ppm(response, fitted.facts["response_unit"]) for name, response in responses.items()},
            "note": joined(notes(fitted, species, events, inches), len(lengths)),
        }
    )


def _read_cases(fitted: Fitted, cases: object, length_unit: object) -> Reading:
    """Under the column names that the fit was given, if the cases have those, or else by the usual names."""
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
        if not named or error.column is not None:
            raise
    return Reading(inputs, usual, purpose)


def _from_cases(fitted: Fitted, cases: object, length_unit: object, level: object) -> Table:
    reading = _read_cases(fitted, cases, length_unit)
    for message in reading.warnings:
        warn(message)
    kept, unit = reading.kept, reading.reports[0]["length_unit"] or "in"
    species = fitted.species_index.find(reading.species_labels)[kept["species"]]
    fitted, rows = fitted.at(reading.event_labels)
    events = rows[kept["event"]]
    lengths = kept["inches"] if unit == "in" else from_inches(kept["inches"], unit)
    lengths = lengths if fitted.has_lengths else lengths * np.nan
    table = _table(fitted, species, events, lengths, unit, level)
    if any("record_id" in report["columns"] for report in reading.reports):
        table = Table({"record_id": reading.record_ids(np.arange(len(table))), **table})
    return with_protected_files(reading.paths, table)


def predict(
    fitted: Fitted, cases: object, species: Any, event: Any, length: Any, length_unit: object, level: object
) -> Table:
    given = [value is not None for value in (species, event, length)]
    if cases is not None and not any(given):
        return _from_cases(fitted, cases, length_unit, level)
    if cases is not None or not all(given[: 2 + fitted.has_lengths]):
        raise OptionError("give species, event and length, or else cases, a file or table")
    species = fitted.species_index.find(species)
    fitted, event = fitted.at(event)
    columns: list[Array] = [
        species,
        event,
        np.full(1, np.nan) if length is None else arguments.positive_array("length", length),
    ]
    try:
        rows, events, lengths = np.broadcast_arrays(*columns)
    except ValueError:
        sizes = ", ".join(str(len(column)) for column in columns)
        raise OptionError(
            f"species, event and length must each be one value or equally many, not {sizes}"
        ) from None
    return _table(fitted, rows, events, lengths, fitted.length_unit(length_unit), level)


def standardize(fitted: Fitted, species: object, length: object, length_unit: object, level: object) -> Table:
    if arguments.is_sequence(species):
        raise OptionError("a standard fish is of one species/cut; use predict for several")
    events = np.arange(len(fitted.events), dtype=np.uint32)
    rows = np.broadcast_to(fitted.species_index.find(species), events.shape)
    if length is None and fitted.has_lengths:
        raise OptionError("give the standard fish's length (--length)")
    lengths = np.full(events.shape, np.nan if length is None else arguments.positive("length", length))
    table = _table(fitted, rows, events, lengths, fitted.length_unit(length_unit), level)
    return Table({**fitted.about_events(events), **table})
