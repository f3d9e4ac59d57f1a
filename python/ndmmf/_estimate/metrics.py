"""Scores of held-out predictions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from .._base.table import Array
from .._fitted.contents import to_ppm


def _mean(values: Array) -> float:
    return float(values.mean()) if len(values) else math.nan


def score(kept: Mapping[str, Array], held_out: Sequence[Array], response_unit: str) -> dict[str, float]:
    """Errors and coverage come from detects alone: a limit is no measurement."""
    rows, fitted, low, high = held_out
    is_predicted, is_nondetect = ~np.isnan(fitted), kept["nondetect"][rows]
    scored, censored = is_predicted & ~is_nondetect, is_predicted & is_nondetect
    response = kept["y"][rows]
    detect_error = (fitted - response)[scored]
    observed, predicted = kept["ppm"][rows[scored]], to_ppm(fitted[scored], response_unit)
    relative = np.abs(predicted - observed)[observed > 0] / observed[observed > 0]
    is_within, has_interval = ((low <= response) & (response <= high))[scored], ~np.isnan(high[scored])
    return {
        "scored": int(scored.sum()),
        "nondetects": int(censored.sum()),
        "unpredicted": int((~is_predicted).sum()),
        "rmse": math.sqrt(_mean(detect_error**2)),
        "bias": _mean(detect_error),
        "median_abs_percent_error": 100 * float(np.median(relative)) if len(relative) else math.nan,
        "coverage": _mean(is_within[has_interval]),
        "single_fish_coverage": _mean(is_within[has_interval & (kept["weight"][rows[scored]] == 1)]),
        "nondetects_consistent": _mean((low <= response)[censored & ~np.isnan(high)]),
    }


def score_cells(is_held: Array) -> dict[str, float]:
    """Whether intervals hold the means of large cells, which tests them where a species was not caught."""
    return {"cells_scored": len(is_held), "cell_mean_coverage": _mean(is_held)}
