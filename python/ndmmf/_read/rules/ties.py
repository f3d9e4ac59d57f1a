"""Whether a column of flags, units or the like is about a given column of numbers."""

from __future__ import annotations

from collections.abc import Iterable

from ..draft import Draft
from ..knowledge import names
from ..spelling import name_of, remembered, words

# Less is closer. A loose column's name does not say.
OWN, LOOSE, FOREIGN = range(3)
_SIZE = frozenset(("length", "size"))


@remembered
def _subject(name: str) -> frozenset[str]:
    """The words of a name that say what it is about, in one spelling."""
    parsed, about = name_of(name), set()
    for word in words(name):
        rest = word
        for kind in names.KIND_FRAGMENTS:
            rest = rest.replace(kind, "")
        is_unit = word not in parsed.stem and (parsed.basis or word not in ("weight", "wt", "lipid"))
        if rest and not is_unit and rest not in names.FILLER_WORDS:
            about.add(
                "hg" if rest in ("thg", "mercury") else "length" if rest in names.LENGTH_WORDS else rest
            )
    return frozenset(about)


def tie(draft: Draft, column: int, target: int) -> int:
    """By the words that the names share: PCB_flag belongs to PCB (ppm), and not to Hg (ppm)."""
    header, about = draft.header, _subject(draft.header.names[column])
    if not about:
        return LOOSE

    def likeness(other: int) -> float:
        theirs = _subject(header.names[other])
        return len(about & theirs) / len(about | theirs)

    def is_closer(other: int) -> bool:
        if other in (column, target) or likeness(other) <= own or header.has_word(other, names.LIMIT_WORDS):
            return False
        return len(draft.profiles[other].values) > 2 and draft.profiles[other].is_numeric

    own, is_length = likeness(target), target in draft.columns("length") and target != draft.column("value")
    ours, theirs = (_SIZE, names.RESULT_WORDS) if is_length else (names.RESULT_WORDS, _SIZE)
    if any(map(is_closer, header.columns)):
        return FOREIGN
    if own or about & ours:
        return OWN
    return FOREIGN if about & names.OTHER_SUBJECTS or about & theirs else LOOSE


def about_the_result(draft: Draft, columns: Iterable[int]) -> list[int]:
    """Those that have no role, and are not about some other substance."""
    result = draft.column("concentration")
    return [
        c for c in columns if not draft.has_role(c) and (result is None or tie(draft, c, result) != FOREIGN)
    ]
