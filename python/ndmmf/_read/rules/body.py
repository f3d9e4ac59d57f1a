"""Body mass, and what it says of the length's unit."""

from __future__ import annotations

import numpy as np

from ..._base.arguments import LENGTH_UNITS, PER_STANDARD
from ..draft import Draft
from ..knowledge import names, units
from ..spelling import remembered, words
from ..wording import notices

_UNITS = {spelled: unit for unit, spellings in units.BODY_MASSES.items() for spelled in spellings}
# A fish weighs about this many grams times the cube of its centimetres. Pike and sunfish are within the
# factor; eels are not, and settle nothing.
_GRAMS_PER_CUBIC_CM, _FACTOR = 0.01, 2.5


@remembered
def is_named_mass(name: str) -> bool:
    parts = set(words(name))
    return bool(parts & names.MASS_WORDS) and not parts - names.MASS_WORDS - names.BODY_WORDS - _UNITS.keys()


def _unit_of(draft: Draft, column: int) -> str | None:
    said = [*draft.header.words[column], *words(draft.units_row.get(column, ""))]
    if column + 1 in draft.free() and (beside := draft.profiles[column + 1]).is_constant:
        said += [text.lower() for text in beside.values]
    return next((_UNITS[word] for word in said if word in _UNITS), None)


def find_mass(draft: Draft) -> None:
    """It is only evidence, so a second candidate is no reason to stop."""
    if draft.instructions.is_open("mass") and not draft.is_cases and not draft.is_usgs:
        columns = [
            c for c in draft.free() + draft.columns("fill_length") if is_named_mass(draft.header.names[c])
        ]
        found = [column for column in columns if draft.profiles[column].is_numeric]
        draft.roles["mass"] = sorted(found, key=lambda column: -draft.profiles[column].filled)[:1]
    for column in draft.columns("mass"):
        draft.mass_unit = draft.instructions.options.mass_unit or _unit_of(draft, column)


def _unit_by_mass(draft: Draft, mass: int, grams: float) -> str | None:
    lengths, masses = draft.profiles.numbers(draft.lengths[0].column), draft.profiles.numbers(mass)
    is_pair = (lengths > 1e-3) & (lengths < 1e6) & (masses > 0)
    for count in draft.columns("count"):
        # A composite's mass may be its total.
        is_pair &= ~(draft.profiles.numbers(count) > 1)
    if np.count_nonzero(is_pair) < 5:
        return None
    ratio = grams * float(np.median(masses[is_pair] / lengths[is_pair] ** 3)) / _GRAMS_PER_CUBIC_CM
    fitting = (
        unit for unit in LENGTH_UNITS if 1 / _FACTOR < ratio * (PER_STANDARD[unit] / 2.54) ** 3 < _FACTOR
    )
    return next(fitting, None)


def weigh_lengths(draft: Draft) -> None:
    """Mass settles a unit that nothing states, and exposes a wrong one."""
    mass = draft.column("mass")
    if mass is None or not draft.mass_unit or not draft.lengths or "length" in draft.instructions.rows:
        return
    length, unit = draft.lengths[0], _unit_by_mass(draft, mass, units.GRAMS[draft.mass_unit])
    details = {"name": draft.name(length.column), "mass": draft.name(mass), "unit": unit}
    if unit and length.source == "assumed":
        draft.lengths = [
            each._replace(unit=unit, source="mass") if each.source == "assumed" else each
            for each in draft.lengths
        ]
        if unit != length.unit:
            draft.tell(notices.UNIT_BY_MASS, **details)
    elif unit and unit != length.unit and (length.source != "record" or length.is_uniform):
        draft.tell(notices.UNIT_AGAINST_MASS, stated=length.unit, mass_unit=draft.mass_unit, **details)
