"""USGS's model: a slope for each species/cut, and a level for each event."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base import progress
from .._base.groups import pair_keys
from .._base.table import Array, Floats
from .._read.events import Events
from .._read.records import Records
from .arrays import in_folder, require_whole, under
from .fit import Cells, Estimate, Fit, NewVisit, Notes, Running, SamplingHistory
from .forecast import Forecast
from .options import FitOptions
from .visits import Visits


class Settings(NamedTuple):
    """What the core's estimator takes. Given values are in the labels' order, NaN where there is none."""

    options: FitOptions
    # Slopes that are held fixed, with their components.
    slopes: tuple[Floats, Array] | None = None
    # The slopes, the levels and the sigma to start from.
    start: tuple[Floats, Floats, float] | None = None


class _Links(NamedTuple):
    """How some species, or some events, are tied into the fit."""

    # Estimates compare well only within a component. It is 0 where there is no estimate and no bound.
    component: Array
    # Where there are only non-detects, they give an upper bound.
    is_bounded: Array

    def at(self, rows: Array) -> _Links:
        return _Links(self.component.take(rows), self.is_bounded.take(rows))


@dataclass(frozen=True, eq=False)
class PlainFit(Fit):
    """The parts that take time to compute are functions, since many callers want the estimates alone."""

    options: FitOptions
    has_fixed_slopes: bool
    # A model of format 1 has classical intervals whatever its options say.
    is_classical: bool
    slopes: Floats
    levels: Floats
    sigma: float
    # This sigma allows for the number of parameters and for the weights.
    interval_sigma: float
    freedom: float
    # The component of each species, and that of each event.
    components: Callable[[], Sequence[Array]]
    intervals: Callable[[], _core.Intervals]
    # The slopes and the levels by least squares, which USGS's files hold too.
    least_squares: Callable[[], Sequence[Floats]]
    # The species, the event and the number of records of each cell that was fitted.
    fitted_cells: Callable[[], Array]
    # The species and the event of each record that was read but has no estimate.
    unused_cells: Callable[[], Array]
    running: Running

    @property
    def knows_other_years(self) -> bool:
        return False

    @classmethod
    def from_core(
        cls,
        core: _core.Fit,
        settings: Settings,
        intervals: Callable[[], _core.Intervals],
        unused_cells: Callable[[], Array],
        running: Running,
    ) -> PlainFit:
        statistics = core.statistics()
        slopes, levels = core.estimates()
        return cls(
            options=settings.options,
            has_fixed_slopes=settings.slopes is not None,
            is_classical=settings.options.intervals == "classical",
            slopes=slopes,
            levels=levels,
            sigma=statistics["sigma"],
            interval_sigma=statistics["interval_sigma"],
            freedom=statistics["freedom"],
            components=cache(lambda: [standing["component"] for standing in core.standings()]),
            intervals=intervals,
            least_squares=core.least_squares,
            fitted_cells=lambda: core.cells().reshape(-1, 3),
            unused_cells=unused_cells,
            running=running,
        )

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, Array], options: FitOptions, has_fixed_slopes: bool
    ) -> PlainFit:
        estimates = under("estimates", arrays)
        parameters = {"slopes": estimates["slopes"], "levels": estimates["levels"]}
        covariance = under("covariance", arrays)
        intervals = _core.Intervals(covariance | parameters)
        least_squares = [arrays["least_squares/slopes"], arrays["least_squares/levels"]]
        components = [estimates["slope_components"], estimates["level_components"]]
        shape = [len(estimates["slopes"]), len(estimates["levels"])]
        for pair in (least_squares, components, [covariance["slope_row"], covariance["event_weight"]]):
            require_whole(list(map(len, pair)) == shape)
        require_whole((arrays["unused_cells"] < shape).all() and (arrays["cells"][:, :2] < shape).all())
        sigma, interval_sigma, freedom = estimates["scale"].tolist()
        return cls(
            options=options,
            has_fixed_slopes=has_fixed_slopes,
            is_classical=bool(estimates["is_classical"]),
            slopes=estimates["slopes"],
            levels=estimates["levels"],
            sigma=sigma,
            interval_sigma=interval_sigma,
            freedom=freedom,
            components=lambda: components,
            intervals=lambda: intervals,
            least_squares=lambda: least_squares,
            fitted_cells=lambda: arrays["cells"],
            unused_cells=lambda: arrays["unused_cells"],
            running=Running(),
        )

    def arrays(self) -> dict[str, Array]:
        slope_components, level_components = self.components()
        estimates = {
            "slopes": self.slopes,
            "levels": self.levels,
            "slope_components": slope_components,
            "level_components": level_components,
            "scale": np.array([self.sigma, self.interval_sigma, self.freedom]),
            "is_classical": np.array(self.is_classical),
        }
        least_squares = dict(zip(("slopes", "levels"), self.least_squares(), strict=True))
        return {
            **in_folder("estimates", estimates),
            **in_folder("covariance", self.intervals().parts()),
            **in_folder("least_squares", least_squares),
            "cells": self.fitted_cells(),
            "unused_cells": self.unused_cells(),
        }

    def forecast(self, species: Array, visits: Visits, inches: Floats) -> Forecast:
        intervals = self.intervals()
        x = np.log1p(inches)
        log_median, variance, ceiling = intervals.forecast(species, visits.rows, x)
        if self.is_classical:
            leverage = intervals.leverage(species, visits.rows, x)
            sd = self.interval_sigma * np.sqrt(leverage)
            sd_of_one_fish = self.interval_sigma * np.sqrt(leverage + 1)
        else:
            variance_within_cells, _, _ = intervals.spread()
            sd = np.sqrt(variance)
            sd_of_one_fish = np.sqrt(variance + variance_within_cells)
        return Forecast(
            log_median=log_median,
            sd=sd,
            sd_of_one_fish=sd_of_one_fish,
            fish_variance=self.interval_sigma**2,
            freedom=self.freedom,
            response_unit=self.options.response_unit,
            ceiling=ceiling,
        )

    def new_visits(
        self, species: Array, history: SamplingHistory, inches: Floats, year: int | None
    ) -> list[NewVisit]:
        # The model knows nothing of years to come. A later visit that missed a species may still show a rise.
        known_visits = list(history) if history.last_visit.events.is_dated else [history.last_visit]
        return [
            NewVisit(visits, self.forecast(species, visits, inches).for_another_visit())
            for visits in known_visits
        ]

    def fitted_values(self, species: Array, visits: Visits, inches: Floats) -> tuple[Floats, Floats]:
        x = np.log1p(inches)
        responses = self.slopes[species] * x + self.levels[visits.rows]
        return responses, self.intervals().leverage(species, visits.rows, x)

    def rise(self, species: Array, visits: Visits, shorter: Floats, longer: Floats) -> Estimate:
        run = np.log1p(longer) - np.log1p(shorter)
        return Estimate(self.slopes[species] * run, self.slope_errors()[species] * run)

    def turning_lengths(self, species: Array, visits: Visits) -> Floats:
        return np.full(len(species), np.nan)

    def slope_errors(self) -> Floats:
        return np.sqrt(self.intervals().slope_variances())

    def _links(self, species: Array, visits: Visits) -> tuple[_Links, _Links]:
        """Return how the species, and how the events, are tied into the fit."""
        estimated = [
            np.where(np.isnan(estimates), 0, components).astype(np.uint32)
            for estimates, components in zip((self.slopes, self.levels), self.components(), strict=True)
        ]
        links = []
        for side, ceilings in enumerate(self.intervals().ceilings()):
            # What has only non-detects is bounded through a partner on the other side, in that one's
            # component.
            bounded, partners = np.array(ceilings, dtype=np.int64).reshape(-1, 2).T
            components = estimated[side].copy()
            components[bounded] = estimated[1 - side][partners]
            is_bounded = np.zeros(len(components), dtype=bool)
            is_bounded[bounded] = True
            links.append(_Links(components, is_bounded))
        return links[0].at(species), links[1].at(visits.rows)

    def are_apart(self, species: Array, visits: Visits) -> Array:
        of_species, of_events = self._links(species, visits)
        has_answer = (of_species.component != 0) & (of_events.component != 0)
        return np.asarray(has_answer & (of_species.component != of_events.component))

    def notes(self, species: Array, visits: Visits) -> Notes:
        of_species, of_events = self._links(species, visits)
        has_no_slope = of_species.component == 0
        has_no_level = of_events.component == 0
        has_answer = ~(has_no_slope | has_no_level)
        are_linked = of_species.component == of_events.component
        was_not_caught = has_answer & are_linked & ~self.intervals().was_caught(species, visits.rows)
        # The non-detects behind an upper bound are not among the fit's cells, but they were caught.
        bounded = np.flatnonzero(was_not_caught & (of_species.is_bounded | of_events.is_bounded))
        unused = pair_keys(*self.unused_cells().T)
        was_not_caught[bounded] = ~np.isin(pair_keys(species[bounded], visits.rows[bounded]), unused)
        return {
            "the species/cut has no estimate": has_no_slope,
            "the event has no estimate": has_no_level,
            "species/cut and event are in different components": has_answer & ~are_linked,
            "only non-detects at the event: an upper bound": has_answer & of_events.is_bounded,
            "only non-detects of the species/cut: an upper bound": has_answer & of_species.is_bounded,
            "species/cut not caught at the event": was_not_caught,
        }

    def cells(self, events: Events) -> Cells:
        unused = np.insert(self.unused_cells(), 2, 1, axis=1)
        species, event, records = np.concatenate([self.fitted_cells(), unused]).T
        return Cells(species.astype(np.uint32), event.astype(np.uint32), records)

    def refits(self, records: Records, left_out: Sequence[Array]) -> list[PlainFit | None]:
        # The other solvers give the same answers more slowly.
        options = replace(self.options, solver="cholesky", reduce=True, newton="joint", max_iterations=None)
        fixed_slopes = (
            (self.slopes, self.components()[0].astype(np.uint32)) if self.has_fixed_slopes else None
        )
        settings = Settings(options, fixed_slopes, start=(self.slopes, self.levels, self.sigma))
        shape = len(self.slopes), len(self.levels)
        columns = records.on_model_scale(options.response_unit)
        with progress.control(*self.running) as control:
            outcomes = _core.fit_without(
                shape, columns, [rows.tolist() for rows in left_out], settings, control
            )

        def refit(core: _core.Fit, intervals: _core.Intervals, rows: Array) -> PlainFit:
            def unused_cells() -> Array:
                species, events = (standing["known"] for standing in core.standings())
                is_unused = ~(species[records.species] & events[records.event])
                is_unused[rows] = False
                return np.column_stack([records.species[is_unused], records.event[is_unused]])

            return PlainFit.from_core(core, settings, lambda: intervals, unused_cells, self.running)

        return [
            None if outcome is None else refit(*outcome, rows)
            for outcome, rows in zip(outcomes, left_out, strict=True)
        ]
