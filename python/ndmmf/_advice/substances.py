"""Step 5: the strictest advice of several substances."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._answers.notes import ALL_SIZES, joined
from .._base.errors import warn
from .._base.groups import pair_keys, positions_in, split_keys
from .._base.notices import Level, Notice, remedy
from .._base.table import Array, Floats, Table, numbered, texts
from .._base.text import quoted
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .._fitted.populations import Population
from .._read.likeness import alike_between
from .classes import checked_year, usual_lengths
from .grounds import grounds_of
from .matching import combined, shared_numbers
from .meals import cutoffs_of
from .notes import HISTORY, are_sampled_since
from .request import Request

_LABELS = ("site", "species", "population")
_LENGTHS = ("length_from", "length_to", "length_unit")
# A substance that has no answer may call for any number of meals, so only "do not eat" is stricter.
_NO_ANSWER = 1e-9
_PAIRS_SHOWN = 20


class _Substance(NamedTuple):
    """One substance's table, set against the joint one."""

    name: str
    has_lengths: bool
    table: Table
    # Each joint row's row in the table, or -1 where the substance was not measured in those fish.
    rows: Array
    # USGS's model has no row for a year without a visit, although the substance was measured in other years.
    misses_year: Array
    # The substance's advice is for a year after which the site was sampled again.
    is_history: Array

    @property
    def is_measured(self) -> Array:
        return self.rows >= 0

    @property
    def is_unknown_at_site(self) -> Array:
        return ~self.is_measured & ~self.misses_year

    def column(self, name: str) -> Array:
        """Return a column with an item for each joint row. Where it was not measured, that is empty or 0."""
        column = self.table[name]
        filler = texts([""]) if column.dtype == object else np.zeros(1, column.dtype)
        return np.asarray(np.append(column, filler)[self.rows])

    def figures(self, name: str) -> Floats:
        return np.where(self.is_measured, self.column(name), np.nan)


def common_spans(models: Sequence[Fitted]) -> list[Floats]:
    """Return each model's species' shortest and longest in any model, so that their classes agree."""
    all_lengths = [usual_lengths(fitted) for fitted in models]
    all_species = shared_numbers(
        [fitted.species["label"][: len(lengths)] for fitted, lengths in zip(models, all_lengths, strict=True)]
    )
    spans = np.full((sum(map(len, all_lengths)), 2), [np.inf, -np.inf])
    for fitted, lengths, species in zip(models, all_lengths, all_species, strict=True):
        if fitted.has_lengths:
            spans[species, 0] = np.minimum(spans[species, 0], lengths[:, 0])
            spans[species, 1] = np.maximum(spans[species, 1], lengths[:, 1])
    return [spans[species] for species in all_species]


def _aligned(models: Sequence[Fitted], tables: Sequence[Table]) -> list[_Substance]:
    """Set the tables against a joint one, which has every row that any has.

    A row for all sizes serves each class.
    """
    labels = [name for name in _LABELS if name in tables[0]]
    # A group is one population's advice for one stock. The groups are numbered without gaps.
    all_groups = combined([shared_numbers([table[name] for table in tables]) for name in labels])
    different_groups = np.unique(np.concatenate(all_groups))
    edges = np.unique(np.concatenate([table["length_from"] for table in tables]))
    all_keys = []
    for fitted, table, groups in zip(models, tables, all_groups, strict=True):
        # Class 0 is that of all sizes.
        size = (
            1 + np.searchsorted(edges, table["length_from"]) if fitted.has_lengths else np.zeros_like(groups)
        )
        all_keys.append(pair_keys(np.searchsorted(different_groups, groups), size))

    joint_keys = np.unique(np.concatenate(all_keys))
    group, size = split_keys(joint_keys)
    is_needed = (size > 0) | ~np.isin(group, group[size > 0])
    substances = []
    for fitted, table, keys in zip(models, tables, all_keys, strict=True):
        wanted = joint_keys if fitted.has_lengths else pair_keys(group, np.zeros_like(size))
        order = np.argsort(keys)
        rows = np.append(order, -1)[positions_in(keys[order], wanted[is_needed])]
        nowhere = np.zeros(len(rows), dtype=bool)
        substances.append(
            _Substance(
                fitted.substance, fitted.has_lengths, table, rows, misses_year=nowhere, is_history=nowhere
            )
        )
    return substances


def _chosen(substances: Sequence[_Substance], name: str, choice: Array) -> Array:
    """Return a column in which each joint row has the value of the substance that `choice` numbers."""
    columns = np.array([substance.column(name) for substance in substances])
    return np.asarray(columns[choice, np.arange(len(choice))])


def _in_year(substance: _Substance, fitted: Fitted, sites: Array, species: Array, year: int) -> _Substance:
    """Return the substance, with what asking for a year did to it. The labels are the joint rows'."""
    site_rows = fitted.site_index.rows_of(sites.tolist())
    species_rows = fitted.species_index.rows_of(species.tolist())
    stock_rows = grounds_of(fitted).trusting.stocks.rows_of(site_rows.clip(min=0), species_rows.clip(min=0))
    was_caught = (site_rows >= 0) & (species_rows >= 0) & (stock_rows >= 0)
    return substance._replace(
        misses_year=was_caught & ~substance.is_measured,
        is_history=substance.is_measured & are_sampled_since(fitted, site_rows, year),
    )


def _ppm_of_one_meal(population: Population) -> float:
    """Return what a month's one meal may hold, by which substances can be compared."""
    cutoffs = cutoffs_of(population, bins=np.ones(1))
    return float(cutoffs.meals[-1] * cutoffs.ppm[-1])


def _cause(
    substances: Sequence[_Substance], all_populations: Sequence[Mapping[str, Population]], population: Array
) -> Array:
    """Return the substance that allows the fewest meals. Of several, it is the one nearest to its limit."""
    names, population_of_row = numbered(population.tolist())
    meals = []
    shares_of_limit = []
    for substance, populations in zip(substances, all_populations, strict=True):
        allowed = np.nan_to_num(substance.column("meals_per_month"), nan=_NO_ANSWER)
        meals.append(np.where(substance.is_measured, allowed, np.inf))
        limits = np.array([_ppm_of_one_meal(populations[name]) for name in names])
        shares_of_limit.append(np.nan_to_num(substance.figures("concentration") / limits[population_of_row]))
    return np.asarray(np.lexsort((-np.array(shares_of_limit), np.array(meals)), axis=0)[0])


def _notes(substances: Sequence[_Substance], cause: Array) -> Array:
    """Return the notes of each row's cause, followed by what the other substances leave open."""
    open_points: Notes = {}
    for substance in substances:
        note = f"{substance.name} was not measured here, and may call for fewer meals"
        open_points[note] = substance.is_unknown_at_site
    for number, substance in enumerate(substances):
        is_measured = substance.is_measured
        open_points[f"{substance.name} has no answer"] = is_measured & np.isnan(
            substance.column("meals_per_month")
        )
        open_points[f"{substance.name} has no answer for this year"] = substance.misses_year
        open_points[f"{substance.name} is {HISTORY}"] = substance.is_history & (cause != number)
        if not substance.has_lengths:
            open_points[f"{substance.name} is {ALL_SIZES}"] = is_measured & (cause != number)
    of_cause = _chosen(substances, "note", cause).tolist()
    pairs, rows = numbered(zip(of_cause, joined(open_points, len(cause))().tolist(), strict=True))
    return np.asarray(texts(["; ".join(filter(None, pair)) for pair in pairs])[rows])


def _warn_of_spellings(models: Sequence[Fitted]) -> None:
    """A species or a site that two substances spell differently would get the advice of only one."""
    species = [fitted.species["label"].tolist() for fitted in models]
    sites = [fitted.calendar.site_names.tolist() for fitted in models]
    if pairs := alike_between(species) + alike_between(sites):
        listing = ", ".join(" and ".join(map(quoted, pair)) for pair in pairs[:_PAIRS_SHOWN])
        seen = f"labels of two substances look alike, and were kept apart: {listing} ({len(pairs):,} in all)"
        warn(Notice(seen, remedy("Spell alike any that are the same"), Level.GRAVE_WARNING))


def strictest(
    models: Sequence[Fitted],
    tables: Sequence[Table],
    all_populations: Sequence[Mapping[str, Population]],
    request: Request,
) -> Table:
    """Return the joint table of several substances, whose tables have one length unit and the same edges."""
    substances = _aligned(models, tables)
    is_measured = np.array([substance.is_measured for substance in substances])
    if len(substances) > 1 and is_measured.size and is_measured.sum(axis=0).max() < 2:
        warn(
            "no species/cut at a site is in two of the models. Check that they spell sites, species and "
            "cuts alike"
        )

    if len(models) > 1:
        _warn_of_spellings(models)

    # Labels are spelled as the first substance has them, and lengths are those of one that has any.
    first_measured = is_measured.argmax(axis=0)
    has_lengths = np.array([[substance.has_lengths] for substance in substances])
    first_sized = np.where(is_measured, 1 + has_lengths, 0).argmax(axis=0)
    cause = _cause(substances, all_populations, _chosen(substances, "population", first_measured))

    choices = dict.fromkeys(_LABELS, first_measured) | dict.fromkeys(_LENGTHS, first_sized)
    columns = {name: _chosen(substances, name, choices.get(name, cause)) for name in tables[0]}
    year = checked_year(models[0], request)
    if year is not None and request.cautious:
        substances = [
            _in_year(substance, fitted, columns["site"], columns["species"], year)
            for substance, fitted in zip(substances, models, strict=True)
        ]
        # A substance without an answer may call for fewer meals, so only "do not eat" still stands.
        lacks_answer = np.any([substance.misses_year for substance in substances], axis=0)
        is_blank = lacks_answer & (columns["meals_per_month"] > 0)
        for name in ("meals_per_month", "concentration"):
            columns[name] = np.where(is_blank, np.nan, columns[name])
    columns["note"] = _notes(substances, cause)
    columns["cause"] = texts([substance.name for substance in substances])[cause]
    columns["not_measured"] = joined(
        {substance.name: substance.is_unknown_at_site for substance in substances}, len(cause)
    )()
    for substance in substances:
        columns[f"{substance.name}_ppm"] = substance.figures("concentration")
        columns[f"{substance.name}_meals"] = substance.figures("meals_per_month")
    return Table(columns)
