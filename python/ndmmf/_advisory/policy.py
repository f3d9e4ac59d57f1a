"""The options of an advisory, beyond those of a table of meals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from .._advice.limits import saved_option
from .._advice.request import Request
from .._base.arguments import DefaultInt
from .._fitted.fitted import Fitted
from .._fitted.options import FitOptions


class _DefaultText(str):
    """A default text, which its type tells apart from the same text given by a caller."""


SIZE_CLASSES = DefaultInt(3)
MIN_FISH = DefaultInt(3)
LISTED = _DefaultText("all")


@dataclass(frozen=True)
class AdvisoryPolicy:
    # A species at a site has at most this many length classes.
    size_classes: int = SIZE_CLASSES
    # With fewer records than this, a species at a site is never laxer than the general advice.
    min_fish: int = MIN_FISH
    # This is "all", or "stricter" for only what is stricter than the general advice or is listed already.
    listed: str = LISTED
    # An agency's own table does not say which fish it rests on. A site sampled after this year has new ones.
    reviewed_through: int | None = None
    # This maps a text in the advice in force to what it stands for.
    meanings: Mapping[str, str] = field(default_factory=dict)


def policy_of(models: Sequence[Fitted], request: Request, given: Mapping[str, Any]) -> AdvisoryPolicy:
    """Return each option as the call gave it, or else as the settings or the models have it."""
    in_call = FitOptions.checked(
        {name: value for name, value in given.items() if not isinstance(value, DefaultInt | _DefaultText)}
    )
    options = {}
    for entry in fields(AdvisoryPolicy):
        value = getattr(in_call, entry.name)
        options[entry.name] = saved_option(models, request, entry.name) if value is None else value
    # Meanings add up, so that one more question can be answered beside those that the settings have settled.
    if in_call.meanings:
        options["meanings"] = (saved_option(models, request, "meanings") or {}) | in_call.meanings
    return AdvisoryPolicy(**{name: value for name, value in options.items() if value is not None})
