"""The plain values that a model keeps of its data and its fit."""

from __future__ import annotations

from typing import Any, TypedDict


class Facts(TypedDict):
    """The values are saved under these names."""

    # The model is "plain", which is USGS's, or "pooled".
    model: str
    method: str
    # This is not the option's value if the model was saved before there was such an option.
    intervals: str
    # Concentrations are in "wet", "dry" or "lipid" weight.
    basis: str
    # The analyte is None for mercury.
    analyte: str | None
    response_unit: str
    length_unit: str | None
    sigma: float
    interval_sigma: float
    freedom: float
    rss: float | None
    log_likelihood: float | None
    likelihood_sigma: float | None
    iterations: int
    converged: bool
    records_used: int
    has_fixed_slopes: bool
    is_dated: bool
    # Each table that was read has a report of how it was read.
    sources: list[dict[str, Any]]
    # These sums over the records recognise the same data again.
    fingerprint: list[float]
    warnings: list[str]
    fitted_by: str
    # These are the files of settings, corrections, waters and given slopes.
    other_inputs: list[str]
    # This is how many records each correction matched.
    corrected: list[int]
    # Each input has its kind, name, date and SHA-256 as of the fit. Earlier releases kept none.
    digests: list[dict[str, str]]
