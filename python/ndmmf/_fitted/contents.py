"""All that a model holds, whether it was just fitted or loaded."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, TypedDict

import numpy as np

from .._base import arguments
from .._base.errors import OptionError
from .._base.table import Array, Floats, Table, texts, with_coordinates, with_protected_files
from .._read.options import checked_unit
from .._read.reading import Reading
from .._read.sources import Source, paths
from .atlas import Atlas
from .labels import LabelIndex
from .options import FitOptions

NOT_CONVERGED = "not converged"


class Facts(TypedDict):
    """The model's plain values. They are saved under these names."""

    # "plain", which is USGS's, or "pooled".
    model: str
    method: str
    # Not the option's value if the model was saved before there was one.
    intervals: str
    # "wet", "dry" or "lipid" weight.
    basis: str
    # None for mercury.
    analyte: str | None
    response_unit: str
    length_unit: str | None
    sigma: float
    interval_sigma: float
    freedom: float
    rss: float | None
    log_likelihood: float | None
    likelihood_sigma: float | None
    iterations: int
    converged: bool
    records_used: int
    has_fixed_slopes: bool
    is_dated: bool
    sources: list[dict[str, Any]]
    fingerprint: list[float]
    warnings: list[str]
    fitted_by: str
    # Files of given values.
    other_inputs: list[str]


class Contents:
    """The facts and tables of either model."""

    def __init__(
        self,
        facts: Facts,
        options: FitOptions,
        *,
        species: Table,
        events: Table,
        excluded: Table,
        lengths: Floats,
        extremes: Floats,
        sources: list[Source],
        coordinates: Callable[[Array], Floats],
        home: Sequence[str] = (),
        reading: Reading | None = None,
        screening: dict[str, Array] | None = None,
    ) -> None:
        self.facts, self.options = facts, options
        # The shortest and longest fish of each species, in inches.
        self.lengths = lengths
        # The few shortest and longest of each species that was read, the most extreme first.
        self.extremes = extremes
        self.sources, self.atlas = sources, Atlas(events, coordinates)
        # The files that writing results must not overwrite.
        self.inputs = paths(sources) + facts["other_inputs"]
        # Those that it was loaded from, which only saving it again may overwrite.
        self.home = list(home)
        # The records, while they are still at hand.
        self.reading = reading if reading and reading.keeps_all else None
        # What screening them found, once that is done, and the models without its suspects.
        self.screening = screening
        self.refits: dict[str, Any] = {}
        species = with_terms(species, facts["response_unit"], facts["converged"])
        self.species, self.events, self.excluded = map(
            self.with_files_and_places, (species, events, excluded)
        )
        with_coordinates(partial(self.atlas.places_of, event="label"), self.events)

    @property
    def threads(self) -> int | None:
        """Those that its fit was given, for as long as it has its records."""
        return self.reading.running[0] if self.reading else None

    @property
    def substance(self) -> str:
        """What the concentrations are of, for titles and axes."""
        return self.facts["analyte"] or "mercury"

    @property
    def material(self) -> str | None:
        """What all the records are of, unless some are fillets of fish."""
        materials = [source.get("material") for source in self.facts["sources"] if source["units"][1]]
        return ", ".join(dict.fromkeys(map(str, materials))) if all(materials) else None

    @property
    def has_lengths(self) -> bool:
        return self.options.length != []

    def with_files_and_places(self, table: Table) -> Table:
        """The table, which spares the model's files and knows where its sites are."""
        return with_coordinates(self.atlas.places_of, with_protected_files(self.inputs + self.home, table))

    @property
    def site_index(self) -> LabelIndex:
        return self.atlas.index

    @cached_property
    def species_index(self) -> LabelIndex:
        return LabelIndex(self.species["label"], "species/cut")

    @cached_property
    def event_index(self) -> LabelIndex:
        return LabelIndex(self.events["label"], "event")

    @cached_property
    def sites(self) -> tuple[Array, Array]:
        return self.atlas.sites

    def length_unit(self, given: object) -> str:
        """The unit of lengths that a caller gives: as stated, else that of the fitted data."""
        if given is None and self.facts["length_unit"] is None:
            if not self.has_lengths:
                return "in"
            raise OptionError(
                "the fitted data had lengths in several units, so give length_unit (--length-unit)"
            )
        return checked_unit(
            "length_unit", self.facts["length_unit"] if given is None else given, arguments.LENGTH_UNITS
        )

    def inches(self, lengths: Floats, unit: str) -> Floats:
        """As the model takes them. To one without lengths every fish has none."""
        return lengths / arguments.PER_STANDARD[unit] if self.has_lengths else np.zeros(len(lengths))

    def about_events(self, rows: Array) -> dict[str, Array]:
        """The columns that name some events."""
        names = {"event": "label", "site": "site", "year": "year"}
        return {name: self.events[column][rows] for name, column in names.items() if column in self.events}


def to_ppm(response: Floats, response_unit: str) -> Floats:
    """From the model's scale. That reaches below a concentration of zero, which no fish does."""
    with np.errstate(over="ignore"):
        ppm: Floats = np.exp(response)
    # In place, and not by expm1, which is several times slower and matters only below 1e-8.
    ppm -= 1
    np.maximum(ppm, 0.0, out=ppm)
    ppm /= arguments.PER_STANDARD[response_unit]
    return ppm


def from_inches(inches: Floats, unit: str) -> Floats:
    """Rounded, so that 450 mm comes back as 450."""
    return np.round(inches * arguments.PER_STANDARD[unit], 10)


def with_terms(species: Table, response_unit: str, converged: bool) -> Table:
    """The slopes with what another fit must know of them, so that it goes wherever the table does."""
    columns: dict[str, Array | Callable[[], Array]] = {
        name: partial(species.__getitem__, name) for name in species
    }
    columns["estimate"] = species["estimate"]
    if not converged:
        columns["status"] = np.where(species["status"] == "ok", NOT_CONVERGED, species["status"])
    return Table(columns | {"response_unit": lambda: texts([response_unit] * len(species))})
