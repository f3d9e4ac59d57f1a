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


def _is_by_substance(name: str, value: object) -> bool:
    """Cut-offs are a mapping in any case, so by substance they are one of mappings."""
    if not isinstance(value, Mapping) or not value:
        return False
    return name != "cutoffs" or all(isinstance(each, Mapping) for each in value.values())


def substance_key(name: str) -> str:
    return "mercury" if is_mercury(name) else label_key(name)


def _by_substance(name: str, value: Any, each: Callable[[str, object], object]) -> object:
    if not _is_by_substance(name, value):
        return each(name, value)
    checked = {
        arguments.text(name, substance): each(f"{name} of {substance}", own)
        for substance, own in value.items()
    }
    if len(set(map(substance_key, checked))) < len(checked):
        raise OptionError(f"{name} names one substance twice")
    return checked


@dataclass(frozen=True, eq=False, repr=False)
class Population(Options):
    """Its limits are by substance, or else of the one substance at hand."""

    reference_dose: Any = option(_by_substance, arguments.DefaultFloat(0.1), each=arguments.positive)
    body_mass: float = option(arguments.positive, arguments.DefaultFloat(70))
    meal_size: float = option(arguments.positive, arguments.DefaultFloat(227))
    cutoffs: Any = option(_by_substance, each=_cutoffs)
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
            if len({substance_key(s) for each in limits.values() for s in each}) < sum(
                map(len, limits.values())
            ):
                raise OptionError("give a substance either cutoffs or a reference_dose")
        elif self.cutoffs and any(arguments.is_given(getattr(self, name)) for name in _DIET):
            raise OptionError("give either cutoffs, or reference_dose, body_mass and meal_size")

    def of(self, substance: str) -> Population | None:
        """With the limit of one substance. None if limits are by substance, and it has none."""
        if not self.is_by_substance:
            return self
        for name, limits in self._limits().items():
            for value in (limits[each] for each in limits if substance_key(each) == substance_key(substance)):
                none: dict[str, Any] = {"reference_dose": Population.reference_dose, "cutoffs": None}
                return replace(self, **none | {name: value})
        return None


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
