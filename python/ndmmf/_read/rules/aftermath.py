"""What follows from the counts that the core kept as it read."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from ..._base.arguments import PER_STANDARD
from ..draft import Draft
from ..findings import Finding, notice
from ..wording import notices, quoted
from .plausibility import implausibility

Tally: TypeAlias = Mapping[str, Any]
_LABELS_SHOWN = 20


def _mixtures(draft: Draft, tally: Tally) -> Iterator[Finding]:
    for watch, seen in zip(draft.watches, tally["sightings"], strict=False):
        if seen:
            line, label, (first, second) = seen
            within = (
                ""
                if watch.within is None
                else f" where {quoted(draft.name(watch.within))} is {quoted(label)}"
            )
            found = watch.holding(f"both {quoted(first)} and {quoted(second)}{within}")
            yield found._replace(line=line) if found.stops else found


def _typical_values(draft: Draft, tally: Tally) -> Iterator[Finding]:
    if not tally["records"]:
        return
    inches, response = (math.expm1(total / tally["records"]) for total in tally["totals"])
    for length in draft.lengths[:1]:
        if found := implausibility(draft, "length", length, inches):
            yield found
        elif length.source == "assumed" and not draft.is_usgs and not draft.is_cases:
            yield notice(notices.INCHES_ASSUMED, name=draft.name(length.column), typical=inches, unit="in")
    ppm = response / PER_STANDARD[draft.instructions.options.response_unit]
    if draft.result and (found := implausibility(draft, "concentration", draft.result, ppm)):
        yield found


def _basis_and_shape(draft: Draft, tally: Tally) -> Iterator[Finding]:
    if draft.result and draft.bases.fitted != "wet" and tally["records"]:
        yield notice(
            notices.NOT_WET,
            name=draft.name(draft.result.column),
            basis=draft.bases.fitted,
            moisture="NAME" if draft.unused_moisture is None else draft.name(draft.unused_moisture),
        )
    if draft.repeated_key is not None:
        yield notice(notices.SAME_KEY, name=draft.name(draft.repeated_key))
    elif tally["repeat"]:
        yield notice(notices.REPEATS, name="NAME", line=tally["repeat"])


def _counted(draft: Draft, tally: Tally) -> Iterator[Finding]:
    counts = dict(tally["notices"])
    # Blanks are the rule in a column of qualifiers, and a doubt only beside explicit detects.
    if "detect_flag" not in counts and not draft.table.is_usgs:
        counts.pop("blank_flag", None)
    limit = draft.name(draft.limit.column) if draft.limit else ""
    found = {name: notice(kind, name=limit) for name, kind in notices.COUNTED.items() if name in counts}
    concerns = (flag.concern for flag in draft.flags if flag.concern)
    found |= {str(number): concern for number, concern in enumerate(concerns) if str(number) in counts}
    for name, finding in found.items():
        count, line = counts[name]
        kind = notices.FIRST_SEEN if name == "code_page" else notices.OFTEN_SEEN
        yield finding._replace(kind=kind, details={"text": finding.text, "count": count, "line": line})


def findings_of(draft: Draft, tally: Tally, tallies: Sequence[Tally]) -> list[Finding]:
    """`tallies` are those of all joined tables: one's lengths may be in the records of another."""
    lender = next((other for other in (tally, *tallies) if other["records"]), tally)
    return [
        *draft.table.notices,
        *draft.instructions.notices,
        *draft.findings,
        *_mixtures(draft, tally),
        *_typical_values(draft, lender if draft.instructions.has_samples else tally),
        *_basis_and_shape(draft, tally),
        *_counted(draft, tally),
    ]


def label_notices(merges: Sequence[Sequence[str]], alike: Sequence[Sequence[str]]) -> Iterator[Finding]:
    lists = {
        notices.MERGED_LABELS: [
            f"{quoted(first)} with and without spaces"
            if other == first
            else f"{quoted(other)} into {quoted(first)}"
            for other, first in merges
        ],
        notices.ALIKE_LABELS: [" and ".join(map(quoted, pair)) for pair in alike],
    }
    for kind, labels in lists.items():
        if labels:
            more = [f"and {len(labels) - _LABELS_SHOWN} more"] * (len(labels) > _LABELS_SHOWN)
            yield notice(kind, labels=labels[:_LABELS_SHOWN] + more)
