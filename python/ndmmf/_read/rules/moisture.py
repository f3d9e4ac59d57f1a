"""Percent water and percent solids."""

from __future__ import annotations

from ..draft import Draft
from ..knowledge import names
from ..spelling import words
from ..wording import notices

# Fish are 55 to 85% water. Less than the first of these is what is left in a sample that was dried.
_LEAST_SOLIDS = 10
_MOST_SOLIDS = 45


def _says_solids(text: str) -> bool:
    return any(fragment in "".join(words(text)) for fragment in names.SOLIDS_FRAGMENTS)


def tell_solids_from_water(draft: Draft) -> None:
    column = draft.column("moisture")
    instructions = draft.instructions
    if instructions.moisture and instructions.moisture < _MOST_SOLIDS:
        draft.tell(notices.LITTLE_WATER, percent=instructions.moisture, rest=100 - instructions.moisture)
    if column is None:
        return
    if "moisture" in instructions.rows:
        draft.has_solids = all(
            _says_solids(value) for values in instructions.rows["moisture"].values() for value in values
        )
        return
    typical = draft.profiles.median(column)
    is_named = _says_solids(draft.header.names[column])
    draft.has_solids = typical < _MOST_SOLIDS and (is_named or typical >= _LEAST_SOLIDS)
    if draft.has_solids != is_named and typical > 0:
        kind = notices.TAKEN_AS_SOLIDS if draft.has_solids else notices.TAKEN_AS_WATER
        draft.tell(kind, name=draft.name(column), typical=typical)


def find_unused_moisture(draft: Draft) -> None:
    """Laboratories report it when the result is in dry weight."""
    if draft.result is None or draft.columns("moisture") or draft.instructions.options.moisture is not None:
        return
    for column in draft.free():
        is_named = draft.header.mentions(column, names.MOISTURE_FRAGMENTS | names.SOLIDS_FRAGMENTS)
        is_mass = not set(draft.header.words[column]).isdisjoint(("g", "mg", "kg", "grams"))
        if (
            is_named
            and not is_mass
            and draft.profiles[column].is_numeric
            and draft.profiles.median(column) < 100
        ):
            draft.unused_moisture = column
            if not draft.bases.is_mentioned:
                draft.tell(
                    notices.MAY_BE_DRY, result=draft.name(draft.result.column), name=draft.name(column)
                )
            return
