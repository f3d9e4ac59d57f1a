"""Steps 1 to 4 for waters that were never sampled."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from statistics import NormalDist
from typing import cast

import numpy as np

from .._answers.notes import ALL_SIZES, material_notes
from .._answers.sizes import LEVEL
from .._base import arguments
from .._base.errors import OptionError
from .._base.notices import needs_pooled
from .._base.table import Array, Floats, Table
from .._fitted import terms
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .._fitted.pooled import PooledFit, places
from .._fitted.populations import Population
from .._fitted.scale import to_ppm
from .._fitted.screening import Evidence
from .classes import Classes, length_classes
from .concentrations import Concentrations, Rule, at_least, despite_suspects, worse_end
from .evidence import caught, measured
from .grounds import Grounds, grounds_of
from .meals import Cutoffs, checked_bins, cutoffs_of, meals_of
from .new_catch import floor_at_any_site
from .notes import HELD_BACK, HIGH_SUSPECTS, NOTHING_BUT_SUSPECTS, length_notes, notes_on_lacking_records
from .request import Request
from .table import Support, Verdict, tabulated

_FEW_SITES = 5


def _concentration_of_waters(
    fit: PooledFit, species: Array, inches: Floats, concentration: str, share: float
) -> Floats:
    """Return the concentration that a share of all waters stay under, for these fish."""
    # A diet averages over what passes from visit to visit, and over single fish. What lasts sets a water
    # apart. Without dates each event is a water, so all that sets an event apart is lasting.
    passing_terms = terms.PASSING if fit.is_dated else ()
    lasting_terms = [term for term in terms.TERMS if "site" in term.varies_by and term not in passing_terms]
    among_waters = fit.prior_variance(lasting_terms, species, inches)
    within_water = fit.prior_variance(passing_terms, species, inches) + fit.fish_variance

    typical = fit.contribution(terms.SPECIES_CURVE, places(species=species), inches)
    log_median = typical.mean + NormalDist().inv_cdf(share) * np.sqrt(among_waters + typical.error**2)
    response = log_median + within_water / 2
    upper_quantile = NormalDist().inv_cdf((1 + LEVEL) / 2)
    if concentration == "upper_confidence":
        response += upper_quantile * typical.error
    if concentration == "upper_prediction":
        response = np.maximum(response, log_median + upper_quantile * np.sqrt(within_water))
    return to_ppm(response, fit.response_unit)


def _by_one_fit(
    fitted: Fitted, evidence: Evidence, classes: Classes, concentration: str, share: float
) -> Concentrations:
    species = classes.species[classes.stock]
    inches = classes.ends_in_inches(fitted)
    # A curve may turn up again on its way to a fish of no length.
    inches[:, 0] = np.where(inches[:, 0] > 0, inches[:, 0], fitted.lengths[species, 0])
    fit = cast(PooledFit, evidence.fit)
    ppm = worse_end(_concentration_of_waters(fit, species.repeat(2), inches.ravel(), concentration, share))
    has_fish = np.isin(species, evidence.stocks.species)
    rule = np.full(len(classes), Rule.SHARE_OF_WATERS)
    return Concentrations(
        np.where(has_fish, ppm, np.nan), has_fish, rule, np.zeros(len(classes), dtype=np.int64)
    )


def _cautious_verdict(
    grounds: Grounds, classes: Classes, cutoffs: Cutoffs, judge: Callable[[Evidence], Concentrations]
) -> Verdict:
    def with_floor(evidence: Evidence) -> Concentrations:
        floors = floor_at_any_site(evidence.stocks, classes.species[classes.stock])
        return at_least(judge(evidence), floors, Rule.FLOOR)

    def meals_by(evidence: Evidence) -> Floats:
        return meals_of(with_floor(evidence), classes, cutoffs).per_month

    concentrations = despite_suspects(grounds, classes, with_floor)
    meals = meals_of(concentrations, classes, cutoffs)
    notes: Notes = {
        NOTHING_BUT_SUSPECTS: ~concentrations.is_complete,
        HELD_BACK: meals.per_month < meals_by(grounds.trusting),
        HIGH_SUSPECTS: grounds.sound is not None and meals.per_month < meals_by(grounds.sound),
    }
    return Verdict(concentrations, meals, notes)


def _checked_share(fitted: Fitted, request: Request) -> float:
    if fitted.pooled is None:
        raise OptionError(needs_pooled("advice for waters never sampled needs the pooled model"))
    for name in ("site", "year"):
        if getattr(request, name) is not None:
            raise OptionError(
                f"advice for waters never sampled is for no one {name}. Leave out {name} (--{name})"
            )
    share = arguments.positive("share", request.share, below=1)
    if share < 0.5:
        raise OptionError(f"share is that of the waters to protect, from 0.5 to below 1, not {share:g}")
    return share


def _species_notes(fitted: Fitted, grounds: Grounds, species: Array) -> Notes:
    sites = np.bincount(grounds.trusting.stocks.species, minlength=len(fitted.species))[species]
    has_no_detect = fitted.species["records"] == fitted.species["nondetects"]
    return material_notes(fitted, species) | {
        "the waters that were sampled may not be typical of the others": True,
        f"the species/cut was seen at few sites, fewer than {_FEW_SITES}": sites < _FEW_SITES,
        "only non-detects of the species/cut": has_no_detect[species],
        ALL_SIZES: not fitted.has_lengths,
        "the fit did not converge": not fitted.facts["converged"],
    }


def regional_meals(
    fitted: Fitted, request: Request, populations: Mapping[str, Population], spans: Floats
) -> Table:
    """Return the table of one substance. The model has been screened, if it could be."""
    share = _checked_share(fitted, request)
    species = np.arange(len(fitted.species), dtype=np.uint32)
    if request.species is not None:
        species = np.unique(fitted.species_index.find(request.species))
    # The classes are at no site, so any event will do for their visits.
    classes = length_classes(fitted, species, fitted.visits(np.zeros_like(species)), request, spans)
    classes = replace(classes, is_regional=True)
    bins = checked_bins(request.bins)
    grounds = grounds_of(fitted)

    verdicts = []
    for population in populations.values():
        judge = partial(
            _by_one_fit, fitted, classes=classes, concentration=str(population.concentration), share=share
        )
        cutoffs = cutoffs_of(population, bins)
        if request.cautious:
            verdicts.append(_cautious_verdict(grounds, classes, cutoffs, judge))
        else:
            estimates = judge(grounds.trusting)
            verdicts.append(Verdict(estimates, meals_of(estimates, classes, cutoffs), {}))

    species_notes = _species_notes(fitted, grounds, species)
    support = None
    if request.cautious:
        fish = caught(fitted, grounds, classes)
        support = Support(
            fish, measured(fitted.records, classes), length_notes(classes, fish, "anywhere"), share
        )
        species_notes |= notes_on_lacking_records(fitted, classes)
    return tabulated(
        fitted, classes, populations, verdicts, fitted.species["records"][species], species_notes, support
    )
