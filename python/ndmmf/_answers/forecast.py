"""What a model says of some fish on its own scale, and what must be said beside it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base import arguments
from .._base.table import Array, Floats, texts
from .._fitted.contents import Fitted

# A length that has been through another unit may miss the end of the range by its last digits.
_ROUNDING = 1e-9
Notes = dict[str, "Array | bool"]


class Forecast(NamedTuple):
    """The median response, and the variances of its error and of one fish about it."""

    centre: Floats
    variance: Floats
    fish_variance: float
    # Where there are only non-detects, upper limits are measured from this and there are no lower ones.
    ceiling: Floats
    # The variances are in units of this, squared.
    scale: float = 1.0

    @property
    def is_bounded(self) -> Array:
        return ~np.isnan(self.ceiling + self.variance)

    def error(self, *, of_one_fish: bool) -> Floats:
        return self.scale * np.sqrt(self.variance + self.fish_variance if of_one_fish else self.variance)

    def limits(self, quantile: float, *, of_one_fish: bool) -> tuple[Floats, Floats]:
        half_width, bounded = quantile * self.error(of_one_fish=of_one_fish), np.flatnonzero(self.is_bounded)
        low, high = self.centre - half_width, self.centre + half_width
        low[bounded], high[bounded] = -np.inf, self.ceiling[bounded] + half_width[bounded]
        return low, high


def forecast(fitted: Fitted, species: Array, events: Array, inches: Floats) -> Forecast:
    intervals, x = fitted.intervals(), np.log1p(inches)
    centre, variance, ceiling = intervals.forecast(species, events, x)
    if fitted.facts["intervals"] == "classical":
        # In this form a model of format 1 gives the very digits that it gave.
        return Forecast(
            centre, intervals.leverage(species, events, x), 1.0, ceiling, fitted.facts["interval_sigma"]
        )
    return Forecast(centre, variance, intervals.spread()[0], ceiling)


def quantile(fitted: Fitted, level: object) -> float:
    return _core.t_half_width(arguments.positive("level", level, below=1), fitted.facts["freedom"])


def mean_shift(fitted: Fitted) -> float:
    """How far the logarithm of a log-normal's mean lies above the mean of its logarithm."""
    return fitted.facts["interval_sigma"] ** 2 / 2


def _standings(fitted: Fitted) -> list[tuple[Array, Array]]:
    """For species and events: the component that each compares in, 0 for none, and whether it is bounded."""
    tables = fitted.species, fitted.events
    known = [np.where(np.isnan(t["estimate"]), 0, t["component"]).astype(np.uint32) for t in tables]
    standings = []
    for side, pairs in enumerate(fitted.intervals().ceilings()):
        bounded, partners = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        components, is_bounded = known[side].copy(), np.zeros(len(known[side]), dtype=bool)
        components[bounded], is_bounded[bounded] = known[1 - side][partners], True
        standings.append((components, is_bounded))
    return standings


def notes(fitted: Fitted, species: Array, events: Array, inches: Floats | None) -> Notes:
    (of_species, species_is_bounded), (of_events, event_is_bounded) = (
        (components.take(rows), is_bounded.take(rows))
        for (components, is_bounded), rows in zip(_standings(fitted), (species, events), strict=True)
    )
    no_slope, no_level = of_species == 0, of_events == 0
    has_answer = ~(no_slope | no_level)
    not_caught = has_answer & (of_species == of_events) & ~fitted.intervals().was_caught(species, events)
    if len(unused := fitted.unused_cells()):
        keys = unused[:, 0].astype(np.int64) << 32 | unused[:, 1]
        rows = np.flatnonzero(not_caught & (species_is_bounded | event_is_bounded))
        not_caught[rows] = ~np.isin(species[rows].astype(np.int64) << 32 | events[rows], keys)
    outside: Array | bool = False
    if inches is not None:
        shortest, longest = (fitted.lengths * [1 - _ROUNDING, 1 + _ROUNDING]).T
        outside = ~((shortest.take(species) <= inches) & (inches <= longest.take(species)))
    return {
        "the species/cut has no estimate": no_slope,
        "the event has no estimate": no_level,
        "species/cut and event are in different components": has_answer & (of_species != of_events),
        "only non-detects at the event: an upper bound": has_answer & event_is_bounded,
        "only non-detects of the species/cut: an upper bound": has_answer & species_is_bounded,
        "species/cut not caught at the event": not_caught,
        "length outside the range seen for the species/cut": outside,
        "the fit did not converge": not fitted.facts["converged"],
        "classical intervals, which are too narrow; fit again": fitted.facts["intervals"]
        != fitted.options.intervals,
    }


def joined(notes: Mapping[str, Array | bool], count: int) -> Array:
    """The text of each row's notes."""
    said = [note for note, applies in notes.items() if np.any(applies)]
    bits = np.zeros(count, dtype=np.uint16)
    for bit, note in enumerate(said):
        bits |= np.asarray(notes[note], dtype=np.uint16) << np.uint16(bit)
    combinations = range(1 << len(said))
    return texts(["; ".join(n for bit, n in enumerate(said) if c >> bit & 1) for c in combinations]).take(
        bits
    )


def repeated(text: str, count: int) -> Array:
    return np.broadcast_to(texts([text]), count)
