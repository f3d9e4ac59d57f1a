"""The strictest advice of several substances."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from .._base.errors import warn
from .._base.table import Array, Floats, Table, numbered, texts
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .._fitted.populations import Population
from .classes import usual_lengths
from .diets import most_ppm
from .matching import combined, shared_numbers
from .notes import ALL_SIZES, joined


def common_spans(models: Sequence[Fitted]) -> list[Floats]:
    """For each model's species, the shortest and longest in any model, so that their classes agree."""
    owns = [usual_lengths(fitted) for fitted in models]
    numbers = shared_numbers(
        [fitted.species["label"][: len(own)] for fitted, own in zip(models, owns, strict=True)]
    )
    spans = np.full((sum(map(len, owns)), 2), [np.inf, -np.inf])
    for fitted, own, rows in zip(models, owns, numbers, strict=True):
        if fitted.has_lengths:
            spans[rows] = np.c_[np.minimum(spans[rows, 0], own[:, 0]), np.maximum(spans[rows, 1], own[:, 1])]
    return [spans[rows] for rows in numbers]


def _rows(tables: Sequence[Table], are_sized: Sequence[bool]) -> Array:
    """For each row of the joint table, that of each table, or -1. A row for all sizes serves every class."""
    labels = [name for name in ("site", "species", "population") if name in tables[0]]
    groups = combined([shared_numbers([table[name] for table in tables]) for name in labels])
    edges = np.unique(np.concatenate([table["length_from"] for table in tables]))
    size = len(edges) + 1
    keys = [
        group * size + (1 + np.searchsorted(edges, table["length_from"])) * is_sized
        for group, table, is_sized in zip(groups, tables, are_sized, strict=True)
    ]
    every = np.unique(np.concatenate(keys))
    every = every[(every % size > 0) | (np.diff(every // size, append=-1) != 0)]
    found = []
    for own, is_sized in zip(keys, are_sized, strict=True):
        order, wanted = np.r_[np.argsort(own), -1], every if is_sized else every - every % size
        at = order[np.searchsorted(own[order[:-1]], wanted)]
        found.append(np.where(np.r_[own, -1][at] == wanted, at, -1))
    return np.array(found)


def _taken(table: Table, name: str, rows: Array) -> Array:
    column = table[name]
    return np.append(column, texts([""]) if column.dtype == object else np.zeros(1, column.dtype))[rows]


def _notes(
    names: Sequence[str], each: Mapping[str, Array], has: Array, cause: Array, are_sized: Sequence[bool]
) -> tuple[Array, Array]:
    """The cause's own, then what the others leave open. Also the substances that were not measured."""
    count = len(cause)
    unmeasured = joined(dict(zip(names, ~has, strict=True)), count)()
    others: Notes = {
        f"{name} was not measured here, and may call for fewer meals": ~own
        for name, own in zip(names, has, strict=True)
    }
    for at, name in enumerate(names):
        others[f"{name} has no answer"] = has[at] & np.isnan(each["meals_per_month"][at])
        others[f"{name} is {ALL_SIZES}"] = has[at] & (cause != at) & (not are_sized[at])
    pairs, rows = numbered(
        zip(each["note"][cause, np.arange(count)].tolist(), joined(others, count)().tolist(), strict=True)
    )
    return texts(["; ".join(filter(None, pair)) for pair in pairs])[rows], unmeasured


def strictest(
    models: Sequence[Fitted], tables: Sequence[Table], populations: Sequence[Mapping[str, Population]]
) -> Table:
    """The tables have one length unit and the same edges."""
    names, are_sized = [fitted.substance for fitted in models], [fitted.has_lengths for fitted in models]
    rows = _rows(tables, are_sized)
    has, every = rows >= 0, np.arange(rows.shape[1])
    if len(every) and len(names) > 1 and not (has.sum(axis=0) > 1).any():
        warn(
            "no species/cut at a site is in two of the models. Check that they spell sites, species and "
            "cuts alike"
        )
    each = {
        name: np.array([_taken(table, name, own) for table, own in zip(tables, rows, strict=True)])
        for name in tables[0]
    }
    ppm, meals = (np.where(has, each[name], np.nan) for name in ("concentration", "meals_per_month"))
    labels = {
        name: each[name][has.argmax(axis=0), every]
        for name in ("site", "species", "population")
        if name in each
    }
    order, groups = numbered(labels["population"].tolist())
    nearness = (
        ppm
        / np.array([[most_ppm(own[name]) for name in order] for own in populations]).reshape(len(names), -1)[
            :, groups
        ]
    )
    # A substance that has no answer may call for any number of meals but fewer than none.
    strictness = np.where(has, np.nan_to_num(meals, nan=1e-9), np.inf)
    cause = np.lexsort((-np.nan_to_num(nearness), strictness), axis=0)[0]
    sized = (has * (1 + np.array(are_sized)[:, None])).argmax(axis=0)
    columns = {
        name: column[sized if name.startswith("length_") else cause, every] for name, column in each.items()
    }
    note, unmeasured = _notes(names, each, has, cause, are_sized)
    columns |= labels | {"note": note, "cause": texts(names)[cause], "not_measured": unmeasured}
    for name, own_ppm, own_meals in zip(names, ppm, meals, strict=True):
        columns |= {f"{name}_ppm": own_ppm, f"{name}_meals": own_meals}
    return Table(columns)
