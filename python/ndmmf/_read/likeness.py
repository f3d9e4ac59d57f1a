"""Labels that are one letter or one abbreviation apart, and so may name the same thing."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import combinations

from .knowledge import places

_WORD = re.compile(r"[^\W_]+")
_ROMAN_NUMBER = re.compile("[ivx]+")
_VOWEL = re.compile("[aeiouy]")
_LEAST_LETTERS = 4
_LONGEST_CODE = 6


def _is_one_slip_apart(shorter: str, longer: str) -> bool:
    """Return whether two words that agree once a letter is dropped differ by one slip of typing."""
    if len(shorter) < len(longer):
        return True
    differing = [at for at in range(len(longer)) if shorter[at] != longer[at]]
    if len(differing) == 1:
        # Short words, and words with another initial, are mostly different words: Long and Loon, Goose and
        # Moose.
        return len(longer) > _LEAST_LETTERS and differing != [0]
    first, last = differing[0], differing[-1]
    return last == first + 1 and shorter[first] + shorter[last] == longer[last] + longer[first]


def _abbreviates(short: str, word: str) -> bool:
    letters = iter(word)
    is_within = (
        short[0] == word[0] and len(short) < len(word) - 1 and all(letter in letters for letter in short)
    )
    is_usual = word in places.SHORTENED or word in places.WATERS
    if short in places.COMPASS and word in places.COMPASS:
        return len(short) < len(word) and word.startswith(short) and word not in ("ne", "nw", "se", "sw")
    return is_within and (is_usual or (len(short) > 1 and not _VOWEL.search(short)))


def _near_words(vocabulary: Collection[str]) -> Iterator[tuple[str, str]]:
    """Yield the pairs of words that are one slip or one abbreviation apart."""
    by_remainder: dict[str, set[str]] = {}
    by_initial: dict[str, list[str]] = {}
    for word in vocabulary:
        by_initial.setdefault(word[0], []).append(word)
        by_remainder.setdefault(word, set()).add(word)
        for at in range(len(word) if len(word) >= _LEAST_LETTERS else 0):
            by_remainder.setdefault(word[:at] + word[at + 1 :], set()).add(word)
    for alike in by_remainder.values():
        for pair in combinations(sorted(alike, key=len) if len(alike) > 1 else (), 2):
            if not places.COMPASS.issuperset(pair) and _is_one_slip_apart(*pair):
                yield pair
    for short in vocabulary:
        if len(short) < _LEAST_LETTERS or not _VOWEL.search(short):
            yield from ((short, word) for word in by_initial[short[0]] if _abbreviates(short, word))


def misspellings(labels: Iterable[str]) -> list[tuple[str, str]]:
    """Return the pairs of labels that differ by a letter or an abbreviation in one word, and by no number."""
    # A short code in capitals is one letter from the next by design.
    named = [label for label in labels if not (label.isupper() and len(label) <= _LONGEST_CODE)]
    words = set(_WORD.findall("\n".join(named).lower()))
    near: dict[str, set[str]] = {}
    for first, second in _near_words(
        [word for word in words if word.isalpha() and not _ROMAN_NUMBER.fullmatch(word)]
    ):
        near.setdefault(first, set()).add(second)
    by_words = {tuple(_WORD.findall(label.lower())): label for label in named} if near else {}
    pairs = set()
    for parts, label in by_words.items():
        for at, word in enumerate(parts):
            changed = ((*parts[:at], other, *parts[at + 1 :]) for other in near.get(word, ()))
            pairs |= {
                (min(label, by_words[key]), max(label, by_words[key])) for key in changed if key in by_words
            }
    return sorted(pairs)
