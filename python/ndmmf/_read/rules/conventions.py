"""How a table writes its numbers and dates."""

from __future__ import annotations

import re
from typing import Any

from ..evidence import Evidence

_YEAR_LAST = re.compile(r"\d\d?\D\d\d?\D\d{4}\b")


def decimal_marks(evidence: Evidence) -> dict[str, Any]:
    """A mark counts once it is a habit: an odd 41,38 among points may be two numbers."""
    marks = [
        evidence.profiles.marks(c)
        for c in evidence.columns("length", "concentration", "detection_limit", "weight")
    ]
    cells = sum(filled for filled, _ in marks)
    points, commas = (sum(counts[side] for _, counts in marks) for side in range(2))
    has_points, has_commas = (
        count > 0 and (cells < 12 or count > 2 + cells // 50) for count in (points, commas)
    )
    has_commas |= points == 0 and commas > 1
    seen = "," if has_commas else "."
    given = evidence.instructions.options.decimal
    decimal = given or (None if has_commas and has_points else seen)
    return {"decimal": decimal, "is_given": given is not None, "takes_both": has_commas or cells < 12}


def date_order(evidence: Evidence) -> str | None:
    """Return where the year stands in 10/11/12, if the user says or the other dates show it."""
    if given := evidence.instructions.options.date_order:
        return "year_first" if given == "ymd" else "year_last"
    column = evidence.column("date")
    if column is None:
        return None
    years, (is_first, is_last) = evidence.profiles.years(column)
    if is_first != is_last:
        return "year_first" if is_first else "year_last"
    # A short date's year is negative, and is its last number. The full dates may bear that out.
    if is_first or years.min(initial=0) == 0 or not set((-years[years < 0]).tolist()) <= set(years.tolist()):
        return None
    return "year_last" if any(map(_YEAR_LAST.match, evidence.profiles.labels(column)[1])) else None
