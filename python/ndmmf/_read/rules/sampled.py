"""The rows of a sample as records, near enough to what the core makes of them for columns to be related."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.table import Array, Floats
from ..._core import label_key
from ..cells import result_wording
from ..evidence import Evidence
from ..judgement import Judgement, Measure
from ..profiles import Profiles, passing
from ..spelling import scale_of


def renumbered(*parts: Array) -> Array:
    """Return a number from 0 for each different combination of some numbers, and -1 where any of them is."""
    joined = np.zeros(len(parts[0]), np.int64)
    is_known = np.ones(len(parts[0]), bool)
    for part in parts:
        size = int(part.max(initial=0)) + 1
        if (int(joined.max(initial=0)) + 1) * size > 1 << 20:
            joined = np.unique(joined, return_inverse=True)[1]
        joined = joined * size + np.maximum(part, 0)
        is_known &= part >= 0
    if joined.max(initial=0) > 4 * len(joined):
        joined = np.unique(joined, return_inverse=True)[1]
    return np.where(is_known, joined, -1)


def groups(profiles: Profiles, columns: Sequence[int]) -> Array:
    """Return one number for the rows that agree in some columns."""
    if len(columns) == 1:
        return profiles.labels(columns[0])[0]
    return renumbered(np.zeros(len(profiles.lines), int), *(profiles.labels(column)[0] for column in columns))


def count_of(numbers: Array) -> int:
    """Return how many different groups there are."""
    return int(np.count_nonzero(np.bincount(numbers[numbers >= 0])))


def label_at(profiles: Profiles, columns: Sequence[int], row: int) -> str:
    return "|".join(texts[places[row]] for places, texts in map(profiles.labels, columns))


def key_of(label: str) -> str:
    """Return what a label is known by, however its parts are spelled."""
    return "|".join(map(label_key, label.split("|")))


def determines(first: Array, second: Array) -> bool:
    """Return whether each of the first has only one of the second, where both are known."""
    is_known = (first >= 0) & (second >= 0)
    taken = np.zeros(first.max(initial=0) + 1, second.dtype)
    taken[first[is_known]] = second[is_known]
    return bool((taken[first[is_known]] == second[is_known]).all())


def are_equivalent(first: Array, second: Array) -> bool:
    return (
        bool(((first >= 0) & (second >= 0)).any()) and determines(first, second) and determines(second, first)
    )


def logs(numbers: Floats) -> Floats:
    """Return the logarithms of the numbers that have one, and NaN for the others."""
    return np.asarray(np.log(np.where((numbers > 0) & (numbers < np.inf), numbers, np.nan)))


def in_standard_units(profiles: Profiles, measure: Measure, is_length: bool) -> Floats:
    """Return each row's number in inches or ppm, or NaN if that is not above zero."""
    numbers = profiles.numbers(measure.column)
    per_standard = np.array(measure.per_standard)
    if measure.source == "record" and measure.listed is not None:
        places, texts = profiles.labels(measure.listed)
        scales = (scale_of(text, is_length) for text in (*texts, ""))
        odd = measure.per_standard if measure.takes_odd_units else np.nan
        per_standard = np.array([scale.per_standard if scale else odd for scale in scales]).take(places)
    return np.where((numbers > 0) & (numbers < np.inf), numbers / per_standard, np.nan)


class Sampled:
    """These are the groups that the roles known so far put the rows in. Each array has an item a row."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self.profiles = evidence.profiles
        self.size = len(evidence.profiles.lines)

    def numbers(self, role: str) -> Floats:
        """Return the numbers of a role as they are written, or NaN if no column of its own has it."""
        column = self._evidence.column(role)
        if column is None or (role == "length" and role in self._evidence.instructions.rows):
            return np.full(self.size, np.nan)
        return self.profiles.numbers(column)

    @cached_property
    def species(self) -> Array:
        return groups(self.profiles, self._evidence.columns("species", "cut"))

    @cached_property
    def sites(self) -> Array:
        return groups(self.profiles, self._evidence.columns("event", "site"))

    @cached_property
    def years(self) -> Array:
        date = self._evidence.column("date")
        return np.zeros(self.size, int) if date is None else np.abs(self.profiles.years(date)[0])

    @cached_property
    def events(self) -> Array:
        return renumbered(self.sites, self.years % 200)

    @cached_property
    def cells(self) -> Array:
        return renumbered(self.species, self.events)


class Audited(Sampled):
    """This is a table that has been read, with the core's counts and the lines that it left out."""

    def __init__(self, judgement: Judgement, tally: Mapping[str, Any], left_out: Array, lost: Array) -> None:
        super().__init__(judgement)
        self.judgement = judgement
        self.tally = tally
        self.is_used: Array = self.profiles.lines != (judgement.units_row.line or -1)
        # The lost rows are those that were left out though they were wanted.
        self.is_lost = np.zeros(self.size, bool)
        if len(left_out):
            self.is_used &= ~np.isin(self.profiles.lines, left_out)
            self.is_lost = np.isin(self.profiles.lines, lost)

    def labels(self, column: int) -> Array:
        """Return the number of each row's label in a column, and -1 for a row that is not used."""
        return np.where(self.is_used, self.profiles.labels(column)[0], -1)

    def values(self, column: int) -> list[str]:
        """Return the labels that a column has in the rows that are used."""
        texts = self.profiles.labels(column)[1]
        return [texts[place] for place in np.flatnonzero(np.bincount(self.labels(column) + 1)[1:])]

    @cached_property
    def inches(self) -> Floats:
        if not self.judgement.lengths or "length" in self.judgement.instructions.rows:
            return np.full(self.size, np.nan)
        ends = [in_standard_units(self.profiles, length, True) for length in self.judgement.lengths]
        return np.asarray(np.fmin(ends[0], ends[-1]) / 2 + np.fmax(ends[0], ends[-1]) / 2)

    @cached_property
    def ppm(self) -> Floats:
        result = self.judgement.result
        return in_standard_units(self.profiles, result, False) if result else np.full(self.size, np.nan)

    @cached_property
    def is_nondetect(self) -> Array:
        is_nondetect = np.zeros(self.size, bool)
        codes = self.judgement.instructions.codes
        for flag in self.judgement.flags:
            if flag.is_used:
                places, texts = self.profiles.labels(flag.column)
                is_nondetect |= np.array([flag.codes.meaning(text) == "nondetect" for text in (*texts, "")])[
                    places
                ]
        for column in self.judgement.columns("concentration"):
            wordings = self.profiles.wordings(column)
            is_nondetect |= passing(
                *wordings, lambda text: (result_wording(codes, text) or {}).get("is_limit")
            )
        return is_nondetect

    @cached_property
    def is_detect(self) -> Array:
        return np.asarray(self.is_used & (self.cells >= 0) & ~np.isnan(self.ppm) & ~self.is_nondetect)

    def few_valued(self) -> list[int]:
        """Return the unused columns that sort the rows into a few groups."""
        profiles = ((column, self.profiles[column]) for column in self.judgement.free())
        return [
            column
            for column, profile in profiles
            if len(profile.texts) > 1 and 0 < len(profile.values) <= (3 if profile.is_numeric else 12)
        ]
