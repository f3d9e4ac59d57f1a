"""What is true of fish, as tests of numbers. They decide where the columns' names do not."""

from __future__ import annotations

import numpy as np

from ..._base.arguments import LENGTH_UNITS, PER_STANDARD
from ..._base.table import Array, Floats
from .sampled import Sampled, count_of, logs, renumbered

# A column that explains this share of what is left of the results has something to do with them.
TELLING_SHARE = 0.1
# A fish weighs about this many grams times the cube of its centimetres.
_GRAMS_PER_CUBIC_CM = 0.01
# Pike and sunfish are within this factor of that. Eels are not, and settle nothing.
_BUILD_FACTOR = 2.5


def centred(values: Floats, numbers: Array) -> Floats:
    """Return the values less the mean of their group. NaN stays, and so does a row without a group."""
    is_known = ~np.isnan(values) & (numbers >= 0)
    sums = np.bincount(numbers + 1, np.where(is_known, values, 0))
    means = sums / np.maximum(np.bincount(numbers + 1, is_known), 1)
    return np.where(is_known, values - means[numbers + 1], np.nan)


def residuals(sampled: Sampled) -> Floats:
    """Return the log results less what species and length account for."""
    results = centred(logs(sampled.numbers("concentration")), sampled.species)
    lengths = np.nan_to_num(centred(logs(sampled.numbers("length")), sampled.species))
    lengths[np.isnan(results)] = 0
    return np.asarray(results - lengths * np.nansum(lengths * results) / max(float(lengths @ lengths), 1e-9))


def explained(values: Floats, numbers: Array, given: Array | None = None) -> float:
    """Return the share of the variance within the `given` groups that other groups surely account for.

    It is the adjusted R² less two of its standard errors under chance, so that many small groups gain
    nothing.
    """
    coarse = np.zeros(len(values), int) if given is None else given
    rows = np.flatnonzero(~np.isnan(values) & (numbers >= 0) & (coarse >= 0))
    fine = renumbered(coarse[rows], numbers[rows])
    freedom_before = len(rows) - count_of(coarse[rows])
    freedom_after = len(rows) - count_of(fine)
    before = float(np.sum(centred(values[rows], coarse[rows]) ** 2))
    if not 3 <= freedom_after < freedom_before or before < 1e-9:
        return 0.0
    after = float(np.sum(centred(values[rows], fine) ** 2))
    chance = (2 * (freedom_before - freedom_after) / (freedom_before * freedom_after)) ** 0.5
    return float(1 - (after / freedom_after) / (before / freedom_before) - 2 * chance)


def growth(sampled: Sampled, sizes: Floats) -> float:
    """Return the t value with which results grow with some sizes, among the fish of one catch."""
    results = logs(sampled.numbers("concentration"))
    cells = np.where(np.isnan(results + logs(sizes)), -1, sampled.cells)
    x = np.nan_to_num(centred(logs(sizes), cells))
    y = np.nan_to_num(centred(results, cells))
    freedom = int(np.count_nonzero(cells >= 0)) - count_of(cells) - 1
    correlation = float(x @ y) / max(float(np.sqrt(x @ x * (y @ y))), 1e-9)
    return float(correlation * (max(freedom, 0) / max(1 - correlation**2, 1e-9)) ** 0.5)


def spread(values: Floats) -> float:
    """Return the interquartile range of the values that are known, which slips of typing do not move."""
    known = np.sort(values[~np.isnan(values)])
    return float(known[3 * len(known) // 4] - known[len(known) // 4]) if len(known) else 0.0


def grows_as_cube_root(lengths: Floats, masses: Floats) -> bool:
    """Return whether the first numbers are to the second as the lengths of fish are to their masses."""
    builds = logs(masses) - 3 * logs(lengths)
    is_pair = ~np.isnan(builds)
    return int(is_pair.sum()) >= 8 and spread(builds) < min(0.6, 0.4 * spread(logs(masses[is_pair])))


def unit_by_mass(lengths: Floats, grams: Floats) -> str | None:
    """Return the unit in which fish of these masses have these lengths, if there is one."""
    builds = logs(grams) - 3 * logs(lengths)
    builds = np.sort(builds[~np.isnan(builds)])
    if len(builds) < 5:
        return None
    for unit in LENGTH_UNITS:
        usual = _GRAMS_PER_CUBIC_CM * (2.54 / PER_STANDARD[unit]) ** 3
        if abs(builds[len(builds) // 2] - np.log(usual)) < np.log(_BUILD_FACTOR):
            return unit
    return None
