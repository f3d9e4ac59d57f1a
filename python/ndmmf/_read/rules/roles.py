"""Which column plays which role. Flags and limits have rules of their own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._base.questions import Choice
from ..._core import label_key
from ..draft import Draft
from ..findings import Finding, notice, question
from ..header import Header
from ..knowledge import names
from ..profiles import ALL_ROWS, Profiles
from ..spelling import has_word, is_mercury
from ..wording import hint, notices, questions, quoted, worded
from .alike import best_of
from .counts import count_columns
from .guesses import by_name_and_values, by_values
from .rivals import lookalikes
from .shapes import ask_if_long, key_columns

_LONG_HEAD = 20_000
_NUMERIC = ("length", "concentration", "weight", "count", "moisture")


def not_one_column(header: Header, name: str, option: str) -> Finding:
    """The question for a name that the user gave, and that fits no column or several."""
    fitting = header.spellings(header.called(name))
    kind = questions.NAME_FITS_SEVERAL if fitting else questions.NO_SUCH_COLUMN
    return question(kind, {option: []}, name=name, columns=fitting or header.all_spellings)


def _without_copies(draft: Draft, columns: Sequence[int]) -> list[int]:
    """Columns of one name are one column if they agree."""

    def is_copy(column: int, first: int) -> bool:
        if first not in draft.header.namesakes(draft.header.names[column]):
            return False
        (rows, own), (their_rows, theirs) = draft.profiles.labels(column), draft.profiles.labels(first)
        return np.array_equal(rows, their_rows) and list(map(label_key, own)) == list(map(label_key, theirs))

    kept: list[int] = []
    for column in columns:
        if (first := next((first for first in kept if is_copy(column, first)), None)) is None:
            kept.append(column)
        else:
            draft.copies.append((first, column))
            draft.claimed.add(column)
    return kept


def _ask_which(draft: Draft, role: str, columns: Sequence[int]) -> None:
    if role != "length":
        details = {"role": role.replace("_", " "), "columns": draft.header.spellings(columns)}
        return draft.ask(questions.SEVERAL_CANDIDATES, {role: draft.choices(columns)}, **details)
    # Advice is given in total length.
    ranked = sorted(
        columns,
        key=lambda c: (
            "tot" not in draft.header.glued[c] and "tl" not in draft.header.words[c],
            -draft.profiles[c].filled,
        ),
    )
    shown = [
        f"{quoted(draft.name(column))} ({draft.profiles[column].fullness:.0%} full)" for column in ranked
    ]
    first, *others = both = draft.header.spellings(ranked)
    if (
        len(ranked) == 2
        and not np.all([draft.profiles.numbers(column) > 0 for column in ranked], axis=0).any()
    ):
        choices = [Choice(both, notices.NEVER_BOTH), *draft.choices(ranked)]
        return draft.ask(questions.EITHER_LENGTH, {role: choices}, columns=shown, both=both)
    return draft.ask(
        questions.SEVERAL_LENGTHS, {role: draft.choices(ranked)}, columns=shown, first=first, others=others
    )


def choose(draft: Draft, role: str, candidates: Sequence[int]) -> bool:
    """Gives the role to the only candidate, or the best of some that say the same. Else it asks: False."""
    found = _without_copies(draft, [column for column in candidates if not draft.has_role(column)])
    if len(found) > 1:
        draft.unsettled.update(found)
        found = [column for column in found if draft.profiles[column].filled] or found
    if len(found) > 1:
        if (best := best_of(draft, role, found)) is None:
            _ask_which(draft, role, found)
            return False
        others = [column for column in found if column != best]
        draft.notes.append(
            notice(
                notices.SAYS_THE_SAME, name=draft.name(best), role=role, others=draft.header.spellings(others)
            )
        )
        draft.claimed.update(others)
        found = [best]
    draft.roles[role] = found
    return True


def _fitting_values(draft: Draft, role: str) -> list[Choice]:
    """The unused columns that could play a role, to judge by what they hold. The likeliest come first."""
    profiles = draft.profiles
    columns = [column for column in draft.free() if profiles[column].filled and draft.header.names[column]]
    if role == "date":
        return draft.choices(
            c for c in columns if 2 * np.count_nonzero(profiles.years(c)[0]) > len(profiles.lines)
        )
    if role in ("length", "concentration") and draft.instructions.rows:
        # In a long table the other quantities are rows too.
        kinds = [
            c for rows in draft.instructions.rows.values() for name in rows for c in draft.header.called(name)
        ]
        every = Profiles.of_head(draft.table.body, ALL_ROWS, _LONG_HEAD)
        fits = is_mercury if role == "concentration" else lambda value: has_word(value, names.LENGTH_WORDS)
        return [
            Choice({draft.name(column): value}, worded(notices.ROWS_EVIDENCE, rows=count))
            for column in dict.fromkeys(kinds)
            for value, count in sorted(every[column].values.items(), key=lambda entry: not fits(entry[0]))
        ] + draft.choices(c for c in columns if profiles[c].is_numeric)
    if role in ("length", "concentration"):
        likely = lookalikes(draft, role)
        return draft.choices(likely + [c for c in columns if profiles[c].is_numeric and c not in likely])
    is_numeric = role in (*_NUMERIC, "value", "detection_limit")
    return draft.choices(sorted(columns, key=lambda column: profiles[column].is_numeric != is_numeric))


def _take_named(draft: Draft) -> set[str]:
    """The user's choices. It returns the roles that had to be asked about."""
    header, asked = draft.header, set()
    for role, given in draft.instructions.named.items():
        if draft.is_part and role != "sample" and not all(map(header.called, given)):
            continue
        found = [_without_copies(draft, header.called(name)) for name in given]
        if wrong := [
            (name, columns) for name, columns in zip(given, found, strict=True) if len(columns) != 1
        ]:
            choices = draft.choices(wrong[0][1]) or _fitting_values(draft, role)
            draft.findings.append(not_one_column(header, wrong[0][0], role)._replace(answers={role: choices}))
            asked.add(role)
        else:
            draft.roles[role] = [column for (column,) in found]
    return asked


def _take_values(draft: Draft) -> None:
    """In a long table, each role whose rows are selected has the column of values."""
    header, instructions = draft.header, draft.instructions
    if instructions.rows and instructions.is_open("value"):
        is_settled = choose(draft, "value", header.candidates("value") or header.candidates("concentration"))
        if is_settled and not draft.columns("value"):
            draft.ask(
                questions.NO_VALUES, {"value": _fitting_values(draft, "value")}, columns=header.all_spellings
            )
    for role, conditions in instructions.rows.items():
        draft.claimed.update(*map(header.called, conditions))
        draft.roles[role] = draft.columns("value")[:1]
        if role != "concentration" and not instructions.has_samples:
            draft.ask(questions.NEEDS_KEY, {"sample": draft.choices(key_columns(draft))}, role=role)


def _events_are_sites(draft: Draft) -> bool:
    """Whether an event is a site and a year. One code on every row is not the event if those differ."""
    instructions, profiles, events = draft.instructions, draft.profiles, draft.header.candidates("event")
    if draft.portal:
        return not instructions.is_chosen("event")
    if instructions.is_chosen("site") or instructions.is_chosen("event"):
        return instructions.is_chosen("site")
    if instructions.is_chosen("date") or not instructions.is_open("event") or not events:
        return True
    sites, dates = instructions.offered("site"), instructions.offered("date")
    if not sites or draft.is_cases or not all(profiles[column].is_constant for column in events):
        return False
    draft.unsettled.update(events, sites, dates)
    varied = [column for column in sites if not profiles[column].is_constant]
    varied += [column for column in dates if len(set(profiles.years(column)[0].tolist()) - {0}) > 1]
    if varied:
        draft.claimed.update(events)
        spelled = draft.header.spellings(events)
        draft.tell(notices.CONSTANT_EVENT, events=spelled, other=draft.name(varied[0]), name=spelled[0])
    return bool(varied)


def _candidates(draft: Draft, role: str) -> list[int]:
    header = draft.header
    if role in ("weight", "count") and draft.table.has_given_names:
        return header.among([role])
    if role == "count":
        return header.among(["wt"]) if header.is_observations else count_columns(draft)
    # The ID only labels a record, so a second candidate is no reason to stop.
    return draft.instructions.offered(role)[: 1 if role == "record_id" else None]


def _guess(draft: Draft, role: str) -> bool:
    """For a role that no usual name has. False if it had to ask."""
    named = by_name_and_values(draft, role)
    if not choose(draft, role, named or by_values(draft, role)):
        return False
    for column in draft.columns(role):
        if named:
            draft.notes.append(notice(notices.NO_RIVAL, name=draft.name(column), role=role))
        else:
            draft.tell(notices.BY_VALUES, name=draft.name(column), option=role)
    return True


def _ask_for_lacking(draft: Draft, by_site: bool, asked: set[str]) -> None:
    def has(role: str) -> bool:
        return bool(draft.columns(role)) or role in asked or role in draft.instructions.rows

    has_site = by_site and (has("site") or draft.instructions.lacks("site"))
    needed = {
        "species": not draft.instructions.lacks("species"),
        "length": not draft.instructions.lacks("length"),
        "concentration": not draft.is_cases,
        "event": not has_site,
        "date": has_site and not draft.instructions.lacks("date"),
    }
    lacking = [role for role, is_needed in needed.items() if is_needed and not has(role)]
    if "length" in lacking and ask_if_long(draft):
        lacking = [role for role in lacking if role not in ("length", "concentration")]
    if not lacking:
        return
    hints = [worded(questions.LACKING_EVENT)] * ("event" in lacking or "date" in lacking)
    hints += [worded(questions.LACKING_SPECIES)] * ("species" in lacking)
    hints += [worded(questions.LACKING_LENGTH)] * ("length" in lacking and not draft.is_cases)
    for role in ("length", "concentration"):
        if role in lacking and (likely := lookalikes(draft, role)):
            hints.append(worded(questions.LACKING_LIKELY, role=role, columns=draft.header.spellings(likely)))
    none, optional = [Choice("", notices.NO_COLUMN)], ("species", "date", *["length"] * (not draft.is_cases))
    draft.ask(
        questions.LACKING,
        {role: _fitting_values(draft, role) + none * (role in optional) for role in lacking},
        roles=lacking,
        ways=[hint(role, "NAME") for role in lacking],
        hints="".join(hints),
        columns=draft.header.all_spellings,
    )


def _check_numeric_roles(draft: Draft) -> None:
    if len(draft.columns("weight", "count")) > 1:
        draft.ask(questions.WEIGHT_AND_COUNT, {"weight": [Choice("", notices.NO_COLUMN)]})
    columns = draft.columns(*(role for role in _NUMERIC if role not in draft.instructions.rows))
    if shared := [column for column in columns if columns.count(column) > 1]:
        draft.ask(questions.TWO_ROLES, name=draft.name(shared[0]))
    for column in draft.columns("weight"):
        if draft.header.parsed[column].units:
            draft.tell(notices.WEIGHT_WITH_UNIT, name=draft.name(column))


def assign_roles(draft: Draft) -> None:
    """The user's choices first, then what the names and values suggest."""
    asked = _take_named(draft)
    _take_values(draft)
    by_site, instructions = _events_are_sites(draft), draft.instructions
    needed = ["species", *(("site", "date") if by_site else ("event",)), "length"] + ["concentration"] * (
        not draft.is_cases
    )
    asked |= {
        role
        for role in (*needed, "cut")
        if instructions.is_open(role) and not choose(draft, role, _candidates(draft, role))
    }
    if not (draft.is_part or draft.portal or draft.is_cases):
        lacking = [
            role
            for role in needed
            if instructions.is_open(role) and role not in asked and not draft.columns(role)
        ]
        asked |= {role for role in lacking if role != "event" and not _guess(draft, role)}
    has_weights = draft.is_cases or instructions.is_chosen("weight") or instructions.is_chosen("count")
    others = ["record_id"] if has_weights else ["weight", "count", "record_id"]
    asked |= {
        role
        for role in others
        if instructions.is_open(role) and not choose(draft, role, _candidates(draft, role))
    }
    if not draft.is_part:
        _ask_for_lacking(draft, by_site, asked)
    _check_numeric_roles(draft)
