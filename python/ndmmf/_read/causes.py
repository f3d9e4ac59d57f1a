"""Why records were left out, and the error for those that are invalid."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from .._base.questions import Choice
from .draft import Draft
from .findings import Finding, question
from .wording import notices, place, questions, reasons, worded

# The kinds for which a value is just not there.
MISSING = (
    "missing",
    "missing_row",
    "missing_unit",
    "missing_flag",
    "missing_moisture",
    "unquantified",
    "too_few_pairs",
)
# Those that are left out on purpose, or have a warning of their own.
UNWANTED = ("refused", "other_basis")
MEANT = (*UNWANTED, "above_range")
# The kinds that an option settles, with its values.
_SETTLED_BY = {
    "ambiguous_mark": ("decimal", (".", ",")),
    "other_mark": ("decimal", (",",)),
    "ambiguous_year": ("date_order", ("mdy", "dmy", "ymd")),
    "other_encoding": ("encoding", ("cp1250", "cp1251", "cp1252", "cp850")),
}
_OF_CODES = ("unknown_code", "reversible_flag")


class Cause(NamedTuple):
    """Why some records were left out."""

    source: int
    # Its name is empty if no one column is at fault.
    column: str
    kind: str
    reason: str
    is_invalid: bool = False
    place: int | None = None


class LeftOut(NamedTuple):
    line: int
    value: str
    cause: Cause


def cause_of(drafts: Sequence[Draft], found: dict[str, Any], is_invalid: bool) -> Cause:
    draft, column = drafts[found["source"]], found["column"]
    kind, detail = found["reason"]["kind"], found["reason"].get("detail")
    column = column if column is not None and column in draft.header.columns else None
    measures = {
        "length": [*draft.lengths, None][0],
        "concentration": draft.result,
        "detection_limit": draft.limit,
    }
    measure = measures.get(detail) if isinstance(detail, str) else None
    reason = reasons.of_record(
        kind,
        detail,
        refusal=reasons.REFUSALS[draft.refusals[detail][1]] if kind == "refused" else "",
        unit=measure and measure.unit,
        flag=draft.name(draft.flags[0].column) if draft.flags else "",
        column="" if column is None else draft.name(column),
    )
    return Cause(
        found["source"],
        "" if column is None else draft.header.names[column],
        kind,
        reason,
        is_invalid,
        column,
    )


def answers_to(drafts: Sequence[Draft], invalid: Sequence[LeftOut]) -> dict[str, Sequence[Choice]]:
    """The options that settle some invalid values. Skipping is offered where nothing else does."""
    from .rules.flags import code_answers, unknown_codes

    answers: dict[str, Sequence[Choice]] = {}
    for line, value, cause in invalid:
        draft = drafts[cause.source]
        if cause.kind in _SETTLED_BY:
            option, values = _SETTLED_BY[cause.kind]
            evidence = worded(notices.CELL_EVIDENCE, value=value, line=line)
            answers.setdefault(option, [Choice(choice, evidence) for choice in values])
        elif cause.kind in _OF_CODES:
            flag = next(flag for flag in draft.flags if flag.column == cause.place)
            answers = {**code_answers(draft, flag.column, unknown_codes(draft, flag) or [value]), **answers}
        elif not draft.is_cases:
            answers["on_invalid"] = [Choice("skip", notices.SKIP_EVIDENCE)]
    return answers


def invalid_values(drafts: Sequence[Draft], invalid: Sequence[LeftOut], shown: int) -> Finding:
    """The first in full, then the next few."""
    places = [
        (drafts[c.source].table.name, line, None if c.place is None else c.column, value)
        for line, value, c in invalid
    ]
    lines = [
        f"{place(*at)}: {left.cause.reason}" for at, left in zip(places[1:shown], invalid[1:], strict=False)
    ]
    lines += ["… and more."] * (len(invalid) > shown)
    kind = questions.INVALID_CASES if drafts[0].is_cases else questions.INVALID
    found = question(kind, answers_to(drafts, invalid), values="\n".join([invalid[0].cause.reason, *lines]))
    return found.at(*places[0])
