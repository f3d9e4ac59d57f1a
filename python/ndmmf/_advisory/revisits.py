"""Where to sample next, when the advice to be checked is the one that an advisory publishes."""

from __future__ import annotations

import os
from functools import partial

import numpy as np

from .._advice.classes import Classes
from .._advice.grounds import Grounds, grounds_of
from .._advice.meals import checked_bins, most_ppm_for
from .._advice.request import BINS
from .._advice.revisits import Allowance, ranked
from .._advice.standard_fish import first_of_each_site, median_fish, unit_of
from .._base import arguments
from .._base.errors import OptionError, warn
from .._base.files import as_path
from .._base.groups import pair_keys, split_keys
from .._base.table import Array, Floats, Table, numbered, texts, with_coordinates, with_protected_files
from .._fitted.atlas import Atlas
from .._fitted.fitted import Fitted
from .._fitted.labels import LabelIndex
from .._screening.screen import screen_if_possible
from .limits import populations_in
from .lookup import published_meals
from .record import OTHER_SPECIES, AdvisoryRecord, HoldsAdvisory
from .schedules import taken
from .workbook.reading import record_at

_NO_DATA_ON_WATER = "the water has advice in force, and the model has no data on it"
_NO_DATA_ON_SPECIES = "the species has advice in force here, and the model has no data on it at any water"


def _record_of(advisory: object) -> AdvisoryRecord:
    if isinstance(advisory, HoldsAdvisory):
        return advisory._record
    if not isinstance(advisory, str | os.PathLike):
        raise OptionError(
            f"advisory must be an Advisory or the path of its workbook, not {type(advisory).__name__}"
        )
    return record_at(as_path(advisory, "advisory"))


def _listed_stocks(record: AdvisoryRecord) -> Table:
    """Return the most generous row of each species at each listed water, the most generous first."""
    rows: Table = record.rows[~np.isnan(record.rows["published"])]
    rows = rows[np.argsort(-rows["published"], kind="stable")]
    _, stock_of_row = numbered(zip(rows["site"], rows["species"], strict=True))
    _, firsts = np.unique(stock_of_row, return_index=True)
    return rows[np.sort(firsts)]


def _fish_to_judge(fitted: Fitted, grounds: Grounds, listed_sites: Array, listed_species: Array) -> Classes:
    """Return the stocks that were caught, and those that are listed for a site and a species of the model."""
    is_known = (listed_sites >= 0) & (listed_species >= 0)
    caught = grounds.trusting.stocks
    sites, species = split_keys(
        np.union1d(pair_keys(caught.site, caught.species), pair_keys(listed_sites, listed_species)[is_known])
    )
    visits = fitted.visits(fitted.calendar.latest()[sites])
    return median_fish(fitted, grounds, species, visits, unit_of(fitted))


def _allowances(fitted: Fitted, record: AdvisoryRecord, fish: Classes) -> list[Allowance]:
    sites = fitted.calendar.site_names[fish.visits.sites]
    species = fitted.species["label"][fish.species]
    allowances = []
    for name, population in populations_in(record, fitted.substance).items():
        meals = published_meals(record, sites, species, name, fish.low, fish.unit)
        allowances.append(Allowance(name, meals, most_ppm_for(meals, population, checked_bins(BINS))))
    return allowances


def _without_data(listed: Table, note: str) -> dict[str, Array]:
    """Return the columns of the revisits for listed stocks that the model cannot forecast."""
    count = len(listed)
    blank = np.full(count, np.nan)
    return {
        "site": listed["site"],
        "species": listed["species"],
        "length": blank,
        "meals_per_month": listed["published"],
        "probability_too_lax": blank,
        "records": np.zeros(count, dtype=np.int64),
        "last_caught": blank,
        "length_unit": texts([""] * count),
        "population": listed["population"],
        "note": texts([note] * count),
    }


def _places(atlas: Atlas, waters: Table, table: Table) -> Floats | None:
    """Return where each row's water is, as the advisory has it or else as the model does."""
    in_model = atlas.places_of(table)
    if in_model is None:
        return None
    rows = LabelIndex(waters["site"], "site").rows_of(table["site"].tolist())
    in_advisory = np.column_stack([taken(waters[name], rows) for name in ("latitude", "longitude")])
    return np.where(np.isnan(in_advisory), in_model, in_advisory)


def revisits_of_advisory(fitted: Fitted, advisory: object, year: object, by_site: object) -> Table:
    """Return the table of `Model.revisits`. The waters that have advice and no data come first."""
    record = _record_of(advisory)
    by_site = arguments.switch("by_site", by_site)
    screen_if_possible(fitted)
    grounds = grounds_of(fitted)
    listed = _listed_stocks(record)
    sites = fitted.site_index.rows_of(listed["site"].tolist())
    species = fitted.species_index.rows_of(listed["species"].tolist())
    if len(listed) and (sites < 0).all():
        warn("none of the advisory's waters is among the model's sites. Check that it is the right advisory")

    fish = _fish_to_judge(fitted, grounds, sites, species)
    judged = ranked(fitted, grounds, fish, _allowances(fitted, record, fish), year)
    is_unknown_species = (sites >= 0) & (species < 0) & (listed["species"] != OTHER_SPECIES)
    parts = [
        _without_data(listed[sites < 0], _NO_DATA_ON_WATER),
        dict(judged.items()),
        _without_data(listed[is_unknown_species], _NO_DATA_ON_SPECIES),
    ]
    # An empty part would turn the whole years of the others into fractions.
    parts = [part for part in parts if len(part["site"])]
    table = Table({name: np.concatenate([part[name] for part in parts]) for name in judged})
    if by_site:
        table = table[first_of_each_site(table["site"], np.arange(len(table)))]
    table = with_protected_files(record.files, fitted.with_files_and_places(table))
    return with_coordinates(partial(_places, fitted.atlas, record.waters), table)
