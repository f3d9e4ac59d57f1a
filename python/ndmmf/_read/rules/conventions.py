"""How a table writes its numbers and dates."""

from __future__ import annotations

from typing import Any

from ..draft import Draft


def decimal_marks(draft: Draft) -> dict[str, Any]:
    """A mark counts once it is a habit: an odd 41,38 among points may be two numbers."""
    cells = points = commas = 0
    for column in draft.columns("length", "concentration", "detection_limit", "weight"):
        filled, (more_points, more_commas) = draft.profiles.marks(column)
        cells, points, commas = cells + filled, points + more_points, commas + more_commas
    has_points, has_commas = (
        count > 0 and (cells < 12 or count > 2 + cells // 50) for count in (points, commas)
    )
    has_commas |= points == 0 and commas > 1
    seen, given = "." if not has_commas else None if has_points else ",", draft.instructions.options.decimal
    return {"decimal": given or seen, "is_given": given is not None, "takes_both": has_commas or cells < 12}


def date_order(draft: Draft) -> str | None:
    """Where the year stands in 10/11/12, if the user says or the other dates agree."""
    if given := draft.instructions.options.date_order:
        return "year_first" if given == "ymd" else "year_last"
    for column in draft.columns("date"):
        is_first, is_last = draft.profiles.years(column)[1]
        return None if is_first == is_last else "year_first" if is_first else "year_last"
    return None
