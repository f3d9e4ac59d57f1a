"""Change over the years, from the pooled model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import OptionError
from .._base.table import Array, Floats, Table, sorted_set, texts
from .._fitted.contents import to_ppm
from .._fitted.models import Fitted, PooledFit, as_places, drift_correlation, effects, pooled_with_dates
from .classes import ranges
from .forecast import quantile
from .notes import Notes, joined

ALL_SITES = "all sites"
_ON_SPECIES = "so it rests on how those usually differ, and may be a change of catch"
_FEW_SHARED = 0.1
# The sds of drift and years are taken as known and are not. In simulations of 5 to 60 sites over 5 to 20
# years, the errors of trends then had the tails of Student's t with about so many degrees of freedom.
_FREEDOM = 20


class _Visits(NamedTuple):
    """Those of the sites that were sampled in two years or more, by site and year."""

    sites: Array
    # How many each site has.
    counts: Array
    years: Array
    # Each visit's year less the mean of its site's.
    t: Floats

    @property
    def rows(self) -> Array:
        return np.repeat(np.arange(len(self.sites)), self.counts)

    @property
    def squares(self) -> Array:
        return np.bincount(self.rows, self.t**2, len(self.sites))


def _repeated(groups: Array, years: Array) -> _Visits:
    groups, years = np.divmod(sorted_set(groups.astype(np.int64) << 12 | years), 1 << 12)
    names, rows, counts = np.unique(groups, return_inverse=True, return_counts=True)
    t, keep = years - (np.bincount(rows, years) / counts)[rows], counts[rows] > 1
    return _Visits(names[counts > 1], counts[counts > 1], years[keep], t[keep])


def _shared_species(fitted: PooledFit, visits: _Visits, since: int) -> Floats:
    """For each site, the spread of its years within species, as a share of their whole spread."""
    species, sites, years = (
        fitted.saved[f"cell_{name}"][fitted.saved["cell_year"] >= since]
        for name in ("species", "site", "year")
    )
    populations = _repeated(sites.astype(np.int64) * len(fitted.species) + species, years)
    within = np.bincount(populations.sites // len(fitted.species), populations.squares, len(fitted.sites[0]))
    return np.asarray(within[visits.sites] / visits.squares)


def _borrowed(fitted: PooledFit, visits: _Visits, own: Mapping[str, Array]) -> Array:
    """Whether each site's data have left more than half of the variance that its own slope started with."""
    rows, weights = visits.rows, own["site drift"]
    others = ranges((np.cumsum(visits.counts) - visits.counts)[rows], visits.counts[rows])
    each = np.repeat(np.arange(len(rows)), visits.counts[rows])
    products = weights[each] * weights[others] * drift_correlation(visits.years[each] - visits.years[others])
    drift = fitted.sds.get("site drift", 0) ** 2 * np.bincount(rows[each], products, len(visits.sites))
    error = effects(fitted.posterior, as_places(0, visits.sites[rows], visits.years), own, visits.counts)[1]
    return np.asarray(error**2 > (fitted.sds["site trend"] ** 2 + drift) / 2)


def _lately(fitted: PooledFit, visits: _Visits) -> tuple[tuple[Floats, Floats], bool]:
    """The slope within all sites at once, with the years' shared effects, and whether those clearly add."""
    places, all_at_once = as_places(0, visits.sites[visits.rows], visits.years), np.array([len(visits.t)])
    weights = visits.t / visits.squares.sum()
    terms = dict.fromkeys(("trend", "site trend"), weights * visits.t) | {
        "site drift": weights,
        "year": weights,
    }
    shared, error = effects(fitted.posterior, places, {"year": weights}, all_at_once)
    return effects(fitted.posterior, places, terms, all_at_once), bool(abs(shared[0]) > 2 * error[0])


def trends(model: Fitted, level: object, since: object = None) -> Table:
    fitted = pooled_with_dates(model, "trends")
    (names, sites), years = fitted.sites, fitted.events["year"]
    freedom = math.inf if fitted.options.straight else _FREEDOM
    width = _core.t_half_width(arguments.positive("level", level, below=1), freedom)
    first = 0 if since is None else arguments.whole("since", since, 1000, 2199)
    if first > years.max():
        raise OptionError(f"since is {first}, after the last year that was sampled, {years.max()}")
    visits, sampled = (
        _repeated(sites[years >= first], years[years >= first]),
        np.unique(years[years >= first]),
    )
    count, ends = len(visits.sites), np.cumsum(visits.counts)
    is_first = np.diff(visits.rows, prepend=-1) > 0
    own = {"site trend": is_first, "site drift": visits.t / visits.squares[visits.rows]}
    places = as_places(0, visits.sites[visits.rows], visits.years)
    by_site = effects(fitted.posterior, places, {"trend": is_first} | own, visits.counts)
    overall, years_add = effects(fitted.posterior, as_places(0, 0, 0), {"trend": 1}), False
    if since is not None and count:
        overall, years_add = _lately(fitted, visits)
    slope, error = np.concatenate([overall, by_site], axis=1)
    # With no site seen twice, the posterior is the prior.
    slope, is_site = slope if count else slope * np.nan, np.arange(count + 1) > 0
    shared = _shared_species(fitted, visits, first)
    shared = np.r_[shared.max() if count else 1, shared]
    notes: Notes = {
        "no site was sampled in two years": not count,
        "there is only one site, whose own row says more": ~is_site & (count == len(names) == 1),
        "there is only one site, so it rests on that site's fish and the priors": is_site & (len(names) == 1),
        "rests on fewer than five sites": ~is_site & (0 < count < min(5, len(names))),
        "mostly borrowed from the other sites": np.r_[False, _borrowed(fitted, visits, own)] & (count > 1),
        f"the years share no species/cut, {_ON_SPECIES}": shared == 0,
        f"early and late years share no species/cut, {_ON_SPECIES}": (shared > 0) & (shared < _FEW_SHARED),
        f"without a change in these years that all sites share: see {ALL_SITES}": is_site & years_add,
        "the fit did not converge": not fitted.facts["converged"],
    }
    return Table(
        {
            "site": np.r_[texts([ALL_SITES]), names[visits.sites]],
            "years": np.r_[len(sampled), visits.counts],
            "first_year": np.r_[sampled[0], visits.years[ends - visits.counts]],
            "last_year": np.r_[sampled[-1], visits.years[ends - 1]],
            "percent_per_year": 100 * np.expm1(slope),
            "ci_low": 100 * np.expm1(slope - width * error),
            "ci_high": 100 * np.expm1(slope + width * error),
            "probability_rising": _core.t_cdf(slope / error, freedom),
            "note": joined(notes, len(slope)),
        }
    )


def site_path(fitted: PooledFit, site: int, species: int, inches: float, years: Array, level: float) -> Table:
    """The median of one fish at a site, without the ups and downs of single years."""
    _, u, q = fitted.basis(np.array([species], dtype=np.uint32), np.array([inches]))[0]
    weights = {
        **dict.fromkeys(("mean", "species", "site", "site drift", "population"), 1.0),
        **dict.fromkeys(("slope", "species slope", "population slope"), u),
        **dict.fromkeys(("trend", "site trend"), years - fitted.saved["middles"][site]),
        "curve": q,
    }
    centre, error = effects(fitted.posterior, as_places(species, site, years), weights)
    sides = {"median": 0, "ci_low": -quantile(fitted, level), "ci_high": quantile(fitted, level)}
    unit = fitted.facts["response_unit"]
    return Table(
        {"year": years} | {name: to_ppm(centre + side * error, unit) for name, side in sides.items()}
    )


def year_effects(model: Fitted, level: object) -> Table:
    """The percentage by which each year lies off the sites' paths."""
    fitted = pooled_with_dates(model, "the plot of years")
    years, width = np.unique(fitted.events["year"]), quantile(fitted, level)
    centre, error = effects(fitted.posterior, as_places(0, 0, years), {"year": 1})
    sides = {"percent": 0, "ci_low": -width, "ci_high": width}
    return Table(
        {"year": years} | {name: 100 * np.expm1(centre + side * error) for name, side in sides.items()}
    )
