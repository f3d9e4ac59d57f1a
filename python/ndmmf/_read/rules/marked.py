"""Where the results of some marked rows lie among the others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._base.table import Array
from ..codes import standard_meaning
from ..draft import Draft
from ..profiles import passing
from ..spelling import words_around


class Marked(NamedTuple):
    rows: int = 0
    # Those whose result says by itself that it is a non-detect.
    evident: int = 0
    # Whether nearly all are evident, or have no result, or are among the lowest quarter of the others.
    sit_low: bool = False
    # Whether they sit at a few values, with next to nothing under them.
    are_at_a_floor: bool = False


def marked(draft: Draft, is_marked: Array) -> Marked:
    if (result := draft.column("concentration")) is None or not (rows := int(is_marked.sum())):
        return Marked()
    numbers = draft.profiles.numbers(result)
    is_evident = passing(
        *draft.profiles.wordings(result), lambda text: standard_meaning(words_around(text)[0]) == "nondetect"
    )
    others, values = (
        np.sort(numbers[~is_marked & (numbers > 0)]),
        numbers[is_marked & ~is_evident & (numbers > 0)],
    )
    under = np.searchsorted(others, values)
    high, at_floor = np.count_nonzero(4 * under >= len(others)), np.count_nonzero(20 * under < len(others))
    are_few = len(values) >= 3 * max(1, len(set(values.tolist())))
    return Marked(
        rows,
        int((is_marked & is_evident).sum()),
        bool(5 * high <= rows),
        bool(are_few and 10 * at_floor >= 9 * len(values)),
    )
