"""What follows from the counts that the core kept as it read."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from ..._base.arguments import PER_STANDARD
from ..._base.text import quoted
from ..findings import Finding, notice
from ..judgement import Judgement
from ..wording import Template, notices, pieces, worded
from .plausibility import doubt_about_unit

Tally: TypeAlias = Mapping[str, Any]
_LABELS_SHOWN = 20


def _mixtures(judgement: Judgement, tally: Tally) -> Iterator[Finding]:
    """Yield the first sighting of each kind.

    The columns that are watched stand in the order of their merit.
    """
    kinds = set()
    for watch, sighting in zip(judgement.watches, tally["sightings"], strict=False):
        if sighting and watch.finding.kind not in kinds:
            kinds.add(watch.finding.kind)
            line, label, (first, second) = sighting
            held = f"both {quoted(first)} and {quoted(second)}"
            if watch.within is not None:
                held += f" where {quoted(judgement.name(watch.within))} is {quoted(label)}"
            finding = watch.holding(held)
            yield finding._replace(line=line) if finding.stops else finding


def profiled_mixtures(judgement: Judgement) -> Iterator[Finding]:
    """Yield the questions about mixtures that the profiles show, though no record may have been read."""
    for watch in judgement.watches:
        profile = judgement.profiles[watch.column]
        if watch.finding.stops and watch.within is None and not profile.is_constant:
            yield watch.holding(worded("{values:and}", values=list(profile.values)[:10]))


def _typical_values(judgement: Judgement, tally: Tally) -> Iterator[Finding | None]:
    inches, response = (math.expm1(total / tally["records"]) for total in tally["totals"])
    if judgement.lengths:
        yield doubt_about_unit(judgement, "length", judgement.lengths[0], inches)
    if judgement.result:
        ppm = response / PER_STANDARD[judgement.instructions.options.response_unit]
        yield doubt_about_unit(judgement, "concentration", judgement.result, ppm)


def _basis(judgement: Judgement, tally: Tally) -> Iterator[Finding]:
    bases = judgement.bases
    if judgement.result and bases.fitted != "wet" and tally["records"]:
        column = None if bases.unused_moisture is None else judgement.name(bases.unused_moisture)
        moisture = pieces("{column:@moisture}" if column else "{NAME:@moisture}", {"column": column})
        yield notice(
            notices.NOT_WET,
            name=judgement.name(judgement.result.column),
            basis=bases.fitted,
            moisture=moisture,
        )


def _counted(judgement: Judgement, tally: Tally) -> Iterator[Finding]:
    counts = dict(tally["notices"])
    # Blanks are the rule in a column of qualifiers, and a doubt only beside explicit detects.
    if "detect_flag" not in counts and not judgement.table.is_usgs:
        counts.pop("blank_flag", None)
    limit = judgement.name(judgement.limit.column) if judgement.limit else ""
    findings = {name: notice(notices.COUNTED[name], name=limit) for name in counts if name in notices.COUNTED}
    concerns = (flag.concern for flag in judgement.flags if flag.concern)
    findings |= {str(number): concern for number, concern in enumerate(concerns) if str(number) in counts}
    for name, finding in findings.items():
        # The core sees an odd letter once in a stretch of equal labels, and so has no count of them.
        yield finding if name == "code_page" else finding._replace(times=tuple(counts[name]))


def findings_of(judgement: Judgement, tally: Tally, joined: Sequence[Tally]) -> list[Finding]:
    """`joined` has the tallies of all joined tables, since one's lengths may be in the records of another."""
    lenders = [tally, *joined] if judgement.instructions.has_samples else [tally]
    lender = next((other for other in lenders if other["records"]), None)
    return [
        *judgement.table.notices,
        *judgement.instructions.notices,
        *judgement.findings,
        *_mixtures(judgement, tally),
        *filter(None, _typical_values(judgement, lender) if lender else ()),
        *_basis(judgement, tally),
        *_counted(judgement, tally),
    ]


def _listing(kind: Template, labels: list[str]) -> list[Finding]:
    if len(labels) > _LABELS_SHOWN:
        labels = [*labels[:_LABELS_SHOWN], f"and {len(labels) - _LABELS_SHOWN} more"]
    return [notice(kind, labels=labels)] if labels else []


def merged_labels(merges: Sequence[Sequence[str]]) -> list[Finding]:
    labels = [
        f"{quoted(first)} with and without spaces"
        if other == first
        else f"{quoted(other)} into {quoted(first)}"
        for other, first in merges
    ]
    return _listing(notices.MERGED_LABELS, labels)


def alike_labels(pairs: Sequence[Sequence[str]]) -> list[Finding]:
    return _listing(notices.ALIKE_LABELS, [" and ".join(map(quoted, pair)) for pair in pairs])
