"""Advice for waters that were never sampled."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import OptionError
from .._base.table import Array, Floats, Table
from .._fitted import terms
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .._fitted.pooled import PooledFit, places
from .._fitted.populations import Population
from .._fitted.scale import from_inches, to_ppm
from .._fitted.screening import Evidence
from .caution import NOT_SCREENED, NOTHING_BUT_SUSPECTS, Verdict, fits
from .classes import length_classes
from .judging import Classes
from .meals import Catches, Request, classes_of, kinds_of, tabulated
from .notes import ALL_SIZES, material_notes, repeated
from .sizes import LEVEL

_FEW_SITES = 5


def _responses(fit: PooledFit, species: Array, inches: Floats, kind: str, share: float) -> Floats:
    centre, error = fit.contribution(terms.SPECIES_CURVE, places(species=species), inches)
    # Without dates each event is a water, so whatever sets an event apart is lasting.
    passing_terms = terms.PASSING if fit.is_dated else ()
    lasting_terms = [term for term in terms.TERMS if "site" in term.varies_by and term not in passing_terms]
    lasting = fit.prior_variance(lasting_terms, species, inches)
    passing = fit.prior_variance(passing_terms, species, inches) + fit.fish_variance
    median, width = (
        centre + _core.t_half_width(2 * share - 1, math.inf) * np.sqrt(lasting + error**2),
        _core.t_half_width(LEVEL, math.inf),
    )
    more: dict[str, Floats | float] = {
        "mean": 0,
        "upper_confidence": width * error,
        "upper_prediction": np.maximum(width * np.sqrt(passing) - passing / 2, 0),
    }
    return np.asarray(median + passing / 2 + more[kind])


def _ppm(fitted: Fitted, evidence: Evidence, classes: Classes, kind: str, share: float) -> Floats:
    fit, caught = evidence
    assert isinstance(fit, PooledFit)
    species = classes.species[classes.pair]
    shorter = np.where(classes.shorter > 0, classes.shorter, fitted.lengths[species, 0])
    worse = np.maximum(
        *(_responses(fit, species, inches, kind, share) for inches in (shorter, classes.longer))
    )
    return np.where(
        np.isin(species, caught.species),
        to_ppm(worse, fit.response_unit),
        np.nan,
    )


def _most(values: Array, groups: Array, count: int) -> Floats:
    most = np.full(count, -np.inf)
    np.fmax.at(most, groups, values)
    return np.where(np.isinf(most), np.nan, most)


def _verdicts(
    fitted: Fitted, classes: Classes, kinds: Sequence[str], share: float, request: Request
) -> dict[str, Verdict]:
    every, has_sound_fit = fits(fitted)
    if not (is_cautious := arguments.switch("cautious", request.cautious)):
        every, has_sound_fit = every[:1], True
    caught, species, count = every[-1][1], classes.species[classes.pair], len(fitted.species)
    years = (
        fitted.events["year"][caught.last_event] if fitted.facts["is_dated"] else caught.last_event * np.nan
    )
    longest = _most(caught.longest if fitted.has_lengths else caught.longest * np.nan, caught.species, count)
    last = _most(years, caught.species, count)[species]
    columns = {
        "judged_year": np.full(len(species), np.nan),
        "rule": repeated(f"the most that {100 * share:g}% of waters have", len(species)),
        "last_caught": last if np.isnan(last).any() else last.astype(np.int64),
        "longest_caught": from_inches(longest, fitted.length_unit(request.length_unit))[species],
    }
    made = {name: column.view for name, column in columns.items() if is_cautious}
    verdicts = {}
    for kind in kinds:
        each = np.array([_ppm(fitted, fit, classes, kind, share) for fit in every])
        ppm = each.max(axis=0) if has_sound_fit else each[0] * np.nan
        said: Notes = {
            NOTHING_BUT_SUSPECTS: np.isnan(ppm),
            NOT_SCREENED: is_cautious and fitted.screening is None,
        }
        verdicts[kind] = Verdict(ppm, each[0], np.isnan(ppm), made, said)
    return verdicts


def regional_meals(
    fitted: Fitted, request: Request, populations: Mapping[str, Population], spans: Floats | None
) -> Table:
    if fitted.pooled is None:
        raise OptionError(
            "advice for waters never sampled needs the pooled model. Fit again with pooled=True (--pooled)"
        )
    for name in ("site", "year"):
        if getattr(request, name) is not None:
            raise OptionError(
                f"advice for waters never sampled is for no one {name}. Leave out {name} (--{name})"
            )
    if (share := arguments.positive("share", request.share, below=1)) < 0.5:
        raise OptionError(f"share is that of the waters to protect, from 0.5 to below 1, not {share:g}")
    species = np.arange(len(fitted.species), dtype=np.uint32)
    species = species if request.species is None else np.unique(fitted.species_index.find(request.species))
    unit = fitted.length_unit(request.length_unit)
    caught = Catches(
        fitted,
        species,
        fitted.visits(0 * species),
        *length_classes(fitted, species, request.classes, unit, spans),
    )
    verdicts = _verdicts(fitted, classes_of(caught, unit), kinds_of(populations, request), share, request)
    own = fits(fitted)[0][0][1]
    sites, detects = (np.bincount(own.species, each)[species] for each in (None, own.detects))
    common: Notes = material_notes(fitted, species) | {
        "the waters that were sampled may not be typical of the others": True,
        f"the species/cut was seen at few sites, fewer than {_FEW_SITES}": sites < _FEW_SITES,
        "only non-detects of the species/cut": detects == 0,
        ALL_SIZES: not fitted.has_lengths,
        "the fit did not converge": not fitted.facts["converged"],
    }
    about = {"year": np.full(len(species), math.nan), "records": fitted.species["records"][species]}
    return tabulated(fitted, caught, about, common, verdicts, populations, request)
