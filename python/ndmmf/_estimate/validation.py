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
from .._fitted.scale import to_ppm
from .._present.figures.drawing import agreement
from .._present.figures.plotted import png
from .._present.summary import aligned
from .._read.reading import Reading
from . import refits
from .metrics import score, score_cells

_PLOT_FILE = "observed_predicted.png"
_COMPARISON_FILE = "comparison.csv"
_COMPARED = ("scored", "rmse", "bias", "median_abs_percent_error", "coverage")


def _joined(outcomes: list[refits.Outcome], *names: str) -> list[Array]:
    return [np.concatenate([outcome[name] for outcome in outcomes]) for name in names]


def _held_out(outcomes: list[refits.Outcome]) -> list[Array]:
    """Return the rows that were left out, their predictions, and the two ends of their intervals."""
    return _joined(outcomes, "record", "fitted", "low", "high")


def _rescaled(held_out: list[Array], unit: str, wanted_unit: str) -> list[Array]:
    if unit == wanted_unit:
        return held_out
    rows, *responses = held_out
    return [rows, *(np.log1p(to_ppm(y, unit) * PER_STANDARD[wanted_unit]) for y in responses)]


def _is_unpredicted(held_out: list[Array]) -> Array:
    _, fitted, _, _ = held_out
    return np.asarray(np.isnan(fitted))


def _share(value: float, of: str) -> str:
    return "none to score" if math.isnan(value) else f"{value:.1%} {of}"


class CrossValidation:
    """This is the result of :func:`cross_validate`.

    `predictions` has a row for each time a record was left out, in ppm. `metrics` scores them all and
    `by_species` each species/cut. `excluded` lists the records that could not be read. With `compare`,
    `comparison` scores both models on the records that both predict.
    """

    def __init__(
        self, reading: Reading, runs: Mapping[str, list[refits.Outcome]], about: Mapping[str, Any]
    ) -> None:
        """`runs` has the outcomes of each model. The model that was asked for comes first."""
        model = next(iter(runs))
        outcomes = runs[model]
        unit = about["units"][model]
        kept = reading.data.kept
        if unit != reading.response_unit:
            kept = kept | {"y": np.log1p(kept["ppm"] * PER_STANDARD[unit])}
        self._about = about
        self._kept = kept
        self._labels = reading.data.species_labels
        self._unit = unit
        self._paths = reading.paths
        self._substance = reading.analyte or "mercury"
        self._held_out = _held_out(outcomes)
        self._cells = _joined(outcomes, "cell_species", "cell_is_held")
        rows, fitted, low, high = self._held_out
        sizes = [size for outcome in outcomes for size in outcome["sizes"]]
        splits = {}
        if about["scheme"] != "loo":
            splits["split"] = lambda: np.repeat(np.arange(1, len(sizes) + 1), sizes)
        self.method: str = about["method"]
        self.predictions: Table = Table(
            {
                "record_id": lambda: reading.data.record_ids(np.arange(reading.records))[rows],
                **splits,
                "species": lambda: reading.data.species_labels[kept["species"][rows]],
                "event": lambda: reading.data.event_labels[kept["event"][rows]],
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
        self.excluded: Table = reading.account.excluded(lambda: ())
        self.comparison: Table | None = None
        if len(runs) > 1:
            self.comparison = with_protected_files(self._paths, self._compare(runs))

    def _compare(self, runs: Mapping[str, list[refits.Outcome]]) -> Table:
        units = self._about["units"]
        plain = _rescaled(_held_out(runs["plain"]), units["plain"], self._unit)
        pooled = _rescaled(_held_out(runs["pooled"]), units["pooled"], self._unit)
        by_both = ~(_is_unpredicted(plain) | _is_unpredicted(pooled))
        plain_scores = score(self._kept, [column[by_both] for column in plain], self._unit)
        pooled_scores = score(self._kept, [column[by_both] for column in pooled], self._unit)
        return Table(
            {
                "model": texts(["plain", "pooled"]),
                **{name: np.array([plain_scores[name], pooled_scores[name]]) for name in _COMPARED},
                "unpredicted": np.array([_is_unpredicted(plain).sum(), _is_unpredicted(pooled).sum()]),
            }
        )

    def _score(self, records: Array | slice, cells: Array | slice) -> dict[str, float]:
        scores = score(self._kept, [column[records] for column in self._held_out], self._unit)
        if self._about["scheme"] == "cells":
            _, is_mean_held = self._cells
            scores |= score_cells(is_mean_held[cells])
        return scores

    @cached_property
    def by_species(self) -> Table:
        """This table has the metrics of each species/cut."""
        labels = self._labels
        rows = self._held_out[0]
        cell_species, _ = self._cells
        # numpy sorts short integers much faster than long ones.
        species = self._kept["species"].astype(np.min_scalar_type(len(labels)))[rows]
        ends = np.cumsum(np.bincount(species, minlength=len(labels)))
        groups = np.split(np.argsort(species, kind="stable"), ends[:-1])
        scores = [self._score(group, cell_species == index) for index, group in enumerate(groups)]
        columns = {name: np.array([of_species[name] for of_species in scores]) for name in self.metrics}
        return Table({"species": labels} | columns)

    def summary(self) -> str:
        """Return the scheme and the overall metrics as text."""
        metrics = self.metrics
        about = self._about
        interval = f"{100 * about['level']:g}% prediction interval"
        nondetects = f"{metrics['nondetects']:,} not scored"
        if not math.isnan(metrics["nondetects_consistent"]):
            nondetects += f"; the interval of {metrics['nondetects_consistent']:.1%} reaches below the limit"
        cells = []
        if "cells_scored" in metrics:
            held = "no"
            if metrics["cells_scored"]:
                held = f"{metrics['cell_mean_coverage']:.1%} of {metrics['cells_scored']:,}"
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
                ("Method", f"{self.method.upper()}; log scale is ln(C + 1) with C in {self._unit}"),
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
