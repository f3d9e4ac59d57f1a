"""Columns in memory as the core takes them. Each gives the labels that its own library would write to CSV."""

from __future__ import annotations

import re
import sys
from datetime import datetime, timezone
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ... import _core
from ..._base.table import Array

# Beyond this a float cannot hold every whole number.
_EXACT = 2**53
# reticulate turns R's NA among integers into this.
_R_MISSING = -(2**31)
_LEAST_CHUNK = 10_000
_PANDAS_NUMBERS = ("float64", "int64", "Float64", "Int64", "double[pyarrow]", "int64[pyarrow]")


class Coded(NamedTuple):
    """This has a column's distinct values, and each row's place among them. Any other place is a blank."""

    codes: Array
    values: list[object]


class UnreadableColumnError(Exception):
    def __init__(self, fault: str = "must be a sequence with one value a record") -> None:
        super().__init__(fault)
        self.fault = fault


Column: TypeAlias = "Array | list[object] | Coded"


def _coded(codes: Any, values: Any) -> Coded:
    return Coded(np.asarray(codes).astype(np.uint32), list(values))


def _is_usual(moments: Array) -> Array:
    """Return which moments a calendar can show. Databases write "never" as their first or last moment."""
    years = moments.astype("datetime64[Y]").view(np.int64) + 1970
    return np.asarray(~np.isnat(moments) & (years > 1) & (years < 9999))


def _times(array: Array) -> Coded:
    """Spell out moments as pandas writes them, with the time of day only if any has one."""
    moments, codes = np.unique(array, return_inverse=True)
    usual = moments[_is_usual(moments)]
    exact_units = (
        unit for unit in ("D", "s", "ms", "us") if (usual.astype(f"datetime64[{unit}]") == usual).all()
    )
    unit = next(exact_units, "ns")
    spelled = moments.astype(f"datetime64[{unit}]").astype(str).tolist()
    return _coded(codes, ("" if text == "NaT" else text.replace("T", " ") for text in spelled))


def _of_array(array: Array) -> Column:
    kind = array.dtype.kind
    if kind == "M":
        return _times(array)
    if kind == "b":
        return _coded(array, ["False", "True"])
    if array.dtype == np.int32 and (array == _R_MISSING).any():
        return np.where(array == _R_MISSING, np.nan, array)
    if kind == "f" and array.itemsize <= 4:
        return array.astype(np.float32) if array.itemsize == 4 else array.astype(str).astype(np.float64)
    is_exact_integer = kind in "iu" and (array.size == 0 or -_EXACT < array.min() <= array.max() < _EXACT)
    if kind == "f" or is_exact_integer:
        return np.asarray(array, dtype=np.float64)
    return list(array.tolist())


def _of_pandas(values: Any) -> Column:
    dtype = values.dtype
    if dtype.name.startswith("Sparse"):
        return _of_array(np.asarray(values))
    if dtype.name == "category":
        return _coded(values.array.codes, as_list(values.array.categories))
    if dtype.kind == "M":
        codes, moments = values.factorize()
        return _coded(codes, moments.astype(str).tolist())
    if isinstance(dtype, np.dtype):
        return _of_array(np.asarray(values))
    if dtype.kind == "b":
        codes, flags = values.factorize()
        return _coded(codes, flags.tolist())
    if dtype.kind == "f":
        return _of_array(values.to_numpy(dtype=dtype.numpy_dtype, na_value=np.nan))
    return list(values.to_numpy(dtype=object, na_value=None).tolist())


def _ticks(values: Any) -> Array:
    whole = values.to_physical().fill_null(np.iinfo(np.int64).min)
    return np.asarray(whole).view(f"datetime64[{values.dtype.time_unit}]")


def _of_polars(values: Any) -> Column:
    dtype = values.dtype
    if dtype.is_nested() or str(dtype) == "Object":
        raise UnreadableColumnError
    if str(dtype).startswith("Datetime"):
        ticks = _ticks(values)
        # polars panics at a moment that no calendar can show.
        if not (_is_usual(ticks) | np.isnat(ticks)).all():
            return local_times(ticks, dtype.time_zone) if dtype.time_zone else _times(ticks)
    if dtype.is_temporal() and str(dtype).startswith(("Datetime", "Time")):
        return list(values.to_frame().write_csv(include_header=False, null_value="NA").splitlines())
    if str(dtype) == "Boolean":
        return _coded(values.cast(int).fill_null(2), ["false", "true"])
    if dtype.is_integer() and (values.null_count() or str(dtype).endswith("128")):
        return list(values.to_list())
    return _of_array(np.asarray(values))


def as_column(values: Any) -> Column:
    library = type(values).__module__.partition(".")[0]
    if library == "pandas" and hasattr(values, "array"):
        return _of_pandas(values)
    if library == "polars":
        return _of_polars(values)
    if isinstance(values, np.ma.MaskedArray):
        hidden = np.ma.getmaskarray(values).tolist()
        return [None if hide else value for value, hide in zip(as_list(values.data), hidden, strict=True)]
    return _of_array(np.asarray(values)) if hasattr(values, "__array__") else list(values)


def as_list(values: Any) -> list[object]:
    column = as_column(values)
    if isinstance(column, Coded):
        return [column.values[code] if code < len(column.values) else None for code in column.codes.tolist()]
    if isinstance(column, list):
        return column
    return list((column.astype(str) if column.dtype == np.float32 else column).tolist())


def _has_arrow(values: Any) -> bool:
    """Return whether the core can read a frame's column in place, and get the labels that its CSV has."""
    library = type(values).__module__.partition(".")[0]
    kind = str(getattr(values, "dtype", ""))
    if library == "polars":
        is_offered = hasattr(values, "__arrow_c_stream__")
        return is_offered and kind.startswith(("String", "Float64", "Int64", "Categorical", "Enum"))
    # pandas has imported pyarrow if it is there.
    table = getattr(sys.modules.get("pyarrow"), "Table", None)
    if library != "pandas" or not hasattr(values, "iloc") or not hasattr(table, "__arrow_c_stream__"):
        return False
    is_text = getattr(values.dtype, "storage", "").startswith("pyarrow") and values.dtype.kind in "OU"
    return (is_text and "str" in kind) or kind in _PANDAS_NUMBERS


def _holds_objects(values: Any) -> bool:
    """Return whether a column is a plain array of Python objects, as pandas' texts are without pyarrow."""
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype):
        return dtype.kind == "O" and not isinstance(values, np.ma.MaskedArray)
    return getattr(dtype, "storage", None) == "python"


def local_times(ticks: Array, zone: str) -> Coded:
    """Spell out moments by the clocks of their zone, in which New Year comes at another hour than in UTC."""
    # Most runs have no zones, and would pay for the import.
    from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

    offset = re.fullmatch(r"[+-]\d\d:?\d\d|UTC", zone)
    try:
        clock = datetime.strptime(zone.replace("UTC", "Z"), "%z").tzinfo if offset else ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        fault = f"has times in the zone {zone!r}, which is not known here. Give it as dates or years"
        raise UnreadableColumnError(fault) from error
    moments, codes = np.unique(ticks, return_inverse=True)
    is_usual = _is_usual(moments)
    spelled = np.where(np.isnat(moments), "", moments.astype(str)).astype(object)
    usual = moments[is_usual].astype("datetime64[us]").tolist()
    spelled[is_usual] = [str(moment.replace(tzinfo=timezone.utc).astimezone(clock)) for moment in usual]
    return _coded(codes, spelled)


def _in_place(values: Any) -> _core.ArrowColumn:
    if hasattr(values, "iloc"):
        # pandas itself would go through every number, to turn NaN into null.
        pyarrow = sys.modules["pyarrow"]
        data = values.array
        is_numpy = isinstance(values.dtype, np.dtype)
        tables = [pyarrow.table({"values": np.asarray(data) if is_numpy else pyarrow.array(data)})]
    else:
        # polars would copy its chunks into one. That pays if they are small, or each bring the categories.
        is_chunked = (
            str(values.dtype) in ("String", "Float64", "Int64")
            and len(values) > _LEAST_CHUNK * values.n_chunks()
        )
        chunks = values.get_chunks() if is_chunked else [values]
        tables = [chunk.to_frame(name="values") for chunk in chunks]
    first, *others = (_core.import_arrow(table.__arrow_c_stream__())[0][1] for table in tables)
    return first.followed_by(others)


def _for_core(values: Any) -> Column | _core.ArrowColumn:
    """Convert a column as `as_column` does, but without a copy where that is possible."""
    if _holds_objects(values):
        return np.asarray(values)
    if _has_arrow(values):
        values = _in_place(values)
    if not isinstance(values, _core.ArrowColumn):
        return as_column(values)
    timestamps = values.timestamps()
    if not timestamps:
        return values
    ticks, unit, zone = timestamps
    moments = ticks.view(f"datetime64[{unit}]")
    return local_times(moments, zone) if zone else _times(moments)


def converted(values: Any) -> _core.Column:
    try:
        column = _for_core(values)
        return _core.Column(column, len(column.codes if isinstance(column, Coded) else column))
    except (ArithmeticError, ValueError, TypeError, AttributeError, NotImplementedError) as error:
        raise UnreadableColumnError(
            f"must be text, numbers or dates, one value a record ({error})"
        ) from error


def is_free_to_convert(values: Any) -> bool:
    """Return whether the core reads the column in place."""
    return isinstance(values, _core.ArrowColumn)


def taken(values: Any, rows: Array) -> Any:
    """Return some rows of a column."""
    if isinstance(values, np.ndarray) or type(values).__module__.partition(".")[0] == "polars":
        return values[rows]
    return values.iloc[rows] if hasattr(values, "iloc") else [values[row] for row in rows.tolist()]
