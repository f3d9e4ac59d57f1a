"""Finding labels as users spell them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base import arguments
from .._base.errors import LabelError, OptionError, suggestion
from .._base.table import Array, numbered, numbered_rows
from .._read.sources.columns import Coded, as_column, as_list

_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d)[t ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(z|[+-]\d\d:?\d\d)?")


def _part_key(text: str) -> str:
    folded = _core.label_key(text)
    if ":" not in folded or not (moment := _MOMENT.fullmatch(folded)):
        return folded
    day, time, offset = moment.groups("")
    return day + re.sub(r"\D", "", time).rstrip("0") + offset.replace(":", "").replace("z", "+0000")


def key(label: object) -> str:
    """What the spellings of a label share: 518, 518.0 and " 518" have one key, as do those of a time."""
    return "|".join(map(_part_key, str(label).split("|")))


class _Numbers(dict[object, int]):
    """Label to row, remembering each new spelling."""

    def __init__(self, index: LabelIndex) -> None:
        super().__init__(zip(index.labels.tolist(), range(len(index.labels)), strict=True))
        self._index = index

    def __missing__(self, label: object) -> int:
        number = self._index.by_key.get(key(label))
        if number is None:
            labels = self._index.labels.tolist()
            hint = suggestion(str(label), labels) or f" The model has {', '.join(map(repr, labels[:5]))}, …"
            raise LabelError(f"the model has no {self._index.kind} {str(label)!r}.{hint}")
        self[label] = number
        return number


class LabelIndex:
    """The rows of a table of species or of events."""

    def __init__(self, labels: Array, kind: str) -> None:
        self.labels, self.kind = labels, kind

    @cached_property
    def by_key(self) -> dict[str, int]:
        return {key(label): number for number, label in enumerate(self.labels.tolist())}

    @cached_property
    def _numbers(self) -> _Numbers:
        return _Numbers(self)

    def rows_of(self, labels: Iterable[str]) -> Array:
        """The row of each, or -1."""
        different, numbers = numbered(labels)
        rows = [
            self._numbers[own] if own in self._numbers else self.by_key.get(key(own), -1) for own in different
        ]
        return np.array(rows, dtype=int)[numbers]

    def find(self, labels: Any) -> NDArray[np.uint32]:
        """The row of one label, or of each of several."""
        if hasattr(labels, "__array__"):
            labels = np.atleast_1d(labels) if getattr(labels, "ndim", 1) == 0 else labels
            is_plain = isinstance(labels, np.ndarray) and labels.ndim == 1 and labels.dtype.kind in "iufU"
            column = labels if is_plain else as_column(labels)
            if isinstance(column, Coded):
                used, codes = np.unique(column.codes, return_inverse=True)
                values = [
                    column.values[code] if code < len(column.values) else None for code in used.tolist()
                ]
                return self.find(values)[codes]
            if isinstance(column, np.ndarray) and column.ndim == 1:
                # Making a Python object of every element would take most of a prediction's time.
                firsts, numbers = numbered_rows(column[:, None])
                return self.find(as_list(column[firsts]))[numbers]
            labels = column if isinstance(column, list) else column.tolist()
        if not isinstance(labels, list):
            labels = list(labels) if arguments.is_sequence(labels) else [labels]
        try:
            return _core.look_up(self._numbers, labels)
        except TypeError:
            raise OptionError(f"a {self.kind} must be one label or a flat sequence of labels") from None
