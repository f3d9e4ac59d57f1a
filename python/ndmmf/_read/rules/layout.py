"""A text file's format, header and first record."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ... import _core
from .. import usgs
from ..findings import Answers, Finding, error_of, notice, question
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
    """A score says how well a row would do as the header. Greater is better."""

    # This is true if the row offers a column for every role that a record needs.
    is_complete: bool
    roles: int


class Line(NamedTuple):
    number: int
    text: bytes
    words: int
    # So many of its words are numbers.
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


def without_records(rows: Sequence[Sequence[str]]) -> Iterator[int]:
    """Yield the places of the rows that could be a header. A record's cells recur in their columns."""
    yield from range(len(rows))[:1]
    # A header that is repeated whole, as on each page of a printout, counts once.
    cells = Counter(cell for row in set(map(tuple, rows)) for cell in enumerate(row) if cell[1])
    for at, row in enumerate(rows[1:], 1):
        recurring = sum(cells[cell] > 2 for cell in enumerate(row))
        if recurring < 2 and sum(map(is_number, row)) <= max(2, len(row) // 2):
            yield at


def name_count(row: Sequence[str]) -> int:
    """Return how many different names a row has. A title has few, however many empty cells follow it."""
    return len({cell for cell in row if cell and not is_number(cell)})


def _format(separator: str) -> int | None:
    return None if separator == " " else ord(separator)


def _kind(separator: str) -> str:
    return f"{_SEPARATORS.get(separator, repr(separator))}-separated text"


def _is_damaged_usgs(lines: Sequence[Line]) -> bool:
    """Return whether the lines are mostly those of USGS's layout, with titles or faults among them."""
    are_numeric = [line.words > 1 and 2 * line.numbers > line.words for line in lines]
    if 2 * sum(are_numeric) < len(lines) or re.search(rb"[,;|] ", lines[-1].text):
        return False
    # Six or seven words over them are a header that was not recognised, with the columns in any order.
    first = are_numeric.index(True)
    return not (first and lines[first - 1][2:] in ((6, 0), (7, 0)))


class TextStart:
    """This finds the layout of a text file from its first lines that hold something."""

    def __init__(self, name: str, file: _core.TextFile, options: ReadOptions, purpose: Purpose) -> None:
        self._name = name
        self._file = file
        self._options = options
        self._purpose = purpose
        self._separators = [options.separator] if options.separator else list(_SEPARATORS)
        self._first = self._lines(1)
        if not self._first:
            raise error_of(question(questions.ALL_SKIPPED if options.skip_rows else questions.EMPTY).at(name))

    def _lines(self, most: int = HEADER_ROWS) -> list[Line]:
        return list(map(Line._make, self._file.lines(self._options.skip_rows + 1, most)))

    def _instructions(self, names: Sequence[str]) -> Instructions:
        return Instructions(self._options, self._purpose, header_of(tuple(names)))

    def _table(self, kind: str, header: Header, layout: dict[str, Any], **about: Any) -> InputTable:
        named = max((column + 1 for column in header.columns if header.names[column]), default=0)
        body = Body(self._file.table({"width": len(header.names), "named": named, **layout}))
        return InputTable(self._name, kind, header, body, is_transcoded=self._file.is_transcoded(), **about)

    def _title(self, first: Line) -> list[Finding]:
        """Tell of lines that are passed over, which is a guess where no header marks the first record."""
        return [] if first == self._first[0] else [notice(notices.TITLE, lines=first.number - 1)]

    def _usgs(self, lines: Sequence[Line]) -> InputTable:
        # A damaged first record must be reported, not taken for a title.
        are_records = [2 * line.numbers > line.words or 2 < line.numbers <= line.words <= 7 for line in lines]
        first = are_records.index(True)
        return usgs.table_of(self._name, self._file, lines[first:], self._title(lines[first]))

    def _fixed_width(self, positions: dict[str, list[int]]) -> InputTable:
        spans = [(first - 1, last) for first, last in positions.values()]
        instructions = self._instructions(list(positions))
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

    def _splits(self, line: Line) -> dict[str, list[str]]:
        """Return a line's fields by each separator that it may have."""
        # Names have spaces in them, so spaces separate only where nothing else does.
        has_other = any(ord(other) in line.text for other in self._separators if not other.isspace())
        separators = [separator for separator in self._separators if separator != " " or not has_other]
        return {separator: self._file.fields(line.number, _format(separator))[0] for separator in separators}

    def _best_header(self, lines: Sequence[Line]) -> tuple[Line, str, Score]:
        ranked = []
        splits = list(map(self._splits, lines))
        for at in without_records([max(fields.values(), key=len) for fields in splits]):
            line = lines[at]
            for separator, names in splits[at].items():
                fitness = score(self._instructions(names))
                if fitness.is_complete:
                    return line, separator, fitness
                width = 0 if separator == " " else name_count(names)
                ranked.append((width, line, separator, fitness))
        least_width = max(2, max(width for width, *_ in ranked) // 2)
        return max(ranked, key=lambda entry: (entry[0] > least_width, entry[3], entry[0]))[1:]

    def _with_header(self, above: Sequence[Line], line: Line, separator: str) -> InputTable:
        form = _format(separator)
        names, first_line = self._file.fields(line.number, form)
        titles = [(title.number, self._file.fields(title.number, form)[0]) for title in above]
        layout = {"format": form, "first_line": first_line}
        header = header_of(tuple(names))
        return self._table(_kind(separator), header, layout, header_line=line.number, titles=titles)

    def _with_given_header(self, names: list[str]) -> InputTable:
        line = self._first[0]
        splits = self._splits(line)
        # A space separates only where nothing else does.
        separator = max(splits, key=lambda mark: (len(splits[mark]) > 1, mark != " ", len(splits[mark])))
        fields = splits[separator]
        if len(fields) < len(names) or any(fields[len(names) :]):
            mismatch = question(questions.HEADER_WIDTH, names=len(names), fields=len(fields))
            raise error_of(mismatch.at(self._name, line.number))
        layout = {"format": _format(separator), "first_line": line.number}
        return self._table(_kind(separator), header_of(tuple(names)), layout)

    def table(self) -> InputTable:
        if self._options.header:
            return self._with_given_header(self._options.header)
        if self._options.fixed_width:
            return self._fixed_width(self._options.fixed_width)
        may_be_usgs = (self._options.separator or " ").isspace()
        if (
            may_be_usgs
            and self._first[0].numbers > 5
            and all(5 < n.words == n.numbers < 8 for n in self._lines())
        ):
            return self._usgs(self._lines())
        lines = self._first
        line, separator, fitness = self._best_header(lines)
        if not fitness.is_complete:
            lines = self._lines()
            line, separator, fitness = self._best_header(lines)
        if fitness.roles < 2 and may_be_usgs and _is_damaged_usgs(lines):
            return self._usgs(lines)
        if not fitness.roles and sum(map(is_number, self._splits(line)[separator])) > 1:
            answers: Answers = {"header": [], "fixed_width": []}
            raise error_of(question(questions.NO_HEADER, answers).at(self._name, line.number))
        return self._with_header(lines[: lines.index(line)], line, separator)
