"""Why records were left out, and the error for those that are invalid."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.notices import Remedy
from .._base.questions import Choice
from .findings import Answers, Finding, question
from .judgement import Judgement
from .wording import notices, pieces, place, questions, reasons, worded

# For these kinds a value is just not there.
MISSING = (
    "missing",
    "missing_row",
    "missing_unit",
    "missing_flag",
    "missing_moisture",
    "unquantified",
    "too_few_pairs",
)
# Records of these kinds are left out on purpose, or have a warning of their own.
UNWANTED = ("refused", "excluded", "other_basis")
MEANT = (*UNWANTED, "above_range")
# An option settles each of these kinds, with one of the values listed.
_SETTLED_BY = {
    "ambiguous_mark": ("decimal", (".", ",")),
    "other_mark": ("decimal", (",",)),
    "ambiguous_year": ("date_order", ("mdy", "dmy", "ymd")),
    "other_encoding": ("encoding", ("cp1250", "cp1251", "cp1252", "cp850")),
}
# A share, or an amount in a volume, is no odd spelling of a unit of ours.
_OF_ANOTHER_QUANTITY = re.compile(r"%|percent|/ ?[md]?l\b", re.IGNORECASE)
_UNCLEAR_CODES = ("unknown_code", "reversible_flag")


class Cause(NamedTuple):
    """A cause says why some records were left out."""

    source: int
    # The column's name is empty if no one column is at fault.
    column: str
    kind: str
    reason: str
    is_invalid: bool = False
    # This is the column's number.
    place: int | None = None
    # These sentences say how the records could be kept. Each ends in a full stop and a space.
    remedy: Remedy = ()


class LeftOut(NamedTuple):
    line: int
    value: str
    cause: Cause


def _remedy(judgement: Judgement, kind: str, column: int | None) -> Remedy:
    if kind == "missing" and column in judgement.columns("length") and judgement.is_audited:
        from .rules.filling import could_fill

        columns = judgement.names(could_fill(judgement))
        return pieces(f"{reasons.COULD_FILL}. ", {"columns": columns}) if columns else ()
    return pieces(f"{reasons.REMEDIES[kind]}. ", {}) if kind in reasons.REMEDIES else ()


def _odd_unit(judgement: Judgement, record: LeftOut) -> tuple[Answers, Remedy]:
    """Offer to say what an unknown unit means, if it is the only one. One option cannot speak for two."""
    from .rules.plausibility import likeliest_unit, unit_answers
    from .rules.units import odd_units

    column = record.cause.place
    measures = {"concentration": judgement.result, "length": next(iter(judgement.lengths), None)}
    for role, measure in measures.items():
        if not measure or column is None or measure.listed != column or role in judgement.instructions.rows:
            continue
        if len(odd_units(judgement, column, role == "length")) == 1 and not _OF_ANOTHER_QUANTITY.search(
            record.value
        ):
            numbers = judgement.profiles.numbers(measure.column)[
                judgement.profiles.where(column, record.value.__eq__)
            ]
            typical = float(np.median(numbers[numbers > 0])) if (numbers > 0).any() else 0.0
            details = {
                "unit": record.value,
                "likely": likeliest_unit(role, typical),
                "option": f"{role}_unit",
            }
            return unit_answers(role, typical), pieces(f"{reasons.ODD_UNIT}. ", details)
    return {}, ()


def cause_of(judgements: Sequence[Judgement], reported: dict[str, Any], is_invalid: bool) -> Cause:
    """Put into words a cause that the core has reported."""
    judgement = judgements[reported["source"]]
    kind = reported["reason"]["kind"]
    detail = reported["reason"].get("detail")
    column = reported["column"]
    if column is not None and column not in judgement.header.columns:
        column = None
    corrections = judgement.instructions.options.corrections
    if kind == "excluded" and corrections:
        reason = f"excluded by a correction: {corrections.entries[detail].reason}"
        return Cause(reported["source"], "", kind, reason)
    measures = {
        "length": judgement.lengths[0] if judgement.lengths else None,
        "concentration": judgement.result,
        "detection_limit": judgement.limit,
    }
    measure = measures.get(detail) if isinstance(detail, str) else None
    reason = reasons.of_record(
        kind,
        detail,
        refusal=reasons.REFUSALS[judgement.refusals[detail][1]] if kind == "refused" else "",
        unit=measure.unit if measure else None,
        flag=judgement.name(judgement.flags[0].column) if judgement.flags else "",
        column="" if column is None else judgement.name(column),
    )
    column_name = "" if column is None else judgement.header.names[column]
    return Cause(
        reported["source"], column_name, kind, reason, is_invalid, column, _remedy(judgement, kind, column)
    )


def _settling(judgement: Judgement, record: LeftOut) -> tuple[Answers, Remedy]:
    """Return the options that settle an invalid value. Skipping is offered where nothing else does."""
    from .rules.flags import code_answers, unknown_codes

    line, value, cause = record
    if cause.kind in _SETTLED_BY:
        option, values = _SETTLED_BY[cause.kind]
        evidence = worded(notices.CELL_EVIDENCE, value=value, line=line)
        return {option: [Choice(choice, evidence) for choice in values]}, cause.remedy
    if cause.kind in _UNCLEAR_CODES:
        flag = next(flag for flag in judgement.flags if flag.column == cause.place)
        return code_answers(judgement, flag.column, unknown_codes(judgement, flag) or [value]), cause.remedy
    answers, remedy = _odd_unit(judgement, record) if cause.kind == "unknown_unit" else ({}, ())
    if not answers and not judgement.is_cases:
        answers = {"on_invalid": [Choice("skip", notices.SKIP_EVIDENCE)]}
    return answers, (*remedy, *cause.remedy)


def invalid_values(judgements: Sequence[Judgement], invalid: Sequence[LeftOut], shown: int) -> Finding:
    """Return one question about some invalid values. It has the first one's place, and lists the next few."""

    def place_of(record: LeftOut) -> tuple[str, int, str | None, str]:
        cause = record.cause
        column = None if cause.place is None else cause.column
        return judgements[cause.source].table.name, record.line, column, record.value

    first = invalid[0]
    lines = [first.cause.reason]
    lines += [f"{place(*place_of(record))}: {record.cause.reason}" for record in invalid[1:shown]]
    if len(invalid) > shown:
        lines.append("… and more.")
    kind = questions.INVALID_CASES if judgements[0].is_cases else questions.INVALID
    answers: Answers = {}
    remedies = {}
    for record in invalid:
        if record.cause.kind not in remedies:
            settling, remedies[record.cause.kind] = _settling(judgements[record.cause.source], record)
            answers = {**settling, **answers}
    remedy = tuple(piece for sentences in remedies.values() for piece in sentences)
    return question(kind, answers, values="\n".join(lines), remedies=remedy).at(*place_of(first))
