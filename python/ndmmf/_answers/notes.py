"""What must be said beside an answer."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from .._base.table import Array, Categorical, Floats, numbered, numbered_rows, texts
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .._fitted.visits import Visits
from .._read.knowledge.portals import PORTALS
from .._read.materials import is_not_fillet, is_not_fish

# A length that has been through another unit may miss the end of a range by its last digits.
ROUNDING = 1e-9
ALL_SIZES = "for all sizes, since the data have no lengths: large fish may hold more"
# Beyond this many notes on the material, other tissues share one.
_MOST_MATERIAL_NOTES = 5


def forecast_notes(fitted: Fitted, species: Array, visits: Visits, inches: Floats | None = None) -> Notes:
    """Return the fit's own notes on some fish, and those that hold for either model."""
    is_outside: Array | bool = False
    if inches is not None:
        shortest, longest = (fitted.lengths * [1 - ROUNDING, 1 + ROUNDING]).T
        is_outside = ~((shortest.take(species) <= inches) & (inches <= longest.take(species)))
    has_outdated_intervals = fitted.facts["intervals"] != fitted.options.intervals
    return fitted.fit.notes(species, visits) | {
        ALL_SIZES: not fitted.has_lengths,
        "length outside the range seen for the species/cut": is_outside,
        "the fit did not converge": not fitted.facts["converged"],
        "classical intervals, which are too narrow; fit again": has_outdated_intervals,
    }


def _cuts(fitted: Fitted) -> list[str]:
    """Return the cut of each species/cut, with a portal's codes for tissues in words."""
    portal_names = {source.get("portal") for source in fitted.facts["sources"]}
    tissues: dict[str, str] = {}
    for portal in PORTALS:
        if portal.name in portal_names:
            tissues.update(portal.tissues)
    cuts = [label.rpartition("|")[2] for label in fitted.species["label"].tolist()]
    return [tissues.get(cut.lower(), cut) for cut in cuts]


def material_notes(fitted: Fitted, species: Array) -> Notes:
    """Return the notes on what is not a fillet of fish in wet weight, which thresholds and meals are for."""
    basis = fitted.facts["basis"]
    notes: Notes = {f"in {basis} weight, whereas thresholds and meals are for wet weight": basis != "wet"}
    if fitted.material:
        return notes | {f"of {fitted.material}, whereas thresholds and meals are for fillets of fish": True}
    is_other_animal = np.array([is_not_fish(label) for label in fitted.species["label"].tolist()])
    notes["not a fish, whereas thresholds and meals are for fillets of fish"] = is_other_animal[species]
    cuts = _cuts(fitted)
    for cut in dict.fromkeys(filter(is_not_fillet, cuts)):
        name = cut if len(notes) < _MOST_MATERIAL_NOTES else "another tissue"
        note = f"of {name}, whereas thresholds and meals are for fillets"
        has_cut = (np.array(cuts) == cut) & ~is_other_animal
        notes[note] = notes.get(note, False) | has_cut[species]
    return notes


def joined(notes: Mapping[str, Array | bool], count: int) -> Categorical:
    """Return the column of notes for `count` rows, with a semicolon between the notes of one row."""
    used = [note for note, applies in notes.items() if np.any(applies)]
    bits = np.zeros((len(used) // 8 + 1, count), dtype=np.uint8)
    for number, note in enumerate(used):
        bits[number // 8] |= np.asarray(notes[note], dtype=np.uint8) << number % 8
    return worded_sets(bits.T, lambda members: "; ".join(used[number] for number in members))


def worded_sets(bits: Array, words_for: Callable[[list[int]], str]) -> Categorical:
    """Return the words for each row's set, whose members are the places of its bits.

    Millions of rows have only a few different sets, and each of those is worded once.
    """
    firsts, set_numbers = numbered_rows(bits)
    sets = np.unpackbits(bits[firsts], axis=1, bitorder="little")
    names, name_numbers = numbered(words_for(np.flatnonzero(is_member).tolist()) for is_member in sets)
    return Categorical(texts(names), name_numbers[set_numbers])


def repeated(text: str, count: int) -> Array:
    """Return a column that has one text in every row."""
    return np.broadcast_to(texts([text]), count)
