"""What a caller asks of the advice."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._base.arguments import DefaultFloat

BINS = (16, 12, 8, 4, 2, 1, 0)
PROTECTION = DefaultFloat(0.75)
SHARE = DefaultFloat(0.9)
# This is the US EPA's criterion for methylmercury in fish, in ppm of wet weight.
THRESHOLD = DefaultFloat(0.3)


@dataclass(frozen=True)
class Request:
    """The arguments of `Model.meals` and its kin, as they were given. Each step checks those that it uses."""

    populations: Any = None
    settings: Any = None
    year: Any = None
    site: Any = None
    species: Any = None
    classes: Any = None
    length_unit: Any = None
    bins: Any = BINS
    concentration: Any = "mean"
    cautious: Any = True
    protection: Any = PROTECTION
    previous: Any = None
    # For waters that were never sampled, this is the share of them to protect.
    share: Any = None
