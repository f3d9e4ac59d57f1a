"""The columns that could play a role for which no usual name was found."""

from __future__ import annotations

import numpy as np

from ..draft import Draft
from ..knowledge import names, places
from ..materials import is_not_fish, names_a_fish
from ..spelling import has_word, words
from .rivals import lookalikes


def holds_dates(draft: Draft, column: int) -> bool:
    years, labels = draft.profiles.years(column)[0], draft.profiles.labels(column)[0]
    return bool(np.count_nonzero(years) > 0.8 * np.count_nonzero(labels >= 0))


def _could_be(draft: Draft, role: str, column: int) -> bool:
    profile, header = draft.profiles[column], draft.header
    if profile.fullness < 0.5 or header.has_word(column, names.OTHER_WORDS[role]):
        return False
    if role == "date":
        return holds_dates(draft, column)
    has_repeats = 2 * len(draft.profiles.labels(column)[1]) <= profile.rows or not draft.profiles.is_whole
    is_measured = profile.is_numeric and not (
        header.has_word(column, names.CODE_WORDS) and "." not in "".join(profile.values)
    )
    return has_repeats and not is_measured


def _shows(draft: Draft, role: str, column: int) -> bool:
    """Whether its values alone speak for the role."""
    profile = draft.profiles[column]
    if role == "species":
        return profile.share(lambda text: len(text) < 50 and (names_a_fish(text) or is_not_fish(text))) > 0.6
    if role == "site":
        return profile.share(lambda text: 1 < len(words(text)) < 9 and has_word(text, places.WATERS)) > 0.5
    # Plain numbers look like years, or like a spreadsheet's days, by chance.
    return profile.share(lambda text: len(words(text)) > 2) > 0.9


def by_name_and_values(draft: Draft, role: str) -> list[int]:
    if role not in names.ROLE_WORDS:
        return lookalikes(draft, role, must_be_named=True)
    named = (column for column in draft.free() if draft.header.has_word(column, names.ROLE_WORDS[role]))
    return [column for column in named if _could_be(draft, role, column)]


def by_values(draft: Draft, role: str) -> list[int]:
    columns = draft.free() if role in names.ROLE_WORDS else []
    others = [column for column in columns if not draft.header.mentions(column, names.REMARK_FRAGMENTS)]
    return [column for column in others if _shows(draft, role, column) and _could_be(draft, role, column)]
