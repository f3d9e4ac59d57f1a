"""The third step: the core follows the recipes, and counts what the first rows could have missed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from .. import _core
from .._base.arguments import PER_STANDARD
from .._base.progress import Control
from .draft import Draft
from .findings import Finding
from .profiles import columns_in
from .recipe import Recipe, books

# How many invalid values an error shows.
SHOWN = 5
MOST_SPECIES = 10_000
Surveys = Sequence["dict[str, Any] | None"]


class Outcome(NamedTuple):
    drafts: list[Draft]
    # If there are any, nothing is read.
    questions: list[Finding]
    recipes: Sequence[Recipe] = ()
    # The role of each part of a record's labels.
    labels: Sequence[str] = ()
    data: _core.Dataset | None = None
    tallies: Sequence[dict[str, Any]] = ()

    @property
    def lacks_texts(self) -> bool:
        return any(tally["unlisted"] for tally in self.tallies)


def read_once(
    judged: Outcome, surveys: Surveys, control: Control
) -> tuple[Outcome, list[_core.Survey | None]]:
    options, purpose, inputs = (
        judged.drafts[0].instructions.options,
        judged.drafts[0].instructions.purpose,
        [],
    )
    for draft, recipe, asked in zip(judged.drafts, judged.recipes, surveys, strict=True):
        draft.table.body.require(draft.used())
        table = draft.table.body.table(columns_in(asked) if asked else ())
        inputs.append((table if draft.units_line is None else table.after(draft.units_line), recipe, asked))
    job = {
        "labels": judged.labels,
        "per_ppm": PER_STANDARD[options.response_unit],
        "keeps_records": purpose.keep_records,
        "most_invalid": None if purpose.survey or options.on_invalid == "skip" else SHOWN,
        "most_species": None if purpose.cases else MOST_SPECIES,
    }
    data, found = _core.read(inputs, job, control)
    return judged._replace(data=data, tallies=data.tallies()), found


def read_fully(outcome: Outcome, control: Control) -> Outcome:
    """Until the recipes' books lack no text."""
    while not outcome.questions and (outcome.data is None or outcome.lacks_texts):
        for recipe, tally in zip(outcome.recipes, outcome.tallies, strict=False):
            for book in books(recipe):
                book.learn(text for column, text in tally["unlisted"] if column == book.column)
        outcome = read_once(outcome, [None] * len(outcome.drafts), control)[0]
    return outcome
