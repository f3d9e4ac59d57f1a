"""What several tables must settle between them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ..draft import LABELS, Draft
from ..findings import Finding, question
from ..options import ROLES
from ..wording import hint, questions, worded
from .shapes import two_halves


def label_columns(draft: Draft) -> list[tuple[str, int | None]]:
    """The role and column of each part of a record's labels. A part without a column is the same for all."""
    instructions = draft.instructions
    is_constant = {
        "species": instructions.lacks("species"),
        "event": instructions.lacks("site") and instructions.lacks("date") and not draft.columns("event"),
    }
    return [(role, c) for role in LABELS for c in ([None] if is_constant.get(role) else draft.columns(role))]


def _parts(draft: Draft) -> Counter[str]:
    return Counter(role for role, _ in label_columns(draft))


def _joined(drafts: Sequence[Draft]) -> list[Draft]:
    return [draft for draft in drafts if draft.instructions.has_samples]


def label_roles(drafts: Sequence[Draft]) -> list[str]:
    """Those of the first table, or of all that are joined, each of which may lack some."""
    parts = [_parts(draft) for draft in _joined(drafts) or drafts[:1]]
    return [role for role in LABELS for _ in range(max(own[role] for own in parts))]


def settle_events(drafts: Sequence[Draft]) -> None:
    """Of joined tables, one with a column of events speaks for all."""
    if any(draft.columns("event") for draft in _joined(drafts)):
        for draft in _joined(drafts):
            draft.roles.update(site=[], date=[])


def _lacking_in_all(joined: Sequence[Draft]) -> list[Finding]:
    instructions = joined[0].instructions
    has = {*label_roles(joined), *(role for draft in joined for role in draft.roles if draft.columns(role))}
    needed = {role for draft in joined for role, names in draft.instructions.named.items() if names} - {
        "site",
        "date",
    }
    needed |= {"species", "concentration"} | ({"length"} if instructions.options.length != [] else set())
    needed |= {role for role in ("site", "date") if "event" not in has and not instructions.lacks(role)}
    if not (lacking := [role for role in ROLES if role in needed - has]):
        return []
    columns = "; and ".join(worded("{names:q}", names=draft.header.all_spellings) for draft in joined)
    answers = {
        role: [choice for draft in joined for choice in draft.choices(draft.free())] for role in lacking
    }
    ways = [hint(role, "NAME") for role in lacking]
    return [question(questions.LACKING_IN_ALL, answers, roles=lacking, ways=ways, columns=columns)]


def _has_other_labels(draft: Draft, whole: Counter[str]) -> bool:
    own = _parts(draft)
    if draft.instructions.has_samples:
        return any(count != whole[role] for role, count in own.items())
    return (
        len({(parts["species"] + parts["cut"], parts.total(), parts["date"] > 0) for parts in (own, whole)})
        > 1
    )


def open_questions(drafts: Sequence[Draft]) -> list[Finding]:
    """All that must be answered before any record can be read."""
    joined, is_single = _joined(drafts), len(drafts) == 1
    halves = (
        None
        if joined or is_single
        else two_halves([(draft.table.name, draft.instructions) for draft in drafts])
    )
    asked = [halves.at(drafts[0].table.name)] if halves else []
    for draft in drafts:
        if own := draft.questions:
            own = [found for found in own if not (halves and found.kind is questions.LACKING)]
            asked += [
                found.at(draft.table.name, draft.table.header_line) for found in (*own, *draft.table.notices)
            ]
    if asked or is_single:
        return asked
    first = (joined or drafts)[0].table.name
    if len(joined) > 1:
        where = joined[0].instructions.options.where or ()
        unused = [name for name in where if not any(draft.header.called(name) for draft in drafts)]
        asked = _lacking_in_all(joined) + [
            question(questions.WHERE_IN_NONE, {"where": []}, name=n) for n in unused[:1]
        ]
    whole = Counter(label_roles(drafts))
    unlike = [draft.table.name for draft in drafts if _has_other_labels(draft, whole)]
    return [found.at(first) for found in asked] or [
        question(questions.UNLIKE_LABELS, first=first).at(n) for n in unlike[:1]
    ]
