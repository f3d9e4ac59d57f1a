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
from .recipe import Recipe, codebooks

# An error shows so many invalid values.
SHOWN = 5
MOST_SPECIES = 10_000
# Each table has its request for a survey, or None if it needs none.
SurveyRequests = Sequence["dict[str, Any] | None"]


class Outcome(NamedTuple):
    drafts: list[Draft]
    # If there are any questions, nothing is read.
    questions: list[Finding]
    recipes: Sequence[Recipe] = ()
    # These are the roles of the parts of a record's labels.
    labels: Sequence[str] = ()
    data: _core.Dataset | None = None
    tallies: Sequence[dict[str, Any]] = ()

    @property
    def lacks_texts(self) -> bool:
        return any(tally["unlisted"] for tally in self.tallies)


def read_once(
    judged: Outcome, requests: SurveyRequests, control: Control
) -> tuple[Outcome, list[_core.Survey | None]]:
    """Read every table by its recipe, and make on the way the surveys that are requested."""
    options = judged.drafts[0].instructions.options
    purpose = judged.drafts[0].instructions.purpose
    inputs = []
    for draft, recipe, request in zip(judged.drafts, judged.recipes, requests, strict=True):
        draft.table.body.require(draft.used())
        table = draft.table.body.table(columns_in(request) if request else ())
        if draft.units_line is not None:
            table = table.after(draft.units_line)
        inputs.append((table, recipe, request))
    job = {
        "labels": judged.labels,
        "per_ppm": PER_STANDARD[options.response_unit],
        "keeps_records": purpose.keep_records,
        "most_invalid": None if purpose.survey or options.on_invalid == "skip" else SHOWN,
        "most_species": None if purpose.cases else MOST_SPECIES,
    }
    data, surveys = _core.read(inputs, job, control)
    return judged._replace(data=data, tallies=data.tallies()), surveys


def read_fully(outcome: Outcome, control: Control) -> Outcome:
    """Read again and again, until the recipes' codebooks lack no text that the tables hold."""
    while not outcome.questions and (outcome.data is None or outcome.lacks_texts):
        for recipe, tally in zip(outcome.recipes, outcome.tallies, strict=False):
            for codebook in codebooks(recipe):
                codebook.learn(text for column, text in tally["unlisted"] if column == codebook.column)
        outcome, _ = read_once(outcome, [None] * len(outcome.drafts), control)
    return outcome
