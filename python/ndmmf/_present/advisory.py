"""The meals table as agencies print it, and what it assumes."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterator

import numpy as np

from .. import _core
from .._advice.advice import Advice
from .._advice.meals import checked_bins, limit_in_words
from .._advice.request import Request
from .._answers.diets import BASIS
from .._answers.notes import worded_sets
from .._base.arguments import switch
from .._base.errors import warn
from .._base.groups import starts_run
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
from .._fitted.populations import CONCENTRATIONS
from .._screening.lost import lost_names

_LABELS = ("site", "species", "population")
# These columns are words, of which a row for print has all that its classes have.
_WORDS = ("note", "cause", "not_measured", "change")
_LONGEST_CELL = 30_000


def class_name(low: float, high: float, unit: str) -> str:
    return "all sizes" if high == np.inf else f"{low:g}-{high:g} {unit}"


def gathered(notes: Categorical, groups: Array, count: int) -> Categorical:
    """Return, for each of `count` groups of rows, all the different notes that its rows have."""
    firsts = np.flatnonzero(starts_run(groups, notes.numbers))
    examples, numbers = numbered_rows(notes.numbers[firsts, None])
    parts = [text.split("; ") for text in notes.at(firsts[examples])()]
    bits = np.zeros((count, len(parts) // 8 + 1), dtype=np.uint8)
    np.bitwise_or.at(bits, (groups[firsts], numbers // 8), (1 << numbers % 8).astype(np.uint8))

    def in_one_text(members: list[int]) -> str:
        return "; ".join(dict.fromkeys(part for member in members for part in parts[member] if part))

    return worded_sets(bits, in_one_text)


def lengths_across(meals: Table) -> Table:
    """Return the meals with a row for each site, species/cut and population, and a column for each class."""
    _, rows = numbered(zip(*(meals[name].tolist() for name in _LABELS if name in meals), strict=True))
    _, firsts = np.unique(rows, return_index=True)
    ends = np.column_stack([meals["length_from"], meals["length_to"]])
    examples, class_of_row = numbered_rows(ends)
    grid = np.full((len(examples), len(firsts)), np.nan)
    grid[class_of_row, rows] = meals["meals_per_month"]
    unit = max(meals["length_unit"].tolist(), default="")
    classes = sorted((low, high, number) for number, (low, high) in enumerate(ends[examples].tolist()))
    words = {
        name: gathered(categorical_column(meals, name), rows, len(firsts)) for name in _WORDS if name in meals
    }
    return Table(
        {
            **{
                name: meals[name][firsts]
                for name in ("site", "year", "species", "population")
                if name in meals
            },
            **{class_name(low, high, unit): grid[number] for low, high, number in classes},
            "records": meals["records"][firsts],
            "note": words.pop("note"),
            "basis": "meals a month: " + meals["basis"][firsts],
            **{name: meals[name][firsts] for name in ("last_caught", "longest_caught") if name in meals},
            **words,
            **{name: meals[name][firsts] for name in ("shortest_caught",) if name in meals},
        }
    )


def _caution(request: Request) -> tuple[str, str]:
    if request.share is not None:
        return "Waters", (
            f"Those never sampled. The advice protects {100 * request.share:g}% of them, if the sampled "
            "ones are typical."
        )
    if not request.cautious:
        return "Caution", "None: the estimate for one year alone."
    return "Caution", (
        "A class is judged by a forecast of a new catch at its site, whose mean stays under the "
        f"concentration with a probability of {100 * request.protection:g}%. Fish are judged within the "
        "lengths that were caught, never by less than half the lowest result or limit, and with no gain from "
        "suspect records."
    )


def assumptions(advice: Advice) -> Iterator[tuple[str, str]]:
    """Give each assumption behind the advice, with a heading."""
    for fitted, populations in zip(advice.models, advice.populations, strict=True):
        for name, population in populations.items():
            concentration = CONCENTRATIONS[str(population.concentration)]
            yield f"Limit for {name}", f"{fitted.substance}: {limit_in_words(population)}; by {concentration}"
    bins = ", ".join(f"{meals:g}" for meals in checked_bins(advice.request.bins)[::-1])
    yield "Classes", "Each is judged at its worse end, and gets no more meals than a shorter one."
    yield "Meals", f"Those from a dose are rounded down to {bins}. 0 is do not eat, and a blank is no advice."
    yield _caution(advice.request)
    if len(advice.models) > 1:
        yield (
            "Substances",
            "The strictest decides, and is the cause. One that was not measured does not count as clean.",
        )


def _about_the_data(fitted: Fitted) -> Iterator[tuple[str, str]]:
    facts = fitted.facts
    substance = capital(fitted.substance)
    material = f", in {fitted.material}" if fitted.material else ""
    yield f"{substance}: unit", f"ppm (mg/kg), {facts['basis']} weight{material}"
    files = ", ".join(dict.fromkeys(os.path.basename(source["name"]) for source in facts["sources"]))
    years = f", {fitted.events['year'].min()} to {fitted.events['year'].max()}" if facts["is_dated"] else ""
    model = "the pooled model" if fitted.pooled else "USGS's model"
    suspects = f"{len(fitted.screening.suspects):,} suspect" if fitted.screening else "not screened"
    records = (
        f"{facts['records_used']:,} records used in {model}, {len(fitted.excluded):,} left out, {suspects}"
    )
    yield f"{substance}: data", f"{files}{years}; {records}"
    if fitted.screening:
        for kind, names in lost_names(fitted.screening.lost, facts["is_dated"]).items():
            yield f"{substance}: no records left", f"{kind}: {', '.join(names)}"[:_LONGEST_CELL]


def _about(advice: Advice) -> Table:
    """Return the workbook's first sheet."""
    lines = [
        ("Table", f"Meals a month of fish: {BASIS}"),
        ("Substance", ", ".join(fitted.substance for fitted in advice.models)),
        ("Date", datetime.date.today().isoformat()),
    ]
    for fitted in advice.models:
        lines += _about_the_data(fitted)
    if any(fitted.has_lengths for fitted in advice.models):
        lines.append(("Lengths", f"In {advice.request.length_unit}, measured as in the data"))
    lines += assumptions(advice)
    lines.append(("Made with", f"ndmmf {_core.VERSION}"))
    return Table(
        {"about": texts([name for name, _ in lines]), "this table": texts([text for _, text in lines])}
    )


def meals_table(advice: Advice, wide: object) -> Table:
    """Give the warnings that go with the advice, and return its table as users get it."""
    is_wide = switch("wide", wide)

    def sheets(table: Table) -> dict[str, Table]:
        workbook = {"about": _about(advice), "table": table}
        if not is_wide:
            workbook["for print"] = lengths_across(table)
        if advice.gone:
            workbook["gone"] = advice.gone
        return workbook

    for message in advice.warnings():
        warn(message)
    table = lengths_across(advice.table) if is_wide else columns_only(advice.table)
    return with_sheets(sheets, advice.with_files_and_places(table))
