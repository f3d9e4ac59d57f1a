"""The pooled model: a posterior of all its effects, of which every answer is a weighted sum."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base import arguments, progress
from .._base.groups import edges_of, pair_keys, positions_in, totals
from .._base.table import Array, Floats, texts
from .._read.events import Events
from .._read.records import Records
from . import terms
from .arrays import in_folder, under
from .fit import FEW_RECORDS, Cells, Estimate, Fit, NewVisit, Notes, Running, SamplingHistory
from .forecast import Forecast
from .options import FitOptions
from .terms import Term
from .visits import Visits

# The response adds one unit to each result, which must be small beside the typical result.
_LEAST_MEDIAN = 50
_DESIGN = ("centres", "middles", "cell_species", "cell_site", "cell_year", "cell_records", "cell_nondetects")


class PooledSettings(NamedTuple):
    """What the core's estimator takes."""

    # The site and the year of each event, if there are dates.
    calendar: tuple[Array, Array] | None
    straight: bool
    max_iterations: int | None


class Places(NamedTuple):
    """Species at sites in years, as the core takes them."""

    species: Array
    sites: Array
    years: Array


def places(species: Array | int = 0, sites: Array | int = 0, years: Array | int = 0) -> Places:
    """Return places from arrays or single values. What the terms at hand do not vary by may be left out."""
    all_species, all_sites, all_years = np.broadcast_arrays(np.atleast_1d(species), sites, years)
    return Places(all_species.astype(np.uint32), all_sites.astype(np.uint32), all_years.astype(np.int32))


def pooled_settings(events: Events, options: FitOptions) -> PooledSettings:
    calendar = (events.sites, events.years.astype(np.int32)) if events.is_dated else None
    return PooledSettings(calendar, options.straight, options.max_iterations)


def response_unit_for(ppm: Floats, options: FitOptions) -> str:
    """Return the largest unit of C beside which the median result is large."""
    if options.straight:
        return "ppb"
    median = float(np.median(ppm))
    if median == 0:
        median = float(np.median(ppm[ppm > 0])) if ppm.any() else 1.0
    for unit, per_ppm in arguments.POOLED_UNITS.items():
        if round(median * per_ppm, 9) >= _LEAST_MEDIAN:
            return unit
    return list(arguments.POOLED_UNITS)[-1]


@dataclass(frozen=True, eq=False)
class PooledFit(Fit):
    options: FitOptions
    is_dated: bool
    response_unit: str
    # A loaded fit rebuilds its posterior when that is first used.
    posterior: Callable[[], _core.Posterior]
    # Each species' mean of ln(inches + 1), each site's mean year, and the cells with their counts.
    design: Mapping[str, Array]
    running: Running

    @property
    def knows_other_years(self) -> bool:
        return self.is_dated

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], options: FitOptions, is_dated: bool) -> PooledFit:
        saved = under("posterior", arrays)

        @cache
        def posterior() -> _core.Posterior:
            return _core.Posterior({**saved, "terms": saved["terms"].tolist()}, is_dated, options.straight)

        unit = arguments.choice("response_unit", saved["unit"][0], arguments.POOLED_UNITS)
        return cls(options, is_dated, unit, posterior, {name: saved[name] for name in _DESIGN}, Running())

    def arrays(self) -> dict[str, Array]:
        names, sds = zip(*self.posterior().spread(), strict=True)
        saved = {
            **self.design,
            "evidence": self.posterior().evidence(),
            "terms": texts(names),
            "sds": np.array(sds),
            "unit": texts([self.response_unit]),
        }
        return in_folder("posterior", saved)

    @property
    def has_lengths(self) -> bool:
        return self.options.length != []

    @property
    def is_curved(self) -> bool:
        return self.has_lengths and not self.options.straight

    @property
    def sds(self) -> dict[str, float]:
        """The standard deviation of each term, by name. Without lengths the slopes have none."""
        slopes = {term.name for term in terms.TERMS if term.multiplies == "u"}
        return {name: sd for name, sd in self.posterior().spread() if self.has_lengths or name not in slopes}

    @property
    def fish_variance(self) -> float:
        return self.sds["fish"] ** 2

    def _basis(self, species: Array, inches: Floats) -> Floats:
        """Return a row for each fish with 1, u and q, which its curve's three coefficients multiply."""
        return self.posterior().basis(species.astype(np.uint32), np.log1p(inches)).reshape(-1, 3)

    def _covariates(self, at: Places, inches: Floats | None) -> dict[str, Floats | float]:
        covariates: dict[str, Floats | float] = {"1": 1.0, "t": at.years - self.design["middles"][at.sites]}
        if inches is not None:
            _, covariates["u"], covariates["q"] = self._basis(at.species, inches).T
        return covariates

    def _weighted_sums(
        self, at: Places, weights: Mapping[Term, Floats | float], counts: Array | None
    ) -> Estimate:
        size = len(at.species)
        columns = [(term.name, np.full(size, weight, dtype=np.float64)) for term, weight in weights.items()]
        edges = edges_of(np.ones(size, dtype=np.uint32) if counts is None else counts)
        mean, variance = self.posterior().effects(at, columns, edges, self.running.threads)
        return Estimate(mean, np.sqrt(variance))

    def effects(self, summed: Sequence[Term], at: Places) -> Estimate:
        """Return the sum of some terms' effects at each place, without what those multiply."""
        return self._weighted_sums(at, dict.fromkeys(summed, 1.0), None)

    def contribution(self, summed: Sequence[Term], at: Places, inches: Floats | None = None) -> Estimate:
        """Return what some terms add to the response at each place."""
        covariates = self._covariates(at, inches)
        return self._weighted_sums(at, {term: covariates[term.multiplies] for term in summed}, None)

    def contrasts(self, summed: Sequence[Term], at: Places, weights: Floats, counts: Array) -> Estimate:
        """Return weighted sums of what some terms add to the response.

        Each runs over `counts` places in turn.
        """
        covariates = self._covariates(at, None)
        return self._weighted_sums(
            at, {term: weights * covariates[term.multiplies] for term in summed}, counts
        )

    def variance_of(self, summed: Sequence[Term]) -> float:
        """Return the sum of some terms' variances.

        A fixed term has none, nor has one that this model lacks.
        """
        sds = self.sds
        return sum(sds.get(term.name, 0.0) ** 2 for term in summed)

    def prior_variance(self, summed: Sequence[Term], species: Array, inches: Floats) -> Floats:
        """Return the variance that new effects of some terms add for these fish. Trends do not count."""
        covariates = dict(zip("1uq", self._basis(species, inches).T, strict=True))
        variance = np.zeros(len(species))
        for term in summed:
            if term.multiplies in covariates:
                variance += self.variance_of([term]) * covariates[term.multiplies] ** 2
        return variance

    def _as_forecast(self, log_median: Floats, variance: Floats) -> Forecast:
        return Forecast(
            log_median=log_median,
            sd=np.sqrt(variance),
            sd_of_one_fish=np.sqrt(variance + self.fish_variance),
            fish_variance=self.fish_variance,
            freedom=math.inf,
            response_unit=self.response_unit,
        )

    def forecast(self, species: Array, visits: Visits, inches: Floats) -> Forecast:
        at = places(species, visits.sites, visits.years)
        return self._as_forecast(*self.posterior().forecast(at, np.log1p(inches), self.running.threads))

    def new_visits(
        self, species: Array, history: SamplingHistory, inches: Floats, year: int | None
    ) -> list[NewVisit]:
        last_visit = history.last_visit
        if not self.is_dated:
            return [NewVisit(last_visit, self.forecast(species, last_visit, inches).for_another_visit())]
        next_year = last_visit.years + 1
        all_years = [next_year] if year is None else [next_year, np.maximum(next_year, year)]
        # The trend stops at the species' last catch. Carried further, it forecast far too little mercury.
        trend_years = history.last_catch.years.astype(np.int32)
        new_visits = []
        for years in all_years:
            at = places(species, last_visit.sites, years)
            moments = self.posterior().forecast_new_visit(
                at, trend_years, np.log1p(inches), self.running.threads
            )
            new_visits.append(NewVisit(last_visit.in_years(years), self._as_forecast(*moments)))
        return new_visits

    def fitted_values(self, species: Array, visits: Visits, inches: Floats) -> tuple[Floats, Floats]:
        forecast = self.forecast(species, visits, inches)
        return forecast.log_median, forecast.sd**2 / forecast.fish_variance

    def _coefficients(self, species: Array, visits: Visits, weights: Floats) -> Estimate:
        """Return a weighted sum of each curve's three coefficients. `weights` has a row for each curve."""
        at = places(species, visits.sites, visits.years)
        mean, variance = self.posterior().coefficients(at, weights.ravel(), self.running.threads)
        return Estimate(mean, np.sqrt(variance))

    def rise(self, species: Array, visits: Visits, shorter: Floats, longer: Floats) -> Estimate:
        return self._coefficients(
            species, visits, self._basis(species, longer) - self._basis(species, shorter)
        )

    def turning_lengths(self, species: Array, visits: Visits) -> Floats:
        if not self.is_curved:
            return np.full(len(species), np.nan)
        slope = self._coefficients(species, visits, np.tile([0.0, 1.0, 0.0], (len(species), 1))).mean
        curve = self._coefficients(species, visits, np.tile([0.0, 0.0, 1.0], (len(species), 1))).mean
        # The derivative of slope · u + curve · q is zero at this u, if the curve outweighs the slope.
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            u = -np.sign(curve) * slope / (2 * np.sqrt(curve**2 - slope**2))
            return np.asarray(np.expm1(u + self.design["centres"][species]))

    def slope_errors(self) -> Floats:
        return self.effects(terms.SPECIES_SLOPE, places(species=np.arange(len(self.design["centres"])))).error

    def are_apart(self, species: Array, visits: Visits) -> Array:
        return np.zeros(len(species), dtype=bool)

    def notes(self, species: Array, visits: Visits) -> Notes:
        cells = self.design
        stocks = pair_keys(cells["cell_site"], cells["cell_species"])
        wanted = pair_keys(visits.sites, species)
        records = totals(stocks, cells["cell_records"], wanted)
        nondetects = totals(stocks, cells["cell_nondetects"], wanted)
        events = visits.events.rows_at(visits.sites, visits.years)
        caught = self.cells(visits.events)
        catches = np.sort(pair_keys(caught.event, caught.species))
        was_caught = positions_in(catches, pair_keys(events, species)) >= 0
        was_sampled = events >= 0
        place = "site" if self.is_dated else "event"
        return {
            "the site was not sampled in this year": ~was_sampled,
            f"species/cut not caught at the {place}: no fish of its own": records == 0,
            "species/cut not caught at the event": was_sampled & (records > 0) & ~was_caught,
            f"few records of the species/cut at the {place}": (records > 0) & (records < FEW_RECORDS),
            f"only non-detects of the species/cut at the {place}": (records > 0) & (records == nondetects),
        }

    def cells(self, events: Events) -> Cells:
        rows = events.rows_at(self.design["cell_site"], self.design["cell_year"])
        return Cells(self.design["cell_species"], rows.astype(np.uint32), self.design["cell_records"])

    def refits(self, records: Records, left_out: Sequence[Array]) -> list[PooledFit | None]:
        units = []
        subsets = []
        for rows in left_out:
            is_kept = np.ones(len(records), dtype=bool)
            is_kept[rows] = False
            units.append(response_unit_for(records.ppm[is_kept], self.options))
            subsets.append((records.on_model_scale(units[-1]), is_kept))
        shape = len(records.species_labels), len(records.events)
        settings = pooled_settings(records.events, self.options)
        with progress.control(*self.running) as control:
            outcomes = _core.refit_pooled(shape, subsets, settings, self.posterior(), control)

        def refit(posterior: _core.Posterior, design: Mapping[str, Array], unit: str) -> PooledFit:
            return PooledFit(self.options, self.is_dated, unit, lambda: posterior, design, self.running)

        return [
            None if outcome is None else refit(outcome[0], outcome[1], unit)
            for outcome, unit in zip(outcomes, units, strict=True)
        ]
