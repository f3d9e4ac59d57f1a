"""The sites that events are at, and where those are."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._base.table import Array, Floats, Table, columns_only, numbered, texts
from .._read.calendar import site_of
from .labels import LabelIndex


def sites_in(events: Table) -> tuple[Array, Array]:
    """The sites' names, and the site of each event. Without dates each event is a site."""
    if "site" in events:
        names, sites = numbered(events["site"].tolist())
        return texts(names), sites
    return events["label"], np.arange(len(events), dtype=np.uint32)


class Atlas:
    """A model's tables refer to it. Were it the model itself, the circle would keep that in memory."""

    def __init__(self, events: Table, locate: Callable[[Array], Floats]) -> None:
        self._events, self._locate = columns_only(events), locate

    @cached_property
    def sites(self) -> tuple[Array, Array]:
        return sites_in(self._events)

    @cached_property
    def index(self) -> LabelIndex:
        return LabelIndex(self.sites[0], "site")

    @cached_property
    def coordinates(self) -> Floats:
        """The latitude and longitude of each site, or NaN."""
        return self._locate(self.index.labels)

    def places_of(self, table: Table, event: str = "event") -> Floats | None:
        """The same for each row of a table with sites, or with events in the column `event`."""
        if "site" in table:
            names = table["site"].tolist()
        elif event in table:
            names = list(map(site_of if "site" in self._events else str, table[event].tolist()))
        else:
            return None
        return np.vstack([self.coordinates, [np.nan, np.nan]])[self.index.rows_of(names)]
