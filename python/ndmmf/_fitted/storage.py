"""The model file: a zip archive of JSON documents and numpy arrays, with no pickle."""

from __future__ import annotations

import io
import json
import math
import os
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Any, cast

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import DataError
from .._base.files import PathLike, as_path
from .._base.table import Array, Table, texts
from .._read.sources import Source
from .contents import Facts
from .migration import from_format_1, from_format_2
from .models import Fitted, PlainFit, PooledFit, posterior_of, under
from .options import FitOptions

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
FORMAT_VERSION = 3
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
    """Reading a member to its end checks its CRC."""
    if member.endswith(".npy"):
        return np.asarray(np.load(io.BytesIO(archive.read(member)), allow_pickle=False))
    words: list[str] = []
    with archive.open(member) as lines:
        for line in lines:
            # Equal texts become one object.
            known: dict[str, str] = {}
            words += [known.setdefault(text, text) for text in json.loads(line)]
    return texts(words)


def to_bytes(fitted: Fitted) -> bytes:
    arrays = {"lengths": fitted.lengths, "extremes": fitted.extremes}
    if any("latitude" in source["columns"] for source in fitted.facts["sources"]):
        arrays["coordinates"] = fitted.atlas.coordinates
    arrays |= {f"screening/{name}": array for name, array in (fitted.screening or {}).items()}
    arrays |= fitted.arrays()
    tables: dict[str, Table] = {name: getattr(fitted, name) for name in _COLUMNS}
    arrays |= {
        f"{name}/{column}": values for name, table in tables.items() for column, values in table.items()
    }
    facts: dict[str, Any] = dict(sorted(fitted.facts.items()))
    facts |= {name: str(facts[name]) for name in _FLOATS if not math.isfinite(facts[name] or 0)}
    document = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "facts": facts | {"options": fitted.options.given()},
        "tables": {name: table.keys() for name, table in tables.items()},
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_DOCUMENT), json.dumps(document, allow_nan=False))
        for name, array in arrays.items():
            _add(archive, name, array)
    return buffer.getvalue()


def _home(path: str) -> list[str]:
    """A model's file and, if that is in a folder of results, the others."""
    folder, name = os.path.split(path)
    return [os.path.join(folder, other) for other in (RESULT_FILES if name == MODEL_FILE else [name])]


def is_model(path: str) -> bool:
    """Whether the path is meant as a model, and not as data. A damaged one is still meant so."""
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
        if document["version"] == 1:
            from_format_1(document, arrays)
        if document["version"] <= 2:
            from_format_2(document, arrays)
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


def _rebuild(document: dict[str, Any], arrays: dict[str, Array], home: Sequence[str]) -> Fitted:
    facts = {name: document["facts"][name] for name in Facts.__annotations__}
    facts |= {name: float(facts[name]) for name in _FLOATS if facts[name] is not None}
    arguments.choice("model", facts["model"], ("plain", "pooled"))
    arguments.choice("response_unit", facts["response_unit"], ("ppm", *arguments.POOLED_UNITS))
    tables = {}
    for name, required in _COLUMNS.items():
        columns = {column: arrays[f"{name}/{column}"] for column in document["tables"][name]}
        if not required <= columns.keys() or len({column.shape for column in columns.values()}) != 1:
            raise ValueError(f"the table of {name} is not whole")
        tables[name] = Table(columns)
    inputs = {source["input"]: source for source in facts["sources"]}
    contents = tables | {
        "lengths": arrays["lengths"],
        "extremes": arrays["extremes"],
        "sources": [Source(s["input_name"], s["path"], origin=s["input_name"]) for s in inputs.values()],
        "coordinates": lambda sites: arrays.get("coordinates", np.full((len(sites), 2), np.nan)).reshape(
            len(sites), 2
        ),
        "home": home,
        "screening": under("screening", arrays) or None,
    }
    _require(arrays["lengths"].shape == (len(tables["species"]), 2))
    build = _pooled if facts["model"] == "pooled" else _plain
    return build(cast(Facts, facts), FitOptions.checked(document["facts"]["options"]), arrays, contents)


def _require(fit_together: object) -> None:
    if not fit_together:
        raise ValueError("its arrays do not fit together")


def _plain(facts: Facts, options: FitOptions, arrays: dict[str, Array], contents: dict[str, Any]) -> Fitted:
    parts = {name.removeprefix("covariance/"): array for name, array in arrays.items()}
    species, events, unused_cells = contents["species"], contents["events"], arrays["unused_cells"]
    intervals = _core.Intervals(parts | {"slopes": species["estimate"], "levels": events["estimate"]})
    least_squares = [arrays["least_squares/slopes"], arrays["least_squares/levels"]]
    shape = [len(species), len(events)]
    _require(shape == [len(parts["slope_row"]), len(parts["event_weight"])] == list(map(len, least_squares)))
    _require((unused_cells < shape).all() and (arrays["cells"][:, :2] < shape).all())
    return PlainFit(
        facts,
        options,
        least_squares=lambda: least_squares,
        cells=lambda: arrays["cells"],
        unused_cells=lambda: unused_cells,
        intervals=lambda: intervals,
        **contents,
    )


def _pooled(facts: Facts, options: FitOptions, arrays: dict[str, Array], contents: dict[str, Any]) -> Fitted:
    saved = under("posterior", arrays)
    fitted = PooledFit(facts, options, posterior=posterior_of(saved, facts, options), saved=saved, **contents)
    _require([len(saved["centres"]), len(saved["middles"])] == [len(fitted.species), len(fitted.sites[0])])
    return fitted
