"""The pooled model's terms, as the core defines them, and the groups of them that answers are sums of."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.table import Array, Floats


class Term(NamedTuple):
    """One summand of the pooled model's formula."""

    name: str
    # The term has one effect for each combination of these: "species", "site" and "year".
    varies_by: frozenset[str]
    # Its effect multiplies "1", the length "u", the curve "q" or the time "t".
    multiplies: str


TERMS = tuple(
    Term(name, frozenset(varies_by), multiplies) for name, varies_by, multiplies in _core.POOLED_TERMS
)

# This is the only term whose effects are correlated, so that a year tells of the years around it.
DRIFT = next(term for term in TERMS if term.name == "site drift")
# A visit draws these anew, whatever earlier visits found.
PASSING = tuple(term for term in TERMS if "year" in term.varies_by and term != DRIFT)
PASSING_LEVELS = tuple(term for term in PASSING if term.multiplies == "1")
LASTING = tuple(term for term in TERMS if term not in PASSING)

TRENDS = tuple(term for term in TERMS if term.multiplies == "t")
OVERALL_TREND = tuple(term for term in TRENDS if not term.varies_by)
# A site's path is its course over the years, without the ups and downs of single years.
PATH = (*TRENDS, DRIFT)
PATH_OF_SITE_ALONE = tuple(term for term in PATH if "site" in term.varies_by)
# All sites share these ups and downs.
SHARED_YEARS = tuple(term for term in TERMS if term.varies_by == {"year"})

# These make a species' curve in a typical water, at no particular time.
SPECIES_CURVE = tuple(term for term in TERMS if term.varies_by <= {"species"} and term not in TRENDS)
SPECIES_INTERCEPT = tuple(term for term in SPECIES_CURVE if term.multiplies == "1")
SPECIES_SLOPE = tuple(term for term in SPECIES_CURVE if term.multiplies == "u")
# These raise or lower all the species of an event together.
EVENT_LEVEL = tuple(term for term in TERMS if "species" not in term.varies_by and term not in SPECIES_CURVE)


def drift_correlation(years_apart: Array) -> Floats:
    return np.asarray(np.exp(-np.abs(years_apart) / _core.DRIFT_YEARS))
