"""Each population's limits as an advisory keeps them, so that its meals can be checked later."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from .._base.errors import DataError, NoLimitError, OptionError
from .._fitted.populations import Population, substance_key
from .record import AdvisoryRecord


def _values(people: Population) -> dict[str, Any]:
    if people.cutoffs:
        return {"cutoffs": people.cutoffs}
    return {name: getattr(people, name) for name in ("reference_dose", "body_mass", "meal_size")}


def limits_as_text(by_substance: Mapping[str, Population]) -> str:
    """Return one population's dose or cut-offs for each substance, as JSON."""
    return json.dumps({substance: _values(people) for substance, people in by_substance.items()})


def _limits_in(text: str, population: str) -> dict[str, Population]:
    try:
        return {substance_key(name): Population.checked(values) for name, values in json.loads(text).items()}
    except (ValueError, TypeError, AttributeError, OptionError):
        raise DataError(
            f"in the advisory's sheet of populations, the limits of {population!r} are missing or damaged. "
            "Restore the cell from a copy of the workbook, or propose the advisory again from this one"
        ) from None


def populations_in(record: AdvisoryRecord, substance: str) -> dict[str, Population]:
    """Return the advisory's populations, each with its limit for one substance."""
    populations = {}
    for name, text in zip(record.populations["population"], record.populations["limits"], strict=True):
        by_substance = _limits_in(text, name)
        if substance_key(substance) not in by_substance:
            raise NoLimitError(
                f"the model is of {substance}, and the advisory has no limit for that. Use a model of "
                f"{' or '.join(record.substances)}"
            )
        populations[name] = by_substance[substance_key(substance)]
    return populations
