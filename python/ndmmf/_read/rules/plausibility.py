"""Telling whether a column's typical value is one that fish have."""

from __future__ import annotations

import math

import numpy as np

from ..._base.arguments import CONCENTRATION_UNITS, LENGTH_UNITS
from ..._base.questions import Choice
from ..findings import Answers, Finding, notice, question
from ..judgement import Judgement, Measure
from ..spelling import is_mercury
from ..wording import notices, pieces, questions, worded

# These are typical values in inches or ppm: the least and the most that are usual, and the most believed.
_USUAL = {"length": (1.2, 32.0, 48.0), "concentration": (0.002, 4.0, 20.0)}
_LONGEST_STATED = 100.0


def likeliest_unit(role: str, typical: float) -> str:
    """`typical` is the number as the file has it."""
    if role != "length":
        return "ppb" if typical > 4 else "ppm"
    if typical > 100:
        return "mm"
    return "cm" if typical > 25 else "in"


def unit_answers(role: str, typical: float) -> Answers:
    likely = likeliest_unit(role, typical)
    units = sorted(LENGTH_UNITS if role == "length" else CONCENTRATION_UNITS, key=lambda unit: unit != likely)
    evidence = [worded(notices.UNIT_EVIDENCE, role=role, typical=typical, unit=unit) for unit in units]
    return {f"{role}_unit": list(map(Choice, units, evidence))}


def _is_safe_to_assume(judgement: Judgement, role: str, column: int) -> bool:
    """Mercury is mostly in ppm, and its size would show if it were not. Other substances have any size."""
    if role == "length":
        return judgement.is_usgs or judgement.is_cases
    is_named = is_mercury(judgement.header.names[column]) or not judgement.instructions.is_chosen(role)
    return not judgement.analyte and (is_named or column in judgement.header.candidates(role))


def _two_units(judgement: Judgement, result: Measure) -> dict[str, object] | None:
    """Return an example of each group, if results of mercury lie in two as far apart as ppm and ppb."""
    numbers = judgement.profiles.numbers(result.column)
    levels = np.unique(numbers[(numbers > 0) & (numbers < 1e12)])
    least = max(5, len(levels) // 20)
    if (
        judgement.analyte
        or result.source == "record"
        or len(levels) < 2 * least
        or levels[-1] < 1000 * levels[0]
    ):
        return None
    cut = least + int(np.argmax(np.diff(np.log(levels[least - 1 : len(levels) - least + 1]))))
    low = levels[cut // 2]
    high = levels[(cut + len(levels)) // 2]
    if levels[cut] < 5 * levels[cut - 1] or high < 200 * low:
        return None
    lines = [judgement.profiles.lines[np.argmax(numbers == level)] for level in (low, high)]
    return {"low": low, "high": high, "first": lines[0], "other": lines[1]}


def doubt_about_unit(judgement: Judgement, role: str, measure: Measure, typical: float) -> Finding | None:
    """Return what to say of a typical value in inches or ppm. One that no fish has stops the fit."""
    low, high, absurd = _USUAL[role]
    is_assumed = measure.source == "assumed"
    if role == "concentration" and judgement.analyte:
        low = 0
        high = high if is_assumed else math.inf
    elif not is_assumed:
        high = _LONGEST_STATED if role == "length" else absurd
    shown = typical * measure.per_standard
    details = {
        "name": judgement.name(measure.column),
        "option": f"{role}_unit",
        "role": role,
        "unit": "inches" if measure.unit == "in" else measure.unit,
        "typical": f"{shown:.4f}" if shown < 1 else f"{shown:.1f}",
    }
    examples = _two_units(judgement, measure) if role == "concentration" else None
    if examples:
        # No one unit would be right, so none is offered.
        mixture = notice(notices.TWO_SIZES, **details, **examples)
        return mixture._replace(answers={}) if is_assumed else mixture
    if not (typical > high or typical < low):
        if not is_assumed or _is_safe_to_assume(judgement, role, measure.column):
            return None
        others = "cm or mm" if role == "length" else "ppb"
        return notice(notices.UNIT_ASSUMED, assumed=measure.unit, others=others, **details)
    likely = likeliest_unit(role, shown)
    likely = "cm" if likely == "in" and measure.unit == "mm" and shown > 8 else likely
    ask = pieces(
        questions.CHECK_UNIT if likely == measure.unit else questions.OTHER_UNIT, details | {"likely": likely}
    )
    if is_assumed and typical > absurd:
        absurdity = question(questions.ABSURD, unit_answers(role, shown), ask=ask, **details)
        return absurdity._replace(column=judgement.header.names[measure.column])
    return notice(notices.UNUSUAL_ASSUMED if is_assumed else notices.UNUSUAL, ask=ask, **details)
