"""What the look-up draws of one substance at each site. The script only scales these numbers."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._answers.advisory import Advisory
from .._base import arguments
from .._base.groups import pair_keys
from .._base.table import Array, Table, numbered
from .._fitted.fitted import Fitted
from .answers import LEVEL, Standard
from .lookup import Pairs

_POINTS = 9
# A letter stands for a step along an axis. These are the ones that JSON in a page need not escape.
_LETTERS = "".join(letter for letter in map(chr, range(33, 127)) if letter not in "\"&'<>\\")
# With more pairs than this, curves would be most of the page's weight and of the time to make it.
MOST_CURVES = 50_000


def _figures(values: Array) -> Array:
    """To three figures."""
    with np.errstate(all="ignore"):
        scale = 10 ** (2 - np.floor(np.log10(np.where(values > 0, values, 1))))
        rounded = np.round(values * scale) / scale
    return np.where(rounded < 1e15, rounded, np.nan)


def _letters(shares: Array) -> str:
    steps = np.round(np.nan_to_num(shares, nan=0).clip(0, 1) * (len(_LETTERS) - 1)).astype(int)
    return str(np.frombuffer(_LETTERS.encode(), np.uint8)[steps].tobytes(), "ascii")


def _curves(fitted: Fitted, advice: Advisory, pairs: Pairs, sites: Array, records: Table) -> dict[str, Any]:
    """For each pair that the model has: its chart's top, the heights of band and median, and its fish."""
    table, unit, species = (
        advice.table,
        advice.request.length_unit,
        fitted.species_index.rows_of(pairs.species)[pairs.kind],
    )
    caught_at = fitted.event_index.find(records["event"])
    of_fish = pair_keys(fitted.calendar.sites[caught_at], fitted.species_index.find(records["species"]))
    keys = np.where((sites[pairs.site] >= 0) & (species >= 0), pair_keys(sites[pairs.site], species), -1)
    rows = np.flatnonzero(np.isin(keys, of_fish))
    rows = rows[np.argsort(keys[rows])]
    low, high = (
        table["length_from"][pairs.firsts[rows]],
        table["length_to"][np.r_[pairs.firsts[1:], len(table)][rows] - 1],
    )
    kinds, events = species[rows].astype(np.uint32), fitted.calendar.latest()[sites[pairs.site[rows]]]
    inches = np.maximum(
        fitted.inches(np.linspace(low, high, _POINTS, axis=1).ravel(), unit),
        np.repeat(fitted.lengths[kinds, 0] * (low == 0), _POINTS),
    )
    forecast = fitted.fit.forecast(kinds.repeat(_POINTS), fitted.visits(events.repeat(_POINTS)), inches)
    lower, upper = forecast.limits(LEVEL, forecast.sd)
    ppm = np.hstack([forecast.ppm(part).reshape(-1, _POINTS) for part in (lower, forecast.log_median, upper)])
    ppm[fitted.fit.are_apart(kinds, fitted.visits(events))] = np.nan
    order = np.argsort(of_fish, kind="stable")
    order = order[np.isin(of_fish[order], keys[rows])]
    at = np.searchsorted(keys[rows], of_fish[order])
    fish = {name: records[name][order] for name in ("observed", "length", "nondetect")}
    tops = ppm[:, -_POINTS:].max(axis=1)
    np.fmax.at(tops, at, fish["observed"])
    lengths = (
        fish["length"]
        * arguments.PER_STANDARD[unit]
        / arguments.PER_STANDARD[fitted.facts["length_unit"] or "in"]
    )
    is_earlier = caught_at[order] != events[at]
    with np.errstate(divide="ignore", invalid="ignore"):
        marks = np.c_[
            (lengths - low[at]) / (high - low)[at],
            fish["observed"] / tops[at],
            (fish["nondetect"] + 2 * is_earlier) / (len(_LETTERS) - 1),
        ]
        heights = _letters(ppm / tops[:, None])
    chart = np.full(len(keys), -1)
    chart[rows] = np.arange(len(rows))
    return {
        "chart": chart,
        "tops": _figures(tops),
        "heights": heights,
        "noBand": np.flatnonzero(np.isnan(ppm[:, -1])),
        "noMedian": np.flatnonzero(np.isnan(ppm[:, _POINTS])),
        "fish": _letters(marks),
        "fishStarts": np.searchsorted(at, np.arange(len(rows) + 1)),
    }


def charts(
    fitted: Fitted, advice: Advisory, pairs: Pairs, standard: Standard, records: Table
) -> dict[str, Any]:
    """Sites are in the model's own order, and `sites` has that of each of the page's, or -1."""
    sites, table, names = (
        fitted.site_index.rows_of(pairs.sites),
        standard.everywhere,
        fitted.calendar.site_names.tolist(),
    )
    notes, note = numbered(table["note"].tolist())
    ranks = dict(zip(standard.ranked["site"].tolist(), range(1, len(standard.ranked) + 1), strict=True))
    trends, trend = numbered(standard.sentences.get(name, "") for name in names)
    is_drawn = fitted.has_lengths and len(pairs.firsts) <= MOST_CURVES
    return {
        "name": fitted.substance,
        "fish": standard.name,
        "sites": sites,
        "ranks": [ranks.get(name, 0) for name in names],
        "ranked": len(ranks),
        "trends": trends,
        "trend": trend,
        "starts": np.searchsorted(fitted.calendar.sites, np.arange(len(names) + 1)),
        "years": table["year"] if fitted.facts["is_dated"] else None,
        "records": fitted.events["records"],
        "notes": notes,
        "note": note,
        "values": tuple(
            _figures(np.where(standard.has_answer, table[name], np.nan))
            for name in ("ci_low", "median", "ci_high")
        ),
        "points": _POINTS,
        "letters": _LETTERS,
        "curves": _curves(fitted, advice, pairs, sites, records) if is_drawn else None,
    }
