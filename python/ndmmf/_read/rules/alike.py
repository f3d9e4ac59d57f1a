"""Columns that say the same, and which of them says it best."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._base.arguments import PER_STANDARD
from ..._base.table import Floats
from ..draft import Draft
from .sampled import determines

# A length in one unit over the same in another, and likewise a concentration.
_RATIOS = {"length": np.array([1, 2.54, 10, 25.4]), "concentration": np.array([1, 1000])}
_LABELS = ("species", "site", "event", "cut")


def _step(numbers: Floats) -> float:
    """That to which nearly all are rounded."""
    steps = (1.0, 0.5, 0.25, 0.1, 0.01, 0.001, 0.0001)
    return next((s for s in steps if np.mean(np.abs(numbers / s - np.round(numbers / s)) < 1e-6) > 0.95), 0.0)


def _same_numbers(draft: Draft, role: str, first: int, second: int) -> bool:
    a, b = draft.profiles.numbers(first), draft.profiles.numbers(second)
    a, b = (numbers[(a > 0) & (b > 0) & np.isfinite(a + b)] for numbers in (a, b))
    if len(a) < 5:
        return False
    ratios = np.r_[_RATIOS[role], 1 / _RATIOS[role]]
    ratio = ratios[np.argmin(np.abs(np.log(ratios * np.median(b / a))))]
    stated = [PER_STANDARD.get(unit, 0) for c in (first, second) for unit in draft.header.parsed[c].units[:1]]
    if len(stated) == 2 and not np.isclose(stated[0], ratio * stated[1]):
        return False
    gaps = a - ratio * b
    # Fork and total length may differ by less than a coarse rounding, but always in one direction.
    is_within = np.abs(gaps) <= 0.501 * (_step(a) + ratio * _step(b)) + 0.002 * a
    return bool(
        is_within.mean() >= 0.98 and abs(gaps.mean()) <= 0.005 * a.mean() + 3 * gaps.std() / len(a) ** 0.5
    )


def say_the_same(draft: Draft, role: str, first: int, second: int) -> bool:
    if role in _RATIOS:
        return _same_numbers(draft, role, first, second)
    if role == "date":
        a, b = (np.abs(draft.profiles.years(column)[0]) for column in (first, second))
        return bool(((a == b) | (a == 0) | (b == 0)).all())
    if role not in _LABELS:
        return False
    a, b = (draft.profiles.labels(column)[0] for column in (first, second))
    return bool(((a >= 0) & (b >= 0)).any()) and determines(a, b) and determines(b, a)


def _merit(draft: Draft, role: str, column: int) -> tuple[float, ...]:
    """The fuller; then the surer year, the finer number or the more readable label."""
    profile, numbers = draft.profiles[column], draft.profiles.numbers(column)
    if role == "date":
        years = draft.profiles.years(column)[0]
        return int(np.count_nonzero(years)), int(np.count_nonzero(years > 0))
    if role in _RATIOS:
        numbers = numbers[(numbers > 0) & (numbers < np.inf)]
        return (
            len(numbers),
            bool(draft.header.parsed[column].units),
            len(set(numbers.tolist())),
            -_step(numbers) / numbers.mean(),
        )
    is_wordy = profile.share(
        lambda text: not any(map(str.isdigit, text)) and (len(text) > 4 or not text.isupper())
    )
    return (
        profile.fullness,
        is_wordy,
        "name" in draft.header.glued[column],
        "common" in draft.header.glued[column],
    )


def best_of(draft: Draft, role: str, columns: Sequence[int]) -> int | None:
    """If they all say the same. A result in dry weight says what the one in wet weight does."""
    wet = [column for column in columns if draft.header.parsed[column].basis == "wet"]
    if role == "concentration" and wet:
        least = 0.95 * max(draft.profiles[column].fullness for column in columns)
        others = [column for column in columns if draft.header.parsed[column].basis in (None, "wet")]
        columns = others if draft.profiles[wet[0]].fullness >= least else columns
    if not all(say_the_same(draft, role, columns[0], other) for other in columns[1:]):
        return None
    return max(columns, key=lambda column: _merit(draft, role, column)) if len(columns) > 1 else columns[0]
