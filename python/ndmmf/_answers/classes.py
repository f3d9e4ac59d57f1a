"""The length classes of the meals table."""

from __future__ import annotations

import numpy as np

from .._base import arguments
from .._base.errors import OptionError
from .._base.groups import ranges
from .._base.table import Array, Floats
from .._fitted.fitted import Fitted

_WIDTHS = {"mm": 50, "cm": 5, "in": 2}
# A fish this many times shorter or longer than the next is a stray, if such are few.
_GAP = 1.5
_RECORDS_PER_STRAY = 50
_LEAST_RECORDS = 5
_MOST_CLASSES = 1000


def usual_lengths(fitted: Fitted) -> Floats:
    """The shortest and longest fish of each species that was read, in inches, without strays."""
    ends = fitted.extremes
    records = fitted.species["records"][: len(ends), None, None]
    allowed = np.where(records < _LEAST_RECORDS, 0, np.maximum(1, records // _RECORDS_PER_STRAY))
    inner = np.arange(ends.shape[2])
    with np.errstate(divide="ignore", invalid="ignore"):
        follows_gap = np.abs(np.diff(np.log(ends), prepend=np.nan)) > np.log(_GAP)
    first = np.where(follows_gap & (inner <= allowed), inner, 0).max(axis=2)
    return np.take_along_axis(ends, first[..., None], axis=2)[..., 0]


def length_classes(
    fitted: Fitted, species: Array, classes: object, unit: str, spans: Floats | None = None
) -> tuple[Array, Floats, Floats]:
    """How many classes each of these species has, and the two ends of them all in turn.

    They cover `spans`, each species' shortest and longest in inches, or else its usual lengths.
    """
    if not fitted.has_lengths:
        return np.ones(len(species), dtype=np.int64), np.zeros(len(species)), np.full(len(species), np.inf)
    # A length that has been through inches must not pass the edge that it lies on.
    shortest, longest = np.round(
        (usual_lengths(fitted) if spans is None else spans)[species].T * arguments.PER_STANDARD[unit], 8
    )
    if arguments.is_sequence(classes):
        edges = arguments.finite_array("classes", classes)
        if len(edges) < 2 or edges[0] < 0 or (np.diff(edges) <= 0).any():
            raise OptionError(f"classes must be a width, or two or more rising edges, not {edges.tolist()}")
    else:
        width = _WIDTHS[unit] if classes is None else arguments.positive("classes", classes)
        if (most := longest.max(initial=0) // width + 2) > _MOST_CLASSES * (1 if classes else 1000):
            raise OptionError(f"classes of {width:g} {unit} would number {most:,.0f}. Check the unit")
        edges = np.round(width * np.arange(most), 8)
    first = np.maximum(np.searchsorted(edges, shortest, side="right") - 1, 0)
    end = np.minimum(
        np.maximum(np.searchsorted(edges, longest), first + (longest >= edges[0])), len(edges) - 1
    )
    counts = np.maximum(end - first, 0)
    rows = ranges(first, counts)
    return counts, edges[rows], edges[rows + 1]
