"""The meals table as agencies print it, and what it assumes."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterator

import numpy as np

from .. import _core
from .._answers.advisory import Advisory, data_warnings, with_files_and_places
from .._answers.diets import BASIS, checked_bins, diet_of
from .._answers.meals import kinds_of
from .._answers.notes import worded_sets
from .._base.arguments import switch
from .._base.errors import warn
from .._base.table import (
    Array,
    Categorical,
    Table,
    categorical_column,
    columns_only,
    numbered,
    numbered_rows,
    texts,
    with_sheets,
)
from .._base.text import capital
from .._fitted.fitted import Fitted
from .._fitted.populations import CONCENTRATIONS, Population
from .._screening.lost import lost_names

_ROW = ("site", "species", "population")
# These are words, of which a row for print has all that its classes have.
_WORDS = ("note", "cause", "not_measured", "change")
_LONGEST_CELL = 30_000


def class_name(low: float, high: float, unit: str) -> str:
    return "all sizes" if high == np.inf else f"{low:g}-{high:g} {unit}"


def gathered(words: Categorical, rows: Array, count: int) -> Categorical:
    """For each of `count` groups of rows, all the notes that they have."""
    numbers = words.numbers
    firsts = np.flatnonzero(np.r_[True, (rows[1:] != rows[:-1]) | (numbers[1:] != numbers[:-1])][: len(rows)])
    met, numbers = numbered_rows(numbers[firsts, None])
    parts = [word.split("; ") for word in words.at(firsts[met])()]
    bits = np.zeros((count, len(parts) // 8 + 1), dtype=np.uint8)
    np.bitwise_or.at(bits, (rows[firsts], numbers // 8), (1 << numbers % 8).astype(np.uint8))
    return worded_sets(
        bits, lambda each: "; ".join(dict.fromkeys(part for at in each for part in parts[at] if part))
    )


def lengths_across(meals: Table) -> Table:
    """Meals a month, with a row for each site, species/cut and population, and a column for each class."""
    _, rows = numbered(zip(*(meals[name].tolist() for name in _ROW if name in meals), strict=True))
    first = np.unique(rows, return_index=True)[1]
    ends = np.empty(len(meals), dtype=complex)
    ends.real, ends.imag = meals["length_from"], meals["length_to"]
    classes, columns = np.unique(ends, return_inverse=True)
    grid, unit = np.full((len(classes), len(first)), np.nan), max(meals["length_unit"].tolist(), default="")
    grid[columns, rows] = meals["meals_per_month"]
    words = {
        name: gathered(categorical_column(meals, name), rows, len(first)) for name in _WORDS if name in meals
    }
    return Table(
        {name: meals[name][first] for name in ("site", "year", "species", "population") if name in meals}
        | {class_name(ends.real, ends.imag, unit): column for ends, column in zip(classes, grid, strict=True)}
        | {
            "records": meals["records"][first],
            "note": words.pop("note"),
            "basis": "meals a month: " + meals["basis"][first],
        }
        | {name: meals[name][first] for name in ("last_caught", "longest_caught") if name in meals}
        | words
    )


def limit_in_words(population: Population) -> str:
    if population.cutoffs:
        return ", ".join(f"{meals} meals up to {ppm:g} ppm" for meals, ppm in population.cutoffs.items())
    dose, mass, meal = diet_of(population)
    return f"{dose:g} µg per kg a day, at {mass:g} kg and {meal:g} g a meal"


def assumptions(advice: Advisory) -> Iterator[tuple[str, str]]:
    request = advice.request
    for fitted, populations in zip(advice.models, advice.populations, strict=True):
        for (name, population), kind in zip(populations.items(), kinds_of(populations, request), strict=True):
            yield (
                f"Limit for {name}",
                f"{fitted.substance}: {limit_in_words(population)}; by {CONCENTRATIONS[kind]}",
            )
    bins = ", ".join(f"{meals:g}" for meals in checked_bins(request.bins)[::-1])
    yield "Classes", "Each is judged at its worse end, and gets no more meals than a shorter one."
    yield "Meals", f"Those from a dose are rounded down to {bins}. 0 is do not eat, and a blank is no advice."
    if request.share is not None:
        yield (
            "Waters",
            f"Those never sampled. The advice protects {100 * request.share:g}% of them, if the sampled "
            "ones are typical.",
        )
    elif request.cautious:
        yield (
            "Caution",
            (
                "The stricter of the species' last year and the site's latest or, with the pooled model, "
                "its next; with the uncertainty of the estimate; by an upper limit beyond the fish caught; "
                "and with no gain from suspect records."
            ),
        )
    else:
        yield "Caution", "None: the estimate for one year alone."
    if len(advice.models) > 1:
        yield (
            "Substances",
            "The strictest decides, and is the cause. One that was not measured does not count as clean.",
        )


def _about_the_data(fitted: Fitted) -> Iterator[tuple[str, str]]:
    facts, substance = fitted.facts, capital(fitted.substance)
    files = ", ".join(dict.fromkeys(os.path.basename(source["name"]) for source in facts["sources"]))
    years = f", {fitted.events['year'].min()} to {fitted.events['year'].max()}" if facts["is_dated"] else ""
    model = "the pooled model" if facts["model"] == "pooled" else "USGS's model"
    suspects = f"{len(fitted.screening.suspects):,} suspect" if fitted.screening else "not screened"
    yield (
        f"{substance}: unit",
        f"ppm (mg/kg), {facts['basis']} weight" + f", in {fitted.material}" * bool(fitted.material),
    )
    yield (
        f"{substance}: data",
        f"{files}{years}; {facts['records_used']:,} records used in {model}, {len(fitted.excluded):,} left "
        f"out, {suspects}",
    )
    for kind, names in lost_names(
        fitted.screening.lost if fitted.screening else Table({}), facts["is_dated"]
    ).items():
        yield f"{substance}: no records left", f"{kind}: {', '.join(names)}"[:_LONGEST_CELL]


def _about(advice: Advisory) -> Table:
    lines = [
        ("Table", f"Meals a month of fish: {BASIS}"),
        ("Substance", ", ".join(fitted.substance for fitted in advice.models)),
        ("Date", datetime.date.today().isoformat()),
        *(line for fitted in advice.models for line in _about_the_data(fitted)),
        *[("Lengths", f"In {advice.request.length_unit}, measured as in the data")]
        * any(fitted.has_lengths for fitted in advice.models),
        *assumptions(advice),
        ("Made with", f"ndmmf {_core.VERSION}"),
    ]
    return Table(
        {"about": texts([name for name, _ in lines]), "this table": texts([text for _, text in lines])}
    )


def meals_table(advice: Advisory, wide: object) -> Table:
    """As users get it, after the warnings that go with it."""
    is_wide = switch("wide", wide)

    def sheets(table: Table) -> dict[str, Table]:
        more = {} if is_wide else {"for print": lengths_across(table)}
        return (
            {"about": _about(advice), "table": table} | more | ({"gone": advice.gone} if advice.gone else {})
        )

    for message in data_warnings(advice.models):
        warn(message)
    return with_sheets(
        sheets,
        with_files_and_places(
            advice, lengths_across(advice.table) if is_wide else columns_only(advice.table)
        ),
    )
