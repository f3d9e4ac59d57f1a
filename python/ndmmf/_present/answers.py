"""The report's opening: sites ranked on a standard fish, and the trend."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._answers.meals import latest_events
from .._answers.notes import are_apart, notes
from .._answers.predict import standardize
from .._answers.trends import trends
from .._base import arguments
from .._base.errors import OptionError
from .._base.table import Table, shown
from .._fitted.models import Fitted, PooledFit
from .lookup import LEVEL, lookup

_RANKED_SITES = 500


class Fish(NamedTuple):
    species: str
    length: float | None
    unit: str


def standard_fish(fitted: Fitted, records: Table, wanted: tuple[Any, Any, Any]) -> Fish:
    """As far as none is wanted, the commonest species/cut of the largest component at its median length."""
    (label, length, given_unit), own_unit = wanted, fitted.facts["length_unit"] or "in"
    unit = own_unit if length is None and given_unit is None else fitted.length_unit(given_unit)
    if arguments.is_sequence(label):
        raise OptionError("a standard fish is of one species/cut")
    if label is None:
        is_known = isinstance(fitted, PooledFit) | ~np.isnan(fitted.species["estimate"])
        species = fitted.species[is_known & (fitted.species["records"] > 0)]
        species = species[species["component"] == species["component"].min()]
        label = species["label"][np.argmax(species["records"])]
    label = fitted.species["label"][fitted.species_index.find([label])[0]]
    if not fitted.has_lengths:
        return Fish(label, None, unit)
    if length is None:
        lengths = records["length"][records["species"] == label]
        typical = np.median(lengths if len(lengths) else records["length"]) / arguments.PER_STANDARD[own_unit]
        length = float(f"{typical * arguments.PER_STANDARD[unit]:.2g}")
    return Fish(label, arguments.positive("length", length), unit)


def _in_words(row: dict[str, Any]) -> str:
    if np.isnan(row["percent_per_year"]):
        return f"There is no trend to give: {row['note']}."
    verdict = "Rising" if row["ci_low"] > 0 else "Falling" if row["ci_high"] < 0 else "No clear change"
    return (
        f"{verdict}: {row['percent_per_year']:+.1f}% a year (95% interval {row['ci_low']:+.1f} to "
        f"{row['ci_high']:+.1f}%), {row['first_year']} to {row['last_year']}"
        + f"; {row['note']}" * bool(row["note"])
        + "."
    )


def _rows(table: Table) -> list[dict[str, Any]]:
    return [
        dict(zip(table, row, strict=True)) for row in zip(*(c.tolist() for c in table.values()), strict=True)
    ]


def _ranking(ranked: Table) -> list[dict[str, Any]]:
    """The rows, each with its interval as percentages of a bar's length."""
    rows = _rows(ranked[:_RANKED_SITES])
    highs = ranked["ci_high"][np.isfinite(ranked["ci_high"])]
    # One very wide interval must not squeeze all the others.
    top = min(highs.max(initial=0), 2 * np.nan_to_num(ranked["median"]).max(initial=0) or np.inf) or 1
    for row in rows:
        row["bar"] = [
            round(min(100, 100 * np.nan_to_num(row[name]) / top), 1)
            for name in ("ci_low", "median", "ci_high")
        ]
        row |= {name: shown(float(f"{row[name]:.3g}")) for name in ("ci_low", "median", "ci_high")}
    return rows


def answers(fitted: Fitted, fish: Fish) -> tuple[dict[str, Any], Table, Table | None]:
    """What the page shows, the standard fish at the events where it has a value, and the trends."""
    everywhere = standardize(fitted, *fish, LEVEL)
    everywhere = Table(
        {**everywhere, "site": fitted.sites[0][fitted.sites[1]], "records": fitted.events["records"]}
    )
    events = np.arange(len(everywhere), dtype=np.uint32)
    species = np.broadcast_to(fitted.species_index.find(fish.species), events.shape)
    is_apart = are_apart(notes(fitted, species, events, None), len(events))
    has_answer = (~np.isnan(everywhere["median"]) | ~np.isnan(everywhere["ci_high"])) & ~is_apart
    latest = latest_events(fitted)
    ranked = everywhere[latest[has_answer[latest]]]
    ranked = ranked[np.argsort(-ranked["median"], kind="stable")]
    changes = trends(fitted, LEVEL) if isinstance(fitted, PooledFit) and fitted.facts["is_dated"] else None
    sentences = [(row["site"], _in_words(row)) for row in _rows(changes)] if changes is not None else []
    size = "" if fish.length is None else f"{fish.length:g} {fish.unit} "
    name = f"{size}{'species/cut ' * fish.species.isdigit()}{fish.species}"
    shown_on_page = {
        "fish": name,
        "ranking": _ranking(ranked),
        "ranked": len(ranked),
        "not_ranked": len(latest) - len(ranked),
        "overall": sentences[-1 if len(fitted.sites[0]) == 1 else 0][1] if sentences else None,
        "has_one_site": len(fitted.sites[0]) == 1,
        "lookup": lookup(fitted, everywhere, ranked, fish.unit, is_apart)
        | {"fish": name, "trends": sentences[1:]},
    }
    return shown_on_page, everywhere[has_answer], changes
