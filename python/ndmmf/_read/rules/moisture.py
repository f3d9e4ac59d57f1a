"""Percent water and percent solids."""

from __future__ import annotations

from ..evidence import Evidence
from ..findings import Finding, notice
from ..judgement import Bases
from ..knowledge import names
from ..spelling import words
from ..wording import notices

# Fish are 55 to 85% water. Less than the first of these is what is left in a sample that was dried.
_LEAST_SOLIDS = 10
_MOST_SOLIDS = 45


def _says_solids(text: str) -> bool:
    return any(fragment in "".join(words(text)) for fragment in names.SOLIDS_FRAGMENTS)


def holds_solids(evidence: Evidence) -> tuple[bool, list[Finding]]:
    """Return whether the column of moisture has percent solids, and not percent water."""
    column = evidence.column("moisture")
    instructions = evidence.instructions
    if instructions.moisture and instructions.moisture < _MOST_SOLIDS:
        return False, [
            notice(notices.LITTLE_WATER, percent=instructions.moisture, rest=100 - instructions.moisture)
        ]
    if column is None:
        return False, []
    if "moisture" in instructions.rows:
        return all(
            _says_solids(value) for values in instructions.rows["moisture"].values() for value in values
        ), []
    typical = evidence.profiles.median(column)
    is_named = _says_solids(evidence.header.names[column])
    has_solids = typical < _MOST_SOLIDS and (is_named or typical >= _LEAST_SOLIDS)
    if has_solids == is_named or not typical > 0:
        return has_solids, []
    kind = notices.TAKEN_AS_SOLIDS if has_solids else notices.TAKEN_AS_WATER
    return has_solids, [notice(kind, name=evidence.name(column), typical=typical)]


def find_unused_moisture(evidence: Evidence, bases: Bases) -> tuple[int | None, list[Finding]]:
    """Laboratories report the moisture when the result is in dry weight."""
    result = evidence.column("concentration")
    if result is None or evidence.columns("moisture") or evidence.instructions.options.moisture is not None:
        return None, []
    for column in evidence.free():
        is_named = evidence.header.mentions(column, names.MOISTURE_FRAGMENTS | names.SOLIDS_FRAGMENTS)
        is_mass = evidence.header.has_word(column, frozenset(("g", "mg", "kg", "grams")))
        if (
            is_named
            and not is_mass
            and evidence.profiles[column].is_numeric
            and evidence.profiles.median(column) < 100
        ):
            doubt_of_basis = notice(
                notices.MAY_BE_DRY, result=evidence.name(result), name=evidence.name(column)
            )
            return column, [] if bases.is_mentioned else [doubt_of_basis]
    return None, []
