"""The table of records as arrays in a model file."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._base.table import Array, Table, texts
from .._read.records import REPORTED_ROLES, Origin, PackedTexts, Records
from .arrays import in_folder, require_whole, under
from .atlas import events_in

_COLUMN_TYPES = {
    "species": np.uint32,
    "event": np.uint32,
    "inches": np.float64,
    "ppm": np.float64,
    "nondetect": np.bool_,
    "weight": np.float64,
    "grams": np.float64,
    "moisture": np.float64,
    "per_inch": np.float64,
    "per_ppm": np.float64,
    "origin": np.uint32,
    "line": np.int64,
    "confirmed": np.bool_,
}


def _shortened(column: Array) -> Array:
    """Return a column that has one value throughout as that value alone."""
    is_constant = np.array_equal(column[1:], column[:-1], equal_nan=True)
    return column[:1] if is_constant else column


def records_to_arrays(records: Records) -> dict[str, Array]:
    """The labels of species and events are not among the arrays, since the model's tables have them."""
    origins = {role: texts([origin.columns[role] for origin in records.origins]) for role in REPORTED_ROLES}
    origins["name"] = texts([origin.name for origin in records.origins])
    origins["has_solids"] = np.array([origin.has_solids for origin in records.origins])
    origins["is_of_mercury_in_fish"] = np.array([origin.is_of_mercury_in_fish for origin in records.origins])
    return {
        **{name: _shortened(getattr(records, name)) for name in _COLUMN_TYPES},
        **in_folder("ids", records.ids._asdict()),
        **in_folder("origins", origins),
        "lost_sites": records.lost_sites,
        "lost_species": records.lost_species,
    }


def _origins(saved: Mapping[str, Array]) -> tuple[Origin, ...]:
    return tuple(
        Origin(
            name=name,
            columns={role: saved[role][number] for role in REPORTED_ROLES},
            has_solids=bool(saved["has_solids"][number]),
            is_of_mercury_in_fish=bool(saved["is_of_mercury_in_fish"][number]),
        )
        for number, name in enumerate(saved["name"].tolist())
    )


def records_from_arrays(arrays: Mapping[str, Array], species: Table, events: Table) -> Records:
    count = int(species["records"].sum())
    require_whole(all(arrays[name].dtype == kind for name, kind in _COLUMN_TYPES.items()))
    records = Records(
        # Species that only have a given slope come last, and were not read.
        species_labels=species["label"][species["records"] > 0],
        events=events_in(events),
        origins=_origins(under("origins", arrays)),
        ids=PackedTexts(**under("ids", arrays)),
        lost_sites=arrays["lost_sites"],
        lost_species=arrays["lost_species"],
        **{name: np.broadcast_to(arrays[name], count) for name in _COLUMN_TYPES},
    )
    require_whole(np.array_equal(np.bincount(records.species, minlength=len(species)), species["records"]))
    require_whole(np.array_equal(np.bincount(records.event, minlength=len(events)), events["records"]))
    require_whole(records.origin.max() < len(records.origins) and len(records.ids.ends) == count)
    require_whole(len(records.lost_sites) == len(records.lost_species))
    return records
