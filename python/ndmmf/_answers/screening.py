"""What cautious advice must know of the records: the suspects, the fit without them, and what was lost.

It is found once, when first needed, and kept as arrays that are saved with the model.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np

from .._base.background import meanwhile
from .._base.errors import DataError
from .._base.table import Array, Floats, Table
from .._fitted.models import Fitted, PlainFit, under
from .lost import find_lost, lost_warning
from .notes import pair_keys
from .refits import refit_arrays, refit_from
from .residuals import read_again
from .suspects import RESULT_KINDS, find_suspects, suspects_warning

# The fits that screening adds. A record that is only unlikely may be true, and a gross slip must not hide it.
_REFITS = ("without gross slips", "without suspects")


class Caught(NamedTuple):
    """Each species at each site, in the order of their keys. What is not known is NaN."""

    keys: Array
    last_event: Array
    longest: Floats
    detects: Array


Fit: TypeAlias = tuple[Fitted, Caught]


def _caught(keys: Array, events: Array, inches: Array, detects: Array) -> Caught:
    order = slice(None) if (np.diff(keys) >= 0).all() else np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return Caught(
        keys[order][starts],
        np.maximum.reduceat(events[order], starts),
        np.maximum.reduceat(inches[order], starts),
        np.add.reduceat(detects[order].astype(np.float32), starts),
    )


def _keys(fitted: Fitted, species: Array, events: Array) -> Array:
    return pair_keys(fitted, fitted.sites[1][events], species)


def _caught_by_cells(fitted: Fitted) -> Caught:
    """As much as a model knows without its records."""
    if isinstance(fitted, PlainFit):
        species, events = np.r_[fitted.cells()[:, :2], fitted.unused_cells()].astype(np.uint32).T
        return _caught(_keys(fitted, species, events), events, *np.full((2, len(events)), np.nan))
    cells = fitted.saved
    _, sites, years = fitted.places(np.zeros(1), np.arange(len(fitted.events)))
    visits, order = sites.astype(np.int64) << 12 | years, np.lexsort((years, sites))
    events = order[
        np.searchsorted(visits[order], cells["cell_site"].astype(np.int64) << 12 | cells["cell_year"])
    ]
    detects = cells["cell_records"] - cells["cell_nondetects"]
    return _caught(
        _keys(fitted, cells["cell_species"], events), events, np.full(len(events), np.nan), detects
    )


def _within(folder: str, arrays: Mapping[str, Array] | Table) -> dict[str, Array]:
    return {f"{folder}/{name}": arrays[name] for name in arrays}


def _screen(fitted: Fitted, data: object = None) -> dict[str, Array]:
    """It raises a DataError if the records are needed and cannot be had."""
    if fitted.screening is None:
        reading = fitted.reading or read_again(fitted, data)
        suspects, rows, is_gross = find_suspects(reading)
        kept, (threads, _) = reading.kept, reading.running
        keys = _keys(fitted, kept["species"], kept["event"])
        order = np.argsort(keys, kind="stable")
        columns = [column[order] for column in (keys, kept["event"], kept["inches"], ~kept["nondetect"])]

        def caught(left_out: Array) -> dict[str, Array]:
            is_used = np.ones(len(keys), dtype=bool)
            is_used[left_out] = False
            used = is_used[order] if len(left_out) else slice(None)
            return _within("caught", _caught(*(column[used] for column in columns))._asdict())

        arrays = _within("suspects", suspects) | caught(rows[:0])
        arrays |= _within("lost", find_lost(fitted, reading, arrays["caught/keys"]))
        arrays["high"] = keys[
            rows[
                np.array([kind in RESULT_KINDS for kind in suspects["kind"]], dtype=bool)
                & ~suspects["loosens"]
            ]
        ]
        left_out = dict(zip(_REFITS, (rows[is_gross & ~is_gross.all()], rows), strict=True))
        left_out = {name: own for name, own in left_out.items() if len(own)}
        with meanwhile(lambda: {name: caught(own) for name, own in left_out.items()}, threads) as later:
            refits, still_caught = refit_arrays(fitted, reading, left_out), later()
        for name, own in refits.items():
            arrays |= _within(name, own | still_caught[name])
        fitted.screening = arrays
    return fitted.screening


def screened(fitted: Fitted, data: object = None) -> Fitted:
    """The model, screened if that is possible."""
    with suppress(DataError):
        _screen(fitted, data)
    return fitted


def table_of(fitted: Fitted, name: str) -> Table:
    """ "suspects" or "lost". It has no columns if the model is not screened."""
    return fitted.with_files_and_places(Table(under(name, fitted.screening or {})))


def suspects_of(fitted: Fitted, data: object) -> Table:
    """Alone they need no fit, so a model that has not been screened stays so."""
    if fitted.screening is None and fitted.reading:
        return fitted.with_files_and_places(find_suspects(fitted.reading)[0])
    _screen(fitted, data)
    return table_of(fitted, "suspects")


def fits(fitted: Fitted) -> tuple[list[Fit], bool]:
    """The model, then those with ever fewer suspects; and whether the records without any could be fitted."""
    if not (arrays := fitted.screening):
        return [(fitted, _caught_by_cells(fitted))], True
    refits = [
        (refit_from(fitted, name, own), Caught(**under("caught", own)))
        for name in _REFITS
        if (own := under(name, arrays))
    ]
    is_whole = not len(arrays["suspects/line"]) or bool(under(_REFITS[-1], arrays))
    return [(fitted, Caught(**under("caught", arrays))), *refits], is_whole


def warnings_of(fitted: Fitted) -> list[str]:
    """What goes with any advice."""
    return suspects_warning(table_of(fitted, "suspects")) + lost_warning(
        table_of(fitted, "lost"), fitted.facts["is_dated"]
    )
