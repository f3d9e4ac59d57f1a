"""Why records were left out, and the error for those that are invalid."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from .._base.questions import Choice
from .draft import Draft
from .findings import Finding, question
from .wording import notices, place, questions, reasons, worded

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
UNWANTED = ("refused", "other_basis")
MEANT = (*UNWANTED, "above_range")
# An option settles each of these kinds, with one of the values listed.
_SETTLED_BY = {
    "ambiguous_mark": ("decimal", (".", ",")),
    "other_mark": ("decimal", (",",)),
    "ambiguous_year": ("date_order", ("mdy", "dmy", "ymd")),
    "other_encoding": ("encoding", ("cp1250", "cp1251", "cp1252", "cp850")),
}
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


class LeftOut(NamedTuple):
    line: int
    value: str
    cause: Cause


def cause_of(drafts: Sequence[Draft], reported: dict[str, Any], is_invalid: bool) -> Cause:
    """Put into words a cause that the core has reported."""
    draft = drafts[reported["source"]]
    kind = reported["reason"]["kind"]
    detail = reported["reason"].get("detail")
    column = reported["column"]
    if column is not None and column not in draft.header.columns:
        column = None
    measures = {
        "length": draft.lengths[0] if draft.lengths else None,
        "concentration": draft.result,
        "detection_limit": draft.limit,
    }
    measure = measures.get(detail) if isinstance(detail, str) else None
    reason = reasons.of_record(
        kind,
        detail,
        refusal=reasons.REFUSALS[draft.refusals[detail][1]] if kind == "refused" else "",
        unit=measure.unit if measure else None,
        flag=draft.name(draft.flags[0].column) if draft.flags else "",
        column="" if column is None else draft.name(column),
    )
    column_name = "" if column is None else draft.header.names[column]
    return Cause(reported["source"], column_name, kind, reason, is_invalid, place=column)


def answers_to(drafts: Sequence[Draft], invalid: Sequence[LeftOut]) -> dict[str, Sequence[Choice]]:
    """Return the options that settle some invalid values. Skipping is offered where nothing else does."""
    from .rules.flags import code_answers, unknown_codes

    answers: dict[str, Sequence[Choice]] = {}
    for line, value, cause in invalid:
        draft = drafts[cause.source]
        if cause.kind in _SETTLED_BY:
            option, values = _SETTLED_BY[cause.kind]
            evidence = worded(notices.CELL_EVIDENCE, value=value, line=line)
            answers.setdefault(option, [Choice(choice, evidence) for choice in values])
        elif cause.kind in _UNCLEAR_CODES:
            flag = next(flag for flag in draft.flags if flag.column == cause.place)
            codes = unknown_codes(draft, flag) or [value]
            answers = {**code_answers(draft, flag.column, codes), **answers}
        elif not draft.is_cases:
            answers["on_invalid"] = [Choice("skip", notices.SKIP_EVIDENCE)]
    return answers


def invalid_values(drafts: Sequence[Draft], invalid: Sequence[LeftOut], shown: int) -> Finding:
    """Return one question about some invalid values. It has the first one's place, and lists the next few."""

    def place_of(record: LeftOut) -> tuple[str, int, str | None, str]:
        cause = record.cause
        column = None if cause.place is None else cause.column
        return drafts[cause.source].table.name, record.line, column, record.value

    first = invalid[0]
    lines = [first.cause.reason]
    lines += [f"{place(*place_of(record))}: {record.cause.reason}" for record in invalid[1:shown]]
    if len(invalid) > shown:
        lines.append("… and more.")
    kind = questions.INVALID_CASES if drafts[0].is_cases else questions.INVALID
    return question(kind, answers_to(drafts, invalid), values="\n".join(lines)).at(*place_of(first))
