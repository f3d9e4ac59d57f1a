"""What several tables must settle between them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ..._base.notices import Level
from ..conditions.where import comparisons_of
from ..evidence import LABELS, Evidence
from ..findings import Finding, question
from ..judgement import Judgement
from ..options import ROLES
from ..wording import questions
from .roles import lacking
from .shapes import two_halves


def label_columns(evidence: Evidence) -> list[tuple[str, int | None]]:
    """Return the role and column of each part of a record's labels.

    A part with no column is the same for all.
    """
    is_constant = {
        "species": evidence.lacks("species"),
        "event": evidence.lacks("site") and evidence.lacks("date") and not evidence.columns("event"),
    }
    return [
        (role, c) for role in LABELS for c in ([None] if is_constant.get(role) else evidence.columns(role))
    ]


def _parts(evidence: Evidence) -> Counter[str]:
    return Counter(role for role, _ in label_columns(evidence))


def _joined(judgements: Sequence[Judgement]) -> list[Judgement]:
    return [judgement for judgement in judgements if judgement.instructions.has_samples]


def label_roles(judgements: Sequence[Judgement]) -> list[str]:
    """Return the roles in the labels of the first table, or of all that are joined, each of which may lack
    some.
    """
    tables = [_parts(judgement) for judgement in _joined(judgements) or judgements[:1]]
    return [role for role in LABELS for _ in range(max(parts[role] for parts in tables))]


def with_one_kind_of_event(judgements: Sequence[Judgement]) -> list[Judgement]:
    """Among joined tables, one with a column of events speaks for all."""
    has_events = any(judgement.columns("event") for judgement in _joined(judgements))
    return [
        j.with_roles({"site": [], "date": []}) if has_events and j.instructions.has_samples else j
        for j in judgements
    ]


def _lacking_in_all(joined: Sequence[Judgement]) -> list[Finding]:
    instructions = joined[0].instructions
    has = {*label_roles(joined), *(role for table in joined for role in table.roles if table.columns(role))}
    needed = {role for table in joined for role, names in table.instructions.named.items() if names}
    needed -= {"site", "date"}
    needed |= {"species", "concentration"} | ({"length"} if instructions.options.length != [] else set())
    needed |= {role for role in ("site", "date") if "event" not in has and not instructions.lacks(role)}
    findings = []
    for role in filter((needed - has).__contains__, ROLES):
        choices = [choice for table in joined for choice in table.choices(table.free())]
        findings.append(lacking(joined[0], role)._replace(answers={role: choices}))
    return findings


def _has_other_labels(judgement: Judgement, whole: Counter[str]) -> bool:
    parts = _parts(judgement)
    if judgement.instructions.has_samples:
        return any(count != whole[role] for role, count in parts.items())
    shapes = {
        (counts["species"] + counts["cut"], counts.total(), counts["date"] > 0) for counts in (parts, whole)
    }
    return len(shapes) > 1


def open_questions(judgements: Sequence[Judgement]) -> list[Finding]:
    """Return all that must be answered before any record can be read."""
    joined = _joined(judgements)
    is_single = len(judgements) == 1
    halves = None if joined or is_single else two_halves([(j.table.name, j.instructions) for j in judgements])
    asked = [halves.at(judgements[0].table.name)] if halves else []
    # A fit can go without a role only if every table does.
    absent = frozenset.intersection(*(judgement.absent for judgement in judgements))
    for judgement in judgements:
        table = judgement.table
        findings = judgement.questions + [
            lacking(judgement, role) for role in sorted(judgement.absent - absent)
        ]
        if findings:
            findings = [finding for finding in findings if not (halves and finding.kind is questions.LACKING)]
            findings += [finding for finding in table.notices if finding.level < Level.NOTE]
            asked += [finding.at(table.name, table.header_line) for finding in findings]
    if asked or is_single:
        return asked
    first = (joined or judgements)[0].table.name
    if len(joined) > 1:
        headers = [judgement.header for judgement in judgements]
        names = [
            comparison.name for comparison in comparisons_of(joined[0].instructions.options.where, headers)
        ]
        unused = [name for name in names if not any(header.called(name) for header in headers)]
        asked = _lacking_in_all(joined) + [
            question(questions.WHERE_IN_NONE, {"where": []}, name=n) for n in unused[:1]
        ]
    whole = Counter(label_roles(judgements))
    unlike = [judgement.table.name for judgement in judgements if _has_other_labels(judgement, whole)]
    return [finding.at(first) for finding in asked] or [
        question(questions.UNLIKE_LABELS, first=first).at(n) for n in unlike[:1]
    ]
