"""The advice as the page's script shows it, in as few bytes as the national file needs.

A *pair* is a species at a site. Its advice is a *pattern* of *runs* of classes, and many pairs share both.
"""

from __future__ import annotations

import datetime
from typing import Any, NamedTuple

import numpy as np

from .._answers.advisory import Advisory, places_in
from .._answers.notes import joined, material_notes
from .._base.groups import edges_of, ranges
from .._base.table import Array, Categorical, Table, categorical_column, numbered, numbered_rows, texts
from .._base.text import capital
from .._fitted.fit import FEW_RECORDS, Notes
from .advisory import class_name, gathered
from .geography import Sheet
from .meal_words import FRESH_YEARS, NO_COLOUR, colours, in_words


class Pairs(NamedTuple):
    """Those of a table of meals."""

    # Each one's first row, and each row's pair.
    firsts: Array
    of_rows: Array
    sites: list[str]
    site: Array
    species: list[str]
    kind: Array


def pairs_of(table: Table) -> Pairs:
    nowhere = Categorical(texts([""]), np.zeros(len(table), dtype=np.uint8))
    columns = [categorical_column(table, name) if name in table else nowhere for name in ("site", "species")]
    differs = np.logical_or(*(each.numbers[1:] != each.numbers[:-1] for each in columns))
    firsts = np.flatnonzero(np.r_[True, differs][: len(table)])
    (sites, site), (species, kind) = (numbered(each.at(firsts)().tolist()) for each in columns)
    of_rows = np.arange(len(firsts), dtype=np.uint32).repeat(np.diff(firsts, append=len(table)))
    return Pairs(firsts, of_rows, sites, site, species, kind)


def species_name(advice: Advisory, label: str) -> str:
    """The reader calls the one species of data that name none "all"."""
    return (
        "fish"
        if label == "all" and any(fitted.options.species == [] for fitted in advice.models)
        else label.replace("|", ", ")
    )


def _runs(advice: Advisory, pairs: Pairs, said: list[Array]) -> tuple[list[Array], Array]:
    """Columns for neighbouring classes of which the same is said: their ends, and `said` for each population.

    And where each pair's runs start.
    """
    table, populations = advice.table, len(advice.populations[0])
    counts = np.diff(pairs.firsts, append=len(table)) // populations
    rows, is_first = ranges(pairs.firsts, counts), np.zeros(counts.sum() + 1, dtype=bool)
    grid = said
    if populations > 1:
        steps = counts.repeat(counts)
        grid = [each[rows + at * steps] for each in said for at in range(populations)]
    for column in grid:
        is_first[1:-1] |= column[1:] != column[:-1]
    is_first[edges := edges_of(counts)] = True
    starts = np.flatnonzero(is_first)
    ends = table["length_from"][rows[starts[:-1]]], table["length_to"][rows[starts[1:] - 1]]
    return [*ends, *(column[starts[:-1]] for column in grid)], np.asarray(np.searchsorted(starts, edges))


def _packed(columns: list[Array]) -> Array:
    """A matrix of small numbers, whose rows are equal where those of the columns are."""
    numbers = [numbered_rows(each[:, None])[1] if each.dtype.kind == "f" else each for each in columns]
    kind = np.min_scalar_type(max(each.max(initial=0) for each in numbers))
    return np.column_stack([each.astype(kind) for each in numbers])


def _patterns(advice: Advisory, pairs: Pairs, levels: Array) -> dict[str, Any]:
    table, count, unit = advice.table, len(advice.populations[0]), advice.request.length_unit
    # NaN sorts last, as it stands among the levels.
    meals = np.searchsorted(levels, table["meals_per_month"])
    causes, cause = (
        numbered(table["cause"].tolist()) if "cause" in table else ([""], np.zeros(len(meals), np.uint8))
    )
    runs, edges = _runs(advice, pairs, [meals, cause])
    (firsts, numbers), counts = numbered_rows(_packed(runs)), np.diff(edges)
    padded = np.full((len(counts), counts.max(initial=1)), -1, dtype=np.int32)
    padded[np.arange(padded.shape[1]) < counts[:, None]] = numbers
    patterns, pattern = numbered_rows(padded)
    return {
        "runs": [
            [
                low,
                min(high, 1e9),
                capital(class_name(low, high, unit)).replace("-", "\N{EN DASH}"),
                said[:count],
                [causes[at] for at in said[count:]],
            ]
            for low, high, *said in zip(*(column[firsts].tolist() for column in runs), strict=True)
        ],
        "patterns": [numbers[edges[pair] : edges[pair + 1]].tolist() for pair in patterns.tolist()],
        "pattern": pattern,
    }


def _plain_notes(advice: Advisory, pairs: Pairs) -> Categorical:
    """What the public must know of each pair."""
    first = advice.table[pairs.firsts]
    said: Notes = {}
    for fitted in advice.models:
        rows = fitted.species_index.rows_of(pairs.species)[pairs.kind]
        for note, applies in material_notes(fitted, rows).items():
            said[f"the results for {fitted.substance} are {note}"] = applies & (rows >= 0)
        said[f"{fitted.substance} was not measured by size, and large fish may have more"] = (rows >= 0) & (
            not fitted.has_lengths
        )
        if "cause" in first:
            words = f"{fitted.substance} has not been measured in these fish, so fewer meals may be wise"
            said[words] = np.array(
                [fitted.substance in each.split("; ") for each in first["not_measured"].tolist()], dtype=bool
            )
    return joined(said | {"few of these fish have been tested": first["records"] < FEW_RECORDS}, len(first))


def _of_pairs(advice: Advisory, pairs: Pairs, levels: Array, is_public: bool) -> dict[str, Any]:
    said = (
        _plain_notes(advice, pairs)
        if is_public
        else gathered(categorical_column(advice.table, "note"), pairs.of_rows, len(pairs.firsts))
    )
    notes, note = numbered(said().tolist())
    table, firsts = advice.table, pairs.firsts
    return {
        "names": [capital(species_name(advice, label)) for label in pairs.species],
        "species": pairs.kind,
        **_patterns(advice, pairs, levels),
        "notes": [f"{capital(words)}." * bool(words) for words in notes],
        "note": note,
        "records": np.nan_to_num(table["records"][firsts]).astype(int),
        "last": np.nan_to_num(table["last_caught"][firsts]).astype(int)
        if "last_caught" in table
        else [0] * len(firsts),
    }


def _sizes(advice: Advisory, pairs: Pairs) -> list[list[Any]]:
    """For each species, the middle and the name of each class."""
    table, found = advice.table, []
    keys = pairs.kind[pairs.of_rows] * 1e7 + np.where(np.isinf(table["length_to"]), -1, table["length_from"])
    rows = np.unique(keys, return_index=True)[1]
    for own in np.split(rows, np.flatnonzero(np.diff(pairs.kind[pairs.of_rows[rows]])) + 1):
        ends = np.c_[table["length_from"][own], table["length_to"][own]][
            int(len(own) > 1 and np.isinf(table["length_to"][own[0]])) :
        ].tolist()
        found.append(
            [
                [min((low + high) / 2, 1e8), class_name(low, high, advice.request.length_unit)]
                for low, high in ends
            ]
        )
    return found


def lookup(
    advice: Advisory, pairs: Pairs, regional: Advisory | None, is_public: bool
) -> tuple[dict[str, Any], Sheet | None]:
    """And the map's sheet, if any site has coordinates."""
    every = np.concatenate([np.unique(each.table["meals_per_month"]) for each in (advice, regional) if each])
    levels = np.r_[np.unique(every[~np.isnan(every)]), np.nan]
    palette, places = colours(levels.tolist()), places_in(advice.models, Table({"site": texts(pairs.sites)}))
    sheet = None if places is None or np.isnan(places).all() else Sheet(places)
    data = {
        "sites": pairs.sites,
        "starts": np.searchsorted(pairs.site, np.arange(len(pairs.sites) + 1)),
        "populations": list(advice.populations[0]),
        "levels": [[in_words(meals), palette.get(meals, NO_COLOUR), meals == 0] for meals in levels.tolist()],
        "oldBefore": datetime.date.today().year - FRESH_YEARS,
        "pairs": _of_pairs(advice, pairs, levels, is_public),
        "regional": regional and _of_pairs(regional, pairs_of(regional.table), levels, is_public),
        "map": None,
    }
    if sheet and places is not None:
        points = np.round(sheet.project(*places.T), 1).tolist()
        data["map"] = {
            "points": [None if np.isnan(point).any() else point for point in points],
            "sizes": _sizes(advice, pairs),
            "first": int(np.bincount(pairs.kind).argmax()),
        }
    return data, sheet
