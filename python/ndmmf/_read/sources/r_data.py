"""R's .rds and .rda files. Only the data frames are converted, so nothing else in a workspace can fail."""

from __future__ import annotations

import io
import warnings
from collections import Counter
from contextlib import suppress
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import require
from ..._base.table import Array, Floats
from ..findings import Finding, error_of, notice, question
from ..spelling import UNSUPPORTED, name_of
from ..wording import notices, questions, worded
from .columns import UnreadableColumnError, as_list, local_times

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
# R marks a text in Latin-1 with this bit.
_LATIN1 = 4
# The world's clocks are from 12 hours behind UTC to 14 ahead.
_FARTHEST_ZONES = (np.timedelta64(-12, "h"), np.timedelta64(14, "h"))


class RFrame(NamedTuple):
    """This is a data frame. Columns may share a name, and one that is no vector is None."""

    names: list[str]
    columns: list[Any]
    # A finding that stops the fit does so only if this frame is chosen.
    findings: list[Finding]


def _opened(content: str | bytes) -> Any:
    return io.BytesIO(content) if isinstance(content, bytes) else open(content, "rb")


def is_r_data(content: str | bytes, start: bytes) -> bool:
    for signature, packer in _PACKERS.items():
        if start.startswith(signature):
            # The core says what is wrong with a file that cannot be unpacked.
            with suppress(Exception), _opened(content) as file:
                start = import_module(packer).open(file).read(8)
    return start.startswith(_SIGNATURES)


def _text(string: Any) -> str | None:
    """Decode a text. R leaves the machine's own encoding unmarked, which is taken as Windows-1252."""
    if string.value is None:
        return None
    if not string.info.gp & _LATIN1:
        with suppress(UnicodeError):
            return str(string.value.decode())
    return str(string.value.decode("cp1252", "replace"))


def _pairs(pairlist: Any) -> dict[str, Any]:
    """Return the objects in a pairlist by their names. R keeps attributes and workspaces in these."""
    objects = {}
    while pairlist is not None and pairlist.info.type.name == "LIST":
        if pairlist.tag is not None:
            symbol = pairlist.tag.referenced_object or pairlist.tag
            objects[str(_text(symbol.value))] = pairlist.value[0]
        pairlist = pairlist.value[1]
    return objects


def _vector(node: Any) -> Any:
    """Return the texts or numbers of a vector, or None for any other object."""
    if node.info.type.name == "STR":
        return [_text(string) for string in node.value]
    return node.value if node.info.type.name in ("LGL", "INT", "REAL") else None


def _attribute(node: Any, name: str) -> list[Any]:
    attribute = _pairs(node.attributes).get(name)
    values = None if attribute is None else _vector(attribute)
    return [] if values is None else as_list(values)


def _members(node: Any) -> list[tuple[str, Any]]:
    """Return the members of a list with their names. One that has no name goes by its number."""
    names = _attribute(node, "names")
    return [
        ((names[place] if names else None) or str(place + 1), member)
        for place, member in enumerate(node.value)
    ]


def _floats(node: Any) -> Floats:
    return np.asarray(np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan))


def _moments(numbers: Floats, unit: str) -> Array:
    is_known = np.abs(numbers) < 1e15
    whole = np.floor(np.where(is_known, numbers, 0)).astype(np.int64)
    # The least integer is numpy's NaT.
    ticks = np.where(is_known, whole, np.iinfo(np.int64).min)
    return ticks.view(f"datetime64[{unit}]")


def _zone(node: Any) -> str:
    return str(next(iter(_attribute(node, "tzone")), None) or "")


def _has_doubtful_years(node: Any) -> bool:
    """Return whether some times have a year that depends on the clocks of the machine that saved them."""
    if "POSIXct" not in _attribute(node, "class") or _zone(node):
        return False
    moments = _moments(_floats(node), "s")
    earliest, latest = ((moments + offset).astype("datetime64[Y]") for offset in _FARTHEST_ZONES)
    return bool((earliest < latest).any())


def _calendar_days(node: Any) -> Array:
    """Return the days of a POSIXlt, which counts years from 1900, months from 0 and days from 1."""
    fields = dict(_members(node))
    months = _moments(12 * (_floats(fields["year"]) - 70) + _floats(fields["mon"]), "M")
    days = np.nan_to_num(_floats(fields["mday"])).astype(np.int64) - 1
    return np.asarray(months.astype("datetime64[D]") + days)


def _labelled(node: Any, labels: Any) -> list[object]:
    """Return haven's values as their labels, and as blanks where SPSS declares them missing."""
    texts = _attribute(labels, "names") if labels else []
    uses = Counter(texts)
    codes = as_list(_vector(labels)) if texts else []
    # Two codes that share a label, such as lakes of one name, must stay apart.
    meanings: dict[object, object] = {
        code: text if uses[text] == 1 else f"{text} ({str(code).removesuffix('.0')})"
        for code, text in zip(codes, texts, strict=True)
    }
    meanings.update(dict.fromkeys(_attribute(node, "na_values")))
    values = _vector(node)
    if missing_range := _attribute(node, "na_range"):
        values = np.ma.masked_inside(values, *missing_range)
    return [meanings.get(value, value) for value in as_list(values)]


def _column(node: Any) -> Any:
    classes = _attribute(node, "class")
    labels = _pairs(node.attributes).get("labels")
    if "POSIXlt" in classes:
        return _calendar_days(node)
    if node.info.type.name not in ("STR", "LGL", "INT", "REAL") or _attribute(node, "dim")[1:] not in (
        [],
        [1],
    ):
        return None
    if "factor" in classes:
        # R numbers a factor's levels from 1, which leaves 0 for a missing value.
        return np.array([None, *_attribute(node, "levels")], dtype=object)[np.ma.filled(node.value, 0)]
    if "Date" in classes:
        return _moments(_floats(node), "D")
    if "POSIXct" in classes:
        codes, spelled = local_times(_moments(_floats(node), "s"), _zone(node) or "UTC")
        return [spelled[code] for code in codes.tolist()]
    if "integer64" in classes:
        return np.ma.masked_equal(np.asarray(node.value).view(np.int64), np.iinfo(np.int64).min)
    return _labelled(node, labels) if labels or "haven_labelled" in classes else _vector(node)


def _unit(node: Any) -> str:
    """Return the unit that the package units has given a column, or an empty text."""
    if "units" not in _attribute(node, "class"):
        return ""
    parts = (_vector(part) for part in _pairs(node.attributes)["units"].value)
    return "/".join(" ".join(symbols) for symbols in parts if symbols)


def _are_points_in_degrees(node: Any) -> bool:
    if "sfc_POINT" not in _attribute(node, "class"):
        return False
    definition = dict(_members(_pairs(node.attributes)["crs"])).get("wkt")
    return definition is not None and str(_vector(definition)[0]).startswith("GEOGC")


def _frame(node: Any) -> RFrame:
    frame = RFrame([], [], [])
    for name, column in _members(node):
        unit = _unit(column)
        named_units = name_of(name).units
        if unit and named_units not in ((), (UNSUPPORTED,), name_of(unit).units):
            frame.findings.append(question(questions.R_UNITS_DIFFER, name=name, unit=unit))
        if _has_doubtful_years(column):
            frame.findings.append(notice(notices.NO_ZONE, name=name))
        if _are_points_in_degrees(column):
            frame.names.extend([f"{name} longitude", f"{name} latitude"])
            frame.columns.extend(np.array([point.value[axis] for point in column.value]) for axis in (0, 1))
        else:
            frame.names.append(f"{name} ({unit})" if unit and not named_units else name)
            frame.columns.append(_column(column))
    return frame


def _frames(root: Any) -> dict[str, RFrame]:
    if "data.frame" in _attribute(root, "class"):
        return {"": _frame(root)}
    members = _members(root) if root.info.type.name == "VEC" else _pairs(root).items()
    frames: dict[str, RFrame] = {}
    for number, (name, node) in enumerate(members, 1):
        if "data.frame" in _attribute(node, "class"):
            frames[f"{name} ({number})" if name in frames else name] = _frame(node)
    return frames


def _cause(error: Exception) -> str:
    if isinstance(error, UnreadableColumnError):
        return f"a column {error.fault}"
    if isinstance(error, NotImplementedError | KeyError):
        return worded(questions.UNKNOWN_R_OBJECT, detail=str(error))
    return questions.DAMAGED_R


def frames_in(name: str, content: str | bytes) -> dict[str, RFrame]:
    """Return the data frames in a file, or in the list that it holds, by their names."""
    rdata = require("rdata", "r")
    try:
        # It warns when it has to tell .rds from .rda by the content.
        with warnings.catch_warnings(), _opened(content) as file:
            warnings.simplefilter("ignore")
            frames = _frames(rdata.parser.parse_data(file.read()).object)
    except Exception as error:
        raise error_of(question(questions.UNREADABLE_R, cause=_cause(error)).at(name)) from error
    if not frames:
        raise error_of(question(questions.NO_FRAME).at(name))
    return frames
