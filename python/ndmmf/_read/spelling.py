"""Taking names and cells apart into words, units and bases."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from .._base.arguments import LENGTH_UNITS, PER_STANDARD
from .knowledge import substances, units

UNSUPPORTED = "unsupported"
_UNITS = {spelled: unit for unit, spellings in units.SPELLINGS.items() for spelled in spellings}
_POWERS = {spelled: power for power, spellings in units.MASSES.items() for spelled in spellings}
_BASES = {spelled: basis for basis, spellings in units.BASES.items() for spelled in spellings}
_BASIS_ENDINGS = tuple(sorted(_BASES, key=lambda spelled: (-len(spelled), spelled)))
_WORD = re.compile(r"[^\W_]+")
# The same few names and codes are asked about again and again.
remembered = lru_cache(4096)


class Name(NamedTuple):
    """A column's name taken apart."""

    # The words that are not about units, run together: "Total Length (mm)" has "totallength".
    stem: str
    # The different units that it states.
    units: tuple[str, ...]
    basis: str | None


class Scale(NamedTuple):
    """A unit that a cell gives. Portals use some that no option or header takes."""

    # How many of it make an inch, or a part per million.
    per_standard: float
    is_length: bool
    basis: str | None
    unit: str | None


def fold(text: str) -> str:
    """What is left of a text when case and the width of letters do not count."""
    return text.lower() if text.isascii() else normalize("NFKC", text).upper().lower()


@remembered
def words(text: str) -> tuple[str, ...]:
    """TotalLength_mm gives total, length and mm. Accents do not count."""
    text = re.sub(r"(?<=g)[⁻−]¹", "-1", text[:200])
    spaced = "".join(
        " " + c if c.isupper() and before.islower() else c
        for before, c in zip(" " + text, text, strict=False)
    )
    plain = re.sub("[\u0300-\u036f]", "", normalize("NFD", fold(spaced))).replace("μ", "u")
    return tuple(_WORD.findall(plain))


def has_word(text: str, wanted: frozenset[str]) -> bool:
    return not wanted.isdisjoint(words(text))


def is_mercury(analyte: str) -> bool:
    return has_word(analyte, substances.MERCURY) or "mercur" in analyte.lower()


def _power(word: str) -> int | None:
    return _POWERS.get(word.removesuffix("s"))


def _leading_unit(parts: Sequence[str]) -> tuple[str, int] | None:
    """The unit at the start of the words, and how many words it takes."""
    if (power := _power(parts[0])) is not None:
        # As in "mg/kg", "ug per kg" and "ng Hg/g".
        at = next((at for at in range(1, len(parts)) if parts[at] not in ("per", "hg")), 0)
        if not at or (per := _power(parts[at])) is None:
            return UNSUPPORTED, 1
        return units.RATIOS.get(power - per, UNSUPPORTED), at + 1 + ("1" in parts[at + 1 : at + 2])
    # Before other words it is the preposition, as in "length in mm" and "fish in sample".
    if parts[0] == "in" and len(parts) > 1:
        found = _leading_unit(parts[1:])
        return found and (found[0], found[1] + 1)
    if parts[0] in _UNITS or parts[0] in units.UNSUPPORTED:
        return _UNITS.get(parts[0], UNSUPPORTED), 1
    return None


def _unglued(word: str) -> list[str]:
    """Parts a unit from the word that it ends, as in hgppb, and a basis from a unit, as in gww."""
    for basis in _BASIS_ENDINGS if word.endswith(_BASIS_ENDINGS) else ():
        if (before := word.removesuffix(basis)) and before != word:
            parts = _unglued(before)
            if _leading_unit(parts[-1:]) or before in ("hg", "thg"):
                return [*parts, basis]
    unit = next((unit for unit in units.SUFFIXES if word.endswith(unit) and len(word) > len(unit) + 1), "")
    return [word.removesuffix(unit), unit] if unit else [word]


@remembered
def name_of(text: str) -> Name:
    rest = [part for word in words(text.replace("%", " percent ")) for part in _unglued(word)]
    stem, basis = "", None
    stated: dict[str, None] = {}
    while rest:
        # After a concentration's unit, "dm" is dry matter and not decimetres.
        if not (rest[0] == "dm" and stated) and (found := _leading_unit(rest)):
            stated[found[0]], rest = None, rest[found[1] :]
            continue
        word, *rest = rest
        if said := _BASES.get(word + "w" if len(word) == 1 and rest[:1] == ["w"] else word):
            # The exponent of ng.g-1.dw-1.
            basis, rest = basis or said, rest[1:] if rest[:1] == ["1"] else rest
        elif word not in units.FILLERS:
            stem += word
    return Name(stem, tuple(stated), basis)


def unit_of(text: str) -> str | None:
    """The short name of a unit in any usual spelling, if the text is nothing else."""
    stem, stated, _ = name_of(text)
    return stated[0] if len(stated) == 1 and stated[0] != UNSUPPORTED and stem in ("", "hg", "ashg") else None


@remembered
def scale_of(text: str, is_length: bool) -> Scale | None:
    unit, first = unit_of(text), fold(text).partition(" ")[0]
    rare = units.LENGTHS_IN_CELLS if is_length else units.CONCENTRATIONS_IN_CELLS
    if unit and (unit in LENGTH_UNITS) == is_length:
        return Scale(PER_STANDARD[unit], is_length, name_of(text).basis, unit)
    if unit is None and first in rare:
        return Scale(rare[first], is_length, name_of(text).basis, "in" if rare[first] == 1 else None)
    return None


def basis_of(text: str) -> str | None:
    """The basis that a cell of a column of bases gives."""
    return units.BASIS_CODES.get(fold(text)) or name_of(text).basis


def words_around(wording: str) -> tuple[str, str]:
    """Those before and after the number, for which the core's wordings have a 0."""
    before, _, after = wording.partition("0")
    return before, after
