"""The groups of people that advice is for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from .._base import arguments
from .._base.errors import OptionError
from .._base.options import Options, option
from .._core import label_key
from .._read.spelling import is_mercury

DEFAULT_POPULATION = "general"
CONCENTRATIONS = {
    "mean": "the mean",
    "upper_confidence": "the mean's upper confidence limit",
    "upper_prediction": "a single fish's upper prediction limit",
}
_LIMITS = ("reference_dose", "cutoffs")
_DIET = ("reference_dose", "body_mass", "meal_size")


def _cutoffs(name: str, value: object) -> dict[str, float]:
    """Return the checked cut-offs by meals a month. The keys are text, as in TOML and JSON."""
    expected = (
        f"{name} must map meals a month to the most ppm that allows them, as in {{8: 0.1, 4: 0.2, 1: 0.9}}"
    )
    if not isinstance(value, Mapping) or not value:
        raise OptionError(f"{expected}, not {value!r}")
    try:
        pairs = sorted(
            (arguments.positive(name, float(meals)), arguments.positive(name, ppm))
            for meals, ppm in value.items()
        )
    except (TypeError, ValueError):
        raise OptionError(f"{expected}, not {value!r}") from None
    for (meals, ppm), (next_meals, next_ppm) in pairwise(pairs):
        if meals == next_meals or ppm <= next_ppm:
            raise OptionError(f"{expected}: more meals need a lower cut-off, unlike {value!r}")
    return {f"{meals:g}": ppm for meals, ppm in pairs}


def _is_by_substance(name: str, value: object) -> bool:
    """Return whether a limit is given for each substance. Cut-offs then are a mapping of mappings."""
    if not isinstance(value, Mapping) or not value:
        return False
    return name != "cutoffs" or all(isinstance(limit, Mapping) for limit in value.values())


def substance_key(name: str) -> str:
    return "mercury" if is_mercury(name) else label_key(name)


def _by_substance(name: str, value: Any, check_limit: Callable[[str, object], object]) -> object:
    """Check one limit, or that of each substance."""
    if not _is_by_substance(name, value):
        return check_limit(name, value)
    checked = {
        arguments.text(name, substance): check_limit(f"{name} of {substance}", limit)
        for substance, limit in value.items()
    }
    if len(set(map(substance_key, checked))) < len(checked):
        raise OptionError(f"{name} names one substance twice")
    return checked


def checked_threshold(name: str, value: object) -> object:
    """Check a standard in ppm, or that of each substance."""
    return _by_substance(name, value, arguments.positive)


@dataclass(frozen=True, eq=False, repr=False)
class Population(Options):
    """A group of people. Its limits are given by substance, or else apply to the one substance at hand."""

    reference_dose: Any = option(_by_substance, arguments.DefaultFloat(0.1), check_limit=arguments.positive)
    body_mass: float = option(arguments.positive, arguments.DefaultFloat(70))
    meal_size: float = option(arguments.positive, arguments.DefaultFloat(227))
    cutoffs: Any = option(_by_substance, check_limit=_cutoffs)
    concentration: str | None = option(arguments.choice, choices=CONCENTRATIONS)

    def _limits(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _LIMITS if arguments.is_given(getattr(self, name))}

    @property
    def is_by_substance(self) -> bool:
        return any(_is_by_substance(*limit) for limit in self._limits().items())

    @property
    def has_limit(self) -> bool:
        return bool(self._limits())

    def check_together(self) -> None:
        limits = self._limits()
        if self.is_by_substance:
            if not all(_is_by_substance(*limit) for limit in limits.items()):
                raise OptionError("give both reference_dose and cutoffs by substance, or only one of them")
            substances = [substance_key(name) for by_substance in limits.values() for name in by_substance]
            if len(set(substances)) < len(substances):
                raise OptionError("give a substance either cutoffs or a reference_dose")
        elif self.cutoffs and any(arguments.is_given(getattr(self, name)) for name in _DIET):
            raise OptionError("give either cutoffs, or reference_dose, body_mass and meal_size")

    def of(self, substance: str) -> Population | None:
        """Return these people with the limit of one substance, or None if they have none for it."""
        if not self.is_by_substance:
            return self
        no_limits: dict[str, Any] = {"reference_dose": Population.reference_dose, "cutoffs": None}
        for kind, by_substance in self._limits().items():
            for name, limit in by_substance.items():
                if substance_key(name) == substance_key(substance):
                    return replace(self, **(no_limits | {kind: limit}))
        return None


def _names_and_values(populations: Any) -> list[tuple[Any, Any]]:
    """Return each population's name with its values, or nothing if they have neither of the two forms."""
    if isinstance(populations, Mapping):
        return list(populations.items())
    if not arguments.is_sequence(populations):
        return []
    if not all(isinstance(entry, Mapping) and "name" in entry for entry in populations):
        return []
    return [
        (entry["name"], {key: value for key, value in entry.items() if key != "name"})
        for entry in populations
    ]


def checked_populations(name: str, value: object) -> dict[str, dict[str, Any]]:
    """Return each population's checked values by its name. A list gives the names under "name"."""
    pairs = _names_and_values(value)
    if not pairs or not all(isinstance(values, Mapping) for _, values in pairs):
        raise OptionError(
            f"{name} must map names to values, as in {{'children': {{'body_mass': 15}}}}, not {value!r}"
        )
    checked: dict[str, dict[str, Any]] = {}
    for label, values in pairs:
        try:
            label = arguments.text("its name", label)
            if label in checked:
                raise OptionError("it is named twice")
            population = Population.checked(values)
        except OptionError as error:
            raise OptionError(f"in the population {label!r}: {error}") from None
        checked[label] = {key: getattr(population, key) for key in values if values[key] is not None}
    return checked
