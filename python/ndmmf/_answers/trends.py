"""Change over the years, from the pooled model."""

from __future__ import annotations

import math

import numpy as np

from .. import _core
from .._base.table import Array, Floats, Table, texts
from .._fitted.contents import to_ppm
from .._fitted.models import Fitted, PooledFit, as_places, effects, pooled_with_dates
from .forecast import quantile
from .notes import joined

ALL_SITES = "all sites"
# A site's own data have then removed less than half of the variance that it started with.
_MOSTLY_BORROWED = 0.5


def _spans(groups: Array, years: Array) -> dict[str, Array]:
    """The number of years, the first and the last of each group."""
    groups, years = np.unique(np.c_[groups, years], axis=0).T
    counts = np.bincount(groups)
    ends = np.cumsum(counts)
    return {"years": counts, "first_year": years[ends - counts], "last_year": years[ends - 1]}


def trends(model: Fitted, level: object) -> Table:
    fitted = pooled_with_dates(model, "trends")
    (names, sites), years, width = fitted.sites, fitted.events["year"], quantile(fitted, level)
    overall, by_site = _spans(np.zeros_like(sites), years), _spans(sites, years)
    repeated = np.flatnonzero(by_site["years"] > 1)
    places, is_site = as_places(0, np.r_[0, repeated], 0), np.arange(len(repeated) + 1) > 0
    slope, error = effects(fitted.posterior, places, {"trend": 1, "site trend": is_site})
    doubt = (
        effects(fitted.posterior, places, {"site trend": 1})[1]
        / dict(fitted.posterior.spread())["site trend"]
    )
    # With no site seen twice, the posterior is the prior.
    slope = slope if len(repeated) else slope * np.nan
    notes: dict[str, Array | bool] = {
        "no site was sampled in two years": not len(repeated),
        "rests on fewer than five sites": ~is_site & (0 < len(repeated) < min(5, len(names))),
        "mostly borrowed from the other sites": is_site & (doubt**2 > _MOSTLY_BORROWED) & (len(repeated) > 1),
        "the fit did not converge": not fitted.facts["converged"],
    }
    return Table(
        {
            "site": np.r_[texts([ALL_SITES]), names[repeated]],
            **{name: np.r_[overall[name], by_site[name][repeated]] for name in overall},
            "percent_per_year": 100 * np.expm1(slope),
            "ci_low": 100 * np.expm1(slope - width * error),
            "ci_high": 100 * np.expm1(slope + width * error),
            "probability_rising": _core.t_cdf(slope / error, math.inf),
            "note": joined(notes, len(slope)),
        }
    )


def trend_line(
    fitted: PooledFit, site: int, species: int, inches: float, years: Floats, level: float
) -> Table:
    """The median of one fish at a site, without the ups and downs of single years."""
    t, u = years - fitted.saved["middles"][site], math.log1p(inches) - fitted.saved["centres"][species]
    weights = {
        **dict.fromkeys(("mean", "species", "site", "population"), 1.0),
        **dict.fromkeys(("slope", "species slope", "population slope"), u),
        **dict.fromkeys(("trend", "site trend"), t),
    }
    centre, error = effects(fitted.posterior, as_places(species, site, np.zeros(len(years))), weights)
    sides = {"median": 0, "ci_low": -quantile(fitted, level), "ci_high": quantile(fitted, level)}
    return Table(
        {"year": years} | {name: to_ppm(centre + side * error, "ppb") for name, side in sides.items()}
    )


def year_effects(model: Fitted, level: object) -> Table:
    """The percentage by which each year lies off the sites' straight lines."""
    fitted = pooled_with_dates(model, "the plot of years")
    years, width = np.unique(fitted.events["year"]), quantile(fitted, level)
    centre, error = effects(fitted.posterior, as_places(0, 0, years), {"year": 1})
    sides = {"percent": 0, "ci_low": -width, "ci_high": width}
    return Table(
        {"year": years} | {name: 100 * np.expm1(centre + side * error) for name, side in sides.items()}
    )
