"""The sites, and what their records are of."""

from __future__ import annotations

import numpy as np

from .._base.table import Array, Table
from .._fitted.models import Fitted
from .._read.knowledge.portals import PORTALS
from .._read.materials import is_not_fillet, is_not_fish
from .notes import Notes

_MOST_NOTES = 5


def sites(fitted: Fitted) -> Table:
    names, of_events = fitted.sites
    first, last = np.full(len(names), np.inf), np.full(len(names), -np.inf)
    if fitted.facts["is_dated"]:
        np.minimum.at(first, of_events, fitted.events["year"])
        np.maximum.at(last, of_events, fitted.events["year"])
    years = [ends.astype(np.int64) if fitted.facts["is_dated"] else ends * np.nan for ends in (first, last)]
    return Table(
        {
            "site": names,
            "latitude": fitted.atlas.coordinates[:, 0],
            "longitude": fitted.atlas.coordinates[:, 1],
            "first_year": years[0],
            "last_year": years[1],
            "records": np.bincount(of_events, fitted.events["records"]).astype(np.int64),
        }
    )


def material_notes(fitted: Fitted, species: Array) -> Notes:
    """Thresholds and meals are for fillets of fish, in wet weight."""
    basis, portals = fitted.facts["basis"], {source.get("portal") for source in fitted.facts["sources"]}
    said: Notes = {f"in {basis} weight, whereas thresholds and meals are for wet weight": basis != "wet"}
    if fitted.material:
        return said | {f"of {fitted.material}, whereas thresholds and meals are for fillets of fish": True}
    codes = {
        code: name for portal in PORTALS if portal.name in portals for code, name in portal.tissues.items()
    }
    labels = fitted.species["label"].tolist()
    cuts = [codes.get(cut.lower(), cut) for cut in (label.rpartition("|")[2] for label in labels)]
    is_other = np.array(list(map(is_not_fish, labels)))
    said["not a fish, whereas thresholds and meals are for fillets of fish"] = is_other[species]
    for cut in dict.fromkeys(filter(is_not_fillet, cuts)):
        name = cut if len(said) < _MOST_NOTES else "another tissue"
        note = f"of {name}, whereas thresholds and meals are for fillets"
        said[note] = said.get(note, False) | ((np.array(cuts) == cut) & ~is_other)[species]
    return said
