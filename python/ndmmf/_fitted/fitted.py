"""All that a model holds, whether it was just fitted or loaded."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from .._base import arguments
from .._base.errors import LabelError, OptionError
from .._base.notices import Notice, needs_pooled, remedy
from .._base.table import Array, Floats, Table, texts, with_coordinates, with_protected_files
from .._read.events import ONE_SITE, Events
from .._read.options import checked_unit
from .._read.records import Records
from .._read.sources import Source, paths
from .._read.sources.columns import as_list
from .atlas import Atlas
from .facts import Facts
from .fit import Cells, Fit
from .labels import LabelIndex, key
from .options import FitOptions
from .pooled import PooledFit
from .screening import Screening, Suspects
from .visits import Visits

NOT_CONVERGED = "not converged"
_SITE_AND_YEAR = re.compile(r"(?:(.*)\|)?\s*((?:19|20|21)\d\d)(?:\.0)?\s*", re.DOTALL)


class Fitted:
    """A fit, with the labels, the facts and the records that go with it."""

    def __init__(
        self,
        facts: Facts,
        options: FitOptions,
        fit: Fit,
        *,
        species: Table,
        events: Table,
        excluded: Table,
        lengths: Floats,
        extremes: Floats,
        sources: list[Source],
        coordinates: Callable[[Array], Floats],
        records: Records | None,
        checksums: Sequence[int | None] = (),
        screening: Screening | None = None,
        home: Sequence[str] = (),
    ) -> None:
        self.facts = facts
        self.options = options
        self.fit = fit
        # The shortest and longest fish of each species, in inches.
        self.lengths = lengths
        # The few shortest and longest fish of each species that was read, the most extreme first.
        self.extremes = extremes
        self.sources = sources
        self.atlas = Atlas(events, coordinates, options.waters)
        # Writing results must not overwrite these files.
        self.inputs = paths(sources) + facts["other_inputs"]
        # The model was loaded from these files, which only saving it again may overwrite.
        self.home = list(home)
        # A model that lacks its records gets them from `records_of`, which holds the inputs to their
        # checksums.
        self.records = records
        self.checksums = checksums
        # The records are searched for suspects, and fitted without them, when each is first needed.
        self.suspects: Suspects | None = None
        self.screening = screening
        self.species = self.with_files_and_places(_with_conditions(species, facts))
        self.events = self.with_files_and_places(events)
        self.excluded = self.with_files_and_places(excluded)
        with_coordinates(partial(self.atlas.places_of, event_column="label"), self.events)

    @property
    def pooled(self) -> PooledFit | None:
        """The fit if it is the pooled model's, which alone has trends, spreads and unsampled waters."""
        return self.fit if isinstance(self.fit, PooledFit) else None

    def pooled_with_dates(self, purpose: str) -> PooledFit:
        if self.pooled is None:
            raise OptionError(needs_pooled(f"{purpose} needs the pooled model"))
        if not self.facts["is_dated"]:
            raise OptionError(
                f"{purpose} needs sites and years. Fit again with site and date in place of event"
            )
        return self.pooled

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

    @property
    def calendar(self) -> Events:
        """The events with their sites and years."""
        return self.atlas.events

    @property
    def public_names(self) -> Array:
        """The name that people see for each of the calendar's `site_names`. No two are the same."""
        return self.atlas.public_names

    @cached_property
    def cells(self) -> Cells:
        return self.fit.cells(self.calendar)

    @property
    def site_index(self) -> LabelIndex:
        return self.atlas.site_index

    @cached_property
    def species_index(self) -> LabelIndex:
        return LabelIndex(self.species["label"], "species/cut")

    @cached_property
    def event_index(self) -> LabelIndex:
        return LabelIndex(self.events["label"], "event")

    def with_files_and_places(self, table: Table) -> Table:
        """Return the table, which now spares the model's files and knows where its sites are."""
        return with_coordinates(self.atlas.places_of, with_protected_files(self.inputs + self.home, table))

    def length_unit(self, given: object) -> str:
        """Return the unit of the lengths that a caller gives: as stated, or else that of the fitted data."""
        unit = self.facts["length_unit"] if given is None else given
        if unit is None and not self.has_lengths:
            return "in"
        if unit is None:
            raise OptionError(
                Notice("the fitted data had lengths in several units", remedy("Give {length_unit}"))
            )
        return checked_unit("length_unit", unit, arguments.LENGTH_UNITS)

    def inches(self, lengths: Floats, unit: str) -> Floats:
        """Return lengths as the fit takes them. To a model without lengths every fish has none."""
        return lengths / arguments.PER_STANDARD[unit] if self.has_lengths else np.zeros(len(lengths))

    def visits(self, events: Array) -> Visits:
        return Visits(self.calendar, events)

    def all_visits(self) -> Visits:
        return self.visits(np.arange(len(self.events), dtype=np.uint32))

    def find_visits(self, labels: object) -> Visits:
        """Return the visits that have these labels.

        The pooled model takes years that were not sampled too.
        """
        try:
            return self.visits(self.event_index.find(labels))
        except LabelError:
            if not self.fit.knows_other_years:
                raise
        wanted = as_list(labels) if arguments.is_sequence(labels) else [labels]
        latest_events = self.calendar.latest()
        events_and_years = {
            label: self._event_and_year(label, latest_events) for label in dict.fromkeys(wanted)
        }
        events, years = np.array([events_and_years[label] for label in wanted]).T
        return self.visits(events.astype(np.uint32)).in_years(years)

    def _event_and_year(self, label: object, latest_events: Array) -> tuple[int, int]:
        """Return an event at the site that a label names, and the year that the label names."""
        parts = _SITE_AND_YEAR.fullmatch(str(label))
        if parts and key(label) not in self.event_index.by_key:
            site_name, year = parts.groups()
            if site_name is not None or ONE_SITE in self.calendar.site_names:
                (site,) = self.site_index.find([site_name or ONE_SITE])
                return latest_events[site], int(year)
        (event,) = self.event_index.find([label])
        return event, self.calendar.years[event]


def _with_conditions(species: Table, facts: Facts) -> Table:
    """Return the slopes with what another fit must know of them, so that it goes wherever the table does."""
    columns: dict[str, Array | Callable[[], Array]] = {
        name: partial(species.__getitem__, name) for name in species
    }
    columns["estimate"] = species["estimate"]
    if not facts["converged"]:
        columns["status"] = np.where(species["status"] == "ok", NOT_CONVERGED, species["status"])
    columns["response_unit"] = lambda: texts([facts["response_unit"]] * len(species))
    return Table(columns)
