"""The advisory table."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base import arguments
from .._base.errors import OptionError, warn
from .._base.groups import pair_keys, ranges, totals
from .._base.table import Array, Categorical, Floats, Table
from .._fitted.fit import FEW_RECORDS, Notes
from .._fitted.fitted import Fitted
from .._fitted.populations import CONCENTRATIONS, Population
from .._fitted.visits import Visits
from .advise import caught_at_site
from .caution import Verdict, cautious_verdicts, plain_verdicts
from .classes import length_classes
from .diets import (
    BASIS,
    BINS,
    checked_bins,
    meals_at,
    never_rising,
    warn_of_limits,
)
from .judging import Classes
from .notes import forecast_notes, joined, material_notes, repeated


@dataclass(frozen=True)
class Request:
    """The arguments of `Model.meals` and its kin."""

    populations: Any = None
    settings: Any = None
    year: Any = None
    site: Any = None
    species: Any = None
    classes: Any = None
    length_unit: Any = None
    bins: Any = BINS
    concentration: Any = "mean"
    cautious: Any = True
    previous: Any = None
    # For waters never sampled, the share of them to protect.
    share: Any = None


class Catches(NamedTuple):
    """The species at sites that a request is about, with the number and the ends of their length classes."""

    fitted: Fitted
    species: Array
    visits: Visits
    counts: Array
    low: Floats
    high: Floats


def _events(fitted: Fitted, request: Request) -> Visits:
    names, sites = fitted.calendar.site_names, fitted.calendar.sites
    wanted = (
        np.arange(len(names)) if request.site is None else np.unique(fitted.site_index.find(request.site))
    )
    latest = fitted.visits(fitted.calendar.latest()[wanted])
    if request.year is None:
        return latest
    if not fitted.facts["is_dated"]:
        raise OptionError("year needs a model with sites and years. Fit with site and date in place of event")
    year = arguments.whole("year", request.year, 1900, 2199)
    if fitted.fit.knows_other_years:
        return latest.in_years(year)
    events = np.flatnonzero((fitted.events["year"] == year) & np.isin(sites, wanted)).astype(np.uint32)
    remedy = "The pooled model, pooled=True (--pooled), predicts years that were not sampled"
    if not len(events):
        raise OptionError(f"none of the sites was sampled in {year}. {remedy}")
    if len(events) < len(wanted):
        warn(f"{len(wanted) - len(events):,} sites were not sampled in {year} and have no rows. {remedy}")
    return fitted.visits(events)


def catches(fitted: Fitted, request: Request, spans: Floats | None = None) -> Catches:
    species, events = caught_at_site(fitted, _events(fitted, request))
    if request.species is not None:
        is_wanted = np.isin(species, fitted.species_index.find(request.species))
        species, events = species[is_wanted], events[is_wanted]
    classes = length_classes(fitted, species, request.classes, fitted.length_unit(request.length_unit), spans)
    return Catches(fitted, species, events, *classes)


def kinds_of(populations: Mapping[str, Population], request: Request) -> list[str]:
    usual = arguments.choice("concentration", request.concentration, CONCENTRATIONS)
    return [population.concentration or usual for population in populations.values()]


def _by_catch(own: Sequence[Array], counts: Array) -> Array:
    """From a column for each population, that in which each catch has all its populations in turn."""
    if len(own) == 1:
        return own[0]
    starts = (np.cumsum(counts) - counts)[:, None] + counts.sum() * np.arange(len(own))
    return np.concatenate(own).take(ranges(starts.ravel(), counts.repeat(len(own))))


def _later(own: Sequence[Callable[[], Array]], counts: Array) -> Callable[[], Array]:
    return lambda: _by_catch([make() for make in own], counts)


def _repeated(column: Array | Categorical, counts: Array) -> Callable[[], Array]:
    if isinstance(column, Categorical):
        return Categorical(column.names, column.numbers.repeat(counts))
    return partial(column.repeat, counts)


def _held(verdict: Verdict, counts: Array, meals_for: Callable[[Floats], Floats]) -> dict[str, Array]:
    """The meals of some catches, and the notes on why they are no more."""
    allowed, trusting = meals_for(verdict.ppm), meals_for(verdict.trusting)
    # A high suspect may be the one true warning, but can allow nothing.
    held = np.where(verdict.is_unsupported & (allowed > 0), np.nan, never_rising(allowed, counts))
    return {
        "meals": held,
        "held at the meals of smaller fish": held < allowed,
        "held back to what it would be without the suspects": held < never_rising(trusting, counts),
    }


def tabulated(
    fitted: Fitted,
    caught: Catches,
    about: Mapping[str, Array | Categorical],
    common: Notes,
    verdicts: Mapping[str, Verdict],
    populations: Mapping[str, Population],
    request: Request,
) -> Table:
    """By catch, population and length. `about` has each catch's `year` and `records`, and any `site`."""
    (*_, counts, low, high), bins, kinds = caught, checked_bins(request.bins), kinds_of(populations, request)
    if lacking := np.count_nonzero(counts == 0):
        warn(f"{lacking:,} species/cuts at sites have no rows, since their lengths lie outside the classes")
    own: list[dict[str, Array]] = []
    for (name, population), kind in zip(populations.items(), kinds, strict=True):
        verdict = verdicts[kind]
        warn_of_limits(fitted, name, population, verdict.ppm)
        held = _held(verdict, counts, partial(meals_at, population=population, bins=bins))
        allowed, said = held.pop("meals"), verdict.notes | held
        own.append(
            {"ppm": verdict.ppm, "meals": allowed, "low": low, "high": high}
            | {
                "population": repeated(name, len(low)),
                "basis": repeated(f"{BASIS}; from {CONCENTRATIONS[kind]}", len(low)),
            }
            | {note: np.broadcast_to(a, len(low)) for note, a in said.items()}
        )
    about = {**about, "species": Categorical(fitted.species["label"], caught.species)}
    rows = {name: _by_catch([each[name] for each in own], counts) for name in own[0]}
    sizes = counts * len(populations)
    common = {
        note: np.broadcast_to(applies, len(counts)).repeat(sizes)
        for note, applies in common.items()
        if np.any(applies)
    }
    return Table(
        {
            **{name: _repeated(about[name], sizes) for name in ("site", "year", "species") if name in about},
            "population": rows["population"],
            "length_from": rows["low"],
            "length_to": rows["high"],
            "length_unit": repeated(
                fitted.length_unit(request.length_unit) * fitted.has_lengths, sizes.sum()
            ),
            "concentration": rows["ppm"],
            "meals_per_month": rows["meals"],
            "records": _repeated(about["records"], sizes),
            "note": joined(common | {note: rows[note] for note in said}, sizes.sum()),
            "basis": rows["basis"],
            **{
                name: _later([verdicts[kind].columns[name] for kind in kinds], counts)
                for name in verdict.columns
            },
        }
    )


def classes_of(caught: Catches, unit: str) -> Classes:
    fitted, species, events, counts, low, high = caught
    return Classes(species, events, counts, low, high, partial(fitted.inches, unit=unit))


def _records_and_notes(fitted: Fitted, species: Array, visits: Visits) -> tuple[Array, Notes]:
    cells = fitted.cells
    stocks = pair_keys(fitted.calendar.sites[cells.event], cells.species)
    records = totals(stocks, cells.records, pair_keys(visits.sites, species))
    common = material_notes(fitted, species) | forecast_notes(fitted, species, visits)
    if fitted.pooled is None:
        common["few records of the species/cut at the site"] = records < FEW_RECORDS
        common["few records at the event"] = fitted.events["records"][visits.rows] < FEW_RECORDS
    return records, common


def meals(
    whole: Fitted, request: Request, populations: Mapping[str, Population], spans: Floats | None
) -> Table:
    """The model has been screened if it could be."""
    fitted, species, events, *_ = caught = catches(whole, request, spans)
    unit, kinds = fitted.length_unit(request.length_unit), kinds_of(populations, request)
    classes = classes_of(caught, unit)
    if arguments.switch("cautious", request.cautious):
        year = None if request.year is None else int(request.year)
        verdicts = cautious_verdicts(whole, classes, kinds, year, unit)
    else:
        verdicts = plain_verdicts(fitted, classes, kinds)
    records, common = _records_and_notes(fitted, species, events)
    about: dict[str, Array | Categorical] = {
        "site": Categorical(fitted.calendar.site_names, events.sites),
        "year": fitted.calendar.shown_years(events.years),
        "records": records,
    }
    return tabulated(whole, caught, about, common, verdicts, populations, request)
