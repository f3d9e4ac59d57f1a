"""What a fit says of some fish."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._base.table import Array, Floats
from .scale import to_ppm

# A model with no terms for visits takes a new visit to differ from its estimate by this standard deviation.
_SD_BETWEEN_VISITS = 0.35


@dataclass(frozen=True, eq=False)
class Forecast:
    """Estimates with their errors on the scale of the response, ln(C + 1), with an item for each fish."""

    # The response of the median fish, and the standard error of that estimate.
    log_median: Floats
    sd: Floats
    # This adds the spread of single fish about the median.
    sd_of_one_fish: Floats
    # The variance among fish sets how far their mean lies above their median.
    fish_variance: float
    # The degrees of freedom of the intervals.
    freedom: float
    # The unit of C.
    response_unit: str
    # Where there are only non-detects, USGS's model has no median but this ceiling. Elsewhere it is NaN.
    ceiling: Floats | None = None

    @property
    def mean_shift(self) -> float:
        """How far the response of the mean lies above that of the median, as results are log-normal."""
        return self.fish_variance / 2

    @property
    def is_bounded(self) -> Array:
        """This is true where only an upper bound is known."""
        if self.ceiling is None:
            return np.zeros(len(self.log_median), dtype=bool)
        return ~np.isnan(self.ceiling + self.sd)

    @property
    def median_or_ceiling(self) -> Floats:
        """The response that upper limits are measured from."""
        if self.ceiling is None:
            return self.log_median
        return np.where(np.isnan(self.ceiling), self.log_median, self.ceiling)

    def limits(self, level: float, sd: Floats) -> tuple[Floats, Floats]:
        """Return the ends of an interval with this coverage, for one of the two standard deviations."""
        half_width = _core.t_half_width(level, self.freedom) * sd
        lower = np.where(self.is_bounded, -np.inf, self.log_median - half_width)
        return lower, self.median_or_ceiling + half_width

    def for_another_visit(self) -> Forecast:
        """Return the forecast widened by how much visits usually differ."""
        return replace(
            self,
            sd=np.hypot(self.sd, _SD_BETWEEN_VISITS),
            sd_of_one_fish=np.hypot(self.sd_of_one_fish, _SD_BETWEEN_VISITS),
        )

    def ppm(self, response: Floats) -> Floats:
        return to_ppm(response, self.response_unit)
