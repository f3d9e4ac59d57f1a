"""A model fitted again without some records: as arrays that can be saved, and as a model that forecasts."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .. import _core
from .._base import progress
from .._base.table import Array, Table, texts
from .._fitted.contents import Facts
from .._fitted.estimators import Settings, pooled_records, pooled_settings
from .._fitted.models import Fitted, PlainFit, PooledFit, posterior_of, with_spread
from .._read.reading import Reading

_SIDES = ("slope", "level")


def _pooled_arrays(
    fitted: PooledFit, reading: Reading, left_out: Mapping[str, Array], control: progress.Control
) -> dict[str, dict[str, Array]]:
    def without(rows: Array) -> tuple[tuple[dict[str, Array], Array], str]:
        is_kept = np.ones(reading.records, dtype=bool)
        is_kept[rows] = False
        records, unit = pooled_records(reading.kept, fitted.options, is_kept)
        return (records, is_kept), unit

    shape, settings = (len(fitted.species), len(fitted.events)), pooled_settings(reading, fitted.options)
    (sets, units), found = zip(*map(without, left_out.values()), strict=True), {}
    outcomes = _core.refit_pooled(shape, sets, settings, fitted.posterior, control)
    for name, unit, outcome in zip(left_out, units, outcomes, strict=True):
        if outcome:
            found[name] = with_spread(outcome[1], outcome[0]) | {"unit": texts([unit])}
            fitted.refits[name] = _pooled(fitted, found[name], outcome[0])
    return found


def _plain_arrays(
    fitted: PlainFit, reading: Reading, left_out: Mapping[str, Array], control: progress.Control
) -> dict[str, dict[str, Array]]:
    slopes, start = None, (fitted.species["estimate"], fitted.events["estimate"], fitted.facts["sigma"])
    if fitted.facts["has_fixed_slopes"]:
        slopes = fitted.species["estimate"], fitted.species["component"].astype(np.uint32)
    # Other solvers give the same answers more slowly.
    options = replace(fitted.options, solver="cholesky", reduce=True, newton="joint", max_iterations=None)
    shape, lists, found = (
        (len(fitted.species), len(fitted.events)),
        [rows.tolist() for rows in left_out.values()],
        {},
    )
    outcomes = _core.fit_without(shape, reading.kept, lists, Settings(options, slopes, start), control)
    for name, outcome in zip(left_out, outcomes, strict=True):
        if outcome:
            fit, statistics = outcome[0], outcome[0].statistics()
            found[name] = outcome[1].parts() | {
                "scale": np.array([statistics["interval_sigma"], statistics["freedom"]])
            }
            for side, estimates, standing in zip(_SIDES, fit.estimates(), fit.standings(), strict=True):
                found[name] |= {
                    f"{side}s": estimates,
                    f"{side}_components": standing["component"].astype(np.uint32),
                }
    return found


def refit_arrays(
    fitted: Fitted, reading: Reading, left_out: Mapping[str, Array]
) -> dict[str, dict[str, Array]]:
    """For each named list of kept records to leave out, unless the others cannot be fitted."""
    left_out = {name: rows for name, rows in left_out.items() if 0 < len(rows) < reading.records}
    if not left_out:
        return {}
    with progress.control(*reading.running) as control:
        if isinstance(fitted, PooledFit):
            return _pooled_arrays(fitted, reading, left_out, control)
        return _plain_arrays(fitted, reading, left_out, control)


def _pooled(fitted: PooledFit, arrays: Mapping[str, Array], posterior: _core.Posterior) -> PooledFit:
    refit, sigma = copy.copy(fitted), dict(posterior.spread())["fish"]
    refit.posterior, refit.saved, refit.facts = posterior, arrays, Facts(**fitted.facts)
    refit.facts.update({"sigma": sigma, "interval_sigma": sigma, "response_unit": arrays["unit"][0]})
    return refit


def _plain(fitted: PlainFit, arrays: Mapping[str, Array]) -> PlainFit:
    refit, intervals, (sigma, freedom) = copy.copy(fitted), _core.Intervals(arrays), arrays["scale"]
    refit.intervals, refit.facts = lambda: intervals, Facts(**fitted.facts)
    refit.facts.update({"interval_sigma": sigma, "freedom": freedom, "intervals": fitted.options.intervals})
    refit.species, refit.events = (
        Table({"estimate": arrays[f"{side}s"], "component": arrays[f"{side}_components"]}) for side in _SIDES
    )
    return refit


def refit_from(fitted: Fitted, name: str, arrays: Mapping[str, Array]) -> Fitted:
    if name not in fitted.refits:
        fitted.refits[name] = (
            _pooled(fitted, arrays, posterior_of(arrays, fitted.facts, fitted.options))
            if isinstance(fitted, PooledFit)
            else _plain(fitted, arrays)
        )
    refit: Fitted = fitted.refits[name]
    return refit
