"""Lengths that are at odds with the fish's mass, or with the other fish of its species."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.groups import Groups, pair_keys, sorted_within
from .._base.table import Array, Floats
from .._read.records import Records
from .slips import Slips, times_in_words

# A fish is odd beyond so many times its species' upper quartile, or under this share of the lower one.
# The second is the wider margin, since young fish are far smaller than the rest.
_LONGEST = 3.0
_SHORTEST = 0.2
_LEAST_FOR_QUARTILES = 4
# No fish that people catch is longer than this many inches.
_LONGEST_FISH = 200.0
# A length is at odds with the mass if that points to a fish so many times longer or shorter.
_AT_ODDS = 1.8
# In a catch, pairs whose longer fish is the heavier outnumber the reverse by far more than this share.
_LEAST_AGREEMENT = 0.2
# It takes so many pairs to show that a column is not the mass.
_LEAST_PAIRS = 50
_TOO_LONG = {25.4: "mm among inches", 10: "mm among cm, or a digit too many", 2.54: "cm among inches"}
_TOO_SHORT = {25.4: "inches among mm", 10: "cm among mm, or a digit lost", 2.54: "inches among cm"}


class _Quartiles(NamedTuple):
    """Each value has the quartiles of its group. They are known if the group is large enough."""

    lower: Floats
    median: Floats
    upper: Floats
    are_known: Array


def _quartiles(values: Floats, groups: Array) -> _Quartiles:
    """Return quartiles that are rounded inwards to one of the values."""
    sizes = np.bincount(groups)
    ends = np.cumsum(sizes)
    starts = ends - sizes
    inwards = (sizes + 2) // 4
    ordered = sorted_within(values, groups)
    lower, median, upper = (
        ordered.take(places, mode="clip")[groups]
        for places in (starts + inwards, starts + sizes // 2, ends - 1 - inwards)
    )
    return _Quartiles(lower, median, upper, sizes[groups] >= _LEAST_FOR_QUARTILES)


def _slips(kind: str, records: Records, rows: Array, expected: Floats, than: str) -> Slips:
    ratios = records.inches[rows] / expected
    reasons = [
        times_in_words(ratio, f"longer than {than}", _TOO_LONG, within=1.7)
        if ratio > 1
        else times_in_words(ratio, f"shorter than {than}", _TOO_SHORT, within=1.7)
        for ratio in ratios.tolist()
    ]
    # A fish that is said to be longer than it is makes large fish look clean.
    return Slips(kind, "length", rows, records.inches[rows], expected, reasons, loosens=ratios > 1)


def _weighed_rows(records: Records) -> Array:
    """Return the single fish that have a mass.

    A file's "weight" that does not grow with length is something else.
    """
    # A composite's mass may be its total.
    rows = np.flatnonzero((records.grams > 0) & (records.grams < np.inf) & (records.weight == 1))
    cells = pair_keys(records.event[rows], records.species[rows])
    order = np.argsort(cells, kind="stable")
    origins = records.origin[rows[order]]
    # Each fish is paired with the next one of its catch.
    is_pair = (np.diff(cells[order]) == 0) & (np.diff(origins) == 0)
    longer = np.sign(np.diff(records.inches[rows[order]])) * is_pair
    heavier = np.sign(np.diff(records.grams[rows[order]]))
    agreement = np.bincount(origins[1:], longer * heavier, len(records.origins))
    pairs = np.bincount(origins[1:], longer != 0, len(records.origins))
    has_masses = (pairs < _LEAST_PAIRS) | (agreement > _LEAST_AGREEMENT * pairs)
    return rows[has_masses[records.origin[rows]]]


def _excess_over_mass(records: Records) -> Floats:
    """Return the logarithm of each length over the one that its mass suggests, or NaN."""
    excess = np.full(len(records), np.nan)
    rows = _weighed_rows(records)
    if len(rows):
        # Length grows as the cube root of the mass, so this is much the same for all fish of a species.
        slimness = np.log(records.inches[rows]) - np.log(records.grams[rows]) / 3
        usual = _quartiles(slimness, Groups(pair_keys(records.species[rows], records.origin[rows])).of_rows())
        excess[rows] = np.where(usual.are_known, slimness - usual.median, np.nan)
    return excess


def odd_lengths(records: Records) -> list[Slips]:
    if not records.has_lengths:
        return []
    log_length = np.log(records.inches)
    excess = _excess_over_mass(records)
    rows = np.flatnonzero(np.abs(excess) > np.log(_AT_ODDS))
    at_odds = _slips(
        "length and mass", records, rows, np.exp(log_length[rows] - excess[rows]), "its mass suggests"
    )

    usual = _quartiles(log_length, records.species)
    is_far = (log_length > usual.upper + np.log(_LONGEST)) | (log_length < usual.lower + np.log(_SHORTEST))
    is_borne_out = np.abs(excess) <= np.log(_AT_ODDS)
    rows = np.flatnonzero(((is_far & usual.are_known) | (records.inches > _LONGEST_FISH)) & ~is_borne_out)
    # Where the whole species is too long, its median is no guide.
    expected = np.minimum(np.exp(usual.median[rows]), _LONGEST_FISH / 5)
    return [at_odds, _slips("length", records, rows, expected, "is usual for the species/cut")]
