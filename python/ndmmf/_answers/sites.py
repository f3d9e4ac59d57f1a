"""The table of sites."""

from __future__ import annotations

from .._base.groups import Groups
from .._base.table import Table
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
