"""Numbers of meals, in words and colours."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .._answers.diets import BINS

# After viridis. They run from dark to light, and so stay in order without colour.
_COLOURS = ("#2b0036", "#46408a", "#2a788e", "#22a884", "#7ad151", "#d8e219", "#fdf6b2")
NO_COLOUR = "#ffffff"
# Advice from fish caught more than so many years ago is marked as old.
FRESH_YEARS = 10


def in_words(meals: float) -> str:
    if np.isnan(meals):
        return "No advice"
    return "Do not eat" if meals == 0 else f"{meals:g} meal{'s' * (meals != 1)} a month"


def colours(levels: Iterable[float]) -> dict[float, str]:
    """The usual bins always have the same ones. Others are spread over them in order."""
    known = sorted({meals for meals in levels if not np.isnan(meals)} | {0})
    if set(known) <= set(BINS):
        return dict(zip(sorted(BINS), _COLOURS, strict=True))
    steps = np.linspace(0, len(_COLOURS) - 1, len(known))
    parts = np.array([list(bytes.fromhex(colour[1:])) for colour in _COLOURS]).T
    mixed = (
        np.array([np.interp(steps, range(len(_COLOURS)), part) for part in parts]).T.round().astype(np.uint8)
    )
    return {meals: f"#{colour.tobytes().hex()}" for meals, colour in zip(known, mixed, strict=True)}
