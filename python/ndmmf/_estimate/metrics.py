"""Scores of held-out predictions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from .._base.table import Array
from .._fitted.scale import to_ppm


def _mean(values: Array) -> float:
    return float(values.mean()) if len(values) else math.nan


def score(kept: Mapping[str, Array], held_out: Sequence[Array], response_unit: str) -> dict[str, float]:
    """Score held-out predictions. Errors and coverage come from detects alone: a limit is no measurement.

    `held_out` has the rows of `kept` that were predicted, the predictions and the ends of their intervals.
    """
    rows, fitted, low, high = held_out
    is_predicted = ~np.isnan(fitted)
    is_nondetect = kept["nondetect"][rows]
    scored = is_predicted & ~is_nondetect
    censored = is_predicted & is_nondetect
    response = kept["y"][rows]
    detect_error = (fitted - response)[scored]
    observed = kept["ppm"][rows[scored]]
    predicted = to_ppm(fitted[scored], response_unit)
    relative = np.abs(predicted - observed)[observed > 0] / observed[observed > 0]
    is_within = ((low <= response) & (response <= high))[scored]
    has_interval = ~np.isnan(high[scored])
    is_single_fish = kept["weight"][rows[scored]] == 1
    return {
        "scored": int(scored.sum()),
        "nondetects": int(censored.sum()),
        "unpredicted": int((~is_predicted).sum()),
        "rmse": math.sqrt(_mean(detect_error**2)),
        "bias": _mean(detect_error),
        "median_abs_percent_error": 100 * float(np.median(relative)) if len(relative) else math.nan,
        "coverage": _mean(is_within[has_interval]),
        "single_fish_coverage": _mean(is_within[has_interval & is_single_fish]),
        "nondetects_consistent": _mean((low <= response)[censored & ~np.isnan(high)]),
    }


def score_cells(is_held: Array) -> dict[str, float]:
    """Score how often intervals hold the means of large cells, where the fit had not seen that species."""
    return {"cells_scored": len(is_held), "cell_mean_coverage": _mean(is_held)}
