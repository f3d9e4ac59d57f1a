"""The corrections that the page has gathered.

They stand among its options as their cells, and never as a path.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._base.errors import DataError
from .._base.table import Table, texts
from .._read.corrections.table import Corrections
from .._read.reading import Reading
from .._read.sources import Source
from .._screening.suggestions import Screened, suggestions_for
from .choices import Options, answered

CORRECTIONS = "corrections.xlsx"
LEFT_OUT = "left-out.xlsx"
_MOST_OF_A_KIND = 50
# A larger upload is data, and is not read a second time to find that out.
_LARGEST_TABLE = 2 << 20


def _rows_of(table: Corrections) -> list[dict[str, str]]:
    return [{name: getattr(entry, name) for name in Corrections.COLUMNS} for entry in table.entries]


def corrections_of(options: Options) -> list[dict[str, str]]:
    return _rows_of(Corrections.read(options["corrections"])) if "corrections" in options else []


def corrections_in(upload: Source) -> list[dict[str, str]] | None:
    """Return the corrections in an uploaded file, or None if it is not a table of corrections."""
    if upload.path is None or os.path.getsize(upload.path) > _LARGEST_TABLE:
        return None
    try:
        table = Corrections.read(upload)
    except DataError:
        if upload.name.lower().startswith("correction"):
            raise
        return None
    table.check()
    return _rows_of(table)


def _holding(options: Options, rows: Sequence[Mapping[str, str]]) -> Options:
    cells = {name: [row[name] for row in rows] for name in Corrections.COLUMNS}
    return answered(options, "corrections", cells if rows else None)


def with_corrections(options: Options, new_rows: Sequence[Mapping[str, str]]) -> Options:
    """Return the options with more corrections. Each replaces any earlier one of the same cells."""
    replaced = {(row["where"], row["column"]) for row in new_rows}
    kept = [row for row in corrections_of(options) if (row["where"], row["column"]) not in replaced]
    return _holding(options, [*kept, *new_rows])


def without_correction(options: Options, number: int) -> Options:
    return _holding(options, [row for other, row in enumerate(corrections_of(options)) if other != number])


def corrections_table(options: Options) -> Table:
    rows = corrections_of(options)
    return Table({name: texts([row[name] for row in rows]) for name in Corrections.COLUMNS})


def suggestions_shown(reading: Reading, screened: Screened | None) -> list[dict[str, Any]]:
    """Return the first suggestions of each kind. Others move up as those are settled."""
    return [
        suggestion._asdict()
        | {"expected": "" if np.isnan(suggestion.expected) else f"{suggestion.expected:g}"}
        for suggestion in suggestions_for(reading, screened, _MOST_OF_A_KIND)
    ]
