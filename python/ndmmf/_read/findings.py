"""What the rules find: a question, a warning or a note."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from .._base.errors import DataError
from .._base.notices import Level, Notice
from .._base.questions import Choice, Question
from .wording import Template, pieces, place, worded

Answers = Mapping[str, Sequence[Choice]]
# Findings that differ only in these details say the same of different files.
_DETAILS_OF_ONE_FILE = ("typical", "line", "first")
_FILES_NAMED = 3


class Finding(NamedTuple):
    # The kind is one of the templates in `wording`, and the details fill it in.
    kind: Template
    details: Mapping[str, Any]
    # A finding that stops the fit has each option that settles it, with its choices. There may be none.
    answers: Answers | None = None
    file: str = ""
    line: int | None = None
    column: str | None = None
    value: str | None = None
    # If the core counted the records that this is true of, these are their number and the first one's line.
    times: tuple[int, int] | None = None

    @property
    def stops(self) -> bool:
        return self.answers is not None

    @property
    def level(self) -> Level:
        return Level.QUESTION if self.stops else self.kind.level

    @property
    def place(self) -> str:
        return place(self.file, self.line, self.column, self.value)

    @property
    def seen(self) -> str:
        seen = worded(self.kind.seen, **self.details)
        return f"{seen} ({self.times[0]} in all, the first on line {self.times[1]})" if self.times else seen

    @property
    def message(self) -> Notice:
        seen = f"{self.place}: {self.seen}" if self.file else self.seen
        return Notice(seen, pieces(self.kind.remedy, self.details), self.level)

    def at(
        self, file: str, line: int | None = None, column: str | None = None, value: str | None = None
    ) -> Finding:
        return self._replace(
            file=file, line=line, column=self.column if column is None else column, value=value
        )


def notice(kind: Template, /, **details: Any) -> Finding:
    return Finding(kind, details)


def question(kind: Template, answers: Answers | None = None, /, **details: Any) -> Finding:
    """Return a finding that stops the fit. Its detail `option` is the first option that settles it."""
    return Finding(kind, {"option": next(iter(answers or ()), ""), **details}, answers or {})


def questions_of(findings: Sequence[Finding]) -> list[Question]:
    return [
        Question(option, finding.message, list(choices))
        for finding in findings
        for option, choices in (finding.answers or {}).items()
    ]


def once_each(findings: Iterable[Finding]) -> list[Finding]:
    """Return the findings with one in place of those that hold for several files."""
    alike: dict[object, list[Finding]] = {}
    for finding in findings:
        shared = {
            name: detail for name, detail in finding.details.items() if name not in _DETAILS_OF_ONE_FILE
        }
        alike.setdefault((finding.kind, repr(shared)), []).append(finding)
    merged = []
    for group in alike.values():
        files = list(dict.fromkeys(finding.file for finding in group))
        if len(files) > _FILES_NAMED:
            files = [files[0], f"{len(files) - 1} more files"]
        counts = [finding.times for finding in group if finding.times]
        times = (sum(count for count, _ in counts), counts[0][1]) if counts else None
        merged.append(group[0]._replace(file=" and ".join(files), times=times))
    return merged


def error_of(*findings: Finding) -> DataError:
    """Return one error that says all that several findings do. It has the place of the first."""
    first = findings[0]
    message: str = first.message
    if len(findings) > 1:
        unplaced = (
            finding._replace(file="") if finding.place == first.place else finding for finding in findings
        )
        items = "".join("\n- " + finding.message.replace("\n", "\n  ") for finding in unplaced)
        message = f"{first.place}: {len(findings)} things have to be settled:{items}"
    error = DataError(message, first.file, first.line, first.column, first.value)
    error.questions = questions_of(findings)
    return error
