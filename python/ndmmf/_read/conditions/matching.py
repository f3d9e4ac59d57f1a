"""Which of a column's texts meet a comparison."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._base.errors import OptionError
from ..._base.table import Array, Floats
from ..._base.text import quoted
from ..sources.coded import CodedColumn
from ..sources.tables import InputTable
from .days import Period, days_of, period_in, years_of
from .parsing import Comparison

_NUMBER = r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?"
# A number with a zero in front, such as 007, is a code.
_QUANTITY = r"[-+]?((0|[1-9]\d{0,14})([.,]\d+)?|[.,]\d+)"
_TWO_NUMBERS = r"\d\D+\d"
# True is 1 in a column of numbers, and 1 is true in one of booleans.
_SYNONYMS = {"true": "1", "false": "0", "1": "true", "0": "false"}
_DATE_WORDS = frozenset(("date", "dt", "datetime"))
_YEAR_NAMES = (("year",), ("yr",))
_LABEL_ROLES = ("record_id", "sample", "fish", "site", "event", "species")


class Conventions(NamedTuple):
    """These are the options that bear on what a cell's text means."""

    # The user may have named the column of dates, and those of labels and IDs.
    date_names: Sequence[str] = ()
    label_names: Sequence[str] = ()
    date_order: str | None = None
    decimal: str | None = None


class Outcome(NamedTuple):
    """An outcome has the codes of the texts that meet a comparison, and of those that cannot be compared."""

    met: Array
    undecided: Array


def keys_of(value: str) -> list[str]:
    """Return the keys of the labels that are spelled like a value."""
    key = _core.label_key(value)
    return [key, _SYNONYMS[key]] if key in _SYNONYMS else [key]


def is_matched_by_spelling(table: InputTable, column: int, value: str) -> bool:
    """Return whether `keys_of` finds every cell that equals the value, so that none need be looked at."""
    if period := period_in(value):
        return period.is_year and table.header.words[column] in _YEAR_NAMES
    return not (re.fullmatch(_QUANTITY, value) and re.search("[.,]", value))


def _number_in(value: str, decimal: str | None) -> float:
    """Return the number that a condition's value is, or NaN. A point in it is always a decimal point."""
    if not re.fullmatch(_NUMBER, value):
        return np.nan
    return float(_core.numbers_in([value], decimal)[0]) if "," in value else float(value)


class ColumnMatcher:
    """A matcher compares values with the cells of one column."""

    def __init__(self, table: InputTable, column: int, conventions: Conventions) -> None:
        self.cells: CodedColumn = table.body.coded([column])[0]
        self._header = table.header
        self._column = column
        self._conventions = conventions

    def _is_named(self, names: Sequence[str], roles: Sequence[str]) -> bool:
        columns = [column for name in names for column in self._header.called(name)]
        columns += [column for role in roles for column in self._header.candidates(role)]
        return self._column in columns

    @cached_property
    def _years(self) -> Floats:
        return years_of(self.cells.texts, self._conventions.date_order)

    @cached_property
    def _days(self) -> Floats:
        return days_of(self.cells.texts, self._conventions.date_order)

    @cached_property
    def _numbers(self) -> Floats:
        return _core.numbers_in(self.cells.texts, self._conventions.decimal)

    @cached_property
    def _holds_dates(self) -> bool:
        """A spreadsheet's day numbers, such as 42400, are dates only under a name that says so."""
        if self._is_named(self._conventions.date_names, ["date"]):
            return True
        texts = self.cells.texts
        has_year = ~np.isnan(self._years)
        if not self._header.has_word(self._column, _DATE_WORDS):
            has_year &= [
                bool(re.search(_TWO_NUMBERS, text)) and not re.fullmatch(_NUMBER, text) for text in texts
            ]
        is_filled = [not _core.is_missing(text) for text in texts]
        return bool(2 * self.cells.counts[has_year].sum() > self.cells.counts[is_filled].sum())

    @cached_property
    def _codes_by_quantity(self) -> dict[float, list[int]]:
        """0.27 and 0.270 are one result, but 1.1 and 1.10 are two samples."""
        codes: dict[float, list[int]] = {}
        if not self._is_named(self._conventions.label_names, _LABEL_ROLES):
            for code, text in enumerate(self.cells.texts):
                if re.fullmatch(_QUANTITY, text):
                    codes.setdefault(float(self._numbers[code]), []).append(code)
        return codes

    def _period_in(self, value: str) -> Period | None:
        """Return the days that the value means, unless it is to be compared as a number or a text."""
        period = period_in(value)
        return period if period and self._holds_dates else None

    def _ranges(self, period: Period) -> tuple[Floats, Floats]:
        """Return the earliest and the latest day of each text, as exactly as the period calls for."""
        if period.is_year:
            middays = 10_000 * self._years + 701
            return middays, middays
        return self._days[:, 0], self._days[:, 1]

    def _equal_to(self, value: str) -> Outcome:
        codes = [code for key in keys_of(value) for code in self.cells.codes_by_key.get(key, ())]
        undecided = np.empty(0, dtype=int)
        if period := self._period_in(value):
            earliest, latest = self._ranges(period)
            codes += np.flatnonzero((period.first <= earliest) & (latest <= period.last)).tolist()
            overlapping = np.flatnonzero((period.first <= latest) & (earliest <= period.last))
            undecided = np.setdiff1d(overlapping, codes)
        elif re.fullmatch(_QUANTITY, value):
            codes += self._codes_by_quantity.get(_number_in(value, self._conventions.decimal), [])
        return Outcome(np.array(sorted(set(codes)), dtype=int), undecided)

    def _ordered(self, comparison: Comparison) -> Outcome:
        first: float
        last: float
        if period := self._period_in(comparison.value):
            earliest, latest = self._ranges(period)
            first, last = period
        else:
            earliest = latest = self._numbers
            first = last = _number_in(comparison.value, self._conventions.decimal)
        if np.isnan(first):
            raise OptionError(
                f"in {quoted(str(comparison))}, {comparison.operator} needs a number or, on a column of "
                "dates, a year or a date such as 2016-06-30. Text can be compared only with = and !="
            )
        is_met, is_failed = {
            "<": (latest < first, earliest >= first),
            "<=": (latest <= last, earliest > last),
            ">": (earliest > last, latest <= last),
            ">=": (earliest >= first, latest < first),
        }[comparison.operator]
        return Outcome(np.flatnonzero(is_met), np.flatnonzero(~is_met & ~is_failed))

    def compare(self, comparison: Comparison) -> Outcome:
        if comparison.operator not in ("=", "!="):
            return self._ordered(comparison)
        equal = self._equal_to(comparison.value)
        if comparison.operator == "=":
            return equal
        others = np.setdiff1d(np.arange(len(self.cells.texts)), np.concatenate(equal))
        return Outcome(others, equal.undecided)

    def has(self, value: str) -> bool:
        """Return whether some cell equals the value."""
        return bool(len(self._equal_to(value).met))

    def possible(self, comparisons: Sequence[Comparison]) -> Array:
        """Return the codes of the texts that meet some comparisons, or cannot be compared with one."""
        undecided = [self.compare(comparison).undecided for comparison in comparisons]
        return np.concatenate([self.meeting(comparisons), *undecided])

    def meeting(self, comparisons: Sequence[Comparison]) -> Array:
        """Return the codes of the texts that meet some comparisons. Repeats of = mean any of them."""
        required = [self.compare(other).met for other in comparisons if other.operator != "="]
        alternatives = [self.compare(equality).met for equality in comparisons if equality.operator == "="]
        if alternatives:
            required.append(np.unique(np.concatenate(alternatives)))
        codes = required.pop()
        for other_codes in required:
            codes = np.intersect1d(codes, other_codes)
        return codes
