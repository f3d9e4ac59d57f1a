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
    return key in flags.YES if key in flags.YES or key in flags.NO else None


@remembered
def standard_meaning(text: str) -> str | None:
    """What a code means in any column."""
    letters = "".join(c for c in fold(text) if c.isalnum() or c in "<>=≤≥")
    if not letters or any(c in "0123456789" for c in letters):
        return None
    fitting = (flag for start, end, flag in _PATTERNS if letters.startswith(start) and letters.endswith(end))
    return _PLAIN.get(letters) or next(fitting, None)


@remembered
def hints_at_nondetect(text: str) -> bool:
    """Whether a code, or one of several in a cell, is or resembles that of a non-detect."""
    text = fold(text)
    codes = [code for code in re.split("[,;~/ ]", text) if code]
    is_short = len(codes) <= 4 and all(len(code) <= 4 for code in codes)
    return (
        standard_meaning(text) == "nondetect"
        or (
            is_short
            and any(c in flags.LIKELY_NONDETECTS or standard_meaning(c) == "nondetect" for c in codes)
        )
        or (text.startswith("below") and "detect" in text)
    )


class Codes(NamedTuple):
    """How one column spells its flags. By default, as the words in place of a result do."""

    # The keys of the user's codes, each with its meaning.
    given: tuple[tuple[str, str], ...] = ()
    # None if nothing says.
    yes_is_nondetect: bool | None = None
    # Whether T, F, Y and N are yes and no. Among a laboratory's qualifiers they are not.
    takes_letters: bool = False
    # Whether NA and its like are the blank of a detect, as R writes it.
    missing_is_blank: bool = False

    @classmethod
    def of(cls, nondetects: Sequence[str], detects: Sequence[str]) -> Codes:
        # A qualifier that marks a detect does not say that rows without it are any less so.
        meanings = [(code, "nondetect") for code in nondetects]
        meanings += [(code, "estimate" if yes_or_no(code) is None else "detect") for code in detects]
        return cls(tuple((label_key(code), flag) for code, flag in meanings))

    def _answer(self, key: str) -> bool | None:
        return yes_or_no(key) if self.takes_letters or not (len(key) == 1 and key.isalpha()) else None

    def with_given_answers(self) -> Codes:
        """The user's meaning for one of yes and no settles the other."""
        for key, flag in self.given:
            if (answer := self._answer(key)) is not None:
                return self._replace(yes_is_nondetect=answer == (flag == "nondetect"))
        return self

    def without_given_answers(self) -> Codes:
        """What the user says of yes and no is about the chief flag, and not about the others."""
        return self._replace(given=tuple(code for code in self.given if yes_or_no(code[0]) is None))

    def meaning(self, text: str) -> str:
        return _meaning(self, text)

    def is_nondetect_word(self, text: str) -> bool:
        """Whether a text in place of a result says that nothing was detected."""
        return _meaning(self, text) == "nondetect" and yes_or_no(text) is None


@remembered
def _meaning(codes: Codes, text: str) -> str:
    key = label_key(text)
    if given := next((flag for code, flag in codes.given if code == key), None):
        return given
    if (answer := codes._answer(key)) is not None:
        if codes.yes_is_nondetect is None:
            return "reversible"
        return "nondetect" if answer == codes.yes_is_nondetect else "detect"
    if not key:
        return "blank"
    if flag := standard_meaning(key):
        return flag
    if is_missing(key):
        return "blank" if codes.missing_is_blank and not key.startswith("unk") else "missing"
    # Of several codes in a cell, as in U;H, the gravest counts.
    parts = [part.strip() for part in re.split("[;,~]", key) if part.strip()]
    if parts == [key]:
        return "unknown"
    said = {
        "unknown" if part.isdigit() else _meaning(codes._replace(takes_letters=False), part) for part in parts
    }
    if "nondetect" in said or "above" in said:
        return "nondetect" if "nondetect" in said else "above"
    if not said or not said <= {"suspect", "estimate", "detect"}:
        return "unknown"
    return "suspect" if "suspect" in said else "estimate"
