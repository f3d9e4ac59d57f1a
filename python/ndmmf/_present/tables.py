"""Tables as the report and the app show them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from .._base.table import Table, shown
from .._fitted.fitted import Fitted

_LONGEST_CELL = 160


def page_table(
    table: Table, headings: Mapping[str, str], most: int, figures: Collection[str] = ()
) -> dict[str, Any]:
    """Return the first rows of some columns as texts. `figures` names columns of numbers that are texts."""
    columns = []
    cells = []
    for name, heading in headings.items():
        if name not in table:
            continue
        column_cells = [shown(value)[:_LONGEST_CELL] for value in table[name][:most].tolist()]
        # A column of blanks would only take room.
        if any(column_cells):
            columns.append({"heading": heading, "is_number": table[name].dtype != object or name in figures})
            cells.append(column_cells)
    return {"columns": columns, "rows": list(zip(*cells, strict=True)), "total": len(table)}


def with_public_names(fitted: Fitted, table: Table) -> Table:
    """Return the table with its sites as people know them. One that the model lacks keeps its label."""
    rows = fitted.site_index.rows_of(table["site"].tolist())
    return Table({**table, "site": np.where(rows >= 0, fitted.public_names[rows], table["site"])})
