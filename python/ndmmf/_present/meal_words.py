"""Numbers of meals, in words and colours."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .._advice.request import BINS

# The colours follow viridis. They run from dark to light, and so stay in order when printed in grey.
_COLOURS = ("#2b0036", "#46408a", "#2a788e", "#22a884", "#7ad151", "#d8e219", "#fdf6b2")
NO_COLOUR = "#ffffff"
# Advice from fish caught more than so many years ago is marked as old.
FRESH_YEARS = 10


def in_words(meals: float) -> str:
    if np.isnan(meals):
        return "No advice"
    if meals == 0:
        return "Do not eat"
    return "1 meal a month" if meals == 1 else f"{meals:g} meals a month"


def colours(levels: Iterable[float]) -> dict[float, str]:
    """Return a colour for each number of meals. The usual bins keep theirs; others are spread in order."""
    known = sorted({meals for meals in levels if not np.isnan(meals)} | {0})
    if set(known) <= set(BINS):
        return dict(zip(sorted(BINS), _COLOURS, strict=True))
    steps = np.linspace(0, len(_COLOURS) - 1, len(known))
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in _COLOURS]).T
    interpolated = np.array([np.interp(steps, range(len(_COLOURS)), channel) for channel in channels])
    mixed = interpolated.T.round().astype(np.uint8)
    return {meals: f"#{colour.tobytes().hex()}" for meals, colour in zip(known, mixed, strict=True)}
