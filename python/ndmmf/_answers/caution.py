"""The strictest of what the model and the fits without its suspects say of each length class."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.table import Array, Floats, texts
from .._fitted.contents import from_inches
from .._fitted.models import Fitted
from .._fitted.populations import CONCENTRATIONS
from .judging import Classes, Judged, as_estimated, rows_in, with_caution
from .notes import Notes, pair_keys
from .screening import Caught, fits

NOTHING_BUT_SUSPECTS = "rests on nothing but suspects"
NOT_SCREENED = "not screened for suspects, or for sizes beyond those caught: the data have gone or changed"
_RULES = texts(
    [*CONCENTRATIONS.values(), "an upper limit: longer than any caught", "an upper limit: only non-detects"]
)


class Verdict(NamedTuple):
    """For each class, by one kind of concentration."""

    ppm: Floats
    # What it would be with all the records taken on trust.
    trusting: Floats
    # Where only suspects speak.
    is_unsupported: Array
    columns: dict[str, Array]
    notes: Notes


def plain_verdicts(fitted: Fitted, classes: Classes, kinds: Sequence[str]) -> dict[str, Verdict]:
    none = np.zeros(len(classes.pair), dtype=bool)
    return {
        kind: Verdict(ppm, ppm, none, {}, {}) for kind, ppm in as_estimated(fitted, classes, kinds).items()
    }


def _about_the_fish(whole: Fitted, every: Sequence[Caught], classes: Classes, unit: str) -> dict[str, Array]:
    """By the last of `every` that has any, since a suspect may have the wrong year or length."""
    is_dated, (last, longest) = whole.facts["is_dated"], np.full((2, len(classes.species)), np.nan)
    for caught in every:
        at, is_there = rows_in(whole, caught, classes)
        last = np.where(is_there, whole.events["year"][caught.last_event[at]], last) if is_dated else last
        longest = np.where(is_there & whole.has_lengths, caught.longest[at], longest)
    return {
        "last_caught": (last.astype(np.int64) if is_dated else last)[classes.pair],
        "longest_caught": from_inches(longest, unit)[classes.pair],
    }


def _rules(found: Judged, kind: str) -> Array:
    return np.select([found.has_no_detect, found.is_beyond], [4, 3], list(CONCENTRATIONS).index(kind))


def cautious_verdicts(
    whole: Fitted, classes: Classes, kinds: Sequence[str], year: int | None, unit: str
) -> dict[str, Verdict]:
    every, has_sound_fit = fits(whole)
    judged = [with_caution(whole, fit, classes, kinds, year) for fit in every]
    keys, rows = (
        pair_keys(whole, whole.sites[1][classes.events], classes.species),
        np.arange(len(classes.pair)),
    )
    has_high = np.isin(keys, (whole.screening or {}).get("high", ()))[classes.pair]
    about, verdicts = _about_the_fish(whole, [caught for _, caught in every], classes, unit), {}
    for kind in dict.fromkeys(kinds):
        each = np.array([found.ppm[kind] for found in judged])
        lacks = (np.isnan(each).any(axis=0) | (not has_sound_fit)) & ~np.isnan(each[0])
        strictest = np.nan_to_num(each, nan=-1).argmax(axis=0), rows
        years, rules = (
            np.array(parts)[strictest]
            for parts in ([found.years[kind] for found in judged], [_rules(found, kind) for found in judged])
        )
        said: Notes = {
            "sizes longer than any caught at the site go by an upper limit": (
                np.array([found.is_beyond for found in judged]) & ~np.isnan(each)
            ).any(axis=0),
            NOTHING_BUT_SUSPECTS: lacks,
            NOT_SCREENED: whole.screening is None,
        }
        columns = {"judged_year": years if whole.facts["is_dated"] else years * np.nan, "rule": _RULES[rules]}
        ppm = np.where((lacks & ~has_high) | np.isnan(each[0]), np.nan, each[strictest])
        verdicts[kind] = Verdict(ppm, each[0], lacks, columns | about, said)
    return verdicts
