"""Screening figures for eating fish."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import OptionError
from .._base.table import Array, Floats, Table, texts
from .._fitted.contents import from_inches, to_ppm
from .._fitted.models import Fitted
from .classes import ranges
from .forecast import Forecast, forecast, mean_shift, quantile, repeated, slope_has_no_sign
from .notes import Notes, are_apart, joined, notes
from .sites import material_notes

BASIS = "screening figures, not an official advisory"
_DAYS_PER_MONTH = 365.25 / 12
# Of upper bounds, and of the interval that must give a slope a sign.
_LEVEL = 0.95


class Diet(NamedTuple):
    reference_dose: float
    body_mass: float
    meal_size: float

    def meal_ppm_per_month(self) -> float:
        """Meals a month times their concentration. A ppm is a microgram in a gram."""
        dose, mass, meal = (arguments.positive(name, value) for name, value in self._asdict().items())
        return dose * mass * _DAYS_PER_MONTH / meal


def _require_own(fitted: Fitted, **limits: object) -> None:
    """Mercury's limits say nothing of another substance."""
    lacking = [name for name, value in limits.items() if not arguments.is_given(value)]
    if fitted.facts["analyte"] and lacking:
        names = " and ".join(f"{name} (--{name.replace('_', '-')})" for name in lacking)
        raise OptionError(
            f"the model is of {fitted.substance}, and the default limits are mercury's. Give your own "
            f'{names}. If it is mercury, fit with analyte="mercury"'
        )


def caught_at_site(fitted: Fitted, events: Array) -> tuple[Array, Array]:
    """Each event with each species caught at its site in any year. Without sites, at the event itself."""
    site, (caught_species, caught_site, _) = fitted.sites[1], fitted.caught()
    pairs = np.unique(caught_site.astype(np.int64) * len(fitted.species) + caught_species)
    sites, species = np.divmod(pairs, len(fitted.species))
    first, end = np.searchsorted(sites, site[events]), np.searchsorted(sites, site[events], side="right")
    counts = end - first
    return species[ranges(first, counts)].astype(np.uint32), np.repeat(events, counts)


def _rounded(length: float, is_upper_limit: bool) -> str:
    """To three figures, towards the safe side."""
    step = 10 ** (np.floor(np.log10(length)) - 2)
    return f"{(np.floor if is_upper_limit else np.ceil)(length / step) * step:.6g}"


def judged_mean(fitted: Fitted, found: Forecast) -> Floats:
    """The mean that advice goes by, as a response. With only non-detects that is its upper bound."""
    upper = found.limits(quantile(fitted, _LEVEL), of_one_fish=False)[1]
    return np.where(found.is_bounded, upper, found.centre) + mean_shift(fitted)


def _crossing(fitted: Fitted, species: Array, events: Array, limit: float, ends: list[Floats]) -> Floats:
    """The inches at which the mean reaches `limit`, between two lengths at which it is on either side."""
    (low, high), rows = np.log1p(fitted.lengths[species].T), np.arange(len(species))
    (at_low, at_high), x = (end - limit for end in ends), np.empty(len(species))
    # One step is exact for a line. An upper bound is slightly curved, and takes a few.
    for _ in range(50):
        x[rows] = (low - at_low * (high - low) / (at_high - at_low))[rows]
        miss = judged_mean(fitted, forecast(fitted, species[rows], events[rows], np.expm1(x[rows]))) - limit
        is_low = (miss < 0) == (at_low[rows] < 0)
        low[rows[is_low]], at_low[rows[is_low]] = x[rows[is_low]], miss[is_low]
        high[rows[~is_low]], at_high[rows[~is_low]] = x[rows[~is_low]], miss[~is_low]
        if not len(rows := rows[np.abs(miss) > 1e-9]):
            break
    return np.expm1(x)


def _sizes_below(
    fitted: Fitted, species: Array, events: Array, is_apart: Array, limit: float, unit: str
) -> tuple[dict[str, Array], Notes]:
    """Where the mean crosses `limit`, a response, within the lengths seen for the species."""
    shortest, longest = fitted.lengths[species].T
    found = [forecast(fitted, species, events, inches) for inches in (shortest, longest)]
    ends = [np.where(is_apart, np.nan, judged_mean(fitted, end)) for end in found]
    small_are_below, large_are_below = (end < limit for end in ends)
    crosses = small_are_below != large_are_below
    unsigned = crosses & slope_has_no_sign(fitted, species, events, _LEVEL)
    crosses &= ~unsigned
    crossing = np.full(len(species), np.nan)
    inches = _crossing(fitted, species[crosses], events[crosses], limit, [end[crosses] for end in ends])
    crossing[crosses] = arguments.PER_STANDARD[unit] * inches
    # An upper bound above the threshold does not show that the fish are.
    is_unknown = np.isnan(ends[0]) | unsigned | (found[0].is_bounded & ~small_are_below)
    answers = texts(["none", "all sizes seen", "unknown"])[np.where(is_unknown, 2, small_are_below)]
    answers[crosses] = [
        f"{'up to' if is_rising else 'from'} {_rounded(length, is_rising)} {unit}"
        for length, is_rising in zip(
            crossing[crosses].tolist(), small_are_below[crosses].tolist(), strict=True
        )
    ]
    columns = {
        "sizes_below_threshold": answers,
        "threshold_length": crossing,
        "shortest_seen": from_inches(shortest, unit),
        "longest_seen": from_inches(longest, unit),
    }
    return columns, {"the slope is too uncertain to say whether small or large fish are safer": unsigned}


def advise(
    fitted: Fitted,
    threshold: object,
    species: object,
    event: object,
    length: object,
    length_unit: object,
    diet: Diet,
) -> Table:
    _require_own(fitted, threshold=threshold, reference_dose=diet.reference_dose)
    threshold, allowance = arguments.positive("threshold", threshold), diet.meal_ppm_per_month()
    unit, response_unit = fitted.length_unit(length_unit), fitted.facts["response_unit"]
    limit = float(np.log1p(threshold * arguments.PER_STANDARD[response_unit]))
    events: Array = np.arange(len(fitted.events), dtype=np.uint32)
    if event is not None:
        fitted, events = fitted.at(event)
    if species is None:
        rows, events = caught_at_site(fitted, events)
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
        inches = lengths / arguments.PER_STANDARD[unit]
    said = material_notes(fitted, rows) | notes(fitted, rows, events, inches)
    is_apart = are_apart(said, len(rows))
    if inches is not None:
        found = forecast(fitted, rows, events, inches)
        mean = to_ppm(judged_mean(fitted, found), response_unit)
        excess = np.where(found.is_bounded, found.ceiling, found.centre) - limit
        with np.errstate(divide="ignore"):
            at_lengths = {
                "length": lengths,
                "mean": mean,
                "probability_above": _core.t_cdf(
                    excess / found.error(of_one_fish=True), fitted.facts["freedom"]
                ),
                "meals_per_month": np.where(is_apart, np.nan, allowance / mean),
            }
    sizes, doubts = _sizes_below(fitted, rows, events, is_apart, limit, unit)
    return Table(
        {
            **fitted.about_events(events),
            "species": fitted.species["label"][rows],
            "threshold": np.full(len(rows), threshold),
            **sizes,
            "length_unit": repeated(unit, len(rows)),
            **at_lengths,
            "note": joined(said | doubts, len(rows)),
            "basis": repeated(BASIS, len(rows)),
        }
    )
