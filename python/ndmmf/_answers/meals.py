"""The advisory table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base import arguments
from .._base.errors import OptionError, warn
from .._base.files import as_path
from .._base.table import Array, Floats, Table, guarding, texts
from .._fitted.labels import LabelIndex
from .._fitted.models import Fitted, PlainFit, PooledFit
from .._fitted.populations import CONCENTRATIONS
from .advise import caught_at_site
from .caution import cautious_verdicts, plain_verdicts
from .classes import length_classes, ranges
from .diets import (
    BASIS,
    BINS,
    checked_bins,
    given_populations,
    meals_at,
    never_rising,
    require_limits,
    warn_of_limits,
)
from .forecast import repeated
from .judging import Classes
from .notes import FEW_RECORDS, joined, notes, records_at_site
from .sites import material_notes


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
    cautious: Any = True


class Catches(NamedTuple):
    """The species at sites that a request is about, with the number and the ends of their length classes."""

    # It may have more events than were sampled.
    fitted: Fitted
    species: Array
    events: Array
    counts: Array
    low: Floats
    high: Floats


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


def meals(whole: Fitted, caught: Catches, request: Request) -> Table:
    """`whole` is the model as it was fitted, and screened if it could be."""
    fitted, species, events, counts, low, high = caught
    populations = given_populations(whole, request.populations, request.settings)
    require_limits(whole, populations)
    usual = arguments.choice("concentration", request.concentration, CONCENTRATIONS)
    unit, bins = fitted.length_unit(request.length_unit), checked_bins(request.bins)
    if lacking := np.count_nonzero(counts == 0):
        warn(f"{lacking:,} species/cuts at sites have no rows, since their lengths lie outside the classes")

    pair, kinds = (
        np.repeat(np.arange(len(counts)), counts),
        [p.concentration or usual for p in populations.values()],
    )
    classes = Classes(species, events, pair, fitted.inches(low, unit), fitted.inches(high, unit))
    if arguments.switch("cautious", request.cautious):
        # A year that was not sampled is no event of the whole model, but its site has one.
        at_sites = events if fitted is whole else latest_events(whole)[fitted.sites[1][events]]
        year = None if request.year is None else int(request.year)
        verdicts = cautious_verdicts(whole, classes._replace(events=at_sites), kinds, year, unit)
    else:
        verdicts = plain_verdicts(fitted, classes, kinds)
    own: list[dict[str, Array]] = []
    for (name, population), kind in zip(populations.items(), kinds, strict=True):
        verdict = verdicts[kind]
        warn_of_limits(whole, name, population, verdict.ppm)
        allowed, trusting = (meals_at(ppm, population, bins) for ppm in (verdict.ppm, verdict.trusting))
        # A high suspect may be the one true warning, but can allow nothing.
        held = np.where(verdict.is_unsupported & (allowed > 0), np.nan, never_rising(allowed, counts))
        said = verdict.notes | {
            "held at the meals of smaller fish": held < allowed,
            "held back to what it would be without the suspects": held < never_rising(trusting, counts),
        }
        own.append(
            {"ppm": verdict.ppm, "meals": held, **verdict.columns}
            | {note: np.broadcast_to(a, len(pair)) for note, a in said.items()}
        )

    # By site and species, then population, then length.
    groups = len(populations)
    sizes, starts = np.repeat(counts, groups), np.repeat(np.cumsum(counts) - counts, groups)
    row, group = ranges(starts, sizes), np.repeat(np.tile(np.arange(groups), len(counts)), sizes)
    pair, rows = pair[row], {name: np.array([each[name] for each in own])[group, row] for name in own[0]}
    common, records = (
        material_notes(fitted, species) | notes(fitted, species, events, None),
        records_at_site(fitted, species, events),
    )
    if isinstance(fitted, PlainFit):
        common["few records of the species/cut at the site"] = records < FEW_RECORDS
        common["few records at the event"] = fitted.events["records"][events] < FEW_RECORDS
    common = {
        note: np.broadcast_to(applies, len(counts))[pair]
        for note, applies in common.items()
        if np.any(applies)
    }
    table = Table(
        {
            "site": fitted.sites[0][fitted.sites[1][events]][pair],
            "year": fitted.events["year"][events][pair]
            if fitted.facts["is_dated"]
            else np.full(len(row), np.nan),
            "species": fitted.species["label"][species][pair],
            "population": texts(list(populations))[group],
            "length_from": low[row],
            "length_to": high[row],
            "length_unit": repeated(unit * fitted.has_lengths, len(row)),
            "concentration": rows["ppm"],
            "meals_per_month": rows["meals"],
            "records": records[pair],
            "note": joined(common | {note: rows[note] for note in said}, len(row)),
            "basis": texts([f"{BASIS}; from {CONCENTRATIONS[kind]}" for kind in kinds])[group],
            **{name: rows[name] for name in verdict.columns},
        }
    )
    return guarding([] if request.settings is None else [as_path(request.settings)], table)
