"""The fish that status and revisits judge: a species at a site, at one length.

They are held as `Classes` that have no width, one to a stock, so that they share the evidence of the meals.
"""

from __future__ import annotations

import numpy as np

from .._answers.advise import caught_at_site
from .._answers.notes import ROUNDING, forecast_notes, repeated
from .._base import arguments
from .._base.table import Array, Floats
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .._fitted.scale import from_inches
from .._fitted.visits import Visits
from .classes import Classes, in_unit, usual_lengths
from .evidence import caught, records_at_sites
from .grounds import Grounds
from .notes import notes_on_stocks
from .table import shown_years


def _median_inches(fitted: Fitted, grounds: Grounds) -> Floats:
    """Return each species' median length at all sites. Suspects count only if it has nothing else."""
    inches = np.full(len(fitted.species), np.nan)
    if not grounds.trusting.stocks.are_complete:
        # Without its records, a model of an earlier release knows only roughly how long its fish were.
        if fitted.pooled is not None:
            return np.expm1(fitted.pooled.design["centres"])
        lengths = usual_lengths(fitted)
        inches[: len(lengths)] = np.sqrt(lengths.prod(axis=1))
        return inches
    for evidence in (grounds.trusting, grounds.sound):
        if evidence is not None:
            inches[evidence.stocks.species] = evidence.stocks.median_for_species
    return inches


def fish_of_lengths(species: Array, visits: Visits, lengths: Floats, unit: str) -> Classes:
    """Return one fish for each item of the arguments. Its visit is the latest at its site."""
    count = len(visits)
    return Classes(species, visits, np.ones(count, dtype=int), np.arange(count), lengths, lengths, unit)


def median_fish(fitted: Fitted, grounds: Grounds, species: Array, visits: Visits, unit: str) -> Classes:
    """Return a fish of each of some stocks, at its species' median length."""
    return fish_of_lengths(species, visits, in_unit(_median_inches(fitted, grounds)[species], unit), unit)


def standard_fish(
    fitted: Fitted, grounds: Grounds, unit: str, species: object = None, length: object = None
) -> Classes:
    """Return each species that was caught at each site, or the given species at every site.

    Each has its species' median length, or is repeated for each of the given lengths.
    """
    visits = fitted.visits(fitted.calendar.latest())
    if species is None:
        species_rows, visits = caught_at_site(fitted, visits)
    else:
        wanted = np.unique(fitted.species_index.find(species))
        species_rows = np.tile(wanted, len(visits))
        visits = visits.repeat(len(wanted))

    if length is None or not fitted.has_lengths:
        return median_fish(fitted, grounds, species_rows, visits, unit)
    lengths = np.unique(arguments.positive_array("length", length))
    return fish_of_lengths(
        species_rows.repeat(len(lengths)), visits.repeat(len(lengths)), np.tile(lengths, len(visits)), unit
    )


def unit_of(fitted: Fitted) -> str:
    """Return the unit for lengths that no caller gave. Data that had several units get inches."""
    return fitted.facts["length_unit"] or "in"


def label_columns(fitted: Fitted, fish: Classes) -> dict[str, Array]:
    """Return the columns that say which fish the rows of a table are about."""
    return {
        "site": fitted.calendar.site_names[fish.visits.sites],
        "species": fitted.species["label"][fish.species],
        "length": fish.low if fitted.has_lengths else np.full(len(fish), np.nan),
        "length_unit": repeated(fish.unit if fitted.has_lengths else "", len(fish)),
    }


def evidence_columns(fitted: Fitted, grounds: Grounds, fish: Classes) -> dict[str, Array]:
    """Return the columns that say how much is known of each fish's stock, and how recently."""
    last_years = caught(fitted, grounds, fish).last_year
    return {
        "records": records_at_sites(fitted, fish),
        "last_caught": shown_years(last_years, is_known=fitted.facts["is_dated"]),
    }


def notes_on_fish(fitted: Fitted, grounds: Grounds, fish: Classes, *, has_median_length: bool) -> Notes:
    """Return the notes on how far the records can speak for these fish."""
    records = records_at_sites(fitted, fish)
    place = "site" if fitted.facts["is_dated"] else "event"
    notes = notes_on_stocks(fitted, fish, records)
    notes |= forecast_notes(fitted, fish.species, fish.visits, fitted.inches(fish.low, fish.unit))
    lengths = caught(fitted, grounds, fish)
    is_rough = has_median_length and fitted.has_lengths and not grounds.trusting.stocks.are_complete
    return notes | {
        f"species/cut not caught at the {place}: no fish of its own": records == 0,
        "shorter than any caught at the site": fish.low
        < from_inches(lengths.shortest, fish.unit) * (1 - ROUNDING),
        "longer than any caught at the site": fish.low
        > from_inches(lengths.longest, fish.unit) * (1 + ROUNDING),
        "the model lacks its records, so a typical length stands for the median": is_rough,
    }


def first_of_each_site(sites: Array, order: Array) -> Array:
    """Return those of the rows in `order` that are the first of their site, still in that order."""
    _, firsts = np.unique(sites[order], return_index=True)
    return np.asarray(order[np.sort(firsts)])
