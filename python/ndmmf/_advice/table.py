"""Step 4: the table of one substance, with a row for each stock, population and length class."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._answers.diets import BASIS, unusual_limits
from .._answers.notes import joined, repeated
from .._base.errors import warn
from .._base.table import Array, Categorical, Table, texts
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .._fitted.populations import CONCENTRATIONS, Population
from .._fitted.scale import from_inches
from .classes import Classes
from .concentrations import Concentrations, Rule
from .evidence import Caught
from .meals import Meals, diet_of
from .notes import HELD_BY_SMALLER_FISH


class Verdict(NamedTuple):
    """The advice for one population, with an item for each class."""

    concentrations: Concentrations
    meals: Meals
    notes: Notes


@dataclass(frozen=True, eq=False)
class Support:
    """What cautious advice shows of how it came about."""

    caught: Caught
    # These columns and notes have an item for each class.
    measured: Mapping[str, Array]
    notes: Notes
    # The probability that the advice holds: the protection, or the share of waters.
    probability: float


class _Rows(NamedTuple):
    """The class, the stock and the population of each row of the table."""

    of_class: Array
    of_stock: Array
    of_population: Array

    def by_population(self, columns: Sequence[Array | bool]) -> Array:
        """Return the table's column, from one for each population."""
        class_count = len(self.of_class) // len(columns)
        stacked = np.array([np.broadcast_to(column, class_count) for column in columns])
        return np.asarray(stacked[self.of_population, self.of_class])


def _rows(classes: Classes, population_count: int) -> _Rows:
    """Return the rows in their order: by stock, then by population, then by length."""
    order = np.argsort(np.tile(classes.stock, population_count), kind="stable")
    of_population, of_class = np.divmod(order, max(len(classes), 1))
    return _Rows(of_class, classes.stock[of_class], of_population)


def _taken(notes: Notes, rows: Array) -> Notes:
    """Return the notes for some rows, without those that apply nowhere."""
    used = {note: applies for note, applies in notes.items() if np.any(applies)}
    return {
        note: applies[rows] if isinstance(applies, np.ndarray) else applies for note, applies in used.items()
    }


def _rule_words(probability: float) -> Array:
    words = {
        Rule.NEW_CATCH: f"the mean of a new catch, with {100 * probability:g}% protection",
        Rule.HISTORY: f"the mean in that year, with {100 * probability:g}% protection",
        Rule.UPPER_CONFIDENCE: CONCENTRATIONS["upper_confidence"],
        Rule.UPPER_PREDICTION: CONCENTRATIONS["upper_prediction"],
        Rule.FLOOR: "the floor: half the lowest result or limit",
        Rule.SHARE_OF_WATERS: f"the most that {100 * probability:g}% of waters have",
        Rule.SMALLER_FISH: "the meals of smaller fish",
    }
    return texts([words[rule] for rule in Rule])


def _support_columns(
    fitted: Fitted, classes: Classes, verdicts: Sequence[Verdict], support: Support, rows: _Rows
) -> dict[str, Array | Categorical]:
    rules = [
        np.where(verdict.meals.is_held, Rule.SMALLER_FISH, verdict.concentrations.rule)
        for verdict in verdicts
    ]
    years = rows.by_population([verdict.concentrations.year for verdict in verdicts])
    caught = support.caught
    return {
        "judged_year": shown_years(years, is_known=fitted.facts["is_dated"] and not classes.is_regional),
        "rule": Categorical(_rule_words(support.probability), rows.by_population(rules)),
        "last_caught": shown_years(caught.last_year[rows.of_stock], is_known=fitted.facts["is_dated"]),
        "longest_caught": from_inches(caught.longest, classes.unit)[rows.of_stock],
        "shortest_caught": from_inches(caught.shortest, classes.unit)[rows.of_stock],
        **{name: column[rows.of_class] for name, column in support.measured.items()},
    }


def shown_years(years: Array, *, is_known: bool) -> Array:
    return (
        years.astype(np.int64)
        if is_known and not np.isnan(years).any()
        else np.where(is_known, years, np.nan)
    )


def _warn_of_unusual_limits(fitted: Fitted, name: str, population: Population, verdict: Verdict) -> None:
    cutoffs = {f"the cut-off for {meals} meals": ppm for meals, ppm in (population.cutoffs or {}).items()}
    highest_ppm = float(np.fmax.reduce(verdict.concentrations.ppm, initial=0))
    for message in unusual_limits(fitted, diet_of(population), cutoffs, highest_ppm):
        warn(f"in the population {name!r}, {message}")


def tabulated(
    fitted: Fitted,
    classes: Classes,
    populations: Mapping[str, Population],
    verdicts: Sequence[Verdict],
    records: Array,
    stock_notes: Notes,
    support: Support | None,
) -> Table:
    """Return the table. There is a verdict for each population, and `records` counts those of each stock."""
    for (name, population), verdict in zip(populations.items(), verdicts, strict=True):
        _warn_of_unusual_limits(fitted, name, population, verdict)
    rows = _rows(classes, len(populations))
    count = len(rows.of_class)

    notes = _taken(stock_notes, rows.of_stock)
    if support is not None:
        notes |= _taken(support.notes, rows.of_class)
    notes[HELD_BY_SMALLER_FISH] = rows.by_population([verdict.meals.is_held for verdict in verdicts])
    for note in verdicts[0].notes:
        notes[note] = rows.by_population([verdict.notes[note] for verdict in verdicts])

    meals = rows.by_population([verdict.meals.per_month for verdict in verdicts])
    ppm = rows.by_population([verdict.concentrations.ppm for verdict in verdicts])
    bases = [
        f"{BASIS}; from {CONCENTRATIONS[str(population.concentration)]}"
        for population in populations.values()
    ]
    columns: dict[str, Array | Categorical] = {}
    if not classes.is_regional:
        columns["site"] = Categorical(fitted.calendar.site_names, classes.visits.sites[rows.of_stock])
    has_years = fitted.facts["is_dated"] and not classes.is_regional
    columns |= {
        "year": shown_years(classes.visits.years[rows.of_stock], is_known=has_years),
        "species": Categorical(fitted.species["label"], classes.species[rows.of_stock]),
        "population": Categorical(texts(list(populations)), rows.of_population),
        "length_from": classes.low[rows.of_class],
        "length_to": classes.high[rows.of_class],
        "length_unit": repeated(classes.unit if fitted.has_lengths else "", count),
        # A figure that was too doubtful to give meals is not shown.
        "concentration": np.where(np.isnan(meals), np.nan, ppm),
        "meals_per_month": meals,
        "records": records[rows.of_stock],
        "note": joined(notes, count),
        "basis": Categorical(texts(bases), rows.of_population),
    }
    if support is not None:
        columns |= _support_columns(fitted, classes, verdicts, support, rows)
    return Table(columns)
