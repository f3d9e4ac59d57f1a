"""How much fish a person may eat, and whether the limits that were given are ones that agencies use."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base import arguments
from .._fitted.fitted import Fitted

BASIS = "screening figures, not an official advisory"
_DAYS_PER_MONTH = 365.25 / 12


class Diet(NamedTuple):
    # The dose is in µg per kg a day, the body mass in kg and the meal in grams.
    reference_dose: float
    body_mass: float
    meal_size: float

    def checked(self) -> Diet:
        return Diet(*(arguments.positive(name, value) for name, value in self._asdict().items()))

    def meal_ppm_per_month(self) -> float:
        """Return the most that meals a month times their concentration may be. A ppm is a µg in a gram."""
        return self.reference_dose * self.body_mass * _DAYS_PER_MONTH / self.meal_size


class _Usual(NamedTuple):
    """The values that agencies use for one kind of limit."""

    unit: str
    least: float
    most: float
    # These are the units that a value may have been given in by mistake, each with its size in the right one.
    other_units: Mapping[str, float]


_USUAL_DIET = {
    "reference_dose": _Usual(
        "µg per kg a day",
        0.03,
        0.6,
        {"mg per kg a day": 1000, "µg per kg a week": 1 / 7, "ng per kg a day": 0.001},
    ),
    "body_mass": _Usual("kg", 5, 110, {"pounds": 0.4536, "grams": 0.001}),
    "meal_size": _Usual("grams", 20, 500, {"kilograms": 1000, "ounces": 28.35, "milligrams": 0.001}),
}
_USUAL_CUTOFF = _Usual("ppm", 0.005, 4, {"ppb": 0.001})
# No limit is known here for another substance, but none is this high, or this far above all its results.
_MOST_PPM = 20
_MOST_TIMES_RESULTS = 100


def _unusual(name: str, value: float, usual: _Usual) -> list[str]:
    if usual.least <= value <= usual.most:
        return []
    hint = "Check it"
    for unit, size in usual.other_units.items():
        if usual.least <= value * size <= usual.most:
            hint = f"If it is in {unit}, give {value * size:.3g}"
            break
    if usual.least:
        span = f"agencies use {usual.least:g} to {usual.most:g}"
    else:
        span = f"these data suggest under {usual.most:.2g}"
    return [f"{name} is {value:g} {usual.unit}, where {span}. {hint}"]


def _usual_cutoff_of_other_substance(lowest_cutoff: float, highest_ppm: float) -> _Usual:
    reach = _MOST_TIMES_RESULTS * highest_ppm
    most = min(_MOST_PPM, reach) if lowest_cutoff > reach > 0 else _MOST_PPM
    return _USUAL_CUTOFF._replace(least=0, most=most)


def unusual_limits(
    fitted: Fitted, diet: Diet, cutoffs: Mapping[str, float], highest_ppm: float = np.inf
) -> list[str]:
    """Return a warning for each limit that seems to be in the wrong unit.

    `cutoffs` are concentrations by name, and `highest_ppm` is the highest that they are applied to.
    """
    is_mercury = not fitted.facts["analyte"]
    warnings = []
    for name, value in diet._asdict().items():
        if is_mercury or name != "reference_dose":
            warnings += _unusual(name, value, _USUAL_DIET[name])
    return warnings + unusual_cutoffs(fitted, cutoffs, highest_ppm)


def unusual_cutoffs(fitted: Fitted, cutoffs: Mapping[str, float], highest_ppm: float) -> list[str]:
    """Return a warning if some concentrations seem to be in the wrong unit. One tells of them all."""
    usual = _USUAL_CUTOFF
    if cutoffs and fitted.facts["analyte"]:
        usual = _usual_cutoff_of_other_substance(min(cutoffs.values()), highest_ppm)
    return [warning for name, ppm in cutoffs.items() for warning in _unusual(name, ppm, usual)][:1]
