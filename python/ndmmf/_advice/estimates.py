"""In place of step 2, for advice that is not cautious: the estimate for one visit, taken as it is."""

from __future__ import annotations

import numpy as np

from .._answers.sizes import LEVEL, judged_mean
from .._fitted.fitted import Fitted
from .classes import Classes
from .concentrations import Concentrations, Rule, worse_end


def as_estimated(fitted: Fitted, classes: Classes, concentration: str) -> Concentrations:
    species = classes.species[classes.stock]
    inches = classes.ends_in_inches(fitted)
    if fitted.pooled and fitted.pooled.is_curved:
        # A curve may turn up again on its way to a fish of no length.
        inches[:, 0] = np.where(inches[:, 0] > 0, inches[:, 0], fitted.lengths[species, 0])
    visits = classes.visits[classes.stock]
    forecast = fitted.fit.forecast(species.repeat(2), visits.repeat(2), inches.ravel())
    if concentration == "mean":
        response = judged_mean(forecast)
    elif concentration == "upper_confidence":
        response = forecast.limits(LEVEL, forecast.sd)[1] + forecast.mean_shift
    else:
        response = forecast.limits(LEVEL, forecast.sd_of_one_fish)[1]
    ppm = np.where(fitted.fit.are_apart(species, visits), np.nan, worse_end(forecast.ppm(response)))
    return Concentrations(ppm, ~np.isnan(ppm), np.full(len(ppm), Rule.HISTORY), visits.years)
