"""Unused columns whose groups differ in their results: a unit, a basis, a tissue or a laboratory."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.table import Array, Floats
from ..._base.text import quoted
from ..findings import Finding, notice
from ..knowledge import names
from ..wording import notices
from .choosing import holds_dates
from .sampled import Audited

_LEAST_ROWS = 3
# The events at one site typically lie this far apart, on the log scale.
_EVENT_SD = 0.3


class Level(NamedTuple):
    """A level is one way of comparing like with like."""

    factors: Sequence[Array]
    least_ratio: float
    # A difference could come by chance from these groups, or from single fish if there are none.
    clusters: Array | None


class Comparison:
    """These are the residuals of a fit with a common slope, from which any group's difference follows."""

    def __init__(self, x: Floats, y: Floats, level: Level) -> None:
        self._level = level
        self._sizes = [np.bincount(factor) for factor in level.factors]
        self._x = self._within(x)
        self._residuals = self._without_slope(self._within(y))
        self._freedom = len(y) - sum(map(np.count_nonzero, self._sizes)) - 1

    def _within(self, values: Floats) -> Floats:
        """Return the values less the effects of the factors."""
        for _ in range(6 if len(self._sizes) > 1 else 1):
            for factor, sizes in zip(self._level.factors, self._sizes, strict=True):
                values = values - (np.bincount(factor, values) / np.maximum(sizes, 1)).take(factor)
        return values

    def _without_slope(self, values: Floats) -> Floats:
        return np.asarray(values - self._x * (values @ self._x) / max(float(self._x @ self._x), 1e-9))

    def difference(self, is_in: Array) -> float | None:
        """Return the log ratio if it is large and clear, else 0, or None if this level cannot tell."""
        contrast = self._without_slope(self._within(is_in.astype(float)))
        information = contrast @ contrast
        if information < max(1, 0.02 * len(is_in) * is_in.var()) or self._freedom < 5:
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
    """Return whether the group is just the results within some bounds, as in a column of advice."""
    inside = y[is_in]
    outside = y[~is_in]
    gaps = np.r_[
        inside.min() - outside[outside <= inside.min()], outside[outside >= inside.max()] - inside.max()
    ]
    return len(gaps) >= len(outside) and bool(gaps.min() < math.log(1.5))


def _effect(comparisons: Sequence[Comparison], y: Floats, is_in: Array) -> float:
    """Return a group's difference by the closest comparison that can tell, or 0 if it has none."""
    differences = (comparison.difference(is_in) for comparison in comparisons)
    effect = next((difference for difference in differences if difference is not None), 0.0)
    return effect if effect and not _is_cut_from(y, is_in) else 0.0


def find_contrasts(table: Audited) -> Iterator[Finding]:
    judgement = table.judgement
    columns = [
        column
        for column in table.few_valued()
        if not judgement.header.has_word(column, names.BIOLOGY_WORDS) and not holds_dates(judgement, column)
    ]
    if not columns:
        return
    has_lengths = not np.isnan(table.inches).all()
    rows = np.flatnonzero(table.is_detect & ~(has_lengths & np.isnan(table.inches)))
    x = np.nan_to_num(np.log(table.inches[rows]))
    y = np.log(table.ppm[rows])
    species, events, sites = (
        numbers[rows].astype(np.intp) for numbers in (table.species, table.events, table.sites)
    )
    # Years differ by nature, and sites manyfold, so that between them only a basis or a unit shows. Other
    # substances than mercury vary more still, with the fat of a fish and the history of a place.
    leeway = 3 if judgement.analyte else 1
    levels = [
        Level((species, events), 1.9 * leeway, None),
        Level((species, sites), 3 * leeway, events),
        Level((species,), 20 * leeway**2, sites),
    ]
    comparisons = [Comparison(x, y, level) for level in levels] if len(rows) > 2 * _LEAST_ROWS else []
    for column in columns:
        all_places, texts = table.profiles.labels(column)
        places = all_places[rows] + 1
        counts = np.bincount(places, minlength=2)
        smaller = [group for group in np.argsort(counts)[:-1].tolist() if counts[group] >= _LEAST_ROWS]
        effects = {group: _effect(comparisons, y, places == group) for group in smaller}
        if any(effects.values()):
            group = max(effects, key=lambda group: abs(effects[group]))
            yield notice(
                notices.CONTRAST,
                name=judgement.name(column),
                value=quoted(texts[group - 1]) if group else "blank",
                ratio=float(f"{math.exp(abs(effects[group])):.2g}"),
                side="higher" if effects[group] > 0 else "lower",
                rows=judgement.rows_with(column, texts[int(np.argmax(counts[1:]))]),
            )
