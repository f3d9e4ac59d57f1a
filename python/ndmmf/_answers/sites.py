"""The table of sites."""

from __future__ import annotations

from .._base.groups import Groups
from .._base.table import Table, texts
from .._fitted.fitted import Fitted


def sites(fitted: Fitted) -> Table:
    events = fitted.calendar
    by_site = Groups(events.sites)
    return Table(
        {
            "site": events.site_names,
            "latitude": fitted.atlas.coordinates[:, 0],
            "longitude": fitted.atlas.coordinates[:, 1],
            "first_year": events.shown_years(by_site.least(events.years)),
            "last_year": events.shown_years(by_site.most(events.years)),
            "records": by_site.total(fitted.events["records"]),
            "name": fitted.public_names,
        }
    )


def unmatched_waters(fitted: Fitted) -> Table:
    """Return the sites that the table of waters lacks, and then its rows that match no site."""
    lacking: list[str] = []
    unmatched: list[str] = []
    if waters := fitted.options.waters:
        lacking = fitted.calendar.site_names[fitted.atlas.rows_in_waters < 0].tolist()
        rows = waters.unmatched_rows(fitted.atlas.rows_in_waters)
        unmatched = [waters.cells["site"][row] for row in rows]
    return Table(
        {
            "site": texts(lacking + unmatched),
            "problem": texts(["not in the waters" for _ in lacking] + ["matches no site" for _ in unmatched]),
        }
    )
