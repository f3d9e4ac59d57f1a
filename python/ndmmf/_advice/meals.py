"""Step 3: how many meals a month a concentration allows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._answers.diets import Diet
from .._base import arguments
from .._base.errors import OptionError
from .._base.table import Array, Floats
from .._fitted.populations import Population
from .classes import Classes
from .concentrations import Concentrations
from .request import BINS


class Cutoffs(NamedTuple):
    """Falling numbers of meals, each with the highest concentration that allows it. Above the last, none."""

    meals: Floats
    ppm: Floats


class Meals(NamedTuple):
    # This is NaN where there is no advice.
    per_month: Floats
    # A class is held if it has fewer meals than its own concentration allows, because a shorter class has.
    is_held: Array


def checked_bins(given: object) -> Floats:
    """Return the numbers of meals that advice is rounded down to, in rising order."""
    bins = np.unique(arguments.finite_array("bins", given))
    if not len(bins) or bins[0] < 0:
        raise OptionError(f"bins must be numbers of meals, such as {BINS}, not {given!r}")
    return bins


def diet_of(population: Population) -> Diet:
    return Diet(population.reference_dose, population.body_mass, population.meal_size)


def limit_in_words(population: Population) -> str:
    if population.cutoffs:
        return ", ".join(f"{meals} meals up to {ppm:g} ppm" for meals, ppm in population.cutoffs.items())
    dose, mass, meal = diet_of(population)
    return f"{dose:g} µg per kg a day, at {mass:g} kg and {meal:g} g a meal"


def cutoffs_of(population: Population, bins: Floats) -> Cutoffs:
    """Return the population's own cut-offs, or those at which its dose allows each of the bins."""
    if population.cutoffs:
        meals = np.array([float(count) for count in population.cutoffs])
        return Cutoffs(meals[::-1], np.array(list(population.cutoffs.values()))[::-1])
    meals = bins[bins > 0][::-1]
    return Cutoffs(meals, diet_of(population).meal_ppm_per_month() / meals)


def meals_at(ppm: Floats, cutoffs: Cutoffs) -> Floats:
    meals = np.append(cutoffs.meals, 0)[np.searchsorted(cutoffs.ppm, ppm)]
    return np.where(np.isnan(ppm), np.nan, meals)


def most_ppm_for(meals: Floats, population: Population, bins: Floats) -> Floats:
    """Return the highest concentration at which a population may have so many meals a month.

    Advice to eat nothing holds at any concentration. Advice without a limit counts as the most meals that
    the cut-offs have.
    """
    cutoffs = cutoffs_of(population, bins)
    if population.cutoffs:
        # A number of meals that lies between two cut-offs needs the stricter of them.
        enough = np.searchsorted(-cutoffs.meals, -meals, side="right") - 1
        ppm = cutoffs.ppm[enough.clip(min=0)]
    else:
        limited_meals = np.where(np.isinf(meals), bins.max(), meals)
        with np.errstate(divide="ignore"):
            ppm = diet_of(population).meal_ppm_per_month() / limited_meals
    return np.select([np.isnan(meals), meals == 0], [np.nan, np.inf], ppm)


def never_rising(meals: Floats, counts: Array) -> Floats:
    """Return the meals, with no class above a shorter one. The stocks have `counts` classes in turn."""
    held = meals.copy()
    firsts = np.cumsum(counts) - counts
    for position in range(1, counts.max(initial=0)):
        rows = firsts[counts > position] + position
        held[rows] = np.minimum(held[rows], held[rows - 1])
    return held


def meals_of(judged: Concentrations, classes: Classes, cutoffs: Cutoffs) -> Meals:
    allowed = meals_at(judged.ppm, cutoffs)
    held = never_rising(allowed, classes.counts)
    # A figure that may be too low is enough to forbid a fish, but not to allow it.
    per_month = np.where(judged.is_complete | (held == 0), held, np.nan)
    return Meals(per_month, per_month < allowed)
