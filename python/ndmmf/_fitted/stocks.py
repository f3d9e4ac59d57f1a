"""A summary of the records by stock. A stock is one species/cut at one site, over all years."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.groups import Groups, pair_keys, positions_in, quantiles, split_keys
from .._base.table import Array, Floats
from .._read.events import Events
from .._read.records import Records
from .fit import Cells


class Stocks(NamedTuple):
    """Each stock has an item in every field, in the order of site and species. What is not known is NaN."""

    site: Array
    species: Array
    # The last event at which the species was caught at the site.
    last_event: Array
    # The shortest and the longest fish, in inches.
    shortest: Floats
    longest: Floats
    # The median and the 99th percentile of the species' lengths at all sites, in inches.
    median_for_species: Floats
    long_for_species: Floats
    # The lowest result or limit, in ppm.
    lowest: Floats
    # If the last catch had nothing but non-detects this is their lowest limit, and otherwise it is 0.
    last_limit: Floats

    @property
    def are_complete(self) -> bool:
        """This is true if the summary was made from the records. An older model file holds less."""
        return not np.isnan(self.lowest).any()

    def rows_of(self, sites: Array, species: Array) -> Array:
        """Return the row of each of these stocks, or -1 for one that has no records."""
        return positions_in(pair_keys(self.site, self.species), pair_keys(sites, species))

    def last_visits(self, site_count: int) -> Array:
        """Return the last event at each site, whatever was caught then. A site with no stocks has 0."""
        last_visits = np.zeros(site_count, dtype=np.uint32)
        np.maximum.at(last_visits, self.site, self.last_event)
        return last_visits


def stocks_in(records: Records, rows: Array) -> Stocks:
    """Return the summary of some of the records."""
    groups = Groups(pair_keys(records.site[rows], records.species[rows]))
    site, species = split_keys(groups.keys)
    inches = records.inches[rows]
    last_event = groups.most(records.event[rows])
    is_last = records.event[rows] == last_event[groups.of_rows()]
    limits = np.where(records.nondetect[rows], records.ppm[rows], 0)
    return Stocks(
        site=site,
        species=species,
        last_event=last_event,
        shortest=groups.least(inches),
        longest=groups.most(inches),
        median_for_species=quantiles(inches, records.species[rows], 0.5)[species],
        long_for_species=quantiles(inches, records.species[rows], 0.99)[species],
        lowest=groups.least(records.ppm[rows]),
        last_limit=groups.least(np.where(is_last, limits, np.inf)),
    )


def stocks_without_records(cells: Cells, events: Events) -> Stocks:
    """Return as much of the summary as a fit's cells tell."""
    groups = Groups(pair_keys(events.sites[cells.event], cells.species))
    site, species = split_keys(groups.keys)
    unknown = np.full(len(groups), np.nan)
    figures = dict.fromkeys(Stocks._fields[3:], unknown)
    return Stocks(site, species, groups.most(cells.event), **figures)
