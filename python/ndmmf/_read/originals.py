"""The cells that records came from, as the files have them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .._base.table import Array, Floats, texts
from .draft import Draft
from .options import ROLES
from .profiles import ALL_ROWS, Profiles


def _is_held(draft: Draft) -> bool:
    """Whether its profiles have every row."""
    return draft.profiles.is_whole and not draft.profiles.is_sample


def _excerpt(draft: Draft, columns: Sequence[int], lines: Array) -> Profiles:
    body = draft.table.body
    return Profiles(body, body.table(columns).excerpt(columns, np.sort(lines).astype(np.int64)))


def _places(profiles: Profiles, lines: Array) -> tuple[Array, Array]:
    """Which of the lines it has, and where."""
    places = np.searchsorted(profiles.lines, lines)
    is_there = np.append(profiles.lines, -1)[places] == lines
    return is_there, places[is_there]


class Originals:
    """Rows are given by the number of their table and their line."""

    def __init__(self, drafts: Sequence[Draft]) -> None:
        self.drafts = drafts

    def _with(self, roles: Sequence[str], sources: Array) -> Iterator[tuple[Draft, list[int], Array]]:
        """Each table with these roles, its columns, and the rows that are of it."""
        for source, draft in enumerate(self.drafts):
            columns = draft.columns(*roles)
            is_there = columns and (roles[0] == "concentration" or roles[0] not in draft.instructions.rows)
            if is_there and len(rows := np.flatnonzero(sources == source)):
                yield draft, columns, rows

    def numbers(self, role: str, sources: Array, lines: Array) -> Floats:
        """NaN where there is none."""
        numbers = np.full(len(lines), np.nan)
        for draft, (column, *_), rows in self._with([role], sources):
            if _is_held(draft):
                is_there, places = _places(draft.profiles, lines[rows])
                numbers[rows[is_there]] = draft.profiles.numbers(column)[places]
            else:
                table = draft.table.body.table([column])
                numbers[rows] = table.numbers_at(column, lines[rows].astype(np.int64, copy=False))
        return numbers

    def labels(self, roles: Sequence[str], sources: Array, lines: Array) -> Array:
        """Empty where a part is missing."""
        labels = texts([""] * len(lines))
        for draft, columns, rows in self._with(roles, sources):
            profiles = draft.profiles if _is_held(draft) else _excerpt(draft, columns, lines[rows])
            is_there, places = _places(profiles, lines[rows])
            parts = [texts([*words, ""])[numbers[places]] for numbers, words in map(profiles.labels, columns)]
            labels[rows[is_there]] = ["|".join(row) * all(row) for row in zip(*parts, strict=True)]
        return labels

    def first_rows(self, source: int, count: int) -> Iterator[tuple[str, str, list[str]]]:
        """Each column of a table: its name, its role or none, and its first cells."""
        draft = self.drafts[source]
        head = Profiles.of_head(draft.table.body, ALL_ROWS, count)
        roles = {column: role for role in reversed(ROLES) for column in draft.columns(role)}
        # In a long table one column has the numbers of several roles.
        roles |= {column: "value" for role in draft.instructions.rows for column in draft.columns(role)}
        for column in draft.header.columns:
            places, words = head.labels(column)
            yield draft.name(column), roles.get(column, ""), texts([*words, ""])[places].tolist()

    def names(self, role: str) -> Array:
        """For each table, the column with a role: its own, or else that of a table that it is joined to."""
        own = [" + ".join(map(draft.name, draft.columns(role))) for draft in self.drafts]
        return texts([name or next(filter(None, own), "") for name in own])
