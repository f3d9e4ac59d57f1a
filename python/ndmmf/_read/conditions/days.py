"""The days that cells and conditions stand for.

A day is a number such as 20160607, so that days have an order.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._base.table import Floats

_ISO_DATE = r"(18[5-9]\d|19\d\d|20\d\d|2100)(?:[-/](\d\d?)(?:[-/](\d\d?))?)?"
_TIME_OF_DAY = r"t?\d\d?:\d\d[\d:.,]*(?: ?[+-]\d\d:?\d\d)?"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPREADSHEET_DAY = r"(\d{5})(?:\.\d+)?"
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_CORE_ORDERS = {"ymd": "year_first", "mdy": "year_last", "dmy": "year_last"}
_FIRST_DAY = 101
_LAST_DAY = 1231


class Period(NamedTuple):
    first: int
    last: int

    @property
    def is_year(self) -> bool:
        return self.last - self.first == _LAST_DAY - _FIRST_DAY


def _period(year: int, month: int | None = None, day: int | None = None) -> Period:
    if month is None:
        return Period(10_000 * year + _FIRST_DAY, 10_000 * year + _LAST_DAY)
    start = 10_000 * year + 100 * month
    return Period(start + (day or 1), start + (day or 31))


def period_in(value: str) -> Period | None:
    """Return the days that a condition's value means, if it is like 2016, 2016-06 or 2016-06-07."""
    parts = re.fullmatch(_ISO_DATE, value)
    if parts is None:
        return None
    year, *month_and_day = (int(part) for part in parts.groups() if part)
    is_possible = all(1 <= number <= most for number, most in zip(month_and_day, (12, 31), strict=False))
    return _period(year, *month_and_day) if is_possible else None


def _readings(text: str, year: int, is_year_first: bool) -> dict[str, Period]:
    """Return the days that a cell could be, under "mdy" and "dmy" if that matters, and else under ""."""
    text = re.sub(_TIME_OF_DAY, " ", text.lower()).strip()
    if day_number := re.fullmatch(_SPREADSHEET_DAY, text):
        day = _SPREADSHEET_EPOCH + timedelta(int(day_number[1]))
        return {"": _period(day.year, day.month, day.day)}
    digits = re.findall(r"\d+", text)
    if digits and len(digits[0]) >= len("yyyymmdd"):
        return {"": _period(year, int(digits[0][4:6]), int(digits[0][6:8]))}
    numbers = list(map(int, digits))
    starts_with_year = year in numbers[:1] or (year not in numbers and is_year_first)
    others = numbers[1:] if starts_with_year else numbers[:-1]
    words = re.findall("[a-z]+", text)
    months = [_MONTHS.index(word[:3]) + 1 for word in words if word[:3] in _MONTHS]
    if months:
        return {"": _period(year, months[0], *others[:1])}
    if len(others) == 1 and not words:
        return {"": _period(year, others[0])}
    if len(others) != 2 or "w" in words:
        return {"": _period(year)}
    first, second = others
    if starts_with_year and first <= 12:
        return {"": _period(year, first, second)}
    months_and_days = {"mdy": (first, second), "dmy": (second, first)}
    return {
        order: _period(year, month, day) for order, (month, day) in months_and_days.items() if month <= 12
    }


def years_of(texts: Sequence[str], date_order: str | None) -> Floats:
    """Return the year of each text, or NaN."""
    years = np.array(_core.years_in(texts, _CORE_ORDERS.get(date_order or ""))[0], dtype=float)
    return np.where(years > 0, years, np.nan)


def days_of(texts: Sequence[str], date_order: str | None) -> Floats:
    """Return two columns: the earliest and the latest day that each text could be, or NaN.

    Whether 06/07/2016 is in June is settled by `date_order`, or else by the other texts if they agree.
    """
    years, is_year_first = _core.years_in(texts, _CORE_ORDERS.get(date_order or ""))
    all_readings = [
        _readings(text, year, is_year_first) if year else {} for text, year in zip(texts, years, strict=True)
    ]
    proven = {order for readings in all_readings if len(readings) == 1 for order in readings if order}
    order = date_order or (proven.pop() if len(proven) == 1 else None)
    days = np.full((len(texts), 2), np.nan)
    for place, readings in enumerate(all_readings):
        periods = [readings[order]] if order in readings else list(readings.values())
        if periods:
            days[place] = min(periods).first, max(periods).last
    return days
