"""Unused columns whose groups differ in their results: a unit, a basis, a tissue or a laboratory."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.table import Array, Floats
from ..knowledge import names
from ..wording import notices, quoted
from .guesses import holds_dates
from .sampled import Sampled

_LEAST_ROWS = 3
# How far apart the events at one site typically lie, on the log scale.
_EVENT_SD = 0.3


class Level(NamedTuple):
    """One way of comparing like with like."""

    factors: Sequence[Array]
    least_ratio: float
    # The groups that a difference could come from by chance, if not single fish.
    clusters: Array | None


def _within(values: Floats, factors: Sequence[Array]) -> Floats:
    """Less the effects of some factors."""
    for _ in range(6 if len(factors) > 1 else 1):
        for factor in factors:
            values = values - (np.bincount(factor, values) / np.maximum(np.bincount(factor), 1))[factor]
    return values


class Comparison:
    """The residuals of a fit with a common slope, from which any group's difference follows."""

    def __init__(self, x: Floats, y: Floats, level: Level) -> None:
        self._level, self._x = level, _within(x, level.factors)
        self._residuals = self._without_slope(_within(y, level.factors))
        self._freedom = len(y) - sum(np.count_nonzero(np.bincount(factor)) for factor in level.factors) - 1

    def _without_slope(self, values: Floats) -> Floats:
        return np.asarray(values - self._x * (values @ self._x) / max(float(self._x @ self._x), 1e-9))

    def difference(self, is_in: Array) -> float | None:
        """The logarithm of the ratio if it is large and clear, or 0. None if this level cannot tell."""
        contrast = self._without_slope(_within(is_in.astype(float), self._level.factors))
        if (information := contrast @ contrast) < max(
            1, 0.02 * len(is_in) * is_in.var()
        ) or self._freedom < 5:
            return None
        effect = float(contrast @ self._residuals / information)
        variance = np.sum((self._residuals - effect * contrast) ** 2) / self._freedom / information
        if self._level.clusters is not None:
            variance += (
                _EVENT_SD**2 * np.sum(np.bincount(self._level.clusters, contrast) ** 2) / information**2
            )
        return (
            effect if abs(effect) >= max(math.log(self._level.least_ratio), 4 * math.sqrt(variance)) else 0.0
        )


def _is_cut_from(y: Floats, is_in: Array) -> bool:
    """Whether the group is just the results within some bounds, as in a column of advice."""
    inside, outside = y[is_in], y[~is_in]
    gaps = np.r_[
        inside.min() - outside[outside <= inside.min()], outside[outside >= inside.max()] - inside.max()
    ]
    return len(gaps) >= len(outside) and bool(gaps.min() < math.log(1.5))


def find_contrasts(sampled: Sampled) -> None:
    draft, header = sampled.draft, sampled.draft.header
    columns = [
        c
        for c in sampled.few_valued()
        if not header.has_word(c, names.BIOLOGY_WORDS) and not holds_dates(draft, c)
    ]
    columns = [column for column in columns if all(flag.column != column for flag in draft.flags)]
    if not columns:
        return
    has_lengths = not np.isnan(sampled.inches).all()
    rows = np.flatnonzero(sampled.is_detect & ~(has_lengths & np.isnan(sampled.inches)))
    x, y = np.nan_to_num(np.log(sampled.inches[rows])), np.log(sampled.ppm[rows])
    species, events, sites = sampled.species[rows], sampled.events[rows], sampled.sites[rows]
    # Sites differ manyfold by nature, so between them only a slip of units shows.
    levels = [
        Level((species, events), 1.9, None),
        Level((species, sites), 1.9, events),
        Level((species,), 20, sites),
    ]
    comparisons = [Comparison(x, y, level) for level in levels] if len(rows) > 2 * _LEAST_ROWS else []
    for column in columns:
        places, texts = sampled.profiles.labels(column)
        places, counts = places[rows] + 1, np.bincount(places[rows] + 1, minlength=1)
        effects = {}
        for group in np.argsort(counts)[:-1].tolist():
            if counts[group] >= _LEAST_ROWS:
                instructions = (comparison.difference(places == group) for comparison in comparisons)
                effect = next((effect for effect in instructions if effect is not None), 0.0)
                effects[group] = effect if effect and not _is_cut_from(y, places == group) else 0.0
        if any(effects.values()):
            group = max(effects, key=lambda group: abs(effects[group]))
            draft.tell(
                notices.CONTRAST,
                name=draft.name(column),
                value=quoted(texts[group - 1]) if group else "blank",
                ratio=float(f"{math.exp(abs(effects[group])):.2g}"),
                side="higher" if effects[group] > 0 else "lower",
                rows={draft.name(column): texts[int(np.argmax(counts[1:]))]},
            )
