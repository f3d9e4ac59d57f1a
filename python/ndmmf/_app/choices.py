"""The options that the page has gathered, and the changes that it may make to them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from .._base.errors import OptionError
from .._fitted.options import FitOptions
from .._read.options import EXCLUSIVE, ROLES

Options: TypeAlias = dict[str, Any]
# These name files, or belong to whoever started the app.
_REFUSED = ("settings", "start", "threads", "progress")


def allowed(options: object) -> Options:
    """Nothing that comes from the page may name a path on this machine."""
    if not isinstance(options, Mapping):
        raise OptionError("the options must be names with values")
    for name, value in options.items():
        if name in _REFUSED or (name == "slopes" and not isinstance(value, Mapping)):
            raise OptionError(
                f"the app does not take {name}, and opens no file that it was not given. Leave it out, or "
                "use the command line"
            )
    FitOptions.checked(
        {
            **options,
            "pooled": options.get("pooled", options.get("length") in ("", []) or options.get("straight")),
        }
    )
    return dict(options)


def answered(options: Options, name: str, value: Any) -> Options:
    """With one option set, in place of any that it excludes. None takes it back."""
    rivals = {pair[1 - pair.index(name)] for pair in EXCLUSIVE if name in pair and value}
    kept = {other: own for other, own in options.items() if other != name and other not in rivals}
    return kept if value is None else kept | {name: value}


def assigned(
    options: Options, roles: Mapping[str, Sequence[str]], column: str, role: str, joins: bool
) -> Options:
    """With a column in a new role, or in none. `roles` has the columns of each, as they were last read."""
    if role and role not in ROLES:
        raise OptionError(f"there is no role {role!r}")
    for former in (former for former, columns in roles.items() if column in columns and former != role):
        rest = [other for other in roles[former] if other != column]
        # A role that loses its column to another may find a new one. One that was turned off must not.
        options = answered(options, former, rest or (None if role else ""))
    others = [other for other in roles.get(role, ()) if joins and other != column]
    return answered(options, role, [*others, column] if others else column) if role else options
