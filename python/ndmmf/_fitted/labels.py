"""Finding labels as users spell them."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base import arguments
from .._base.errors import LabelError, OptionError, suggestion
from .._base.table import Array


def key(label: object) -> str:
    """What the spellings of a label share: 518, 518.0 and " 518" have one key."""
    return "|".join(map(_core.label_key, str(label).split("|")))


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

    def find(self, labels: Any) -> NDArray[np.uint32]:
        """The row of one label, or of each of several."""
        if hasattr(labels, "__array__"):
            array = np.ascontiguousarray(labels)
            if array.ndim == 1 and array.dtype.kind in "iufU":
                # Making a Python object of every element would take most of a prediction's time.
                numbers, firsts = _core.distinct(array.view(np.uint8), array.itemsize)
                return self.find(array[firsts].tolist())[numbers]
            labels = array.tolist()
        if not isinstance(labels, list):
            labels = list(labels) if arguments.is_sequence(labels) else [labels]
        try:
            return _core.look_up(self._numbers, labels)
        except TypeError:
            raise OptionError(f"a {self.kind} must be one label or a flat sequence of labels") from None
