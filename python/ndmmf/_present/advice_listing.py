"""A table of meals, as the report's look-up lists it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._advice.advice import Advice
from .._base.groups import ranges, starts_run
from .._base.table import Array, Categorical, Table, categorical_column, numbered, texts
from .._base.text import capital
from .advisory import gathered
from .lookup import LengthClasses, Listing, Tested, Waters


class Stocks(NamedTuple):
    """The stocks of a table of meals."""

    # Each stock's first row, and each row's stock.
    firsts: Array
    of_rows: Array
    # The labels in the order that they are met, and each stock's number among them.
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


def species_name(label: str, any_fish: str = "fish") -> str:
    """Return a species/cut as people would say it. The reader calls it "all" if the data name none."""
    return capital(any_fish if label == "all" else label.replace("|", ", "))


def _classes(advice: Advice, stocks: Stocks) -> LengthClasses:
    table = advice.table
    population_count = len(advice.populations[0])
    class_counts = np.diff(stocks.firsts, append=len(table)) // population_count
    # A class has a row for each population, and those rows lie as far apart as its stock has classes.
    first_rows = ranges(stocks.firsts, class_counts)
    rows = first_rows[:, None] + np.outer(class_counts.repeat(class_counts), np.arange(population_count))
    causes = _categories(table, "cause")
    return LengthClasses(
        stock=stocks.of_rows[first_rows],
        low=table["length_from"][first_rows],
        high=table["length_to"][first_rows],
        meals=table["meals_per_month"][rows],
        causes=causes.numbers[rows],
        cause_names=causes.names.tolist(),
    )


def listing_of(advice: Advice, stocks: Stocks) -> Listing:
    table = advice.table
    notes = gathered(categorical_column(table, "note"), stocks.of_rows, len(stocks.firsts))
    evidence = ("records", "last_caught", "shortest_caught", "longest_caught")
    return Listing(
        site=stocks.site,
        species=stocks.species,
        species_names=[species_name(label) for label in stocks.species_names],
        classes=_classes(advice, stocks),
        tested=Tested(*(table[name][stocks.firsts] for name in evidence)),
        note_set=notes.numbers,
        note_sets=[[f"{capital(note)}." for note in text.split("; ") if note] for text in notes.names],
    )


def waters_of(advice: Advice, stocks: Stocks) -> Waters:
    """Return the sites of the advice. Each has its public name from the first model that knows it."""
    names = texts(stocks.site_names)
    for fitted in reversed(advice.models):
        rows = fitted.site_index.rows_of(stocks.site_names)
        names = np.where(rows >= 0, fitted.public_names[rows], names)
    last_tested = np.full(len(names), np.nan)
    np.fmax.at(last_tested, stocks.site, advice.table["last_caught"][stocks.firsts])
    places = advice.places_of(Table({"site": texts(stocks.site_names)}))
    return Waters(names.tolist(), last_tested, np.full((len(names), 2), np.nan) if places is None else places)
