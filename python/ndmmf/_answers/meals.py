"""The advisory table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base import arguments
from .._base.errors import OptionError, warn
from .._base.files import as_path
from .._base.table import Array, Floats, Table, guarding, texts
from .._fitted.contents import to_ppm
from .._fitted.labels import LabelIndex
from .._fitted.models import Fitted, PlainFit, PooledFit
from .._fitted.options import FitOptions
from .._fitted.populations import CONCENTRATIONS, DEFAULT_POPULATION, Population, checked_populations
from .advise import BASIS, Diet, caught_at_site
from .classes import length_classes, ranges
from .forecast import ADVICE_LEVEL, Forecast, forecast, judged_mean, mean_shift, quantile, repeated
from .notes import FEW_RECORDS, are_apart, joined, notes, records_at_site
from .sites import material_notes

BINS = (16, 12, 8, 4, 2, 1, 0)


@dataclass(frozen=True)
class Request:
    """The arguments of `Model.meals`."""

    populations: Any = None
    settings: Any = None
    year: Any = None
    site: Any = None
    species: Any = None
    classes: Any = None
    length_unit: Any = None
    bins: Any = BINS
    concentration: Any = "mean"


class Catches(NamedTuple):
    """The species at sites that a request is about, with the number and the ends of their length classes."""

    # It may have more events than were sampled.
    fitted: Fitted
    species: Array
    events: Array
    counts: Array
    low: Floats
    high: Floats


def _populations(fitted: Fitted, request: Request) -> dict[str, Population]:
    given = fitted.options.populations
    if request.populations is not None:
        given = checked_populations("populations", request.populations)
    elif request.settings is not None:
        given = FitOptions.gathered({"settings": request.settings}).populations
        if not given:
            warn(f"{as_path(request.settings)} has no populations, so the default one is used")
    populations = {
        name: Population.checked(values) for name, values in (given or {DEFAULT_POPULATION: {}}).items()
    }
    for population in populations.values():
        if fitted.facts["analyte"] and not (
            population.cutoffs or arguments.is_given(population.reference_dose)
        ):
            raise OptionError(
                f"the model is of {fitted.substance}, and the default reference dose is mercury's. Give "
                "populations, as in a settings file (--settings), each with a reference_dose or cutoffs"
            )
    return populations


def latest_events(fitted: Fitted) -> Array:
    """Each site's last event. Labels are in order, so that is its latest year."""
    sites = fitted.sites[1]
    return np.flatnonzero(np.r_[sites[1:] != sites[:-1], True]).astype(np.uint32)


def _events(fitted: Fitted, request: Request) -> tuple[Fitted, Array]:
    names, sites = fitted.sites
    wanted = (
        np.arange(len(names))
        if request.site is None
        else np.unique(LabelIndex(names, "site").find(request.site))
    )
    latest = latest_events(fitted)[wanted]
    if request.year is None:
        return fitted, latest
    if not fitted.facts["is_dated"]:
        raise OptionError("year needs a model with sites and years. Fit with site and date in place of event")
    year = arguments.whole("year", request.year, 1900, 2199)
    if isinstance(fitted, PooledFit):
        return fitted.at([f"{label[:-4]}{year}" for label in fitted.events["label"][latest].tolist()])
    events = np.flatnonzero((fitted.events["year"] == year) & np.isin(sites, wanted)).astype(np.uint32)
    remedy = "The pooled model, pooled=True (--pooled), predicts years that were not sampled"
    if not len(events):
        raise OptionError(f"none of the sites was sampled in {year}. {remedy}")
    if len(events) < len(wanted):
        warn(f"{len(wanted) - len(events):,} sites were not sampled in {year} and have no rows. {remedy}")
    return fitted, events


def catches(fitted: Fitted, request: Request) -> Catches:
    fitted, events = _events(fitted, request)
    species, events = caught_at_site(fitted, events)
    if request.species is not None:
        is_wanted = np.isin(species, fitted.species_index.find(request.species))
        species, events = species[is_wanted], events[is_wanted]
    classes = length_classes(fitted, species, request.classes, fitted.length_unit(request.length_unit))
    return Catches(fitted, species, events, *classes)


def _judged(fitted: Fitted, found: Forecast, concentration: str) -> Floats:
    if concentration == "mean":
        return judged_mean(fitted, found)
    is_single = concentration == "upper_prediction"
    upper = found.limits(quantile(fitted, ADVICE_LEVEL), of_one_fish=is_single)[1]
    return upper if is_single else upper + mean_shift(fitted)


def _meals(ppm: Floats, population: Population, bins: Floats) -> Floats:
    if population.cutoffs:
        counts, limits = np.array([(float(count), most) for count, most in population.cutoffs.items()])[
            ::-1
        ].T
        meals = np.r_[counts, 0][np.searchsorted(limits, ppm)]
    else:
        diet = Diet(population.reference_dose, population.body_mass, population.meal_size)
        with np.errstate(divide="ignore"):
            meals = np.r_[0, bins][np.searchsorted(bins, diet.meal_ppm_per_month() / ppm, side="right")]
    return np.where(np.isnan(ppm), np.nan, meals)


def _never_rising(meals: Floats, counts: Array) -> Floats:
    held, starts = meals.copy(), np.cumsum(counts) - counts
    for step in range(1, counts.max(initial=0)):
        rows = starts[counts > step] + step
        held[rows] = np.minimum(held[rows], held[rows - 1])
    return held


def meals(caught: Catches, request: Request) -> Table:
    fitted, species, events, counts, *ends = caught
    populations, unit = _populations(fitted, request), fitted.length_unit(request.length_unit)
    usual, bins = (
        arguments.choice("concentration", request.concentration, CONCENTRATIONS),
        np.unique(arguments.finite_array("bins", request.bins)),
    )
    if not len(bins) or bins[0] < 0:
        raise OptionError(f"bins must be numbers of meals, such as {BINS}, not {request.bins!r}")
    if lacking := np.count_nonzero(counts == 0):
        warn(f"{lacking:,} species/cuts at sites have no rows, since their lengths lie outside the classes")

    said = material_notes(fitted, species) | notes(fitted, species, events, None)
    records = records_at_site(fitted, species, events)
    if isinstance(fitted, PlainFit):
        said["few records of the species/cut at the site"] = records < FEW_RECORDS
        said["few records at the event"] = fitted.events["records"][events] < FEW_RECORDS
    pair = np.repeat(np.arange(len(counts)), counts)
    shorter, longer = (fitted.inches(end, unit) for end in ends)
    if isinstance(fitted, PooledFit) and fitted.is_curved:
        # A curve may turn up again on its way to a fish of no length.
        shorter = np.where(shorter > 0, shorter, fitted.lengths[species[pair], 0])
    found = [forecast(fitted, species[pair], events[pair], inches) for inches in (shorter, longer)]
    is_apart = are_apart(said, len(counts))[pair]
    kinds, ppm, allowed = [p.concentration or usual for p in populations.values()], [], []
    for kind, population in zip(kinds, populations.values(), strict=True):
        worse = np.maximum(*(_judged(fitted, end, kind) for end in found))
        ppm.append(np.where(is_apart, np.nan, to_ppm(worse, fitted.facts["response_unit"])))
        allowed.append(_meals(ppm[-1], population, bins))
    held = [_never_rising(each, counts) for each in allowed]

    # By site and species, then population, then length.
    groups = len(populations)
    sizes, starts = np.repeat(counts, groups), np.repeat(np.cumsum(counts) - counts, groups)
    row, group = ranges(starts, sizes), np.repeat(np.tile(np.arange(groups), len(counts)), sizes)
    pair, meals_held = pair[row], np.array(held)[group, row]
    said = {note: np.broadcast_to(applies, len(counts))[pair] for note, applies in said.items()}
    said["held at the meals of smaller fish"] = meals_held < np.array(allowed)[group, row]
    table = Table(
        {
            "site": fitted.sites[0][fitted.sites[1][events]][pair],
            "year": fitted.events["year"][events][pair]
            if fitted.facts["is_dated"]
            else np.full(len(row), np.nan),
            "species": fitted.species["label"][species][pair],
            "population": texts(list(populations))[group],
            "length_from": ends[0][row],
            "length_to": ends[1][row],
            "length_unit": repeated(unit * fitted.has_lengths, len(row)),
            "concentration": np.array(ppm)[group, row],
            "meals_per_month": meals_held,
            "records": records[pair],
            "note": joined(said, len(row)),
            "basis": texts([f"{BASIS}; from {CONCENTRATIONS[kind]}" for kind in kinds])[group],
        }
    )
    return guarding([] if request.settings is None else [as_path(request.settings)], table)
