"""The one table of what was read. Whatever needs single records takes it, and never opens the input."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import PER_STANDARD
from .._base.table import Array, Floats, texts
from .events import Events

# The roles whose columns a suspect record can be reported in.
REPORTED_ROLES = ("length", "concentration", "date", "moisture")


class PackedTexts(NamedTuple):
    """Many texts end to end. As Python strings, a million IDs would take longer to make than their fit."""

    utf8: Array
    ends: Array

    def at(self, rows: Array) -> list[str]:
        content = self.utf8.tobytes()
        starts = np.append(0, self.ends)[rows].tolist()
        return [
            content[start:end].decode() for start, end in zip(starts, self.ends[rows].tolist(), strict=True)
        ]


class Origin(NamedTuple):
    """One of the tables that the records came from."""

    name: str
    # These are the names of its columns for each of the reported roles.
    columns: dict[str, str]
    # This is true if its column of moisture holds percent solids instead.
    has_solids: bool
    # Much is known of the mercury in fillets, and little of other substances and tissues.
    is_of_mercury_in_fish: bool


@dataclass(frozen=True, eq=False)
class Records:
    """Every valid record, in the order of the input, with the labels that its numbers stand for."""

    species_labels: Array
    events: Events
    origins: tuple[Origin, ...]

    # The fields from here to `ids` have an item for each record.
    species: Array
    event: Array
    # A model without lengths has 0 for every fish.
    inches: Floats
    # For a non-detect this is the limit.
    ppm: Floats
    nondetect: Array
    weight: Floats
    # The body mass, or NaN.
    grams: Floats
    # The percentage as the file has it, where it converted a dry weight to wet. Elsewhere it is NaN.
    moisture: Floats
    # How many of the file's own units make an inch and a ppm, so that a value can be shown as it was written.
    per_inch: Floats
    per_ppm: Floats
    # The number of the record's origin, and its line there.
    origin: Array
    line: Array
    # This is true if a correction vouches for the record, which is then never a suspect.
    confirmed: Array
    ids: PackedTexts

    # The labels of the records that were wanted but had to be left out. A missing label is empty.
    lost_sites: Array
    lost_species: Array

    def __post_init__(self) -> None:
        for field in fields(self):
            column = getattr(self, field.name)
            if isinstance(column, np.ndarray):
                column.flags.writeable = False

    def __len__(self) -> int:
        return len(self.species)

    @property
    def site(self) -> Array:
        return np.asarray(self.events.sites[self.event])

    @property
    def has_lengths(self) -> bool:
        return bool(self.inches.any())

    def file_names(self, rows: Array) -> Array:
        return np.asarray(texts([origin.name for origin in self.origins])[self.origin[rows]])

    def record_ids(self, rows: Array) -> Array:
        return ids_or_lines(self.ids.at(rows), self.line[rows])

    def on_model_scale(self, response_unit: str) -> dict[str, Array]:
        return on_model_scale(vars(self), response_unit)


def on_model_scale(columns: Mapping[str, Array], response_unit: str) -> dict[str, Array]:
    """Return the columns that the core's estimators take: x is ln(inches + 1), and y is ln(C + 1)."""
    return {
        "species": columns["species"],
        "event": columns["event"],
        "x": _core.ln_1p(columns["inches"], 1.0),
        "y": _core.ln_1p(columns["ppm"], PER_STANDARD[response_unit]),
        "weight": columns["weight"],
        "nondetect": columns["nondetect"],
    }


def ids_or_lines(ids: list[str], lines: Array) -> Array:
    """Return the records' IDs. A record that has none goes by its line."""
    return texts([record_id or str(line) for record_id, line in zip(ids, lines.tolist(), strict=True)])
