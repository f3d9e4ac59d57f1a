"""Values that the user supplies to a fit: fixed slopes, and where to start."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from . import _arguments as arguments
from . import _options
from ._errors import DataError, OptionError, warn
from ._files import as_path
from ._labels import key
from ._model import Model, load
from ._reading import Reading
from ._table import Array, Floats, texts

_START_FILES = {
    "slopes": ("Hgspc.srt", "BestSPs", "SPCparameters.txt"),
    "levels": ("Hgevents.srt", "BestEPs", "EVENTparameters.txt"),
}


class Setup(NamedTuple):
    """The estimator's settings, and the species that it will have: those read, then those only given."""

    settings: dict[str, Any]
    added_species: list[str]
    lengths: Floats
    inputs: list[str]


def _lines(path: str) -> list[str]:
    try:
        with open(path, "rb") as file:
            content = file.read()
    except OSError as error:
        raise DataError(f"{path}: cannot be read: {error.strerror}. Check the path", path) from None
    for encoding in ("utf-16",) if content[:2] in (b"\xff\xfe", b"\xfe\xff") else ("utf-8-sig", "cp1252"):
        try:
            return re.split(r"\r\n|\r|\n", content.decode(encoding))
        except UnicodeError:
            continue
    raise DataError(f"{path}: is not text. Save it as CSV (UTF-8)", path)


def _rows(path: str) -> Iterator[tuple[int, list[str]]]:
    """The line and fields of each row of a small file, split at its separator or at its last space."""
    import csv

    lines = [(number, line) for number, line in enumerate(_lines(path), 1) if line.strip(" \t,;")]
    unquoted = [re.sub(r'"[^"]*"', "", line).strip() for _, line in lines]
    separator = next((mark for mark in "\t;," if all(mark in line for line in unquoted)), None)
    for number, line in lines:
        fields = [line.strip().rsplit(None, 1)[0], *line.split()[1:][-1:]]
        try:
            fields = next(csv.reader([line.strip()], delimiter=separator)) if separator else fields
        except csv.Error as error:
            raise DataError(
                f"{path}, line {number}: {error}. Each line needs a label and a number", path, number
            ) from None
        if separator is None and len(line.split()) > 2 and all(map(_is_number, line.split())):
            fields = line.split()
        yield number, [re.sub(r"^'(?=[=+@-])", "", field.strip().strip('"')) for field in fields]


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?", text) is not None


def _read_pairs(path: str) -> Iterator[tuple[str, float]]:
    """Labels and values from two columns, or from the label and estimate of a table that ndmmf wrote."""
    rows, columns, width = list(_rows(path)), (0, 1), 2
    if rows and {"label", "estimate"} <= set(header := rows[0][1]):
        rows, columns, width = rows[1:], (header.index("label"), header.index("estimate")), len(header)
    elif len(rows) > 1 and not re.search(r"\d", "".join(rows[0][1][1:])) and len(rows[0][1]) == 2:
        rows = rows[1:]
    if not rows:
        raise DataError(f"{path}: has no values. Each line needs a label and a number", path)
    for line, fields in rows:
        if len(fields) != width:
            raise DataError(
                f"{path}, line {line}: has {len(fields)} fields. It needs a label and a number", path, line
            )
        label, value = (fields[column] for column in columns)
        if _is_number(value):
            yield label, float(value.replace(",", "."))
        elif value.lower() not in ("", "na", "nan"):
            column = str(columns[1] + 1)
            place = f"{path}, line {line}, column {column}, value {value!r}"
            message = f"{place}: not a number. Correct it, or leave it blank"
            raise DataError(message, path, line, column, value)


def _by_key(name: str, pairs: Iterable[tuple[object, Any]]) -> dict[str, tuple[str, float]]:
    """Each label and value by the label's key. NaN is no value."""
    values: dict[str, tuple[str, float]] = {}
    for label, value in pairs:
        try:
            number = math.nan if value is None else float(value)
        except (TypeError, ValueError):
            number = math.inf
        if math.isinf(number):
            raise OptionError(f"in {name}, {label!r} has {value!r}, which is not a finite number")
        if not math.isnan(number) and values.setdefault(key(label), (str(label), number))[1] != number:
            raise DataError(f"{name} gives {label!r} two different values. Keep one")
    return values


def _values(name: str, given: Any) -> dict[str, tuple[str, float]]:
    if isinstance(given, str | os.PathLike):
        return _by_key(as_path(given), _read_pairs(as_path(given)))
    if not hasattr(given, "items"):
        raise OptionError(
            f"{name} must be a model, a mapping of labels to numbers or a file, not {given!r:.60}"
        )
    if "label" in given and "estimate" in given:
        return _by_key(name, zip(given["label"], given["estimate"], strict=True))
    return _by_key(name, given.items())


def _aligned(values: Mapping[str, tuple[str, float]], labels: Array) -> Floats:
    return np.array(
        [values.get(key(label), ("", math.nan))[1] for label in labels.tolist()], dtype=np.float64
    )


def _as_model(given: object, response_unit: str, name: str) -> Model | None:
    """The model that was given, or that is saved in the file or folder given."""
    if isinstance(given, str | os.PathLike):
        import zipfile

        if os.path.isdir(as_path(given)) or zipfile.is_zipfile(as_path(given)):
            given = load(given)
    if isinstance(given, Model) and given.response_unit != response_unit:
        raise OptionError(
            f"{name} is a model with response_unit={given.response_unit!r}, and this fit has "
            f"{response_unit!r}. Their scales differ, so use the same for both"
        )
    return given if isinstance(given, Model) else None


def _with_slopes(setup: Setup, reading: Reading, given: object, response_unit: str) -> Setup:
    model = _as_model(given, response_unit, "slopes")
    values = _values("slopes", model.species if model else given)
    read = {key(label) for label in reading.species_labels.tolist()}
    added = [label for label_key, (label, _) in values.items() if label_key not in read]
    labels = np.concatenate([reading.species_labels, texts(added)])
    lengths = np.vstack([setup.lengths, np.full((len(added), 2), np.nan)])
    groups = np.zeros(len(labels), dtype=np.uint32)
    slopes = _aligned(values, labels)
    if model:
        # The slopes keep their components, and the lengths that they were fitted on.
        rows = ~np.isnan(slopes)
        earlier = model._fitted.species_index.find(labels[rows])
        groups[rows] = model.species["component"][earlier]
        lengths[rows, 0] = np.fmin(lengths[rows, 0], model._fitted.lengths[earlier, 0])
        lengths[rows, 1] = np.fmax(lengths[rows, 1], model._fitted.lengths[earlier, 1])
    inputs = [as_path(given)] if isinstance(given, str | os.PathLike) else []
    return Setup(setup.settings | {"slopes": (slopes, groups)}, added, lengths, inputs)


def _start_in_folder(folder: str) -> dict[str, Any]:
    if not os.path.isdir(folder):
        raise DataError(f"{folder}: there is no such folder of starting values. Check the path", folder)
    start: dict[str, Any] = {}
    for kind, names in _START_FILES.items():
        paths = (os.path.join(folder, name) for name in names)
        start[kind] = next(filter(os.path.exists, paths), None)
    if os.path.exists(path := os.path.join(folder, "Hgsigma.dat")):
        value = " ".join(_lines(path)).strip()
        if not _is_number(value) or not float(value.replace(",", ".")) > 0:
            raise DataError(
                f"{path}, line 1, value {value[:40]!r}: sigma must be one number above 0",
                path,
                1,
                None,
                value,
            )
        start["sigma"] = float(value.replace(",", "."))
    return start


def _start(reading: Reading, species: Array, given: Any, response_unit: str) -> tuple[Floats, Floats, float]:
    if isinstance(given, str | os.PathLike) and not os.path.isfile(as_path(given)):
        given = _start_in_folder(as_path(given))
    elif model := _as_model(given, response_unit, "start"):
        given = {
            "slopes": model.species,
            "levels": model.events,
            "sigma": model.sigma if model.sigma > 0 else None,
        }
    if not isinstance(given, Mapping) or not given.keys() <= {"slopes", "levels", "sigma"}:
        raise OptionError(
            "start must be a model, a folder of USGS's files, or a mapping with slopes, levels and sigma"
        )
    slopes, levels = (
        _aligned({} if given.get(kind) is None else _values(f"the starting {kind}", given[kind]), labels)
        for kind, labels in (("slopes", species), ("levels", reading.event_labels))
    )
    sigma = (
        math.nan if given.get("sigma") is None else arguments.positive("the starting sigma", given["sigma"])
    )
    if np.isnan(np.r_[slopes, levels, sigma]).all():
        warn("start has no value for these species/cuts and events, so the fit starts from least squares")
    return slopes, levels, sigma


def setup(reading: Reading, options: Mapping[str, Any]) -> Setup:
    """Match the given values to the labels that were read."""
    response_unit = options.get("response_unit", "ppb")
    result = Setup(_options.for_estimator(options), [], reading.core.lengths().reshape(-1, 2), [])
    if "slopes" in options:
        result = _with_slopes(result, reading, options["slopes"], response_unit)
    if "start" in options:
        species = np.concatenate([reading.species_labels, texts(result.added_species)])
        result.settings["start"] = _start(reading, species, options["start"], response_unit)
    return result
