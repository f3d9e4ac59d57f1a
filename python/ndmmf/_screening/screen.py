"""Screening a model: finding its suspects, and fitting it again without them.

That is done once, when needed.
"""

from __future__ import annotations

import numpy as np

from .._base.errors import DataError, warn
from .._base.table import Array, Table
from .._fitted.fitted import Fitted
from .._fitted.rereading import records_of
from .._fitted.screening import WITHOUT_GROSS_SLIPS, WITHOUT_SUSPECTS, Evidence, Screening
from .._fitted.stocks import stocks_in
from .._read.records import Records
from .lost import find_lost, lost_warning
from .suspects import Suspects, find_suspects, suspects_warning


def _left_out(suspects: Suspects) -> dict[str, Array]:
    """Return the records that each refit leaves out.

    A record that is only unlikely may be true, and a gross slip must not hide it.
    """
    if suspects.is_gross.all():
        return {WITHOUT_SUSPECTS: suspects.rows}
    return {WITHOUT_GROSS_SLIPS: suspects.rows[suspects.is_gross], WITHOUT_SUSPECTS: suspects.rows}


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


def screening_of(fitted: Fitted, data: object = None) -> Screening:
    """Return the model's screening.

    If the records are needed for that and cannot be had, raise a DataError.
    """
    if fitted.screening is None:
        records = records_of(fitted, data)
        suspects = find_suspects(records)
        stocks = stocks_in(records, np.arange(len(records)))
        lost = find_lost(records, fitted.species["label"], stocks)
        fitted.screening = Screening(suspects.table, lost, stocks, _refits(fitted, records, suspects))
    return fitted.screening


def screen_if_possible(fitted: Fitted, data: object = None) -> None:
    """Screen the model, or warn that its records cannot be had."""
    try:
        screening_of(fitted, data)
    except DataError as error:
        warn(f"the model was not screened for suspects, since it lacks its records. {error}")


def suspects_of(fitted: Fitted, data: object = None) -> Table:
    """Return the table of suspects. That alone needs no refit, so a model that is not screened stays so."""
    if fitted.screening is not None:
        return fitted.with_files_and_places(fitted.screening.suspects[:])
    return fitted.with_files_and_places(find_suspects(records_of(fitted, data)).table)


def screening_warnings(fitted: Fitted) -> list[str]:
    """Return the warnings that go with any advice from a model that has been screened if it could be."""
    if fitted.screening is None:
        return []
    lost = lost_warning(fitted.screening.lost, fitted.facts["is_dated"])
    return suspects_warning(fitted.screening.suspects) + lost
