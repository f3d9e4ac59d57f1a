"""The types of what callers pass to the public functions."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, Any, Protocol, TypeAlias

import numpy as np


class Frame(Protocol):
    """A data frame of pandas or polars, or anything else whose columns are taken by name."""

    @property
    def columns(self) -> object: ...

    def __getitem__(self, name: Any, /) -> object: ...


class ArrowStream(Protocol):
    """A table that offers the Arrow interface, as those of pyarrow, DuckDB and ndmmf itself do."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


class LazyFrame(Protocol):
    """A query of polars that has not been run yet."""

    def collect_schema(self) -> object: ...


# One table is a path, an open file, a mapping from names to columns, a frame or a numpy record array.
OneTable: TypeAlias = (
    str
    | os.PathLike[str]
    | IO[str]
    | IO[bytes]
    | Mapping[Any, object]
    | Frame
    | ArrowStream
    | LazyFrame
    | np.ndarray[Any, Any]
)
Data: TypeAlias = OneTable | Sequence[OneTable]

# A species/cut, a site or an event goes by its name or by its numeric code.
Label: TypeAlias = str | float | np.number[Any]
Labels: TypeAlias = Label | Iterable[Label]
Numbers: TypeAlias = float | np.number[Any] | Iterable[float]

# Each population's name with its limits, or a list of limits that each hold a "name".
Populations: TypeAlias = Mapping[str, Mapping[str, object]] | Sequence[Mapping[str, object]]


class FittedModel(Protocol):
    """A `Model`, which this layer cannot import."""

    @property
    def species(self) -> object: ...

    @property
    def events(self) -> object: ...


class LabelledValues(Protocol):
    """A mapping, a pandas series or a `Table`."""

    def items(self) -> Iterable[tuple[Any, object]]: ...


class SparseMatrix(Protocol):
    """A sparse matrix or array of scipy."""

    def toarray(self) -> object: ...


# Slopes are those of a model, of a file, of a table with `label` and `estimate`, or numbers by their labels.
Estimates: TypeAlias = FittedModel | str | os.PathLike[str] | Frame | LabelledValues
# A fit starts from a model, a folder of USGS's files, or a mapping with "slopes", "levels" and "sigma".
Start: TypeAlias = FittedModel | str | os.PathLike[str] | Mapping[str, object]
