"""The second step: from a table's header and profiles to a draft, by applying the rules in their order."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .. import _core
from .._base.progress import Control
from .._base.questions import Choice
from .draft import Draft
from .execution import Outcome, SurveyRequests, read_fully, read_once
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

# Lengths are measured after the rules for roles, and before those for values.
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
    """Add to the draft's questions those that reading would go on to ask, so that all come at once."""
    mixed = [
        watch
        for watch in draft.watches
        if watch.finding.stops and watch.within is None and not draft.profiles[watch.column].is_constant
    ]
    for watch in mixed:
        held = worded("{values:and}", values=list(draft.profiles[watch.column].values)[:10])
        draft.findings.append(watch.holding(held))
    measures = {}
    if draft.lengths and "length" not in draft.instructions.rows:
        measures["length"] = draft.lengths[0]
    if draft.result and not mixed:
        measures["concentration"] = draft.result
    for role, measure in measures.items():
        median = draft.profiles.median(measure.column) / measure.per_standard
        finding = plausibility.implausibility(draft, role, measure, median)
        if finding and finding.stops:
            draft.findings.append(finding)
    flag = flags.chief_flag(draft)
    if flag and draft.instructions.options.on_invalid != "skip":
        codes = flags.unknown_codes(draft, flag)
        if codes:
            answers = flags.code_answers(draft, flag.column, codes)
            draft.ask(questions.UNKNOWN_CODES, answers, name=draft.name(flag.column), codes=codes[:10])


def _check_titles(draft: Draft) -> None:
    """Raise if a row above the header looks like a record, since those rows are passed over."""
    numeric = draft.columns("length", "concentration")
    if not numeric:
        return
    for line, fields in draft.table.titles:
        if all(column < len(fields) and is_number(fields[column]) for column in numeric):
            answers = {"skip_rows": [Choice(line, worded(notices.TITLE_EVIDENCE, rows=line))]}
            raise error_of(
                question(questions.RECORD_ABOVE_HEADER, answers, rows=line).at(draft.table.name, line)
            )


class Judge:
    """A judge drafts one table from its first rows and, if they leave a column unsettled, again from all."""

    def __init__(
        self, table: InputTable, instructions: Instructions, is_part: bool, control: Control
    ) -> None:
        self.table = table
        self._instructions = instructions
        self._is_part = is_part
        self._control = control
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
        """Find the lengths and their unit, which in a long table shows only on the lengths' own rows."""
        if "length" in self._instructions.rows:
            listed = [column for column in draft.header.columns if units.is_named_for_units(draft, column)]
            wanted = request(rows.kept(self.table, self._instructions, "length"), listed)
            if self._length_profiles is None:
                self._length_profiles = Profiles.of_all(self.table.body, wanted, self._control)
            draft.profiles = self._length_profiles
            draft.other_units = tuple(text for column in listed for text in draft.profiles[column].texts)
        units.measure_lengths(draft)
        draft.profiles = self.profiles

    def draft(self) -> Draft:
        draft = Draft(self.table, self._instructions, self._rows, self.profiles, self._is_part)
        for rule in (*ROLE_RULES, self._measure_lengths, *VALUE_RULES):
            rule(draft)
        if draft.questions:
            _anticipate(draft)
        return draft

    def further_survey(self, draft: Draft) -> dict[str, Any] | None:
        """Return a request for what to look at in the whole table, if the first rows may not tell enough."""
        if self.profiles.is_whole or self.table.is_usgs:
            return None
        unsure: Sequence[int]
        if draft.is_cases:
            unsure = ()
        elif draft.questions:
            unsure = draft.header.columns
        else:
            unsure = draft.free()
        followed = draft.unsettled.union(column for column in unsure if self.profiles[column].may_hold_codes)
        if not (followed or _is_audited(draft) or self.needs_survey_first()):
            return None
        combined = sorted({*places.needed_columns(draft), *filling.needed_columns(draft)})
        return request(self._rows, sorted(followed)) | {
            "groups": draft.columns("event", "site"),
            "combined": combined,
        }

    def needs_survey_first(self) -> bool:
        """Return whether the first rows cannot give the recipe, or reading cannot survey on its way."""
        is_head = not self.profiles.is_whole and not self.table.is_usgs
        has_too_few_rows = is_head and 2 * len(self.profiles.lines) < HEAD_ROWS
        return (
            has_too_few_rows or self._instructions.has_samples or self._instructions.is_chosen("fill_length")
        )

    def survey(self, wanted: dict[str, Any], ready: _core.Survey | None) -> None:
        """Profile the whole table as `wanted`, from the survey that reading has made if one is `ready`."""
        if ready:
            self.profiles = Profiles(self.table.body, ready, combined=wanted["combined"])
        else:
            self.profiles = Profiles.of_all(self.table.body, wanted, self._control)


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
    if open_questions := together.open_questions(drafts):
        return Outcome(drafts, open_questions)
    for draft in drafts:
        _check_titles(draft)
    return Outcome(drafts, [], [recipe_of(draft) for draft in drafts], together.label_roles(drafts))


def _with_surveys(
    judges: Sequence[Judge], first: Outcome, requests: SurveyRequests, control: Control
) -> Outcome:
    """Survey the tables and judge them again. What has been read is kept if the recipes stay the same."""
    surveys: list[_core.Survey | None] = [None] * len(judges)
    if not first.questions and not any(judge.needs_survey_first() for judge in judges):
        # The first rows nearly always give the right recipe, and then one pass both surveys and reads.
        first, made_on_the_way = read_once(first, requests, control)
        if first.data and first.data.failure() is None:
            surveys = made_on_the_way
    for judge, wanted, survey in zip(judges, requests, surveys, strict=True):
        if wanted:
            judge.survey(wanted, survey)
    last = _judged(judges, first.drafts[0].instructions.options)
    is_read = first.data and first.recipes == last.recipes
    return last._replace(data=first.data, tallies=first.tallies) if is_read else last


def judge_and_read(
    tables: list[InputTable], options: ReadOptions, purpose: Purpose, control: Control
) -> Outcome:
    all_instructions = [Instructions(options, purpose, table.header) for table in tables]
    portals.fill_in_portals(tables, all_instructions, control)
    are_joined = sum(instructions.has_samples for instructions in all_instructions) > 1
    judges = [
        Judge(table, instructions, are_joined and instructions.has_samples, control)
        for table, instructions in zip(tables, all_instructions, strict=True)
    ]
    first = _judged(judges, options)
    requests = [judge.further_survey(draft) for judge, draft in zip(judges, first.drafts, strict=True)]
    outcome = _with_surveys(judges, first, requests, control) if any(requests) else first
    if not outcome.questions:
        _audit(outcome.drafts)
    return read_fully(outcome, control)
