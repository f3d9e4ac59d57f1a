"""From a concentration to meals, and whether the limits that were given are ones that agencies use."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base import arguments
from .._base.errors import NoLimitError, OptionError, warn
from .._base.files import as_path
from .._base.table import Array, Floats, sorted_set
from .._fitted.fitted import Fitted
from .._fitted.populations import DEFAULT_POPULATION, Population, checked_populations
from .._fitted.storage import SETTINGS_FILE
from .._read.settings import read_settings

BASIS = "screening figures, not an official advisory"
BINS = (16, 12, 8, 4, 2, 1, 0)
_DAYS_PER_MONTH = 365.25 / 12


class _Usual(NamedTuple):
    unit: str
    least: float
    most: float
    # Other units, each with what it is in this one.
    others: Mapping[str, float]


_USUAL = {
    "reference_dose": _Usual(
        "µg per kg a day",
        0.03,
        0.6,
        {"mg per kg a day": 1000, "µg per kg a week": 1 / 7, "ng per kg a day": 0.001},
    ),
    "body_mass": _Usual("kg", 5, 110, {"pounds": 0.4536, "grams": 0.001}),
    "meal_size": _Usual("grams", 20, 500, {"kilograms": 1000, "ounces": 28.35, "milligrams": 0.001}),
    "cut-off": _Usual("ppm", 0.005, 4, {"ppb": 0.001}),
}
# No limit is known here for another substance, but none is this high, or this far above all its results.
_MOST_PPM, _MOST_TIMES = 20, 100


class Diet(NamedTuple):
    reference_dose: float
    body_mass: float
    meal_size: float

    def meal_ppm_per_month(self) -> float:
        """Meals a month times their concentration. A ppm is a microgram in a gram."""
        dose, mass, meal = (arguments.positive(name, value) for name, value in self._asdict().items())
        return dose * mass * _DAYS_PER_MONTH / meal


def diet_of(population: Population) -> Diet:
    return Diet(population.reference_dose, population.body_mass, population.meal_size)


def _unusual(name: str, value: float, usual: _Usual) -> Iterator[str]:
    if not usual.least <= value <= usual.most:
        fitting = [
            (unit, value * by) for unit, by in usual.others.items() if usual.least <= value * by <= usual.most
        ]
        hint = f"If it is in {fitting[0][0]}, give {fitting[0][1]:.3g}" if fitting else "Check it"
        span = (
            f"{usual.least:g} to {usual.most:g}"
            if usual.least
            else f"these data suggest under {usual.most:.2g}"
        )
        yield f"{name} is {value:g} {usual.unit}, where {'agencies use ' * bool(usual.least)}{span}. {hint}"


def doubts(fitted: Fitted, diet: Diet, limits: Mapping[str, float], highest: float = np.inf) -> Iterator[str]:
    """`limits` are concentrations by name, and `highest` is the highest ppm that they are applied to."""
    is_mercury = not fitted.facts["analyte"]
    for name, value in diet._asdict().items():
        yield from _unusual(name, value, _USUAL[name]) if is_mercury or name != "reference_dose" else ()
    usual = _USUAL["cut-off"]
    if not is_mercury and limits:
        is_far = min(limits.values()) > _MOST_TIMES * highest > 0
        usual = usual._replace(least=0, most=min(_MOST_PPM, _MOST_TIMES * highest if is_far else np.inf))
    # One cut-off tells of them all.
    yield from [doubt for name, ppm in limits.items() for doubt in _unusual(name, ppm, usual)][:1]


def warn_of_limits(fitted: Fitted, name: str, population: Population, ppm: Floats) -> None:
    limits = {f"the cut-off for {meals} meals": most for meals, most in (population.cutoffs or {}).items()}
    for doubt in doubts(fitted, diet_of(population), limits, float(np.fmax.reduce(ppm, initial=0))):
        warn(f"in the population {name!r}, {doubt}")


def _in_file(path: str) -> dict[str, dict[str, Any]] | None:
    found = read_settings(path).get("populations")
    try:
        return None if found is None else checked_populations("populations", found)
    except OptionError as error:
        raise OptionError(f"{path}: {error}") from None


def _given(fitted: Fitted, populations: object, settings: Any) -> dict[str, dict[str, Any]]:
    """Those of the call; else those in the settings of the model's folder; else the fit's."""
    given = fitted.options.populations
    if populations is not None:
        return checked_populations("populations", populations)
    if settings is not None:
        return _in_file(as_path(settings, "settings")) or {}
    for path in fitted.home:
        if os.path.basename(path) == SETTINGS_FILE and os.path.isfile(path) and (own := _in_file(path)):
            if given and own != given:
                warn(f"the populations are those in {path}, and not those that the fit was given")
            given = own
    return given or {}


def _limited(fitted: Fitted, name: str, population: Population, is_shared: bool) -> Population:
    """`is_shared` if another substance has been given the same."""
    own = population.of(fitted.substance)
    is_ambiguous = is_shared and population.has_limit and not population.is_by_substance
    if own and not is_ambiguous and (own.has_limit or not fitted.facts["analyte"]):
        return own
    if population.is_by_substance or is_shared:
        raise NoLimitError(
            f"the population {name!r} has no reference_dose or cutoffs for {fitted.substance}. In "
            "populations, as in a settings "
            "file (--settings), name each substance: reference_dose = "
            f"{{ mercury = 0.1, {fitted.facts['analyte'] or 'OTHER'} = ... }}"
        )
    raise NoLimitError(
        f"the model is of {fitted.substance}, and the default reference dose is mercury's. Give "
        "populations, as in a settings file (--settings), each with a reference_dose or cutoffs"
    )


def populations_of(
    models: Sequence[Fitted], populations: object = None, settings: Any = None
) -> list[dict[str, Population]]:
    """For each model the same names, with the limits of its substance. No limit passes for another's."""
    given = [_given(fitted, populations, settings) for fitted in models]
    if settings is not None and populations is None and not given[0]:
        warn(f"{as_path(settings)} has no populations, so the default one is used")
    checked = [
        {name: Population.checked(values) for name, values in (own or {DEFAULT_POPULATION: {}}).items()}
        for own in given
    ]
    for_all = next((own for own in checked if any(each.is_by_substance for each in own.values())), None)
    checked = [own if plain or not for_all else for_all for own, plain in zip(checked, given, strict=True)]
    if any(own.keys() != checked[0].keys() for own in checked):
        raise NoLimitError(
            "the models have different populations. Give populations (--settings) for them all, with limits "
            "by substance"
        )
    return [
        {
            name: _limited(
                fitted, name, own[name], sum(other.get(name) == plain.get(name) for other in given) > 1
            )
            for name in checked[0]
        }
        for fitted, own, plain in zip(models, checked, given, strict=True)
    ]


def most_ppm(population: Population) -> float:
    """What one meal a month may hold, by which substances compare."""
    if not population.cutoffs:
        return diet_of(population).meal_ppm_per_month()
    return float(np.multiply(*cutoffs_of(population))[-1])


def checked_bins(given: object) -> Floats:
    bins = np.unique(arguments.finite_array("bins", given))
    if not len(bins) or bins[0] < 0:
        raise OptionError(f"bins must be numbers of meals, such as {BINS}, not {given!r}")
    return bins


def cutoffs_of(population: Population) -> tuple[Floats, Floats]:
    """Meals, and the rising concentrations that allow them."""
    counts, limits = np.array([(float(n), most) for n, most in (population.cutoffs or {}).items()])[::-1].T
    return counts, limits


def meals_at(ppm: Floats, population: Population, bins: Floats) -> Floats:
    if population.cutoffs:
        counts, limits = cutoffs_of(population)
        meals = np.r_[counts, 0][np.searchsorted(limits, ppm)]
    else:
        with np.errstate(divide="ignore"):
            meals = np.r_[0, bins][
                np.searchsorted(bins, diet_of(population).meal_ppm_per_month() / ppm, side="right")
            ]
    meals[np.isnan(ppm)] = np.nan
    return np.asarray(meals)


def never_rising(meals: Floats, counts: Array) -> Floats:
    """Within each run of `counts` classes, none gets more than a shorter one."""
    held, starts = meals.copy(), np.cumsum(counts) - counts
    # Few runs rise anywhere.
    may_rise = np.r_[False, ~(meals[1:] <= meals[:-1])]
    may_rise[starts[counts > 0]] = False
    runs = sorted_set(np.searchsorted(starts, np.flatnonzero(may_rise), side="right") - 1)
    starts, counts = starts[runs], counts[runs]
    for step in range(1, counts.max(initial=0)):
        rows = starts[counts > step] + step
        held[rows] = np.minimum(held[rows], held[rows - 1])
    return held
