"""Sites ranked on a standard fish, and their trends."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._answers.predict import standardize
from .._answers.trends import trends
from .._base import arguments
from .._base.errors import OptionError
from .._base.table import Array, Table, categorical_column
from .._fitted.fitted import Fitted
from .figures.chart import round_step
from .rounding import ppm_text
from .symbols import old_before
from .tables import with_public_names

LEVEL = 0.95
_RANKED_SITES = 1000


class WantedFish(NamedTuple):
    """The standard fish as a caller gives it. What is None is left to the data."""

    species: Any
    length: Any
    unit: Any


class Fish(NamedTuple):
    species: str
    length: float | None
    unit: str


def standard_fish(fitted: Fitted, records: Table, wanted: WantedFish) -> Fish:
    """Return the fish on which sites are compared.

    What `wanted` leaves open is the commonest species/cut of the largest component, at its median length.
    """
    label, length, given_unit = wanted
    data_unit = fitted.facts["length_unit"] or "in"
    unit = data_unit if length is None and given_unit is None else fitted.length_unit(given_unit)
    if arguments.is_sequence(label):
        raise OptionError("a standard fish is of one species/cut")
    if label is None:
        is_known = ~np.isnan(fitted.species["estimate"]) | (not fitted.has_lengths)
        species = fitted.species[is_known & (fitted.species["records"] > 0)]
        species = species[species["component"] == species["component"].min()]
        label = species["label"][np.argmax(species["records"])]
    label = fitted.species["label"][fitted.species_index.find([label])[0]]
    if not fitted.has_lengths:
        return Fish(label, None, unit)
    if length is None:
        lengths = records["length"][categorical_column(records, "species").equals(label)]
        typical = (
            np.median(lengths if len(lengths) else records["length"]) / arguments.PER_STANDARD[data_unit]
        )
        length = float(f"{typical * arguments.PER_STANDARD[unit]:.2g}")
    return Fish(label, arguments.positive("length", length), unit)


class Standard(NamedTuple):
    """`everywhere` has the standard fish at every event; `ranked` at each site's latest, highest first."""

    fish: Fish
    name: str
    everywhere: Table
    has_answer: Array
    ranked: Table
    trends: Table | None
    # Each site's trend is here in words.
    sentences: dict[str, str]


class Trend(NamedTuple):
    """A trend in words."""

    headline: str
    detail: str

    def __str__(self) -> str:
        return f"{self.headline}: {self.detail}."


def _in_words(percent: float, low: float, high: float, first: int, last: int, note: str) -> Trend:
    if math.isnan(percent):
        return Trend("There is no trend to give", note)
    verdict = "No clear change"
    if low > 0:
        verdict = "Rising"
    elif high < 0:
        verdict = "Falling"
    change = f"{percent:+.1f}% a year (95% interval {low:+.1f} to {high:+.1f}%)"
    remark = f"; {note}" if note else ""
    return Trend(verdict, f"{change}, {first} to {last}{remark}")


def _trends_in_words(table: Table) -> list[Trend]:
    names = ("percent_per_year", "ci_low", "ci_high", "first_year", "last_year", "note")
    return list(map(_in_words, *(table[name].tolist() for name in names)))


def _name_of(fitted: Fitted, fish: Fish) -> str:
    kind = fish.species
    if kind == "all" and fitted.options.species == []:
        kind = "fish"
    elif kind.isdigit():
        kind = f"species/cut {kind}"
    return kind if fish.length is None else f"{fish.length:g} {fish.unit} {kind}"


def standard_of(fitted: Fitted, fish: Fish) -> Standard:
    visits = fitted.all_visits()
    everywhere = Table(
        {**standardize(fitted, *fish, LEVEL), "site": fitted.calendar.site_names[visits.sites]}
    )
    species = np.broadcast_to(fitted.species_index.find(fish.species), len(visits))
    is_blank = np.isnan(everywhere["median"]) & np.isnan(everywhere["ci_high"])
    has_answer = ~is_blank & ~fitted.fit.are_apart(species, visits)
    latest = fitted.calendar.latest()
    ranked = everywhere[latest[has_answer[latest]]]
    changes = trends(fitted, LEVEL) if fitted.fit.knows_other_years else None
    sentences = (
        dict(zip(changes["site"][1:].tolist(), map(str, _trends_in_words(changes[1:])), strict=True))
        if changes
        else {}
    )
    return Standard(
        fish,
        _name_of(fitted, fish),
        everywhere,
        has_answer,
        ranked[np.argsort(-ranked["median"], kind="stable")],
        changes,
        sentences,
    )


def overall_trend(fitted: Fitted, standard: Standard) -> Trend | None:
    """Return the trend over all sites in words, or that of the only site."""
    if not standard.trends:
        return None
    row = -1 if len(fitted.calendar.site_names) == 1 else 0
    return _trends_in_words(standard.trends[row])[0]


def ranking(fitted: Fitted, standard: Standard, threshold: float | None) -> dict[str, Any]:
    """Return the rows, the axis and the threshold, with places along a bar as percentages."""
    ranked = standard.ranked[:_RANKED_SITES]
    highs = ranked["ci_high"][np.isfinite(ranked["ci_high"])]
    # One very wide interval must not squeeze all the others.
    most = min(highs.max(initial=0), 2 * np.nan_to_num(ranked["median"]).max(initial=0) or np.inf)
    most = max(most, 1.1 * (threshold or 0)) or 1
    step = round_step(most / 3)
    top = step * np.ceil(most / step)
    values = np.column_stack([ranked[name] for name in ("ci_low", "median", "ci_high")])
    years = ranked["year"].tolist() if "year" in ranked else [None] * len(ranked)
    bars = np.round(np.minimum(100, 100 * np.nan_to_num(values) / top), 1).tolist()
    first_fresh_year = old_before(ranked["year"]) if "year" in ranked else 0
    rows = [
        {
            "site": site,
            "year": year,
            "is_old": bool(year and year < first_fresh_year),
            "note": note,
            "bar": bar,
            "ppm": [ppm_text(value) for value in estimates],
        }
        for site, year, note, bar, estimates in zip(
            with_public_names(fitted, ranked)["site"],
            years,
            ranked["note"],
            bars,
            values.tolist(),
            strict=True,
        )
    ]
    return {
        "rows": rows,
        "count": len(standard.ranked),
        "lacking": len(fitted.calendar.site_names) - len(standard.ranked),
        "ticks": [(round(100 * tick / top, 1), f"{tick:g}") for tick in np.arange(0, top + step / 2, step)],
        "threshold": threshold and (round(100 * threshold / top, 1), f"{threshold:g}"),
    }
