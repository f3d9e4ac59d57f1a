"""Whether a column's typical value is one that fish have."""

from __future__ import annotations

import math

from ..._base.arguments import CONCENTRATION_UNITS, LENGTH_UNITS
from ..._base.questions import Choice
from ..draft import Draft, Measure
from ..findings import Answers, Finding, notice, question
from ..wording import notices, questions, worded

# A typical value, in inches or ppm: the least and the most that are usual, and the most that is believed.
_USUAL = {"length": (1.2, 32.0, 48.0), "concentration": (0.002, 4.0, 20.0)}
_LONGEST_STATED = 100.0


def unit_answers(role: str, typical: float) -> Answers:
    """`typical` is the number as the file has it."""
    likely = _likeliest(role, typical)
    units = sorted(LENGTH_UNITS if role == "length" else CONCENTRATION_UNITS, key=lambda unit: unit != likely)
    evidence = [worded(notices.UNIT_EVIDENCE, role=role, typical=typical, unit=unit) for unit in units]
    return {f"{role}_unit": list(map(Choice, units, evidence))}


def _likeliest(role: str, typical: float) -> str:
    if role == "length":
        return "mm" if typical > 100 else "cm" if typical > 25 else "in"
    return "ppb" if typical > 4 else "ppm"


def implausibility(draft: Draft, role: str, measure: Measure, typical: float) -> Finding | None:
    """What to say of a typical value, in inches or ppm, that few fish have. It stops the fit if none has."""
    (low, high, absurd), is_assumed = _USUAL[role], measure.source == "assumed"
    if not is_assumed:
        high = _LONGEST_STATED if role == "length" else math.inf if draft.analyte else absurd
    if not (typical > high or (typical < low and (role == "length" or not draft.analyte))):
        return None
    shown, name = typical * measure.per_standard, draft.name(measure.column)
    likely = _likeliest(role, shown)
    likely = "cm" if likely == "in" and measure.unit == "mm" and shown > 8 else likely
    remedy = questions.CHECK_UNIT if likely == measure.unit else questions.OTHER_UNIT
    details = {
        "role": role,
        "unit": "inches" if measure.unit == "in" else measure.unit,
        "typical": f"{shown:.4f}" if shown < 1 else f"{shown:.1f}",
        "remedy": worded(remedy, unit=likely, option=f"{role}_unit"),
    }
    if is_assumed and typical > absurd:
        found = question(questions.ABSURD, unit_answers(role, shown), **details)
        return found._replace(column=draft.header.names[measure.column])
    return notice(notices.UNUSUAL_ASSUMED if is_assumed else notices.UNUSUAL, name=name, **details)
