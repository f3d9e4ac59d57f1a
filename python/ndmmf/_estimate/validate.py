"""Cross-validation."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING

import numpy as np

from .._base import arguments, progress
from .._base.arguments import DefaultFloat, DefaultInt
from .._base.errors import FitError, OptionError, SingularError, warn
from .._base.notices import Notice, Setting, remedy
from .._fitted.options import FitKeywords, FitOptions
from .._fitted.pooled import pooled_settings, response_unit_for
from .._read.options import Purpose
from .._read.reading import Reading, nondetect_warning
from .._read.records import on_model_scale
from .._read.sources import sources
from . import refits
from .facts import low_warning
from .given import prepare
from .pooled import unsolvable
from .validation import CrossValidation

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._base.inputs import Data

# This maps each scheme to the arguments that it uses.
_SCHEMES = {
    "loo": ("exact",),
    "kfold": ("folds", "seed"),
    "cells": ("folds", "seed"),
    "holdout": ("fraction", "repeats", "seed"),
}
# The summary says how each method finds leave-one-out from a single fit.
_SHORTCUTS = {
    "ols": "",
    "mle": ", approximated by one Newton step",
    "pooled": ", with the full fit's spreads",
}


def _splitting(
    scheme: str, reading: Reading, folds: object, fraction: object, repeats: object
) -> tuple[int, int, str]:
    """Return the size that defines the splits, how many splits there are, and the scheme in words."""
    records = reading.records
    if records < 2:
        raise FitError("cross-validation needs at least two records")
    if scheme == "kfold":
        count = arguments.whole("folds", folds, 2, records)
        return count, count, f"{count}-fold"
    if scheme == "cells":
        cell_keys = (reading.data.kept["species"].astype(np.int64) << 32) | reading.data.kept["event"]
        cells = len(np.unique(cell_keys))
        if cells < 2:
            raise FitError('the scheme "cells" needs at least two species/cuts or events')
        count = arguments.whole("folds", folds, 2, cells) if arguments.is_given(folds) else min(cells, 10)
        return count, count, f"{count}-fold over whole cells"
    if scheme == "holdout":
        wanted = round(records * arguments.positive("fraction", fraction, below=1))
        size = min(max(wanted, 1), records - 1)
        count = arguments.whole("repeats", repeats, 1)
        return size, count, f"{count:,} holdouts of {size:,} records"
    return 1, records, "leave-one-out"


def _warn_of_ignored(scheme: str, **values: object) -> None:
    for name, value in values.items():
        if arguments.is_given(value) and name not in _SCHEMES[scheme]:
            fitting_scheme = next(other for other, names in _SCHEMES.items() if name in names)
            way = remedy("It goes with {scheme}", scheme=fitting_scheme)
            warn(Notice(f'the scheme "{scheme}" ignores {Setting(name)}', way))


def cross_validate(
    data: Data,
    scheme: str = "loo",
    *,
    folds: int = DefaultInt(10),
    fraction: float = DefaultFloat(0.1),
    repeats: int = DefaultInt(100),
    seed: int = DefaultInt(0),
    exact: bool = False,
    level: float = 0.95,
    compare: bool = False,
    executor: Executor | None = None,
    scheduler: str | None = None,
    **options: Unpack[FitKeywords],
) -> CrossValidation:
    """Predict records from fits that did not see them. `data` and `options` are those of :func:`fit`.

    "loo" leaves out each record in turn, from a single fit. That is exact for least squares and an
    approximation, one Newton step, for maximum likelihood; `exact` refits for every record instead.
    "kfold" leaves out each of `folds` random parts, and "holdout" a random `fraction`, `repeats` times.
    "cells" is "kfold" over whole cells, each one species/cut at one event: it tests the standard fish at
    events where it was not caught. `compare` runs the plain and the pooled model on the same splits.

    Refits use all cores, or the `executor`, or the Dask cluster at the address `scheduler`, with the same
    results. Non-detects are predicted, but not scored as measurements.
    """
    given = FitOptions.gathered(options)
    scheme = arguments.choice("scheme", scheme, _SCHEMES)
    exact = arguments.switch("exact", exact)
    _warn_of_ignored(scheme, folds=folds, fraction=fraction, repeats=repeats, seed=seed, exact=exact)
    seed = arguments.whole("seed", seed, 0, 2**64 - 1)
    level = arguments.positive("level", level, below=1)
    if executor is not None and (scheduler is not None or not hasattr(executor, "submit")):
        raise OptionError("executor must be a concurrent.futures.Executor, and excludes scheduler")

    compare = arguments.switch("compare", compare)
    if compare and given.response_unit != "ppb":
        raise OptionError(
            "compare needs the response in ppb, as the pooled model has it. Leave out response_unit"
        )
    if compare and given.length == []:
        raise OptionError(
            "USGS's model needs lengths, so there is nothing to compare with. Leave out compare"
        )
    models = ["pooled" if given.pooled else "plain"]
    if compare:
        models.append("plain" if given.pooled else "pooled")

    def run(model: str, job: refits.Job) -> tuple[str, list[refits.Outcome]]:
        """Return the name of the model's method, and the outcomes of its refits."""
        try:
            validator = job.validator(control)
        except SingularError as error:
            raise (unsolvable(error) if model == "pooled" else reading.data.explain(error)) from None
        method = validator.method()
        # For least squares the shortcut is exact already.
        if scheme == "loo" and (not exact or method == "ols"):
            if scheduler is not None or executor is not None:
                warn("leave-one-out comes from a single fit, so the scheduler or executor was not used")
            return method, [validator.leave_one_out(control)]
        if scheduler is not None:
            return method, refits.on_dask(arguments.text("scheduler", scheduler), job, control)
        if executor is not None:
            return method, refits.on_executor(executor, job, control)
        return method, [validator.refit(job.splits, (0, job.refits), control)]

    methods: dict[str, str] = {}
    outcomes: dict[str, list[refits.Outcome]] = {}
    units: dict[str, str] = {}
    with progress.control(given.threads, given.progress) as control:
        reading = Reading(sources(data), given, Purpose(keep_records=True), control)
        reading.require_records()
        setup = prepare(reading, given)
        reading.paths += setup.inputs
        size, count, described = _splitting(scheme, reading, folds, fraction, repeats)
        shape = (len(setup.lengths), len(reading.data.event_labels))
        for model in models:
            settings = pooled_settings(reading.data.events, given) if model == "pooled" else setup.settings
            if model == "pooled":
                units[model] = response_unit_for(reading.data.kept["ppm"], given)
            else:
                units[model] = reading.response_unit
            records = on_model_scale(reading.data.kept, units[model])
            job = refits.Job(shape, records, settings, level, (scheme, size, seed), count)
            methods[model], outcomes[model] = run(model, job)

    method = methods[models[0]]
    messages = reading.warnings + reading.account.warning(0, lambda: (), "excluded (unread.csv)")
    messages += low_warning(reading, given)
    if method == "ols":
        messages += nondetect_warning(int(reading.data.kept["nondetect"].sum()))
    failures = [failure for model in models for outcome in outcomes[model] for failure in outcome["failures"]]
    if failures:
        messages.append(f"refits failed, and their records have no prediction. The first: {failures[0]}")
    for message in messages:
        warn(message)
    if scheme != "loo":
        described += f", seed {seed}"
    elif not exact:
        described += _SHORTCUTS[method]
    about = {"scheme": scheme, "described": described, "method": method, "level": level, "units": units}
    return CrossValidation(reading, outcomes, about)
