"""Giving the roles to columns: the user's choices, then each role's own rule, and last what is lacking."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ..._base.questions import Choice
from ..evidence import Evidence, Verdict
from ..findings import Finding, notice, question
from ..knowledge import names
from ..profiles import ALL_ROWS, Profiles
from ..spelling import has_word, is_mercury
from ..wording import notices, pieces, questions, worded
from . import counts, flags, lengths, places, results, sites, species
from .choosing import choose, holds_dates, without_copies
from .rows import not_one_column
from .shapes import key_columns, long_table_question

_LONG_HEAD = 20_000
_NUMERIC = ("length", "concentration", "weight", "count", "moisture")


def _usual(role: str, most: int | None = None) -> Callable[[Evidence], Verdict]:
    return lambda evidence: choose(evidence, role, evidence.instructions.offered(role)[:most])


def _given_weight(evidence: Evidence) -> Verdict:
    """A weight is never guessed, since in fish data the word means body mass."""
    return Verdict({"weight": evidence.header.among(["weight"])} if evidence.table.has_given_names else {})


# Each rule sees the roles above it, since it tests its candidates against those.
_RULES: Sequence[tuple[str, Callable[[Evidence], Verdict]]] = (
    ("concentration", results.find_result),
    ("weight", _given_weight),
    ("species", species.find_species),
    ("cut", _usual("cut")),
    ("latitude", lambda evidence: places.find_coordinate(evidence, "latitude")),
    ("longitude", lambda evidence: places.find_coordinate(evidence, "longitude")),
    ("mass", lengths.find_mass),
    ("event", sites.find_event),
    ("date", species.find_date),
    ("length", lengths.find_length),
    ("mass", lengths.find_unnamed_mass),
    ("site", sites.find_site),
    ("count", counts.find_count),
    # The ID only labels a record, so a second candidate is no reason to stop.
    ("record_id", _usual("record_id", most=1)),
)
_COULD_HOLD = {
    "site": sites.could_be_sites,
    "species": species.could_be_species,
    "date": species.could_be_dates,
    "length": lengths.could_be_lengths,
}


def _fitting_values(evidence: Evidence, role: str, likely: Sequence[int] = ()) -> list[Choice]:
    """Return the unused columns that could play a role, to judge by what they hold, the likely ones first."""
    profiles = evidence.profiles
    columns = [
        c for c in evidence.free() if profiles[c].filled and evidence.header.names[c] and c not in likely
    ]
    if role == "date":
        return evidence.choices([*likely, *(column for column in columns if holds_dates(evidence, column))])
    is_numeric = role in (*_NUMERIC, "value", "detection_limit")
    fitting = [column for column in columns if profiles[column].is_numeric == is_numeric]
    if role not in ("length", "concentration"):
        return evidence.choices([*likely, *fitting, *(column for column in columns if column not in fitting)])
    # In a long table the other quantities are rows too.
    conditions = evidence.instructions.rows.values()
    kinds = {column for rows in conditions for name in rows for column in evidence.header.called(name)}
    fits = is_mercury if role == "concentration" else lambda value: has_word(value, names.LENGTH_WORDS)
    row_choices = []
    for column in sorted(kinds):
        values = Profiles.of_head(evidence.table.body, ALL_ROWS, _LONG_HEAD)[column].values
        for value in sorted(values, key=lambda value: not fits(value)):
            row_choices.append(
                Choice({evidence.name(column): value}, worded(notices.ROWS_EVIDENCE, rows=values[value]))
            )
    return row_choices + evidence.choices([*likely, *fitting])


def lacking(evidence: Evidence, role: str, likely: Sequence[int] = ()) -> Finding:
    """Return the question for a role that is needed, and that no column was recognised for."""
    choices = _fitting_values(evidence, role, likely)
    shown = evidence.names(likely) or [choice.value for choice in choices if isinstance(choice.value, str)]
    without = "" if evidence.is_cases and role == "length" else questions.WITHOUT.get(role, "")
    if without and (role != "length" or not evidence.instructions.purpose.needs_lengths):
        choices.append(Choice("", notices.NO_COLUMN))
    answers = {role: choices}
    # A number that is no date may still tell the visits to a site apart.
    visits = [column for column in likely if role == "date" and not holds_dates(evidence, column)]
    if visits and evidence.columns("site"):
        events = [evidence.names([*evidence.columns("site"), column]) for column in visits]
        answers = {role: choices[len(likely) :] if len(visits) == len(likely) else choices}
        answers["event"] = [Choice(event, notices.TOGETHER) for event in events]
        without += "; if it numbers the visits, give {event:@event}"
    hints = pieces(without, {"event": answers["event"][0].value} if "event" in answers else {})
    listing = "; it may be {shown:or}" if len(shown) < 4 else "; it may be one of {shown:q}"
    guess = worded(listing, shown=shown) if shown else ""
    return question(questions.LACKING, answers, role=role, likely=guess, without=hints)


def _named(evidence: Evidence) -> Verdict:
    header = evidence.header
    roles = {}
    findings = []
    for role, given in evidence.instructions.named.items():
        if evidence.is_part and role != "sample" and not all(map(header.called, given)):
            continue
        fitting = {name: without_copies(evidence, header.called(name)) for name in given}
        if wrong := [name for name in given if len(fitting[name]) != 1]:
            choices = evidence.choices(fitting[wrong[0]]) or _fitting_values(evidence, role)
            findings.append(not_one_column(header, wrong[0], role)._replace(answers={role: choices}))
        else:
            roles[role] = [fitting[name][0] for name in given]
    return Verdict(roles, findings)


def _in_rows(evidence: Evidence) -> Verdict:
    """In a long table, each role whose rows are selected has the column of values."""
    header = evidence.header
    instructions = evidence.instructions
    values = evidence.columns("value")
    findings: list[Finding] = []
    if instructions.rows and instructions.is_open("value"):
        verdict = choose(evidence, "value", header.candidates("value") or header.candidates("concentration"))
        values = verdict.roles.get("value", [])
        findings += [finding for finding in verdict.findings if finding.stops]
        if not (values or findings):
            answers = {"value": _fitting_values(evidence, "value")}
            findings.append(question(questions.NO_VALUES, answers, columns=header.all_spellings))
    for role in instructions.rows:
        if role != "concentration" and not instructions.has_samples:
            findings.append(
                question(questions.NEEDS_KEY, {"sample": evidence.choices(key_columns(evidence))}, role=role)
            )
    return Verdict(
        {role: values[:1] for role in (*instructions.rows, "value") if instructions.rows}, findings
    )


def _is_wanted(evidence: Evidence, role: str, asked: set[str]) -> bool:
    """Return whether a role is open, and no other role or the purpose makes it needless."""
    instructions = evidence.instructions
    if role in ("site", "date") and (evidence.columns("event") or "event" in asked):
        return False
    if role in ("weight", "count") and (instructions.is_chosen("weight") or instructions.is_chosen("count")):
        return False
    is_of_results = role in ("concentration", "weight", "count", "latitude", "longitude")
    return instructions.is_open(role) and role not in asked and not (evidence.is_cases and is_of_results)


def _asked(findings: Sequence[Finding]) -> set[str]:
    return {option for finding in findings for option in finding.answers or ()}


def _settle_lacking(evidence: Evidence, asked: set[str]) -> tuple[frozenset[str], list[Finding]]:
    """Ask about a needed role if some column could hold it.

    Return the others as absent, and announce them.
    """
    roles = [
        r
        for r in ("concentration", *_COULD_HOLD)
        if _is_wanted(evidence, r, asked) and not evidence.columns(r)
    ]
    if roles and evidence.may_guess and evidence.header.names and not len(evidence.profiles.lines):
        # No values can speak for a column, and that is what the user needs to know.
        if evidence.rows["wanted"]:
            return frozenset(), [question(questions.NO_ROW_MATCHES, {"where": []}, rows="rows")]
        return frozenset(), [question(questions.NO_RECORDS)]
    long_table = long_table_question(evidence) if "length" in roles else None
    if long_table:
        return frozenset(), [long_table]
    if "concentration" in roles:
        with_unit = [c for c in evidence.free() if evidence.header.states_unit(c, of_length=False)]
        # The other roles are judged by the results, so they wait for this answer.
        return frozenset(), [lacking(evidence, "concentration", with_unit)]
    absent = []
    findings: list[Finding] = []
    for role in roles:
        if evidence.may_guess and role in ("species", "date") and "site" in asked | _asked(findings):
            # These are judged within the sites, and so wait for that answer.
            continue
        likely = _COULD_HOLD[role](evidence) if evidence.may_guess else []
        is_needed = role == "length" and evidence.instructions.purpose.needs_lengths
        if likely or is_needed or not evidence.may_guess:
            findings.append(lacking(evidence, role, likely))
        else:
            absent.append(role)
            findings.append(notice(notices.ABSENT[role]))
    return frozenset(absent), findings


def _check_numeric_roles(evidence: Evidence) -> Iterator[Finding]:
    if len(evidence.columns("weight", "count")) > 1:
        yield question(questions.WEIGHT_AND_COUNT, {"weight": [Choice("", notices.NO_COLUMN)]})
    columns = evidence.columns(*(role for role in _NUMERIC if role not in evidence.instructions.rows))
    if shared := [column for column in columns if columns.count(column) > 1]:
        yield question(questions.TWO_ROLES, name=evidence.name(shared[0]))
    for column in evidence.columns("weight"):
        if evidence.header.parsed[column].units:
            yield notice(notices.WEIGHT_WITH_UNIT, name=evidence.name(column))


def assign_roles(evidence: Evidence) -> tuple[Evidence, list[Finding]]:
    findings: list[Finding] = []
    for role, rule in (("", _named), ("", _in_rows), *_RULES, ("", flags.find_flag_and_limit)):
        if not role or _is_wanted(evidence, role, _asked(findings)):
            verdict = rule(evidence)
            evidence = evidence.with_roles(verdict.roles)
            findings += verdict.findings
    if not evidence.is_part:
        absent, about_lacking = _settle_lacking(evidence, _asked(findings))
        evidence = replace(evidence, absent=absent) if absent else evidence
        findings += about_lacking
    return evidence, [*findings, *_check_numeric_roles(evidence)]
