"""Vocabularies and portals: tables of data, with no logic."""


def terms(text: str) -> frozenset[str]:
    """Return the words of a list that is written with spaces between them."""
    return frozenset(text.split())
