"""What the core has measured of a table: a profile of each column, and a sample of rows that relates them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from .. import _core
from .._base.progress import Control
from .._base.table import Array, Floats
from .recipe import Filter
from .sources.tables import Body

# Conventions are first judged from this many rows.
HEAD_ROWS = 500
# A column with more different values than this holds measurements or names, not codes.
MOST_CODES = 48
ALL_ROWS: Filter = {"wanted": [], "refused": []}
_T = TypeVar("_T")


class Profile:
    """One column. If it has too many values to list, `values` are only those of its first rows."""

    def __init__(self, found: dict[str, Any]) -> None:
        self.rows: int = found["rows"]
        self.filled: int = found["filled"]
        self.is_varied: bool = found["is_varied"]
        # Each with its count: the values, and the spellings of a missing one.
        self.values: dict[str, int] = dict(found["values"])
        self.blanks: dict[str, int] = dict(found["blanks"])
        self.fullness = self.filled / max(self.rows, 1)
        # Most values are numbers, with or without a sign or unit.
        self.is_numeric: bool = 2 * found["numeric"] > sum(self.values.values())

    @property
    def texts(self) -> dict[str, int]:
        return self.values | self.blanks

    @property
    def is_constant(self) -> bool:
        first = _core.label_key(next(iter(self.values), ""))
        return all(_core.label_key(value) == first for value in self.values)

    @property
    def may_hold_codes(self) -> bool:
        """Whether it could yet turn out to, further down."""
        is_few = len(self.values) + len(self.blanks) <= 12
        return (
            is_few
            and sum(_core.number_in(value) is not None and not value[0].isalpha() for value in self.values)
            < 3
        )

    def share(self, test: Callable[[str], object]) -> float:
        """Of the cells with a value, those in which it passes a test."""
        return sum(count for value, count in self.values.items() if test(value)) / max(
            sum(self.values.values()), 1
        )


def request(rows: Filter, followed: Sequence[int] = (), most_values: int = MOST_CODES) -> dict[str, Any]:
    return {
        "filter": rows,
        "followed": list(followed),
        "most_values": most_values,
        "groups": [],
        "combined": [],
    }


def columns_in(asked: dict[str, Any]) -> list[int]:
    return [*filter_columns(asked["filter"]), *asked["followed"], *asked["groups"], *asked["combined"]]


def filter_columns(rows: Filter) -> list[int]:
    return [column for column, _ in rows["wanted"] + rows["refused"]]


class Profiles:
    """Each array has an item for each row of the sample, which is all rows if the table is small."""

    def __init__(
        self, body: Body, survey: _core.Survey, is_whole: bool = True, combined: Sequence[int] = ()
    ) -> None:
        self._body, self._survey, self._unconverted = body, survey, body.unconverted()
        # Whether the sample is spread over the table, and not just its first rows.
        self.is_whole, self._combined = is_whole, combined
        self._answers: dict[tuple[object, int], Any] = {}
        self._excerpts: dict[int, _core.Survey] = {}

    @classmethod
    def of_head(cls, body: Body, rows: Filter, count: int = HEAD_ROWS) -> Profiles:
        table = body.table(filter_columns(rows))
        return cls(body, table.survey(request(rows), count, (1, None)), is_whole=False)

    @classmethod
    def of_all(cls, body: Body, asked: dict[str, Any], control: Control) -> Profiles:
        table = body.table(columns_in(asked))
        return cls(body, table.survey(asked, None, control), combined=asked["combined"])

    def _ask(self, query: Callable[[_core.Survey, int], _T], column: int) -> _T:
        if (query, column) not in self._answers:
            place = (self._excerpt(column), 0) if column in self._unconverted else (self._survey, column)
            self._answers[query, column] = query(*place)
        answer: _T = self._answers[query, column]
        return answer

    def _excerpt(self, column: int) -> _core.Survey:
        if column not in self._excerpts:
            table = self._body.excerpt(column, self.lines)
            self._excerpts[column] = table.survey(request(ALL_ROWS), len(self.lines), (1, None))
        return self._excerpts[column]

    @cached_property
    def lines(self) -> Array:
        return self._survey.lines()

    @cached_property
    def is_sample(self) -> bool:
        """Whether there are more rows than these."""
        return not self._body.table().is_small()

    @cached_property
    def _combinations(self) -> Profiles:
        return Profiles(self._body, survey) if (survey := self._survey.combinations()) else self

    def combinations(self, columns: Sequence[int]) -> Profiles:
        """Rows with every combination in these columns if the survey kept them, or else the sample."""
        return self._combinations if set(columns) <= set(self._combined) else self

    def __getitem__(self, column: int) -> Profile:
        return self._ask(_profile, column)

    def numbers(self, column: int) -> Floats:
        """Each row's number, whatever is typed around it, or NaN."""
        return self._ask(_core.Survey.numbers, column)

    def labels(self, column: int) -> tuple[Array, list[str]]:
        """Each row's place among the different labels, or -1, and the first spelling of each."""
        return self._ask(_core.Survey.labels, column)

    def wordings(self, column: int) -> tuple[Array, list[str]]:
        """The same for the words around each row's number, with a 0 for it, or for those in its place."""
        return self._ask(_core.Survey.wordings, column)

    def years(self, column: int) -> tuple[Array, list[bool]]:
        """Negative if in doubt, and 0 for none. Then whether a short year is proven first, and last."""
        return self._ask(_core.Survey.years, column)

    def marks(self, column: int) -> tuple[int, list[int]]:
        """How many cells hold something, and how many prove a decimal point and a decimal comma."""
        return self._ask(_core.Survey.marks, column)

    def where(self, column: int, test: Callable[[str], object]) -> Array:
        """The rows that have a value which passes a test."""
        return passing(*self.labels(column), test)

    def median(self, column: int) -> float:
        """Of the numbers above zero, or NaN."""
        numbers = self.numbers(column)
        numbers = np.sort(numbers[numbers > 0])
        return float(numbers[len(numbers) // 2]) if len(numbers) else np.nan


def _profile(survey: _core.Survey, column: int) -> Profile:
    return Profile(survey.profile(column))


def passing(places: Array, texts: list[str], test: Callable[[str], object]) -> Array:
    return np.array([*(bool(test(text)) for text in texts), False]).take(places)
