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
    """A flag says how an option shows on the command line."""

    group: str
    # The help shows this in place of the value. It is empty for a switch, and for one of a few choices.
    value: str
    help: str
    repeats: bool = False


def option(
    check: Callable[..., object], default: object = None, flag: Flag | None = None, **limits: object
) -> Any:
    """Return the field of an option.

    `check` takes the option's name, its value and the limits, and returns the value in its standard form.
    """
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
        """Make the options from a caller's keywords. None leaves an option at its default."""
        checks = {entry.name: entry.metadata["check"] for entry in fields(cls)}
        for name in given:
            if name not in checks:
                raise OptionError(f"there is no option {name!r} here.{suggestion(name, checks)}")
        values = {name: checks[name](name, value) for name, value in given.items() if value is not None}
        options = cls(**values)
        options.check_together()
        return options

    def check_together(self) -> None:
        """Refuse options that contradict each other."""

    def given(self) -> dict[str, Any]:
        """Return the keywords that would make these options again."""
        keywords = {}
        for entry in fields(self):
            value = getattr(self, entry.name)
            if value is not None and (entry.default is None or value != entry.default):
                keywords[entry.name] = value
        return keywords
