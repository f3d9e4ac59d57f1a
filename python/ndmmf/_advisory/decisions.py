"""What is published: nothing laxer than the advice in force, unless a person decides it and says why."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._base.errors import DataError, warn
from .._base.table import Array, Floats, Table, texts
from .phrases import meals_in
from .record import CHANGES
from .words import spoken_lengths

ACCEPT = "accept"
KEEP = "keep"
_MOST_NAMED = 10


def changes(in_force: Floats, proposed: Floats) -> Array:
    cases = {
        "new": np.isnan(in_force),
        "carried": np.isnan(proposed),
        "stricter": proposed < in_force,
        "laxer": proposed > in_force,
    }
    numbers = np.select(list(cases.values()), list(map(CHANGES.index, cases)), CHANGES.index("same"))
    return np.asarray(texts(CHANGES)[numbers])


def row_name(table: Table | Mapping[str, Any], row: int) -> str:
    """Return the fish and the people of a row in words."""
    site = table["site"][row] if "site" in table else ""
    place = f"at {site}" if site else "in the general advice"
    lengths = spoken_lengths(table["length_from"][row], table["length_to"][row], table["length_unit"][row])
    return f"{table['species'][row]} {place}, {lengths.lower()}, for {table['population'][row]}"


def listing(items: Sequence[str]) -> str:
    """Return a line for each of the first few items, and one that counts the rest."""
    lines = list(items[:_MOST_NAMED])
    if len(items) > _MOST_NAMED:
        lines.append(f"and {len(items) - _MOST_NAMED:,} more")
    return "".join(f"\n  {line}" for line in lines)


class DecisionError(Exception):
    """A decision cannot stand. The caller knows where it was written."""

    def __init__(self, column: str, problem: str) -> None:
        super().__init__(problem)
        self.column = column


def decided_meals(in_force: float, proposed: float, decision: str, reason: str) -> float:
    """Return the meals to publish. Where a word picks a figure that the row lacks, the other one stands."""
    word = decision.strip().casefold()
    if not word:
        return float(np.fmin(in_force, proposed))
    if word == ACCEPT:
        meals = in_force if math.isnan(proposed) else proposed
    elif word == KEEP:
        meals = proposed if math.isnan(in_force) else in_force
    else:
        written = meals_in(decision)
        if written is None or math.isnan(written):
            raise DecisionError(
                "decision", f"{decision!r} is no decision. Write {ACCEPT}, {KEEP}, or the meals a month"
            )
        meals = written

    # Where nothing is in force, the proposal is the mark. With neither, any meal at all is a loosening.
    mark = next((figure for figure in (in_force, proposed) if not math.isnan(figure)), 0)
    if meals > mark and not any(map(str.isalnum, reason)):
        raise DecisionError(
            "reason", f"{decision!r} loosens the advice from {mark:g} to {meals:g}. Give a reason"
        )
    return meals


def with_decisions(
    table: Table, decisions: Array, reasons: Array, places: Sequence[str], file: str | None = None
) -> Table:
    """Return the rows with these decisions, and what they publish. `places` says where each was written."""
    in_force = table["in_force"]
    proposed = table["proposed"]
    published = np.fmin(in_force, proposed)
    faults: list[tuple[int, DecisionError]] = []
    for row in np.flatnonzero(decisions != "").tolist():
        try:
            published[row] = decided_meals(in_force[row], proposed[row], decisions[row], reasons[row])
        except DecisionError as fault:
            faults.append((row, fault))
    if faults:
        lines = [f"{places[row]}, {row_name(table, row)}: {fault}" for row, fault in faults]
        row, first = faults[0]
        start = f"{file}: " if file else ""
        raise DataError(
            f"{start}these decisions cannot stand:{listing(lines)}", file, None, first.column, decisions[row]
        )

    unexplained = np.flatnonzero((published > proposed) & (reasons == "")).tolist()
    if unexplained:
        names = listing([row_name(table, row) for row in unexplained])
        warn(f"these rows stay laxer than was proposed, and no reason is on record:{names}")
    return Table({**table, "decision": decisions, "reason": reasons, "published": published})
