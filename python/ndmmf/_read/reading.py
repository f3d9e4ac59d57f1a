"""Reading some sources: their data, the account of what was left out, and what there is to say of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from .. import _core
from .._base.errors import UnreadableError
from .._base.notices import Level, Notice, remedy, worst_first
from .._base.progress import Control
from .._base.table import Array
from . import usgs
from .account import Account
from .causes import cause_of, invalid_values
from .conditions.where import absent_value_warnings, nothing_kept_warning, undecided_warnings
from .corrections.outcome import NO_CORRECTIONS, Layout
from .data import Data
from .execution import SHOWN, Outcome, read_fully
from .findings import Finding, error_of, notice, once_each, question
from .opening import open_tables
from .options import Purpose, ReadOptions
from .originals import Originals
from .reports import recipe_lines, report_of
from .rules.aftermath import alike_labels, findings_of, merged_labels, profiled_mixtures
from .sources import Source, paths
from .sources.tables import InputTable
from .wording import notices, questions, reasons

_Options = TypeVar("_Options", bound=ReadOptions)


def nondetect_warning(count: int) -> list[str]:
    """Return what least squares must say if there are non-detects."""
    seen = f"least squares takes the {count:,} non-detects as measurements at their limits, which biases it"
    return [Notice(seen, remedy("Maximum likelihood, the default method, does not"))] if count else []


def _outcome(tables: list[InputTable], options: ReadOptions, purpose: Purpose, control: Control) -> Outcome:
    if constant := usgs.constant_outcome(tables, options, purpose):
        return read_fully(constant, usgs.recipe_of, control)
    # Importing the rules takes longer than a national fit.
    from .judge import judge_and_read

    return judge_and_read(tables, options, purpose, control)


def _coordinates_of(known: dict[str, tuple[float, float]], sites: Array) -> Array:
    if not known:
        return np.full((len(sites), 2), np.nan)
    keys = ("|".join(map(_core.label_key, site.split("|"))) for site in sites.tolist())
    return np.array([known.get("" if "" in known else key, (np.nan, np.nan)) for key in keys])


class Reading:
    """In a survey, what would stop a fit is in `objections`, and is not raised.

    If `questions` had to be answered first, there is nothing else but `reports`.
    """

    def __init__(
        self, sources: list[Source], options: ReadOptions, purpose: Purpose, control: Control = (None, None)
    ) -> None:
        self.sources = sources
        self.conventions = options.conventions
        self.response_unit = options.response_unit
        self.paths = paths(sources) + options.files
        with reasons.worded_errors():
            opened = [open_tables(source, options, purpose, control) for source in sources]
            every = [table for tables in opened for table in tables]
            self.tables_as_written = every
            corrector = None
            if options.corrections:
                from .corrections.corrector import Corrector

                corrector = Corrector(every, options.corrections, options.conventions)
                every = corrector.tables
            # Keeping the records of small tables costs nothing, and lets them be screened after they have
            # gone.
            is_small = all(table.body.table().is_small() for table in every)
            has_confirmations = bool(options.corrections and options.corrections.has_confirmations)
            self.keeps_all = purpose.keep_records or is_small or has_confirmations
            outcome = _outcome(every, options, purpose._replace(keep_records=self.keeps_all), control)
        self._judgements = outcome.judgements
        self._recipes = outcome.recipes
        self.questions = outcome.questions
        inputs = [number for number, tables in enumerate(opened) for _ in tables]
        self.reports = list(map(report_of, self._judgements, inputs, outcome.tallies or [{} for _ in inputs]))
        self.objections: list[Finding] = []
        if outcome.data is None:
            if not purpose.survey:
                raise error_of(*self.questions)
            self._note([f._replace(file=j.table.name) for j in self._judgements for f in j.findings])
            return
        self.data = Data(outcome.data, is_dated="date" in outcome.labels)
        causes = [cause_of(self._judgements, *cause) for cause in outcome.data.causes()]
        self.account = Account(self.data, causes, self.reports)
        self.under_ten: int = sum(tally["under_ten"] for tally in outcome.tallies)
        findings = self._counted(outcome.tallies)
        objections = [finding for finding in findings if finding.stops]
        # Whatever else is wrong with the rows of several substances may be right with those of one.
        self._mixed = [finding for finding in objections if finding.kind is questions.SEVERAL_ANALYTES]
        if self.account.invalid and not self._mixed:
            # The core sees a mixture only among valid records.
            self._mixed = [f.at(j.table.name) for j in self._judgements for f in profiled_mixtures(j)]
        self.objections = self._mixed or objections
        self._raise_errors(options, purpose)
        self.corrected = corrector.effects(self.layouts(), self.data.kept) if corrector else NO_CORRECTIONS
        self.look_alikes: list[tuple[str, str]] = []
        findings = [finding for finding in findings if not finding.stops]
        if not self._mixed:
            findings = self._audited(outcome.tallies, findings)
        self._note(findings)
        warnings = once_each(finding for finding in findings if finding.level < Level.NOTE)
        messages = [finding.message for finding in warnings] + self._about_where() + self.corrected.warnings
        judged_tables = [judgement.table for judgement in self._judgements]
        messages += absent_value_warnings(judged_tables, options.where, self.conventions)
        if options.waters:
            sites = self.data.events.site_names
            messages += options.waters.warnings(sites.tolist())
            messages += options.waters.distance_warnings(sites.tolist(), self.coordinates()(sites))
        self.warnings = worst_first(messages)

    def layouts(self) -> list[Layout]:
        return [
            Layout(judgement.roles, judgement.instructions.rows, judgement.units_row.line)
            for judgement in self._judgements
        ]

    def _about_where(self) -> list[Notice]:
        """Return warnings of the tables that `where` keeps nothing of, and of rows that it cannot judge."""
        warnings = []
        for source, (judgement, report) in enumerate(zip(self._judgements, self.reports, strict=True)):
            comparisons = judgement.instructions.comparisons
            has_rejected = any(cause.source == source for cause in self.account.causes)
            if comparisons and not (report["records"] or report["sample_rows"] or has_rejected):
                warnings.append(nothing_kept_warning(report["name"], comparisons, report["not_selected"]))
            warnings += undecided_warnings(
                judgement.table, comparisons, self.conventions, judgement.units_row.line
            )
        return warnings

    def _counted(self, tallies: Sequence[dict[str, Any]]) -> list[Finding]:
        for cause, count in zip(self.account.causes, self.account.counts, strict=True):
            if cause.kind == "above_range":
                counted = tallies[cause.source]["notices"]
                earlier, line = counted.get(cause.kind, (0, self.account.first(cause.__eq__)[0].line))
                counted[cause.kind] = earlier + count, line
        pairs = list(zip(self._judgements, tallies, strict=True))
        joined = [tally for judgement, tally in pairs if judgement.instructions.has_samples]
        return [
            f._replace(file=judgement.table.name)
            for judgement, tally in pairs
            for f in findings_of(judgement, tally, joined)
        ]

    def _audited(self, tallies: Sequence[dict[str, Any]], findings: list[Finding]) -> list[Finding]:
        """Add the findings about the rows that were used, and about the labels of all tables."""
        clash, merges, alike = self.data.core.label_findings()
        if clash is not None:
            raise error_of(question(questions.LABELS_CLASH, label=clash).at(self.reports[0]["name"]))
        if any(judgement.is_audited for judgement in self._judgements):
            from . import audit

            tables = audit.audited(self._judgements, tallies, self.account)
            findings = [*audit.findings_in(tables), *findings]
            alike = audit.alike_labels(tables, self.account, alike)
        self.look_alikes = [
            (first, second) for first, second in alike if not self.corrected.tells_apart(first, second)
        ]
        if any(finding.kind in (notices.SAME_KEY, notices.REPEATS) for finding in findings):
            # Results that are repeated over rows look like limits.
            findings = [finding for finding in findings if finding.kind is not notices.MARKS_LIMITS]
        named = Counter(source.path for source in self.sources if source.path)
        twice = [
            notice(notices.NAMED_TWICE, path=path, count=count) for path, count in named.items() if count > 1
        ]
        return [*findings, *merged_labels(merges), *alike_labels(self.look_alikes), *twice]

    def _note(self, findings: list[Finding]) -> None:
        """Put the notes, and any material but fillets, into the reports of their tables."""
        for finding in findings:
            report = next((r for r in self.reports if r["name"] == finding.file), self.reports[0])
            if finding.level == Level.NOTE:
                report["notes"].append(finding.seen)
            if finding.kind is notices.NOT_FILLETS:
                report["material"] = finding.details["material"]

    def completed(self, options: _Options) -> _Options:
        """Return the options with the roles that no column could hold, so that a model knows that it lacks
        them.
        """
        absent: dict[str, Any] = {role: [] for role in self._judgements[0].absent}
        return replace(options, **absent) if absent else options

    def coordinates(self) -> Callable[[Array], Array]:
        """Return a function from sites, or events if there are none, to their latitudes and longitudes or
        NaN.
        """
        known: dict[str, tuple[float, float]] = {}
        for judgement in self._judgements:
            if judgement.columns("latitude"):
                from .rules.places import coordinates

                known = coordinates(judgement) | known
        return partial(_coordinates_of, known)

    @cached_property
    def originals(self) -> Originals:
        return Originals(self._judgements)

    def invalid_question(self) -> Finding | None:
        """Return the question of a survey, which counts the invalid values and lists them elsewhere."""
        if not self.account.invalid or self._mixed:
            return None
        causes = [cause for cause in self.account.causes[:100] if cause.is_invalid]
        asked = invalid_values(
            self._judgements, [self.account.first(cause.__eq__)[0] for cause in causes], SHOWN
        )
        counted = f"invalid values in {self.account.invalid:,} of the records"
        return Finding(asked.kind, {**asked.details, "values": counted}, asked.answers)

    def _raise_errors(self, options: ReadOptions, purpose: Purpose) -> None:
        """An invalid value comes before whatever stopped the reading after it."""
        if self._mixed and not purpose.survey:
            raise error_of(*self._mixed)
        goes_on = options.on_invalid == "skip" or purpose.survey
        # Every case must get its prediction, so there a missing value is an error too.
        invalid = (
            [] if goes_on else self.account.first(lambda cause: cause.is_invalid or purpose.cases, SHOWN + 1)
        )
        if invalid:
            raise error_of(invalid_values(self._judgements, invalid, SHOWN), *self.objections)
        if failure := self.data.core.failure():
            raise self._worded(failure)
        if self.objections and not purpose.survey:
            raise error_of(*self.objections)
        for source, report in enumerate(self.reports):
            has_rows = report["records"] or report["not_selected"] or report["sample_rows"]
            if not has_rows and all(cause.source != source for cause in self.account.causes):
                raise error_of(question(questions.NO_RECORDS).at(report["name"]))

    def _worded(self, failure: UnreadableError) -> Exception:
        if failure.kind != "too_many_species":
            return reasons.of_input(failure)
        judgement = self._judgements[failure.detail]
        names = judgement.names(judgement.columns("species", "cut"))
        answers = {"species": judgement.choices(judgement.free())}
        asked = question(
            questions.TOO_MANY_SPECIES, answers, names=names, columns=judgement.header.all_spellings
        )
        return error_of(asked.at(failure.file))

    def recipes(self) -> list[list[tuple[str, str]]]:
        """Return for each table, in words, what its recipe holds beyond the roles."""
        return [list(recipe_lines(*pair)) for pair in zip(self._judgements, self._recipes, strict=True)]

    @property
    def records(self) -> int:
        """This is the number of valid records."""
        return sum(report["records"] for report in self.reports)

    @property
    def analyte(self) -> str | None:
        """This is the substance, unless that is mercury."""
        return next((r["analyte"] for r in self.reports if r["units"][1] and r["analyte"]), None)

    def require_records(self) -> None:
        account = self.account
        if self.records:
            return
        if not account.rejected:
            rows = sum(report["not_selected"] for report in self.reports)
            raise error_of(
                question(questions.NO_ROW_MATCHES, {"where": []}, rows=f"{rows:,} rows").at(
                    self.sources[0].name
                )
            )
        count = max(account.counts)
        line, value, cause = account.first(account.causes[account.counts.index(count)].__eq__)[0]
        details = {
            "reason": cause.reason,
            "rejected": account.rejected,
            "count": count,
            "remedies": cause.remedy,
        }
        raise error_of(
            question(questions.NO_RECORD_LEFT, **details).at(
                self.reports[cause.source]["name"], line, cause.column, value
            )
        )
