"""The advice as the page's script shows it, in as few bytes as the national file needs.

A *stock* is a species at a site. Its advice is a *pattern* of *runs* of classes, and many stocks share both.
"""

from __future__ import annotations

import datetime
from typing import Any, NamedTuple

import numpy as np

from .._advice.advice import Advice
from .._answers.notes import joined, material_notes
from .._base.groups import ranges, starts_run
from .._base.table import (
    Array,
    Categorical,
    Floats,
    Table,
    categorical_column,
    numbered,
    numbered_rows,
    texts,
)
from .._base.text import capital
from .._fitted.fit import FEW_RECORDS, Notes
from .advisory import class_name, gathered
from .geography import Sheet
from .meal_words import FRESH_YEARS, NO_COLOUR, colours, in_words

# JSON has no infinity, so the class of all sizes ends here, and the map looks it up a tenth of the way along.
_ENDLESS = 1e9


class Stocks(NamedTuple):
    """The stocks of a table of meals."""

    # Each stock's first row, and each row's stock.
    firsts: Array
    of_rows: Array
    # The names in the order that they are met, and each stock's number among them.
    site_names: list[str]
    site: Array
    species_names: list[str]
    species: Array


def _categories(table: Table, name: str) -> Categorical:
    """Return a column of labels. If the table lacks it, every row has an empty one."""
    if name in table:
        return categorical_column(table, name)
    return Categorical(texts([""]), np.zeros(len(table), dtype=np.uint8))


def stocks_of(table: Table) -> Stocks:
    sites = _categories(table, "site")
    species = _categories(table, "species")
    is_first = starts_run(sites.numbers, species.numbers)
    firsts = np.flatnonzero(is_first)
    site_names, site_numbers = numbered(sites.at(firsts)().tolist())
    species_names, species_numbers = numbered(species.at(firsts)().tolist())
    return Stocks(firsts, np.cumsum(is_first) - 1, site_names, site_numbers, species_names, species_numbers)


def species_name(advice: Advice, label: str) -> str:
    """Return a species/cut as people would say it.

    The reader calls the species "all" if the data name none.
    """
    if label == "all" and any(fitted.options.species == [] for fitted in advice.models):
        return "fish"
    return label.replace("|", ", ")


class _Runs(NamedTuple):
    """Neighbouring classes of one stock, for which every population has the same meals and the same cause."""

    low: Floats
    high: Floats
    # These have a column for each population.
    levels: Array
    causes: Array
    # How many runs each stock has.
    counts: Array


def _runs(advice: Advice, stocks: Stocks, level_of_row: Array, cause_of_row: Array) -> _Runs:
    table = advice.table
    population_count = len(advice.populations[0])
    class_counts = np.diff(stocks.firsts, append=len(table)) // population_count
    # A class has a row for each population, and those rows lie as far apart as its stock has classes.
    first_rows = ranges(stocks.firsts, class_counts)
    rows = first_rows[:, None] + np.outer(class_counts.repeat(class_counts), np.arange(population_count))
    levels = level_of_row[rows]
    causes = cause_of_row[rows]
    stock = stocks.of_rows[first_rows]
    firsts = np.flatnonzero(starts_run(stock, *levels.T, *causes.T))
    lasts = np.append(firsts, len(stock))[1:] - 1
    return _Runs(
        low=table["length_from"][first_rows[firsts]],
        high=table["length_to"][first_rows[lasts]],
        levels=levels[firsts],
        causes=causes[firsts],
        counts=np.bincount(stock[firsts], minlength=len(stocks.firsts)),
    )


def _patterns(advice: Advice, stocks: Stocks, levels: Floats) -> dict[str, Any]:
    """Return each different run once, each different sequence of runs once, and each stock's sequence."""
    causes = _categories(advice.table, "cause")
    # NaN sorts last, as it stands among the levels.
    runs = _runs(advice, stocks, np.searchsorted(levels, advice.table["meals_per_month"]), causes.numbers)
    examples, number_of_run = numbered_rows(np.column_stack([runs.low, runs.high, runs.levels, runs.causes]))
    sequences = np.full((len(runs.counts), runs.counts.max(initial=1)), -1, dtype=np.int32)
    sequences[np.arange(sequences.shape[1]) < runs.counts[:, None]] = number_of_run
    example_stocks, pattern_of_stock = numbered_rows(sequences)

    def described(run: int) -> list[Any]:
        low = float(runs.low[run])
        high = float(runs.high[run])
        size = capital(class_name(low, high, advice.request.length_unit)).replace("-", "\N{EN DASH}")
        return [
            low,
            min(high, _ENDLESS),
            size,
            runs.levels[run].tolist(),
            causes.names[runs.causes[run]].tolist(),
        ]

    return {
        "runs": [described(run) for run in examples.tolist()],
        "patterns": [sequence[sequence >= 0].tolist() for sequence in sequences[example_stocks]],
        "pattern": pattern_of_stock,
    }


def _notes_for_public(advice: Advice, stocks: Stocks) -> Categorical:
    """Return what the public must know of each stock."""
    first_rows = advice.table[stocks.firsts]
    notes: Notes = {}
    for fitted in advice.models:
        substance = fitted.substance
        species = fitted.species_index.rows_of(stocks.species_names)[stocks.species]
        for note, applies in material_notes(fitted, species).items():
            notes[f"the results for {substance} are {note}"] = applies & (species >= 0)
        if not fitted.has_lengths:
            notes[f"{substance} was not measured by size, and large fish may have more"] = species >= 0
        if "not_measured" in first_rows:
            is_unmeasured = [substance in names.split("; ") for names in first_rows["not_measured"].tolist()]
            note = f"{substance} has not been measured in these fish, so fewer meals may be wise"
            notes[note] = np.array(is_unmeasured, dtype=bool)
    notes["few of these fish have been tested"] = first_rows["records"] < FEW_RECORDS
    return joined(notes, len(first_rows))


def _advice_by_stock(advice: Advice, stocks: Stocks, levels: Floats, is_public: bool) -> dict[str, Any]:
    table = advice.table
    if is_public:
        notes = _notes_for_public(advice, stocks)
    else:
        notes = gathered(categorical_column(table, "note"), stocks.of_rows, len(stocks.firsts))
    different_notes, note_of_stock = numbered(notes().tolist())
    return {
        "names": [capital(species_name(advice, label)) for label in stocks.species_names],
        "species": stocks.species,
        **_patterns(advice, stocks, levels),
        "notes": [f"{capital(note)}." if note else "" for note in different_notes],
        "note": note_of_stock,
        "records": np.nan_to_num(table["records"][stocks.firsts]).astype(int),
        "last": np.nan_to_num(table["last_caught"][stocks.firsts]).astype(int),
    }


def _sizes(advice: Advice, stocks: Stocks) -> list[list[Any]]:
    """Return, for each species, the middle and the name of each of its classes."""
    table = advice.table
    species = stocks.species[stocks.of_rows]
    edges = np.unique(table["length_to"])
    _, rows = np.unique(
        species.astype(np.int64) * len(edges) + np.searchsorted(edges, table["length_to"]), return_index=True
    )
    sizes = []
    for class_rows in np.split(rows, np.flatnonzero(np.diff(species[rows])) + 1):
        ends = np.column_stack([table["length_from"][class_rows], table["length_to"][class_rows]]).tolist()
        # The class of all sizes is offered only where a species has no other.
        ends = [(low, high) for low, high in ends if high < np.inf] or ends
        unit = advice.request.length_unit
        sizes.append(
            [[min((low + high) / 2, _ENDLESS / 10), class_name(low, high, unit)] for low, high in ends]
        )
    return sizes


def lookup(
    advice: Advice, stocks: Stocks, regional: Advice | None, is_public: bool
) -> tuple[dict[str, Any], Sheet | None]:
    """Return the data for the page's script, and the map's sheet if any site has coordinates."""
    meals = np.unique(advice.table["meals_per_month"])
    if regional is not None:
        meals = np.union1d(meals, regional.table["meals_per_month"])
    levels = np.append(meals[~np.isnan(meals)], np.nan)
    palette = colours(levels.tolist())
    data = {
        "sites": stocks.site_names,
        "starts": np.searchsorted(stocks.site, np.arange(len(stocks.site_names) + 1)),
        "populations": list(advice.populations[0]),
        "levels": [[in_words(level), palette.get(level, NO_COLOUR), level == 0] for level in levels.tolist()],
        "oldBefore": datetime.date.today().year - FRESH_YEARS,
        "pairs": _advice_by_stock(advice, stocks, levels, is_public),
        "regional": regional and _advice_by_stock(regional, stocks_of(regional.table), levels, is_public),
        "map": None,
    }
    places = advice.places_of(Table({"site": texts(stocks.site_names)}))
    if places is None or np.isnan(places).all():
        return data, None
    sheet = Sheet(places)
    points = np.round(sheet.project(*places.T), 1).tolist()
    data["map"] = {
        "points": [None if np.isnan(point).any() else point for point in points],
        "sizes": _sizes(advice, stocks),
        "first": int(np.bincount(stocks.species).argmax()),
    }
    return data, sheet
