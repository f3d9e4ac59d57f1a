"""Data for a page's script."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _core
from .._base.table import for_writing


def _pieces(data: Any) -> Iterator[str]:
    if isinstance(data, np.ndarray):
        yield _core.json_numbers(for_writing(data))
    elif isinstance(data, dict):
        yield "{"
        for index, (name, value) in enumerate(data.items()):
            if index:
                yield ","
            yield from _pieces(name)
            yield ":"
            yield from _pieces(value)
        yield "}"
    elif isinstance(data, tuple):
        yield f"[{','.join(map(embedded, data))}]"
    else:
        text = json.dumps(data, separators=(",", ":"), allow_nan=False)
        # A label must not end the script.
        for mark in "<>&'":
            text = text.replace(mark, f"\\u{ord(mark):04x}")
        yield text


def embedded(data: Any) -> str:
    """Return the data as JSON that is safe within a script element.

    Long lists of numbers are written many times faster as arrays, which may stand in dicts and tuples.
    """
    return "".join(_pieces(data))
