"""A header, and finding columns in it."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property, lru_cache

from .._base.arguments import LENGTH_UNITS
from .knowledge import names as known
from .knowledge import substances
from .knowledge.portals import PORTALS, Portal
from .spelling import UNSUPPORTED, fold, name_of, words

_NUMBERED = re.compile(r"(.*)#\s*(\d{1,9})\s*", re.DOTALL)


def _operator_signs(name: str) -> list[str]:
    return [letter for letter in name if letter in "=!<>≠≤≥"]


def _plain(name: str) -> str:
    return " ".join(fold(name).split())


class Header:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self.columns = range(len(names))
        self.parsed = [name_of(name) for name in names]
        self.words = [words(name) for name in names]
        # These are each name's words, run together.
        self.glued = ["".join(parts) for parts in self.words]
        self._namesakes: dict[str, list[int]] = {}
        for column, name in enumerate(names):
            self._namesakes.setdefault(_plain(name), []).append(column)
        self._candidates: dict[str, list[int]] = {}

    def with_stem(self, stems: Collection[str]) -> list[int]:
        return [column for column, name in enumerate(self.parsed) if name.stem in stems]

    def among(self, spellings: Iterable[str]) -> list[int]:
        """Return the first column of each of these names that there is, in the order of the names."""
        return [self.glued.index(spelled) for spelled in spellings if spelled in self.glued]

    def has_word(self, column: int, wanted: frozenset[str]) -> bool:
        return not wanted.isdisjoint(self.words[column])

    def mentions(self, column: int, fragments: Iterable[str]) -> bool:
        return any(fragment in self.glued[column] for fragment in fragments)

    def namesakes(self, name: str) -> list[int]:
        """Return the columns that have this very name, but for case and spacing."""
        return self._namesakes.get(_plain(name), [])

    def called(self, name: str) -> list[int]:
        """Return the columns that the user can mean by a name, by the closest kind of match that there is."""
        if alike := self.namesakes(name):
            return [column for column in alike if self.names[column] == name.strip()] or list(alike)
        if numbered := _NUMBERED.fullmatch(name):
            # "Hg#2" is the second column named Hg.
            position = int(numbered[2])
            return self.namesakes(numbered[1])[position - 1 : position]
        parts = words(name)
        if not parts:
            return []
        with_same_words = [column for column in self.columns if self.words[column] == parts]
        similar = with_same_words or self.with_stem(["".join(parts)])
        # "Year>" is half of a comparison, and must not pass for the column "Year".
        signs = _operator_signs(name)
        return [column for column in similar if not signs or signs == _operator_signs(self.names[column])]

    def spelling(self, column: int) -> str:
        """Return the name that finds this column and no other."""
        name = self.names[column]
        alike = self.namesakes(name)
        return f"{name}#{alike.index(column) + 1}" if len(alike) > 1 else name

    def spellings(self, columns: Iterable[int]) -> list[str]:
        return [self.spelling(column) for column in columns]

    @cached_property
    def all_spellings(self) -> list[str]:
        return self.spellings(column for column in self.columns if self.names[column])

    def states_unit(self, column: int, of_length: bool) -> bool:
        """Return whether the name states a known unit of length or, if not `of_length`, of concentration."""
        return any(
            unit != UNSUPPORTED and (unit in LENGTH_UNITS) == of_length for unit in self.parsed[column].units
        )

    def is_named_for_units(self, column: int) -> bool:
        name = self.glued[column]
        return ("unit" in name or "uom" in name) and "community" not in name

    def candidates(self, role: str) -> list[int]:
        """Return the columns whose names fit a role."""
        if role not in self._candidates:
            # "FL (g)" or "Value (mm)" measures something else.
            fitting = [
                column
                for column in self.with_stem(known.STEMS.get(role, ()))
                if not self.states_unit(column, of_length=role != "length")
            ]
            exact = [
                column for column in self.namesakes(role) if role in known.OWN_NAMES and column in fitting
            ]
            self._candidates[role] = exact or fitting
        return list(self._candidates[role])

    def of_analyte(self, analyte: str) -> list[int]:
        """Return the columns of a substance other than mercury.

        They are those named for it, or else the results named for no substance, or else mercury's.
        """
        name = "".join(words(analyte))
        stem = name.removesuffix("s") if len(name) > 3 else name
        named = []
        for column in self.columns:
            # A symbol such as Se must be a whole word.
            has_stem = stem in self.glued[column] if len(stem) > 2 else stem in self.words[column]
            if has_stem and not (
                self.has_word(column, known.LIMIT_WORDS) or self.mentions(column, known.ASIDE_FRAGMENTS)
            ):
                named.append(column)
        results = self.candidates("concentration")
        unnamed = [column for column in results if not self.has_word(column, substances.MERCURY)]
        return named or unnamed or results

    @cached_property
    def portal(self) -> Portal | None:
        for portal in PORTALS:
            if all(self.among(names) for names in (portal.analyte, portal.value, *portal.signature)):
                return portal
        return None

    @cached_property
    def is_observations(self) -> bool:
        return all(self.glued.count(name) == 1 for name in known.OBSERVATIONS)


@lru_cache(16)
def header_of(names: tuple[str, ...]) -> Header:
    return Header(names)
