"""The groups of people that advice is for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from .._base import arguments
from .._base.errors import OptionError
from .._base.options import Options, option

DEFAULT_POPULATION = "general"
CONCENTRATIONS = {
    "mean": "the mean",
    "upper_confidence": "the mean's upper confidence limit",
    "upper_prediction": "a single fish's upper prediction limit",
}
_DIET = ("reference_dose", "body_mass", "meal_size")


def _cutoffs(name: str, value: object) -> dict[str, float]:
    """The keys are text, as in TOML and JSON."""
    shape = (
        f"{name} must map meals a month to the most ppm that allows them, as in {{8: 0.1, 4: 0.2, 1: 0.9}}"
    )
    if not isinstance(value, Mapping) or not value:
        raise OptionError(f"{shape}, not {value!r}")
    try:
        pairs = sorted(
            (arguments.positive(name, float(n)), arguments.positive(name, ppm)) for n, ppm in value.items()
        )
    except (TypeError, ValueError):
        raise OptionError(f"{shape}, not {value!r}") from None
    if any(a[0] == b[0] or a[1] <= b[1] for a, b in pairwise(pairs)):
        raise OptionError(f"{shape}: more meals need a lower cut-off, unlike {value!r}")
    return {f"{meals:g}": ppm for meals, ppm in pairs}


@dataclass(frozen=True, eq=False, repr=False)
class Population(Options):
    reference_dose: float = option(arguments.positive, arguments.DefaultFloat(0.1))
    body_mass: float = option(arguments.positive, arguments.DefaultFloat(70))
    meal_size: float = option(arguments.positive, arguments.DefaultFloat(227))
    cutoffs: dict[str, float] | None = option(_cutoffs)
    concentration: str | None = option(arguments.choice, choices=CONCENTRATIONS)

    def check_together(self) -> None:
        if self.cutoffs and any(arguments.is_given(getattr(self, name)) for name in _DIET):
            raise OptionError("give either cutoffs, or reference_dose, body_mass and meal_size")


def checked_populations(name: str, value: Any) -> dict[str, dict[str, Any]]:
    """Each population's values by its name. A list gives the names under "name"."""
    if arguments.is_sequence(value) and all(isinstance(each, Mapping) and "name" in each for each in value):
        pairs = [(each["name"], {k: v for k, v in each.items() if k != "name"}) for each in value]
    else:
        pairs = list(value.items()) if isinstance(value, Mapping) else []
    if not pairs or not all(isinstance(values, Mapping) for _, values in pairs):
        raise OptionError(
            f"{name} must map names to values, as in {{'children': {{'body_mass': 15}}}}, not {value!r}"
        )
    checked: dict[str, dict[str, Any]] = {}
    for label, values in pairs:
        try:
            if (label := arguments.text("its name", label)) in checked:
                raise OptionError("it is named twice")
            population = Population.checked(values)
        except OptionError as error:
            raise OptionError(f"in the population {label!r}: {error}") from None
        checked[label] = {key: getattr(population, key) for key in values if values[key] is not None}
    return checked
