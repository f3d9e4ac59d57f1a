"""Named arrays, as a model file holds them. A slash in a name makes a folder."""

from __future__ import annotations

from collections.abc import Mapping

from .._base.table import Array, Table


def in_folder(folder: str, arrays: Mapping[str, Array] | Table) -> dict[str, Array]:
    """Return the arrays with a folder in front of each name."""
    return {f"{folder}/{name}": array for name, array in arrays.items()}


def under(folder: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    """Return the arrays that are in a folder, by their names within it."""
    prefix = f"{folder}/"
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}


def require_whole(fit_together: object) -> None:
    """Refuse a file whose arrays contradict each other. Opening the file words the error for the user."""
    if not fit_together:
        raise ValueError("its arrays do not fit together")
