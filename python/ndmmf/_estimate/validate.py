"""Cross-validation."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import arguments, progress
from .._base.arguments import DefaultFloat, DefaultInt
from .._base.errors import FitError, OptionError, SingularError, warn
from .._fitted.estimators import RECORD_FIELDS, pooled_records, pooled_settings
from .._fitted.options import FitKeywords, FitOptions
from .._read.options import Purpose
from .._read.reading import Reading, nondetect_warning
from .._read.sources import sources
from . import refits
from .facts import low_warning
from .given import prepare
from .pooled import unsolvable
from .validation import CrossValidation

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Each scheme, and the arguments that it uses.
_SCHEMES = {
    "loo": ("exact",),
    "kfold": ("folds", "seed"),
    "cells": ("folds", "seed"),
    "holdout": ("fraction", "repeats", "seed"),
}
_SHORTCUTS = {
    "ols": "",
    "mle": ", approximated by one Newton step",
    "pooled": ", with the full fit's spreads",
}


def _splitting(
    scheme: str, reading: Reading, folds: object, fraction: object, repeats: object
) -> tuple[int, int, str]:
    """The size that defines the splits, how many there are, and the scheme in words."""
    records = reading.records
    if records < 2:
        raise FitError("cross-validation needs at least two records")
    if scheme == "kfold":
        count = arguments.whole("folds", folds, 2, records)
        return count, count, f"{count}-fold"
    if scheme == "cells":
        cells = len(np.unique(reading.kept["species"].astype(np.int64) << 32 | reading.kept["event"]))
        if cells < 2:
            raise FitError('the scheme "cells" needs at least two species/cuts or events')
        count = arguments.whole("folds", folds, 2, cells) if arguments.is_given(folds) else min(cells, 10)
        return count, count, f"{count}-fold over whole cells"
    if scheme == "holdout":
        size = min(max(round(records * arguments.positive("fraction", fraction, below=1)), 1), records - 1)
        count = arguments.whole("repeats", repeats, 1)
        return size, count, f"{count:,} holdouts of {size:,} records"
    return 1, records, "leave-one-out"


def _warn_of_ignored(scheme: str, **values: object) -> None:
    for name, value in values.items():
        if arguments.is_given(value) and name not in _SCHEMES[scheme]:
            user = next(other for other, names in _SCHEMES.items() if name in names)
            remedy = f'scheme="{user}" (--scheme {user})'
            warn(f'the scheme "{scheme}" ignores {name} (--{name}), which goes with {remedy}')


def cross_validate(
    data: Any,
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
    scheme, exact = (
        arguments.choice("scheme", scheme, _SCHEMES),
        arguments.switch("exact", exact),
    )
    _warn_of_ignored(scheme, folds=folds, fraction=fraction, repeats=repeats, seed=seed, exact=exact)
    seed, level = arguments.whole("seed", seed, 0, 2**64 - 1), arguments.positive("level", level, below=1)
    if executor is not None and (scheduler is not None or not hasattr(executor, "submit")):
        raise OptionError("executor must be a concurrent.futures.Executor, and excludes scheduler")

    models = ["pooled", "plain"] if given.pooled else ["plain", "pooled"]
    if arguments.switch("compare", compare) and given.response_unit != "ppb":
        raise OptionError(
            "compare needs the response in ppb, as the pooled model has it. Leave out response_unit"
        )
    if compare and given.length == []:
        raise OptionError(
            "USGS's model needs lengths, so there is nothing to compare with. Leave out compare"
        )

    def run(job: refits.Job) -> tuple[str, list[refits.Outcome]]:
        try:
            validator = job.validator(control)
        except SingularError as error:
            raise (reading.explain(error) if job.settings is setup.settings else unsolvable(error)) from None
        method = validator.method()
        if scheme == "loo" and not (exact and method != "ols"):
            if scheduler is not None or executor is not None:
                warn("leave-one-out comes from a single fit, so the scheduler or executor was not used")
            return method, [validator.leave_one_out(control)]
        if scheduler is not None:
            return method, refits.on_dask(arguments.text("scheduler", scheduler), job, control)
        if executor is not None:
            return method, refits.on_executor(executor, job, control)
        return method, [validator.refit(job.splits, (0, job.refits), control)]

    with progress.control(given.threads, given.progress) as control:
        reading = Reading(sources(data), given, Purpose(keep_records=True), control)
        reading.require_records()
        setup = prepare(reading, given)
        reading.paths += setup.inputs
        size, count, described = _splitting(scheme, reading, folds, fraction, repeats)
        shape, runs, units = (len(setup.lengths), len(reading.event_labels)), {}, {}
        for model in models[: 1 + compare]:
            settings = pooled_settings(reading, given) if model == "pooled" else setup.settings
            kept, units[model] = (
                pooled_records(reading.kept, given)
                if model == "pooled"
                else (reading.kept, reading.response_unit)
            )
            records = {name: kept[name] for name in RECORD_FIELDS}
            runs[model] = run(refits.Job(shape, records, settings, level, (scheme, size, seed), count))

    method = runs[models[0]][0]
    messages = reading.warnings + reading.exclusion_warning(0, tuple, "excluded (unread.csv)")
    messages += low_warning(reading, given)
    if method == "ols":
        messages += nondetect_warning(int(records["nondetect"].sum()))
    if failures := [failure for _, outcomes in runs.values() for o in outcomes for failure in o["failures"]]:
        messages.append(f"refits failed, and their records have no prediction. The first: {failures[0]}")
    for message in messages:
        warn(message)
    described += f", seed {seed}" if scheme != "loo" else _SHORTCUTS[method] * (not exact)
    about = {"scheme": scheme, "described": described, "method": method, "level": level, "units": units}
    return CrossValidation(reading, {model: outcomes for model, (_, outcomes) in runs.items()}, about)
