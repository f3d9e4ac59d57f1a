"""Matching the names in the advice in force to those in the data."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from .._base.table import Array
from .._fitted.labels import key

# Each word for a kind of water has its abbreviations.
_KINDS = {
    "lake": "lake lk l lac lakes",
    "reservoir": "reservoir res resv rsvr",
    "river": "river r riv rv",
    "creek": "creek cr ck crk",
    "pond": "pond pd",
}
_KIND_OF_WORD = {word: kind for kind, words in _KINDS.items() for word in words.split()}
_FLOWING = {"river", "creek"}
# Names this alike are worth a look, and those more alike than the next figure may well be the same.
_WORTH_A_LOOK = 0.7
_PERHAPS_THE_SAME = 0.8
# Two swapped letters count heavily in a short name, and are the commonest slip of all.
_SAME_LETTERS = 0.9
_MOST_COMPARED = 20
_MOST_SPELLINGS = 3


def words_in(name: str) -> list[str]:
    """Return a name's words and numbers, without case, accents, punctuation or leading zeros."""
    letters = unicodedata.normalize(
        "NFKD", key(name).replace("'", "").replace("\N{RIGHT SINGLE QUOTATION MARK}", "")
    )
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return [word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", plain)]


def loose_key(name: str) -> str:
    """Return what the spellings of a name share. Spaces count only between numbers."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words_in(name))) or key(name)


class Matches(NamedTuple):
    """What becomes of each name in the advice in force."""

    # Its advice is in force under these names. One that matches no data keeps its own.
    names: dict[str, list[str]]
    # For a name that matches no data, these are the nearest spellings in the data.
    near_spellings: dict[str, list[str]]
    # These are the spellings that are so near that they may well be the same water or species.
    perhaps: dict[str, list[str]]


class _Spellings:
    """The data's labels, for finding those that are nearly a name."""

    def __init__(self, labels: Mapping[str, str], core_of: Callable[[str], str]) -> None:
        """`labels` maps each label to the name that it is compared by."""
        self._labels = list(labels)
        self._core_of = core_of
        self._cores = [core_of(name) for name in labels.values()]
        self._letters = np.array([self._counted(core) for core in self._cores]).reshape(-1, 64)

    @staticmethod
    def _counted(core: str) -> Array:
        return np.bincount([ord(letter) % 64 for letter in core], minlength=64).astype(np.int16)

    def nearest(self, name: str) -> list[tuple[float, str]]:
        """Return the labels that are worth a look, each with its likeness, the most alike first."""
        core = self._core_of(name)
        letters = self._counted(core)
        # Comparing two names is slow, so only those that share the most letters are compared.
        shared = np.minimum(self._letters, letters).sum(axis=1) / (self._letters.sum(axis=1) + len(core))
        scored = []
        for row in np.argsort(-shared, kind="stable")[:_MOST_COMPARED].tolist():
            other = self._cores[row]
            likeness = SequenceMatcher(None, core, other).ratio()
            if sorted(core) == sorted(other):
                likeness = max(likeness, _SAME_LETTERS)
            if min(len(core), len(other)) > 3 and (core in other or other in core):
                likeness = max(likeness, _WORTH_A_LOOK)
            if likeness >= _WORTH_A_LOOK:
                scored.append((likeness, self._labels[row]))
        return sorted(scored, key=lambda pair: -pair[0])


def _without_kind(site: str) -> str:
    return "".join(word for word in words_in(site) if word not in _KIND_OF_WORD) or loose_key(site)


def _could_be_one(name: str, label: str) -> bool:
    """Return whether nothing but spelling sets two names apart.

    Numbers do, and so does a river beside a lake.
    """
    kinds = [
        {_KIND_OF_WORD[word] in _FLOWING for word in words_in(text) if word in _KIND_OF_WORD}
        for text in (name, label)
    ]
    numbers = [[word for word in words_in(text) if word.isdigit()] for text in (name, label)]
    return numbers[0] == numbers[1] and (not all(kinds) or not kinds[0].isdisjoint(kinds[1]))


def _by_alias(aliases: Mapping[str, Iterable[str]]) -> dict[str, list[str]]:
    labels = defaultdict(list)
    for label, spellings in aliases.items():
        for alias in dict.fromkeys(spellings):
            labels[alias].append(label)
    return dict(labels)


def _with_near_spellings(
    names: dict[str, list[str]],
    labels: Mapping[str, str],
    known: Collection[str],
    core_of: Callable[[str], str],
) -> Matches:
    """Add the near spellings. A label that the advice in force knew under its own name is no other's."""
    label_keys = set(map(key, labels))
    taken_keys = {key(label) for targets in names.values() for label in targets} | set(map(key, known))
    unmatched = [
        name for name, targets in names.items() if any(key(target) not in label_keys for target in targets)
    ]
    spellings = _Spellings(labels if unmatched else {}, core_of)
    matches = Matches(names, {}, {})
    for name in unmatched:
        for target in names[name]:
            if key(target) in label_keys:
                continue
            nearest = spellings.nearest(target)
            matches.near_spellings[target] = [label for _, label in nearest[:_MOST_SPELLINGS]]
            matches.perhaps.setdefault(name, []).extend(
                label
                for likeness, label in nearest
                if likeness > _PERHAPS_THE_SAME
                and key(label) not in taken_keys
                and _could_be_one(target, labels[label])
            )
    return matches


def matched_sites(names: Sequence[str], public_names: Mapping[str, str], known: Collection[str]) -> Matches:
    """Match names to the data's sites, which `public_names` maps to the names that people see.

    A name also matches a site's public name, or one part of its label, and may so stand for several sites.
    `known` are the waters that the advice in force knew of, listed or not.
    """
    exact = {key(label): label for label in public_names}
    by_alias = _by_alias(
        {label: map(loose_key, [label, name, *label.split("|")]) for label, name in public_names.items()}
    )
    # "Site 01" and "Site 1" in one table may be two waters, as any two in last year's advisory are.
    known_keys = set(map(key, [*known, *(name for name in names if re.search(r"\d", name))]))
    first_spellings: dict[str, str] = {}
    targets = {}
    for name in names:
        if key(name) in exact:
            targets[name] = [exact[key(name)]]
            continue
        labels = by_alias.get(loose_key(name), [])
        if labels and known_keys.isdisjoint(map(key, labels)):
            targets[name] = labels
        elif key(name) in known_keys:
            targets[name] = [name, *labels]
        else:
            targets[name] = labels or [first_spellings.setdefault(loose_key(name), name)]
    return _with_near_spellings(targets, public_names, known, _without_kind)


def _fish_of(label: str) -> str:
    """Return a species/cut without its cut."""
    return label.rpartition("|")[0] or label


def _species_aliases(name: str) -> list[str]:
    """Return the keys of a name, of which one serves for "Pike, northern" too."""
    return [loose_key(name), " ".join(sorted(words_in(name))) or key(name)]


def matched_species(names: Sequence[str], labels: Sequence[str]) -> Matches:
    """Match names to the data's species/cuts. A species stands for all its cuts, and a list for each item."""
    exact = {key(label): label for label in labels}
    by_alias = _by_alias(
        {label: _species_aliases(label) + _species_aliases(_fish_of(label)) for label in labels}
    )
    name_keys = set(map(key, names))
    first_spellings: dict[str, str] = {}

    def labels_of(name: str) -> list[str]:
        return list(
            dict.fromkeys(label for alias in _species_aliases(name) for label in by_alias.get(alias, []))
        )

    targets = {}
    for name in names:
        items = [item.strip() for item in re.split(r"[,;/&\n]|\band\b|\bor\b", name) if item.strip()]
        if key(name) in exact:
            targets[name] = [exact[key(name)]]
        elif labels_of(name):
            targets[name] = labels_of(name)
        elif len(items) > 1 and any(map(labels_of, items)):
            targets[name] = [label for item in items for label in labels_of(item) or [item]]
        else:
            targets[name] = [first_spellings.setdefault(loose_key(name), name)]
        # A cut that the advice in force does not name starts from the advice for the fish's other cuts.
        targets[name] += [label for label in labels_of(_fish_of(name)) if key(label) not in name_keys]
    return _with_near_spellings(targets, {label: _fish_of(label) for label in labels}, (), loose_key)
