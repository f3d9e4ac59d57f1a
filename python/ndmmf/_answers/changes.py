"""What has changed since an earlier table of meals."""

from __future__ import annotations

import re

import numpy as np

from .._base.arguments import PER_STANDARD
from .._base.errors import warn
from .._base.groups import ranges
from .._base.table import Array, Table, texts
from .._fitted.labels import key
from .._fitted.scale import from_inches
from .matching import combined, shared_numbers

CHANGES = texts(["laxer", "stricter", "new", "same"])
# In inches. Classes that only touch do not overlap, whatever unit they have been through.
_ROUNDING = 1e-6


def _spreadsheet_key(label: str) -> str:
    """A spreadsheet takes the zeros off the front of a code."""
    return re.sub(r"^0+(?=\d+$)", "", key(label))


def _numbers(new: Table, old: Table, name: str) -> list[Array]:
    exact, loose = (shared_numbers([new[name], old[name]], spelling) for spelling in (key, _spreadsheet_key))
    return loose if loose[0].max(initial=0) == exact[0].max(initial=0) else exact


def compared(new: Table, old: Table, unit: str) -> tuple[Table, Table]:
    """The new table with `previous_meals` and `change`, and the old one's rows that nothing has replaced."""
    labels = [name for name in ("site", "species", "population") if name in old]
    ours, theirs = combined([_numbers(new, old, name) for name in labels])
    order = np.argsort(theirs, kind="stable")
    first, end = np.searchsorted(theirs[order], ours), np.searchsorted(theirs[order], ours, "right")
    rows, others = np.repeat(np.arange(len(new)), end - first), order[ranges(first, end - first)]
    low, high = (new[name][rows] / PER_STANDARD[unit] for name in ("length_from", "length_to"))
    overlap = np.minimum(high, old["longer"][others]) - np.maximum(low, old["shorter"][others]) > _ROUNDING
    rows, others = rows[overlap], others[overlap]
    least, most = np.full((2, len(new)), np.nan)
    np.fmin.at(least, rows, old["meals"][others])
    np.fmax.at(most, rows, old["meals"][others])
    meals, had_row = new["meals_per_month"], np.bincount(rows, minlength=len(new)) > 0
    # A limit that has been withdrawn needs a second look as much as one that was raised.
    is_laxer = (meals > least) | (np.isnan(meals) & ~np.isnan(least))
    change = np.select([is_laxer, meals < most, np.isnan(least) & ~(had_row & np.isnan(meals))], [0, 1, 2], 3)
    if len(new) and not had_row.any():
        warn(
            "the previous table has no row in common with this one. Check its sites, species and populations"
        )
    lost = old[(np.bincount(others, minlength=len(old)) == 0) & ~np.isnan(old["meals"])]
    gone = {name: lost[name] for name in labels} | {
        "length_from": np.round(from_inches(lost["shorter"], unit), 6),
        "length_to": np.round(from_inches(lost["longer"], unit), 6),
        "length_unit": texts([unit] * len(lost)),
        "previous_meals": lost["meals"],
    }
    return Table(
        {**new, "previous_meals": np.asarray(np.where(is_laxer, least, most)), "change": CHANGES[change]}
    ), Table(gone)
