"""Screening figures for eating fish."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import DataError, OptionError, warn
from .._base.groups import pair_keys, ranges, split_keys
from .._base.table import Array, Floats, Table, sorted_set
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .._fitted.visits import Visits
from .._screening.screen import suspects_of, warn_of_no_screening
from .._screening.suspects import suspects_warning
from .diets import BASIS, Diet, unusual_limits
from .notes import forecast_notes, joined, material_notes, repeated
from .sizes import judged_mean, sizes_below


def _require_limits(fitted: Fitted, **limits: object) -> None:
    """Mercury's limits say nothing of another substance."""
    lacking = [name for name, value in limits.items() if not arguments.is_given(value)]
    if fitted.facts["analyte"] and lacking:
        names = " and ".join(f"{name} (--{name.replace('_', '-')})" for name in lacking)
        raise OptionError(
            f"the model is of {fitted.substance}, and the default limits are mercury's. Give your own "
            f'{names}. If it is mercury, fit with analyte="mercury"'
        )


def caught_at_site(fitted: Fitted, visits: Visits) -> tuple[Array, Visits]:
    """Return each visit with each species that was caught at its site in any year."""
    cells = fitted.cells
    sites, species = split_keys(sorted_set(pair_keys(fitted.calendar.sites[cells.event], cells.species)))
    firsts = np.searchsorted(sites, visits.sites)
    counts = np.searchsorted(sites, visits.sites, side="right") - firsts
    return species[ranges(firsts, counts)], visits.repeat(counts)


def _at_lengths(
    fitted: Fitted, species: Array, visits: Visits, inches: Floats, limit: float, diet: Diet
) -> dict[str, Array]:
    forecast = fitted.fit.forecast(species, visits, inches)
    mean = forecast.ppm(judged_mean(forecast))
    with np.errstate(divide="ignore"):
        standard_excess = (forecast.median_or_ceiling - limit) / forecast.sd_of_one_fish
        meals = diet.meal_ppm_per_month() / mean
    return {
        "mean": mean,
        "probability_above": _core.t_cdf(standard_excess, forecast.freedom),
        "meals_per_month": np.where(fitted.fit.are_apart(species, visits), np.nan, meals),
    }


def _suspect_notes(fitted: Fitted, visits: Visits) -> Notes:
    """Warn of any suspects, and return a note for the visits whose figures they bear on."""
    try:
        suspects = suspects_of(fitted)
    except DataError as error:
        warn_of_no_screening(error)
        return {"not screened for suspects: the model lacks its records": True}
    for message in suspects_warning(suspects):
        warn(f"advise takes suspects on trust, unlike meals: {message}")
    sites = fitted.site_index.rows_of(suspects["site"].tolist())
    years = np.nan_to_num(suspects["year"]).astype(np.int64)
    is_at_event = np.isin(pair_keys(visits.sites, visits.years), pair_keys(sites, years))
    # A model that knows other years lets each year of a site borrow from the rest.
    is_at_site = np.isin(visits.sites, sites) & fitted.fit.knows_other_years
    return {
        "the event has suspect records, which are taken on trust: use meals": is_at_event,
        "the site has suspect records, which are taken on trust: use meals": is_at_site & ~is_at_event,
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
    _require_limits(fitted, threshold=threshold, reference_dose=diet.reference_dose)
    threshold = arguments.positive("threshold", threshold)
    diet = diet.checked()
    for message in unusual_limits(fitted, diet, {"threshold": threshold}):
        warn(message)
    unit = fitted.length_unit(length_unit)
    limit = float(np.log1p(threshold * arguments.PER_STANDARD[fitted.facts["response_unit"]]))

    visits = fitted.all_visits() if event is None else fitted.find_visits(event)
    if species is None:
        species_rows, visits = caught_at_site(fitted, visits)
    else:
        wanted = fitted.species_index.find(species)
        species_rows = np.tile(wanted, len(visits))
        visits = visits.repeat(len(wanted))

    at_lengths: dict[str, Array] = {}
    inches: Floats | None = None
    if length is not None:
        wanted_lengths = arguments.positive_array("length", length)
        lengths = np.tile(wanted_lengths, len(visits))
        species_rows = species_rows.repeat(len(wanted_lengths))
        visits = visits.repeat(len(wanted_lengths))
        inches = fitted.inches(lengths, unit)
        at_lengths = {"length": lengths, **_at_lengths(fitted, species_rows, visits, inches, limit, diet)}

    sizes, size_notes = sizes_below(fitted, species_rows, visits, limit, unit)
    notes = (
        material_notes(fitted, species_rows)
        | forecast_notes(fitted, species_rows, visits, inches)
        | size_notes
    )
    notes |= _suspect_notes(fitted, visits)
    count = len(visits)
    return Table(
        {
            **visits.columns(),
            "species": fitted.species["label"][species_rows],
            "threshold": np.full(count, threshold),
            **sizes,
            "length_unit": repeated(unit if fitted.has_lengths or length is not None else "", count),
            **at_lengths,
            "note": joined(notes, count),
            "basis": repeated(BASIS, count),
        }
    )
