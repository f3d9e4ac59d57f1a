"""Whom the advice is for, and how it is given: as the call, the settings or the fit say."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._base import arguments
from .._base.errors import NoLimitError, OptionError, warn
from .._base.files import as_path
from .._base.notices import Level, Notice, remedy
from .._fitted.fitted import Fitted
from .._fitted.options import ADVICE_OPTIONS, FitOptions, checked_protection
from .._fitted.populations import (
    CONCENTRATIONS,
    DEFAULT_POPULATION,
    Population,
    checked_populations,
    substance_key,
)
from .._fitted.storage import SETTINGS_FILE
from .._read.settings import read_settings
from .request import BINS, PROTECTION, SHARE, Request

# Each population's name, with its values as they were given.
_Given = dict[str, dict[str, Any]]


def _in_file(path: str, option: str) -> Any:
    """Return the checked value of one option in a settings file, or None."""
    try:
        return getattr(FitOptions.checked({option: read_settings(path).get(option)}), option)
    except OptionError as error:
        raise OptionError(f"{path}: {error}") from None


def _of_model(fitted: Fitted, option: str) -> Any:
    """Return an option as the settings in the model's folder have it, or else as the fit was given it."""
    of_fit = getattr(fitted.options, option)
    for path in fitted.home:
        if os.path.basename(path) == SETTINGS_FILE and os.path.isfile(path):
            in_folder = _in_file(path, option)
            if None not in (in_folder, of_fit) and in_folder != of_fit:
                warn(f"the advice takes its {option} from {path}, and not from what the fit was given")
            return of_fit if in_folder is None else in_folder
    return of_fit


def protection_of(models: Sequence[Fitted], request: Request) -> float:
    """Return the protection of the call, or else of its settings, or else the highest that a model has."""
    if arguments.is_given(request.protection) or request.protection is False:
        protection = checked_protection("protection", request.protection)
        if protection != PROTECTION and request.share is not None:
            raise OptionError(
                "advice for waters never sampled protects a share of them. Give share, not protection"
            )
        if protection != PROTECTION and not request.cautious:
            raise OptionError("advice that is not cautious has no protection. Leave out one or the other")
        return protection
    if request.settings is not None:
        in_file = _in_file(as_path(request.settings, "settings"), "protection")
        if in_file is not None:
            return float(in_file)
    return max(_of_model(fitted, "protection") or PROTECTION for fitted in models)


def _agreed(option: str, of_models: Sequence[Any]) -> Any:
    """Return the value that those models have which have any, or None."""
    values = [value for value in of_models if value is not None]
    if any(value != values[0] for value in values):
        raise OptionError(
            Notice(
                f"the models differ in {option}", remedy(f"Give {{{option}}} for them all"), Level.QUESTION
            )
        )
    return values[0] if values else None


def saved_option(models: Sequence[Fitted], request: Request, option: str) -> Any:
    """Return an option as the request's settings have it, or else as the models do, or else None."""
    if request.settings is not None:
        in_file = _in_file(as_path(request.settings, "settings"), option)
        if in_file is not None:
            return in_file
    return _agreed(option, [_of_model(fitted, option) for fitted in models])


def _classes_in(classes: Any, written_unit: str | None, unit: str) -> Any:
    """Return a width or edges in another unit. Those whose own unit is not known are taken as they are."""
    if classes is None:
        return None
    factor = arguments.PER_STANDARD[unit] / arguments.PER_STANDARD[written_unit or unit]
    return np.round(np.multiply(classes, factor), 8).tolist()


def _classes_of(models: Sequence[Fitted], request: Request) -> Any:
    """Return the classes in the request's unit. Saved ones are in their file's unit, or else the data's."""
    if request.classes is not None:
        return request.classes
    with_lengths = [fitted for fitted in models if fitted.has_lengths]
    if request.settings is not None and with_lengths:
        path = as_path(request.settings, "settings")
        in_file = _in_file(path, "classes")
        if in_file is not None:
            written_unit = _in_file(path, "length_unit") or with_lengths[0].facts["length_unit"]
            return _classes_in(in_file, written_unit, request.length_unit)
    of_models = [
        _classes_in(_of_model(fitted, "classes"), fitted.facts["length_unit"], request.length_unit)
        for fitted in with_lengths
    ]
    return _agreed("classes", of_models)


def with_saved_options(models: Sequence[Fitted], request: Request) -> Request:
    """Return the request with the options that the call left open. Its length unit must be settled."""
    bins = request.bins
    if bins is BINS:
        bins = saved_option(models, request, "bins") or BINS
    share = request.share
    if share is SHARE:
        share = saved_option(models, request, "share") or SHARE
    return replace(
        request,
        protection=protection_of(models, request),
        classes=_classes_of(models, request),
        bins=bins,
        share=share,
    )


def _given_populations(fitted: Fitted, request: Request) -> _Given:
    if request.populations is not None:
        return checked_populations("populations", request.populations)
    if request.settings is not None:
        path = as_path(request.settings, "settings")
        in_file = _in_file(path, "populations")
        # A file that only chooses how to advise must not put adults in the place of the model's children.
        if in_file or read_settings(path).keys().isdisjoint(ADVICE_OPTIONS):
            return in_file or {}
    return _of_model(fitted, "populations") or {}


def _with_limit_of(fitted: Fitted, name: str, population: Population, is_shared: bool) -> Population:
    """Return the population with the limit of the model's substance.

    `is_shared` says that another substance was given the same values, so that a bare limit could be either's.
    """
    limited = population.of(fitted.substance)
    is_ambiguous = is_shared and population.has_limit and not population.is_by_substance
    is_mercury = not fitted.facts["analyte"]
    if limited and not is_ambiguous and (limited.has_limit or is_mercury):
        return limited
    if population.is_by_substance or is_shared:
        raise NoLimitError(
            f"the population {name!r} has no reference_dose or cutoffs for {fitted.substance}. In "
            "populations, as in a settings file, name each substance: reference_dose = "
            f"{{ mercury = 0.1, {fitted.facts['analyte'] or 'OTHER'} = ... }}"
        )
    raise NoLimitError(
        f"the model is of {fitted.substance}, and the default reference dose is mercury's. Give "
        "populations, as in a settings file, each with a reference_dose or cutoffs"
    )


def _checked(given: _Given) -> dict[str, Population]:
    return {name: Population.checked(values) for name, values in (given or {DEFAULT_POPULATION: {}}).items()}


def populations_of(models: Sequence[Fitted], request: Request) -> list[dict[str, Population]]:
    """Return for each model the same populations, with the limits of its substance and their concentration.

    No substance's limit ever passes for another's.
    """
    all_given = [_given_populations(fitted, request) for fitted in models]
    if request.settings is not None and request.populations is None and not all_given[0]:
        warn(f"{as_path(request.settings)} has no populations, so the default one is used")
    # Populations with limits by substance also serve the models that were given none.
    by_substance = [
        given
        for given in all_given
        if any(population.is_by_substance for population in _checked(given).values())
    ]
    all_checked = [_checked(given or next(iter(by_substance), {})) for given in all_given]
    names = list(all_checked[0])
    if any(checked.keys() != set(names) for checked in all_checked):
        raise NoLimitError(
            "the models have different populations. Give populations for them all, as in a settings file, "
            "with limits by substance"
        )
    usual_concentration = arguments.choice("concentration", request.concentration, CONCENTRATIONS)
    all_populations = []
    for fitted, given, checked in zip(models, all_given, all_checked, strict=True):
        populations = {}
        for name in names:
            is_shared = sum(other.get(name) == given.get(name) for other in all_given) > 1
            population = _with_limit_of(fitted, name, checked[name], is_shared)
            populations[name] = replace(
                population, concentration=population.concentration or usual_concentration
            )
        all_populations.append(populations)
    return all_populations


def saved_threshold(fitted: Fitted, settings: object = None) -> float | None:
    """Return the standard for the model's substance that some settings, or else its own or its fit, have."""
    saved = saved_option([fitted], Request(settings=settings), "threshold")
    if not isinstance(saved, dict):
        return None if saved is None else float(saved)
    by_substance: dict[str, float] = {substance_key(name): ppm for name, ppm in saved.items()}
    return by_substance.get(substance_key(fitted.substance))
