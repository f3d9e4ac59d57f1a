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
# These may be given as their cells, but not as a path.
SIDE_TABLES = ("corrections", "waters")
_TABLES = ("slopes", *SIDE_TABLES)


def allowed(options: object) -> Options:
    """Return the options if they are valid. Nothing from the page may name a path on this machine."""
    if not isinstance(options, Mapping):
        raise OptionError("the options must be names with values")
    for name, value in options.items():
        if name in _REFUSED or (name in _TABLES and not isinstance(value, Mapping)):
            raise OptionError(
                f"the app does not take {name}, and opens no file that it was not given. Leave it out, or "
                "use the command line"
            )
    implies_pooled = options.get("length") in ("", []) or options.get("straight")
    FitOptions.checked({**options, "pooled": options.get("pooled", implies_pooled)})
    return dict(options)


def answered(options: Options, name: str, value: Any) -> Options:
    """Return the options with one of them set, in place of any that it excludes. None takes it back."""
    replaced = {name}
    if value:
        replaced.update(other for pair in EXCLUSIVE if name in pair for other in pair)
    kept = {other: setting for other, setting in options.items() if other not in replaced}
    return kept if value is None else kept | {name: value}


def assigned(
    options: Options, roles: Mapping[str, Sequence[str]], column: str, role: str, joins: bool
) -> Options:
    """Return the options with a column in a new role, or in none if `role` is empty.

    `roles` has the columns of each role, as they were last read. If the column `joins`, the role keeps those.
    """
    if role and role not in ROLES:
        raise OptionError(f"there is no role {role!r}")
    # A role that loses its column to another may find a new one. One that was turned off must not.
    when_emptied = None if role else ""
    for former_role, columns in roles.items():
        if column in columns and former_role != role:
            remaining = [other for other in columns if other != column]
            options = answered(options, former_role, remaining or when_emptied)
    if not role:
        return options
    others = [other for other in roles.get(role, ()) if joins and other != column]
    return answered(options, role, [*others, column] if others else column)
