"""Cross-validation."""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import arguments, progress
from .._base.arguments import DefaultFloat, DefaultInt
from .._base.errors import FitError, MissingExtraError, OptionError, SingularError, warn
from .._base.files import PathLike, write_folder
from .._base.table import Array, Table, csv_pieces, guarding, texts
from .._fitted.contents import to_ppm
from .._fitted.options import FitKeywords, FitOptions
from .._present.drawing import agreement
from .._present.summary import aligned
from .._read.options import Purpose
from .._read.reading import Reading, nondetect_warning
from .._read.sources import sources
from . import refits
from .given import prepare
from .metrics import score, score_cells

if TYPE_CHECKING:
    from typing_extensions import Unpack

_RECORD_FIELDS = ("species", "event", "x", "y", "weight", "nondetect")
# Each scheme, and the arguments that it uses.
_SCHEMES = {
    "loo": ("exact",),
    "kfold": ("folds", "seed"),
    "cells": ("folds", "seed"),
    "holdout": ("fraction", "repeats", "seed"),
}
_PLOT_FILE = "observed_predicted.png"


class CrossValidation:
    """From :func:`cross_validate`.

    `predictions` has a row for each time a record was left out, in ppm. `metrics` scores them all and
    `by_species` each species/cut. `excluded` lists the records that could not be read.
    """

    def __init__(self, reading: Reading, outcomes: list[refits.Outcome], about: Mapping[str, Any]) -> None:
        self._reading, self._about = reading, about
        self._held_out = [
            np.concatenate([o[name] for o in outcomes]) for name in ("record", "fitted", "low", "high")
        ]
        self._cells = [
            np.concatenate([o[name] for o in outcomes]) for name in ("cell_species", "cell_is_held")
        ]
        rows, fitted, low, high = self._held_out
        kept, unit = reading.kept, reading.response_unit
        sizes = [size for outcome in outcomes for size in outcome["sizes"]]
        splits = (
            {}
            if about["scheme"] == "loo"
            else {"split": lambda: np.repeat(np.arange(1, len(sizes) + 1), sizes)}
        )
        self.method: str = about["method"]
        self.predictions = Table(
            {
                "record_id": lambda: reading.record_ids(np.arange(reading.records))[rows],
                **splits,
                "species": lambda: reading.species_labels[kept["species"][rows]],
                "event": lambda: reading.event_labels[kept["event"][rows]],
                "weight": lambda: kept["weight"][rows],
                "nondetect": lambda: kept["nondetect"][rows],
                "observed": lambda: kept["ppm"][rows],
                "predicted": lambda: to_ppm(fitted, unit),
                "pi_low": lambda: to_ppm(low, unit),
                "pi_high": lambda: to_ppm(high, unit),
                "log_predicted": fitted,
            }
        )
        guarding(reading.paths, self.predictions)
        self.metrics: dict[str, float] = self._score(slice(None), slice(None))
        self.excluded: Table = reading.excluded(tuple)

    def _score(self, records: Array | slice, cells: Array | slice) -> dict[str, float]:
        rows, fitted, low, high = (column[records] for column in self._held_out)
        scores = score(self._reading.kept, rows, fitted, low, high, self._reading.response_unit)
        return scores | score_cells(self._cells[1][cells]) if self._about["scheme"] == "cells" else scores

    @cached_property
    def by_species(self) -> Table:
        """The metrics of each species/cut."""
        kept, labels = self._reading.kept, self._reading.species_labels
        species = kept["species"].astype(np.min_scalar_type(len(labels)))[self._held_out[0]]
        ends = np.cumsum(np.bincount(species, minlength=len(labels)))
        groups = np.split(np.argsort(species, kind="stable"), ends[:-1])
        scores = [self._score(group, self._cells[0] == index) for index, group in enumerate(groups)]
        return Table(
            {"species": labels} | {name: np.array([s[name] for s in scores]) for name in self.metrics}
        )

    def summary(self) -> str:
        """The scheme and the overall metrics, as text."""
        metrics, about, unit = self.metrics, self._about, self._reading.response_unit
        interval = f"{100 * about['level']:g}% prediction interval"
        nondetects = f"{metrics['nondetects']:,} not scored"
        if metrics["nondetects"]:
            nondetects += f"; the interval of {metrics['nondetects_consistent']:.1%} reaches below the limit"
        cells = []
        if "cells_scored" in metrics:
            held = (
                f"{metrics['cell_mean_coverage']:.1%} of {metrics['cells_scored']:,}"
                if metrics["cells_scored"]
                else "no"
            )
            cells = [("Cell means", f"{held} cells of ten or more detects within their confidence interval")]
        return aligned(
            [
                ("Scheme", about["described"]),
                (
                    "Method",
                    f"{self.method.upper()}; log scale is ln(C + 1) with C in {unit}",
                ),
                ("Detects", f"{metrics['scored']:,} scored"),
                ("Non-detects", nondetects),
                (
                    "No prediction",
                    f"{metrics['unpredicted']:,}, whose parameters the other records do not determine",
                ),
                ("RMSE", f"{metrics['rmse']:.4f} on the log scale"),
                ("Bias", f"{metrics['bias']:+.4f} on the log scale, predicted less observed"),
                ("Median error", f"{metrics['median_abs_percent_error']:.1f}% of the observed concentration"),
                ("Coverage", f"{metrics['coverage']:.1%} of detects within their {interval}"),
                ("", f"{metrics['single_fish_coverage']:.1%} of those that are single fish"),
                *cells,
            ]
        )

    def write(self, folder: PathLike) -> None:
        """Write predictions.csv, metrics.csv, unread.csv and, with matplotlib, observed_predicted.png."""
        metrics: dict[str, Array] = {"species": np.r_[texts(["(all)"]), self.by_species["species"]]}
        metrics |= {name: np.r_[overall, self.by_species[name]] for name, overall in self.metrics.items()}
        files: dict[str, Iterable[bytes]] = {
            "predictions.csv": csv_pieces(self.predictions),
            "metrics.csv": csv_pieces(Table(metrics)),
            "unread.csv": csv_pieces(self.excluded),
        }
        try:
            image = io.BytesIO()
            agreement(self.predictions, "predicted", self._reading.analyte or "mercury").savefig(
                image, format="png", dpi=130
            )
            files[_PLOT_FILE] = [image.getvalue()]
        except MissingExtraError as error:
            warn(f"the plot was not drawn: {error}")
        write_folder(folder, files, remove={_PLOT_FILE} - files.keys(), inputs=self._reading.paths)

    def __repr__(self) -> str:
        return f"<ndmmf.CrossValidation: {self._about['described']}, RMSE {self.metrics['rmse']:.4f}>"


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
    executor: Executor | None = None,
    scheduler: str | None = None,
    **options: Unpack[FitKeywords],
) -> CrossValidation:
    """Predict records from fits that did not see them. `data` and `options` are those of :func:`fit`.

    "loo" leaves out each record in turn, from a single fit. That is exact for least squares and an
    approximation, one Newton step, for maximum likelihood; `exact` refits for every record instead.
    "kfold" leaves out each of `folds` random parts, and "holdout" a random `fraction`, `repeats` times.
    "cells" is "kfold" over whole cells, each one species/cut at one event: it tests the standard fish at
    events where it was not caught.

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

    with progress.control(given.threads, given.progress) as control:
        reading = Reading(sources(data), given, Purpose(keep_records=True), control)
        reading.require_records()
        setup = prepare(reading, given)
        reading.paths += setup.inputs
        size, count, described = _splitting(scheme, reading, folds, fraction, repeats)
        records = {name: reading.kept[name] for name in _RECORD_FIELDS}
        shape = len(setup.lengths), len(reading.event_labels)
        job = refits.Job(shape, records, setup.settings, level, (scheme, size, seed), count)
        try:
            validator = job.validator(control)
        except SingularError as error:
            raise reading.explain(error) from None
        method = "mle" if validator.is_likelihood() else "ols"
        if scheme == "loo" and not (exact and method == "mle"):
            if scheduler is not None or executor is not None:
                warn("leave-one-out comes from a single fit, so the scheduler or executor was not used")
            outcomes = [validator.leave_one_out(control)]
            described += ", approximated by one Newton step" * (method == "mle")
        elif scheduler is not None:
            outcomes = refits.on_dask(arguments.text("scheduler", scheduler), job, control)
        elif executor is not None:
            outcomes = refits.on_executor(executor, job, control)
        else:
            outcomes = [validator.refit(job.splits, (0, count), control)]

    messages = reading.warnings + reading.exclusion_warning(0, tuple, "excluded (unread.csv)")
    if method == "ols":
        messages += nondetect_warning(int(records["nondetect"].sum()))
    if failures := [failure for outcome in outcomes for failure in outcome["failures"]]:
        messages.append(f"refits failed, and their records have no prediction. The first: {failures[0]}")
    for message in messages:
        warn(message)
    described += f", seed {seed}" * (scheme != "loo")
    about = {"scheme": scheme, "described": described, "method": method, "level": level}
    return CrossValidation(reading, outcomes, about)
