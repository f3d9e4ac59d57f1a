"""The advice in force, from last year's workbook or an agency's own table, under the names of the data."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import PER_STANDARD
from .._base.errors import OptionError, warn
from .._base.groups import starts_run
from .._base.table import Floats, Table, texts
from .._read.digests import digest, sha256_of
from .._read.grids import Grid, content_of, grids_in
from .._read.sources import is_table, paths, sources
from .decisions import listing
from .meanings import IGNORE, Meanings
from .names import Matches
from .own_table import Entry, entries_in, population_named
from .phrases import Size
from .record import OTHER_SPECIES, AdvisoryRecord
from .schedules import ANY_SITE, Schedules, Spans, Subjects, converted, strictest_of
from .workbook.reading import is_advisory, record_in

# Classes such as 10-14 and 15-19 inches leave a gap of this many inches, and mean to leave none.
_ROUNDING_GAP = 1.0


@dataclass(frozen=True, eq=False)
class Current:
    """The advice in force, under its own names. Its populations are already those of the new advisory."""

    entries: Sequence[Entry] = ()
    # This is last year's advisory, unless the advice came from an agency's own table.
    record: AdvisoryRecord | None = None
    digests: Sequence[Mapping[str, str]] = ()
    files: Sequence[str] = ()


def _entries_of_record(record: AdvisoryRecord, populations: Sequence[str], meanings: Meanings) -> list[Entry]:
    new_names = {}
    for name in record.populations["population"].tolist():
        meaning = meanings.of(name)
        new_names[name] = population_named(meaning, populations)
        if new_names[name] is None and meaning != IGNORE:
            file = record.files[0] if record.files else "the advice in force"
            problem = "this is none of the populations. Perhaps last year's settings were left out"
            meanings.ask(file, None, "population", name, problem, [*populations, IGNORE])
    meanings.raise_questions()
    entries = []
    for table in (record.rows, record.general):
        sites = table["site"].tolist() if "site" in table else [ANY_SITE] * len(table)
        columns = (
            table[name].tolist()
            for name in ("species", "population", "length_from", "length_to", "published")
        )
        for site, species, population, low, high, meals in zip(sites, *columns, strict=True):
            if new_names[population] is not None:
                size = Size(low, high, record.length_unit)
                entries.append(
                    Entry(meanings.of(site), meanings.of(species), new_names[population], size, meals)
                )
    return entries


def _for_each_population(entries: Sequence[Entry], populations: Sequence[str]) -> list[Entry]:
    """Return entries that each name a population. One that the advice in force lacks gets all the others'."""
    with_advice = [entry for entry in entries if not math.isnan(entry.meals)]
    named = {entry.population for entry in entries}
    lacking = [name for name in populations if name not in named] if named - {None} else []
    if lacking:
        warn(
            f"the advice in force has none for {', '.join(lacking)}, so its strictest is taken to be in force"
        )
    expanded = []
    for entry in with_advice:
        names = populations if entry.population is None else [entry.population, *lacking]
        expanded += [entry if name == entry.population else entry._replace(population=name) for name in names]
    return expanded


def read_current(given: Any, populations: Sequence[str], meanings: Meanings) -> Current:
    """Return the advice in force. `given` is None, an advisory, or one or more files or tables."""
    if given is None:
        return Current()
    record = given if isinstance(given, AdvisoryRecord) else None
    inputs = [] if record else sources(given)
    grids: list[Grid] = []
    digests = []
    for source in inputs:
        if is_table(source.content):
            digests.append(digest("advice in force", source.name, note="not known: it was not in a file"))
            grids += grids_in(source)
            continue
        # The bytes are read once, so that the digest is of those that were used.
        content = content_of(source, "current")
        digests.append(digest("advice in force", source.name, sha256=sha256_of(content)))
        of_source = grids_in(source._replace(path=None, content=content))
        if is_advisory(of_source):
            if len(inputs) > 1:
                raise OptionError(f"{source.name} is a whole advisory, so current can hold nothing beside it")
            record = record_in(of_source, paths(inputs))
        grids += of_source
    if record is None:
        entries = entries_in(grids, populations, meanings)
        return Current(_for_each_population(entries, populations), None, digests, paths(inputs))
    described = digests or [
        digest("advice in force", "an advisory", note="not known: it was not given as a file")
    ]
    digests = [described[0] | {"date": record.date, "version": record.version}]
    entries = _entries_of_record(record, populations, meanings)
    return Current(_for_each_population(entries, populations), record, digests, record.files)


class Translation(NamedTuple):
    """The matches of the sites and of the species in the advice in force."""

    sites: Matches
    species: Matches

    def certain(self, site: str, species: str) -> Iterable[tuple[str, str]]:
        return product(self.sites.names.get(site, [site]), self.species.names.get(species, [species]))

    def doubtful(self, site: str, species: str) -> Iterable[tuple[str, str]]:
        """Return the stocks in the data that a name without data may be a misspelling of."""
        if not (self.sites.perhaps.get(site) or self.species.perhaps.get(species)):
            return []
        sites = self.sites.names.get(site, [site]) + self.sites.perhaps.get(site, [])
        all_species = self.species.names.get(species, [species]) + self.species.perhaps.get(species, [])
        return sorted(set(product(sites, all_species)) - set(self.certain(site, species)))

    def unmatched(self) -> Table:
        rows = [
            (kind, name, "; ".join(spellings))
            for kind, matches in (("site", self.sites), ("species", self.species))
            for name, spellings in matches.near_spellings.items()
        ]
        names = ("kind", "name", "near_spellings")
        return Table({name: texts([row[number] for row in rows]) for number, name in enumerate(names)})


def _schedules(entries: Sequence[Entry], subjects: Subjects, unit: str) -> Schedules:
    subject = subjects.number(
        subjects.sites.rows_of(entry.site for entry in entries),
        subjects.species.rows_of(entry.species for entry in entries),
        subjects.populations.rows_of(str(entry.population) for entry in entries),
    )
    ends = np.array([(entry.size.low, entry.size.high) for entry in entries]).reshape(-1, 2)
    units = texts([str(entry.size.unit) for entry in entries])
    for written_unit in set(units.tolist()):
        ends[units == written_unit] = converted(ends[units == written_unit], written_unit, unit)
    return strictest_of(Spans(subject, ends[:, 0], ends[:, 1]), np.array([entry.meals for entry in entries]))


def _with_more(schedules: Schedules, spans: Spans, meals: Floats) -> Schedules:
    both = Spans(
        np.append(schedules.spans.subject, spans.subject),
        np.append(schedules.spans.low, spans.low),
        np.append(schedules.spans.high, spans.high),
    )
    return strictest_of(both, np.append(schedules.meals, meals))


def _bound_by_all_species(schedules: Schedules, for_all: Schedules, subjects: Subjects) -> Schedules:
    """Return the schedules with no species laxer than a row for "all species" at its site."""
    site, _, population = subjects.parts(schedules.spans.subject)
    asked, rows = for_all.spans.overlaps(schedules.spans.for_subjects(subjects.number(site, 0, population)))
    is_laxer = schedules.meals[asked] > for_all.meals[rows]
    asked = asked[is_laxer]
    rows = rows[is_laxer]
    if len(asked):
        site, species, _ = subjects.parts(schedules.spans.subject[asked])
        names = (
            subjects.species.labels[species]
            + " at "
            + np.where(site > 0, subjects.sites.labels[site], "all waters")
        )
        warn(
            "these are laxer than the advice for all species there, so the stricter is taken to be in force. "
            f"If they are exceptions, write {OTHER_SPECIES!r}:{listing(list(dict.fromkeys(names.tolist())))}"
        )
    laxer = schedules.spans[asked]
    shared = Spans(
        laxer.subject,
        np.maximum(laxer.low, for_all.spans.low[rows]),
        np.minimum(laxer.high, for_all.spans.high[rows]),
    )
    return _with_more(schedules, shared, for_all.meals[rows])


def _without_gaps(schedules: Schedules, subjects: Subjects, unit: str) -> Schedules:
    """Return the schedules with the lengths after each class filled in, as strictly as could be meant.

    A fish that is longer than a listed one, or between two classes, is not to get more meals than they do.
    """
    spans = schedules.spans
    is_last = np.roll(starts_run(spans.subject), -1)
    next_low = np.where(is_last, np.inf, np.roll(spans.low, -1))
    next_meals = np.where(is_last, np.inf, np.roll(schedules.meals, -1))
    has_gap = spans.high < next_low
    gaps = Spans(spans.subject, spans.high, next_low)[has_gap]
    meals = np.minimum(schedules.meals, next_meals)[has_gap]

    # The fish in a real gap had other advice in force, which filling the gap must not loosen.
    is_real = gaps.high - gaps.low > _ROUNDING_GAP * PER_STANDARD[unit] * (1 + 1e-9)
    meals = np.where(is_real, np.fmin(meals, _strictest_fallback(schedules, gaps, subjects)), meals)
    return _with_more(schedules, gaps, meals)


def _strictest_fallback(schedules: Schedules, spans: Spans, subjects: Subjects) -> Floats:
    """Return the fewest meals that any fish within each span would get without a row of its own."""
    meals = np.full(len(spans), np.nan)
    for fallback in subjects.fallbacks(spans.subject)[1:]:
        of_fallback = schedules.least_over(spans.for_subjects(fallback))
        meals = np.where(fallback == spans.subject, meals, np.fmin(meals, of_fallback))
    # All other species at a site fall back on the general advice of each.
    site, species, population = subjects.parts(spans.subject)
    rows = (site > 0) & (species == 0)
    for number in range(1, len(subjects.species.labels)):
        general = spans[rows].for_subjects(subjects.number(0, number, population[rows]))
        meals[rows] = np.fmin(meals[rows], schedules.least_over(general))
    return meals


def in_force(current: Current, translation: Translation, subjects: Subjects, unit: str) -> Schedules:
    """Return the advice in force under the data's names. Where rows overlap, the strictest counts."""
    entries = [
        entry if (site, species) == entry[:2] else entry._replace(site=site, species=species)
        for entry in current.entries
        for site, species in translation.certain(entry.site, entry.species)
    ]
    schedules = _schedules(entries, subjects, unit)
    if current.record is not None:
        return schedules
    presumed = _schedules([entry for entry in entries if entry.is_presumed], subjects, unit).spans
    schedules = _with_more(schedules, presumed, _strictest_fallback(schedules, presumed, subjects))
    for_all = _schedules([entry for entry in entries if entry.is_for_all_species], subjects, unit)
    return _without_gaps(_bound_by_all_species(schedules, for_all, subjects), subjects, unit)


def perhaps_in_force(current: Current, translation: Translation, subjects: Subjects, unit: str) -> Schedules:
    """Return the advice whose names match no data, under the near spellings that it may be meant for."""
    entries = [
        entry._replace(site=site, species=species)
        for entry in current.entries
        for site, species in translation.doubtful(entry.site, entry.species)
    ]
    return _schedules(entries, subjects, unit)
