"""What an agency has decided. It holds no model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from .._base.table import Array, Table, texts

# A row with this species is for every species that has no row of its own for that length.
OTHER_SPECIES = "All other species"
# These are in the order in which rows are reviewed.
CHANGES = ("stricter", "laxer", "new", "carried", "same")

# These columns say which fish and which people a row is about.
SUBJECT_COLUMNS = ("site", "species", "population", "length_from", "length_to", "length_unit")
# Each column of evidence has its type. What is not known is NaN, an empty text or False.
EVIDENCE_COLUMNS: Mapping[str, type] = {
    # The fewest meals that the model allows for these lengths, before any rule of the advisory.
    "model_meals": float,
    # The highest ppm that these lengths were judged by, and its substance. The rest are of that substance.
    "concentration": float,
    "cause": str,
    # The substances that were not measured in this species at this site, with "; " between them.
    "not_measured": str,
    # The number, the mean and the highest of the results within the row's lengths.
    "measured_fish": float,
    "measured_mean": float,
    "measured_max": float,
    # These five are of the species at the site, or for general advice at all sites, at any length.
    "records": float,
    "shortest_caught": float,
    "longest_caught": float,
    "last_caught": float,
    "only_nondetects": bool,
    # This is true if any substance was measured in something other than fillets of fish, or in dry weight.
    "not_fillet": bool,
    # This is true if the site has fish that the advice in force did not know of.
    "new_fish": bool,
    # The latest decision on these fish in an earlier advisory, with its date and reason.
    "earlier_decision": str,
    "note": str,
}
EARLIER_COLUMNS: Mapping[str, type] = {
    "date": str,
    "site": str,
    "species": str,
    "population": str,
    "length_from": float,
    "length_to": float,
    "length_unit": str,
    "in_force": float,
    "proposed": float,
    "decision": str,
    "reason": str,
    "published": float,
}
INPUT_COLUMNS = ("kind", "name", "date", "version", "sha256", "note")


def blank_evidence(count: int) -> dict[str, Array]:
    """Return the columns of evidence for rows that have none."""
    blanks = {float: np.full(count, np.nan), str: texts([""] * count), bool: np.zeros(count, dtype=bool)}
    return {name: blanks[kind] for name, kind in EVIDENCE_COLUMNS.items()}


@dataclass(frozen=True, eq=False)
class AdvisoryRecord:
    """An advisory, with all that is needed to publish it and to carry it forward.

    Meals are a month's. 0 is "do not eat", inf is no limit, and NaN is no advice. All lengths are in
    `length_unit`. A row holds the fish above `length_from` and up to `length_to`. An open class starts at 0
    or ends at inf.

    The advice for a fish is the first of these that has a row with `published` meals for its length: its
    species at its site, `OTHER_SPECIES` at its site, its species in `general`, `OTHER_SPECIES` in `general`.
    `lookup.py` applies that order.
    """

    # The advice for listed waters, with the subject, decision and evidence columns. The rows are in the order
    # of review, so those of one site are not together. Those of one site, species and population never
    # overlap, and may leave lengths out. Neighbours may have equal `published` meals.
    rows: Table
    # The advice for all other waters. It has the same columns but `site`, and may have no rows.
    general: Table
    # Every water that is listed or was tested: site, name (for the public, and never empty), latitude,
    # longitude, last_tested (a year) and records. The last four may be NaN.
    waters: Table
    # The groups of people, in the agency's order: population, description (the agency's words for who they
    # are, which may be empty), meal_size (grams, or NaN if only cut-offs were given), policy (in words) and
    # limits (the dose or cut-offs for each substance, as `limits.py` writes them).
    populations: Table
    substances: tuple[str, ...]
    # This is "in", "cm" or "mm".
    length_unit: str
    # The options that the proposal was made with, in words, by their names.
    policy: Mapping[str, str]
    # The agency's own words, by the keys of `words.py`. A key that is missing has its default.
    words: Mapping[str, str]
    # The day on which the advice was proposed, as in 2025-03-31, and the version of ndmmf that did it.
    date: str
    version: str
    # The decisions of earlier advisories, the latest first: date, the subject columns, in_force, proposed,
    # decision, reason and published. `site` is empty for general advice, and each row has its own unit.
    earlier_decisions: Table
    # What the advisory was made from: kind, name, date, version, sha256 and note, all as text.
    inputs: Table
    # The names in the advice in force that match no data: kind ("site" or "species"), name, near_spellings.
    unmatched: Table
    # No output may overwrite these files, which the advisory was made or loaded from.
    files: tuple[str, ...] = ()


@runtime_checkable
class HoldsAdvisory(Protocol):
    """This stands for the public `Advisory` in the layers that lie below it, and so cannot import it."""

    _record: AdvisoryRecord
