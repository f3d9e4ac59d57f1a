"""USGS's Hgdata.srt. Unless an option says otherwise, it has one recipe and needs no judging."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, TypeAlias

from .. import _core
from .cells import length_wording, result_wording
from .codes import Codes
from .draft import Draft, FlagColumn, Measure
from .execution import Outcome
from .findings import Finding
from .header import header_of
from .instructions import Instructions
from .options import ROLES, Purpose, ReadOptions
from .profiles import ALL_ROWS, Profiles
from .recipe import Book, Recipe, coded
from .sources.tables import Body, InputTable

# Each with its number, its text, its words, and how many of those are numbers.
Lines: TypeAlias = "Sequence[tuple[int, bytes, int, int]]"
_COLUMNS = ("species", "event", "length", "concentration", "nondetect", "weight", "record_id")
# The fields that have eight decimals.
_PADDED = [2, 3, 5]
_SAMPLE_ROWS = 25
_FLAGS = Codes(yes_is_nondetect=True, takes_letters=True)
_OVERRULING = (*ROLES, "where", "analyte", "length_unit", "concentration_unit", "decimal")


def table_of(name: str, file: _core.TextFile, lines: Lines, notices: Sequence[Finding] = ()) -> InputTable:
    """`lines` start with the first record."""
    widths = [line[2] for line in lines[:_SAMPLE_ROWS]]
    width = 7 if widths.count(7) >= widths.count(6) else 6
    layout = {"first_line": lines[0][0], "width": width, "named": width, "padded": _PADDED * (width == 6)}
    return InputTable(
        name,
        "USGS Hgdata.srt layout",
        header_of(_COLUMNS[:width]),
        Body(file.table(layout)),
        notices=notices,
        has_given_names=True,
        is_usgs=True,
        is_transcoded=file.is_transcoded(),
    )


def plain_table(name: str, file: _core.TextFile, options: ReadOptions) -> InputTable | None:
    """If its first lines hold six or seven numbers with decimal points, and nothing else."""
    if options.fixed_width or not (options.separator or " ").isspace():
        return None
    for count in (1, _SAMPLE_ROWS):
        lines = file.lines(options.skip_rows + 1, count)
        if not lines or not all(
            5 < words == numbers < 8 and b"," not in text for _, text, words, numbers in lines
        ):
            return None
    return table_of(name, file, lines)._replace(is_plain_usgs=True)


def _measure(column: int, wordings: Book) -> dict[str, Any]:
    return {"column": column, "per_standard": 1.0, "source": "assumed", "wordings": wordings}


def _recipe(table: InputTable) -> Recipe:
    return {
        "labels": [{"role": "species", "column": 0}, {"role": "event", "column": 1}],
        "has_codes": True,
        "is_transcoded": table.is_transcoded,
        "length": [_measure(2, Book(2, length_wording, ()))],
        "result": _measure(3, Book(3, partial(result_wording, Codes()), ())),
        "flag": coded(4, _FLAGS.meaning, ("0", "1")),
        "weight": 5,
        "record_id": 6 if len(table.header.names) == 7 else None,
        "marks": {"decimal": ".", "is_given": False, "takes_both": False},
        "may_be_aligned": True,
    }


def _draft(table: InputTable, options: ReadOptions, purpose: Purpose) -> Draft:
    instructions, profiles = (
        Instructions(options, purpose, table.header),
        Profiles.of_head(table.body, ALL_ROWS, 1),
    )
    draft = Draft(table, instructions, ALL_ROWS, profiles, is_part=False)
    draft.roles = {role: [column] for column, role in enumerate(table.header.names)}
    draft.lengths, draft.result = [Measure(2, "in", "assumed")], Measure(3, "ppm", "assumed")
    draft.flags = [FlagColumn(4, _FLAGS)]
    return draft


def constant_outcome(tables: Sequence[InputTable], options: ReadOptions, purpose: Purpose) -> Outcome | None:
    is_overruled = any(getattr(options, name) is not None for name in _OVERRULING) or purpose.cases
    if (
        is_overruled
        or options.nondetect_codes
        or options.detect_codes
        or not all(t.is_plain_usgs for t in tables)
    ):
        return None
    return Outcome(
        [_draft(table, options, purpose) for table in tables], [], list(map(_recipe, tables)), _COLUMNS[:2]
    )
