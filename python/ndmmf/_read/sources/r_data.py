"""R's .rds and .rda files."""

from __future__ import annotations

import io
import warnings
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from ..._base.errors import DataError, require
from ..._base.table import Array
from .columns import local_times

_PACKERS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
_SIGNATURES = (
    b"RDX2\n",
    b"RDX3\n",
    b"RDA2\n",
    b"RDA3\n",
    b"X\n\0\0\0\2",
    b"X\n\0\0\0\3",
    b"A\n2\n",
    b"A\n3\n",
)


class _Frame(dict[str, Any]):
    """This holds the columns of a data frame. Its type tells it from any other list of R's."""


def _opened(content: str | bytes) -> Any:
    return io.BytesIO(content) if isinstance(content, bytes) else open(content, "rb")


def is_r_data(content: str | bytes, start: bytes) -> bool:
    for signature, packer in _PACKERS.items():
        if start.startswith(signature):
            # The core says what is wrong with a file that cannot be unpacked.
            with suppress(Exception), _opened(content) as file:
                start = import_module(packer).open(file).read(8)
    return start.startswith(_SIGNATURES)


def _make_utf8(parsed: Any, parser: Any) -> None:
    """Recode the texts as UTF-8.

    R leaves text in the machine's own encoding unmarked. What is not UTF-8 is taken as Windows-1252.
    """
    waiting = [parsed.object]
    while waiting:
        part = waiting.pop()
        if isinstance(part, list | tuple):
            waiting += part
        elif isinstance(part, parser.RObject) and part.info.type is parser.RObjectType.CHAR:
            is_latin = part.info.gp & parser.CharFlags.LATIN1
            if part.value and (is_latin or part.value.decode(errors="replace").encode() != part.value):
                part.value = part.value.decode("cp1252", "replace").encode()
        elif isinstance(part, parser.RObject):
            waiting += [part.value, part.attributes, part.tag]


def _moments(values: Any, unit: str) -> Array:
    numbers = np.floor(np.ma.filled(np.ma.asarray(values).astype(float), np.nan))
    is_known = np.abs(numbers) < 1e15
    whole = np.where(is_known, numbers, 0).astype(np.int64)
    # The least integer is numpy's NaT.
    ticks = np.where(is_known, whole, np.iinfo(np.int64).min)
    return ticks.view(f"datetime64[{unit}]")


def _times(values: Any, attributes: Mapping[str, Any]) -> list[object]:
    # With no zone, R shows them by the machine's clocks, which the file does not record.
    zone = str(next(iter(attributes.get("tzone", ())), "")) or "UTC"
    codes, spelled = local_times(_moments(values, "s"), zone)
    return [spelled[code] for code in codes.tolist()]


def _factor(codes: Any, attributes: Mapping[str, Any]) -> Array:
    # R numbers a factor's levels from 1, which leaves 0 for a missing value.
    levels = np.array([None, *attributes["levels"].tolist()], dtype=object)
    return np.asarray(levels[np.ma.filled(codes, 0)])


_CONSTRUCTORS = {
    "data.frame": lambda columns, _: _Frame({str(name): values for name, values in columns.items()}),
    "factor": _factor,
    "Date": lambda days, _: _moments(days, "D"),
    "POSIXct": _times,
    "integer64": lambda bits, _: np.ma.masked_equal(np.asarray(bits).view(np.int64), np.iinfo(np.int64).min),
}


def frames_in(name: str, content: str | bytes) -> dict[str, Mapping[str, Any]]:
    """Return the data frames in a file, or in the list that it holds, by their names."""
    rdata = require("rdata", "r")
    try:
        # It warns of every class that it has no constructor for, such as a tibble's.
        with warnings.catch_warnings(), _opened(content) as file:
            warnings.simplefilter("ignore")
            parsed = rdata.parser.parse_data(file.read())
            _make_utf8(parsed, rdata.parser)
            contents = rdata.conversion.convert(
                parsed, _CONSTRUCTORS, default_encoding="utf_8", force_default_encoding=True
            )
    except Exception as error:
        remedy = "Save the data frame again with saveRDS(), or as CSV"
        raise DataError(f"{name}: this R file cannot be read: {error}. {remedy}", name) from None
    if isinstance(contents, _Frame):
        return {"": contents}
    if isinstance(contents, list):
        contents = dict(enumerate(contents, 1))
    items = contents.items() if isinstance(contents, Mapping) else ()
    frames = {str(key): value for key, value in items if isinstance(value, _Frame)}
    if not frames:
        raise DataError(f"{name}: this R file holds no data frame. Save one with saveRDS()", name)
    return dict(frames)
