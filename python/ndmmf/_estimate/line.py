"""A straight line through censored values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import OptionError, warn
from .._fitted.options import FitOptions
from .._fitted.plain import Settings

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@dataclass(frozen=True)
class LineFit:
    """The maximum-likelihood estimates from :func:`fit_line`."""

    intercept: float
    slope: float
    intercept_std_error: float
    slope_std_error: float
    sigma: float
    log_likelihood: float
    iterations: int
    converged: bool


def fit_line(
    x: ArrayLike,
    y: ArrayLike,
    nondetect: ArrayLike | None = None,
    *,
    weight: ArrayLike | None = None,
    nonnegative: bool = False,
    newton: str = "joint",
) -> LineFit:
    """Fit y = intercept + slope · x + error, with no transformation.

    Where `nondetect` is true, y is an upper limit; `nonnegative` adds zero as the lower limit.
    """
    options = FitOptions.checked({"nonnegative": nonnegative, "newton": newton})
    x = arguments.finite_array("x", x)
    y = arguments.finite_array("y", y)
    flags = np.zeros(len(x)) if nondetect is None else arguments.finite_array("nondetect", nondetect)
    weight = np.ones(len(x)) if weight is None else arguments.positive_array("weight", weight)
    if not len(x) == len(y) == len(flags) == len(weight) > 0:
        raise OptionError("x, y, nondetect and weight must have the same length, and not be empty")
    if not np.isin(flags, (0, 1)).all():
        raise OptionError("nondetect must be true or false, or 1 or 0")
    if nonnegative and (y[flags == 1] <= 0).any():
        raise OptionError("with nonnegative, the limit of every non-detect must be above 0")
    # A line is USGS's model with one species at one event.
    zeros = np.zeros(len(x), dtype=np.uint32)
    records = {"species": zeros, "event": zeros, "x": x, "y": y, "weight": weight, "nondetect": flags == 1}
    estimates, iterations, converged = _core.fit_line(records, Settings(options))
    intercept, slope, intercept_error, slope_error, sigma, log_likelihood = estimates
    if not converged:
        warn(f"THE FIT DID NOT CONVERGE in {iterations:,} iterations: do not use its estimates")
    return LineFit(
        intercept, slope, intercept_error, slope_error, sigma, log_likelihood, iterations, converged
    )
