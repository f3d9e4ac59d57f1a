"""Which sheets of a workbook have the data, and where their headers are."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ... import _core
from ..._base.questions import Choice
from ..._base.text import quoted
from ..findings import Finding, error_of, notice, question
from ..header import header_of
from ..instructions import Instructions
from ..options import Purpose, ReadOptions
from ..sources.r_data import RFrame
from ..sources.tables import Body, InputTable
from ..wording import notices, questions, worded
from .layout import HEADER_ROWS, Score, name_count, score, without_records
from .shapes import two_halves


class Sheet(NamedTuple):
    number: int
    name: str
    rows: int
    # These are the rows down to the header, each with its line. There are none if the user gives the header.
    top: list[tuple[int, list[str]]]
    instructions: Instructions
    score: Score

    @property
    def has_data(self) -> bool:
        return self.score.is_complete and len(self.top) < self.rows


def _place(file: str, names: list[str], wanted: str | int) -> int:
    """A sheet goes by its name or, if none has that name, by its number."""
    keys = [_core.label_key(name) for name in names]
    if isinstance(wanted, str) and _core.label_key(wanted) in keys:
        return keys.index(_core.label_key(wanted))
    numbers = [str(number + 1) for number in range(len(names))]
    if str(wanted) in numbers:
        return numbers.index(str(wanted))
    choices = [Choice(name, "") for name in names]
    shown = quoted(wanted) if isinstance(wanted, str) else wanted
    raise error_of(question(questions.NO_SHEET, {"sheet": choices}, sheet=shown, sheets=names).at(file))


def _only_sheet(file: str, visible: list[Sheet], hidden: list[Sheet]) -> tuple[Sheet, list[Finding]]:
    """Return the visible sheet that has the columns that are needed, or comes nearest."""
    complete = [sheet for sheet in visible if sheet.has_data]
    if len(complete) > 1:
        choices = [Choice(sheet.name, worded(notices.SHEET_EVIDENCE, rows=sheet.rows)) for sheet in complete]
        names = [sheet.name for sheet in complete]
        raise error_of(question(questions.SEVERAL_SHEETS, {"sheet": choices}, sheets=names).at(file))
    halves = None if complete else two_halves([(s.name, s.instructions) for s in visible], are_sheets=True)
    if halves:
        raise error_of(halves.at(file))
    names = [sheet.name for sheet in hidden if sheet.has_data]
    findings = [notice(notices.HIDDEN_SHEET, sheets=names)] if names else []
    if not visible:
        raise error_of((findings[0] if findings else question(questions.EMPTY_WORKBOOK)).at(file))
    return max(visible, key=lambda sheet: (sheet.has_data, sheet.score, sheet.rows)), findings


def chosen_frames(
    file: str, frames: Mapping[str, RFrame], options: ReadOptions, purpose: Purpose
) -> list[str]:
    """The data frames in an R file are chosen as sheets are."""
    if options.sheet:
        return [list(frames)[_place(file, list(frames), wanted)] for wanted in options.sheet]
    sheets = []
    for number, (name, frame) in enumerate(frames.items()):
        instructions = Instructions(options, purpose, header_of(tuple(frame.names)))
        rows = next((len(column) for column in frame.columns if column is not None), 0)
        sheets.append(Sheet(number, name, rows, [], instructions, score(instructions)))
    return [_only_sheet(file, sheets, [])[0].name]


def tables_of(
    file: str,
    book: _core.Workbook,
    options: ReadOptions,
    purpose: Purpose,
    rows_of: Callable[[str, int, int], tuple[_core.Table, list[int]]],
) -> list[InputTable]:
    """`rows_of` takes a name, a sheet and its first line, and gives its rows and those that are hidden."""
    tabs = book.sheets(HEADER_ROWS)

    def with_header(number: int) -> Sheet:
        name, _, rows, top = tabs[number]
        if options.header:
            instructions = Instructions(options, purpose, header_of(tuple(options.header)))
            return Sheet(number, name, rows, [], instructions, score(instructions))
        scored = []
        for at in without_records([cells for _, cells in top]):
            instructions = Instructions(options, purpose, header_of(tuple(top[at][1])))
            scored.append(Sheet(number, name, rows, top[: at + 1], instructions, score(instructions)))
            if scored[-1].score.is_complete and not options.sample:
                break
        if not scored:
            raise error_of(question(questions.EMPTY_WORKBOOK).at(file))
        widths = [name_count(sheet.top[-1][1]) for sheet in scored]
        ranks = [
            (sheet.score.is_complete or 2 * width > max(widths), sheet.score, width)
            for sheet, width in zip(scored, widths, strict=True)
        ]
        return scored[ranks.index(max(ranks))]

    def table(sheet: Sheet, name: str, findings: list[Finding]) -> InputTable:
        line = sheet.top[-1][0] if sheet.top else None
        width = max((len(cells) for _, cells in tabs[sheet.number][3]), default=0)
        if options.header and width > len(options.header):
            raise error_of(question(questions.HEADER_WIDTH, names=len(options.header), fields=width).at(name))
        rows, hidden = rows_of(name, sheet.number, (line or options.skip_rows) + 1)
        if hidden:
            findings = [notice(notices.HIDDEN_ROWS, count=len(hidden), line=hidden[0]), *findings]
        kind = f"workbook, sheet {quoted(sheet.name)}"
        return InputTable(name, kind, sheet.instructions.header, Body(rows), line, sheet.top[:-1], findings)

    if not options.sheet:
        visible, hidden = (
            [with_header(number) for number, tab in enumerate(tabs) if tab[2] and tab[1] == is_hidden]
            for is_hidden in (False, True)
        )
        sheet, findings = _only_sheet(file, visible, hidden)
        return [table(sheet, file, findings)]
    chosen = [with_header(_place(file, [tab[0] for tab in tabs], wanted)) for wanted in options.sheet]
    return [table(sheet, f"{file} [{sheet.name}]" if len(chosen) > 1 else file, []) for sheet in chosen]
