"""Taking names and cells apart into words, units and bases."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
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
# Answers are cached, since the same few names and codes are asked about again and again.
remembered = lru_cache(4096)


class Name(NamedTuple):
    """A column's name taken apart."""

    # The stem is the words that are not about units, run together: "Total Length (mm)" has "totallength".
    stem: str
    # These are the distinct units that the name states.
    units: tuple[str, ...]
    basis: str | None


class Scale(NamedTuple):
    """A unit that a cell gives. Portals use some that no option or header takes."""

    # So many of the unit make an inch, or a part per million.
    per_standard: float
    is_length: bool
    basis: str | None
    unit: str | None


def fold(text: str) -> str:
    """Return what is left of a text when case and the width of letters do not count."""
    return text.lower() if text.isascii() else normalize("NFKC", text).upper().lower()


@remembered
def words(text: str) -> tuple[str, ...]:
    """Split a text into words, without case or accents. TotalLength_mm gives total, length and mm."""
    text = re.sub(r"(?<=g)[⁻−]¹", "-1", text[:200])
    spaced = "".join(
        " " + letter if letter.isupper() and previous.islower() else letter
        for previous, letter in zip(" " + text, text, strict=False)
    )
    plain = re.sub("[\u0300-\u036f]", "", normalize("NFD", fold(spaced))).replace("μ", "u")
    return tuple(_WORD.findall(plain))


def has_word(text: str, wanted: frozenset[str]) -> bool:
    return not wanted.isdisjoint(words(text))


def abbreviates(word: str, whole_words: Iterable[str], least: int = 3) -> bool:
    """Return whether a word is one of some others, or at least `least` letters of its start."""
    return len(word) >= least and any(whole.startswith(word) for whole in whole_words)


def is_mercury(analyte: str) -> bool:
    return has_word(analyte, substances.MERCURY) or "mercur" in analyte.lower()


def _power(word: str) -> int | None:
    return _POWERS.get(word.removesuffix("s"))


def _leading_ratio(parts: Sequence[str], numerator: int) -> tuple[str, int]:
    """Read a unit such as "mg/kg", "ug per kg" or "ng Hg/g", whose first mass has the power `numerator`."""
    position = next((index for index in range(1, len(parts)) if parts[index] not in ("per", "p", "hg")), None)
    denominator = None if position is None else _power(parts[position])
    if position is None or denominator is None:
        return UNSUPPORTED, 1
    count = position + 1
    # An exponent may follow, as in "mg kg-1".
    if count < len(parts) and parts[count] == "1":
        count += 1
    return units.RATIOS.get(numerator - denominator, UNSUPPORTED), count


def _leading_unit(parts: Sequence[str]) -> tuple[str, int] | None:
    """Return the unit at the start of the words and how many words it takes, or None if there is none."""
    power = _power(parts[0])
    if power is not None:
        return _leading_ratio(parts, power)
    # Before other words "in" is the preposition, as in "length in mm" and "fish in sample".
    if parts[0] == "in" and len(parts) > 1:
        following = _leading_unit(parts[1:])
        if following is None:
            return None
        unit, count = following
        return unit, count + 1
    if parts[0] in _UNITS or parts[0] in units.UNSUPPORTED:
        return _UNITS.get(parts[0], UNSUPPORTED), 1
    return None


def _unglued(word: str) -> list[str]:
    """Split a unit from the word that it ends, as in hgppb, and a basis from a unit, as in gww."""
    # One test of all the endings spares most words the loop.
    if word.endswith(_BASIS_ENDINGS):
        for basis in _BASIS_ENDINGS:
            before = word.removesuffix(basis)
            if before and before != word:
                parts = _unglued(before)
                if _leading_unit(parts[-1:]) or before in ("hg", "thg"):
                    return [*parts, basis]
    for unit in units.SUFFIXES:
        if word.endswith(unit) and len(word) > len(unit) + 1:
            return [word.removesuffix(unit), unit]
    return [word]


@remembered
def name_of(text: str) -> Name:
    """Take a column's name apart into its stem, its units and its basis."""
    remaining = [part for word in words(text.replace("%", " percent ")) for part in _unglued(word)]
    stem = ""
    basis = None
    stated_units: list[str] = []
    while remaining:
        # After a concentration's unit, "dm" is dry matter and not decimetres.
        is_dry_matter = remaining[0] == "dm" and stated_units
        leading = None if is_dry_matter else _leading_unit(remaining)
        if leading:
            unit, count = leading
            if unit not in stated_units:
                stated_units.append(unit)
            del remaining[:count]
            continue
        word = remaining.pop(0)
        # A basis such as "d.w." has been split into two letters.
        is_split = len(word) == 1 and remaining[:1] == ["w"]
        if stated_basis := _BASES.get(word + "w" if is_split else word):
            basis = basis or stated_basis
            # An exponent may follow, as in ng.g-1.dw-1.
            if remaining[:1] == ["1"]:
                del remaining[0]
        elif word not in units.FILLERS:
            stem += word
    return Name(stem, tuple(stated_units), basis)


def unit_of(text: str) -> str | None:
    """Return the short name of a unit in any usual spelling, if the text is nothing else."""
    stem, stated, _ = name_of(text)
    is_one_unit = len(stated) == 1 and stated[0] != UNSUPPORTED
    return stated[0] if is_one_unit and stem in ("", "hg", "ashg") else None


@remembered
def scale_of(text: str, is_length: bool) -> Scale | None:
    """Return the unit of length, or else of concentration, that a cell gives, or None if it gives none."""
    unit = unit_of(text)
    first_word = fold(text).partition(" ")[0]
    rare_units = units.LENGTHS_IN_CELLS if is_length else units.CONCENTRATIONS_IN_CELLS
    if unit and (unit in LENGTH_UNITS) == is_length:
        return Scale(PER_STANDARD[unit], is_length, name_of(text).basis, unit)
    if unit is None and first_word in rare_units:
        per_standard = rare_units[first_word]
        return Scale(per_standard, is_length, name_of(text).basis, "in" if per_standard == 1 else None)
    return None


def basis_of(text: str) -> str | None:
    """Return the basis that a cell in a column of bases gives."""
    return units.BASIS_CODES.get(fold(text)) or name_of(text).basis


def words_around(wording: str) -> tuple[str, str]:
    """Return the words before and after the number, for which the core's wordings have a 0."""
    before, _, after = wording.partition("0")
    return before, after
