"""USGS's Hgdata.srt. Unless an option says otherwise, it has one recipe and needs no judging."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

from .. import _core
from .cells import length_wording, result_wording
from .codes import Codes
from .execution import Outcome
from .findings import Finding
from .header import header_of
from .instructions import Instructions
from .judgement import FlagColumn, Judgement, Measure
from .options import ROLES, Purpose, ReadOptions
from .profiles import ALL_ROWS, Profiles
from .recipe import Recipe, Vocabulary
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


def recipe_of(judgement: Judgement, vocabulary: Vocabulary) -> Recipe:
    def measure(column: int, wording: Callable[[str], object]) -> dict[str, Any]:
        wordings = {text: wording(text) for text in vocabulary.get(column, ())}
        return {"column": column, "per_standard": 1.0, "source": "assumed", "wordings": wordings}

    return {
        "labels": [{"role": "species", "column": 0}, {"role": "event", "column": 1}],
        "has_codes": True,
        "is_transcoded": judgement.table.is_transcoded,
        "length": [measure(2, length_wording)],
        "result": measure(3, partial(result_wording, Codes())),
        "flag": {
            "column": 4,
            "meanings": {text: _FLAGS.meaning(text) for text in ("0", "1", *vocabulary.get(4, ()))},
        },
        "weight": 5,
        "record_id": judgement.column("record_id"),
        "marks": {"decimal": ".", "is_given": False, "takes_both": False},
        "may_be_aligned": True,
    }


def _judgement(table: InputTable, options: ReadOptions, purpose: Purpose) -> Judgement:
    return Judgement(
        table,
        Instructions(options, purpose, table.header),
        ALL_ROWS,
        Profiles.of_head(table.body, ALL_ROWS, 1),
        roles={role: [column] for column, role in enumerate(table.header.names)},
        lengths=[Measure(2, "in", "assumed")],
        result=Measure(3, "ppm", "assumed"),
        flags=[FlagColumn(4, _FLAGS)],
    )


def constant_outcome(tables: Sequence[InputTable], options: ReadOptions, purpose: Purpose) -> Outcome | None:
    """Return USGS's constant recipe for every table, or None if any table has to be judged."""
    is_overruled = any(getattr(options, name) is not None for name in _OVERRULING)
    has_codes = options.nondetect_codes or options.detect_codes
    if is_overruled or has_codes or purpose.cases or not all(table.is_plain_usgs for table in tables):
        return None
    judgements = [_judgement(table, options, purpose) for table in tables]
    recipes = [recipe_of(judgement, {}) for judgement in judgements]
    return Outcome(judgements, [], [{} for _ in tables], recipes, labels=("species", "event"))
