"""Step 1: the species at sites that advice is asked for, and their length classes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._answers.advise import caught_at_site
from .._base import arguments
from .._base.errors import OptionError, warn
from .._base.groups import ranges
from .._base.notices import Notice, remedy
from .._base.table import Array, Floats
from .._fitted.fitted import Fitted
from .._fitted.options import checked_edges
from .._fitted.visits import Visits
from .request import Request

USUAL_WIDTHS = {"mm": 50, "cm": 5, "in": 2}
# A fish this many times shorter or longer than the next is a stray, if such fish are few.
_GAP = 1.5
_RECORDS_PER_STRAY = 50
_LEAST_RECORDS_FOR_STRAYS = 5
# A width that makes more classes than this is in the wrong unit. The usual width is trusted further.
_MOST_CLASSES = 1000
_MOST_USUAL_CLASSES = 1_000_000


@dataclass(frozen=True, eq=False)
class Classes:
    """Some stocks, each with its length classes in turn. A stock is one species/cut at one site."""

    # These have an item for each stock. Its visit is the site's latest, or that of the year asked for.
    species: Array
    visits: Visits
    counts: Array
    # These have an item for each class: the number of its stock, and its two ends in `unit`.
    stock: Array
    low: Floats
    high: Floats
    unit: str
    # Advice for waters never sampled has one stock for each species, and its visits mean nothing.
    is_regional: bool = False

    def __len__(self) -> int:
        return len(self.stock)

    def of_stocks(self, is_chosen: Array) -> Classes:
        counts = self.counts[is_chosen]
        stock = np.arange(len(counts)).repeat(counts)
        rows = is_chosen[self.stock]
        return Classes(
            self.species[is_chosen],
            self.visits[is_chosen],
            counts,
            stock,
            self.low[rows],
            self.high[rows],
            self.unit,
        )

    def ends_in_inches(self, fitted: Fitted) -> Floats:
        """Return a row for each class, with its shorter and its longer end."""
        return np.column_stack([fitted.inches(self.low, self.unit), fitted.inches(self.high, self.unit)])


def in_unit(inches: Floats, unit: str) -> Floats:
    """Return lengths in a unit. They are rounded, so that one which lay on an edge does not pass it."""
    return np.round(inches * arguments.PER_STANDARD[unit], 8)


def usual_lengths(fitted: Fitted) -> Floats:
    """Return the shortest and longest fish of each species that was read, in inches, without strays."""
    # The last axis runs inwards from the most extreme fish.
    extremes = fitted.extremes
    records = fitted.species["records"][: len(extremes), None, None]
    most_strays = np.where(
        records < _LEAST_RECORDS_FOR_STRAYS, 0, np.maximum(1, records // _RECORDS_PER_STRAY)
    )
    fish_beyond = np.arange(extremes.shape[2])
    with np.errstate(divide="ignore", invalid="ignore"):
        follows_gap = np.abs(np.diff(np.log(extremes), prepend=np.nan)) > np.log(_GAP)
    strays = np.where(follows_gap & (fish_beyond <= most_strays), fish_beyond, 0).max(axis=2)
    return np.take_along_axis(extremes, strays[..., None], axis=2)[..., 0]


def _edges(given: object, unit: str, longest: float) -> Floats:
    """Return the edges that were given, or those of a width, from zero to beyond the longest fish."""
    if arguments.is_sequence(given):
        return checked_edges("classes", given)
    width = USUAL_WIDTHS[unit] if given is None else arguments.positive("classes", given)
    count = longest // width + 2
    if count > (_MOST_USUAL_CLASSES if given is None else _MOST_CLASSES):
        raise OptionError(f"classes of {width:g} {unit} would number {count:,.0f}. Check the unit")
    return np.round(width * np.arange(count, dtype=np.float64), 8)


def length_classes(
    fitted: Fitted, species: Array, visits: Visits, request: Request, spans: Floats
) -> Classes:
    """Return the classes of some stocks. They cover `spans`, each species' shortest and longest in inches."""
    unit = fitted.length_unit(request.length_unit)
    if fitted.has_lengths:
        shortest, longest = in_unit(spans[species], unit).T
        edges = _edges(request.classes, unit, longest.max(initial=0))
    else:
        shortest = longest = np.zeros(len(species))
        edges = np.array([0, np.inf])
    first = np.maximum(np.searchsorted(edges, shortest, side="right") - 1, 0)
    # A species whose fish all lie on one edge still gets the class that starts there.
    end = np.maximum(np.searchsorted(edges, longest), first + (longest >= edges[0]))
    counts = np.maximum(np.minimum(end, len(edges) - 1) - first, 0)
    if without_rows := np.count_nonzero(counts == 0):
        warn(
            f"{without_rows:,} species/cuts at sites have no rows, since their lengths lie outside the "
            "classes"
        )
    lower_edges = ranges(first, counts)
    stock = np.arange(len(species)).repeat(counts)
    return Classes(species, visits, counts, stock, edges[lower_edges], edges[lower_edges + 1], unit)


def checked_year(fitted: Fitted, request: Request) -> int | None:
    if request.year is None:
        return None
    if not fitted.facts["is_dated"]:
        raise OptionError("year needs a model with sites and years. Fit with site and date in place of event")
    return arguments.whole("year", request.year, 1900, 2199)


def _visits_asked_for(fitted: Fitted, request: Request) -> Visits:
    events = fitted.calendar
    sites = np.arange(len(events.site_names))
    if request.site is not None:
        sites = np.unique(fitted.site_index.find(request.site))
    latest = fitted.visits(events.latest()[sites])
    year = checked_year(fitted, request)
    if year is None:
        return latest
    if fitted.fit.knows_other_years:
        return latest.in_years(year)
    sampled = np.flatnonzero((events.years == year) & np.isin(events.sites, sites)).astype(np.uint32)
    way = remedy("The pooled model, {pooled}, predicts years that were not sampled", pooled=True)
    if not len(sampled):
        raise OptionError(Notice(f"none of the sites was sampled in {year}", way))
    if len(sampled) < len(sites):
        warn(Notice(f"{len(sites) - len(sampled):,} sites were not sampled in {year} and have no rows", way))
    return fitted.visits(sampled)


def classes_at_sites(fitted: Fitted, request: Request, spans: Floats) -> Classes:
    """Return the classes of each species caught at each site, as far as the request asks for them."""
    species, visits = caught_at_site(fitted, _visits_asked_for(fitted, request))
    if request.species is not None:
        is_wanted = np.isin(species, fitted.species_index.find(request.species))
        species = species[is_wanted]
        visits = visits[is_wanted]
    return length_classes(fitted, species, visits, request, spans)
