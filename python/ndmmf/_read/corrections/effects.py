"""What the corrections came to, once it is known which column is which and which rows became records."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.notices import Level, Notice
from ..._base.table import Array
from ..._base.text import quoted
from ..._core import is_missing, label_key
from ..conditions.matching import Conventions
from ..conditions.parsing import has_operator
from ..conditions.where import comparisons_of
from ..sources.tables import InputTable
from .applying import Located
from .doubts import condition_warnings, confirmation_warnings
from .finding import RowFinder
from .outcome import NO_CORRECTIONS, Effects, Layout
from .table import CONFIRM, SET, Corrections

NAME_ROLES = ("species", "cut", "site", "event")
_MOST_LISTED = 20


def _distinct_names(entry: Located, finder: RowFinder, layouts: Sequence[Layout]) -> frozenset[str] | None:
    """Return the two names that a confirmation tells apart, if that is what it is for.

    Such a row is the one that would merge them, with another action. It vouches for no record.
    """
    correction = entry.correction
    comparison, *others = entry.comparisons
    names = frozenset(map(label_key, (comparison.value, correction.value)))
    if others or comparison.operator != "=" or len(names) < 2 or is_missing(correction.value):
        return None
    for header, layout in zip(finder.headers, layouts, strict=True):
        columns = header.called(comparison.name)
        if (
            columns
            and columns == header.called(correction.column)
            and columns[0] in layout.columns(*NAME_ROLES)
        ):
            return names
    return None


class Kept(NamedTuple):
    """These are the records that a reading kept, with the corrected tables that they came from."""

    tables: Sequence[InputTable]
    layouts: Sequence[Layout]
    # These two have an item for each record.
    sources: Array
    lines: Array


class _RecordFinder:
    """This finds the records that some rows of a table became, or are part of."""

    def __init__(self, kept: Kept) -> None:
        self._kept = kept
        self._corrected = RowFinder(kept.tables, Conventions())
        places = self._places(kept.sources, kept.lines)
        self._order = np.argsort(places)
        self._sorted_places = np.append(places[self._order], np.iinfo(np.int64).max)
        self._keys: dict[int, tuple[Array, Array]] = {}

    @staticmethod
    def _places(sources: Array | int, lines: Array) -> Array:
        return np.asarray((np.asarray(sources, dtype=np.int64) << 40) + lines.astype(np.int64))

    def _on_lines(self, source: int, lines: Array) -> Array:
        wanted = self._places(source, lines)
        positions = np.searchsorted(self._sorted_places, wanted)
        return np.asarray(self._order[positions[self._sorted_places[positions] == wanted]])

    def _sample_keys(self, source: int) -> tuple[Array, Array]:
        """Return the line of each row of a table, and the key of its sample."""
        if source not in self._keys:
            columns = self._kept.tables[source].body.coded(self._kept.layouts[source].columns("sample"))
            keys = np.full(len(columns[0].lines), "", dtype=object)
            for column in columns:
                keys += np.array([f"{label_key(text)}|" for text in column.texts], dtype=object)[column.codes]
            self._keys[source] = columns[0].lines, keys
        return self._keys[source]

    def _lines_of_fish(self, source: int, lines: Array) -> Array:
        """Return those of a table's lines that tell of a sample's fish, and hold no result."""
        layout = self._kept.layouts[source]
        if not layout.columns("concentration"):
            return lines
        of_fish = [np.empty(0, dtype=np.int64)]
        for role in layout.selections.keys() - {"concentration"}:
            if match := self._corrected.match(source, comparisons_of(layout.selections[role], [])):
                of_fish.append(self._corrected.lines(source, match))
        return np.intersect1d(lines, np.concatenate(of_fish))

    def records_of(self, source: int, lines: Array) -> Array:
        """Return the records that some lines of a table stand for.

        A row with a result is a record itself. A row that only describes a sample's fish, as by its length,
        stands for every record with the same sample ID, in any table.
        """
        records = [self._on_lines(source, lines)]
        if self._kept.layouts[source].columns("sample"):
            all_lines, keys = self._sample_keys(source)
            samples = {
                key for key in keys[np.isin(all_lines, self._lines_of_fish(source, lines))] if key.strip("|")
            }
            for other, layout in enumerate(self._kept.layouts):
                if samples and layout.columns("sample") and layout.columns("concentration"):
                    other_lines, other_keys = self._sample_keys(other)
                    records.append(self._on_lines(other, other_lines[[key in samples for key in other_keys]]))
        return np.concatenate(records)


def _sets_result(entry: Located, finder: RowFinder, layouts: Sequence[Layout]) -> bool:
    return entry.correction.action == SET and any(
        finder.headers[source].called(entry.correction.column)[0] in layouts[source].columns("concentration")
        for source in entry.matches
    )


def _listing(corrections: Corrections, entries: Sequence[Located], counts: Sequence[int] = ()) -> str:
    items = []
    for number, entry in enumerate(entries[:_MOST_LISTED]):
        item = f"line {corrections.lines[entry.correction.row]}, {quoted(entry.correction.where)}"
        items.append(f"{item}, {counts[number]:,} records" if counts else item)
    if len(entries) > _MOST_LISTED:
        items.append(f"and {len(entries) - _MOST_LISTED:,} more")
    return "; ".join(items)


def _unmatched_warning(corrections: Corrections, entries: Sequence[Located]) -> Notice:
    count = "1 correction matches" if len(entries) == 1 else f"{len(entries):,} corrections match"
    advice = "Conditions see the cells as the input has them, before any correction. Check the spelling"
    values = [comparison.value for entry in entries for comparison in entry.comparisons]
    if any(has_operator(value.partition(";")[2]) for value in values):
        advice += ", also of the column's name after a semicolon"
    return Notice(f"{corrections.short_name}: {count} no record: {_listing(corrections, entries)}", [advice])


def _several_warning(corrections: Corrections, what: str, several: Sequence[tuple[Located, int]]) -> Notice:
    entries, counts = zip(*several, strict=True)
    seen = (
        f"{corrections.short_name}: {what} matches several records: {_listing(corrections, entries, counts)}"
    )
    return Notice(seen, ["If only one was meant, add a condition"], Level.MILD_WARNING)


def effects_of(
    corrections: Corrections, located: Sequence[Located], finder: RowFinder, kept: Kept
) -> Effects:
    record_finder = _RecordFinder(kept)
    counts = []
    confirmed = [NO_CORRECTIONS.confirmed]
    vouching = []
    distinct_names = set()
    several: dict[str, list[tuple[Located, int]]] = {"a set of a result": [], "a confirm": []}
    for entry in located:
        count = sum(
            int(np.count_nonzero(finder.lines(source, match) != kept.layouts[source].units_line))
            for source, match in entry.matches.items()
        )
        if entry.correction.action != CONFIRM:
            if count > 1 and _sets_result(entry, finder, kept.layouts):
                several["a set of a result"].append((entry, count))
        elif names := _distinct_names(entry, finder, kept.layouts):
            distinct_names.add(names)
        elif count:
            vouching.append(entry)
            of_tables = [
                record_finder.records_of(source, finder.lines(source, match))
                for source, match in entry.matches.items()
            ]
            confirmed.append(np.unique(np.concatenate(of_tables)))
            count = len(confirmed[-1])
            if count > 1:
                several["a confirm"].append((entry, count))
        counts.append(count)
    unmatched = [entry for entry, count in zip(located, counts, strict=True) if not count]
    warnings = [_unmatched_warning(corrections, unmatched)] if unmatched else []
    warnings += [_several_warning(corrections, what, entries) for what, entries in several.items() if entries]
    warnings += condition_warnings(corrections, located, finder, kept.layouts)
    warnings += confirmation_warnings(corrections, vouching, finder, kept.layouts)
    return Effects(counts, np.unique(np.concatenate(confirmed)), distinct_names, warnings)
