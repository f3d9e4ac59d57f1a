"""What the texts in the advice in force stand for, and the questions about those that are not understood."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .._base.errors import DataError
from .._base.notices import Level, Notice, Setting
from .._base.questions import Choice, Question
from .._fitted.labels import key

# A column or a population with this meaning is left out.
IGNORE = "ignore"
_MOST_SHOWN = 10


class _Unclear(NamedTuple):
    file: str
    line: int | None
    column: str
    text: str
    problem: str
    examples: Sequence[str]

    def notice(self) -> Notice:
        line = "" if self.line is None else f", line {self.line}"
        seen = f"{self.file}{line}, column {self.column!r}, value {self.text!r}: {self.problem}"
        if not self.examples:
            return Notice(seen, ["Correct it"], Level.QUESTION)
        setting = Setting("meanings", {self.text: self.examples[0]}, is_example=True)
        others = ", ".join(map(repr, self.examples[1:]))
        return Notice(seen, ["Say what it means, as with ", setting, f", or else {others}"], Level.QUESTION)


class Meanings:
    """The meanings that the user has given. It gathers the questions, so that all are asked at once."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self._meanings = {key(text): meaning.strip() for text, meaning in given.items()}
        self._unclear: dict[str, _Unclear] = {}

    def has(self, text: str) -> bool:
        return key(text) in self._meanings

    def of(self, text: str) -> str:
        """Return what a text means, which is the text itself unless the user has said otherwise."""
        return self._meanings.get(key(text), text) if self._meanings else text

    def ask(
        self, file: str, line: int | None, column: str, text: str, problem: str, examples: Sequence[str]
    ) -> None:
        if self.has(text):
            problem = f"it was said to mean {self.of(text)!r}, and {problem}"
        self._unclear.setdefault(key(text), _Unclear(file, line, column, text, problem, examples))

    def raise_questions(self) -> None:
        unclear = list(self._unclear.values())
        if not unclear:
            return
        lines: list[str] = [cell.notice() for cell in unclear[:_MOST_SHOWN]]
        if len(unclear) > _MOST_SHOWN:
            lines.append(f"and {len(unclear) - _MOST_SHOWN:,} more")
        first = unclear[0]
        error = DataError("\n".join(lines), first.file, first.line, first.column, first.text)
        for cell in unclear:
            choices = [Choice({cell.text: example}, "") for example in cell.examples]
            error.questions.append(Question("meanings", cell.notice().seen, choices))
        raise error
