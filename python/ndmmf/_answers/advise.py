"""Screening figures for eating fish."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import OptionError, warn
from .._base.table import Array, Floats, Table, sorted_set
from .._fitted.contents import to_ppm
from .._fitted.models import Fitted
from .classes import ranges
from .diets import BASIS, Diet, doubts
from .forecast import forecast, judged_mean, repeated
from .notes import are_apart, joined, notes, pair_keys
from .sites import material_notes
from .sizes import sizes_below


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
    pairs = sorted_set(pair_keys(fitted, caught_site, caught_species))
    sites, species = np.divmod(pairs, len(fitted.species))
    first, end = np.searchsorted(sites, site[events]), np.searchsorted(sites, site[events], side="right")
    counts = end - first
    return species[ranges(first, counts)].astype(np.uint32), np.repeat(events, counts)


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
    for doubt in doubts(fitted, diet, {"threshold": threshold}):
        warn(doubt)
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
        inches = fitted.inches(lengths, unit)
    said = material_notes(fitted, rows) | notes(fitted, rows, events, inches)
    is_apart = are_apart(said, len(rows))
    if inches is not None:
        found = forecast(fitted, rows, events, inches)
        mean = to_ppm(judged_mean(fitted, found), response_unit)
        excess = found.upper(0) - limit
        with np.errstate(divide="ignore"):
            at_lengths = {
                "length": lengths,
                "mean": mean,
                "probability_above": _core.t_cdf(
                    excess / found.error(of_one_fish=True), fitted.facts["freedom"]
                ),
                "meals_per_month": np.where(is_apart, np.nan, allowance / mean),
            }
    sizes, unsure = sizes_below(fitted, rows, events, is_apart, limit, unit)
    return Table(
        {
            **fitted.about_events(events),
            "species": fitted.species["label"][rows],
            "threshold": np.full(len(rows), threshold),
            **sizes,
            "length_unit": repeated(unit * (fitted.has_lengths or length is not None), len(rows)),
            **at_lengths,
            "note": joined(said | unsure, len(rows)),
            "basis": repeated(BASIS, len(rows)),
        }
    )
