"""Finding the number of fish in a composite."""

from __future__ import annotations

import numpy as np

from ..draft import Draft
from ..knowledge import names
from ..spelling import remembered, words
from ..wording import notices

_MOST_FISH = 2000


@remembered
def says_how_many(name: str) -> bool:
    """ "No. of fish" says how many. "Fish No." says which."""
    parts = words(name.replace("#", " number "))
    how_many, what = (
        next((at for at, word in enumerate(parts) if word in wanted), None)
        for wanted in (names.HOW_MANY_WORDS, names.COUNTED_WORDS)
    )
    if not names.CATCH_WORDS.isdisjoint(parts):
        return False
    if any(fragment in "".join(words(name)) for fragment in names.COUNT_FRAGMENTS):
        return True
    if what is None:
        return False
    if how_many is None:
        return not names.COUNTED_WORDS.isdisjoint(parts[what + 1 :]) and ("per" in parts or "in" in parts)
    # A number of samples, or a sample's size, is that of a mean as often as of a composite.
    if parts[how_many] == "size":
        return parts[what].startswith(("p", "c"))
    return parts[what] != "samples" and (how_many < what or parts[how_many] in names.TALLY_WORDS)


def holds_counts(draft: Draft, column: int) -> bool:
    profile, numbers = draft.profiles[column], draft.profiles.numbers(column)
    numbers = numbers[~np.isnan(numbers)]
    has_repeats = len(numbers) < 8 or profile.is_varied or 4 * len(profile.values) < 3 * len(numbers)
    return (
        profile.is_numeric
        and has_repeats
        and bool(((np.floor(numbers) == numbers) & (numbers <= _MOST_FISH)).all())
    )


def count_columns(draft: Draft) -> list[int]:
    """Small whole numbers under a name that says how many fish. One that only may is announced."""
    header = draft.header
    if known := header.candidates("count"):
        return known
    if sure := [c for c in draft.free() if says_how_many(header.names[c]) and holds_counts(draft, c)]:
        return sure
    for column in (c for c in draft.free() if header.glued[c] in names.POSSIBLE_COUNTS):
        if holds_counts(draft, column) and (draft.profiles.numbers(column) > 1).any():
            draft.tell(notices.POSSIBLE_COUNT, name=draft.name(column))
            break
    return []
