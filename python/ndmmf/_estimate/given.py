"""Values that the user supplies to a fit: fixed slopes, and where to start."""

from __future__ import annotations

import math
import os
import zipfile
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import DataError, OptionError, warn
from .._base.files import as_path
from .._base.table import Array, Floats, texts
from .._fitted.labels import key
from .._fitted.options import FitOptions
from .._model import Model, load
from .._read.parameters import read_parameters
from .._read.reading import Reading

_START_FILES = {
    "slopes": ("Hgspc.srt", "BestSPs", "SPCparameters.txt"),
    "levels": ("Hgevents.srt", "BestEPs", "EVENTparameters.txt"),
}


class Settings(NamedTuple):
    """What the core's estimators take. Given values are in the labels' order, NaN where there is none."""

    options: FitOptions
    # The slopes and their components.
    slopes: tuple[Floats, Array] | None = None
    start: tuple[Floats, Floats, float] | None = None


class Setup(NamedTuple):
    """The estimator's settings, and the species that it will have: those read, then those only given."""

    settings: Settings
    added_species: list[str]
    lengths: Floats
    inputs: list[str]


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
        name, given = as_path(given), read_parameters(as_path(given))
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
    path = as_path(given) if isinstance(given, str | os.PathLike) else None
    if path and (os.path.isdir(path) or zipfile.is_zipfile(path)):
        given = load(path)
    if isinstance(given, Model) and given.response_unit != response_unit:
        raise OptionError(
            f"{name} is a model with response_unit={given.response_unit!r}, and this fit has "
            f"{response_unit!r}. Their scales differ, so use the same for both"
        )
    return given if isinstance(given, Model) else None


def _with_slopes(setup: Setup, reading: Reading, given: object) -> Setup:
    model = _as_model(given, reading.response_unit, "slopes")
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
    return Setup(setup.settings._replace(slopes=(slopes, groups)), added, lengths, inputs)


def _start_in_folder(folder: str) -> dict[str, Any]:
    if not os.path.isdir(folder):
        raise DataError(f"{folder}: there is no such folder of starting values. Check the path", folder)
    start: dict[str, Any] = {}
    for kind, names in _START_FILES.items():
        paths = (os.path.join(folder, name) for name in names)
        start[kind] = next(filter(os.path.exists, paths), None)
    if os.path.exists(path := os.path.join(folder, "Hgsigma.dat")):
        start["sigma"] = _core.read_sigma(path)
    return start


def _start(reading: Reading, species: Array, given: Any) -> tuple[Floats, Floats, float]:
    if isinstance(given, str | os.PathLike) and not os.path.isfile(as_path(given)):
        given = _start_in_folder(as_path(given))
    elif model := _as_model(given, reading.response_unit, "start"):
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


def prepare(reading: Reading, options: FitOptions) -> Setup:
    """Match the given values to the labels that were read."""
    setup = Setup(Settings(options.portable()), [], reading.core.lengths().reshape(-1, 2), [])
    if options.slopes is not None:
        setup = _with_slopes(setup, reading, options.slopes)
    if options.start is not None:
        species = np.concatenate([reading.species_labels, texts(setup.added_species)])
        setup = setup._replace(
            settings=setup.settings._replace(start=_start(reading, species, options.start))
        )
    return setup
