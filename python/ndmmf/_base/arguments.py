"""Checks of single arguments."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from .errors import OptionError
from .table import Floats

LENGTH_UNITS = ("in", "cm", "mm")
CONCENTRATION_UNITS = ("ppm", "ppb")
# This maps each unit that the pooled model's response may have to how many of it make a part per million.
POOLED_UNITS = {"ppb": 1000.0} | {f"0.{'0' * zeros}1 ppb": 10.0 ** (4 + zeros) for zeros in range(12)}
# This maps each unit to how many of it make an inch, or a part per million.
PER_STANDARD = {"in": 1.0, "cm": 2.54, "mm": 25.4, "ppm": 1.0, **POOLED_UNITS}


def choice(name: str, value: object, choices: Iterable[str]) -> str:
    """Return the value in lower case, which must be one of the choices."""
    if not isinstance(value, str) or value.lower() not in choices:
        raise OptionError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value.lower()


def switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise OptionError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def whole(name: str, value: object, least: int, most: int = 2**31 - 1) -> int:
    """Return the value as an int, which must lie from `least` to `most`."""
    # R's whole numbers arrive as doubles.
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise OptionError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)


def positive(name: str, value: object, below: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < below:
        limit = "" if below == math.inf else f" and below {below:g}"
        raise OptionError(f"{name} must be a number above 0{limit}, not {value!r}")
    return float(value)


def text(name: str, value: object) -> str:
    """Return a name or code as text. It may have been given as a number."""
    if not isinstance(value, str | Real | np.bool_):
        raise OptionError(f"{name} must be text, not {value!r}")
    return str(value).encode(errors="replace").decode()


def is_sequence(value: object) -> bool:
    """Return whether the value holds several items. A text, a mapping or a numpy scalar does not."""
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Mapping)
        and getattr(value, "ndim", 1) > 0
    )


def text_list(name: str, value: Any) -> list[str]:
    """Return a list of texts, whether one or several were given."""
    return [text(name, item) for item in value] if is_sequence(value) else [text(name, value)]


def finite_array(name: str, values: object, dimensions: int = 1) -> Floats:
    try:
        array = np.array(values, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError) as error:
        raise OptionError(f"{name} must be numbers: {error}") from None
    if array.ndim != dimensions:
        raise OptionError(f"{name} must have {dimensions} dimension(s), not {array.ndim}")
    if np.ma.is_masked(values):
        raise OptionError(f"{name} has masked values; leave them out")
    if not np.isfinite(array).all():
        position = np.argwhere(~np.isfinite(array))[0]
        value = array[tuple(position)]
        raise OptionError(f"{name} must be finite, but at position {position.tolist()} it is {value}")
    return array


def positive_array(name: str, values: object) -> Floats:
    array = finite_array(name, values)
    if not (array > 0).all():
        position = int(np.argmin(array > 0))
        raise OptionError(f"{name} must be above 0, but at position {position} it is {array[position]:g}")
    return array


class DefaultInt(int):
    """A default whole number, which its type tells apart from the same number given by a caller."""


class DefaultFloat(float):
    """A default real number, which its type tells apart from the same number given by a caller."""


def is_given(value: object) -> bool:
    """Return whether the caller set an argument, and did not leave it off or at its default."""
    return not (value is None or value is False or isinstance(value, DefaultInt | DefaultFloat))
