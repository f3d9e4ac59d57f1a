"""The one interface of USGS's model and the pooled one. Its callers need not ask which model it is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from .._base.table import Array, Floats
from .._read.events import Events
from .._read.records import Records
from .forecast import Forecast
from .visits import Visits

# Each note's words, with the rows that it applies to. True means all of them.
Notes: TypeAlias = "dict[str, Array | bool]"
# An answer that rests on fewer records than this gets a note.
FEW_RECORDS = 5


class Running(NamedTuple):
    """The options of the run that made a fit. They hold for its later work too, but are not saved."""

    threads: int | None = None
    progress: bool = False


class Estimate(NamedTuple):
    mean: Floats
    error: Floats


class Cells(NamedTuple):
    """The species at events that had fish. A cell may come in several parts."""

    species: Array
    event: Array
    # A model of format 1 has NaN here.
    records: Array


class SamplingHistory(NamedTuple):
    """For each of some fish, the last visit that caught its species there, and its site's last visit."""

    last_catch: Visits
    last_visit: Visits


class NewVisit(NamedTuple):
    """One way to forecast a visit that is still to come."""

    # The visits that stand for it. No fish links some species to some of them, if `Fit.are_apart` says so.
    visits: Visits
    forecast: Forecast


class Fit(ABC):
    """The estimates of a model. Species and events go by their numbers, and lengths are in inches."""

    running: Running

    @property
    @abstractmethod
    def knows_other_years(self) -> bool:
        """This is true if the fit can forecast a site in a year in which that site was not sampled."""

    @abstractmethod
    def forecast(self, species: Array, visits: Visits, inches: Floats) -> Forecast:
        """Return what these fish hold at these visits."""

    @abstractmethod
    def new_visits(
        self, species: Array, history: SamplingHistory, inches: Floats, year: int | None
    ) -> list[NewVisit]:
        """Return what a new catch of these fish would hold.

        Where there are several forecasts, the worst counts.

        The catch is made in the year after the site's last visit. A later `year` adds a second one.
        """

    @abstractmethod
    def fitted_values(self, species: Array, visits: Visits, inches: Floats) -> tuple[Floats, Floats]:
        """Return the fitted responses of records, and the leverage that each has at a weight of 1."""

    @abstractmethod
    def rise(self, species: Array, visits: Visits, shorter: Floats, longer: Floats) -> Estimate:
        """Return how much the median's response rises from one length to another."""

    @abstractmethod
    def turning_lengths(self, species: Array, visits: Visits) -> Floats:
        """Return the length at which each median stops falling or stops rising, or NaN if it never does."""

    @abstractmethod
    def slope_errors(self) -> Floats:
        """Return the standard error of each species' slope."""

    @abstractmethod
    def are_apart(self, species: Array, visits: Visits) -> Array:
        """Return where no fish link the species to the event. Such a forecast can be wildly out."""

    @abstractmethod
    def notes(self, species: Array, visits: Visits) -> Notes:
        """Return what must be said beside forecasts for these fish."""

    @abstractmethod
    def cells(self, events: Events) -> Cells:
        """Return which species were caught at which events."""

    @abstractmethod
    def refits(self, records: Records, left_out: Sequence[Array]) -> Sequence[Fit | None]:
        """Fit the records again without each list of rows. Records that cannot be fitted give None."""

    @abstractmethod
    def arrays(self) -> dict[str, Array]:
        """Return all that a model file must hold to build the fit again."""
