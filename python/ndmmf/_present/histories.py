"""The standard fish at each site over the years, as the look-up draws it."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.table import numbered
from .._fitted.fitted import Fitted
from .answers import Standard
from .rounding import PPM_FIGURES, to_figures


def histories(fitted: Fitted, standard: Standard, page_sites: list[str]) -> dict[str, Any]:
    """Return one substance's figures. They are in the order of the model's sites, which `sites` leads to."""
    table = standard.everywhere
    events = fitted.calendar
    names = events.site_names.tolist()
    notes, note_of_event = numbered(table["note"].tolist())
    ranks = {site: rank for rank, site in enumerate(standard.ranked["site"].tolist(), start=1)}
    trends, trend_of_site = numbered(standard.sentences.get(name, "") for name in names)
    return {
        "name": fitted.substance,
        "fish": standard.name,
        "sites": fitted.site_index.rows_of(page_sites),
        "ranks": [ranks.get(name, 0) for name in names],
        "ranked": len(ranks),
        "trends": trends,
        "trend": trend_of_site,
        "starts": np.searchsorted(events.sites, np.arange(len(names) + 1)),
        "years": events.years if events.is_dated else None,
        "records": fitted.events["records"],
        "notes": notes,
        "note": note_of_event,
        "values": tuple(
            to_figures(np.where(standard.has_answer, table[name], np.nan), PPM_FIGURES)
            for name in ("ci_low", "median", "ci_high")
        ),
    }
