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
from .recipe import Codebook, Recipe, coded
from .sources.tables import Body, InputTable

# A line has its number, its text, its count of words, and how many of those are numbers.
Lines: TypeAlias = "Sequence[tuple[int, bytes, int, int]]"
_COLUMNS = ("species", "event", "length", "concentration", "nondetect", "weight", "record_id")
# These fields have eight decimals.
_PADDED = [2, 3, 5]
_SAMPLE_ROWS = 25
_FLAGS = Codes(yes_is_nondetect=True, takes_letters=True)
_OVERRULING = (*ROLES, "where", "analyte", "length_unit", "concentration_unit", "decimal")


def table_of(name: str, file: _core.TextFile, lines: Lines, notices: Sequence[Finding] = ()) -> InputTable:
    """Return the table of a file in USGS's layout. `lines` start with its first record."""
    widths = [words for _, _, words, _ in lines[:_SAMPLE_ROWS]]
    width = 7 if widths.count(7) >= widths.count(6) else 6
    padded = _PADDED if width == 6 else []
    layout = {"first_line": lines[0][0], "width": width, "named": width, "padded": padded}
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


def _are_plain(lines: Lines) -> bool:
    return all(words in (6, 7) and numbers == words and b"," not in text for _, text, words, numbers in lines)


def plain_table(name: str, file: _core.TextFile, options: ReadOptions) -> InputTable | None:
    """Return the table if its first lines hold six or seven numbers with decimal points, and nothing else."""
    if options.header or options.fixed_width or not (options.separator or " ").isspace():
        return None
    # The first line alone rules out most other files.
    for count in (1, _SAMPLE_ROWS):
        lines = file.lines(options.skip_rows + 1, count)
        if not lines or not _are_plain(lines):
            return None
    return table_of(name, file, lines)._replace(is_plain_usgs=True)


def _measure(column: int, wordings: Codebook) -> dict[str, Any]:
    return {"column": column, "per_standard": 1.0, "source": "assumed", "wordings": wordings}


def _recipe(table: InputTable) -> Recipe:
    return {
        "labels": [{"role": "species", "column": 0}, {"role": "event", "column": 1}],
        "has_codes": True,
        "is_transcoded": table.is_transcoded,
        "length": [_measure(2, Codebook(2, length_wording, ()))],
        "result": _measure(3, Codebook(3, partial(result_wording, Codes()), ())),
        "flag": coded(4, _FLAGS.meaning, ("0", "1")),
        "weight": 5,
        "record_id": 6 if len(table.header.names) == 7 else None,
        "marks": {"decimal": ".", "is_given": False, "takes_both": False},
        "may_be_aligned": True,
    }


def _draft(table: InputTable, options: ReadOptions, purpose: Purpose) -> Draft:
    instructions = Instructions(options, purpose, table.header)
    profiles = Profiles.of_head(table.body, ALL_ROWS, 1)
    draft = Draft(table, instructions, ALL_ROWS, profiles, is_part=False)
    draft.roles = {role: [column] for column, role in enumerate(table.header.names)}
    draft.lengths = [Measure(2, "in", "assumed")]
    draft.result = Measure(3, "ppm", "assumed")
    draft.flags = [FlagColumn(4, _FLAGS)]
    return draft


def constant_outcome(tables: Sequence[InputTable], options: ReadOptions, purpose: Purpose) -> Outcome | None:
    """Return USGS's constant recipe for every table, or None if any table has to be judged."""
    is_overruled = any(getattr(options, name) is not None for name in _OVERRULING)
    has_codes = options.nondetect_codes or options.detect_codes
    if is_overruled or has_codes or purpose.cases or not all(table.is_plain_usgs for table in tables):
        return None
    drafts = [_draft(table, options, purpose) for table in tables]
    recipes = [_recipe(table) for table in tables]
    return Outcome(drafts, questions=[], recipes=recipes, labels=("species", "event"))
