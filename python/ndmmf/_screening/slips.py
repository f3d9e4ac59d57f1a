"""What a search for one kind of slip gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._base.table import Array, Floats
from .._read.records import Records


class Slips(NamedTuple):
    """Some suspect records. Each field but the first two has an item for each, or one value for all."""

    kind: str
    # The role of the column that is at fault.
    role: str
    # Which of the records they are.
    rows: Array
    # Results are in ppm and lengths in inches. Other values are as the file has them.
    values: Floats
    expected: Floats
    reasons: Sequence[str]
    # A record loosens if taking it on trust would make advice more generous.
    loosens: Array | bool


def sound_after(searched: Sequence[Slips], record_count: int) -> Array:
    """Return whether each record has passed some searches."""
    is_sound = np.ones(record_count, dtype=bool)
    for slips in searched:
        is_sound[slips.rows] = False
    return is_sound


def times_in_words(ratio: float, comparison: str, causes: Mapping[float, str], within: float) -> str:
    """Return the words for a value that is `ratio` times the expected one.

    `causes` gives the slip that each factor suggests. The nearest is named if it is `within` a factor.
    """
    factor = max(ratio, 1 / max(ratio, 1e-300))
    words = f"{float(f'{factor:.2g}'):,g} times {comparison}"
    nearest = min(causes, key=lambda known: abs(np.log(factor / known)))
    if abs(np.log(factor / nearest)) < np.log(within):
        return f"{words}: {causes[nearest]}?"
    return words


def wrong_results(
    kind: str, records: Records, is_wrong: Array, expected: Floats, reasons: str | Array
) -> Slips:
    """Return some records whose results are not their own.

    `expected` and any array of reasons cover all records.
    """
    rows = np.flatnonzero(is_wrong)
    words = [reasons] * len(rows) if isinstance(reasons, str) else reasons[rows].tolist()
    ppm = records.ppm[rows]
    return Slips(kind, "concentration", rows, ppm, expected[rows], words, loosens=ppm < expected[rows])
