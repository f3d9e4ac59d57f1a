"""The results of cross-validation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from .._base.arguments import PER_STANDARD
from .._base.errors import MissingExtraError, warn
from .._base.files import PathLike, write_folder
from .._base.table import Array, Table, csv_pieces, texts, with_protected_files
from .._fitted.contents import to_ppm
from .._present.figures.drawing import agreement
from .._present.figures.plotted import png
from .._present.summary import aligned
from .._read.reading import Reading
from . import refits
from .metrics import score, score_cells

_PLOT_FILE = "observed_predicted.png"
_COMPARISON_FILE = "comparison.csv"
_COMPARED = ("scored", "rmse", "bias", "median_abs_percent_error", "coverage")


def _held_out(outcomes: list[refits.Outcome]) -> list[Array]:
    return [np.concatenate([o[name] for o in outcomes]) for name in ("record", "fitted", "low", "high")]


def _rescaled(held_out: list[Array], unit: str, wanted: str) -> list[Array]:
    rows, *responses = held_out
    return (
        held_out
        if unit == wanted
        else [rows, *(np.log1p(to_ppm(y, unit) * PER_STANDARD[wanted]) for y in responses)]
    )


def _share(value: float, of: str) -> str:
    return "none to score" if math.isnan(value) else f"{value:.1%} {of}"


class CrossValidation:
    """From :func:`cross_validate`.

    `predictions` has a row for each time a record was left out, in ppm. `metrics` scores them all and
    `by_species` each species/cut. `excluded` lists the records that could not be read. With `compare`,
    `comparison` scores both models on the records that both predict.
    """

    def __init__(
        self, reading: Reading, runs: Mapping[str, list[refits.Outcome]], about: Mapping[str, Any]
    ) -> None:
        """`runs` has the outcomes of each model, the one that was asked for first."""
        outcomes, self._about = next(iter(runs.values())), about
        self._kept, self._labels, self._unit = (
            reading.kept,
            reading.species_labels,
            about["units"][next(iter(runs))],
        )
        if self._unit != reading.response_unit:
            self._kept = self._kept | {"y": np.log1p(self._kept["ppm"] * PER_STANDARD[self._unit])}
        self._paths, self._substance = reading.paths, reading.analyte or "mercury"
        self._held_out = _held_out(outcomes)
        self._cells = [
            np.concatenate([o[name] for o in outcomes]) for name in ("cell_species", "cell_is_held")
        ]
        rows, fitted, low, high = self._held_out
        kept, unit = self._kept, self._unit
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
        with_protected_files(reading.paths, self.predictions)
        self.metrics: dict[str, float] = self._score(slice(None), slice(None))
        self.excluded: Table = reading.excluded(tuple)
        self.comparison: Table | None = (
            with_protected_files(self._paths, self._compare(runs)) if len(runs) > 1 else None
        )

    def _compare(self, runs: Mapping[str, list[refits.Outcome]]) -> Table:
        units = self._about["units"]
        held_out = [
            _rescaled(_held_out(runs[model]), units[model], self._unit) for model in ("plain", "pooled")
        ]
        by_both = ~np.isnan(held_out[0][1] + held_out[1][1])
        scores = [score(self._kept, [column[by_both] for column in each], self._unit) for each in held_out]
        return Table(
            {"model": texts(["plain", "pooled"])}
            | {name: np.array([each[name] for each in scores]) for name in _COMPARED}
            | {"unpredicted": np.array([np.isnan(each[1]).sum() for each in held_out])}
        )

    def _score(self, records: Array | slice, cells: Array | slice) -> dict[str, float]:
        scores = score(self._kept, [column[records] for column in self._held_out], self._unit)
        return scores | score_cells(self._cells[1][cells]) if self._about["scheme"] == "cells" else scores

    @cached_property
    def by_species(self) -> Table:
        """The metrics of each species/cut."""
        kept, labels = self._kept, self._labels
        species = kept["species"].astype(np.min_scalar_type(len(labels)))[self._held_out[0]]
        ends = np.cumsum(np.bincount(species, minlength=len(labels)))
        groups = np.split(np.argsort(species, kind="stable"), ends[:-1])
        scores = [self._score(group, self._cells[0] == index) for index, group in enumerate(groups)]
        return Table(
            {"species": labels} | {name: np.array([s[name] for s in scores]) for name in self.metrics}
        )

    def summary(self) -> str:
        """The scheme and the overall metrics, as text."""
        metrics, about, unit = self.metrics, self._about, self._unit
        interval = f"{100 * about['level']:g}% prediction interval"
        nondetects = f"{metrics['nondetects']:,} not scored"
        if not math.isnan(metrics["nondetects_consistent"]):
            nondetects += f"; the interval of {metrics['nondetects_consistent']:.1%} reaches below the limit"
        cells = []
        if "cells_scored" in metrics:
            held = (
                f"{metrics['cell_mean_coverage']:.1%} of {metrics['cells_scored']:,}"
                if metrics["cells_scored"]
                else "no"
            )
            cells = [("Cell means", f"{held} cells of ten or more detects within their confidence interval")]
        errors = [
            ("RMSE", f"{metrics['rmse']:.4f} on the log scale"),
            ("Bias", f"{metrics['bias']:+.4f} on the log scale, predicted less observed"),
            (
                "Median error",
                _share(metrics["median_abs_percent_error"] / 100, "of the observed concentration"),
            ),
            ("Coverage", _share(metrics["coverage"], f"of detects within their {interval}")),
            ("", _share(metrics["single_fish_coverage"], "of those that are single fish")),
        ]
        lines = aligned(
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
                *(errors if metrics["scored"] else [("Errors", "unknown, since no detect was predicted")]),
                *cells,
            ]
        )
        if self.comparison is None:
            return lines
        if not self.comparison["scored"].any():
            return f"{lines}\n\nNo detect was predicted by both models. To compare them, try another scheme."
        return f"{lines}\n\nBoth models, on the detects that both predict:\n{self.comparison}"

    def write(self, folder: PathLike) -> None:
        """Write predictions.csv, metrics.csv, unread.csv and, with matplotlib, observed_predicted.png."""
        metrics: dict[str, Array] = {"species": np.r_[texts(["(all)"]), self.by_species["species"]]}
        metrics |= {name: np.r_[overall, self.by_species[name]] for name, overall in self.metrics.items()}
        files: dict[str, Iterable[bytes]] = {
            "predictions.csv": csv_pieces(self.predictions),
            "metrics.csv": csv_pieces(Table(metrics)),
            "unread.csv": csv_pieces(self.excluded),
        }
        if self.comparison is not None:
            files[_COMPARISON_FILE] = csv_pieces(self.comparison)
        try:
            files[_PLOT_FILE] = [png(agreement(self.predictions, "predicted", self._substance))]
        except MissingExtraError as error:
            warn(f"the plot was not drawn: {error}")
        write_folder(folder, files, remove={_PLOT_FILE, _COMPARISON_FILE} - files.keys(), inputs=self._paths)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(self.summary())

    def __repr__(self) -> str:
        return f"<ndmmf.CrossValidation: {self._about['described']}, RMSE {self.metrics['rmse']:.4f}>"
