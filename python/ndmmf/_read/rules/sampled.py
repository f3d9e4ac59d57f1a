"""The rows of a sample as records, near enough to what the core makes of them for columns to be related."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..._base.table import Array, Floats
from ..._core import label_key
from ..cells import result_wording
from ..draft import Draft, Measure
from ..profiles import Profiles, passing
from ..spelling import basis_of, name_of, scale_of


def renumbered(*parts: Array) -> Array:
    """A number from 0 for each different combination of some numbers, and -1 where any of them is."""
    joined, is_known = np.zeros(len(parts[0]), np.int64), np.ones(len(parts[0]), bool)
    for part in parts:
        size = int(part.max(initial=0)) + 1
        if (int(joined.max(initial=0)) + 1) * size > 1 << 20:
            joined = np.unique(joined, return_inverse=True)[1]
        joined, is_known = joined * size + np.maximum(part, 0), is_known & (part >= 0)
    if joined.max(initial=0) > 4 * len(joined):
        joined = np.unique(joined, return_inverse=True)[1]
    return np.where(is_known, joined, -1)


def groups(profiles: Profiles, columns: Sequence[int]) -> Array:
    """The rows that agree in some columns have one number."""
    return renumbered(np.zeros(len(profiles.lines), int), *(profiles.labels(column)[0] for column in columns))


def group_key(profiles: Profiles, columns: Sequence[int], row: int) -> str:
    """What a row's label is known by, however it is spelled."""
    labels = map(profiles.labels, columns)
    return "|".join(label_key(texts[places[row]]) for places, texts in labels)


def determines(first: Array, second: Array) -> bool:
    """Whether each of the first has only one of the second, where both are known."""
    is_known = (first >= 0) & (second >= 0)
    first, second = first[is_known], second[is_known]
    taken = np.zeros(first.max(initial=0) + 1, second.dtype)
    taken[first] = second
    return bool((taken[first] == second).all())


def in_standard_units(profiles: Profiles, measure: Measure, is_length: bool) -> Floats:
    """Each row's number in inches or ppm, or NaN if that is not above zero."""
    numbers, per_standard = profiles.numbers(measure.column), np.array(measure.per_standard)
    if measure.source == "record" and measure.listed is not None:
        places, texts = profiles.labels(measure.listed)
        scales = (scale_of(text, is_length) for text in (*texts, ""))
        per_standard = np.array([scale.per_standard if scale else np.nan for scale in scales]).take(places)
    return np.where((numbers > 0) & (numbers < np.inf), numbers / per_standard, np.nan)


class Sampled:
    """Each array has an item for each row."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.profiles, self.size = draft, draft.profiles, len(draft.profiles.lines)

    @cached_property
    def species(self) -> Array:
        return groups(self.profiles, self.draft.columns("species", "cut"))

    @cached_property
    def sites(self) -> Array:
        return groups(self.profiles, self.draft.columns("event", "site"))

    @cached_property
    def years(self) -> Array:
        date = self.draft.column("date")
        return np.zeros(self.size, int) if date is None else np.abs(self.profiles.years(date)[0])

    @cached_property
    def events(self) -> Array:
        return renumbered(self.sites, self.years % 200)

    @cached_property
    def cells(self) -> Array:
        return renumbered(self.species, self.events)

    @cached_property
    def inches(self) -> Floats:
        if not self.draft.lengths or "length" in self.draft.instructions.rows:
            return np.full(self.size, np.nan)
        each = [in_standard_units(self.profiles, length, True) for length in self.draft.lengths]
        return np.asarray((np.fmin(each[0], each[-1]) + np.fmax(each[0], each[-1])) / 2)

    @cached_property
    def ppm(self) -> Floats:
        result = self.draft.result
        return in_standard_units(self.profiles, result, False) if result else np.full(self.size, np.nan)

    @cached_property
    def is_nondetect(self) -> Array:
        marks, codes = [np.zeros(self.size, bool)], self.draft.instructions.codes
        for flag in (flag for flag in self.draft.flags if flag.is_used):
            places, texts = self.profiles.labels(flag.column)
            marks.append(
                np.array([flag.codes.meaning(text) == "nondetect" for text in (*texts, "")]).take(places)
            )
        for column in self.draft.columns("concentration"):
            wordings = self.profiles.wordings(column)
            marks.append(passing(*wordings, lambda text: (result_wording(codes, text) or {}).get("is_limit")))
        return np.asarray(np.any(marks, axis=0))

    @cached_property
    def is_detect(self) -> Array:
        """Those that are fitted as they stand."""
        draft, fitted = self.draft, self.draft.bases.fitted
        is_used = (self.cells >= 0) & ~np.isnan(self.ppm) & ~self.is_nondetect
        for (column, keys), _ in draft.refusals:
            places, texts = self.profiles.labels(column)
            is_used &= ~passing(places, list(map(label_key, texts)), keys.__contains__)
        if draft.bases.column is not None:
            is_used &= ~self.profiles.where(
                draft.bases.column, lambda text: (basis_of(text) or fitted) != fitted
            )
        if draft.result and draft.result.listed is not None and not draft.bases.stated:
            is_used &= ~self.profiles.where(
                draft.result.listed, lambda text: (name_of(text).basis or fitted) != fitted
            )
        return np.asarray(is_used)

    def few_valued(self) -> list[int]:
        """The unused columns that sort the rows into a few groups."""
        profiles = ((column, self.profiles[column]) for column in self.draft.free())
        return [
            column
            for column, profile in profiles
            if len(profile.texts) > 1 and 0 < len(profile.values) <= (3 if profile.is_numeric else 12)
        ]
