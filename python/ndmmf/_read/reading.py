"""Data that have been read, and the account of what was left out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from .. import _core
from .._base.errors import FitError, SingularError, UnreadableError
from .._base.progress import Control
from .._base.table import Array, Table, texts
from .causes import MEANT, MISSING, UNWANTED, Cause, LeftOut, answers_to, cause_of, invalid_values
from .events import ONE_SITE, Events
from .execution import SHOWN, Outcome, read_fully
from .findings import Finding, error_of, notice, question
from .opening import open_tables
from .options import Purpose, ReadOptions
from .originals import Originals
from .records import PackedTexts, ids_or_lines
from .reports import recipe_lines, report_of
from .rules.aftermath import findings_of, label_notices
from .sources import Source, paths
from .sources.tables import InputTable
from .usgs import constant_outcome
from .wording import notices, questions, reasons, worded

Standings = Sequence[Mapping[str, Array]]
STATUS = texts(_core.STATUS_NAMES)


def nondetect_warning(count: int) -> list[str]:
    """What least squares must say if there are non-detects."""
    message = (
        f"least squares takes the {count:,} non-detects as measurements at their limits, which biases it. "
        "Maximum likelihood, the default method, does not"
    )
    return [message] if count else []


def _outcome(tables: list[InputTable], options: ReadOptions, purpose: Purpose, control: Control) -> Outcome:
    if constant := constant_outcome(tables, options, purpose):
        return read_fully(constant, control)
    # Importing the rules takes longer than a national fit.
    from .judge import judge_and_read

    return judge_and_read(tables, options, purpose, control)


class Reading:
    """The core's data set, with its labels and records made into arrays when first used.

    In a survey, what would stop a fit is in `objections`, and is not raised. If `questions` had to be
    answered first there is nothing else but `reports`.
    """

    def __init__(
        self, sources: list[Source], options: ReadOptions, purpose: Purpose, control: Control = (None, None)
    ) -> None:
        self.sources, self.response_unit = sources, options.response_unit
        self.paths = paths(sources) + ([options.settings] if options.settings else [])
        with reasons.worded_errors():
            opened = [open_tables(source, options, purpose, control) for source in sources]
            every = [table for tables in opened for table in tables]
            # Of small tables it costs nothing, and lets them be screened after they have gone.
            self.keeps_all = purpose.keep_records or all(table.body.table().is_small() for table in every)
            outcome = _outcome(every, options, purpose._replace(keep_records=self.keeps_all), control)
        self._drafts, self.questions, self._recipes, labels, data, tallies = outcome
        inputs = [number for number, tables in enumerate(opened) for _ in tables]
        self.reports = [
            report_of(draft, inputs[at], tallies[at] if tallies else None)
            for at, draft in enumerate(self._drafts)
        ]
        self.objections: list[Finding] = []
        if data is None:
            if not purpose.survey:
                raise error_of(*self.questions)
            return
        self.core, self.is_dated = data, "date" in labels
        self.causes = [cause_of(self._drafts, *cause) for cause in data.causes()]
        self._lines, self._cause_numbers = data.excluded()
        self._counts: list[int] = np.bincount(self._cause_numbers, minlength=len(self.causes)).tolist()
        self.rejected = len(self._lines)
        self.invalid = sum(n for n, cause in zip(self._counts, self.causes, strict=True) if cause.is_invalid)
        self.under_ten: int = sum(tally["under_ten"] for tally in tallies)
        findings = self._findings(tallies)
        self.objections = [finding for finding in findings if finding.stops]
        self._raise_errors(options, purpose)
        self.warnings = [finding.message for finding in (*findings, *self._about_all()) if not finding.stops]

    def _findings(self, tallies: Sequence[Mapping[str, Any]]) -> list[Finding]:
        for number, cause in enumerate(self.causes):
            if cause.kind == "above_range":
                count, line = tallies[cause.source]["notices"].get(cause.kind, (0, self._first(number).line))
                tallies[cause.source]["notices"][cause.kind] = count + self._counts[number], line
        joined = [
            tally
            for draft, tally in zip(self._drafts, tallies, strict=True)
            if draft.instructions.has_samples
        ]
        return [
            finding._replace(file=draft.table.name)
            for draft, tally in zip(self._drafts, tallies, strict=True)
            for finding in findings_of(draft, tally, joined)
        ]

    def _about_all(self) -> list[Finding]:
        clash, merges, alike = self.core.label_findings()
        if clash is not None:
            raise error_of(question(questions.LABELS_CLASH, label=clash).at(self.reports[0]["name"]))
        named = Counter(source.path for source in self.sources if source.path)
        twice = [notice(notices.NAMED_TWICE, path=path, count=n) for path, n in named.items() if n > 1]
        return [*label_notices(merges, alike), *twice, *self._biases()]

    def _biases(self) -> list[Finding]:
        found = []
        for source, draft in enumerate(self._drafts):
            causes = [
                n for n, cause in enumerate(self.causes) if cause.source == source and cause.kind not in MEANT
            ]
            if causes and draft.profiles.is_whole:
                from .rules.bias import biased_loss

                loss = biased_loss(draft, self._lines[np.isin(self._cause_numbers, causes)])
                found += [loss.at(draft.table.name)] if loss else []
        return found

    def offer(self) -> str:
        """A sentence on the columns from which missing lengths could be estimated."""
        for cause in self.causes:
            draft = self._drafts[cause.source]
            if draft.could_fill and cause.kind == "missing" and cause.place in draft.columns("length"):
                return worded(notices.COULD_FILL, columns=draft.header.spellings(draft.could_fill))
        return ""

    def coordinates(self, sites: Array) -> Array:
        """The latitude and longitude of some sites, or of events if there are no sites. Either may be NaN."""
        known: dict[str, tuple[float, float]] = {}
        for draft in (draft for draft in self._drafts if draft.columns("latitude")):
            from .rules.places import coordinates

            known = coordinates(draft) | known
        if not known:
            return np.full((len(sites), 2), np.nan)
        keys = ("|".join(map(_core.label_key, site.split("|"))) for site in sites.tolist())
        return np.array([known.get("" if "" in known else key, (np.nan, np.nan)) for key in keys])

    @cached_property
    def originals(self) -> Originals:
        return Originals(self._drafts)

    def lost(self) -> tuple[Array, Array]:
        """The table and the line of each record that was left out, though it was wanted."""
        sources = np.array(
            [-1 if cause.kind in UNWANTED else cause.source for cause in self.causes], dtype=int
        )
        rows = np.flatnonzero(sources[self._cause_numbers] >= 0)
        return sources[self._cause_numbers[rows]], self._lines[rows]

    def _left_out(self, rows: Array) -> list[LeftOut]:
        values = self.core.excluded_texts(False) if len(rows) else []
        return [
            LeftOut(int(self._lines[at]), values[at], self.causes[self._cause_numbers[at]]) for at in rows
        ]

    def _first(self, cause: int) -> LeftOut:
        return self._left_out(np.flatnonzero(self._cause_numbers == cause)[:1])[0]

    def invalid_question(self) -> Finding:
        """For a survey, which counts the invalid values and lists them elsewhere."""
        firsts = [self._first(number) for number, cause in enumerate(self.causes[:100]) if cause.is_invalid]
        return question(questions.COUNTED_INVALID, answers_to(self._drafts, firsts), count=self.invalid)

    def _raise_errors(self, options: ReadOptions, purpose: Purpose) -> None:
        """An invalid value comes before whatever stopped the reading after it."""
        # Every case must get its prediction, so there a missing value is an error too.
        wrong = [number for number, cause in enumerate(self.causes) if cause.is_invalid or purpose.cases]
        if wrong and options.on_invalid != "skip" and not purpose.survey:
            invalid = self._left_out(np.flatnonzero(np.isin(self._cause_numbers, wrong))[: SHOWN + 1])
            raise error_of(invalid_values(self._drafts, invalid, SHOWN), *self.objections)
        if failure := self.core.failure():
            raise self._worded(failure)
        for source, report in enumerate(self.reports):
            has_rows = report["records"] or report["not_selected"] or report["sample_rows"]
            if not has_rows and all(cause.source != source for cause in self.causes):
                raise error_of(question(questions.NO_RECORDS).at(report["name"]))
        if self.objections and not purpose.survey:
            raise error_of(*self.objections)

    def _worded(self, failure: UnreadableError) -> Exception:
        if failure.kind != "too_many_species":
            return reasons.of_input(failure)
        draft = self._drafts[failure.detail]
        names, answers = (
            draft.header.spellings(draft.columns("species", "cut")),
            {"species": draft.choices(draft.free())},
        )
        found = question(questions.TOO_MANY_SPECIES, answers, names=names, columns=draft.header.all_spellings)
        return error_of(found.at(failure.file))

    def recipes(self) -> list[list[tuple[str, str]]]:
        """For each table, in words, what its recipe holds beyond the roles."""
        return [list(recipe_lines(*pair)) for pair in zip(self._drafts, self._recipes, strict=True)]

    @cached_property
    def species_labels(self) -> Array:
        return texts(self.core.species_labels())

    @cached_property
    def event_labels(self) -> Array:
        return texts(self.core.event_labels())

    @cached_property
    def events(self) -> Events:
        if not self.is_dated:
            return Events.undated(self.event_labels)
        names, sites, years = self.core.calendar()
        site_names = texts([name or ONE_SITE for name in names])
        return Events(self.event_labels, site_names, sites, years, is_dated=True)

    def site_and_year(self) -> dict[str, Callable[[], Array]]:
        """Those columns of a table of events, if it has them."""
        columns = {
            "site": lambda: self.events.site_names[self.events.sites],
            "year": lambda: self.events.years,
        }
        return columns if self.is_dated else {}

    @property
    def kept(self) -> dict[str, Array]:
        return self.core.kept

    @cached_property
    def extremes(self) -> Array:
        """By species, its few shortest and its few longest fish in inches, the most extreme first."""
        return self.core.lengths().reshape(-1, 2, 8)

    @property
    def records(self) -> int:
        """How many valid records there are."""
        return sum(report["records"] for report in self.reports)

    @property
    def analyte(self) -> str | None:
        """The substance, unless it is mercury."""
        return next((r["analyte"] for r in self.reports if r["units"][1] and r["analyte"]), None)

    def require_records(self) -> None:
        if self.records:
            return
        if not self.rejected:
            rows = sum(report["not_selected"] for report in self.reports)
            raise error_of(
                question(questions.NO_ROW_MATCHES, {"where": []}, rows=rows).at(self.sources[0].name)
            )
        line, value, cause = self._first(chief := int(np.argmax(self._counts)))
        found = question(
            questions.NO_RECORD_LEFT, reason=cause.reason, rejected=self.rejected, count=self._counts[chief]
        )
        raise error_of(found.at(self.reports[cause.source]["name"], line, cause.column, value))

    def file_names(self, indices: Array) -> Array:
        return texts([report["name"] for report in self.reports])[indices]

    def record_ids(self, rows: Array) -> Array:
        """The IDs of kept records; a record that has none goes by its line."""
        return ids_or_lines(self.kept_ids.at(rows), self.kept["line"][rows])

    @cached_property
    def kept_ids(self) -> PackedTexts:
        return PackedTexts(*self.core.kept_ids())

    def unused_rows(self, standings: Standings) -> Array:
        """The kept records whose species or event has no estimate."""
        if all(standing["known"].all() for standing in standings):
            return np.empty(0, dtype=np.int64)
        species, events = standings
        return np.flatnonzero(~(species["known"][self.kept["species"]] & events["known"][self.kept["event"]]))

    def _unused(self, standings: Standings) -> tuple[Array, Array, list[Cause], Array]:
        """The kept records without an estimate: their rows, cause numbers, causes, and labels at fault."""
        if not len(rows := self.unused_rows(standings)):
            return rows, rows, [], texts([])
        source, species, event = (self.kept[name][rows] for name in ("source", "species", "event"))
        by_event = standings[0]["known"][species]
        status = np.where(by_event, standings[1]["status"][event], standings[0]["status"][species])
        kinds, numbers = np.unique(np.c_[source, by_event, status], axis=0, return_inverse=True)
        sides = ("undetermined_species", "undetermined_event")
        causes = [
            Cause(index, "", sides[side], reasons.of_record(sides[side], STATUS[why]))
            for index, side, why in kinds.tolist()
        ]
        return (
            rows,
            numbers.ravel(),
            causes,
            np.where(by_event, self.event_labels[event], self.species_labels[species]),
        )

    def excluded(self, standings: Callable[[], Standings]) -> Table:
        """Every record that takes no part in the fit, in the order of the input. It is made when used."""
        unused = cache(lambda: self._unused(standings()))

        def of_causes(field: Callable[[Cause], object], dtype: type) -> Array:
            values: Array = np.array([field(cause) for cause in self.causes + unused()[2]], dtype=dtype)
            numbers: Array = np.concatenate([self._cause_numbers, len(self.causes) + unused()[1]])
            return np.asarray(values[numbers])

        def lines() -> Array:
            rows = unused()[0]
            return np.concatenate([self._lines, self.kept["line"][rows] if len(rows) else rows])

        order = cache(lambda: np.lexsort((lines(), of_causes(lambda cause: cause.source, int))))
        columns: dict[str, Callable[[], Array]] = {
            "file": lambda: of_causes(lambda cause: self.reports[cause.source]["name"], object),
            "line": lines,
            "record_id": lambda: texts(self.core.excluded_texts(True) + self.kept_ids.at(unused()[0])),
            "column": lambda: of_causes(lambda cause: cause.column, object),
            "value": lambda: np.r_[texts(self.core.excluded_texts(False)), unused()[3]],
            "reason": lambda: of_causes(lambda cause: cause.reason, object),
        }

        def in_order(column: Callable[[], Array]) -> Array:
            return column()[order()]

        return Table({name: partial(in_order, column) for name, column in columns.items()})

    def chief_reason(self, undetermined: int, standings: Callable[[], Standings]) -> str:
        """A sentence on the commonest cause, if more than a fifth of the records were left out."""
        if 5 * (self.rejected + undetermined) <= self.records + self.rejected:
            return ""
        _, numbers, causes, _ = self._unused(standings() if undetermined else ())
        counts: Counter[tuple[str, str]] = Counter()
        for cause, count in zip(
            self.causes + causes, self._counts + np.bincount(numbers).tolist(), strict=True
        ):
            roles = self.reports[cause.source]["columns"]
            labelled = {
                "undetermined_species": roles.get("species", []),
                "undetermined_event": roles.get("event") or roles.get("site", []),
            }
            counts[cause.reason, cause.column or " + ".join(labelled.get(cause.kind, ()))] += count
        (reason, column), count = counts.most_common(1)[0]
        place = f", is in the column {column!r}" if column else ""
        return f" The chief reason, for {count:,}{place}: {reason}."

    def exclusion_warning(
        self, undetermined: int, standings: Callable[[], Standings], listed_in: str
    ) -> list[str]:
        """The one warning that counts all records left out, if any are."""
        missing = sum(n for n, cause in zip(self._counts, self.causes, strict=True) if cause.kind in MISSING)
        counts = {
            "with a missing value": missing,
            "with an invalid value": self.invalid,
            "that cannot be used": self.rejected - missing - self.invalid,
            "whose species/cut or event has no estimate": undetermined,
        }
        if not (total := sum(counts.values())):
            return []
        parts = ", ".join(f"{count:,} {why}" for why, count in counts.items() if count)
        read, chief = self.records + self.rejected, self.chief_reason(undetermined, standings)
        return [
            f"{total:,} of {read:,} records were left out: {parts}.{chief}{self.offer()} They are listed in "
            f"{listed_in}"
        ]

    def explain(self, error: SingularError) -> FitError:
        """The core's error, with the species named."""
        where = "" if error.unknown is None else f" at the species/cut {self.species_labels[error.unknown]!r}"
        return FitError(
            f"{error}{where}. That happens when the lengths that tell a slope from a level are almost "
            "equal: round the lengths or leave those records out. Capó's method gives up sooner than the "
            "other solvers"
        )
