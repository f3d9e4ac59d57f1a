"""Meals as steps along the length of a fish, for many sites, species and populations at once.

A *subject* is one species at one site for one population, as a number. Its *schedule* is its length classes
with their meals.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.arguments import PER_STANDARD
from .._base.groups import ranges, starts_run
from .._base.table import Array, Floats, Table, categorical_column, texts
from .._fitted.labels import LabelIndex, key
from .record import OTHER_SPECIES

# General advice is that of a site without a name.
ANY_SITE = ""
# With these decimals, a length that goes to another unit and back is the same number again.
_DECIMALS = {"in": 9, "cm": 7, "mm": 6}


def converted(lengths: Floats, unit: str, new_unit: str) -> Floats:
    return np.round(lengths / PER_STANDARD[unit] * PER_STANDARD[new_unit], _DECIMALS[new_unit])


def _index(labels: Iterable[str], kind: str) -> LabelIndex:
    """Return an index of the different labels, each in the first of its spellings."""
    spellings: dict[str, str] = {}
    for label in dict.fromkeys(labels):
        spellings.setdefault(key(label), label)
    return LabelIndex(texts(list(spellings.values())), kind)


class Subjects:
    """The numbering of subjects. Site 0 is any site, and species 0 is all other species."""

    def __init__(self, sites: Iterable[str], species: Iterable[str], populations: Iterable[str]) -> None:
        self.sites = _index([ANY_SITE, *sites], "site")
        self.species = _index([OTHER_SPECIES, *species], "species")
        self.populations = _index(populations, "population")
        self._shape = (len(self.sites.labels), len(self.species.labels), len(self.populations.labels))

    def number(self, site: Array | int, species: Array | int, population: Array | int) -> Array:
        return np.asarray(np.ravel_multi_index((site, species, population), self._shape))

    def parts(self, subjects: Array) -> tuple[Array, ...]:
        """Return the numbers of each subject's site, species and population."""
        return np.unravel_index(subjects, self._shape)

    def of_rows(self, table: Table) -> Array:
        """Return the subject of each row. A table without sites is general advice."""

        def numbers(column: str, index: LabelIndex) -> Array:
            labels = categorical_column(table, column)
            return np.asarray(index.rows_of(labels.names.tolist())[labels.numbers])

        site = numbers("site", self.sites) if "site" in table else 0
        return self.number(site, numbers("species", self.species), numbers("population", self.populations))

    def fallbacks(self, subjects: Array) -> list[Array]:
        """Return the subjects whose advice can serve these, in the order in which they are tried."""
        site, species, population = self.parts(subjects)
        return [
            subjects,
            self.number(site, 0, population),
            self.number(0, species, population),
            self.number(0, 0, population),
        ]


@dataclass(frozen=True, eq=False)
class Spans:
    """Ranges of length, in the order of subject and length. Those of one subject do not overlap."""

    subject: Array
    low: Floats
    high: Floats

    def __len__(self) -> int:
        return len(self.subject)

    def __getitem__(self, rows: Array) -> Spans:
        return Spans(self.subject[rows], self.low[rows], self.high[rows])

    def for_subjects(self, subjects: Array) -> Spans:
        """Return the same lengths for other subjects.

        The result serves for asking, and may be in any order.
        """
        return Spans(subjects, self.low, self.high)

    @cached_property
    def _edges(self) -> Floats:
        return np.union1d(self.low, self.high)

    def _places(self, subjects: Array, lengths: Floats) -> Array:
        """Return whole numbers that sort as the pairs of subject and length do among these spans' ends."""
        below = np.searchsorted(self._edges, lengths)
        is_on_edge = np.append(self._edges, np.nan)[below] == lengths
        return np.asarray(subjects * (2 * len(self._edges) + 1) + 2 * below + is_on_edge)

    @cached_property
    def _starts(self) -> Array:
        return self._places(self.subject, self.low)

    @cached_property
    def _ends(self) -> Array:
        return self._places(self.subject, self.high)

    def holding(self, subjects: Array, lengths: Floats) -> Array:
        """Return the span that holds each fish, or -1. A fish on an edge is in the span below it."""
        # A fish of a model without lengths has the length 0, and belongs to the span that starts there.
        places = self._places(subjects, np.maximum(lengths, np.finfo(float).tiny))
        rows = np.searchsorted(self._ends, places)
        starts = np.append(self._starts, np.iinfo(np.int64).max)
        return np.where(starts[rows] < places, rows, -1)

    def overlaps(self, others: Spans) -> tuple[Array, Array]:
        """Return every pair that shares some lengths: the rows among the others, and those among these."""
        firsts = np.searchsorted(self._ends, self._places(others.subject, others.low), side="right")
        counts = np.searchsorted(self._starts, self._places(others.subject, others.high)) - firsts
        return np.arange(len(others)).repeat(counts), ranges(firsts, counts)

    def joined(self, *columns: Array) -> tuple[Spans, Array]:
        """Join the neighbours that are equal in all columns. Return them with the first row of each."""
        comparable = [np.nan_to_num(column, nan=-1) for column in columns]
        is_first = starts_run(self.subject, *comparable)
        is_first[1:] |= self.low[1:] != self.high[:-1]
        firsts = np.flatnonzero(is_first)
        lasts = np.flatnonzero(np.roll(is_first, -1))
        return Spans(self.subject[firsts], self.low[firsts], self.high[lasts]), firsts


def all_lengths(subjects: Array) -> Spans:
    return Spans(subjects, np.zeros(len(subjects)), np.full(len(subjects), np.inf))


def cut_at_breaks(subjects: Array, sources: Sequence[tuple[Spans, Array]]) -> Spans:
    """Return all lengths of some different subjects, cut wherever a span of any source starts or ends.

    Each source comes with the subject to look up in it for each of `subjects`.
    """
    owners = [subjects, subjects]
    edges = [np.zeros(len(subjects)), np.full(len(subjects), np.inf)]
    for spans, looked_up in sources:
        asked, rows = spans.overlaps(all_lengths(looked_up))
        owners += [subjects[asked], subjects[asked]]
        edges += [spans.low[rows], spans.high[rows]]
    return _between_edges(np.concatenate(owners), np.concatenate(edges))


def _between_edges(owner: Array, edge: Floats) -> Spans:
    """Return the spans from each subject's edges to its next ones."""
    order = np.lexsort((edge, owner))
    owner = owner[order]
    edge = edge[order]
    is_piece = (owner[:-1] == owner[1:]) & (edge[:-1] < edge[1:])
    return Spans(owner[:-1][is_piece], edge[:-1][is_piece], edge[1:][is_piece])


def taken(values: Floats, rows: Array) -> Floats:
    """Return the values in some rows, with NaN for the row -1."""
    return np.asarray(np.append(values, np.nan)[rows])


@dataclass(frozen=True, eq=False)
class Schedules:
    """The meals of some subjects by length. NaN is no advice."""

    spans: Spans
    meals: Floats

    def at(self, subjects: Array, lengths: Floats) -> Floats:
        """Return the meals that the subjects' own rows give these fish."""
        return taken(self.meals, self.spans.holding(subjects, lengths))

    def first_at(self, fallbacks: Sequence[Array], lengths: Floats) -> Floats:
        """Return for each fish the meals of the first of its fallbacks that has any."""
        meals = np.full(len(lengths), np.nan)
        for subjects in fallbacks:
            meals = np.where(np.isnan(meals), self.at(subjects, lengths), meals)
        return meals

    def least_over(self, spans: Spans) -> Floats:
        """Return the fewest meals that any fish within each of the spans has."""
        asked, rows = self.spans.overlaps(spans)
        least = np.full(len(spans), np.nan)
        np.fmin.at(least, asked, self.meals[rows])
        return least

    def completed(self, subjects: Array, fallbacks: Sequence[Array]) -> Schedules:
        """Return the meals of some different subjects at all lengths, with equal neighbours joined."""
        order = np.argsort(subjects)
        pieces = cut_at_breaks(subjects, [(self.spans, looked_up) for looked_up in fallbacks])
        asked = order[np.searchsorted(subjects[order], pieces.subject)]
        meals = self.first_at([looked_up[asked] for looked_up in fallbacks], pieces.high)
        spans, firsts = pieces.joined(meals)
        return Schedules(spans, meals[firsts])


def strictest_of(rows: Spans, meals: Floats) -> Schedules:
    """Return the schedules of rows that may overlap and be in any order. Each length has its fewest meals."""
    pieces = _between_edges(np.tile(rows.subject, 2), np.append(rows.low, rows.high))
    asked, covered = pieces.overlaps(rows)
    fewest = np.full(len(pieces), np.nan)
    np.fmin.at(fewest, covered, meals[asked])
    has_advice = ~np.isnan(fewest)
    spans, firsts = pieces[has_advice].joined(fewest[has_advice])
    return Schedules(spans, fewest[has_advice][firsts])


def schedules_in(tables: Sequence[Table], column: str, subjects: Subjects) -> Schedules:
    """Return the meals in one column of some tables, whose rows may be in any order."""
    subject = np.concatenate([subjects.of_rows(table) for table in tables])
    low, high, meals = (
        np.concatenate([table[name] for table in tables]) for name in ("length_from", "length_to", column)
    )
    order = np.lexsort((low, subject))
    return Schedules(Spans(subject, low, high)[order], meals[order])
