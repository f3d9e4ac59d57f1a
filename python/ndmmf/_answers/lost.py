"""The sites and species that have no advice because all their records were left out."""

from __future__ import annotations

from collections import Counter

import numpy as np

from .._base.table import Array, Table, texts
from .._fitted.labels import LabelIndex, key
from .._fitted.models import Fitted
from .._read.reading import Reading
from .notes import pair_keys

_MOST_NAMED = 30


def _matched(labels: Array, known: Array) -> tuple[Array, Array]:
    """Each label in one spelling, which is the model's if it has one, and its row there or -1."""
    rows = LabelIndex(known, "label").by_key if len(labels) else {}
    keys = {label: key(label) for label in dict.fromkeys(labels.tolist())}
    spellings = {own: known[rows[own]] if own in rows else label for label, own in reversed(keys.items())}
    each = [keys[label] for label in labels.tolist()]
    return texts([spellings[own] for own in each]), np.array([rows.get(own, -1) for own in each], dtype=int)


def find_lost(fitted: Fitted, reading: Reading, caught: Array) -> Table:
    """`caught` has the keys of the species at sites that were fitted. A label that is missing is empty."""
    sources, lines = reading.lost()
    caught = caught if len(lines) else caught[:0]
    (sites, at), (species, rows) = (
        _matched(reading.originals.labels(roles, sources, lines), known)
        for roles, known in (
            (["event", "site"], fitted.sites[0]),
            (["species", "cut"], fitted.species["label"]),
        )
    )
    whole_site, whole_species = (at < 0) & (sites != ""), (rows < 0) & (species != "")
    is_lost = (
        whole_site | whole_species | ((at >= 0) & (rows >= 0) & ~np.isin(pair_keys(fitted, at, rows), caught))
    )
    counts = Counter(zip(sites[is_lost], species[is_lost], strict=True))
    firsts = dict(
        zip(zip(sites[is_lost], species[is_lost], strict=True), np.flatnonzero(is_lost), strict=True)
    )
    order = np.array([firsts[pair] for pair in sorted(counts)], dtype=int)
    records = np.array([counts[pair] for pair in sorted(counts)], dtype=np.int64)
    return Table(
        {
            "site": sites[order],
            "species": species[order],
            "records": records,
            "whole_site": whole_site[order],
            "whole_species": whole_species[order],
        }
    )


def lost_names(lost: Table, is_dated: bool) -> dict[str, list[str]]:
    if not len(lost):
        return {}
    pairs = lost[~lost["whole_site"] & ~lost["whole_species"]]
    kinds = {
        "Sites" if is_dated else "Events": lost["site"][lost["whole_site"]],
        "Species/cuts": lost["species"][lost["whole_species"]],
        "At one place": pairs["species"] + " at " + pairs["site"],
    }
    return {kind: list(dict.fromkeys(names.tolist())) for kind, names in kinds.items() if len(names)}


def lost_warning(lost: Table, is_dated: bool) -> list[str]:
    def some(names: list[str]) -> str:
        rest = len(names) - _MOST_NAMED
        return ", ".join(names[:_MOST_NAMED]) + f" and {rest:,} more, which the report lists" * (rest > 0)

    listed = " ".join(f"{kind}: {some(names)}." for kind, names in lost_names(lost, is_dated).items())
    return [
        f"these have no advice, because all their records were left out. {listed} See excluded.csv"
    ] * bool(listed)
