"""What must be said beside an answer."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from .._base.table import Array, Categorical, Floats, numbered, numbered_rows, texts
from .._fitted.models import Fitted, PlainFit, PooledFit

# A length that has been through another unit may miss the end of the range by its last digits.
_ROUNDING = 1e-9
FEW_RECORDS = 5
APART = "species/cut and event are in different components"
ALL_SIZES = "for all sizes, since the data have no lengths: large fish may hold more"
Notes = dict[str, "Array | bool"]


def _standings(fitted: PlainFit) -> list[tuple[Array, Array]]:
    """For species and events: the component that each compares in, 0 for none, and whether it is bounded."""
    tables = fitted.species, fitted.events
    known = [np.where(np.isnan(t["estimate"]), 0, t["component"]).astype(np.uint32) for t in tables]
    standings = []
    for side, pairs in enumerate(fitted.intervals().ceilings()):
        bounded, partners = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        components, is_bounded = known[side].copy(), np.zeros(len(known[side]), dtype=bool)
        components[bounded], is_bounded[bounded] = known[1 - side][partners], True
        standings.append((components, is_bounded))
    return standings


def _plain_notes(fitted: PlainFit, species: Array, events: Array) -> Notes:
    (of_species, species_is_bounded), (of_events, event_is_bounded) = (
        (components.take(rows), is_bounded.take(rows))
        for (components, is_bounded), rows in zip(_standings(fitted), (species, events), strict=True)
    )
    no_slope, no_level = of_species == 0, of_events == 0
    has_answer = ~(no_slope | no_level)
    not_caught = has_answer & (of_species == of_events) & ~fitted.intervals().was_caught(species, events)
    if len(unused := fitted.unused_cells()):
        keys = unused[:, 0].astype(np.int64) << 32 | unused[:, 1]
        rows = np.flatnonzero(not_caught & (species_is_bounded | event_is_bounded))
        not_caught[rows] = ~np.isin(species[rows].astype(np.int64) << 32 | events[rows], keys)
    return {
        "the species/cut has no estimate": no_slope,
        "the event has no estimate": no_level,
        APART: has_answer & (of_species != of_events),
        "only non-detects at the event: an upper bound": has_answer & event_is_bounded,
        "only non-detects of the species/cut: an upper bound": has_answer & species_is_bounded,
        "species/cut not caught at the event": not_caught,
    }


def components_differ(fitted: Fitted, species: Array, events: Array) -> Array:
    return are_apart(
        _plain_notes(fitted, species, events) if isinstance(fitted, PlainFit) else {}, len(species)
    )


def are_apart(said: Notes, rows: int) -> Array:
    """Which rows join two components. Their predictions can be wildly out, so they get no advice."""
    return np.broadcast_to(said.get(APART, False), rows)


def totals(keys: Array, values: Array, wanted: Array) -> Array:
    """For each wanted key, the sum of the values that have it. `values` may be several rows."""
    # Keys come nearly in order, which this sort is quick with.
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    known, sums = keys[order[starts]], np.add.reduceat(values.take(order, axis=-1), starts, axis=-1)
    at = np.searchsorted(known, wanted).clip(max=len(known) - 1)
    sums = np.where(known[at] == wanted, sums.take(at, axis=-1), 0)
    return sums if np.isnan(sums).any() else sums.astype(np.int64)


def pair_keys(fitted: Fitted, sites: Array, species: Array) -> Array:
    """One key for each site and species."""
    return sites.astype(np.int64) * len(fitted.species) + species


def records_at_site(fitted: Fitted, species: Array, events: Array) -> Array:
    """The records of each species at each event's site, in all years."""
    caught, sites, records = fitted.caught()
    return totals(
        pair_keys(fitted, sites, caught), records, pair_keys(fitted, fitted.sites[1][events], species)
    )


def _pooled_notes(fitted: PooledFit, species: Array, events: Array) -> Notes:
    _, sites, years = fitted.places(species, events)
    # Often only one species is asked about. The first cell keeps the list from being empty.
    is_asked = np.bincount(species, minlength=len(fitted.species)) > 0
    rows = np.flatnonzero(np.r_[True, is_asked.take(fitted.saved["cell_species"][1:])])
    cells = {name: column.take(rows) for name, column in fitted.saved.items() if name.startswith("cell_")}
    keys, wanted = (
        pair_keys(fitted, cells["cell_site"], cells["cell_species"]),
        pair_keys(fitted, sites, species),
    )
    records, nondetects = totals(keys, np.array([cells["cell_records"], cells["cell_nondetects"]]), wanted)
    in_year = totals(keys << 12 | cells["cell_year"], cells["cell_records"], wanted << 12 | years)
    is_sampled, place = fitted.events["records"][events] > 0, "site" if fitted.facts["is_dated"] else "event"
    return {
        "the site was not sampled in this year": ~is_sampled,
        f"species/cut not caught at the {place}: no fish of its own": records == 0,
        "species/cut not caught at the event": is_sampled & (records > 0) & (in_year == 0),
        f"few records of the species/cut at the {place}": (records > 0) & (records < FEW_RECORDS),
        f"only non-detects of the species/cut at the {place}": (records > 0) & (records == nondetects),
    }


def notes(fitted: Fitted, species: Array, events: Array, inches: Floats | None) -> Notes:
    outside: Array | bool = False
    if inches is not None:
        shortest, longest = (fitted.lengths * [1 - _ROUNDING, 1 + _ROUNDING]).T
        outside = ~((shortest.take(species) <= inches) & (inches <= longest.take(species)))
    own = (
        _pooled_notes(fitted, species, events)
        if isinstance(fitted, PooledFit)
        else _plain_notes(fitted, species, events)
    )
    return own | {
        ALL_SIZES: not fitted.has_lengths,
        "length outside the range seen for the species/cut": outside,
        "the fit did not converge": not fitted.facts["converged"],
        "classical intervals, which are too narrow; fit again": fitted.facts["intervals"]
        != fitted.options.intervals,
    }


def joined(notes: Mapping[str, Array | bool], count: int) -> Categorical:
    """The text of each row's notes."""
    said = [note for note, applies in notes.items() if np.any(applies)]
    bits = np.zeros((len(said) // 8 + 1, count), dtype=np.uint8)
    for at, note in enumerate(said):
        bits[at // 8] |= np.asarray(notes[note], dtype=np.uint8) << at % 8
    return worded_sets(bits.T, lambda members: "; ".join(said[at] for at in members))


def worded_sets(bits: Array, words: Callable[[list[int]], str]) -> Categorical:
    """The words for each row's set, whose members are the places of its bits."""
    firsts, rows = numbered_rows(bits)
    members = np.unpackbits(bits[firsts], axis=1, bitorder="little")
    names, numbers = numbered(words(np.flatnonzero(each).tolist()) for each in members)
    return Categorical(texts(names), numbers[rows])
