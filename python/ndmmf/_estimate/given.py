"""Values that the user supplies to a fit: fixed slopes, and where to start."""

from __future__ import annotations

import math
import os
import zipfile
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._base import arguments
from .._base.errors import DataError, OptionError, warn
from .._base.files import as_path
from .._base.table import Array, Floats, texts
from .._fitted.contents import NOT_CONVERGED
from .._fitted.estimators import Settings
from .._fitted.labels import key
from .._fitted.models import PlainFit
from .._fitted.options import FitOptions
from .._fitted.storage import MODEL_FILE
from .._model import Model, load
from .._read.parameters import read_parameters, read_sigma
from .._read.reading import Reading

_START_FILES = {
    "slopes": ("Hgspc.srt", "BestSPs", "SPCparameters.txt"),
    "levels": ("Hgevents.srt", "BestEPs", "EVENTparameters.txt"),
}
# The columns of `model.species` that say on what terms its slopes hold.
_TERMS = ("response_unit", "status", "component")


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


def _is_table(given: Any) -> bool:
    return (
        hasattr(given, "__contains__")
        and not isinstance(given, str)
        and "label" in given
        and "estimate" in given
    )


def _values(name: str, given: Any) -> dict[str, tuple[str, float]]:
    if isinstance(given, str | os.PathLike):
        name, given = as_path(given), read_parameters(as_path(given))
    if _is_table(given):
        return _by_key(name, zip(given["label"], given["estimate"], strict=True))
    if not hasattr(given, "items"):
        raise OptionError(
            f"{name} must be a model, a mapping of labels to numbers or a file, not {given!r:.60}"
        )
    return _by_key(name, given.items())


def _aligned(values: Mapping[str, tuple[str, float]], labels: Array) -> Floats:
    return np.array(
        [values.get(key(label), ("", math.nan))[1] for label in labels.tolist()], dtype=np.float64
    )


def _check_scale(name: str, theirs: Iterable[object], ours: str) -> None:
    for other in {str(unit) for unit in theirs} - {ours}:
        raise OptionError(
            f"{name} is of a model with response_unit={other!r}, and this fit has {ours!r}. Their scales "
            "differ, so use the same for both"
        )


def _refuse_pooled(name: str, table: Any) -> None:
    if _is_table(table) and "intercept_std_error" in table:
        raise OptionError(
            f"{name} is of a pooled model, whose slopes hold only with its intercepts. Use a plain fit's"
        )


def _as_model(given: object, response_unit: str, name: str) -> Model | None:
    """The model that was given, or that is saved in the file or folder given."""
    path = as_path(given) if isinstance(given, str | os.PathLike) else None
    if path and (os.path.isdir(path) or zipfile.is_zipfile(path)):
        given = load(path)
    if not isinstance(given, Model):
        return None
    _refuse_pooled(name, given.species)
    _check_scale(name, [given.response_unit], response_unit)
    return given


def _model_beside(path: str, values: Mapping[str, tuple[str, float]]) -> Model | None:
    """The model in the same folder as a file of slopes, if they are its own."""
    try:
        model = load(os.path.join(os.path.dirname(path), MODEL_FILE))
    except DataError:
        return None
    if not isinstance(model._fitted, PlainFit):
        return None
    given = _aligned(values, model.species["label"])
    known = ~np.isnan(given)
    own = (model.species["estimate"], model._fitted.least_squares()[0])
    is_own = any(np.allclose(given[known], slopes[known], rtol=0, atol=1e-6) for slopes in own)
    return model if is_own and known.sum() == len(values) else None


def _with_slopes(setup: Setup, reading: Reading, given: Any) -> Setup:
    path = as_path(given) if isinstance(given, str | os.PathLike) else None
    model = _as_model(given, reading.response_unit, "slopes")
    table = model.species if model else read_parameters(path) if path else given
    values = _values(path or "slopes", table)
    if path and not model and (model := _model_beside(path, values)):
        table = model.species
    _refuse_pooled("slopes", table)
    columns = {name: table[name] for name in _TERMS if _is_table(table) and name in table}
    _check_scale("slopes", columns.get("response_unit", ()), reading.response_unit)
    if NOT_CONVERGED in list(columns.get("status", ())):
        raise OptionError("slopes is of a fit that did not converge, so they cannot be used. Fit it again")

    read = {key(label) for label in reading.species_labels.tolist()}
    added = [label for label_key, (label, _) in values.items() if label_key not in read]
    labels = np.concatenate([reading.species_labels, texts(added)])
    lengths = np.vstack([setup.lengths, np.full((len(added), 2), np.nan)])
    slopes, groups = _aligned(values, labels), np.zeros(len(labels))
    # The slopes keep their components, and the lengths that they were fitted on.
    if "component" in columns:
        groups = np.nan_to_num(
            _aligned(_by_key("slopes", zip(table["label"], columns["component"], strict=True)), labels)
        )
    if model:
        rows = ~np.isnan(slopes)
        earlier = model._fitted.lengths[model._fitted.species_index.find(labels[rows])]
        lengths[rows, 0] = np.fmin(lengths[rows, 0], earlier[:, 0])
        lengths[rows, 1] = np.fmax(lengths[rows, 1], earlier[:, 1])
    settings = setup.settings._replace(slopes=(slopes, groups.astype(np.uint32)))
    return Setup(settings, added, lengths, [os.path.abspath(path)] if path else [])


def _start_in_folder(folder: str) -> dict[str, Any]:
    if not os.path.isdir(folder):
        raise DataError(f"{folder}: there is no such folder of starting values. Check the path", folder)
    start: dict[str, Any] = {}
    for kind, names in _START_FILES.items():
        paths = (os.path.join(folder, name) for name in names)
        start[kind] = next(filter(os.path.exists, paths), None)
    if os.path.exists(path := os.path.join(folder, "Hgsigma.dat")):
        start["sigma"] = read_sigma(path)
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
    setup = Setup(Settings(options.portable()), [], reading.extremes[:, :, 0], [])
    if options.slopes is not None:
        setup = _with_slopes(setup, reading, options.slopes)
    if options.start is not None:
        species = np.concatenate([reading.species_labels, texts(setup.added_species)])
        setup = setup._replace(
            settings=setup.settings._replace(start=_start(reading, species, options.start))
        )
    return setup
