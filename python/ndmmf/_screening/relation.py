"""How well length explains the results of each visit, within its catches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.table import Array, Floats
from .._read.records import Records
from .baseline import FISH_SD, Baseline, means, totals_by

# A correlation of so many standard errors shows that results belong to their fish.
_SURE_CORRELATION = 2.0
# A slope is flat if it is under the first of these, and so many standard errors under the second.
_FLAT_SLOPE = 0.25
_LOW_USUAL_SLOPE = 1.0
_SURE_DIFFERENCE = 2.5


class Relation(NamedTuple):
    """The sums of squares and products of length and result within catches, for each visit."""

    lengths: Floats
    products: Floats
    results: Floats
    freedom: Floats

    @property
    def is_sure(self) -> Array:
        """This says whether each visit's results clearly rise with length."""
        correlation = self.products / np.sqrt(np.maximum(self.lengths * self.results, 1e-300))
        z = np.arctanh(np.clip(correlation, -0.999, 0.999)) * np.sqrt(np.maximum(self.freedom - 2, 0))
        return np.asarray(z > _SURE_CORRELATION)

    @property
    def is_flat(self) -> Array:
        """This says whether length clearly explains nothing of each visit's results."""
        slope = self.products / np.maximum(self.lengths, 1e-300)
        standard_errors = (_LOW_USUAL_SLOPE - slope) * np.sqrt(self.lengths) / FISH_SD
        return np.asarray((slope < _FLAT_SLOPE) & (standard_errors > _SURE_DIFFERENCE))

    def together(self, visits: Array) -> Relation:
        """Return the sums over some visits, as if those were one."""
        return Relation(*(column[visits].sum(keepdims=True) for column in self))


def relation_of(records: Records, baseline: Baseline) -> Relation:
    catch = baseline.catch
    is_usable = baseline.is_usable
    length = (baseline.log_length - means(catch, baseline.log_length, is_usable)[catch]) * is_usable
    result = (baseline.log_result - means(catch, baseline.log_result, is_usable)[catch]) * is_usable
    # Each catch spends one fish on its own mean.
    freedom = is_usable * (1 - 1 / np.maximum(np.bincount(catch, is_usable), 1)[catch])
    return Relation(
        *(totals_by(records.event, column) for column in (length**2, length * result, result**2, freedom))
    )
