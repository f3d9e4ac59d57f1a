"""The table of waters, and which of them have fish that the advice in force did not know of."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._base.table import Array, Table
from .._fitted.fitted import Fitted
from .names import Matches
from .schedules import Subjects, taken


def waters_in_data(models: Sequence[Fitted], subjects: Subjects) -> Table:
    """Return a row for each of the subjects' sites, with what the models know of it."""
    count = len(subjects.sites.labels)
    names = subjects.sites.labels.copy()
    places = np.full((count, 2), np.nan)
    last_tested = np.full(count, np.nan)
    records = np.full(count, np.nan)
    # Where the models differ, the first one's name and place stand.
    for fitted in reversed(models):
        events = fitted.calendar
        sites = subjects.sites.rows_of(events.site_names.tolist())
        names[sites] = fitted.public_names
        coordinates = fitted.atlas.coordinates
        places[sites] = np.where(np.isnan(coordinates), places[sites], coordinates)
        records[sites] = np.nan_to_num(records[sites]) + np.bincount(events.sites, fitted.events["records"])
        if fitted.facts["is_dated"]:
            np.fmax.at(last_tested, sites[events.sites], events.years)
    return Table(
        {
            "site": subjects.sites.labels,
            "name": names,
            "latitude": places[:, 0],
            "longitude": places[:, 1],
            "last_tested": last_tested,
            "records": records,
        }
    )


def earlier_rows(earlier: Table, matches: Matches, subjects: Subjects) -> Array:
    """Return each site's row among last year's waters, or -1. A site's own spelling comes first."""
    rows = np.full(len(subjects.sites.labels), -1)
    names = earlier["site"].tolist()
    for row, name in enumerate(names):
        sites = subjects.sites.rows_of(matches.names.get(name, []))
        rows[sites[sites >= 0]] = row
    sites = subjects.sites.rows_of(names)
    rows[sites[sites >= 0]] = np.flatnonzero(sites >= 0)
    return rows


def with_new_fish(waters: Table, earlier: Table, rows: Array) -> Array:
    """Return whether each site has a later year than last year's advisory knew of, or other records."""
    is_later = waters["last_tested"] > taken(earlier["last_tested"], rows)
    return np.asarray(is_later | (waters["records"] != taken(earlier["records"], rows)))


def carried_forward(
    waters: Table, earlier: Table, rows: Array, is_reviewed: Array, has_given_name: Array
) -> Table:
    """Return the waters with the names and places that the agency wrote in last year's workbook.

    A water that was not reviewed keeps last year's count, so that its new fish are still new next year.
    """
    columns = dict(waters.items())
    was_named = np.append(earlier["name"] != earlier["site"], False)[rows]
    columns["name"] = np.where(
        was_named & ~has_given_name, np.append(earlier["name"], "")[rows], waters["name"]
    )
    for name in ("latitude", "longitude", "last_tested"):
        columns[name] = np.where(np.isnan(waters[name]), taken(earlier[name], rows), waters[name])
    columns["records"] = np.where(is_reviewed, waters["records"], taken(earlier["records"], rows))
    return Table(columns)
