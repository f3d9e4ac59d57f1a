"""Change over the years, from the pooled model."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import OptionError
from .._base.groups import pair_keys, ranges, split_keys
from .._base.table import Array, Floats, Table, sorted_set, texts
from .._fitted import terms
from .._fitted.fit import Estimate, Notes
from .._fitted.fitted import Fitted
from .._fitted.pooled import Places, PooledFit, places
from .._fitted.scale import to_ppm
from .notes import joined
from .predict import checked_level

ALL_SITES = "all sites"
_ON_SPECIES = "so it rests on how those usually differ, and may be a change of catch"
# A trend is mostly a comparison of different species if less than this share of it lies within species.
_FEW_SHARED = 0.1
_FEW_SITES = 5
# The sds of drift and years are taken as known and are not. In simulations of 5 to 60 sites over 5 to 20
# years, the errors of trends then had the tails of Student's t with about so many degrees of freedom.
_FREEDOM = 20


class _Series(NamedTuple):
    """The groups, such as sites, that were sampled in two years or more, with those years in turn."""

    groups: Array
    # How many years each group has.
    counts: Array
    years: Array
    # Each year less the mean of its group's years.
    t: Floats

    @property
    def group_of_year(self) -> Array:
        """For each of the years, the position of its group."""
        return np.repeat(np.arange(len(self.groups)), self.counts)

    @property
    def sums_of_squares(self) -> Array:
        return np.bincount(self.group_of_year, self.t**2, len(self.groups))

    @property
    def slope_weights(self) -> Floats:
        """The weights with which values in a group's years add up to their least-squares slope."""
        return np.asarray(self.t / self.sums_of_squares[self.group_of_year])

    @property
    def places(self) -> Places:
        """The visits, if the groups are sites."""
        return places(sites=self.groups[self.group_of_year], years=self.years)


def _series(groups: Array, years: Array) -> _Series:
    groups, years = split_keys(sorted_set(pair_keys(groups, years)))
    years = years.astype(np.int64)
    different, positions, counts = np.unique(groups, return_inverse=True, return_counts=True)
    t = years - (np.bincount(positions, years) / counts)[positions]
    is_repeated = counts[positions] > 1
    return _Series(different[counts > 1], counts[counts > 1], years[is_repeated], t[is_repeated])


def _share_within_species(fitted: Fitted, sites: _Series, since: int) -> Floats:
    """Return, for each site, the spread of its years within species as a share of their whole spread."""
    cells = fitted.cells
    years = fitted.calendar.years[cells.event]
    stock_keys, stock = np.unique(
        pair_keys(fitted.calendar.sites[cells.event], cells.species), return_inverse=True
    )
    stocks = _series(stock[years >= since], years[years >= since])
    site_of_stock, _ = split_keys(stock_keys[stocks.groups])
    within = np.bincount(site_of_stock, stocks.sums_of_squares, len(fitted.calendar.site_names))
    return np.asarray(within[sites.groups] / sites.sums_of_squares)


def _prior_slope_variance(fit: PooledFit, sites: _Series) -> Floats:
    """Return the variance of each site's slope about the overall trend, before its fish are seen."""
    site = sites.group_of_year
    starts = np.cumsum(sites.counts) - sites.counts
    # These two run through all the pairs of one site's years.
    first = np.repeat(np.arange(len(site)), sites.counts[site])
    second = ranges(starts[site], sites.counts[site])
    weights = sites.slope_weights
    products = (
        weights[first] * weights[second] * terms.drift_correlation(sites.years[first] - sites.years[second])
    )
    of_drift = fit.variance_of([terms.DRIFT]) * np.bincount(site[first], products, len(sites.groups))
    return np.asarray(fit.variance_of(terms.TRENDS) + of_drift)


def _is_mostly_borrowed(fit: PooledFit, sites: _Series) -> Array:
    """Return whether each site's fish have left over half of the variance that its slope started with."""
    slope = fit.contrasts(terms.PATH_OF_SITE_ALONE, sites.places, sites.slope_weights, sites.counts)
    return np.asarray(slope.error**2 > _prior_slope_variance(fit, sites) / 2)


def _slope_within_all_sites(fit: PooledFit, sites: _Series, summed: tuple[terms.Term, ...]) -> Estimate:
    weights = sites.t / sites.sums_of_squares.sum()
    return fit.contrasts(summed, sites.places, weights, counts=np.array([len(weights)]))


def trends(fitted: Fitted, level: object, since: object = None) -> Table:
    fit = fitted.pooled_with_dates("trends")
    events = fitted.calendar
    freedom = math.inf if fitted.options.straight else _FREEDOM
    quantile = _core.t_half_width(checked_level(level), freedom)
    first_year = 0 if since is None else arguments.whole("since", since, 1000, 2199)
    if first_year > events.years.max():
        raise OptionError(
            f"since is {first_year}, after the last year that was sampled, {events.years.max()}"
        )
    is_included = events.years >= first_year
    sites = _series(events.sites[is_included], events.years[is_included])
    site_count = len(sites.groups)

    by_site = fit.contrasts(terms.PATH, sites.places, sites.slope_weights, sites.counts)
    overall = fit.effects(terms.OVERALL_TREND, places())
    do_years_add = False
    if since is not None and site_count:
        overall = _slope_within_all_sites(fit, sites, terms.PATH + terms.SHARED_YEARS)
        of_years = _slope_within_all_sites(fit, sites, terms.SHARED_YEARS)
        do_years_add = bool(abs(of_years.mean[0]) > 2 * of_years.error[0])
    # With no site seen twice, the posterior is the prior.
    slope = np.append(overall.mean if site_count else np.nan, by_site.mean)
    error = np.append(overall.error, by_site.error)

    is_site = np.arange(site_count + 1) > 0
    has_one_site = len(events.site_names) == 1
    shared = _share_within_species(fitted, sites, first_year)
    shared = np.append(shared.max() if site_count else 1, shared)
    notes: Notes = {
        "no site was sampled in two years": not site_count,
        "there is only one site, whose own row says more": ~is_site & has_one_site & (site_count == 1),
        "there is only one site, so it rests on that site's fish and the priors": is_site & has_one_site,
        "rests on fewer than five sites": ~is_site
        & (0 < site_count < min(_FEW_SITES, len(events.site_names))),
        "mostly borrowed from the other sites": np.append(False, _is_mostly_borrowed(fit, sites))
        & (site_count > 1),
        f"the years share no species/cut, {_ON_SPECIES}": shared == 0,
        f"early and late years share no species/cut, {_ON_SPECIES}": (shared > 0) & (shared < _FEW_SHARED),
        f"without a change in these years that all sites share: see {ALL_SITES}": is_site & do_years_add,
        "the fit did not converge": not fitted.facts["converged"],
    }
    all_years = np.unique(events.years[is_included])
    ends = np.cumsum(sites.counts)
    return Table(
        {
            "site": np.append(texts([ALL_SITES]), events.site_names[sites.groups]),
            "years": np.append(len(all_years), sites.counts),
            "first_year": np.append(all_years[0], sites.years[ends - sites.counts]),
            "last_year": np.append(all_years[-1], sites.years[ends - 1]),
            "percent_per_year": 100 * np.expm1(slope),
            "ci_low": 100 * np.expm1(slope - quantile * error),
            "ci_high": 100 * np.expm1(slope + quantile * error),
            "probability_rising": _core.t_cdf(slope / error, freedom),
            "note": joined(notes, len(slope)),
        }
    )


def site_path(fit: PooledFit, site: int, species: int, inches: float, years: Array, level: float) -> Table:
    """Return the median of one fish at a site over the years, without the ups and downs of single years."""
    path = fit.contribution(terms.LASTING, places(species, site, years), np.full(len(years), inches))
    half_width = _core.t_half_width(checked_level(level), math.inf) * path.error
    return Table(
        {
            "year": years,
            "median": to_ppm(path.mean, fit.response_unit),
            "ci_low": to_ppm(path.mean - half_width, fit.response_unit),
            "ci_high": to_ppm(path.mean + half_width, fit.response_unit),
        }
    )


def year_effects(fitted: Fitted, level: object) -> Table:
    """Return the percentage by which each year lies off the sites' paths."""
    fit = fitted.pooled_with_dates("the plot of years")
    years = np.unique(fitted.calendar.years)
    effects = fit.effects(terms.SHARED_YEARS, places(years=years))
    half_width = _core.t_half_width(checked_level(level), math.inf) * effects.error
    return Table(
        {
            "year": years,
            "percent": 100 * np.expm1(effects.mean),
            "ci_low": 100 * np.expm1(effects.mean - half_width),
            "ci_high": 100 * np.expm1(effects.mean + half_width),
        }
    )
