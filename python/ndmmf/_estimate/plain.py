"""Fitting USGS's model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from .. import _core
from .._base.errors import SingularError
from .._base.progress import Control
from .._base.table import Array, Floats, Table, texts
from .._fitted.models import PlainFit
from .._fitted.options import FitOptions
from .._read.reading import STATUS, Reading, nondetect_warning
from .facts import facts_of
from .given import prepare


def _warnings(reading: Reading, statistics: Mapping[str, Any], core: _core.Fit) -> list[str]:
    species = core.species_standing()
    undetermined = reading.records - statistics["records_used"]
    messages = reading.exclusion_warning(undetermined, core.standings, "model.excluded (excluded.csv)")
    unsloped = np.flatnonzero(species["status"] == _core.STATUS_NAMES.index("no slope given"))
    if len(unsloped):
        names = ", ".join(map(repr, reading.species_labels[unsloped[:20]])) + ", …" * (len(unsloped) > 20)
        messages.append(f"no slope was given for {len(unsloped):,} species/cuts: {names}")
    if statistics["method"] == "ols":
        messages += nondetect_warning(species["nondetects"].sum())
    if statistics["freedom"] == 0:
        messages.append("there are as many parameters as records, so nothing is left to measure uncertainty")
    return messages


def fit_plain(reading: Reading, options: FitOptions, control: Control) -> PlainFit:
    setup = prepare(reading, options)
    try:
        core = reading.core.fit(setup.settings, control)
    except SingularError as error:
        raise reading.explain(error) from None
    statistics, standings, estimates = core.statistics(), cache(core.standings), core.estimates()
    statistics |= {"model": "plain", "warnings": _warnings(reading, statistics, core)}
    facts = facts_of(reading, options, statistics, setup.inputs)

    @cache
    def intervals() -> _core.Intervals:
        return core.intervals((options.threads, None))

    def table(side: int, labels: Callable[[], Array], more: Mapping[str, Callable[[], Array]]) -> Table:
        def standing(name: str) -> Array:
            return standings()[side][name]

        def std_error() -> Floats:
            errors = statistics["sigma"] * np.sqrt(intervals().diagonal()[side])
            return np.where(standing("status") == _core.STATUS_NAMES.index("ok"), errors, np.nan)

        return Table(
            {
                "label": labels,
                **more,
                "estimate": estimates[side],
                "std_error": std_error,
                "records": partial(standing, "records"),
                "nondetects": partial(standing, "nondetects"),
                "status": lambda: STATUS[standing("status")],
                "component": partial(standing, "component"),
            }
        )

    def unused_cells() -> Array:
        rows = reading.unused_rows(standings())
        return np.column_stack([reading.kept["species"][rows], reading.kept["event"][rows]])

    return PlainFit(
        facts,
        options.portable(),
        species=table(0, lambda: np.concatenate([reading.species_labels, texts(setup.added_species)]), {}),
        events=table(1, lambda: reading.event_labels, reading.site_and_year()),
        excluded=reading.excluded(standings),
        lengths=setup.lengths,
        extremes=reading.extremes,
        least_squares=core.least_squares,
        cells=lambda: core.cells().reshape(-1, 3),
        unused_cells=unused_cells,
        intervals=intervals,
        sources=reading.sources,
        coordinates=reading.coordinates,
        reading=reading,
    )
