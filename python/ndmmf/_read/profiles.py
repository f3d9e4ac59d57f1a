"""What the core has measured of a table: a profile of each column, and a sample of rows that relates them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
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
    """A profile describes one column. If it has too many to list, `values` are those of its first rows."""

    def __init__(self, measured: dict[str, Any]) -> None:
        self.rows: int = measured["rows"]
        self.filled: int = measured["filled"]
        self.is_varied: bool = measured["is_varied"]
        # These count the cells that have each value, and each spelling of a missing one.
        self.values: dict[str, int] = dict(measured["values"])
        self.blanks: dict[str, int] = dict(measured["blanks"])
        self.fullness = self.filled / max(self.rows, 1)
        # A column is numeric if most values are numbers, with or without a sign or unit.
        self.is_numeric: bool = 2 * measured["numeric"] > sum(self.values.values())

    @property
    def texts(self) -> dict[str, int]:
        return self.values | self.blanks

    @property
    def is_constant(self) -> bool:
        first = _core.label_key(next(iter(self.values), ""))
        return all(_core.label_key(value) == first for value in self.values)

    @property
    def may_hold_codes(self) -> bool:
        """This is true if the column could yet turn out, further down, to hold codes."""
        if len(self.values) + len(self.blanks) > 12:
            return False
        numbers = [
            value for value in self.values if _core.number_in(value) is not None and not value[0].isalpha()
        ]
        return len(numbers) < 3

    def share(self, test: Callable[[str], object]) -> float:
        """Return the share of the cells with a value in which that value passes a test."""
        passed = sum(count for value, count in self.values.items() if test(value))
        return passed / max(sum(self.values.values()), 1)


def request(rows: Filter, followed: Sequence[int] = (), most_values: int = MOST_CODES) -> dict[str, Any]:
    """Return a request for a survey of some rows, which counts the values of the `followed` columns."""
    return {
        "filter": rows,
        "followed": list(followed),
        "most_values": most_values,
        "groups": [],
        "combined": [],
    }


def columns_in(wanted: dict[str, Any]) -> list[int]:
    """Return the columns that a request for a survey needs."""
    return [*filter_columns(wanted["filter"]), *wanted["followed"], *wanted["groups"], *wanted["combined"]]


def filter_columns(rows: Filter) -> list[int]:
    return [column for column, _ in rows["wanted"] + rows["refused"]]


class Profiles:
    """These describe a sample of a table's rows, or all of a small table. Arrays have an item a row."""

    def __init__(
        self, body: Body, survey: _core.Survey, is_whole: bool = True, combined: Sequence[int] = ()
    ) -> None:
        self._body = body
        self._survey = survey
        self._unconverted = body.unconverted()
        # This is true if the sample is spread over the whole table, and is not just its first rows.
        self.is_whole = is_whole
        self._combined = combined
        self._answers: dict[tuple[object, Hashable], Any] = {}
        self._excerpts: dict[int, _core.Survey] = {}

    @classmethod
    def of_head(cls, body: Body, rows: Filter, count: int = HEAD_ROWS) -> Profiles:
        table = body.table(filter_columns(rows))
        return cls(body, table.survey(request(rows), count, (1, None)), is_whole=False)

    @classmethod
    def of_all(cls, body: Body, wanted: dict[str, Any], control: Control) -> Profiles:
        table = body.table(columns_in(wanted))
        return cls(body, table.survey(wanted, None, control), combined=wanted["combined"])

    def _ask(self, query: Callable[[_core.Survey, int], _T], column: int) -> _T:
        if (query, column) not in self._answers:
            if column in self._unconverted:
                self._answers[query, column] = query(self._excerpt(column), 0)
            else:
                self._answers[query, column] = query(self._survey, column)
        answer: _T = self._answers[query, column]
        return answer

    def derived(self, query: Callable[..., _T], *arguments: Hashable) -> _T:
        """Return what a function makes of these profiles, which is worked out only once."""
        if (query, arguments) not in self._answers:
            self._answers[query, arguments] = query(self, *arguments)
        answer: _T = self._answers[query, arguments]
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
        """This is true if the table has more rows than these."""
        return not self._body.table().is_small()

    @cached_property
    def _combinations(self) -> Profiles:
        survey = self._survey.combinations()
        return Profiles(self._body, survey) if survey else self

    def combinations(self, columns: Sequence[int]) -> Profiles:
        """Return rows with every combination in these columns if the survey kept them, or else the sample."""
        return self._combinations if set(columns) <= set(self._combined) else self

    def __getitem__(self, column: int) -> Profile:
        return self._ask(_profile, column)

    def numbers(self, column: int) -> Floats:
        """Return each row's number, whatever is typed around it, or NaN."""
        return self._ask(_core.Survey.numbers, column)

    def labels(self, column: int) -> tuple[Array, list[str]]:
        """Return each row's place among the distinct labels, or -1, and the first spelling of each label."""
        return self._ask(_core.Survey.labels, column)

    def wordings(self, column: int) -> tuple[Array, list[str]]:
        """Return each row's place among the distinct wordings, or -1, and the wordings.

        A wording is a cell's text with a 0 in place of its number, if it has one.
        """
        return self._ask(_core.Survey.wordings, column)

    def years(self, column: int) -> tuple[Array, list[bool]]:
        """Return each row's year, which is negative if it is uncertain, and 0 if there is none.

        The two flags say whether some date proves that a two-digit year comes first, and that it comes last.
        """
        return self._ask(_core.Survey.years, column)

    def marks(self, column: int) -> tuple[int, list[int]]:
        """Return how many cells hold something, and how many prove a decimal point and a decimal comma."""
        return self._ask(_core.Survey.marks, column)

    def where(self, column: int, test: Callable[[str], object]) -> Array:
        """Return a mask of the rows that have a value which passes a test."""
        return passing(*self.labels(column), test)

    def median(self, column: int) -> float:
        """Return the median of the numbers above zero, or NaN if there is none."""
        numbers = self.numbers(column)
        numbers = np.sort(numbers[numbers > 0])
        return float(numbers[len(numbers) // 2]) if len(numbers) else np.nan


def _profile(survey: _core.Survey, column: int) -> Profile:
    return Profile(survey.profile(column))


def passing(places: Array, texts: list[str], test: Callable[[str], object]) -> Array:
    """Return a mask of the rows whose text passes a test. A blank has the place -1, and never passes."""
    passes = [bool(test(text)) for text in texts]
    return np.array([*passes, False]).take(places)
