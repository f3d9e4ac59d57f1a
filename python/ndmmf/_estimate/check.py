"""A look at the data without fitting them."""

from __future__ import annotations

import os
from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import progress
from .._base.files import PathLike, as_path, write_files
from .._base.notices import Level, Notice, Setting, worst_first
from .._base.questions import Question
from .._base.table import Table
from .._base.text import printable
from .._fitted.options import FitKeywords, FitOptions
from .._present.summary import aligned, counted, inputs_text
from .._read.findings import error_of, questions_of
from .._read.options import Purpose
from .._read.reading import Reading
from .._read.settings import settings_text
from .._read.side_tables import as_settings
from .._read.sources import paths, sources
from .._screening.suggestions import Screened, screened_records, suggestions_for, write_suggestions
from .._screening.suspects import suspects_warning
from .given import prepare

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._base.inputs import Data

_REASONS_SHOWN = 15
_RECORDS_SHOWN = 3


class Check:
    """This is the result of :func:`check`.

    `problems` lists each record that a fit would stop at or leave out, as ``model.excluded`` does. `errors`
    says what would stop a fit, and `warnings` what would not. `questions` has the errors that an option
    would settle: each has its `option`, its `text` and its `choices`. `suspects` is as in a model.
    """

    def __init__(
        self, reading: Reading, options: FitOptions, screened: Screened | None, suspects_listed_in: str
    ) -> None:
        self._reports = reading.reports
        self._recipes = reading.recipes()
        standings = reading.data.core.estimability(prepare(reading, options).settings)
        self._standings = standings
        species, events = standings
        if options.pooled:
            # The pooled model has an estimate for everything, if any record is a detect.
            has_detect = any((standing["records"] > standing["nondetects"]).any() for standing in standings)
            for standing in standings:
                standing["known"] = np.full(len(standing["known"]), has_detect)
                standing["component"] = np.ones_like(standing["component"])
        self.problems: Table = reading.account.excluded(lambda: standings)
        self.records: int = reading.records
        self.nondetects: int = int(species["nondetects"].sum())
        account = reading.account
        warnings = list(reading.warnings)
        remedy = account.remedy()
        if chief := account.chief_reason(len(account.unused_rows(standings)), lambda: standings):
            warnings.append(Notice(f"more than a fifth of the records would be left out{chief}", remedy))
        elif remedy:
            warnings.append(Notice("some records would be left out", remedy, Level.MILD_WARNING))
        self.suspects: Table = screened.suspects.table if screened else Table({})
        warnings += suspects_warning(self.suspects, suspects_listed_in)
        self.warnings: list[str] = worst_first(warnings)
        stops = list(reading.objections)
        invalid = None if options.on_invalid == "skip" else reading.invalid_question()
        if invalid:
            stops.append(invalid)
        self.errors: list[str] = [finding.message for finding in stops]
        self.questions: list[Question] = questions_of(stops)
        if not events["known"].any():
            self.errors.append("no parameter can be estimated from the records that are left")

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of earlier releases lack these.
        self.__dict__.update({"questions": [], "_recipes": [], "suspects": Table({})} | state)

    @property
    def ok(self) -> bool:
        """This is true if nothing was found that would stop a fit."""
        return not self.errors

    @staticmethod
    def _lines(records: Table) -> list[str]:
        columns = (records[name].tolist() for name in ("file", "line", "column", "value", "reason"))
        lines = []
        for file, line, column, value, reason in zip(*columns, strict=True):
            in_column = f", column {column!r}" if column else ""
            lines.append(printable(f"{file}, line {line}{in_column}, value {value!r}: {reason}"))
        return lines

    def _groups(self) -> list[str]:
        """Return lines that give each reason with its count and its first few records."""
        reasons = self.problems["reason"]
        lines = []
        hidden = len(reasons)
        for reason, count in Counter(reasons.tolist()).most_common(_REASONS_SHOWN):
            first_rows = np.flatnonzero(reasons == reason)[:_RECORDS_SHOWN]
            lines.append(printable(f"{count:,}: {reason}"))
            lines += [f"    {text}" for text in self._lines(self.problems[first_rows])]
            hidden -= len(first_rows)
        if hidden:
            lines.append(
                f"… and {hidden:,} more records. The summary lists them all with {Setting('all', True)}"
            )
        return lines

    def summary(self, all: bool = False) -> str:
        """Return the verdict, recipe and counts, and the problems by reason or, with `all`, one by one."""
        species, events = self._standings
        components = len(np.unique(events["component"][events["known"]]))
        all_components = len(np.unique(np.r_[species["component"], events["component"]]))
        verdict = [
            ("Result", "ready to fit" if self.ok else "a fit would stop"),
            *(("Error", text) for text in self.errors),
            *(("Warning", text) for text in self.warnings),
        ]
        counts = [
            ("Records", f"{self.records:,} valid, of which {self.nondetects:,} are non-detects"),
            ("Species/cuts", counted(species["known"], "can be fitted")),
            ("Events", counted(events["known"], "can be fitted")),
            ("Components", f"{all_components:,}, of which {components:,} can be fitted"),
            ("Problems", f"{len(self.problems):,} records"),
        ]
        problems = self._lines(self.problems) if all else self._groups()
        if all and len(self.suspects):
            problems += [f"suspect: {line}" for line in self._lines(self.suspects)]
        parts = (
            aligned(verdict),
            inputs_text(self._reports, self._recipes),
            aligned(counts),
            "\n".join(problems),
        )
        return "\n\n".join(filter(None, parts))

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(self.summary())

    def __repr__(self) -> str:
        return f"<ndmmf.Check: {self.records:,} records, {len(self.problems):,} problems, ok={self.ok}>"


def _save(path: PathLike, reading: Reading, options: FitOptions) -> None:
    path = as_path(path, "save")
    given = as_settings(options.given(), os.path.dirname(os.path.abspath(path)))
    how = inputs_text(reading.reports)
    slopes = given.pop("slopes", None)
    if isinstance(slopes, str | os.PathLike):
        given["slopes"] = os.path.abspath(as_path(slopes, "slopes"))
    elif slopes is not None:
        how += "\nThe slopes were given in Python and are not kept here."
    questions = reading.questions + reading.objections
    text = settings_text(given, reading.reports, how, questions)
    # The settings that were given may be saved again, but no other input may be overwritten.
    write_files({path: [text]}, inputs=paths(reading.sources) + replace(options, settings=None).files)


def survey(data: object, given: FitOptions) -> Reading:
    """Read the data, and go on past whatever would stop a fit."""
    with progress.control(given.threads, given.progress) as control:
        purpose = Purpose(survey=True, keep_records=True, needs_lengths=not given.pooled)
        return Reading(sources(data), given, purpose, control)


def check(
    data: Data,
    *,
    save: PathLike | None = None,
    suggest: PathLike | None = None,
    **options: Unpack[FitKeywords],
) -> Check:
    """Read the data as :func:`fit` would with the same options, and collect every problem.

    Questions that must be settled before any record can be read are raised, all in one DataError. `save`
    writes a settings file in either case, with what was chosen and the open questions as comments.

    `suggest` writes a table of corrections, with a row for each invalid value, suspect and pair of names that
    look alike. Fill in the actions that you agree with, and give the file as `corrections`.
    """
    given = FitOptions.gathered(options)
    reading = survey(data, given)
    if save is not None:
        _save(save, reading, given)
    if reading.questions:
        raise error_of(*reading.questions)
    screened = screened_records(reading)
    if suggest is not None:
        inputs = reading.paths if save is None else [*reading.paths, as_path(save)]
        write_suggestions(as_path(suggest, "suggest"), suggestions_for(reading, screened), inputs)
    listed_in = (
        f"the summary lists them with {Setting('all', True)}, and {Setting('suggest')} writes corrections"
    )
    return Check(reading, given, screened, listed_in)
