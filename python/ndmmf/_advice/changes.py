"""What has changed since an earlier table of meals."""

from __future__ import annotations

import re

import numpy as np

from .._base import arguments
from .._base.errors import warn
from .._base.groups import ranges
from .._base.table import Array, Table, texts, with_protected_files
from .._fitted.labels import key
from .._fitted.scale import from_inches
from .._read.sources.columns import as_list
from .matching import combined, shared_numbers
from .request import Request

CHANGES = ("laxer", "stricter", "new", "same")
# Classes that only touch do not overlap, whatever unit they have been through. This is in inches.
_ROUNDING = 1e-6
_MOST_NAMED = 10


def _spreadsheet_key(label: str) -> str:
    """A spreadsheet takes the zeros off the front of a code."""
    return re.sub(r"^0+(?=\d+$)", "", key(label))


def _label_numbers(new: Table, old: Table, name: str) -> list[Array]:
    """Return numbers for one kind of label in both tables.

    Leading zeros count only if labels differ by them.
    """
    exact = shared_numbers([new[name], old[name]])
    loose = shared_numbers([new[name], old[name]], _spreadsheet_key)
    return loose if loose[0].max(initial=0) == exact[0].max(initial=0) else exact


def _overlapping(new: Table, old: Table, labels: list[str], unit: str) -> tuple[Array, Array]:
    """Return every pair of a new and an old row that are about some of the same fish."""
    new_keys, old_keys = combined([_label_numbers(new, old, name) for name in labels])
    order = np.argsort(old_keys, kind="stable")
    firsts = np.searchsorted(old_keys[order], new_keys)
    counts = np.searchsorted(old_keys[order], new_keys, side="right") - firsts
    new_rows = np.arange(len(new)).repeat(counts)
    old_rows = order[ranges(firsts, counts)]
    per_inch = arguments.PER_STANDARD[unit]
    start = np.maximum(new["length_from"][new_rows] / per_inch, old["shorter"][old_rows])
    end = np.minimum(new["length_to"][new_rows] / per_inch, old["longer"][old_rows])
    overlaps = end - start > _ROUNDING
    return new_rows[overlaps], old_rows[overlaps]


def _compared(new: Table, old: Table, new_rows: Array, old_rows: Array) -> dict[str, Array]:
    least = np.full(len(new), np.nan)
    most = np.full(len(new), np.nan)
    np.fmin.at(least, new_rows, old["meals"][old_rows])
    np.fmax.at(most, new_rows, old["meals"][old_rows])
    meals = new["meals_per_month"]
    had_row = np.bincount(new_rows, minlength=len(new)) > 0
    had_advice = ~np.isnan(least)
    # A limit that has been withdrawn needs a second look as much as one that was raised.
    is_laxer = (meals > least) | (np.isnan(meals) & had_advice)
    is_still_blank = had_row & np.isnan(meals)
    change = np.select([is_laxer, meals < most, ~had_advice & ~is_still_blank], [0, 1, 2], default=3)
    return {"previous_meals": np.where(is_laxer, least, most), "change": texts(CHANGES)[change]}


def _gone(old: Table, old_rows: Array, labels: list[str], unit: str) -> Table:
    """Return the old rows with advice that no new row has replaced."""
    rows = old[(np.bincount(old_rows, minlength=len(old)) == 0) & ~np.isnan(old["meals"])]
    return Table(
        {
            **{name: rows[name] for name in labels},
            "length_from": np.round(from_inches(rows["shorter"], unit), 6),
            "length_to": np.round(from_inches(rows["longer"], unit), 6),
            "length_unit": texts([unit] * len(rows)),
            "previous_meals": rows["meals"],
        }
    )


def _warn_of_gone(gone: Table) -> None:
    stocks = gone["species"] + " at " + gone["site"] if "site" in gone else gone["species"]
    names = list(dict.fromkeys(stocks.tolist()))
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = ["…"]
    warn(
        f"{len(gone):,} rows of the previous table have gone: some or all of {', '.join(names)}. "
        "The workbook (.xlsx) and the report list them"
    )


def _asked_for(old: Table, request: Request) -> Table:
    """Return the old rows of the sites and species that the request is about."""
    for name in ("site", "species"):
        wanted = getattr(request, name)
        if wanted is not None:
            keys = set(map(key, as_list(wanted) if arguments.is_sequence(wanted) else [wanted]))
            old = old[np.array([key(label) in keys for label in old[name].tolist()], dtype=bool)]
    return old


def with_changes(new: Table, request: Request) -> tuple[Table, Table]:
    """Return the new table with `previous_meals` and `change`, and the old rows that have gone."""
    # Most runs have no previous table, and would pay for the import.
    from .._read.advice import read_advice

    old = _asked_for(read_advice(request.previous, has_sites=request.share is None), request)
    labels = [name for name in ("site", "species", "population") if name in old]
    new_rows, old_rows = _overlapping(new, old, labels, request.length_unit)
    if len(new) and not len(new_rows):
        warn(
            "the previous table has no row in common with this one. Check its sites, species and populations"
        )
    gone = _gone(old, old_rows, labels, request.length_unit)
    if len(gone):
        _warn_of_gone(gone)
    return with_protected_files(old._inputs, Table({**new, **_compared(new, old, new_rows, old_rows)})), gone
