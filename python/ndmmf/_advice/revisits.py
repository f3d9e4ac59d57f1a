"""Where to sample next: the stocks whose advice is most likely to be too lax."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._answers.notes import joined
from .._base import arguments
from .._base.errors import OptionError
from .._base.groups import pair_keys, positions_in
from .._base.table import Array, Floats, Table, categorical_column, texts
from .._fitted.fitted import Fitted
from .._fitted.populations import Population
from .._screening.screen import screen_if_possible
from .advice import Advice, advice_from
from .classes import Classes, checked_year
from .exceedance import exceedance
from .grounds import Grounds, grounds_of
from .meals import checked_bins, most_ppm_for
from .request import Request
from .standard_fish import (
    evidence_columns,
    first_of_each_site,
    label_columns,
    notes_on_fish,
    standard_fish,
    unit_of,
)


class Allowance(NamedTuple):
    """What the present advice lets one population eat. The arrays have an item for each fish."""

    population: str
    # This is NaN where there is no advice.
    meals: Floats
    # The advice is too lax for a catch that holds more than this.
    most_ppm: Floats


def _year_of_visit(fitted: Fitted, given: object) -> int | None:
    year = checked_year(fitted, Request(year=given))
    if not fitted.facts["is_dated"]:
        return None
    last_year = int(fitted.calendar.years.max())
    if year is not None and year < last_year:
        raise OptionError(
            f"year is that of the visits to come, so it cannot be {year}: the data reach {last_year}"
        )
    return last_year + 1 if year is None else year


def _meals_for(fitted: Fitted, fish: Classes, rows: Table) -> Floats:
    """Return the meals that one population's rows give each fish. There is one fish to a stock."""
    stocks = pair_keys(fitted.site_index.find(rows["site"]), fitted.species_index.find(rows["species"]))
    fish_of_row = positions_in(pair_keys(fish.visits.sites, fish.species), stocks)
    length = fish.low[fish_of_row]
    holds_fish = (rows["length_from"] <= length) & (length <= rows["length_to"])
    # A fish on an edge belongs to the class below it, which is the first of the two rows.
    holding = np.flatnonzero(holds_fish)
    held_fish, firsts = np.unique(fish_of_row[holding], return_index=True)
    meals = np.full(len(fish), np.nan)
    meals[held_fish] = rows["meals_per_month"][holding[firsts]]
    return meals


def _allowances(
    fitted: Fitted, fish: Classes, table: Table, populations: Mapping[str, Population], bins: Floats
) -> list[Allowance]:
    allowances = []
    for name, population in populations.items():
        meals = _meals_for(fitted, fish, table[categorical_column(table, "population").equals(name)])
        allowances.append(Allowance(name, meals, most_ppm_for(meals, population, bins)))
    return allowances


def allowances_of_model(fitted: Fitted, fish: Classes) -> list[Allowance]:
    """Return what the model's own table of meals allows."""
    advice = advice_from([fitted], Request(length_unit=fish.unit))
    return _allowances(fitted, fish, advice.table, advice.populations[0], checked_bins(advice.request.bins))


def _most_demanding(allowances: list[Allowance]) -> tuple[Array, Floats, Floats]:
    """Return for each fish the population whose advice fails first, with its meals and their most ppm."""
    most_ppm = np.array([allowance.most_ppm for allowance in allowances])
    # Sorting puts the populations that have no advice last.
    chosen = np.argsort(most_ppm, axis=0, kind="stable")[0]
    fish = np.arange(len(chosen))
    meals = np.array([allowance.meals for allowance in allowances])
    names = texts([allowance.population for allowance in allowances])
    return names[chosen], meals[chosen, fish], most_ppm[chosen, fish]


def _rows(
    fitted: Fitted, grounds: Grounds, fish: Classes, allowances: list[Allowance], year: int | None
) -> Table:
    populations, meals, most_ppm = _most_demanding(allowances)
    over, notes = exceedance(fitted, grounds, fish, most_ppm, year)
    probability = np.where(over.is_complete, over.probability, np.nan)
    probability[meals == 0] = 0
    notes = notes_on_fish(fitted, grounds, fish, has_median_length=True) | notes
    notes["there is no advice for this fish"] = np.isnan(meals)
    labels = label_columns(fitted, fish)
    length_unit = labels.pop("length_unit")
    return Table(
        {
            **labels,
            "meals_per_month": meals,
            "probability_too_lax": probability,
            **evidence_columns(fitted, grounds, fish),
            "length_unit": length_unit,
            "population": populations,
            "note": joined(notes, len(fish)),
        }
    )


def _most_urgent_first(rows: Table) -> Array:
    """Return the order of the rows.

    Advice that nothing can check comes first, and a fish without any last.
    """
    probability = rows["probability_too_lax"]
    is_unchecked = np.isnan(probability) & ~np.isnan(rows["meals_per_month"]) & (rows["records"] > 0)
    return np.lexsort((rows["last_caught"], -probability, ~is_unchecked))


def ranked(
    fitted: Fitted, grounds: Grounds, fish: Classes, allowances: list[Allowance], year: object
) -> Table:
    """Return a row for each fish under some advice, the most urgent first."""
    rows = _rows(fitted, grounds, fish, allowances, _year_of_visit(fitted, year))
    return rows[_most_urgent_first(rows)]


def revisits(fitted: Fitted, year: object = None, by_site: object = False) -> Table:
    """Return the table of `Model.revisits`."""
    by_site = arguments.switch("by_site", by_site)
    screen_if_possible(fitted)
    grounds = grounds_of(fitted)
    fish = standard_fish(fitted, grounds, unit_of(fitted))
    rows = ranked(fitted, grounds, fish, allowances_of_model(fitted, fish), year)
    order = np.arange(len(rows))
    if by_site:
        order = first_of_each_site(rows["site"], order)
    return fitted.with_files_and_places(rows[order])


def revisits_under(advice: Advice, number: int) -> Table:
    """Return the waters, most urgent first, for one of the models of some advice that is already made."""
    fitted = advice.models[number]
    table = advice.table
    if len(advice.models) > 1:
        table = table[~np.isnan(table[f"{fitted.substance}_meals"])]
    grounds = grounds_of(fitted)
    fish = standard_fish(fitted, grounds, advice.request.length_unit)
    allowances = _allowances(
        fitted, fish, table, advice.populations[number], checked_bins(advice.request.bins)
    )
    rows = ranked(fitted, grounds, fish, allowances, year=None)
    return rows[first_of_each_site(rows["site"], np.arange(len(rows)))]
