"""The second step: from a table's header and profiles to a judgement. Each rule returns its part of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from .. import _core
from .._base.progress import Control
from .._base.questions import Choice
from .evidence import Evidence
from .execution import Outcome, SurveyRequests, read_fully, read_once
from .findings import Finding, error_of, question
from .instructions import Instructions
from .judgement import Bases, Judgement
from .options import Purpose, ReadOptions
from .profiles import HEAD_ROWS, Profiles, filter_columns, request
from .rules import (
    basis,
    filling,
    flags,
    lengths,
    mixtures,
    moisture,
    namesakes,
    portals,
    results,
    roles,
    rows,
    substance,
    tissues,
    together,
    units,
)
from .rules.aftermath import profiled_mixtures
from .rules.layout import is_number
from .rules.plausibility import doubt_about_unit
from .sources.tables import InputTable
from .wording import notices, questions, worded
from .writing import recipe_of, vocabulary_of

_T = TypeVar("_T")
# These are judged by the results, and so are not asked until it is known which those are.
_JUDGED_BY_RESULTS = (questions.SEVERAL_CANDIDATES, questions.LACKING, questions.ABSURD, questions.TWO_UNITS)


def _foreseen(judgement: Judgement) -> Iterator[Finding]:
    """Yield the questions that reading would go on to ask, so that all come at once."""
    yield from profiled_mixtures(judgement)
    length = None if "length" in judgement.instructions.rows else next(iter(judgement.lengths), None)
    for role, measure in (("length", length), ("concentration", judgement.result)):
        if measure:
            typical = judgement.profiles.median(measure.column) / measure.per_standard
            finding = doubt_about_unit(judgement, role, measure, typical)
            if finding and finding.stops:
                yield finding
    flag = judgement.chief_flag
    codes = flags.unknown_codes(judgement, flag) if flag else []
    if flag and codes and judgement.instructions.options.on_invalid != "skip":
        answers = flags.code_answers(judgement, flag.column, codes)
        yield question(questions.UNKNOWN_CODES, answers, name=judgement.name(flag.column), codes=codes[:10])


def _with_all_questions(judgement: Judgement) -> Judgement:
    """Add the questions that can be foreseen, and hold back those that wait for the results."""
    if any(finding.kind is questions.LONG_TABLE for finding in judgement.findings):
        return judgement
    findings = [*judgement.findings, *_foreseen(judgement)]
    first = [finding for finding in findings if {"concentration", "where"} & set(finding.answers or ())]
    if first and judgement.may_guess:
        others = [finding for finding in findings if finding not in first]
        findings = first + [finding for finding in others if finding.kind not in _JUDGED_BY_RESULTS]
    return replace(judgement, findings=findings)


def _check_titles(judgement: Judgement) -> None:
    """Raise if a row above the header looks like a record, since those rows are passed over."""
    numeric = judgement.columns("length", "concentration")
    for line, fields in judgement.table.titles:
        if numeric and all(column < len(fields) and is_number(fields[column]) for column in numeric):
            answers = {"skip_rows": [Choice(line, worded(notices.TITLE_EVIDENCE, rows=line))]}
            raise error_of(
                question(questions.RECORD_ABOVE_HEADER, answers, rows=line).at(judgement.table.name, line)
            )


class Judge:
    """A judge decides on one table from its first rows and, if it is large, again from a survey of all."""

    def __init__(
        self, table: InputTable, instructions: Instructions, is_part: bool, control: Control
    ) -> None:
        self._control = control
        if is_part:
            instructions.leave_to_others()
        substance.select_rows(table, instructions, control)
        result_rows = rows.kept(table, instructions, "concentration")
        if table.body.table().is_small() and not table.is_usgs:
            profiles = Profiles.of_all(table.body, request(result_rows), control)
        else:
            profiles = Profiles.of_head(table.body, result_rows, 1 if table.is_usgs else HEAD_ROWS)
        self._evidence = Evidence(table, instructions, result_rows, profiles, is_part)
        # In a long table the unit of the lengths shows only on their own rows.
        self.length_profiles = None
        if "length" in instructions.rows:
            listed = list(filter(table.header.is_named_for_units, table.header.columns))
            wanted = request(rows.kept(table, instructions, "length"), listed)
            self.length_profiles = Profiles.of_all(table.body, wanted, control)

    def judge(self) -> Judgement:
        evidence, findings = roles.assign_roles(self._evidence)

        def noting(ruling: tuple[_T, list[Finding]]) -> _T:
            findings.extend(ruling[1])
            return ruling[0]

        units_row = units.find_units_row(evidence)
        mass = evidence.column("mass")
        mass_unit = None if mass is None else lengths.stated_mass_unit(evidence, mass, units_row)
        of_lengths = replace(evidence, profiles=self.length_profiles) if self.length_profiles else evidence
        measures = noting(units.measure_lengths(of_lengths, units_row, mass_unit))
        result = noting(units.measure_result(evidence, units_row))
        limit = noting(units.measure_limit(evidence, result, flags.limit_column(evidence), units_row))
        bases = noting(basis.find_bases(evidence, result, units_row)) if result else Bases()
        has_solids = noting(moisture.holds_solids(evidence))
        unused_moisture = noting(moisture.find_unused_moisture(evidence, bases))
        flag_columns = noting(flags.find_flags(evidence))
        evidence = evidence.with_roles({"nondetect": [flag.column for flag in flag_columns if flag.is_used]})
        for role in ("length", "concentration"):
            findings += results.compare_rivals(evidence, role)
        judgement = Judgement(
            **vars(evidence),
            units_row=units_row,
            lengths=measures,
            result=result,
            limit=limit,
            mass_unit=mass_unit,
            flags=flag_columns,
            bases=bases._replace(has_solids=has_solids, unused_moisture=unused_moisture),
            fills=noting(filling.fit_lines(evidence, measures)),
            refusals=noting(tissues.refuse_controls(evidence)),
            watches=list(mixtures.find_watches(evidence)),
            analyte=noting(substance.find_analyte(evidence)),
            findings=findings,
        )
        return _with_all_questions(judgement) if judgement.questions else judgement

    def further_survey(self, judgement: Judgement) -> dict[str, Any] | None:
        """Return a request for what to look at in the whole table, if the first rows are not all of it."""
        if judgement.profiles.is_whole or judgement.table.is_usgs:
            return None
        followed = [] if judgement.is_cases else _to_follow(judgement)
        if not (followed or judgement.is_audited or self.needs_survey_first()):
            return None
        sites = judgement.columns("event", "site")
        combined = filling.needed_columns(judgement, judgement.lengths)
        if places := judgement.columns("latitude", "longitude") + namesakes.named_codes(judgement):
            combined += sites + places
        return request(judgement.rows, followed) | {"groups": sites, "combined": sorted(set(combined))}

    def needs_survey_first(self) -> bool:
        """Return whether the first rows cannot give the recipe, or reading cannot survey on its way."""
        profiles = self._evidence.profiles
        instructions = self._evidence.instructions
        is_head = not profiles.is_whole and not self._evidence.table.is_usgs
        has_too_few_rows = is_head and 2 * len(profiles.lines) < HEAD_ROWS
        return has_too_few_rows or instructions.has_samples or instructions.is_chosen("fill_length")

    def survey(self, wanted: dict[str, Any], ready: _core.Survey | None) -> None:
        """Profile the whole table as `wanted`, from the survey that reading has made if one is `ready`."""
        body = self._evidence.table.body
        if ready:
            profiles = Profiles(body, ready, combined=wanted["combined"])
        else:
            profiles = Profiles.of_all(body, wanted, self._control)
        self._evidence = replace(self._evidence, profiles=profiles)


def _to_follow(judgement: Judgement) -> list[int]:
    """Return the columns in which a code that first shows far down could change the judgement."""
    header = judgement.header
    profiles = judgement.profiles
    columns = {column for column in header.columns if judgement.questions or not judgement.has_role(column)}
    # The core itself watches some columns, and the filter leaves only known values in its own.
    columns.difference_update(watch.column for watch in judgement.watches if watch.within is not None)
    columns.difference_update(filter_columns(judgement.rows))
    for flag in judgement.flags:
        is_named = flag.column in header.candidates("nondetect") or judgement.is_usgs
        meanings = map(flag.codes._replace(given=()).meaning, profiles[flag.column].texts)
        if not is_named or {"detect", "blank"}.isdisjoint(meanings):
            columns.add(flag.column)
    if header.candidates("site"):
        columns.update(column for column in judgement.columns("event") if profiles[column].is_constant)
    return [column for column in sorted(columns) if profiles[column].may_hold_codes]


def _judged(judges: Sequence[Judge]) -> Outcome:
    judgements = basis.on_one_basis(together.with_one_kind_of_event([judge.judge() for judge in judges]))
    if open_questions := together.open_questions(judgements):
        return Outcome(judgements, open_questions)
    for judgement in judgements:
        _check_titles(judgement)
    vocabularies = [
        vocabulary_of(j, judge.length_profiles) for judge, j in zip(judges, judgements, strict=True)
    ]
    recipes = list(map(recipe_of, judgements, vocabularies))
    return Outcome(judgements, [], vocabularies, recipes, together.label_roles(judgements))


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
    last = _judged(judges)
    if not first.data or last.questions or first.labels != last.labels:
        return last
    is_read = first.recipes == last.recipes or first.recipes == list(
        map(recipe_of, last.judgements, first.vocabularies)
    )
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
    first = _judged(judges)
    requests = [
        judge.further_survey(judgement) for judge, judgement in zip(judges, first.judgements, strict=True)
    ]
    return read_fully(
        _with_surveys(judges, first, requests, control) if any(requests) else first, recipe_of, control
    )
