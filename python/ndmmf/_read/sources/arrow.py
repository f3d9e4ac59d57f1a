"""Tables that come through the Arrow interface, Parquet files among them."""

from __future__ import annotations

import io
from typing import Any, NamedTuple

from ... import _core
from ..._base.errors import DataError, require

_PARQUET = b"PAR1"


class ArrowTable(NamedTuple):
    """This keeps the columns of a stream, which can be read only once."""

    names: list[str]
    columns: list[_core.ArrowColumn]


def from_stream(name: str, data: Any) -> ArrowTable:
    try:
        pairs = _core.import_arrow(data.__arrow_c_stream__())
    except ValueError as error:
        raise DataError(
            f"{name}: cannot be read as a table through Arrow: {error}. Give a table with named columns", name
        ) from None
    return ArrowTable([heading for heading, _ in pairs], [column for _, column in pairs])


def is_parquet(content: str | bytes, start: bytes) -> bool:
    """Return whether a file is Parquet. `content` is its path or its bytes, and `start` its first bytes."""
    return start.startswith(_PARQUET) and (isinstance(content, str) or content.endswith(_PARQUET))


def from_parquet(name: str, content: str | bytes) -> ArrowTable:
    parquet = require("pyarrow.parquet", "parquet")
    try:
        with io.BytesIO(content) if isinstance(content, bytes) else open(content, "rb") as file:
            table = parquet.ParquetFile(file).read()
    except (OSError, ValueError, NotImplementedError) as error:
        raise DataError(
            f"{name}: this Parquet file cannot be read: {error}. It may be cut off; fetch it again", name
        ) from None
    return from_stream(name, table)
