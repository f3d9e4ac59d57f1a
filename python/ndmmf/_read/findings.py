"""What the rules find: a notice, or something that stops the fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .._base.errors import DataError
from .._base.questions import Choice, Question
from .wording import place, worded

Answers = Mapping[str, Sequence[Choice]]


class Finding(NamedTuple):
    # The kind is one of the templates in `wording`, and the details fill it in.
    kind: str
    details: Mapping[str, Any]
    # A finding that stops the fit has each option that settles it, with its choices. There may be none.
    answers: Answers | None = None
    file: str = ""
    line: int | None = None
    column: str | None = None
    value: str | None = None

    @property
    def stops(self) -> bool:
        return self.answers is not None

    @property
    def place(self) -> str:
        return place(self.file, self.line, self.column, self.value)

    @property
    def text(self) -> str:
        return worded(self.kind, **self.details)

    @property
    def message(self) -> str:
        return f"{self.place}: {self.text}" if self.file else self.text

    def at(
        self, file: str, line: int | None = None, column: str | None = None, value: str | None = None
    ) -> Finding:
        return self._replace(
            file=file, line=line, column=self.column if column is None else column, value=value
        )


def notice(kind: str, /, **details: Any) -> Finding:
    return Finding(kind, details)


def question(kind: str, answers: Answers | None = None, /, **details: Any) -> Finding:
    """Return a finding that stops the fit. Its detail `option` is the first option that settles it."""
    return Finding(kind, {"option": next(iter(answers or ()), ""), **details}, answers or {})


def questions_of(findings: Sequence[Finding]) -> list[Question]:
    return [
        Question(option, finding.message, list(choices))
        for finding in findings
        for option, choices in (finding.answers or {}).items()
    ]


def error_of(*findings: Finding) -> DataError:
    """Return one error that says all that several findings do. It has the place of the first."""
    first = findings[0]
    message = first.message
    if len(findings) > 1:
        texts = (finding.text if finding.place == first.place else finding.message for finding in findings)
        items = "".join("\n- " + text.replace("\n", "\n  ") for text in texts)
        message = f"{first.place}: {len(findings)} things have to be settled:{items}"
    error = DataError(message, first.file, first.line, first.column, first.value)
    error.questions = questions_of(findings)
    return error
