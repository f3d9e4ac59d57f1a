"""Where and when fish are forecast: at sampled events, or at their sites in other years."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.groups import Groups, pair_keys, split_keys
from .._base.table import Array, texts
from .._read.events import Events

_YEAR_DIGITS = 4


@dataclass(frozen=True, eq=False)
class Visits:
    """Some visits to sites, one for each row of an answer."""

    events: Events
    # Each visit is at the site of this event.
    rows: Array
    # Unless other years are given, the visits are the events themselves.
    other_years: Array | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: Array) -> Visits:
        other_years = None if self.other_years is None else self.other_years[chosen]
        return Visits(self.events, self.rows[chosen], other_years)

    def repeat(self, counts: Array | int) -> Visits:
        return self[np.arange(len(self)).repeat(counts)]

    def in_years(self, years: Array | int) -> Visits:
        """Return visits to the same sites in other years."""
        return replace(self, other_years=np.broadcast_to(years, len(self)))

    @property
    def sites(self) -> Array:
        return self.events.sites.take(self.rows)

    @property
    def years(self) -> Array:
        return self.events.years.take(self.rows) if self.other_years is None else self.other_years

    @property
    def labels(self) -> Array:
        if self.other_years is None:
            return self.events.labels.take(self.rows)
        different = Groups(pair_keys(self.rows, self.other_years))
        rows, years = split_keys(different.keys)
        labels = [
            f"{label[:-_YEAR_DIGITS]}{year}"
            for label, year in zip(self.events.labels[rows].tolist(), years.tolist(), strict=True)
        ]
        return np.asarray(texts(labels)[different.of_rows()])

    def columns(self) -> dict[str, Array]:
        """Return the columns that name the visits in a table."""
        if not self.events.is_dated:
            return {"event": self.labels}
        site_names = self.events.site_names[self.sites]
        return {"event": self.labels, "site": site_names, "year": self.years.astype(np.int64)}
