"""Whether a text names a fish, a substance, or something that advice is not about."""

from __future__ import annotations

from .knowledge import places, substances, tissues
from .spelling import has_word, name_of, remembered, words


@remembered
def names_a_fish(text: str) -> bool:
    parts = words(text)
    return any(
        word in places.FISH or (word.endswith("fish") and word not in tissues.NOT_FISH) for word in parts
    )


def is_not_fish(text: str) -> bool:
    """Return whether a text names another animal. An oyster toadfish is a fish, and Clam Lake is a place."""
    return has_word(text, tissues.NOT_FISH) and not (names_a_fish(text) or has_word(text, places.WATERS))


def is_not_fillet(text: str) -> bool:
    return has_word(text, tissues.OTHER_PARTS) and not has_word(text, tissues.FILLETS | places.WATERS)


@remembered
def substance_in(text: str) -> str | None:
    """Return the substance that a text names, if it is just that name. A batch called THg-101 is not."""
    parts = [word for word in words(text) if word not in substances.FORMS] or list(words(text)[-1:])
    stem = name_of(" ".join(parts)).stem
    if stem in substances.MERCURY or "".join(parts) in substances.MERCURY:
        return "mercury"
    if stem in substances.OTHERS or stem in substances.SYMBOLS:
        return stem.removesuffix("s") or stem
    return None
