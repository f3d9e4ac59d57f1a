"""The second step: from a table's header and profiles to a draft, by applying the rules in their order."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .. import _core
from .._base.progress import Control
from .._base.questions import Choice
from .draft import Draft
from .execution import Outcome, Surveys, read_fully, read_once
from .findings import error_of, question
from .instructions import Instructions
from .options import Purpose, ReadOptions
from .profiles import HEAD_ROWS, Profiles, request
from .rules import (
    basis,
    body,
    contrasts,
    duplicates,
    filling,
    flags,
    mixtures,
    moisture,
    places,
    plausibility,
    portals,
    rivals,
    roles,
    rows,
    samples,
    shapes,
    substance,
    together,
    units,
)
from .rules.layout import is_number
from .rules.sampled import Sampled
from .sources.tables import InputTable
from .wording import notices, questions, worded
from .writing import recipe_of

# Lengths are measured between the first two.
ROLE_RULES = (roles.assign_roles, units.find_units_row)
VALUE_RULES = (
    body.find_mass,
    body.weigh_lengths,
    places.find_coordinates,
    units.measure_result,
    flags.find_flags,
    flags.find_limit,
    basis.find_bases,
    moisture.tell_solids_from_water,
    moisture.find_unused_moisture,
    filling.fit_lines,
    filling.offer_fills,
    rivals.compare_rivals,
    substance.find_analyte,
    samples.refuse_controls,
    samples.find_material,
    mixtures.watch_for_mixtures,
    shapes.find_repeated_key,
)
# These change no recipe, and so run once, on the whole table.
AUDITS = (places.find_namesakes, places.find_misplaced, contrasts.find_contrasts)


def _anticipate(draft: Draft) -> None:
    """Asks along with the rest what reading would go on to ask."""
    mixed = [
        w
        for w in draft.watches
        if w.finding.stops and w.within is None and not draft.profiles[w.column].is_constant
    ]
    for watch in mixed:
        held = worded("{values:and}", values=list(draft.profiles[watch.column].values)[:10])
        draft.findings.append(watch.holding(held))
    measures = {"length": next(iter(draft.lengths), None), "concentration": None if mixed else draft.result}
    for role, measure in measures.items():
        if measure and (role == "concentration" or role not in draft.instructions.rows):
            found = plausibility.implausibility(
                draft, role, measure, draft.profiles.median(measure.column) / measure.per_standard
            )
            draft.findings += [found] if found and found.stops else []
    flag = flags.chief_flag(draft)
    if (
        flag
        and draft.instructions.options.on_invalid != "skip"
        and (codes := flags.unknown_codes(draft, flag))
    ):
        answers = flags.code_answers(draft, flag.column, codes)
        draft.ask(questions.UNKNOWN_CODES, answers, name=draft.name(flag.column), codes=codes[:10])


def _check_titles(draft: Draft) -> None:
    """Rows above the header are passed over, so none may be a record."""
    numeric = draft.columns("length", "concentration")
    for line, fields in draft.table.titles if numeric else ():
        if all(column < len(fields) and is_number(fields[column]) for column in numeric):
            answers = {"skip_rows": [Choice(line, worded(notices.TITLE_EVIDENCE, rows=line))]}
            raise error_of(
                question(questions.RECORD_ABOVE_HEADER, answers, rows=line).at(draft.table.name, line)
            )


class Judge:
    """Drafts one table: from its first rows and, if they leave any column in doubt, again from all."""

    def __init__(
        self, table: InputTable, instructions: Instructions, is_part: bool, control: Control
    ) -> None:
        self.table, self._told, self._is_part, self._control = table, instructions, is_part, control
        if is_part:
            instructions.leave_to_others()
        substance.select_rows(table, instructions, control)
        self._rows = rows.kept(table, instructions, "concentration")
        self._length_profiles: Profiles | None = None
        if table.body.table().is_small() and not table.is_usgs:
            self.profiles = Profiles.of_all(table.body, request(self._rows), control)
        else:
            self.profiles = Profiles.of_head(table.body, self._rows, 1 if table.is_usgs else HEAD_ROWS)

    def _measure_lengths(self, draft: Draft) -> None:
        """The unit of a long table's lengths shows only on their own rows."""
        if "length" in self._told.rows:
            listed = [column for column in draft.header.columns if units.is_named_for_units(draft, column)]
            asked = request(rows.kept(self.table, self._told, "length"), listed)
            self._length_profiles = self._length_profiles or Profiles.of_all(
                self.table.body, asked, self._control
            )
            draft.profiles = self._length_profiles
            draft.other_units = tuple(text for column in listed for text in draft.profiles[column].texts)
        units.measure_lengths(draft)
        draft.profiles = self.profiles

    def draft(self) -> Draft:
        draft = Draft(self.table, self._told, self._rows, self.profiles, self._is_part)
        for rule in (*ROLE_RULES, self._measure_lengths, *VALUE_RULES):
            rule(draft)
        if draft.questions:
            _anticipate(draft)
        return draft

    def further_survey(self, draft: Draft) -> dict[str, Any] | None:
        """What to look at in the whole table, if the first rows may not tell enough."""
        if self.profiles.is_whole or self.table.is_usgs:
            return None
        unsure = () if draft.is_cases else draft.header.columns if draft.questions else draft.free()
        followed = draft.unsettled.union(column for column in unsure if self.profiles[column].may_hold_codes)
        if not (followed or _is_audited(draft) or self.needs_survey_first()):
            return None
        combined = sorted({*places.needed_columns(draft), *filling.needed_columns(draft)})
        return request(self._rows, sorted(followed)) | {
            "groups": draft.columns("event", "site"),
            "combined": combined,
        }

    def needs_survey_first(self) -> bool:
        """Whether the first rows cannot give the recipe, or reading cannot survey on its way."""
        is_thin = (
            not self.profiles.is_whole and not self.table.is_usgs and 2 * len(self.profiles.lines) < HEAD_ROWS
        )
        return is_thin or self._told.has_samples or self._told.is_chosen("fill_length")

    def survey(self, asked: dict[str, Any], found: _core.Survey | None) -> None:
        rows = self.table.body
        self.profiles = (
            Profiles(rows, found, combined=asked["combined"])
            if found
            else Profiles.of_all(rows, asked, self._control)
        )


def _is_audited(draft: Draft) -> bool:
    return not (draft.is_cases or draft.is_usgs)


def _audit(drafts: Sequence[Draft]) -> None:
    tables = [Sampled(draft) for draft in drafts if _is_audited(draft) and len(draft.profiles.lines)]
    for table in tables:
        for rule in AUDITS:
            rule(table)
    duplicates.find_duplicates(tables)


def _judged(judges: Sequence[Judge], options: ReadOptions) -> Outcome:
    drafts = [judge.draft() for judge in judges]
    together.settle_events(drafts)
    basis.settle_basis(drafts, options)
    if asked := together.open_questions(drafts):
        return Outcome(drafts, asked)
    for draft in drafts:
        _check_titles(draft)
    return Outcome(drafts, [], [recipe_of(draft) for draft in drafts], together.label_roles(drafts))


def _with_surveys(judges: Sequence[Judge], first: Outcome, asked: Surveys, control: Control) -> Outcome:
    found: list[_core.Survey | None] = [None] * len(judges)
    if not first.questions and not any(judge.needs_survey_first() for judge in judges):
        # The first rows nearly always give the right recipe, and then one pass both surveys and reads.
        first, on_the_way = read_once(first, asked, control)
        found = on_the_way if first.data and first.data.failure() is None else found
    for judge, wanted, survey in zip(judges, asked, found, strict=True):
        if wanted:
            judge.survey(wanted, survey)
    last = _judged(judges, first.drafts[0].instructions.options)
    is_read = first.data and first.recipes == last.recipes
    return last._replace(data=first.data, tallies=first.tallies) if is_read else last


def judge_and_read(
    tables: list[InputTable], options: ReadOptions, purpose: Purpose, control: Control
) -> Outcome:
    instructions = [Instructions(options, purpose, table.header) for table in tables]
    portals.fill_in_portals(tables, instructions, control)
    are_joined = sum(own.has_samples for own in instructions) > 1
    judges = [
        Judge(table, own, are_joined and own.has_samples, control)
        for table, own in zip(tables, instructions, strict=True)
    ]
    first = _judged(judges, options)
    asked = [judge.further_survey(draft) for judge, draft in zip(judges, first.drafts, strict=True)]
    outcome = _with_surveys(judges, first, asked, control) if any(asked) else first
    if not outcome.questions:
        _audit(outcome.drafts)
    return read_fully(outcome, control)
