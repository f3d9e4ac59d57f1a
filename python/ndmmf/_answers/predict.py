"""Predictions with their intervals."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import DataError, OptionError, warn
from .._base.table import Array, Floats, Table, guarding, texts
from .._fitted.contents import Fitted, from_inches, to_ppm
from .._read.options import Purpose, ReadOptions
from .._read.reading import Reading
from .._read.sources import sources

_CASE_ROLES = ("species", "cut", "event", "site", "date", "length")
_NOTES = (
    "the species/cut has no estimate",
    "the event has no estimate",
    "species/cut and event are in different components",
    "length outside the range seen for the species/cut",
    "the fit did not converge",
)
# The text for each combination of notes, by its bits.
_NOTE_TEXTS = texts(
    [
        "; ".join(note for bit, note in enumerate(_NOTES) if bits >> bit & 1)
        for bits in range(1 << len(_NOTES))
    ]
)
# A length that has been through another unit may miss the end of the range by its last digits.
_ROUNDING = 1e-9


class Distribution(NamedTuple):
    """The response of some fish on the model's scale."""

    centre: Floats
    centre_error: Floats
    one_fish_error: Floats


def distribution(fitted: Fitted, species: Array, events: Array, inches: Floats) -> Distribution:
    x, sigma = np.log1p(inches), fitted.facts["interval_sigma"]
    centre = fitted.species["estimate"].take(species) * x + fitted.events["estimate"].take(events)
    variance = fitted.covariance().fitted(species, events, x)
    return Distribution(centre, sigma * np.sqrt(variance), sigma * np.sqrt(1 + variance))


def mean_shift(fitted: Fitted) -> float:
    """How far the logarithm of a log-normal's mean lies above the mean of its logarithm."""
    return fitted.facts["interval_sigma"] ** 2 / 2


def notes(fitted: Fitted, species: Array, events: Array, inches: Floats | None) -> Array:
    # No estimate is component 0.
    of_species, of_events = (
        np.where(np.isnan(table["estimate"]), 0, table["component"]).astype(np.uint32).take(rows)
        for table, rows in ((fitted.species, species), (fitted.events, events))
    )
    no_slope, no_level = of_species == 0, of_events == 0
    apart = (of_species != of_events) & ~(no_slope | no_level)
    outside = np.zeros_like(apart)
    if inches is not None:
        shortest, longest = (fitted.lengths * [1 - _ROUNDING, 1 + _ROUNDING]).T
        outside = ~((shortest.take(species) <= inches) & (inches <= longest.take(species)))
    bits = np.full(len(species), 0 if fitted.facts["converged"] else 1 << 4, dtype=np.uint8)
    for bit, flags in enumerate((no_slope, no_level, apart, outside)):
        bits |= flags.view(np.uint8) << bit
    return _NOTE_TEXTS.take(bits)


def repeated(text: str, count: int) -> Array:
    return np.broadcast_to(texts([text]), count)


def _table(fitted: Fitted, species: Array, events: Array, lengths: Floats, unit: str, level: object) -> Table:
    quantile = _core.t_half_width(arguments.positive("level", level, below=1), fitted.facts["freedom"])
    inches = lengths / arguments.per_standard(unit)
    centre, centre_error, one_fish_error = distribution(fitted, species, events, inches)
    responses = {
        "median": centre,
        "mean": centre + mean_shift(fitted),
        "ci_low": centre - quantile * centre_error,
        "ci_high": centre + quantile * centre_error,
        "pi_low": centre - quantile * one_fish_error,
        "pi_high": centre + quantile * one_fish_error,
    }
    return Table(
        {
            "species": fitted.species["label"].take(species),
            "event": fitted.events["label"].take(events),
            "length": lengths,
            "length_unit": repeated(unit, len(lengths)),
            **{name: to_ppm(response, fitted.facts["response_unit"]) for name, response in responses.items()},
            "note": notes(fitted, species, events, inches),
        }
    )


def _read_cases(fitted: Fitted, cases: object, length_unit: object) -> Reading:
    """Under the column names that the fit was given, if the cases have those, or else by the usual names."""
    inputs = sources(cases)
    usual = ReadOptions(length_unit=None if length_unit is None else fitted.length_unit(length_unit))
    named = {role: names for role, names in fitted.options.given().items() if role in _CASE_ROLES}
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
    events = fitted.event_index.find(reading.event_labels)[kept["event"]]
    lengths = kept["inches"] if unit == "in" else from_inches(kept["inches"], unit)
    table = _table(fitted, species, events, lengths, unit, level)
    if any("record_id" in report["columns"] for report in reading.reports):
        table = Table({"record_id": reading.record_ids(np.arange(len(table))), **table})
    return guarding(reading.paths, table)


def predict(
    fitted: Fitted, cases: object, species: Any, event: Any, length: Any, length_unit: object, level: object
) -> Table:
    given = [value is not None for value in (species, event, length)]
    if cases is not None and not any(given):
        return _from_cases(fitted, cases, length_unit, level)
    if cases is not None or not all(given):
        raise OptionError("give species, event and length, or else cases, a file or table")
    columns: list[Array] = [
        fitted.species_index.find(species),
        fitted.event_index.find(event),
        arguments.positive_array("length", length),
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
    lengths = np.full(events.shape, arguments.positive("length", length))
    table = _table(fitted, rows, events, lengths, fitted.length_unit(length_unit), level)
    return Table({**fitted.about_events(events), **table})
