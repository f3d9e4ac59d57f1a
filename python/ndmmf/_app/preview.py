"""What a check found, as the page shows it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import PER_STANDARD
from .._base.errors import DataError
from .._base.notices import as_notice, in_words
from .._base.questions import Question
from .._base.table import Floats, Table
from .._estimate.check import Check, survey
from .._estimate.fit import report_options
from .._fitted.options import FitOptions
from .._read.findings import Finding, questions_of
from .._read.reading import Reading
from .._read.sources import Source
from .._screening.suggestions import screened_records
from .choices import SIDE_TABLES, Options
from .corrections import suggestions_shown

_ROWS_SHOWN = 6
_LONGEST_CELL = 60
_REASONS_SHOWN = 10
_MOST_POINTS = 1500
# Nearly all fish that people eat lie within these lengths and concentrations of mercury.
_USUAL_CM = (8.0, 130.0)
_USUAL_PPM = (0.01, 3.0)


def options_in_words(options: Options) -> list[tuple[str, str]]:
    return [
        (name, in_words(value))
        for name, value in options.items()
        if name not in ("populations", *SIDE_TABLES)
    ]


def with_buttons(message: object) -> dict[str, Any]:
    """Return a message with the option, the value and the label of each button that would settle it."""
    notice = as_notice(message)
    return {
        "text": notice,
        "buttons": [(button.option, button.value, button.label) for button in notice.buttons],
    }


def _asked(text: str, questions: Sequence[Question], columns: Sequence[str | None]) -> dict[str, Any]:
    answers = [
        {
            "option": question.option,
            "choices": [
                (choice.value, in_words(choice.value), choice.evidence) for choice in question.choices
            ],
        }
        for question in questions
    ]
    return {"text": text, "answers": answers, "columns": list(filter(None, columns))}


def _of_findings(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    return [_asked(finding.message, questions_of([finding]), [finding.column]) for finding in findings]


def _axis(values: Floats, usual: tuple[float, float] | None) -> dict[str, Any]:
    """Describe a logarithmic axis, along which places run from 0 to 1000."""
    ends = np.log10([*(usual or ()), values.min(), values.max()])
    low = ends.min() - 0.1
    high = ends.max() + 0.1

    def places(numbers: Floats | Sequence[float]) -> list[int]:
        return list(map(round, (1000 * (np.log10(numbers) - low) / (high - low)).tolist()))

    powers = range(int(np.floor(low)), int(high) + 1, 1 + int(high - low) // 8)
    factors = (1, 2, 5) if high - low < 3 else (1,)
    candidates = [factor * 10.0**power for power in powers for factor in factors]
    ticks = [tick for tick in candidates if low <= np.log10(tick) <= high]
    return {
        "points": places(values),
        "ticks": list(zip(places(ticks), (f"{tick:g}" for tick in ticks), strict=True)),
        "usual": places(usual) if usual else [0, 1000],
    }


def _plot(reading: Reading) -> dict[str, Any] | None:
    kept = reading.data.kept
    rows = np.flatnonzero((kept["ppm"] > 0) & (kept["inches"] > 0))
    if not len(rows):
        return None
    # The plot shows a thinned sample, and the extreme fish, which reveal a wrong unit.
    extremes = [rows[pick(kept[name][rows])] for name in ("ppm", "inches") for pick in (np.argmin, np.argmax)]
    stride = len(rows) // _MOST_POINTS + 1
    rows = np.r_[rows[::stride], extremes]
    return {
        "x": _axis(kept["inches"][rows] * PER_STANDARD["cm"], _USUAL_CM),
        "y": _axis(kept["ppm"][rows], None if reading.analyte else _USUAL_PPM),
        "nondetect": kept["nondetect"][rows].tolist(),
        "substance": reading.analyte or "mercury",
    }


def _grids(reading: Reading) -> list[dict[str, Any]]:
    grids = []
    for source, report in enumerate(reading.reports):
        length_unit, concentration_unit = report["units"]
        units = {"length": length_unit, "concentration": concentration_unit, "mass": report["mass_unit"]}
        columns = [
            {
                "name": name,
                "role": role,
                "unit": units.get(role) or "",
                "cells": [cell[:_LONGEST_CELL] for cell in cells],
            }
            for name, role, cells in reading.originals.first_rows(source, _ROWS_SHOWN)
        ]
        grids.append(
            {"name": report["name"], "format": report["format"], "columns": columns, "notes": report["notes"]}
        )
    return grids


def _counts(check: Check, records_read: int) -> dict[str, Any]:
    """Count the records, and give the commonest reasons for leaving some out, each with its first case."""
    problems = check.problems
    causes = list(zip(problems["reason"].tolist(), problems["column"].tolist(), strict=True))
    reasons = []
    for (reason, column), count in Counter(causes).most_common(_REASONS_SHOWN):
        first = causes.index((reason, column))
        reasons.append([count, reason, column, int(problems["line"][first]), problems["value"][first]])
    return {
        "used": records_read - len(problems),
        "nondetects": check.nondetects,
        "leftOut": len(problems),
        "reasons": reasons,
    }


class Preview(NamedTuple):
    shown: dict[str, Any]
    # The records that would be left out are known once no question stops the reading.
    left_out: Table | None = None


def preview(sources: list[Source], options: Options) -> Preview:
    nothing: dict[str, Any] = {"grids": [], "counts": None, "plot": None, "warnings": [], "ok": False}
    given = FitOptions.gathered(report_options(options))
    try:
        reading = survey(sources, given)
    except DataError as error:
        return Preview(nothing | {"questions": [_asked(str(error), error.questions, [error.column])]})
    if reading.questions:
        return Preview(nothing | {"grids": _grids(reading), "questions": _of_findings(reading.questions)})
    screened = screened_records(reading)
    check = Check(reading, given, screened, suspects_listed_in="they are listed below")
    questions = [
        _asked(text, [question for question in check.questions if question.text == text], [])
        for text in check.errors
    ]
    plot = _plot(reading) if reading.records else None
    shown = {
        "grids": _grids(reading),
        "counts": _counts(check, reading.records + reading.account.rejected),
        "plot": plot,
        "warnings": list(map(with_buttons, check.warnings)),
        "questions": questions,
        "suggestions": suggestions_shown(reading, screened),
        "matched": reading.corrected.counts,
        "ok": check.ok,
    }
    return Preview(shown, check.problems)
