"""Screening figures for eating fish."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from .._base import arguments
from .._base.table import Array, Floats, Table, texts
from .._fitted.contents import Fitted, from_inches, to_ppm
from .predict import distribution, mean_shift, notes, repeated

BASIS = "screening figures, not an official advisory"
_DAYS_PER_MONTH = 365.25 / 12


class Diet(NamedTuple):
    reference_dose: float
    body_mass: float
    meal_size: float

    def meal_ppm_per_month(self) -> float:
        """Meals a month times their concentration. A ppm is a microgram in a gram."""
        dose, mass, meal = (arguments.positive(name, value) for name, value in self._asdict().items())
        return dose * mass * _DAYS_PER_MONTH / meal


def _caught_at_site(fitted: Fitted, events: Array) -> tuple[Array, Array]:
    """Each event with each species caught at its site in any year. Without sites, at the event itself."""
    parts, unused = fitted.covariance().parts(), fitted.unused_cells()
    every_event = np.arange(len(fitted.events))
    site = (
        np.unique(fitted.events["site"], return_inverse=True)[1] if "site" in fitted.events else every_event
    )
    caught_event = np.r_[np.repeat(every_event, np.diff(parts["cell_start"])), unused[:, 1]]
    caught_species = np.r_[parts["cell_species"], unused[:, 0]]
    sites, species = np.divmod(
        np.unique(site[caught_event] * len(fitted.species) + caught_species), len(fitted.species)
    )
    first, end = np.searchsorted(sites, site[events]), np.searchsorted(sites, site[events], side="right")
    counts = end - first
    rows = np.arange(counts.sum()) + np.repeat(end - np.cumsum(counts), counts)
    return species[rows].astype(np.uint32), np.repeat(events, counts)


def _rounded(length: float, is_upper_limit: bool) -> str:
    """To three figures, towards the safe side."""
    step = 10 ** (np.floor(np.log10(length)) - 2)
    return f"{(np.floor if is_upper_limit else np.ceil)(length / step) * step:.6g}"


def _sizes_below(fitted: Fitted, species: Array, events: Array, limit: float, unit: str) -> dict[str, Array]:
    """Where the mean crosses `limit`, a response, within the lengths seen for the species."""
    slope, level = fitted.species["estimate"][species], fitted.events["estimate"][events] + mean_shift(fitted)
    shortest, longest = fitted.lengths[species].T
    at_shortest, at_longest = (slope * np.log1p(inches) + level for inches in (shortest, longest))
    small_are_below, large_are_below = at_shortest < limit, at_longest < limit
    per_inch, crosses = arguments.per_standard(unit), small_are_below != large_are_below
    crossing = np.full(len(species), np.nan)
    crossing[crosses] = per_inch * np.expm1((limit - level[crosses]) / slope[crosses])
    answers = texts(["none", "all sizes seen", "unknown"])[
        np.where(np.isnan(at_shortest), 2, small_are_below)
    ]
    answers[crosses] = [
        f"{'up to' if is_rising else 'from'} {_rounded(length, is_rising)} {unit}"
        for length, is_rising in zip(
            crossing[crosses].tolist(), small_are_below[crosses].tolist(), strict=True
        )
    ]
    return {
        "sizes_below_threshold": answers,
        "threshold_length": crossing,
        "shortest_seen": from_inches(shortest, unit),
        "longest_seen": from_inches(longest, unit),
    }


def advise(
    fitted: Fitted,
    threshold: object,
    species: object,
    event: object,
    length: object,
    length_unit: object,
    diet: Diet,
) -> Table:
    threshold, allowance = arguments.positive("threshold", threshold), diet.meal_ppm_per_month()
    unit, response_unit = fitted.length_unit(length_unit), fitted.facts["response_unit"]
    limit = float(np.log1p(threshold * arguments.per_standard(response_unit)))
    events = (
        np.arange(len(fitted.events), dtype=np.uint32) if event is None else fitted.event_index.find(event)
    )
    if species is None:
        rows, events = _caught_at_site(fitted, events)
    else:
        wanted = fitted.species_index.find(species)
        rows, events = np.tile(wanted, len(events)), np.repeat(events, len(wanted))

    at_lengths: dict[str, Array] = {}
    inches: Floats | None = None
    if length is not None:
        each = arguments.positive_array("length", length)
        lengths, rows, events = (
            np.tile(each, len(rows)),
            np.repeat(rows, len(each)),
            np.repeat(events, len(each)),
        )
        inches = lengths / arguments.per_standard(unit)
        centre, _, one_fish_error = distribution(fitted, rows, events, inches)
        mean = to_ppm(centre + mean_shift(fitted), response_unit)
        with np.errstate(divide="ignore"):
            at_lengths = {
                "length": lengths,
                "mean": mean,
                "probability_above": _core.t_cdf((centre - limit) / one_fish_error, fitted.facts["freedom"]),
                "meals_per_month": allowance / mean,
            }
    return Table(
        {
            **fitted.about_events(events),
            "species": fitted.species["label"][rows],
            "threshold": np.full(len(rows), threshold),
            **_sizes_below(fitted, rows, events, limit, unit),
            "length_unit": repeated(unit, len(rows)),
            **at_lengths,
            "note": notes(fitted, rows, events, inches),
            "basis": repeated(BASIS, len(rows)),
        }
    )
