"""The status of the waters and where to sample next, as the page shows and offers them."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from .._advice.status import LEVEL, VERDICTS, threshold_of
from .._base.errors import NoLimitError
from .._base.table import Table
from .._model import Model
from .._present.tables import page_table

STATUS = "status.xlsx"
REVISITS = "revisits.xlsx"
_WATERS_SHOWN = 200
_HEADINGS = {
    "site": "Water",
    "verdict": "Verdict",
    "species": "Species/cut",
    "length": "Length",
    "length_unit": "Unit",
    "meals_per_month": "Meals a month",
    "probability_above": "Probability of exceeding",
    "probability_too_lax": "Probability of being too lax",
    "records": "Records",
    "last_caught": "Last caught",
    "note": "Note",
}


def _shown(waters: Table, probability_column: str) -> dict[str, Any]:
    rounded = Table({**waters, probability_column: np.round(waters[probability_column], 2)})
    return page_table(rounded, _HEADINGS, _WATERS_SHOWN)


def _status(model: Model, folder: str) -> dict[str, Any]:
    try:
        threshold = threshold_of(model._fitted)
    except NoLimitError as error:
        return {"id": "status", "about": f"The waters have no status, since {error}, under All settings."}
    model.status().write(os.path.join(folder, STATUS))
    waters = model.status(by_site=True)
    verdicts = waters["verdict"].tolist()
    severity = np.array([VERDICTS.index(verdict) for verdict in verdicts])
    worst_first = np.lexsort((-waters["probability_above"], -severity))
    return {
        "id": "status",
        "title": f"Waters that exceed {threshold:g} ppm: {verdicts.count('exceeds'):,} of {len(waters):,}",
        "about": f"Each water has its worst species. A verdict needs a probability of {LEVEL:.0%}.",
        "shown": _shown(waters[worst_first], "probability_above"),
        "download": STATUS,
    }


def _revisits(model: Model, folder: str) -> dict[str, Any]:
    model.revisits().write(os.path.join(folder, REVISITS))
    return {
        "id": "revisits",
        "title": "Where to sample next",
        "about": "The waters whose advice is most likely too lax come first, each with the species to catch.",
        "shown": _shown(model.revisits(by_site=True), "probability_too_lax"),
        "download": REVISITS,
    }


def water_tables(model: Model, folder: str) -> list[dict[str, Any]]:
    """Write both tables into the folder, and return what the page shows of them."""
    return [_status(model, folder), _revisits(model, folder)]
