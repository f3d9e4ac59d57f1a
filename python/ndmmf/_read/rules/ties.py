"""Telling which column of numbers a column of flags, units or the like is about."""

from __future__ import annotations

from collections.abc import Iterable

from ..evidence import Evidence
from ..knowledge import names
from ..spelling import name_of, remembered, words

# Less is closer. A loose column's name does not say.
OWN, LOOSE, FOREIGN = range(3)
_SIZE = frozenset(("length", "size"))
_ONE_SPELLING = dict.fromkeys(("thg", "mercury"), "hg") | dict.fromkeys(names.LENGTH_WORDS, "length")


@remembered
def _subject(name: str) -> frozenset[str]:
    """Return the words of a name that say what it is about, in one spelling."""
    parsed = name_of(name)
    about = set()
    for word in words(name):
        rest = word
        for kind in names.KIND_FRAGMENTS:
            rest = rest.replace(kind, "")
        is_unit = word not in parsed.stem and (parsed.basis or word not in ("weight", "wt", "lipid"))
        if rest and not is_unit and rest not in names.FILLER_WORDS:
            about.add(_ONE_SPELLING.get(rest, rest))
    return frozenset(about)


def names_nothing(evidence: Evidence, column: int) -> bool:
    """Return whether a name says only what kind of column it is, as "Unit" does, or speaks of the results."""
    return _subject(evidence.header.names[column]) <= names.RESULT_WORDS | {"hg"}


def tie(evidence: Evidence, column: int, target: int) -> int:
    """Judge by the words that the names share: PCB_flag belongs to PCB (ppm), and not to Hg (ppm)."""
    header = evidence.header
    about = _subject(header.names[column])
    if not about:
        return LOOSE

    def likeness(other: int) -> float:
        theirs = _subject(header.names[other])
        return len(about & theirs) / len(about | theirs)

    def is_closer(other: int) -> bool:
        if (
            other in (column, target)
            or likeness(other) <= closeness
            or header.has_word(other, names.LIMIT_WORDS)
        ):
            return False
        return len(evidence.profiles[other].values) > 2 and evidence.profiles[other].is_numeric

    closeness = likeness(target)
    is_length = target in evidence.columns("length") and target != evidence.column("value")
    ours, theirs = (_SIZE, names.RESULT_WORDS) if is_length else (names.RESULT_WORDS, _SIZE)
    if any(map(is_closer, header.columns)):
        return FOREIGN
    if closeness or about & ours:
        return OWN
    return FOREIGN if about & names.OTHER_SUBJECTS or about & theirs else LOOSE


def about_the_result(evidence: Evidence, columns: Iterable[int]) -> list[int]:
    """Return the columns that have no role, and are not about some other substance."""
    result = evidence.column("concentration")
    return [
        c
        for c in columns
        if not evidence.has_role(c) and (result is None or tie(evidence, c, result) != FOREIGN)
    ]
