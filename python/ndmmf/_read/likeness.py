"""Labels that are one letter or one abbreviation apart, and so may name the same thing."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations

from .._core import label_key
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
        # Short words, and words with another initial, are mostly different words, like Long and Lone.
        return len(longer) > _LEAST_LETTERS and differing != [0]
    pair = slice(differing[0], differing[-1] + 1)
    return len(shorter[pair]) == 2 and shorter[pair] == longer[pair][::-1]


def _slips(vocabulary: Collection[str]) -> Iterator[tuple[str, str]]:
    long_words = [word for word in vocabulary if len(word) >= _LEAST_LETTERS]
    remainders = {(word[:at] + word[at + 1 :], word) for word in long_words for at in range(len(word))}
    counts = Counter([*vocabulary, *(remainder for remainder, _ in remainders)])
    alike: dict[str, list[str]] = {}
    for remainder, word in remainders:
        if counts[remainder] > 1:
            alike.setdefault(remainder, [remainder] if remainder in vocabulary else []).append(word)
    for words in alike.values():
        for pair in combinations(sorted(words, key=len), 2):
            if not places.COMPASS.issuperset(pair) and _is_one_slip_apart(*pair):
                yield pair


def _abbreviations(vocabulary: set[str]) -> Iterator[tuple[str, str]]:
    """Yield each short word with a word that it stands for: a usual one, or any if it has no vowel."""
    usual = vocabulary & (places.SHORTENED | places.WATERS)
    for short in vocabulary:
        has_no_vowel = not _VOWEL.search(short)
        if len(short) >= _LEAST_LETTERS and not has_no_vowel:
            continue
        pattern = ".*".join(short)
        is_contraction = has_no_vowel and len(short) > 1 and short not in places.COMPASS
        candidates = vocabulary if is_contraction else usual
        for word in candidates:
            if word[0] == short[0] and len(word) > len(short) + 1 and re.match(pattern, word):
                is_other_direction = short in places.COMPASS and not word.startswith(short)
                if not is_other_direction:
                    yield short, word


def misspellings(labels: Iterable[str]) -> list[tuple[str, str]]:
    """Return the pairs of labels that differ by a letter or an abbreviation in one word, and by no number."""
    # A short code in capitals is one letter from the next by design.
    named = [label for label in labels if not (label.isupper() and len(label) <= _LONGEST_CODE)]
    words = set(_WORD.findall("\n".join(named).lower()))
    vocabulary = {word for word in words if word.isalpha() and not _ROMAN_NUMBER.fullmatch(word)}
    near: dict[str, set[str]] = {}
    for first, second in (*_slips(vocabulary), *_abbreviations(vocabulary)):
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


def alike_between(label_sets: Sequence[Iterable[str]]) -> list[tuple[str, str]]:
    """Return the parts of labels that look alike, and that stand only in different sets."""
    spellings = [
        {label_key(part): part for label in labels for part in label.split("|")} for labels in label_sets
    ]
    parts = {key: part for spelled in spellings for key, part in spelled.items()}
    by_words: dict[tuple[str, ...], list[str]] = {}
    for key, part in parts.items():
        # Words may have been turned round, but numbers keep their order.
        words = sorted(_WORD.findall(key), key=lambda word: word if word.isalpha() else "")
        by_words.setdefault(tuple(words), []).append(part)
    pairs = misspellings(parts.values()) + [
        (alike[0], alike[1]) for alike in by_words.values() if len(alike) > 1
    ]
    return [
        pair
        for pair in pairs
        if not any(spelled.keys() >= set(map(label_key, pair)) for spelled in spellings)
    ]
