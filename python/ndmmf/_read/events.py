"""Sampling events, and the sites and years that labels such as ``Amisk Lake|2013`` are made of."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.groups import pair_keys, positions_in
from .._base.table import Array

# An event's label is its year alone if there is no column of sites.
ONE_SITE = "(one site)"


@dataclass(frozen=True, eq=False)
class Events:
    """All the events of a data set. Without dates each event is a site of its own, and its year is 0."""

    labels: Array
    # The sites stand in the order of their first events.
    site_names: Array
    # These two have an item for each event.
    sites: Array
    years: Array
    is_dated: bool

    @classmethod
    def undated(cls, labels: Array) -> Events:
        numbers = np.arange(len(labels), dtype=np.uint32)
        return cls(labels, labels, numbers, np.zeros(len(labels), dtype=np.int64), is_dated=False)

    def __len__(self) -> int:
        return len(self.labels)

    def rows_at(self, sites: Array, years: Array) -> Array:
        """Return the event at each site in each year, or -1 where the site was not sampled then."""
        keys = pair_keys(self.sites, self.years)
        order = np.argsort(keys, kind="stable")
        return np.asarray(np.append(order, -1)[positions_in(keys[order], pair_keys(sites, years))])

    def latest(self) -> Array:
        """Return each site's last event. The labels are in order, so that is the one of its latest year."""
        latest = np.zeros(len(self.site_names), dtype=np.uint32)
        np.maximum.at(latest, self.sites, np.arange(len(self), dtype=np.uint32))
        return latest

    def shown_years(self, years: Array) -> Array:
        """Return years as a table shows them, which is blank if the events have no dates."""
        return years.astype(np.int64) if self.is_dated else np.full(len(years), np.nan)


def site_of(label: str) -> str:
    return label.rpartition("|")[0] or ONE_SITE
