"""The meals table as agencies print it."""

from __future__ import annotations

import numpy as np

from .._base.table import Table, numbered, texts

_ROW = ("site", "year", "species", "population")


def class_name(low: float, high: float, unit: str) -> str:
    return "all sizes" if high == np.inf else f"{low:g}-{high:g} {unit}"


def lengths_across(meals: Table) -> Table:
    """Meals a month, with a row for each site, species/cut and population, and a column for each class."""
    _, rows = numbered(zip(*(meals[name].astype(str).tolist() for name in _ROW), strict=True))
    first = np.unique(rows, return_index=True)[1]
    classes, columns = np.unique(np.c_[meals["length_from"], meals["length_to"]], axis=0, return_inverse=True)
    grid = np.full((len(classes), len(first)), np.nan)
    grid[columns.ravel(), rows] = meals["meals_per_month"]
    notes: list[dict[str, None]] = [{} for _ in first]
    for row, note in dict.fromkeys(zip(rows.tolist(), meals["note"].tolist(), strict=True)):
        notes[row] |= dict.fromkeys(filter(None, note.split("; ")))
    return Table(
        {name: meals[name][first] for name in _ROW}
        | {
            class_name(low, high, meals["length_unit"][0]): column
            for (low, high), column in zip(classes, grid, strict=True)
        }
        | {"records": meals["records"][first], "note": texts(["; ".join(said) for said in notes])}
        | {"basis": "meals a month: " + meals["basis"][first]}
        | {name: meals[name][first] for name in ("last_caught", "longest_caught") if name in meals}
    )
