"""The strictest of what the model and the fits without its suspects say of each length class."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._base.groups import pair_keys
from .._base.table import Array, Floats, texts
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .._fitted.populations import CONCENTRATIONS
from .._fitted.scale import from_inches
from .._fitted.screening import REFITS, WITHOUT_SUSPECTS, Evidence
from .._fitted.stocks import Stocks, stocks_without_records
from .._screening.results import FAR_KINDS
from .judging import Classes, Judged, as_estimated, ends_of, with_caution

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
    # Made when first used.
    columns: Mapping[str, Callable[[], Array]]
    notes: Notes


def fits(fitted: Fitted) -> tuple[list[Evidence], bool]:
    """The model, then those with ever fewer suspects; and whether the records without any could be fitted."""
    screening = fitted.screening
    if screening is None:
        return [Evidence(fitted.fit, stocks_without_records(fitted.cells, fitted.calendar))], True
    refits = [screening.refits[name] for name in REFITS if name in screening.refits]
    is_whole = not len(screening.suspects) or WITHOUT_SUSPECTS in screening.refits
    return [Evidence(fitted.fit, screening.stocks), *refits], is_whole


def _has_high_suspect(whole: Fitted, classes: Classes) -> Array:
    if whole.screening is None:
        return np.zeros(len(classes.species), dtype=bool)
    suspects = whole.screening.suspects
    high = suspects[np.isin(suspects["kind"], list(FAR_KINDS)) & ~suspects["loosens"]]
    keys = pair_keys(whole.site_index.rows_of(high["site"]), whole.species_index.rows_of(high["species"]))
    return np.isin(pair_keys(classes.visits.sites, classes.species), keys)


def plain_verdicts(fitted: Fitted, classes: Classes, kinds: Sequence[str]) -> dict[str, Verdict]:
    none = np.zeros(len(classes.low), dtype=bool)
    return {
        kind: Verdict(ppm, ppm, none, {}, {}) for kind, ppm in as_estimated(fitted, classes, kinds).items()
    }


def _about_the_fish(
    whole: Fitted, every: Sequence[Stocks], classes: Classes, unit: str
) -> dict[str, Callable[[], Array]]:
    """By the last of `every` that has any, since a suspect may have the wrong year or length."""
    is_dated, (last, longest) = whole.facts["is_dated"], np.full((2, len(classes.species)), np.nan)
    for caught in every:
        at = caught.rows_of(classes.visits.sites, classes.species)
        is_there = at >= 0
        last = np.where(is_there, whole.events["year"][caught.last_event[at]], last) if is_dated else last
        longest = np.where(is_there & whole.has_lengths, caught.longest[at], longest)
    return {
        "last_caught": partial(np.repeat, last.astype(np.int64) if is_dated else last, classes.counts),
        "longest_caught": partial(np.repeat, from_inches(longest, unit), classes.counts),
    }


def _rules(found: Judged, kind: str) -> Array:
    usual, beyond, no_detect = np.array([list(CONCENTRATIONS).index(kind), 3, 4], dtype=np.uint8)
    return np.asarray(
        np.maximum(np.maximum(beyond * found.is_beyond, no_detect * found.has_no_detect), usual)
    )


def _strictest(judged: Sequence[Judged], kind: str) -> dict[str, Array]:
    """Of fits that are as strict, the first."""

    def verdict(found: Judged) -> dict[str, Array]:
        return {"ppm": found.ppm[kind], "years": found.years[kind], "rules": _rules(found, kind)}

    best = verdict(judged[0])
    for other in map(verdict, judged[1:]):
        is_stricter = np.fmax(other["ppm"], -1) > np.fmax(best["ppm"], -1)
        best = {name: np.where(is_stricter, other[name], best[name]) for name in best}
    lacks = np.array([np.isnan(found.ppm[kind]) for found in judged])
    is_beyond = (np.array([found.is_beyond for found in judged]) & ~lacks).any(axis=0)
    return best | {"trusting": judged[0].ppm[kind], "lacks": lacks.any(axis=0), "is_beyond": is_beyond}


def cautious_verdicts(
    whole: Fitted, classes: Classes, kinds: Sequence[str], year: int | None, unit: str
) -> dict[str, Verdict]:
    every, has_sound_fit = fits(whole)

    ends = ends_of(whole, classes)
    judged = [with_caution(whole, fit, classes, ends, kinds, year) for fit in every]
    has_high = _has_high_suspect(whole, classes).repeat(classes.counts)
    about, verdicts = _about_the_fish(whole, [caught for _, caught in every], classes, unit), {}
    as_year = np.array([1], dtype=np.int64) if whole.facts["is_dated"] else np.array([np.nan])
    for kind in dict.fromkeys(kinds):
        found = _strictest(judged, kind)
        is_unknown, years = np.isnan(found["trusting"]), found["years"]
        lacks = (found["lacks"] | (not has_sound_fit)) & ~is_unknown
        said: Notes = {
            "sizes longer than any caught at the site go by an upper limit": found["is_beyond"],
            NOTHING_BUT_SUSPECTS: lacks,
            NOT_SCREENED: whole.screening is None,
        }
        columns: dict[str, Callable[[], Array]] = {
            "judged_year": partial(np.multiply, years, as_year),
            "rule": partial(np.take, _RULES, found["rules"]),
        }
        found["ppm"][(lacks & ~has_high) | is_unknown] = np.nan
        verdicts[kind] = Verdict(found["ppm"], found["trusting"], lacks, columns | about, said)
    return verdicts
