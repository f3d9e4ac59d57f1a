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


def _plain(name: str) -> str:
    return " ".join(fold(name).split())


class Header:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self.columns = range(len(names))
        self.parsed = [name_of(name) for name in names]
        self.words = [words(name) for name in names]
        # Each name's words, run together.
        self.glued = ["".join(parts) for parts in self.words]
        self._namesakes: dict[str, list[int]] = {}
        for column, name in enumerate(names):
            self._namesakes.setdefault(_plain(name), []).append(column)
        self._candidates: dict[str, list[int]] = {}

    def with_stem(self, stems: Collection[str]) -> list[int]:
        return [column for column, name in enumerate(self.parsed) if name.stem in stems]

    def among(self, spellings: Iterable[str]) -> list[int]:
        """The first column of each of these names that there is, in the order of the names."""
        return [self.glued.index(spelled) for spelled in spellings if spelled in self.glued]

    def has_word(self, column: int, wanted: frozenset[str]) -> bool:
        return not wanted.isdisjoint(self.words[column])

    def mentions(self, column: int, fragments: Iterable[str]) -> bool:
        return any(map(self.glued[column].__contains__, fragments))

    def namesakes(self, name: str) -> list[int]:
        """The columns that have this very name, but for case and spacing."""
        return self._namesakes.get(_plain(name), [])

    def called(self, name: str) -> list[int]:
        """The columns that the user can mean by a name: the closest kind of match that there is."""
        if alike := self.namesakes(name):
            return [column for column in alike if self.names[column] == name.strip()] or list(alike)
        if numbered := _NUMBERED.fullmatch(name):
            return self.namesakes(numbered[1])[int(numbered[2]) - 1 : int(numbered[2])]
        if not (parts := words(name)):
            return []
        return [c for c in self.columns if self.words[c] == parts] or self.with_stem(["".join(parts)])

    def spelling(self, column: int) -> str:
        """The name that finds this column and no other."""
        name = self.names[column]
        alike = self.namesakes(name)
        return f"{name}#{alike.index(column) + 1}" if len(alike) > 1 else name

    def spellings(self, columns: Iterable[int]) -> list[str]:
        return [self.spelling(column) for column in columns]

    @cached_property
    def all_spellings(self) -> list[str]:
        return self.spellings(column for column in self.columns if self.names[column])

    def states_unit(self, column: int, of_length: bool) -> bool:
        return any(u != UNSUPPORTED and (u in LENGTH_UNITS) == of_length for u in self.parsed[column].units)

    def candidates(self, role: str) -> list[int]:
        """The columns whose names fit a role."""
        if role not in self._candidates:
            # "FL (g)" or "Value (mm)" measures something else.
            found = [
                c
                for c in self.with_stem(known.STEMS.get(role, ()))
                if not self.states_unit(c, role != "length")
            ]
            own = [column for column in self.namesakes(role) if role in known.OWN_NAMES and column in found]
            self._candidates[role] = own or found
        return list(self._candidates[role])

    def of_analyte(self, analyte: str) -> list[int]:
        """The columns named for another substance than mercury, or else those for none, or else mercury's."""
        name = "".join(words(analyte))
        stem = name.removesuffix("s") if len(name) > 3 else name
        named = [
            column
            for column in self.columns
            if stem in (self.glued[column] if len(stem) > 2 else self.words[column])
            and not (self.has_word(column, known.LIMIT_WORDS) or self.mentions(column, known.ASIDE_FRAGMENTS))
        ]
        others = self.candidates("concentration")
        return (
            named or [column for column in others if not self.has_word(column, substances.MERCURY)] or others
        )

    @cached_property
    def portal(self) -> Portal | None:
        return next((p for p in PORTALS if all(map(self.among, (p.analyte, p.value, *p.signature)))), None)

    @cached_property
    def is_observations(self) -> bool:
        return all(self.glued.count(name) == 1 for name in known.OBSERVATIONS)


@lru_cache(16)
def header_of(names: tuple[str, ...]) -> Header:
    return Header(names)
