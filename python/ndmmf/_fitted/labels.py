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
    moment = _MOMENT.fullmatch(folded) if ":" in folded else None
    if not moment:
        return folded
    day, time, offset = moment.groups("")
    time_digits = re.sub(r"\D", "", time).rstrip("0")
    return day + time_digits + offset.replace(":", "").replace("z", "+0000")


def key(label: object) -> str:
    """Return what a label's spellings share. 518, 518.0 and " 518" have one key, as do those of a time."""
    return "|".join(map(_part_key, str(label).split("|")))


class _RowsBySpelling(dict[object, int]):
    """This maps a label to its row, and remembers each new spelling that it is asked for."""

    def __init__(self, index: LabelIndex) -> None:
        super().__init__(zip(index.labels.tolist(), range(len(index.labels)), strict=True))
        self._index = index

    def __missing__(self, label: object) -> int:
        row = self._index.by_key.get(key(label))
        if row is None:
            labels = self._index.labels.tolist()
            hint = suggestion(str(label), labels) or f" The model has {', '.join(map(repr, labels[:5]))}, …"
            raise LabelError(f"the model has no {self._index.kind} {str(label)!r}.{hint}")
        self[label] = row
        return row


class LabelIndex:
    """An index finds the row of a label in a table of species or of events."""

    def __init__(self, labels: Array, kind: str) -> None:
        self.labels = labels
        self.kind = kind

    @cached_property
    def by_key(self) -> dict[str, int]:
        return {key(label): row for row, label in enumerate(self.labels.tolist())}

    @cached_property
    def _rows(self) -> _RowsBySpelling:
        return _RowsBySpelling(self)

    def rows_of(self, labels: Iterable[str]) -> Array:
        """Return the row of each label, or -1 for one that is not known."""
        distinct, numbers = numbered(labels)
        rows = [
            self._rows[label] if label in self._rows else self.by_key.get(key(label), -1)
            for label in distinct
        ]
        return np.array(rows, dtype=int)[numbers]

    def find(self, labels: Any) -> NDArray[np.uint32]:
        """Return the row of one label, or of each of several. A label that is not known is an error."""
        if hasattr(labels, "__array__"):
            if getattr(labels, "ndim", 1) == 0:
                labels = np.atleast_1d(labels)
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
            return _core.look_up(self._rows, labels)
        except TypeError:
            raise OptionError(f"a {self.kind} must be one label or a flat sequence of labels") from None
