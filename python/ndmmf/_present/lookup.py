"""Advice as the pages' script shows it, in as few bytes as the national file needs.

A *stock* is a species at a site. Its advice is a *pattern* of *runs* of classes, and many stocks share both.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._advisory.words import spoken_lengths, spoken_meals
from .._base.groups import pair_keys, split_keys, starts_run
from .._base.table import Array, Floats, numbered_rows, sorted_set
from .geography import Sheet
from .symbols import NOT_LISTED, old_before, symbol_of

# This stands in the place of meals where a water's other species follow the general advice.
FOLLOWS_GENERAL = -1.0
# JSON has no infinity, so an open class ends here.
_ENDLESS = 1e9


class LengthClasses(NamedTuple):
    """Length classes in the order of stock and length. All populations have the same classes."""

    stock: Array
    low: Floats
    high: Floats
    # These two have a column for each population. A cause is a number among `cause_names`.
    meals: Floats
    causes: Array
    cause_names: Sequence[str]


class Tested(NamedTuple):
    """What was tested of each stock. What is not known is NaN."""

    records: Floats
    last_year: Floats
    shortest: Floats
    longest: Floats


@dataclass(frozen=True, eq=False)
class Listing:
    """The advice for some stocks, which are in the order of their sites."""

    # Each stock has a number among the page's waters, and one among `species_names`.
    site: Array
    species: Array
    species_names: Sequence[str]
    classes: LengthClasses
    tested: Tested
    # Each stock has a number among the different sets of sentences.
    note_set: Array
    note_sets: Sequence[Sequence[str]]
    # This is the number of the "species" that stands for all that a water does not name, or -1.
    other_species: int = -1


class Waters(NamedTuple):
    names: list[str]
    last_tested: Floats
    # Each has its latitude and longitude, which may be NaN.
    places: Floats


class Wording(NamedTuple):
    words: Mapping[str, str]
    populations: list[str]
    length_unit: str

    def lengths(self, shorter: float, longer: float) -> str:
        return spoken_lengths(shorter, longer, self.length_unit, self.words)


def _patterns(listing: Listing, levels: Floats, wording: Wording) -> dict[str, Any]:
    """Return each different run once, each different sequence of runs once, and each stock's sequence."""
    classes = listing.classes
    # NaN sorts last, as it stands among the levels.
    class_levels = np.searchsorted(levels, classes.meals)
    is_first = starts_run(classes.stock, *class_levels.T, *classes.causes.T)
    firsts = np.flatnonzero(is_first)
    lows = classes.low[firsts]
    highs = classes.high[np.roll(is_first, -1)]
    examples, number_of_run = numbered_rows(
        np.column_stack([lows, highs, class_levels[firsts], classes.causes[firsts]])
    )
    run_counts = np.bincount(classes.stock[firsts], minlength=len(listing.site))
    sequences = np.full((len(run_counts), run_counts.max(initial=1)), -1, dtype=np.int32)
    sequences[np.arange(sequences.shape[1]) < run_counts[:, None]] = number_of_run
    example_stocks, pattern_of_stock = numbered_rows(sequences)

    def described(run: int) -> dict[str, Any]:
        return {
            "low": float(lows[run]),
            "high": min(float(highs[run]), _ENDLESS),
            "size": wording.lengths(float(lows[run]), float(highs[run])),
            "levels": class_levels[firsts[run]].tolist(),
            "causes": [listing.classes.cause_names[cause] for cause in classes.causes[firsts[run]].tolist()],
        }

    return {
        "runs": [described(run) for run in examples.tolist()],
        "patterns": [sequence[sequence >= 0].tolist() for sequence in sequences[example_stocks]],
        "pattern": pattern_of_stock,
    }


def _stocks(listing: Listing, levels: Floats, wording: Wording) -> dict[str, Any]:
    notes = list(dict.fromkeys(note for note_set in listing.note_sets for note in note_set))
    number_of_note = {note: number for number, note in enumerate(notes)}
    tested = listing.tested
    return {
        "names": list(listing.species_names),
        "species": listing.species,
        "otherSpecies": listing.other_species,
        **_patterns(listing, levels, wording),
        "notes": notes,
        "noteSets": [[number_of_note[note] for note in note_set] for note_set in listing.note_sets],
        "noteSet": listing.note_set,
        "records": np.nan_to_num(tested.records).astype(int),
        "last": np.nan_to_num(tested.last_year).astype(int),
        # These are rounded outwards, so that no class is wrongly said to lie beyond them.
        "shortest": np.floor(np.round(10 * tested.shortest, 6)) / 10,
        "longest": np.ceil(np.round(10 * tested.longest, 6)) / 10,
    }


def _sizes(listing: Listing, wording: Wording) -> list[dict[str, Any]]:
    """Return for each species the lengths that the map offers. No water's advice changes within one."""
    classes = listing.classes
    edges = sorted_set(np.concatenate([classes.low, classes.high]))
    species_of_class = listing.species[classes.stock]
    keys = [pair_keys(species_of_class, np.searchsorted(edges, end)) for end in (classes.low, classes.high)]
    species_of_edge, edge_numbers = split_keys(sorted_set(np.concatenate(keys)))
    middles = (listing.tested.shortest + listing.tested.longest) / 2
    sizes = []
    for species in range(len(listing.species_names)):
        ends = np.unique(edges[edge_numbers[np.isin(species_of_edge, [species, listing.other_species])]])
        known_middles = middles[(listing.species == species) & ~np.isnan(middles)]
        usual = np.searchsorted(ends[1:-1], np.median(known_middles)) if len(known_middles) else 0
        sizes.append(
            {
                "lengths": np.minimum(ends[1:], _ENDLESS).tolist(),
                "names": list(map(wording.lengths, ends[:-1].tolist(), ends[1:].tolist())),
                "usual": int(usual),
            }
        )
    return sizes


def level_words(meals: float, words: Mapping[str, str]) -> str:
    return words["follow_general"] if meals == FOLLOWS_GENERAL else spoken_meals(meals, words)


def _level(meals: float, words: Mapping[str, str]) -> dict[str, str]:
    symbol = NOT_LISTED if meals == FOLLOWS_GENERAL else symbol_of(meals)
    return {"words": level_words(meals, words), **symbol._asdict()}


def _map(listing: Listing, waters: Waters, sheet: Sheet, wording: Wording) -> dict[str, Any]:
    points = np.round(sheet.project(*waters.places.T), 3).tolist()
    return {
        "points": [None if np.isnan(point).any() else point for point in points],
        "kmPerUnit": sheet.km_per_unit,
        "sizes": _sizes(listing, wording),
        "commonest": int(np.bincount(listing.species, listing.species != listing.other_species).argmax()),
    }


def lookup(
    at_sites: Listing, general: Listing | None, waters: Waters, wording: Wording
) -> tuple[dict[str, Any], Sheet | None]:
    """Return the data for the pages' script, and the map's sheet if there is anything to put on it."""
    listings = [at_sites] if general is None else [at_sites, general]
    meals = np.concatenate([listing.classes.meals.ravel() for listing in listings])
    levels = np.append(sorted_set(meals[~np.isnan(meals)]), np.nan)
    has_map = len(at_sites.site) and not np.isnan(waters.places).any(axis=1).all()
    sheet = Sheet(waters.places) if has_map else None
    data = {
        "words": dict(wording.words),
        "unit": wording.words[wording.length_unit],
        "populations": wording.populations,
        "levels": [_level(level, wording.words) for level in levels.tolist()],
        "notListed": {"words": wording.words["not_listed"], **NOT_LISTED._asdict()},
        "sites": waters.names,
        "lastTested": np.nan_to_num(waters.last_tested).astype(int),
        "oldBefore": old_before(waters.last_tested),
        "starts": np.searchsorted(at_sites.site, np.arange(len(waters.names) + 1)),
        "stocks": _stocks(at_sites, levels, wording),
        "general": general and _stocks(general, levels, wording),
        "map": sheet and _map(at_sites, waters, sheet, wording),
        # The report has other views of the map besides the meals.
        "views": [],
    }
    return data, sheet
