"""What a check found, as the page shows it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.arguments import PER_STANDARD
from .._base.errors import DataError
from .._base.questions import Question
from .._base.table import Floats
from .._estimate.check import Check, survey
from .._estimate.fit import report_options
from .._fitted.options import FitOptions
from .._read.findings import Finding, questions_of
from .._read.reading import Reading
from .._read.sources import Source
from .choices import Options

_ROWS, _LONGEST_CELL, _REASONS, _MOST_POINTS = 6, 60, 10, 1500
# In cm and in ppm of mercury. Nearly all fish that people eat lie between these.
_USUAL = (8.0, 130.0), (0.01, 3.0)


def _in_words(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name} is {_in_words(own)}" for name, own in value.items())
    return " and ".join(map(_in_words, value)) if isinstance(value, list) else str(value) or "none"


def options_in_words(options: Options) -> list[tuple[str, str]]:
    return [(name, _in_words(value)) for name, value in options.items() if name != "populations"]


def _asked(text: str, questions: Sequence[Question], columns: Sequence[str | None]) -> dict[str, Any]:
    answers = [
        {
            "option": question.option,
            "choices": [
                (choice.value, _in_words(choice.value), choice.evidence) for choice in question.choices
            ],
        }
        for question in questions
    ]
    return {"text": text, "answers": answers, "columns": list(filter(None, columns))}


def _of_findings(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    return [_asked(finding.message, questions_of([finding]), [finding.column]) for finding in findings]


def _axis(values: Floats, usual: tuple[float, float] | None) -> dict[str, Any]:
    """Logarithmic, with places along it from 0 to 1000."""
    ends = np.log10([*(usual or ()), values.min(), values.max()])
    low, high = ends.min() - 0.1, ends.max() + 0.1

    def places(at: Any) -> list[int]:
        return list(map(round, (1000 * (np.log10(at) - low) / (high - low)).tolist()))

    powers = range(int(np.floor(low)), int(high) + 1, 1 + int(high - low) // 8)
    ticks = [
        tick
        for power in powers
        for factor in ((1, 2, 5) if high - low < 3 else (1,))
        if low <= np.log10(tick := factor * 10.0**power) <= high
    ]
    return {
        "points": places(values),
        "ticks": list(zip(places(ticks), (f"{tick:g}" for tick in ticks), strict=True)),
        "usual": places(usual) if usual else [0, 1000],
    }


def _plot(reading: Reading) -> dict[str, Any] | None:
    kept = reading.kept
    rows = np.flatnonzero((kept["ppm"] > 0) & (kept["inches"] > 0))
    if not len(rows):
        return None
    ends = [rows[pick(kept[name][rows])] for name in ("ppm", "inches") for pick in (np.argmin, np.argmax)]
    rows = np.r_[rows[:: len(rows) // _MOST_POINTS + 1], ends]
    return {
        "x": _axis(kept["inches"][rows] * PER_STANDARD["cm"], _USUAL[0]),
        "y": _axis(kept["ppm"][rows], None if reading.analyte else _USUAL[1]),
        "nondetect": kept["nondetect"][rows].tolist(),
        "substance": reading.analyte or "mercury",
    }


def _grids(reading: Reading) -> list[dict[str, Any]]:
    grids = []
    for source, report in enumerate(reading.reports):
        units = dict(zip(("length", "concentration"), report["units"], strict=True)) | {
            "mass": report["mass_unit"]
        }
        columns = [
            {
                "name": name,
                "role": role,
                "unit": units.get(role) or "",
                "cells": [cell[:_LONGEST_CELL] for cell in cells],
            }
            for name, role, cells in reading.originals.first_rows(source, _ROWS)
        ]
        grids.append(
            {"name": report["name"], "format": report["format"], "columns": columns, "notes": report["notes"]}
        )
    return grids


def _counts(found: Check, read: int) -> dict[str, Any]:
    reasons = Counter(zip(found.problems["reason"].tolist(), found.problems["column"].tolist(), strict=True))
    firsts = {
        pair: row
        for row, pair in reversed(
            list(enumerate(zip(found.problems["reason"], found.problems["column"], strict=True)))
        )
    }
    return {
        "used": read - len(found.problems),
        "nondetects": found.nondetects,
        "leftOut": len(found.problems),
        "reasons": [
            [count, *pair, int(found.problems["line"][firsts[pair]]), found.problems["value"][firsts[pair]]]
            for pair, count in reasons.most_common(_REASONS)
        ],
    }


def preview(sources: list[Source], options: Options) -> dict[str, Any]:
    nothing: dict[str, Any] = {"grids": [], "counts": None, "plot": None, "warnings": [], "ok": False}
    given = FitOptions.gathered(report_options(options))
    try:
        reading = survey(sources, given)
    except DataError as error:
        return nothing | {"questions": [_asked(str(error), error.questions, [error.column])]}
    if reading.questions:
        return nothing | {"grids": _grids(reading), "questions": _of_findings(reading.questions)}
    found = Check(reading, given)
    questions = [
        _asked(text, [each for each in found.questions if each.text == text], []) for text in found.errors
    ]
    plot = _plot(reading) if reading.records else None
    return {
        "grids": _grids(reading),
        "counts": _counts(found, reading.records + reading.rejected),
        "plot": plot,
        "warnings": found.warnings,
        "questions": questions,
        "ok": found.ok,
    }
