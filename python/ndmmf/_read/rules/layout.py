"""A text file's format, header and first record."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ... import _core
from .. import usgs
from ..findings import Finding, error_of, notice, question
from ..header import Header, header_of
from ..instructions import Instructions
from ..options import Purpose, ReadOptions
from ..sources.tables import Body, InputTable
from ..wording import notices, questions

# The header is among this many rows.
HEADER_ROWS = 100
_SEPARATORS = {",": "comma", "\t": "tab", ";": "semicolon", "|": "pipe", " ": "space"}
_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eEdD][-+]?\d+)?")


class Score(NamedTuple):
    """How well a row would do as the header. Greater is better."""

    # Whether it offers a column for every role that a record needs.
    is_complete: bool
    roles: int


class Line(NamedTuple):
    number: int
    text: bytes
    words: int
    # How many of its words are numbers.
    numbers: int


def score(instructions: Instructions) -> Score:
    needed = [
        bool(instructions.offered("species")) or instructions.lacks("species"),
        bool(instructions.offered("event") or instructions.offered("site")) or instructions.lacks("site"),
        bool(instructions.offered("length")) or instructions.lacks("length"),
        *([] if instructions.purpose.cases else [bool(instructions.offered("concentration"))]),
    ]
    return Score(
        all(needed) or instructions.header.portal is not None,
        sum(needed) + bool(instructions.offered("sample")),
    )


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def _format(separator: str) -> int | None:
    return None if separator == " " else ord(separator)


def _is_damaged_usgs(lines: Sequence[Line]) -> bool:
    """Whether the lines are mostly those of USGS's layout, with titles or faults among them."""
    are_numeric = [line.words > 1 and 2 * line.numbers > line.words for line in lines]
    if 2 * sum(are_numeric) < len(lines) or re.search(rb"[,;|] ", lines[-1].text):
        return False
    # Six or seven words over them are a header that was not recognised, with the columns in any order.
    first = are_numeric.index(True)
    return not (first and lines[first - 1][2:] in ((6, 0), (7, 0)))


class TextStart:
    """The first lines of a text file that hold something."""

    def __init__(self, name: str, file: _core.TextFile, options: ReadOptions, purpose: Purpose) -> None:
        self._name, self._file, self._options, self._purpose = name, file, options, purpose
        self._first = self._lines(1)
        if not self._first:
            raise error_of(question(questions.ALL_SKIPPED if options.skip_rows else questions.EMPTY).at(name))

    def _lines(self, most: int = HEADER_ROWS) -> list[Line]:
        return list(map(Line._make, self._file.lines(self._options.skip_rows + 1, most)))

    def _told(self, names: Sequence[str]) -> Instructions:
        return Instructions(self._options, self._purpose, header_of(tuple(names)))

    def _table(self, kind: str, header: Header, layout: dict[str, Any], **about: Any) -> InputTable:
        named = max((column + 1 for column in header.columns if header.names[column]), default=0)
        body = Body(self._file.table({"width": len(header.names), "named": named, **layout}))
        return InputTable(self._name, kind, header, body, is_transcoded=self._file.is_transcoded(), **about)

    def _title(self, first: Line) -> list[Finding]:
        """With no header to mark where the records start, passing over lines is a guess, and is told."""
        return [] if first == self._first[0] else [notice(notices.TITLE, lines=first.number - 1)]

    def _usgs(self, lines: Sequence[Line]) -> InputTable:
        # A damaged first record must be reported, not taken for a title.
        are_records = [2 * line.numbers > line.words or 2 < line.numbers <= line.words <= 7 for line in lines]
        first = are_records.index(True)
        return usgs.table_of(self._name, self._file, lines[first:], self._title(lines[first]))

    def _fixed_width(self, positions: dict[str, list[int]]) -> InputTable:
        spans, instructions = (
            [(first - 1, last) for first, last in positions.values()],
            self._told(list(positions)),
        )
        numeric = instructions.offered("length") + instructions.offered("concentration")

        def is_record(line: Line) -> bool:
            fields = self._file.fields(line.number, spans)[0]
            cells = (fields[column] for column in numeric if column < len(fields))
            return any(
                is_number(cell) or (any(map(str.isalpha, cell)) and _core.is_missing(cell)) for cell in cells
            )

        first = next(filter(is_record, self._lines()), self._first[0])
        layout = {"format": spans, "first_line": first.number}
        return self._table(
            "fixed-width text", instructions.header, layout, notices=self._title(first), has_given_names=True
        )

    def _best_header(self, lines: Sequence[Line]) -> tuple[Line, str, Score]:
        separators = [self._options.separator] if self._options.separator else list(_SEPARATORS)
        ranked = []
        for line in lines:
            # Names have spaces in them, so spaces separate only where nothing else does.
            has_other = any(ord(other) in line.text for other in separators if not other.isspace())
            for separator in (s for s in separators if s != " " or not has_other):
                names = self._file.fields(line.number, _format(separator))[0]
                found, width = score(self._told(names)), 0 if separator == " " else len(names)
                if found.is_complete:
                    return line, separator, found
                ranked.append(((width > 2, found, width), (line, separator, found)))
        return max(ranked, key=lambda entry: entry[0])[1]

    def _with_header(self, above: Sequence[Line], line: Line, separator: str) -> InputTable:
        form = _format(separator)
        names, first_line = self._file.fields(line.number, form)
        titles = [(title.number, self._file.fields(title.number, form)[0]) for title in above]
        kind = f"{_SEPARATORS.get(separator, repr(separator))}-separated text"
        layout = {"format": form, "first_line": first_line}
        return self._table(kind, header_of(tuple(names)), layout, header_line=line.number, titles=titles)

    def table(self) -> InputTable:
        if self._options.fixed_width:
            return self._fixed_width(self._options.fixed_width)
        may_be_usgs = (self._options.separator or " ").isspace()
        if (
            may_be_usgs
            and self._first[0].numbers > 5
            and all(5 < n.words == n.numbers < 8 for n in self._lines())
        ):
            return self._usgs(self._lines())
        line, separator, found = self._best_header(lines := self._first)
        if not found.is_complete:
            line, separator, found = self._best_header(lines := self._lines())
        if found.roles < 2 and may_be_usgs and _is_damaged_usgs(lines):
            return self._usgs(lines)
        if not found.roles and sum(map(is_number, self._file.fields(line.number, _format(separator))[0])) > 1:
            raise error_of(question(questions.NO_HEADER, {"fixed_width": []}).at(self._name, line.number))
        return self._with_header(lines[: lines.index(line)], line, separator)
