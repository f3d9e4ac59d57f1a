"""What users pass as data."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._base import arguments
from ..._base.errors import DataError, OptionError
from ..._base.files import as_path
from ..._base.table import Table
from .arrow import ArrowTable, from_stream


class Source(NamedTuple):
    """A source is one input. It has a path if it can be read again, or else its bytes or columns."""

    name: str
    path: str | None
    content: Any = None
    # The origin is another path of it: that of an open file, or the one that was typed.
    origin: str | None = None
    # A caller that reads it many times gives a dict, in which its workbook is kept once that has been parsed.
    kept: dict[object, Any] | None = None


def is_table(data: object) -> bool:
    return isinstance(data, Mapping | Table | ArrowTable) or (
        hasattr(data, "columns") and hasattr(data, "__getitem__")
    )


def _from_stream(name: str, stream: Any) -> Source:
    content = stream.read()
    if isinstance(content, str):
        content = content.encode(errors="surrogateescape")
    return Source(name, None, content, os.path.abspath(name) if os.path.isfile(name) else None)


def _source(data: Any) -> Source:
    if isinstance(data, Source):
        return data
    if isinstance(data, str | os.PathLike):
        path = as_path(data, "data")
        name = arguments.text("data", os.fsdecode(data))
        if data == "-":
            if sys.stdin is None:
                raise DataError("standard input is closed. Name a file")
            return _from_stream("standard input", getattr(sys.stdin, "buffer", sys.stdin))
        if os.path.isfile(path) or os.path.isdir(path) or not os.access(path, os.R_OK):
            return Source(name, os.path.abspath(path))
        # A pipe can be read only once, and here Ctrl-C can interrupt the wait.
        with open(path, "rb") as pipe:
            return _from_stream(name, pipe)
    if hasattr(data, "collect_schema") and hasattr(data, "collect"):
        # A lazy polars frame has no columns to give until it is run.
        data = data.collect()
    if isinstance(data, np.ndarray) and data.dtype.names:
        data = {name: data[name] for name in data.dtype.names}
    is_frame = isinstance(data, Table) or type(data).__module__.partition(".")[0] in ("pandas", "polars")
    if hasattr(data, "__arrow_c_stream__") and not is_frame:
        return Source("data in memory", None, from_stream("data in memory", data))
    if is_table(data):
        return Source("data in memory", None, data)
    if hasattr(data, "read"):
        return _from_stream(arguments.text("data", getattr(data, "name", "open file")), data)
    raise OptionError(
        f"data must be one or more paths, a mapping of columns or a data frame, not {type(data).__name__}"
    )


def sources(data: object) -> list[Source]:
    items = list(data) if isinstance(data, list | tuple) else [data]
    if not items:
        raise OptionError("data is an empty list; name at least one file")
    return [_source(item) for item in items]


def paths(sources: list[Source]) -> list[str]:
    """Return the files that the sources are in."""
    return [path for source in sources for path in (source.path, source.origin) if path]
