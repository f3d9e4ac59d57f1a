"""Options as typed objects, whose fields carry their own checks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from .errors import OptionError, suggestion

if TYPE_CHECKING:
    from typing_extensions import Self


class Flag(NamedTuple):
    """How an option shows on the command line."""

    group: str
    # What its value looks like. A switch has none, and nor has one of a few choices.
    value: str
    help: str
    repeats: bool = False


def option(
    check: Callable[..., object], default: object = None, flag: Flag | None = None, **limits: object
) -> Any:
    """A field. `check` takes the option's name, its value and the limits, and gives it in one spelling."""
    return field(
        default=default, metadata={"check": partial(check, **limits), "flag": flag, "limits": limits}
    )


@dataclass(frozen=True, eq=False, repr=False)
class Options:
    @classmethod
    def names(cls) -> list[str]:
        return [entry.name for entry in fields(cls)]

    @classmethod
    def checked(cls, given: Mapping[str, object]) -> Self:
        """From a caller's keywords. None leaves an option at its default."""
        checks = {entry.name: entry.metadata["check"] for entry in fields(cls)}
        for name in given.keys() - checks.keys():
            raise OptionError(f"there is no option {name!r} here.{suggestion(name, checks)}")
        options = cls(
            **{name: checks[name](name, value) for name, value in given.items() if value is not None}
        )
        options.check_together()
        return options

    def check_together(self) -> None:
        """Refuse options that contradict each other."""

    def given(self) -> dict[str, Any]:
        """The keywords that would make these options again."""
        values = ((entry, getattr(self, entry.name)) for entry in fields(self))
        return {
            entry.name: value
            for entry, value in values
            if value is not None and (entry.default is None or value != entry.default)
        }
