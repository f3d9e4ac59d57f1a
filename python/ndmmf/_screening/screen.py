"""Screening a model: finding its suspects, and fitting it again without them.

That is done once, when needed.
"""

from __future__ import annotations

import numpy as np

from .._base.errors import DataError, warn
from .._base.table import Array, Table, columns_only
from .._fitted.fitted import Fitted
from .._fitted.rereading import records_of
from .._fitted.screening import WITHOUT_LOOSENING, WITHOUT_SUSPECTS, Evidence, Screening, Suspects
from .._fitted.stocks import stocks_in
from .._read.records import Records
from .lost import find_lost, lost_warning
from .suspects import find_suspects, suspects_warning


def _left_out(suspects: Suspects) -> dict[str, Array]:
    """Return the records that each refit leaves out. A high suspect may be the one true warning."""
    loosens = suspects.table["loosens"]
    if loosens.all():
        return {WITHOUT_SUSPECTS: suspects.rows}
    return {WITHOUT_SUSPECTS: suspects.rows, WITHOUT_LOOSENING: suspects.rows[loosens]}


def _refits(fitted: Fitted, records: Records, suspects: Suspects) -> dict[str, Evidence]:
    left_out = {name: rows for name, rows in _left_out(suspects).items() if 0 < len(rows) < len(records)}
    if not left_out:
        return {}
    fits = fitted.fit.refits(records, list(left_out.values()))
    return {
        name: Evidence(fit, stocks_in(records, np.delete(np.arange(len(records)), rows)))
        for (name, rows), fit in zip(left_out.items(), fits, strict=True)
        if fit is not None
    }


def _saved_screening(fitted: Fitted, data: object) -> Screening | None:
    """Return the screening that the model has, unless an earlier release made it and the records allow a new
    one.
    """
    if fitted.screening is None or fitted.screening.stocks.are_complete:
        return fitted.screening
    try:
        records_of(fitted, data)
    except DataError:
        return fitted.screening
    return None


def _searched(fitted: Fitted, data: object) -> Suspects:
    if fitted.suspects is None:
        fitted.suspects = find_suspects(records_of(fitted, data))
    return fitted.suspects


def screening_of(fitted: Fitted, data: object = None) -> Screening:
    """Return the model's screening. If that needs records which cannot be had, raise a DataError."""
    if screening := _saved_screening(fitted, data):
        return screening
    suspects = _searched(fitted, data)
    records = records_of(fitted)
    stocks = stocks_in(records, np.arange(len(records)))
    lost = find_lost(records, fitted.species["label"], stocks)
    fitted.screening = Screening(suspects.table, lost, stocks, _refits(fitted, records, suspects))
    return fitted.screening


def warn_of_no_screening(error: DataError) -> None:
    warn(f"the model was not screened for suspects, since it lacks its records. {error}")


def screen_if_possible(fitted: Fitted, data: object = None) -> None:
    """Screen the model, or warn that its records cannot be had."""
    try:
        screening_of(fitted, data)
    except DataError as error:
        warn_of_no_screening(error)


def suspects_of(fitted: Fitted, data: object = None) -> Table:
    """Return the table of suspects. That alone needs no refit, so a model that is not screened stays so."""
    screening = _saved_screening(fitted, data)
    table = screening.suspects if screening else _searched(fitted, data).table
    return fitted.with_files_and_places(columns_only(table))


def screening_warnings(fitted: Fitted) -> list[str]:
    """Return the warnings that go with any advice from a model that has been screened if it could be."""
    if fitted.screening is None:
        return []
    lost = lost_warning(fitted.screening.lost, fitted.facts["is_dated"])
    return suspects_warning(fitted.screening.suspects) + lost


def warn_of_screening(fitted: Fitted) -> None:
    for message in screening_warnings(fitted):
        warn(message)
