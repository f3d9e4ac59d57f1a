"""The sites that events are at, and where those are."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from .._base.table import Array, Floats, Table, numbered, texts, unattached
from .labels import LabelIndex, key

# With site="" an event's label is its year alone.
ONE_SITE = "(one site)"


def _site(label: str) -> str:
    return label.rpartition("|")[0] or ONE_SITE


def site_and_year(labels: Callable[[], Array]) -> Mapping[str, Callable[[], Array]]:
    """The two columns that labels such as ``Amisk Lake|2013`` hold."""
    return {
        "site": lambda: texts(list(map(_site, labels().tolist()))),
        "year": lambda: np.array([label.rpartition("|")[2] for label in labels().tolist()], dtype=np.int64),
    }


def sites_of(names: Array) -> tuple[Array, Array]:
    """The different names in the order of their first rows, and the number of each row's."""
    different, rows = numbered(names.tolist())
    return texts(different), rows


def sites_in(events: Table) -> tuple[Array, Array]:
    """The sites' names, and the site of each event. Without dates each event is a site."""
    if "site" in events:
        return sites_of(events["site"])
    return events["label"], np.arange(len(events), dtype=np.uint32)


class Atlas:
    """A model's tables refer to it. Were it the model itself, the circle would keep that in memory."""

    def __init__(self, events: Table, locate: Callable[[Array], Floats]) -> None:
        self._events, self._locate = unattached(events), locate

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
            names = list(map(_site if "site" in self._events else str, table[event].tolist()))
        else:
            return None
        rows = {name: self.index.by_key.get(key(name), -1) for name in dict.fromkeys(names)}
        return np.vstack([self.coordinates, [np.nan, np.nan]])[[rows[name] for name in names]]
