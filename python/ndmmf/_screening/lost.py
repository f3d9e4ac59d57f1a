"""The sites and species that have no advice because all their records were left out."""

from __future__ import annotations

from collections import Counter

import numpy as np

from .._base.table import Array, Table, texts
from .._fitted.labels import LabelIndex, key
from .._fitted.stocks import Stocks
from .._read.records import Records

_MOST_NAMED = 30


def _matched(labels: Array, known: Array) -> tuple[Array, Array]:
    """Return each label in one spelling, and its row among the known ones or -1.

    The spelling is the known one if there is one, and else the first that was met.
    """
    rows = LabelIndex(known, "label").rows_of(labels.tolist())
    first_spellings: dict[str, str] = {}
    spellings = {
        label: first_spellings.setdefault(key(label), label) for label in dict.fromkeys(labels.tolist())
    }
    return np.where(rows >= 0, known[rows], texts([spellings[label] for label in labels.tolist()])), rows


def find_lost(records: Records, species_labels: Array, stocks: Stocks) -> Table:
    """Return a row for each site and species of which no record is left. A label that is missing is empty."""
    site_names, sites = _matched(records.lost_sites, records.events.site_names)
    species_names, species = _matched(records.lost_species, species_labels)
    is_whole_site = (sites < 0) & (site_names != "")
    is_whole_species = (species < 0) & (species_names != "")
    is_one_stock = (sites >= 0) & (species >= 0) & (stocks.rows_of(sites, species) < 0)
    lost = np.flatnonzero(is_whole_site | is_whole_species | is_one_stock)
    names = list(zip(site_names[lost], species_names[lost], strict=True))
    counts = Counter(names)
    example_of = dict(zip(names, lost, strict=True))
    examples = np.array([example_of[pair] for pair in sorted(counts)], dtype=int)
    return Table(
        {
            "site": site_names[examples],
            "species": species_names[examples],
            "records": np.array([counts[pair] for pair in sorted(counts)], dtype=np.int64),
            "whole_site": is_whole_site[examples],
            "whole_species": is_whole_species[examples],
        }
    )


def lost_names(lost: Table, is_dated: bool) -> dict[str, list[str]]:
    """Return the names of what was lost, under a heading for each kind."""
    if not len(lost):
        return {}
    stocks = lost[~lost["whole_site"] & ~lost["whole_species"]]
    kinds = {
        "Sites" if is_dated else "Events": lost["site"][lost["whole_site"]],
        "Species/cuts": lost["species"][lost["whole_species"]],
        "At one place": stocks["species"] + " at " + stocks["site"],
    }
    return {kind: list(dict.fromkeys(names.tolist())) for kind, names in kinds.items() if len(names)}


def _some(names: list[str]) -> str:
    listed = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        return f"{listed} and {len(names) - _MOST_NAMED:,} more, which the report lists"
    return listed


def lost_warning(lost: Table, is_dated: bool) -> list[str]:
    """Return the one warning about what was lost, unless nothing was."""
    if not len(lost):
        return []
    listed = " ".join(f"{kind}: {_some(names)}." for kind, names in lost_names(lost, is_dated).items())
    return [f"these have no advice, because all their records were left out. {listed} See excluded.csv"]
