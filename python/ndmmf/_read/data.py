"""The core's data set, with its labels and records made into arrays when first used. It holds no input."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from .. import _core
from .._base.errors import FitError, SingularError
from .._base.table import Array, texts
from .events import ONE_SITE, Events
from .records import PackedTexts, ids_or_lines


class Data:
    def __init__(self, core: _core.Dataset, is_dated: bool) -> None:
        self.core = core
        self.is_dated = is_dated

    @cached_property
    def species_labels(self) -> Array:
        return texts(self.core.species_labels())

    @cached_property
    def event_labels(self) -> Array:
        return texts(self.core.event_labels())

    @cached_property
    def events(self) -> Events:
        if not self.is_dated:
            return Events.undated(self.event_labels)
        names, sites, years = self.core.calendar()
        return Events(
            self.event_labels, texts([name or ONE_SITE for name in names]), sites, years, is_dated=True
        )

    def site_and_year(self) -> dict[str, Callable[[], Array]]:
        """Return those columns of a table of events, if it has them."""
        columns = {
            "site": lambda: self.events.site_names[self.events.sites],
            "year": lambda: self.events.years,
        }
        return columns if self.is_dated else {}

    @property
    def kept(self) -> dict[str, Array]:
        return self.core.kept

    @cached_property
    def kept_ids(self) -> PackedTexts:
        return PackedTexts(*self.core.kept_ids())

    def record_ids(self, rows: Array) -> Array:
        """Return the IDs of kept records. A record that has none goes by its line."""
        return ids_or_lines(self.kept_ids.at(rows), self.kept["line"][rows])

    @cached_property
    def extremes(self) -> Array:
        """Each species has its few shortest and its few longest fish in inches, the most extreme first."""
        return self.core.lengths().reshape(-1, 2, 8)

    def explain(self, error: SingularError) -> FitError:
        """Return the core's error, with the species named."""
        where = "" if error.unknown is None else f" at the species/cut {self.species_labels[error.unknown]!r}"
        return FitError(
            f"{error}{where}. That happens when the lengths that tell a slope from a level are almost "
            "equal: round the lengths or leave those records out. Capó's method gives up sooner than the "
            "other solvers"
        )
