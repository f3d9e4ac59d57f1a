"""The cells that records came from, as the files have them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .._base.table import Array, Floats, texts
from .judgement import Judgement
from .options import ROLES
from .profiles import ALL_ROWS, Profiles


def _is_held(judgement: Judgement) -> bool:
    """Return whether its profiles have every row."""
    return judgement.profiles.is_whole and not judgement.profiles.is_sample


def _excerpt(judgement: Judgement, columns: Sequence[int], lines: Array) -> Profiles:
    body = judgement.table.body
    return Profiles(body, body.table(columns).excerpt(columns, np.sort(lines).astype(np.int64)))


def _places(profiles: Profiles, lines: Array) -> tuple[Array, Array]:
    """Return which of the lines it has, and where."""
    places = np.searchsorted(profiles.lines, lines)
    is_there = np.append(profiles.lines, -1)[places] == lines
    return is_there, places[is_there]


class Originals:
    """Rows are given by the number of their table and their line."""

    def __init__(self, judgements: Sequence[Judgement]) -> None:
        self.judgements = judgements

    def _with(self, roles: Sequence[str], sources: Array) -> Iterator[tuple[Judgement, list[int], Array]]:
        """Yield each table with these roles, its columns, and the rows that are of it."""
        for source, judgement in enumerate(self.judgements):
            columns = judgement.columns(*roles)
            rows = np.flatnonzero(sources == source) if columns else sources[:0]
            if len(rows) and (roles[0] == "concentration" or roles[0] not in judgement.instructions.rows):
                yield judgement, columns, rows

    def numbers(self, role: str, sources: Array, lines: Array) -> Floats:
        """Return the numbers of a role, with NaN where there is none."""
        numbers = np.full(len(lines), np.nan)
        for judgement, (column, *_), rows in self._with([role], sources):
            if _is_held(judgement):
                is_there, places = _places(judgement.profiles, lines[rows])
                numbers[rows[is_there]] = judgement.profiles.numbers(column)[places]
            else:
                table = judgement.table.body.table([column])
                numbers[rows] = table.numbers_at(column, lines[rows].astype(np.int64, copy=False))
        return numbers

    def labels(self, roles: Sequence[str], sources: Array, lines: Array) -> Array:
        """Return the labels that some roles make, which are empty where a part is missing."""
        labels = texts([""] * len(lines))
        for judgement, columns, rows in self._with(roles, sources):
            profiles = (
                judgement.profiles if _is_held(judgement) else _excerpt(judgement, columns, lines[rows])
            )
            is_there, places = _places(profiles, lines[rows])
            parts = [texts([*words, ""])[numbers[places]] for numbers, words in map(profiles.labels, columns)]
            labels[rows[is_there]] = ["|".join(row) if all(row) else "" for row in zip(*parts, strict=True)]
        return labels

    def first_rows(self, source: int, count: int) -> Iterator[tuple[str, str, list[str]]]:
        """Yield each column of a table: its name, its role or none, and its first cells."""
        judgement = self.judgements[source]
        head = Profiles.of_head(judgement.table.body, ALL_ROWS, count)
        roles = {column: role for role in reversed(ROLES) for column in judgement.columns(role)}
        # In a long table one column has the numbers of several roles.
        roles |= {
            column: "value" for role in judgement.instructions.rows for column in judgement.columns(role)
        }
        for column in judgement.header.columns:
            places, words = head.labels(column)
            yield judgement.name(column), roles.get(column, ""), texts([*words, ""])[places].tolist()

    def names(self, role: str) -> Array:
        """Return for each table the column with a role: its own, or else that of a table that it is joined
        to.
        """
        names = [" + ".join(map(judgement.name, judgement.columns(role))) for judgement in self.judgements]
        return texts([name or next(filter(None, names), "") for name in names])
