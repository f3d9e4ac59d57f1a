"""The sites that events are at, and where those sites are."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._base.table import Array, Floats, Table, columns_only, numbered, texts
from .._read.events import Events, site_of
from .._read.public_names import public_names
from .._read.waters import Waters
from .labels import LabelIndex


def events_in(table: Table) -> Events:
    """Return the events of a model's table of events."""
    if "site" not in table:
        return Events.undated(table["label"])
    names, sites = numbered(table["site"].tolist())
    return Events(table["label"], texts(names), sites, table["year"], is_dated=True)


class Atlas:
    """A model's tables refer to its atlas.

    Referring to the model would make a circle that keeps it in memory.
    """

    def __init__(self, events: Table, locate: Callable[[Array], Floats], waters: Waters | None) -> None:
        self._table = columns_only(events)
        self._locate = locate
        self._waters = waters

    @cached_property
    def events(self) -> Events:
        return events_in(self._table)

    @cached_property
    def site_index(self) -> LabelIndex:
        return LabelIndex(self.events.site_names, "site")

    @cached_property
    def rows_in_waters(self) -> Array:
        """Each site's row in the table of waters, or -1."""
        sites = self.events.site_names
        return self._waters.rows_of(sites.tolist()) if self._waters else np.full(len(sites), -1)

    @cached_property
    def coordinates(self) -> Floats:
        """The latitude and longitude of each site, or NaN. Those in the table of waters come first."""
        in_data = self._locate(self.events.site_names)
        if self._waters is None:
            return in_data
        in_waters = np.vstack([self._waters.coordinates, [np.nan, np.nan]])[self.rows_in_waters]
        return np.where(np.isnan(in_waters), in_data, in_waters)

    @cached_property
    def public_names(self) -> Array:
        # A site that the waters lack has the row -1, which takes the blank at the end.
        given_names = texts([*(self._waters.names if self._waters else ()), ""])[self.rows_in_waters]
        return texts(public_names(self.events.site_names.tolist(), given_names.tolist()))

    def places_of(self, table: Table, event_column: str = "event") -> Floats | None:
        """Return the latitude and longitude of each row of a table, if it has sites or events."""
        if "site" in table:
            names = table["site"].tolist()
        elif event_column in table:
            labels = table[event_column].tolist()
            names = [site_of(label) if self.events.is_dated else str(label) for label in labels]
        else:
            return None
        # An unknown site has the row -1, which takes the blanks at the end.
        return np.vstack([self.coordinates, [np.nan, np.nan]])[self.site_index.rows_of(names)]
