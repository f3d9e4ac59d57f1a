"""What the codes in a column of flags mean."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from .._core import is_missing, label_key
from .knowledge import flags
from .spelling import fold, remembered

_PLAIN = {code: flag for flag, codes in flags.MEANINGS.items() for code in codes if "*" not in code}
_PATTERNS = [
    (*code.split("*"), flag) for flag, codes in flags.MEANINGS.items() for code in codes if "*" in code
]


@remembered
def yes_or_no(text: str) -> bool | None:
    key = label_key(text)
    if key in flags.YES:
        return True
    return False if key in flags.NO else None


@remembered
def standard_meaning(text: str) -> str | None:
    """Return what a code means in any column, or None if it has no standard meaning."""
    letters = "".join(c for c in fold(text) if c.isalnum() or c in "<>=≤≥")
    if not letters or any(c in "0123456789" for c in letters):
        return None
    fitting = (flag for start, end, flag in _PATTERNS if letters.startswith(start) and letters.endswith(end))
    return _PLAIN.get(letters) or next(fitting, None)


@remembered
def hints_at_nondetect(text: str) -> bool:
    """Return whether a code, or one of several in a cell, is or resembles that of a non-detect."""
    text = fold(text)
    if standard_meaning(text) == "nondetect" or (text.startswith("below") and "detect" in text):
        return True
    codes = [code for code in re.split("[,;~/ ]", text) if code]
    is_short = len(codes) <= 4 and all(len(code) <= 4 for code in codes)
    return is_short and any(
        code in flags.LIKELY_NONDETECTS or standard_meaning(code) == "nondetect" for code in codes
    )


class Codes(NamedTuple):
    """This says how one column spells its flags. The defaults suit words that stand in place of a result."""

    # These are the keys of the user's codes, each with its meaning.
    given: tuple[tuple[str, str], ...] = ()
    # This is None if nothing says what yes means.
    yes_is_nondetect: bool | None = None
    # If this is true, T, F, Y and N are yes and no. Among a laboratory's qualifiers they are not.
    takes_letters: bool = False
    # If this is true, NA and its like are the blank of a detect, as R writes it.
    missing_is_blank: bool = False

    @classmethod
    def of(cls, nondetects: Sequence[str], detects: Sequence[str]) -> Codes:
        # A qualifier that marks a detect does not say that rows without it are any less so.
        meanings = [(code, "nondetect") for code in nondetects]
        meanings += [(code, "estimate" if yes_or_no(code) is None else "detect") for code in detects]
        return cls(tuple((label_key(code), flag) for code, flag in meanings))

    def _yes_or_no(self, key: str) -> bool | None:
        is_letter = len(key) == 1 and key.isalpha()
        return None if is_letter and not self.takes_letters else yes_or_no(key)

    def with_given_answers(self) -> Codes:
        """Return these codes with yes and no both settled, if the user has given a meaning to either."""
        for key, flag in self.given:
            is_yes = self._yes_or_no(key)
            if is_yes is not None:
                return self._replace(yes_is_nondetect=is_yes == (flag == "nondetect"))
        return self

    def without_given_answers(self) -> Codes:
        """Return these codes without the user's meanings for yes and no, which are for the chief flag."""
        return self._replace(given=tuple(code for code in self.given if yes_or_no(code[0]) is None))

    def meaning(self, text: str) -> str:
        return _meaning(self, text)

    def is_nondetect_word(self, text: str) -> bool:
        """Return whether a text in place of a result says that nothing was detected."""
        return _meaning(self, text) == "nondetect" and yes_or_no(text) is None


@remembered
def _meaning(codes: Codes, text: str) -> str:
    key = label_key(text)
    for code, meaning in codes.given:
        if code == key:
            return meaning
    is_yes = codes._yes_or_no(key)
    if is_yes is not None:
        if codes.yes_is_nondetect is None:
            return "reversible"
        return "nondetect" if is_yes == codes.yes_is_nondetect else "detect"
    if not key:
        return "blank"
    if flag := standard_meaning(key):
        return flag
    if is_missing(key):
        return "blank" if codes.missing_is_blank and not key.startswith("unk") else "missing"
    # A cell may hold several codes, as in U;H, and then the gravest counts.
    parts = [part.strip() for part in re.split("[;,~]", key) if part.strip()]
    if parts == [key]:
        return "unknown"
    as_qualifiers = codes._replace(takes_letters=False)
    meanings = {"unknown" if part.isdigit() else _meaning(as_qualifiers, part) for part in parts}
    if "nondetect" in meanings:
        return "nondetect"
    if "above" in meanings:
        return "above"
    if not meanings or not meanings <= {"suspect", "estimate", "detect"}:
        return "unknown"
    return "suspect" if "suspect" in meanings else "estimate"
