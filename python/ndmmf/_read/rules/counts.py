"""Finding the number of fish in a composite."""

from __future__ import annotations

import numpy as np

from ..draft import Draft
from ..knowledge import names
from ..profiles import HEAD_ROWS
from ..spelling import remembered, words
from ..wording import notices
from .sampled import Sampled, renumbered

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


def _may_say_how_many(draft: Draft, column: int) -> bool:
    header = draft.header
    is_of_a_mean = header.has_word(column, names.HOW_MANY_WORDS) and header.has_word(
        column, names.AVERAGE_WORDS
    )
    return header.glued[column] in names.POSSIBLE_COUNTS or (
        is_of_a_mean and not header.has_word(column, names.CATCH_WORDS)
    )


def _is_group_size(draft: Draft, column: int) -> bool:
    """Whether it only says how many rows the species, the event or the site has."""
    sampled, rows = Sampled(draft), slice(HEAD_ROWS if draft.profiles.is_sample else None)
    numbers = draft.profiles.numbers(column)[rows]
    kinds = (
        sampled.cells,
        sampled.events,
        renumbered(sampled.species, sampled.sites),
        sampled.sites,
        sampled.species,
    )
    sizes = (np.bincount(kind[rows] + 1)[kind[rows] + 1] for kind in kinds)
    return bool((numbers > 1).any()) and any(np.mean((size == numbers)[numbers > 1]) > 0.8 for size in sizes)


def _is_serial(draft: Draft, column: int) -> bool:
    """Whether it numbers the fish of each catch."""
    cells = Sampled(draft).cells
    numbered = renumbered(cells, draft.profiles.labels(column)[0])
    return len(np.unique(numbered)) > 0.95 * len(cells) > 2 * len(np.unique(cells))


def count_columns(draft: Draft) -> list[int]:
    """Small whole numbers under a name that says how many fish. One that only may is announced."""
    header = draft.header
    if known := header.candidates("count"):
        return known
    sure = [c for c in draft.free() if says_how_many(header.names[c]) and holds_counts(draft, c)]
    # The rows of one composite do number its fish.
    sizes = [
        column for column in sure if not draft.instructions.has_samples and _is_group_size(draft, column)
    ]
    if sure:
        for column in sizes:
            draft.tell(notices.GROUP_SIZE, name=draft.name(column))
        return [column for column in sure if column not in sizes]
    for column in (c for c in draft.free() if _may_say_how_many(draft, c) and holds_counts(draft, c)):
        if (draft.profiles.numbers(column) > 1).any() and not (
            _is_serial(draft, column) or _is_group_size(draft, column)
        ):
            draft.tell(notices.POSSIBLE_COUNT, name=draft.name(column))
            break
    return []
