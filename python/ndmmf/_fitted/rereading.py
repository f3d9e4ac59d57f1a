"""The records of a model that does not hold them: a large fit of USGS's model, or one saved without them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._base import progress
from .._base.errors import DataError
from .._base.notices import Notice, remedy
from .._read.gathering import gathered_records
from .._read.options import Purpose
from .._read.reading import Reading
from .._read.records import Records
from .._read.sources import Source, sources
from .fitted import Fitted
from .options import FitOptions

_REMEDY = remedy(
    "Residuals and suspects need the records that were fitted: say where they are with {data}, or fit again"
)


def checksums_of(reading: Reading) -> list[int | None]:
    """Return a checksum of each file, if the records have columns that the fingerprint does not cover."""
    if not any("mass" in report["columns"] or report["converts"] for report in reading.reports):
        return []
    return _checksums(reading.sources)


def _checksums(inputs: Sequence[Source]) -> list[int | None]:
    return [None if source.path is None else _core.checksum(source.path) for source in inputs]


def _located(source: Source) -> Source:
    if source.content is not None:
        return source
    if source.path is None:
        raise DataError(
            Notice(f"the model was fitted to {source.name}, which was not saved with it", _REMEDY)
        )
    # The name as it was typed still serves if the whole project has moved.
    for path in (source.path, source.name):
        if os.path.isfile(path):
            return source._replace(path=path)
    raise DataError(Notice(f"{source.path}: the input is gone", _REMEDY), source.path)


def _options_as_then(fitted: Fitted) -> FitOptions:
    """The reader chooses otherwise than earlier releases did, and must not do so for a model of theirs."""
    reports = fitted.facts["sources"]
    for report in reports:
        if report.get("portal") or report.get("selections") or report["format"].startswith("USGS"):
            return fitted.options
    chosen: dict[str, Any] = {}
    for role in ("species", "event", "site", "count"):
        columns = [report["columns"].get(role, []) for report in reports]
        is_settled = bool(columns[0]) or (role == "count" and not fitted.options.weight)
        if is_settled and columns.count(columns[0]) == len(columns):
            chosen[role] = columns[0]
    if all(report["units"][0] == "in, assumed" for report in reports):
        chosen["length_unit"] = "in"
    if "notes" not in reports[0]:
        chosen["mass"] = []
        if not any(report["columns"].get("nondetect") for report in reports):
            chosen["nondetect"] = []
    return replace(fitted.options, **chosen)


def _are_those_fitted(reading: Reading, fitted: Fitted) -> bool:
    was_read = fitted.species["records"] > 0
    return bool(
        reading.records == fitted.species["records"].sum()
        and np.allclose(reading.data.core.fingerprint(), fitted.facts["fingerprint"], rtol=1e-12, atol=0)
        and np.array_equal(reading.data.species_labels, fitted.species["label"][was_read])
        and np.array_equal(reading.data.event_labels, fitted.events["label"])
    )


def _changed(fitted: Fitted, inputs: Sequence[Source]) -> str:
    names = ", ".join(source.name for source in inputs)
    cause = "the data have changed since the fit"
    is_of_earlier_release = "notes" not in fitted.facts["sources"][0]
    if is_of_earlier_release:
        cause += ", or this release reads them more rightly than the one that fitted them"
    return Notice(f"{names}: {cause}", _REMEDY)


def _read(fitted: Fitted, inputs: list[Source]) -> Records:
    try:
        with progress.control(*fitted.fit.running) as control:
            reading = Reading(inputs, _options_as_then(fitted), Purpose(keep_records=True), control)
    except DataError as error:
        message = f"{_changed(fitted, inputs)}. They now give: {error}"
        raise DataError(message, error.file, error.line, error.column, error.value) from None
    if not _are_those_fitted(reading, fitted):
        raise DataError(_changed(fitted, inputs), inputs[0].name)
    return gathered_records(reading)


def records_of(fitted: Fitted, data: object = None) -> Records:
    """Return a model's records. One that lacks them reads them once, and refuses data that have changed.

    `data` says where the input is now. It is always read, so that giving the wrong file is an error.
    """
    if data is not None:
        records = _read(fitted, sources(data))
    elif fitted.records is not None:
        records = fitted.records
    else:
        inputs = [_located(source) for source in fitted.sources]
        records = _read(fitted, inputs)
        if fitted.checksums and _checksums(inputs) != fitted.checksums:
            raise DataError(_changed(fitted, inputs), inputs[0].name)
    if fitted.records is None:
        fitted.records = records
    return records
