"""What has changed since the previous table of meals, as the report lists it."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._advice.advice import Advice
from .._advice.changes import CHANGES
from .._advisory.words import spoken_meals
from .._base.groups import starts_run
from .._base.table import Table, texts
from .advisory import class_name
from .tables import page_table, with_public_names

_MOST_LISTED = 2000
_HEADINGS = {"site": "Site", "fish": "Fish", "previous_meals": "Before", "meals_per_month": "Now"}


def _listed(table: Table, unit: str) -> dict[str, Any]:
    """Return a table for the page, in which neighbouring classes with the same change are one row."""
    labels = [name for name in ("site", "species", "population") if name in table]
    meals = [name for name in ("previous_meals", "meals_per_month") if name in table]
    is_first = starts_run(
        *(table[name] for name in labels), *(np.nan_to_num(table[name], nan=-1) for name in meals)
    )
    is_first[1:] |= table["length_from"][1:] != table["length_to"][:-1]
    firsts = table[is_first]
    # The last class of a row stands just before the first class of the next.
    highs = table["length_to"][np.roll(is_first, -1)]
    sizes = texts(
        [class_name(low, high, unit) for low, high in zip(firsts["length_from"], highs, strict=True)]
    )
    fish = firsts["species"] + ", " + sizes
    if "population" in firsts and len(set(firsts["population"])) > 1:
        fish = fish + ", for " + firsts["population"]
    columns = {name: texts([spoken_meals(count) for count in firsts[name].tolist()]) for name in meals}
    return page_table(Table({"site": firsts["site"], "fish": fish, **columns}), _HEADINGS, _MOST_LISTED)


def changes_on_page(advice: Advice) -> dict[str, Any] | None:
    """Return the counts and the lists of changes, if there was a previous table."""
    if advice.gone is None:
        return None
    tables = {change: advice.table[advice.table["change"] == change] for change in CHANGES}
    tables["gone"] = advice.gone
    listed = {
        name: _listed(with_public_names(advice.models[0], tables[name]), advice.request.length_unit)
        for name in ("laxer", "gone", "stricter")
    }
    return listed | {
        "counts": {name: len(table) for name, table in tables.items()},
        "waters": {name: len(set(tables[name]["site"].tolist())) for name in listed},
    }
