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
from .._fitted.fit import Running
from .._fitted.fitted import Fitted
from .._fitted.options import FitOptions
from .._fitted.plain import PlainFit
from .._fitted.rereading import checksums_of
from .._read.account import STATUS
from .._read.gathering import gathered_records
from .._read.reading import Reading, nondetect_warning
from .facts import facts_of
from .given import prepare

_MOST_NAMED = 20


def _warnings(reading: Reading, statistics: Mapping[str, Any], core: _core.Fit) -> list[str]:
    species = core.species_standing()
    undetermined = reading.records - statistics["records_used"]
    messages = reading.account.warning(undetermined, core.standings, "model.excluded (excluded.csv)")
    unsloped = np.flatnonzero(species["status"] == _core.STATUS_NAMES.index("no slope given"))
    if len(unsloped):
        names = ", ".join(map(repr, reading.data.species_labels[unsloped[:_MOST_NAMED]]))
        if len(unsloped) > _MOST_NAMED:
            names += ", …"
        messages.append(f"no slope was given for {len(unsloped):,} species/cuts: {names}")
    if statistics["method"] == "ols":
        messages += nondetect_warning(species["nondetects"].sum())
    if statistics["freedom"] == 0:
        messages.append("there are as many parameters as records, so nothing is left to measure uncertainty")
    return messages


def fit_plain(reading: Reading, options: FitOptions, control: Control) -> Fitted:
    """Fit USGS's model. Its tables are computed when first used, since they take longer than the fit."""
    # The tables outlive the reading, and must not keep it and its input in memory.
    data = reading.data
    account = reading.account
    setup = prepare(reading, options)
    try:
        core = data.core.fit(setup.settings, control)
    except SingularError as error:
        raise data.explain(error) from None
    statistics = core.statistics()
    standings = cache(core.standings)
    statistics |= {"model": "plain", "warnings": _warnings(reading, statistics, core)}
    facts = facts_of(reading, options, statistics, setup.inputs)

    @cache
    def intervals() -> _core.Intervals:
        return core.intervals((options.threads, None))

    def unused_cells() -> Array:
        rows = account.unused_rows(standings())
        return np.column_stack([data.kept["species"][rows], data.kept["event"][rows]])

    running = Running(options.threads, options.progress)
    fit = PlainFit.from_core(core, setup.settings, intervals, unused_cells, running)

    def table(side: int, labels: Callable[[], Array], more: Mapping[str, Callable[[], Array]]) -> Table:
        """Return the table of species for side 0, and that of events for side 1."""

        def standing(name: str) -> Array:
            return standings()[side][name]

        def std_error() -> Floats:
            errors = statistics["sigma"] * np.sqrt(intervals().diagonal()[side])
            return np.where(standing("status") == _core.STATUS_NAMES.index("ok"), errors, np.nan)

        return Table(
            {
                "label": labels,
                **more,
                "estimate": (fit.slopes, fit.levels)[side],
                "std_error": std_error,
                "records": partial(standing, "records"),
                "nondetects": partial(standing, "nondetects"),
                "status": lambda: STATUS[standing("status")],
                "component": partial(standing, "component"),
            }
        )

    return Fitted(
        facts,
        fit.options,
        fit,
        species=table(0, lambda: np.concatenate([data.species_labels, texts(setup.added_species)]), {}),
        events=table(1, lambda: data.event_labels, data.site_and_year()),
        excluded=account.excluded(standings),
        lengths=setup.lengths,
        extremes=data.extremes,
        sources=reading.sources,
        coordinates=reading.coordinates(),
        records=gathered_records(reading) if reading.keeps_all else None,
        checksums=() if reading.keeps_all else checksums_of(reading),
    )
