"""The names by which people know the sites, whose labels may hold codes, as in ``Trout Lake|46187920``."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from .._core import label_key

_SHORTEST_WORD = 3


def is_code(part: str) -> bool:
    """Return whether a part of a label is like 46187920 or MN-0042. "Lake 239" is a name."""
    has_word = any(word.isalpha() and len(word) >= _SHORTEST_WORD for word in part.split())
    return any(map(str.isdigit, part)) and not has_word


def _name_in(label: str) -> str:
    parts = label.split("|")
    names = [part for part in parts if not is_code(part)]
    return ", ".join(names or parts)


def _code_in(label: str) -> str:
    """Return what tells a site from another of its name: its code, or else its whole label."""
    parts = label.split("|")
    codes = [part for part in parts if is_code(part)]
    return ", ".join(codes or parts)


def _shared(names: Sequence[str]) -> list[bool]:
    keys = [label_key(name) for name in names]
    counts = Counter(keys)
    return [counts[key] > 1 for key in keys]


def public_names(labels: Sequence[str], given_names: Sequence[str]) -> list[str]:
    """Return a different name for each site. A given name is empty where the label has to supply one."""
    names = [given or _name_in(label) for label, given in zip(labels, given_names, strict=True)]
    # Two stations may share a name and a code, and then only their whole labels tell them apart.
    for distinction_in in (_code_in, str):
        shown = [
            f"{name} ({distinction_in(label)})" if is_shared and name != distinction_in(label) else name
            for name, label, is_shared in zip(names, labels, _shared(names), strict=True)
        ]
        if not any(_shared(shown)):
            break
    return shown
