"""The cells that records came from, as the files have them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .._base.table import Array, Floats, texts
from .draft import Draft
from .options import ROLES
from .profiles import ALL_ROWS, Profiles


class Originals:
    """Rows are given by the number of their table and their line."""

    def __init__(self, drafts: Sequence[Draft]) -> None:
        self.drafts = drafts

    def _profiles(self, source: int, columns: Sequence[int], lines: Array) -> Profiles:
        draft = self.drafts[source]
        if draft.profiles.is_whole and not draft.profiles.is_sample:
            return draft.profiles
        body = draft.table.body
        return Profiles(body, body.table(columns).excerpt(columns, np.sort(lines).astype(np.int64)))

    def _found(
        self, roles: Sequence[str], sources: Array, lines: Array
    ) -> Iterator[tuple[Profiles, list[int], Array, Array]]:
        """For each table with these roles: its columns, the rows that are of it, and their places there."""
        for source, draft in enumerate(self.drafts):
            columns, rows = draft.columns(*roles), np.flatnonzero(sources == source)
            if columns and len(rows) and (roles[0] == "concentration" or roles[0] not in draft.told.rows):
                profiles = self._profiles(source, columns, lines[rows])
                places = np.searchsorted(profiles.lines, lines[rows])
                is_there = np.append(profiles.lines, -1)[places] == lines[rows]
                yield profiles, columns, rows[is_there], places[is_there]

    def numbers(self, role: str, sources: Array, lines: Array) -> Floats:
        """NaN where there is none."""
        numbers = np.full(len(lines), np.nan)
        for profiles, columns, rows, places in self._found([role], sources, lines):
            numbers[rows] = profiles.numbers(columns[0])[places]
        return numbers

    def labels(self, roles: Sequence[str], sources: Array, lines: Array) -> Array:
        """Empty where a part is missing."""
        labels = texts([""] * len(lines))
        for profiles, columns, rows, places in self._found(roles, sources, lines):
            parts = [texts([*words, ""])[numbers[places]] for numbers, words in map(profiles.labels, columns)]
            labels[rows] = ["|".join(row) * all(row) for row in zip(*parts, strict=True)]
        return labels

    def first_rows(self, source: int, count: int) -> Iterator[tuple[str, str, list[str]]]:
        """Each column of a table: its name, its role or none, and its first cells."""
        draft = self.drafts[source]
        head = Profiles.of_head(draft.table.body, ALL_ROWS, count)
        roles = {column: role for role in reversed(ROLES) for column in draft.columns(role)}
        # In a long table one column has the numbers of several roles.
        roles |= {column: "value" for role in draft.told.rows for column in draft.columns(role)}
        for column in draft.header.columns:
            places, words = head.labels(column)
            yield draft.name(column), roles.get(column, ""), texts([*words, ""])[places].tolist()

    def names(self, role: str) -> Array:
        """For each table, the column with a role: its own, or else that of a table that it is joined to."""
        own = [" + ".join(map(draft.name, draft.columns(role))) for draft in self.drafts]
        return texts([name or next(filter(None, own), "") for name in own])
