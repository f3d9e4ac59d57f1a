"""Noticing that a table's lengths and results are not in one row."""

from __future__ import annotations

from collections.abc import Sequence

from ..._base.questions import Choice
from ..._base.text import quoted
from ..evidence import Evidence
from ..findings import Finding, question
from ..instructions import Instructions
from ..knowledge import names
from ..spelling import has_word, is_mercury
from ..wording import notices, pieces, questions, worded
from .substance import holds_analytes


def two_halves(tables: Sequence[tuple[str, Instructions]], are_sheets: bool = False) -> Finding | None:
    """Return the question for two tables of which one has only the lengths and the other only the results."""
    has = [(bool(table.offered("length")), bool(table.offered("concentration"))) for _, table in tables]
    if (True, False) not in has or (False, True) not in has:
        return None
    fish, of_fish = tables[has.index((True, False))]
    results, of_results = tables[has.index((False, True))]
    header = of_fish.header
    shared = [c for c in header.columns if header.names[c] and of_results.header.called(header.names[c])]
    keys = [header.names[c] for c in sorted(shared, key=lambda c: not header.has_word(c, names.KEY_WORDS))]
    answers = {"sample": [Choice(key, notices.KEY_EVIDENCE) for key in keys]}
    key = pieces("{KEY:@sample}", {"KEY": [*keys, "NAME"][0]})
    sheets = pieces("{sheets:@sheet} and " if are_sheets else "", {"sheets": [fish, results]})
    if are_sheets:
        answers["sheet"] = [Choice([fish, results], "")]
        fish, results = (f"the sheet {quoted(name)}" for name in (fish, results))
    return question(questions.HALVES, answers, fish=fish, results=results, sheets=sheets, key=key)


def key_columns(evidence: Evidence) -> list[int]:
    """Return the columns that could identify a sample."""
    named = [
        c
        for c in evidence.columns("record_id") + evidence.free()
        if evidence.header.has_word(c, names.KEY_WORDS)
    ]
    return [column for column in named if len(evidence.profiles[column].values) > 3]


def _lengths_among(evidence: Evidence, column: int) -> list[str]:
    return [
        text
        for text in evidence.profiles[column].values
        if len(text) < 40 and has_word(text, names.LENGTH_WORDS)
    ]


def long_table_question(evidence: Evidence) -> Finding | None:
    """Return the question for a table whose lengths are rows among the results."""
    columns = [column for column in evidence.free() if _lengths_among(evidence, column)]
    column = next((c for c in columns if holds_analytes(evidence, c) or evidence.is_filtered(c)), None)
    if column is None:
        return None
    name = evidence.name(column)
    counts = evidence.profiles[column].values
    lengths = _lengths_among(evidence, column)
    mercury = list(filter(is_mercury, counts))
    keys = evidence.columns("sample") or key_columns(evidence)
    answers = {} if evidence.instructions.has_samples else {"sample": evidence.choices(keys)}
    for role, texts in (("length", lengths), ("concentration", mercury)):
        answers[role] = [
            Choice({name: text}, worded(notices.ROWS_EVIDENCE, rows=counts[text])) for text in texts
        ]
    key = [*evidence.names(keys), "NAME"][0]
    rows = {name: [*mercury, "VALUE"][0]}
    return question(questions.LONG_TABLE, answers, name=name, KEY=key, LENGTHS={name: lengths[0]}, ROWS=rows)
