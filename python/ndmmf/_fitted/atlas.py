"""The sites that events are at, and where those sites are."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._base.table import Array, Floats, Table, columns_only, numbered, texts
from .._read.events import Events, site_of
from .._read.public_names import public_names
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

    def __init__(self, events: Table, locate: Callable[[Array], Floats]) -> None:
        self._table = columns_only(events)
        self._locate = locate

    @cached_property
    def events(self) -> Events:
        return events_in(self._table)

    @cached_property
    def site_index(self) -> LabelIndex:
        return LabelIndex(self.events.site_names, "site")

    @cached_property
    def coordinates(self) -> Floats:
        """The latitude and longitude of each site, or NaN."""
        return self._locate(self.events.site_names)

    @cached_property
    def public_names(self) -> Array:
        labels = self.events.site_names.tolist()
        return texts(public_names(labels, [""] * len(labels)))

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
