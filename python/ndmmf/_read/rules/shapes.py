"""Noticing that a table is not one row per sample."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._base.questions import Choice
from ..draft import LABELS, Draft
from ..findings import Finding, question
from ..instructions import Instructions
from ..knowledge import names
from ..profiles import HEAD_ROWS
from ..spelling import has_word, is_mercury
from ..wording import notices, questions, quoted, worded
from .substance import holds_analytes


def two_halves(tables: Sequence[tuple[str, Instructions]], are_sheets: bool = False) -> Finding | None:
    """The question for two tables of which one has only the lengths and the other only the results."""
    has = [
        (bool(instructions.offered("length")), bool(instructions.offered("concentration")))
        for _, instructions in tables
    ]
    if (True, False) not in has or (False, True) not in has:
        return None
    (fish, of_fish), (results, of_results) = (
        tables[has.index(half)] for half in ((True, False), (False, True))
    )
    header = of_fish.header
    shared = [c for c in header.columns if header.names[c] and of_results.header.called(header.names[c])]
    keys = [header.names[c] for c in sorted(shared, key=lambda c: not header.has_word(c, names.KEY_WORDS))]
    answers, both = {"sample": [Choice(key, notices.KEY_EVIDENCE) for key in keys]}, ""
    if are_sheets:
        answers["sheet"], both = (
            [Choice([fish, results], "")],
            worded(questions.BOTH_SHEETS, sheets=[fish, results]),
        )
        fish, results = (f"the sheet {quoted(name)}" for name in (fish, results))
    return question(questions.HALVES, answers, fish=fish, results=results, both=both, key=[*keys, "NAME"][0])


def key_columns(draft: Draft) -> list[int]:
    """Those that could identify a sample."""
    named = (
        c for c in draft.columns("record_id") + draft.free() if draft.header.has_word(c, names.KEY_WORDS)
    )
    return [column for column in named if len(draft.profiles[column].values) > 3]


def row_choices(draft: Draft, column: int, values: list[str]) -> list[Choice]:
    counts = draft.profiles[column].values
    return [Choice({draft.name(column): v}, worded(notices.ROWS_EVIDENCE, rows=counts[v])) for v in values]


def ask_if_long(draft: Draft) -> bool:
    """Whether lengths are rows among the results."""
    draft.unsettled.update(draft.header.with_stem(names.ANALYTE_STEMS))
    for column in draft.free():
        values, name = draft.profiles[column].values, draft.name(column)
        lengths = [value for value in values if len(value) < 40 and has_word(value, names.LENGTH_WORDS)]
        if lengths and (holds_analytes(draft, column) or draft.is_filtered(column)):
            mercury, keys = list(filter(is_mercury, values)), draft.choices(key_columns(draft))
            answers = {
                "sample": keys,
                "length": row_choices(draft, column, lengths),
                "concentration": row_choices(draft, column, mercury),
            }
            if draft.instructions.has_samples:
                keys = draft.choices(draft.columns("sample"))
                del answers["sample"]
            draft.claimed.add(column)
            draft.ask(
                questions.LONG_TABLE,
                answers,
                name=name,
                key=keys[0].value if keys else "NAME",
                lengths={name: lengths[0]},
                results={name: [*mercury, "VALUE"][0]},
            )
            return True
    return False


def _groups_rows(draft: Draft, column: int) -> bool:
    """Whether the rows that share a value are one sample's: they agree on labels, and on result or length."""
    keys, different = draft.profiles.labels(column)
    rows = np.flatnonzero(keys >= 0)
    if len(rows) - len(different) < max(3, len(rows) // 50) or len(different) < max(5, len(rows) // 30):
        return False
    firsts = rows[np.unique(keys[rows], return_index=True)[1]][keys[rows]]
    rows, firsts = rows[rows != firsts], firsts[rows != firsts]
    labels = (draft.profiles.labels(other)[0] for other in draft.columns(*LABELS))
    numbers = (draft.profiles.numbers(other) for other in draft.columns("length", "concentration"))
    agree = np.all([own[rows] == own[firsts] for own in labels], axis=0)
    return bool(np.mean(agree & np.any([own[rows] == own[firsts] for own in numbers], axis=0)) >= 0.9)


def find_repeated_key(draft: Draft) -> None:
    """A column that shows some samples to have several rows."""

    def may_identify(column: int) -> bool:
        profile = draft.profiles[column]
        has_repeats = profile.rows < HEAD_ROWS or max(profile.texts.values(), default=0) > 1
        return (
            len(profile.values) > 4
            and has_repeats
            and not draft.header.parsed[column].units
            and not any(
                "." in value and value.lstrip("+-").replace(".", "", 1).isdigit() for value in profile.values
            )
        )

    if "sample" not in draft.instructions.named and not draft.is_cases:
        keys = filter(may_identify, draft.columns("record_id") + draft.free())
        draft.repeated_key = next((column for column in keys if _groups_rows(draft, column)), None)
