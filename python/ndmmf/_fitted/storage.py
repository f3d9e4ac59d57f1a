"""The model file: a zip archive of JSON documents and numpy arrays, with no pickle."""

from __future__ import annotations

import io
import json
import math
import os
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import IO, Any, cast

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import DataError
from .._base.files import PathLike, as_path
from .._base.notices import from_saved, to_saved
from .._base.table import Array, Floats, Table, texts
from .._read.sources import Source
from .arrays import in_folder, require_whole, under
from .facts import Facts
from .fit import Fit
from .fitted import Fitted
from .migration import migrate
from .options import FitOptions
from .plain import PlainFit
from .pooled import PooledFit
from .saved_records import records_from_arrays, records_to_arrays
from .screening import Screening

MODEL_FILE = "model.ndmmf"
SETTINGS_FILE = "settings.toml"
LEAST_SQUARES_FILES = ("SPCparameters.txt", "EVENTparameters.txt")
LIKELIHOOD_FILES = ("BestSPs", "BestEPs", "summaryRESULTS.dat")
SPREAD_FILE = "spread.csv"
SUSPECTS_FILE = "suspects.csv"
RESULT_FILES = (
    MODEL_FILE,
    "species.csv",
    "events.csv",
    "excluded.csv",
    "log",
    SETTINGS_FILE,
    SPREAD_FILE,
    SUSPECTS_FILE,
    *LEAST_SQUARES_FILES,
    *LIKELIHOOD_FILES,
)
FORMAT = "ndmmf model"
FORMAT_VERSION = 4
_DOCUMENT = "model.json"
_TEXTS_PER_LINE = 50_000
_MOST_BYTES = 16 << 30
_PARAMETER_COLUMNS = {"label", "estimate", "std_error", "records", "nondetects", "status", "component"}
_COLUMNS = {
    "species": _PARAMETER_COLUMNS,
    "events": _PARAMETER_COLUMNS,
    "excluded": {"file", "line", "record_id", "column", "value", "reason"},
}
# JSON has no infinity or NaN, so these are written as text.
_FLOATS = ("sigma", "interval_sigma", "freedom", "rss", "log_likelihood", "likelihood_sigma")


def _add(archive: zipfile.ZipFile, name: str, array: Array) -> None:
    # A ZipInfo has a fixed date, so the same model always gives the same bytes.
    member = zipfile.ZipInfo(f"{name}.{'jsonl' if array.dtype == object else 'npy'}")
    if array.dtype == object and len(array) > _TEXTS_PER_LINE:
        member.compress_type = zipfile.ZIP_DEFLATED
    with archive.open(member, "w", force_zip64=array.size > 1 << 22) as file:
        if array.dtype != object:
            np.save(file, array, allow_pickle=False)
            return
        for start in range(0, len(array), _TEXTS_PER_LINE):
            file.write(f"{json.dumps(array[start : start + _TEXTS_PER_LINE].tolist())}\n".encode())


def _array(archive: zipfile.ZipFile, member: str) -> Array:
    """Return one member of the archive. Reading a member to its end checks its CRC."""
    if member.endswith(".npy"):
        return np.asarray(np.load(io.BytesIO(archive.read(member)), allow_pickle=False))
    values: list[str] = []
    with archive.open(member) as lines:
        for line in lines:
            # Equal texts become one object, which saves memory.
            known: dict[str, str] = {}
            values += [known.setdefault(text, text) for text in json.loads(line)]
    return texts(values)


def to_bytes(fitted: Fitted, *, with_records: bool) -> bytes:
    arrays = {"lengths": fitted.lengths, "extremes": fitted.extremes}
    if any("latitude" in source["columns"] for source in fitted.facts["sources"]):
        arrays["coordinates"] = fitted.atlas.coordinates
    arrays |= fitted.fit.arrays()
    if fitted.screening is not None:
        arrays |= in_folder("screening", fitted.screening.arrays())
    if with_records and fitted.records is not None:
        arrays |= in_folder("records", records_to_arrays(fitted.records))
    tables: dict[str, Table] = {name: getattr(fitted, name) for name in _COLUMNS}
    for name, table in tables.items():
        arrays |= in_folder(name, table)
    facts: dict[str, Any] = dict(sorted(fitted.facts.items()))
    facts |= {name: str(facts[name]) for name in _FLOATS if not math.isfinite(facts[name] or 0)}
    facts["warnings"] = list(map(to_saved, facts["warnings"]))
    document = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "facts": facts | {"options": fitted.options.to_saved()},
        "tables": {name: table.keys() for name, table in tables.items()},
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_DOCUMENT), json.dumps(document, allow_nan=False))
        for name, array in arrays.items():
            _add(archive, name, array)
    return buffer.getvalue()


def _home(path: str) -> list[str]:
    """Return a model's file and, if that is in a folder of results, the other files of that folder."""
    folder, name = os.path.split(path)
    return [os.path.join(folder, other) for other in (RESULT_FILES if name == MODEL_FILE else [name])]


def is_model(path: str) -> bool:
    """Return whether the path is meant as a model, and not as data. A damaged model is still meant as one."""
    if os.path.isdir(path) or path.endswith(".ndmmf"):
        return True
    if not os.path.isfile(path):
        return False
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return _DOCUMENT in archive.namelist()
    return False


def from_path(path: PathLike) -> Fitted:
    name = as_path(path)
    name = os.path.join(name, MODEL_FILE) if os.path.isdir(name) else name
    try:
        with open(name, "rb") as file:
            return from_file(file, name, _home(os.path.abspath(name)))
    except OSError as error:
        raise DataError(
            f"{name}: cannot be read: {error.strerror}. Give a saved model, or a folder written by ndmmf fit",
            name,
        ) from None


def from_file(file: IO[bytes], name: str, home: Sequence[str] = ()) -> Fitted:
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise ValueError("it unpacks to more than 16 GiB")
            document = json.loads(archive.read(_DOCUMENT))
            if document["format"] != FORMAT:
                raise ValueError("it is of another kind")
            if document["version"] > FORMAT_VERSION:
                raise DataError(
                    f"{name}: the model has format version {document['version']}, newer than the "
                    f"{FORMAT_VERSION} that ndmmf {_core.VERSION} reads. Upgrade ndmmf",
                    name,
                )
            members = [member for member in archive.namelist() if member != _DOCUMENT]
            arrays = {member.rpartition(".")[0]: _array(archive, member) for member in members}
        migrate(document, arrays)
        return _rebuild(document, arrays, home)
    except DataError:
        raise
    except Exception as error:
        # The zip, JSON and array readers each fail in many ways, and all mean the same to the user.
        raise DataError(
            f"{name}: this is not an ndmmf model, or it is damaged ({type(error).__name__}: {error}). "
            "Copy it again, or fit and save again",
            name,
        ) from error


def _facts(document: Mapping[str, Any]) -> Facts:
    # Earlier formats had no corrections and no digests.
    saved = {"corrected": [], "digests": []} | document["facts"]
    facts = {name: saved[name] for name in Facts.__annotations__}
    facts |= {name: float(facts[name]) for name in _FLOATS if facts[name] is not None}
    facts["warnings"] = list(map(from_saved, facts["warnings"]))
    arguments.choice("model", facts["model"], ("plain", "pooled"))
    arguments.choice("response_unit", facts["response_unit"], ("ppm", *arguments.POOLED_UNITS))
    return cast(Facts, facts)


def _table(name: str, document: Mapping[str, Any], arrays: Mapping[str, Array]) -> Table:
    columns = {column: arrays[f"{name}/{column}"] for column in document["tables"][name]}
    if not _COLUMNS[name] <= columns.keys() or len({column.shape for column in columns.values()}) != 1:
        raise ValueError(f"the table of {name} is not whole")
    return Table(columns)


def _fit(facts: Facts, options: FitOptions, arrays: Mapping[str, Array]) -> Fit:
    if facts["model"] == "pooled":
        return PooledFit.from_arrays(arrays, options, facts["is_dated"])
    return PlainFit.from_arrays(arrays, options, facts["has_fixed_slopes"])


def _coordinates(saved: Floats | None, sites: Array) -> Floats:
    return np.full((len(sites), 2), np.nan) if saved is None else saved.reshape(len(sites), 2)


def _require_fit_of_tables(fitted: Fitted, arrays: Mapping[str, Array]) -> None:
    """Refuse a fit that is not of the model's species and events, or that cannot be rebuilt."""
    require_whole(fitted.lengths.shape == (len(fitted.species), 2))
    if fitted.pooled is None:
        require_whole(len(arrays["estimates/slopes"]) == len(fitted.species))
        require_whole(len(arrays["estimates/levels"]) == len(fitted.events))
    else:
        require_whole(len(arrays["posterior/centres"]) == len(fitted.species))
        require_whole(len(arrays["posterior/middles"]) == len(fitted.calendar.site_names))
        fitted.pooled.posterior()


def _rebuild(document: Mapping[str, Any], arrays: Mapping[str, Array], home: Sequence[str]) -> Fitted:
    facts = _facts(document)
    options = FitOptions.from_saved(document["facts"]["options"])
    species = _table("species", document, arrays)
    events = _table("events", document, arrays)
    inputs = {source["input"]: source for source in facts["sources"]}.values()
    records = under("records", arrays)
    screening = under("screening", arrays)
    fitted = Fitted(
        facts,
        options,
        _fit(facts, options, arrays),
        species=species,
        events=events,
        excluded=_table("excluded", document, arrays),
        lengths=arrays["lengths"],
        extremes=arrays["extremes"],
        sources=[
            Source(source["input_name"], source["path"], origin=source["input_name"]) for source in inputs
        ],
        coordinates=partial(_coordinates, arrays.get("coordinates")),
        records=records_from_arrays(records, species, events) if records else None,
        screening=Screening.from_arrays(screening, partial(_fit, facts, options)) if screening else None,
        home=home,
    )
    _require_fit_of_tables(fitted, arrays)
    return fitted
