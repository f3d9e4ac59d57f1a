"""Meals and sizes as people write them. Whatever is in doubt is not understood, so that it gets asked."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

# Advisories count four weeks to the month. It is also the stricter way to read them.
_MONTHS = {"day": 1 / 30, "week": 1 / 4, "month": 1.0, "year": 12.0}
_PERIOD_WORDS = {
    "day": "days?|daily",
    "week": "weeks?|wks?|weekly",
    "month": "months?|mos?|mths?|monthly",
    "year": "years?|yrs?|yearly|annually",
}
_NUMBER_WORDS = "zero one two three four five six seven eight nine ten eleven twelve"
_NUMBER = r"(?:\d+(?:[.,]\d+)?|\.\d+)"
_MEAL = "(?:meals?|servings?|portions?|times?|x)"
_NO_MEALS = re.compile(
    r"(?:do not|don'?t|never) (?:eat|consume)(?: any)?(?: fish)?|dne|avoid|eat none|"
    rf"no (?:consumption|eating|{_MEAL})|catch (?:and|&) release(?: only)?"
)
_NO_LIMIT = re.compile(r"un(?:restricted|limited)(?: consumption)?|no (?:limits?|restrictions?)|inf|∞")
_NO_ADVICE = re.compile(r"|-+|n/?a|nan|no advice|no data|not (?:tested|sampled)")
_MEALS = re.compile(
    r"(?:(?:eat |limit (?:of |to )?)?(?:no more than|not more than|up to|at most|max(?:imum|\.)?|<=|only)? ?)"
    # A range, such as 1-2 meals, counts as its lower end.
    rf"(?P<count>{_NUMBER})(?: ?(?:-|to|or) ?{_NUMBER}(?= ?{_MEAL}))? ?{_MEAL}?"
    rf"(?: ?(?:/|per |an? |each |every |in )? ?(?P<periods>(?<![\d.,]){_NUMBER})? ?(?P<period>[a-z]+))?"
)

_UNIT_WORDS = {
    "in": r"inch(?:es)?|in\b|\"|”|″|''",
    "cm": r"centimet(?:er|re)s?|cms?\b",
    "mm": r"millimet(?:er|re)s?|mm\b",
}
_ALL_SIZES = re.compile(r"|-+|n/?a|(?:all|any)(?: (?:sizes?|lengths?|fish))?")
_BETWEEN = re.compile(rf"(?:between |from |>=? ?)?({_NUMBER}) ?(?:-|to|and) ?(?:<=? ?)?({_NUMBER})")
_UNDER = re.compile(
    rf"(?:<=?|under|up to|below|(?:less|shorter|smaller) than) ?({_NUMBER})|"
    rf"({_NUMBER}) (?:and|or|&) (?:under|less|below|shorter|smaller)"
)
_OVER = re.compile(
    rf"(?:>=?|over|above|at least|(?:more|longer|larger|greater|bigger) than) ?({_NUMBER})|"
    rf"({_NUMBER}) ?(?:\+|(?:and|or|&) (?:over|up|more|above|longer|larger|greater))"
)


class Size(NamedTuple):
    low: float
    high: float
    # This is None if the text names none.
    unit: str | None


def _plain(text: str) -> str:
    signs = {
        "\N{EN DASH}": "-",
        "\N{EM DASH}": "-",
        "≤": "<=",
        "≥": ">=",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    }
    return " ".join(text.translate(str.maketrans(signs)).casefold().split()).rstrip(".!*")


def _number(digits: str) -> float | None:
    """Return a number with either decimal mark. In "1,000" the comma could be either, so that is none."""
    return None if re.fullmatch(r"[1-9]\d*,\d{3}", digits) else float(digits.replace(",", "."))


def period_in(text: str) -> str | None:
    """Return the period that a text names, as the heading "Meals per week" does."""
    words = re.findall(r"[a-z]+", _plain(text))
    for period, spellings in _PERIOD_WORDS.items():
        if any(re.fullmatch(spellings, word) for word in words):
            return period
    return None


def meals_in(text: str, usual_period: str = "month") -> float | None:
    """Return the meals a month that a text stands for: inf for no limit, NaN for no advice, or else None."""
    plain = _plain(text)
    for phrases, meals in ((_NO_MEALS, 0.0), (_NO_LIMIT, math.inf), (_NO_ADVICE, math.nan)):
        if phrases.fullmatch(plain):
            return meals
    for number, word in enumerate(_NUMBER_WORDS.split()):
        plain = re.sub(rf"\b{word}\b", str(number), plain)
    plain = plain.replace("once", "1").replace("twice", "2").replace("every other", "every 2")
    parts = _MEALS.fullmatch(plain)
    # "1/2 week" could be half a meal a week, or one in two weeks. Those are the same, but "3/4 month" is not.
    if not parts or (parts["periods"] and re.search(r"\d ?/", plain) and parts["count"] != "1"):
        return None
    period = period_in(parts["period"]) if parts["period"] else usual_period
    count = _number(parts["count"])
    periods = _number(parts["periods"] or "1")
    if period is None or count is None or not periods:
        return None
    return round(count / (periods * _MONTHS[period]), 12)


def unit_in(text: str) -> str | None:
    """Return the unit of length that a text names. In "length in cm" that is cm."""
    plain = _plain(text).replace("_", " ")
    units = [unit for unit, words in _UNIT_WORDS.items() if re.search(rf"(?<![a-z])(?:{words})", plain)]
    return units[-1] if units else None


def _without_units(text: str) -> tuple[str, set[str]]:
    plain = _plain(text)
    units = set()
    for unit, words in _UNIT_WORDS.items():
        plain, count = re.subn(rf"(?<![a-z])(?:{words})\.?", " ", plain)
        if count:
            units.add(unit)
    return " ".join(re.sub(r"\b(?:fish|long)\b", "", plain).split()), units


def size_in(text: str) -> Size | None:
    """Return the lengths that a text such as "over 20 in" stands for, or None."""
    if _ALL_SIZES.fullmatch(_plain(text)):
        return Size(0, math.inf, None)
    plain, units = _without_units(text)
    low: float | None = 0
    high: float | None = math.inf
    if ends := _BETWEEN.fullmatch(plain):
        low = _number(ends[1])
        high = _number(ends[2])
    elif ends := _UNDER.fullmatch(plain):
        high = _number(ends[1] or ends[2])
    elif ends := _OVER.fullmatch(plain):
        low = _number(ends[1] or ends[2])
    if not ends or low is None or high is None or low >= high or len(units) > 1:
        return None
    return Size(low, high, min(units, default=None))


def length_in(text: str, if_blank: float) -> tuple[float, str | None] | None:
    """Return one end of a class with any unit that it names, or None."""
    plain, units = _without_units(text)
    if _ALL_SIZES.fullmatch(plain) or plain in ("inf", "nan"):
        return if_blank, None
    length = _number(plain) if re.fullmatch(_NUMBER, plain) else None
    return None if length is None or len(units) > 1 else (length, min(units, default=None))
