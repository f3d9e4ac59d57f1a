"""The third step: the core follows the recipes, and counts what the first rows could have missed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .. import _core
from .._base.arguments import PER_STANDARD
from .._base.progress import Control
from .findings import Finding
from .judgement import Judgement
from .profiles import columns_in, filter_columns
from .recipe import Recipe, Vocabulary

# An error shows so many invalid values.
SHOWN = 5
MOST_SPECIES = 10_000
# Each table has its request for a survey, or None if it needs none.
SurveyRequests = Sequence["dict[str, Any] | None"]


class Outcome(NamedTuple):
    judgements: list[Judgement]
    # If there are any questions, nothing is read.
    questions: list[Finding]
    vocabularies: Sequence[Vocabulary] = ()
    recipes: Sequence[Recipe] = ()
    # These are the roles of the parts of a record's labels.
    labels: Sequence[str] = ()
    data: _core.Dataset | None = None
    tallies: Sequence[dict[str, Any]] = ()


def read_once(
    judged: Outcome, requests: SurveyRequests, control: Control
) -> tuple[Outcome, list[_core.Survey | None]]:
    """Read every table by its recipe, and make on the way the surveys that are requested."""
    options = judged.judgements[0].instructions.options
    purpose = judged.judgements[0].instructions.purpose
    inputs = []
    for judgement, recipe, request in zip(judged.judgements, judged.recipes, requests, strict=True):
        body = judgement.table.body
        copies = [column for _, column in recipe.get("copies", ())]
        body.require(judgement.taken().union(filter_columns(judgement.rows), copies))
        table = body.table(columns_in(request) if request else ())
        if judgement.units_row.line is not None:
            table = table.after(judgement.units_row.line)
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


def _extended(vocabulary: Vocabulary, unlisted: Sequence[tuple[int, str]]) -> Vocabulary:
    extended = {column: list(texts) for column, texts in vocabulary.items()}
    for column, text in unlisted:
        extended.setdefault(column, []).append(text)
    return extended


def read_fully(
    outcome: Outcome, write: Callable[[Judgement, Vocabulary], Recipe], control: Control
) -> Outcome:
    """Read again and again, until the recipes have a meaning for every text that the tables hold."""
    while not outcome.questions and (
        outcome.data is None or any(tally["unlisted"] for tally in outcome.tallies)
    ):
        if outcome.data:
            vocabularies = list(
                map(_extended, outcome.vocabularies, (tally["unlisted"] for tally in outcome.tallies))
            )
            outcome = outcome._replace(
                vocabularies=vocabularies, recipes=list(map(write, outcome.judgements, vocabularies))
            )
        outcome, _ = read_once(outcome, [None] * len(outcome.judgements), control)
    return outcome
