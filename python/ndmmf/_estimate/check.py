"""A look at the data without fitting them."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import progress
from .._base.table import Table
from .._base.text import printable
from .._fitted.options import FitKeywords, FitOptions
from .._present.summary import aligned, counted, source_lines
from .._read.options import Purpose
from .._read.reading import Reading
from .._read.sources import sources
from .given import prepare

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Check:
    """What :func:`check` found.

    `problems` lists each record that a fit would stop at or leave out, as ``model.excluded`` does. `errors`
    says what would stop a fit, and `warnings` what would not.
    """

    def __init__(self, reading: Reading, options: FitOptions) -> None:
        self._reports = reading.reports
        self._standings = reading.core.estimability(prepare(reading, options).settings)
        self.problems: Table = reading.excluded(lambda: self._standings)
        self.records: int = reading.records
        self.nondetects = int(self._standings[0]["nondetects"].sum())
        self.warnings: list[str] = list(reading.warnings)
        if chief := reading.chief_reason(len(reading.unused_rows(self._standings)), lambda: self._standings):
            self.warnings.append(
                f"more than a fifth of the records would be left out.{chief.removesuffix('.')}"
            )
        self.errors: list[str] = reading.core.objections()
        if (invalid := reading.invalid) and options.on_invalid != "skip":
            self.errors.append(
                f"invalid values in {invalid:,} of the records. Correct them, or leave them out with "
                'on_invalid="skip" (--on-invalid skip)'
            )
        if not self._standings[1]["known"].any():
            self.errors.append("no parameter can be estimated from the records that are left")

    @property
    def ok(self) -> bool:
        """Whether nothing was found that would stop a fit."""
        return not self.errors

    def summary(self) -> str:
        """The columns, units, counts and every problem, as text."""
        species, events = self._standings
        components = len(np.unique(events["component"][events["known"]]))
        all_components = len(np.unique(np.r_[species["component"], events["component"]]))
        counts = [
            ("Records", f"{self.records:,} valid, of which {self.nondetects:,} are non-detects"),
            ("Species/cuts", counted(species["known"], "can be fitted")),
            ("Events", counted(events["known"], "can be fitted")),
            ("Components", f"{all_components:,}, of which {components:,} can be fitted"),
            ("Problems", f"{len(self.problems):,} records"),
            *(
                ("", f"{count:,}: {reason}")
                for reason, count in Counter(self.problems["reason"]).most_common()
            ),
        ]
        columns = (self.problems[name].tolist() for name in ("file", "line", "column", "value", "reason"))
        problems = [
            printable(
                f"{file}, line {line}{f', column {column!r}' * bool(column)}, value {value!r}: {reason}"
            )
            for file, line, column, value, reason in zip(*columns, strict=True)
        ]
        verdict = [("Warning", text) for text in self.warnings] + [("Error", text) for text in self.errors]
        verdict.append(("Result", "ready to fit" if self.ok else "a fit would stop"))
        inputs = [line for report in self._reports for line in source_lines(report)]
        # The overview comes after the list, which can be long.
        return "\n\n".join(
            filter(None, ["\n".join(problems), aligned(inputs), aligned(counts), aligned(verdict)])
        )

    def __repr__(self) -> str:
        return f"<ndmmf.Check: {self.records:,} records, {len(self.problems):,} problems, ok={self.ok}>"


def check(data: Any, **options: Unpack[FitKeywords]) -> Check:
    """Read the data as :func:`fit` would with the same options, and collect every problem."""
    given = FitOptions.checked(options)
    with progress.control(given.threads, given.progress) as control:
        purpose = Purpose(survey=True, keep_records=given.slopes is not None)
        return Check(Reading(sources(data), given, purpose, control), given)
