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
from .._fitted.fitted import NOT_CONVERGED
from .._fitted.labels import key
from .._fitted.options import FitOptions
from .._fitted.plain import PlainFit, Settings
from .._fitted.storage import MODEL_FILE
from .._model import Model, load
from .._read.parameters import read_parameters, read_sigma
from .._read.reading import Reading

_START_FILES = {
    "slopes": ("Hgspc.srt", "BestSPs", "SPCparameters.txt"),
    "levels": ("Hgevents.srt", "BestEPs", "EVENTparameters.txt"),
}
# These columns of `model.species` say under what conditions its slopes hold.
_CONDITION_COLUMNS = ("response_unit", "status", "component")


class Setup(NamedTuple):
    """This holds the estimator's settings. Its species are those read, and then those only given."""

    settings: Settings
    added_species: list[str]
    # Each species has a row with its shortest and its longest fish.
    lengths: Floats
    # The fit's results must not overwrite these files.
    inputs: list[str]


def _by_key(name: str, pairs: Iterable[tuple[object, Any]]) -> dict[str, tuple[str, float]]:
    """Return each label with its value, by the label's key. A label whose value is NaN is left out."""
    values: dict[str, tuple[str, float]] = {}
    for label, value in pairs:
        try:
            number = math.nan if value is None else float(value)
        except (TypeError, ValueError):
            number = math.inf
        if math.isinf(number):
            raise OptionError(f"in {name}, {label!r} has {value!r}, which is not a finite number")
        if math.isnan(number):
            continue
        _, first_number = values.setdefault(key(label), (str(label), number))
        if first_number != number:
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
        name = as_path(given)
        given = read_parameters(name)
    if _is_table(given):
        return _by_key(name, zip(given["label"], given["estimate"], strict=True))
    if not hasattr(given, "items"):
        raise OptionError(
            f"{name} must be a model, a mapping of labels to numbers or a file, not {given!r:.60}"
        )
    return _by_key(name, given.items())


def _aligned(values: Mapping[str, tuple[str, float]], labels: Array) -> Floats:
    """Return the values in the order of the labels, with NaN for a label that has none."""
    numbers = {label_key: number for label_key, (_, number) in values.items()}
    return np.array([numbers.get(key(label), math.nan) for label in labels.tolist()], dtype=np.float64)


def _check_scale(name: str, their_units: Iterable[object], our_unit: str) -> None:
    for unit in map(str, their_units):
        if unit != our_unit:
            raise OptionError(
                f"{name} is of a model with response_unit={unit!r}, and this fit has {our_unit!r}. Their "
                "scales differ, so use the same for both"
            )


def _refuse_pooled(name: str, table: Any) -> None:
    if _is_table(table) and "intercept_std_error" in table:
        raise OptionError(
            f"{name} is of a pooled model, whose slopes hold only with its intercepts. Use a plain fit's"
        )


def _as_model(given: object, response_unit: str, name: str) -> Model | None:
    """Return the model that was given, or that is saved in the file or folder given, or else None."""
    path = as_path(given) if isinstance(given, str | os.PathLike) else None
    if path and (os.path.isdir(path) or zipfile.is_zipfile(path)):
        given = load(path)
    if not isinstance(given, Model):
        return None
    _refuse_pooled(name, given.species)
    _check_scale(name, [given.response_unit], response_unit)
    return given


def _model_beside(path: str, values: Mapping[str, tuple[str, float]]) -> Model | None:
    """Return the model in the same folder as a file of slopes, if the slopes are that model's."""
    try:
        model = load(os.path.join(os.path.dirname(path), MODEL_FILE))
    except DataError:
        return None
    if not isinstance(model._fitted.fit, PlainFit):
        return None
    given = _aligned(values, model.species["label"])
    known = ~np.isnan(given)
    estimates = (model.species["estimate"], model._fitted.fit.least_squares()[0])
    agrees = any(np.allclose(given[known], slopes[known], rtol=0, atol=1e-6) for slopes in estimates)
    return model if agrees and known.sum() == len(values) else None


def _with_slopes(setup: Setup, reading: Reading, given: Any) -> Setup:
    path = as_path(given) if isinstance(given, str | os.PathLike) else None
    model = _as_model(given, reading.response_unit, "slopes")
    if model:
        table = model.species
    elif path:
        table = read_parameters(path)
    else:
        table = given
    values = _values(path or "slopes", table)
    if path and not model:
        model = _model_beside(path, values)
        if model:
            table = model.species
    _refuse_pooled("slopes", table)
    columns = {name: table[name] for name in _CONDITION_COLUMNS if _is_table(table) and name in table}
    _check_scale("slopes", columns.get("response_unit", ()), reading.response_unit)
    if NOT_CONVERGED in list(columns.get("status", ())):
        raise OptionError("slopes is of a fit that did not converge, so they cannot be used. Fit it again")

    keys_read = {key(label) for label in reading.data.species_labels.tolist()}
    added = [label for label_key, (label, _) in values.items() if label_key not in keys_read]
    labels = np.concatenate([reading.data.species_labels, texts(added)])
    lengths = np.vstack([setup.lengths, np.full((len(added), 2), np.nan)])
    slopes = _aligned(values, labels)
    components: Floats = np.zeros(len(labels))
    # The slopes keep their components, and the lengths that they were fitted on.
    if "component" in columns:
        given_components = _by_key("slopes", zip(table["label"], columns["component"], strict=True))
        components = np.nan_to_num(_aligned(given_components, labels))
    if model:
        rows = ~np.isnan(slopes)
        earlier = model._fitted.lengths[model._fitted.species_index.find(labels[rows])]
        lengths[rows, 0] = np.fmin(lengths[rows, 0], earlier[:, 0])
        lengths[rows, 1] = np.fmax(lengths[rows, 1], earlier[:, 1])
    settings = setup.settings._replace(slopes=(slopes, components.astype(np.uint32)))
    return Setup(settings, added, lengths, [os.path.abspath(path)] if path else [])


def _start_in_folder(folder: str) -> dict[str, Any]:
    if not os.path.isdir(folder):
        raise DataError(f"{folder}: there is no such folder of starting values. Check the path", folder)
    start: dict[str, Any] = {}
    for kind, names in _START_FILES.items():
        paths = (os.path.join(folder, name) for name in names)
        start[kind] = next(filter(os.path.exists, paths), None)
    sigma_path = os.path.join(folder, "Hgsigma.dat")
    if os.path.exists(sigma_path):
        start["sigma"] = read_sigma(sigma_path)
    return start


def _starting_values(start: Mapping[str, Any], kind: str, labels: Array) -> Floats:
    values = {} if start.get(kind) is None else _values(f"the starting {kind}", start[kind])
    return _aligned(values, labels)


def _start(reading: Reading, species: Array, given: Any) -> tuple[Floats, Floats, float]:
    """Return the slopes, levels and sigma to start from, with NaN where none was given."""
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
    slopes = _starting_values(given, "slopes", species)
    levels = _starting_values(given, "levels", reading.data.event_labels)
    sigma = math.nan
    if given.get("sigma") is not None:
        sigma = arguments.positive("the starting sigma", given["sigma"])
    if np.isnan(np.r_[slopes, levels, sigma]).all():
        warn("start has no value for these species/cuts and events, so the fit starts from least squares")
    return slopes, levels, sigma


def prepare(reading: Reading, options: FitOptions) -> Setup:
    """Match the given values to the labels that were read."""
    setup = Setup(
        Settings(options.portable()), added_species=[], lengths=reading.data.extremes[:, :, 0], inputs=[]
    )
    if options.slopes is not None:
        setup = _with_slopes(setup, reading, options.slopes)
    if options.start is not None:
        species = np.concatenate([reading.data.species_labels, texts(setup.added_species)])
        start = _start(reading, species, options.start)
        setup = setup._replace(settings=setup.settings._replace(start=start))
    return setup
