"""A ready row of corrections for each invalid value, suspect, and pair of names that look alike."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from .._base.errors import DataError
from .._base.files import is_same_file
from .._base.table import Array, Table, numbered_rows, texts, with_protected_files
from .._base.text import quoted
from .._core import number_in
from .._fitted.screening import Suspects
from .._read.causes import LeftOut
from .._read.conditions.parsing import Comparison, written
from .._read.corrections.finding import RowFinder
from .._read.corrections.identifying import Identifier
from .._read.corrections.table import Corrections
from .._read.gathering import gathered_records
from .._read.reading import Reading
from .._read.records import Records
from .suspects import find_suspects

INVALID = "invalid value"
SUSPECT = "suspect"
LOOK_ALIKE = "look-alike names"
# Each of these cells is one fish's own, so that one correction cannot serve several.
_MEASURED_ROLES = ("length", "concentration", "moisture", "value")
_SMALLEST_BATCH = 3
# A batch is all the records of a file that agree in some of these. The widest kind comes first.
_BATCHES = ((), ("year",), ("site", "year"), ("site", "year", "species"))
_ROLES_OF_PARTS = {"site": ("event", "site"), "species": ("species", "cut")}


class Suggestion(NamedTuple):
    kind: str
    where: str
    # The value is the cell as it stands, or the name to merge into. A batch of results has no column.
    column: str
    value: str
    reason: str
    # The rest only help to decide. The place is that of the first record, and a pair of names has none.
    records: int
    place: str
    expected: float = np.nan


class Screened(NamedTuple):
    records: Records
    suspects: Suspects


def screened_records(reading: Reading) -> Screened | None:
    if not reading.records:
        return None
    records = gathered_records(reading)
    return Screened(records, find_suspects(records))


def _place(reading: Reading, source: int, line: int) -> str:
    return f"{reading.reports[source]['name']}, line {line}"


def _conditions_of_invalid(identifier: Identifier, source: int, column: int, line: int) -> list[Comparison]:
    """A row that is part of a sample is told from the sample's others by the invalid cell itself."""
    layout = identifier.layouts[source]
    key = identifier.of_sample(source, line, role="")
    if not key:
        return identifier.of_row(source, line)
    header = identifier.finder.headers[source]
    marking = [header.called(name)[0] for selection in layout.selections.values() for name in selection]
    return key + identifier.equal_to_cells(source, [*marking, column], line)


def _for_invalid(reading: Reading, identifier: Identifier) -> Iterator[Suggestion]:
    """A unit, flag or date that is invalid wherever it stands gets one row for all its records."""
    alike: dict[tuple[int, int, str], list[LeftOut]] = {}
    for record in reading.account.first(lambda cause: cause.is_invalid, reading.account.invalid):
        cause = record.cause
        if cause.place is not None and identifier.has_cells(cause.source, record.line):
            cell = identifier.text_at(cause.source, cause.place, record.line)
            alike.setdefault((cause.source, cause.place, cell), []).append(record)
    for (source, column, cell), records in alike.items():
        name = identifier.finder.headers[source].spelling(column)
        by_value = [Comparison(name, "=", cell)]
        is_measured = column in identifier.layouts[source].columns(*_MEASURED_ROLES)
        is_shared = len(records) > 1 and len(identifier.lines_meeting(source, by_value)) == len(records)
        if is_shared and not is_measured:
            where = written(identifier.in_file_alone(source, by_value))
            place = _place(reading, source, records[0].line)
            yield Suggestion(INVALID, where, name, cell, records[0].cause.reason, len(records), place)
            continue
        for line, _, cause in records:
            where = written(_conditions_of_invalid(identifier, source, column, line))
            yield Suggestion(INVALID, where, name, cell, cause.reason, 1, _place(reading, source, line))


class _SuspectRows:
    """This makes the suggestions for suspects. A suspect is known by its row in the table of suspects."""

    def __init__(
        self, reading: Reading, identifier: Identifier, records: Records, suspects: Suspects
    ) -> None:
        self._reading = reading
        self._identifier = identifier
        self._records = records
        self._suspects = suspects
        self._sources = records.origin[suspects.rows]
        self._lines = records.line[suspects.rows]

    def _whole_batches(self, parts: Sequence[str], is_open: Array) -> Iterator[Array]:
        """Yield the suspects of each batch in which every record is an open suspect of one kind."""
        if np.count_nonzero(is_open) < _SMALLEST_BATCH:
            return
        records = self._records
        values = {
            "site": records.site,
            "year": records.events.years[records.event],
            "species": records.species,
        }
        _, batch_of_record = numbered_rows(
            np.column_stack([records.origin, *(values[part] for part in parts)])
        )
        sizes = np.bincount(batch_of_record)
        batch_of_suspect = batch_of_record[self._suspects.rows]
        open_counts = np.bincount(batch_of_suspect[is_open], minlength=len(sizes))
        for batch in np.flatnonzero((open_counts == sizes) & (sizes >= _SMALLEST_BATCH)).tolist():
            members = np.flatnonzero(batch_of_suspect == batch)
            is_of_one_kind = len(set(self._suspects.table["kind"][members].tolist())) == 1
            # Each wrong length needs a value of its own.
            if is_of_one_kind and self._suspects.roles[members[0]] != "length":
                yield members

    def _conditions_of_batch(self, parts: Sequence[str], members: Array) -> list[Comparison]:
        """Return conditions that these records meet and no others do, or none if there are no such."""
        identifier = self._identifier
        source = int(self._sources[members[0]])
        lines = self._lines[members]
        roles = [role for part in parts for role in _ROLES_OF_PARTS.get(part, ())]
        comparisons = identifier.of_values(source, roles, lines)
        if "year" in parts:
            year = str(self._suspects.table["year"][members[0]])
            names = identifier.finder.headers[source].spellings(identifier.layouts[source].columns("date"))
            comparisons += [Comparison(name, "=", year) for name in names]
        comparisons = identifier.in_file_alone(source, comparisons)
        lines_of_records = self._records.line[self._records.origin == source]
        matched = np.intersect1d(identifier.lines_meeting(source, comparisons), lines_of_records)
        return comparisons if np.array_equal(matched, np.unique(lines)) else []

    def _of_batch(self, comparisons: Sequence[Comparison], members: Array) -> Suggestion:
        first = int(members[0])
        column, value = ("", "") if self._suspects.roles[first] in _MEASURED_ROLES else self._cell(first)
        reason = self._suspects.table["reason"][first]
        place = _place(self._reading, int(self._sources[first]), int(self._lines[first]))
        return Suggestion(SUSPECT, written(comparisons), column, value, reason, len(members), place)

    def _cell(self, suspect: int) -> tuple[str, str]:
        """Return the name of the column at fault, and what stands in it."""
        source = int(self._sources[suspect])
        role = self._suspects.roles[suspect]
        layout = self._identifier.layouts[source]
        columns = layout.columns(role)
        if len(columns) != 1 or (role in layout.selections and role != "concentration"):
            # The value is on another row or in another table, or is the middle of two lengths.
            name = self._identifier.finder.headers[source].spelling(columns[0]) if columns else ""
            return name or self._suspects.table["column"][
                suspect
            ], f"{self._suspects.table['value'][suspect]:.10g}"
        name = self._identifier.finder.headers[source].spelling(columns[0])
        return name, self._identifier.text_at(source, columns[0], int(self._lines[suspect]))

    def _of_record(self, suspect: int) -> Suggestion:
        identifier = self._identifier
        table = self._suspects.table
        source = int(self._sources[suspect])
        line = int(self._lines[suspect])
        role = self._suspects.roles[suspect]
        column, value = self._cell(suspect)
        comparisons = identifier.of_sample(source, line, role)
        is_own_result = role == "concentration" and number_in(value) == table["value"][suspect]
        if not comparisons:
            comparisons = identifier.of_row(source, line)
        elif is_own_result and len(identifier.lines_meeting(source, comparisons)) > 1:
            # The sample may have other fish, each with a result of its own.
            comparisons.append(Comparison(column, "=", value))
        place = _place(self._reading, source, line)
        reason = table["reason"][suspect]
        return Suggestion(
            SUSPECT, written(comparisons), column, value, reason, 1, place, table["expected"][suspect]
        )

    def __iter__(self) -> Iterator[Suggestion]:
        is_open = np.ones(len(self._lines), dtype=bool)
        for parts in _BATCHES:
            for members in self._whole_batches(parts, is_open):
                if comparisons := self._conditions_of_batch(parts, members):
                    is_open[members] = False
                    yield self._of_batch(comparisons, members)
        yield from map(self._of_record, np.flatnonzero(is_open).tolist())


def _for_look_alikes(reading: Reading, identifier: Identifier) -> Iterator[Suggestion]:
    """The rarer name is merged into the other. One that only a correction has made cannot be a condition."""
    for pair in reading.look_alikes:
        in_input = [condition for condition in map(identifier.of_name, pair) if condition]
        if in_input:
            comparison, rows = min(in_input, key=lambda condition: condition[1])
            (other,) = set(pair) - {comparison.value}
            reason = f"{quoted(comparison.value)} looks like {quoted(other)}"
            yield Suggestion(LOOK_ALIKE, str(comparison), comparison.name, other, reason, rows, place="")


def suggestions_for(
    reading: Reading, screened: Screened | None, most_of_a_kind: int | None = None
) -> list[Suggestion]:
    """Return the suggestions for a reading. One that has no valid records has not been `screened`."""
    identifier = Identifier(RowFinder(reading.tables_as_written, reading.conventions), reading.layouts())
    kinds: list[Iterable[Suggestion]] = [
        _for_invalid(reading, identifier),
        _for_look_alikes(reading, identifier),
    ]
    if screened:
        kinds.append(_SuspectRows(reading, identifier, screened.records, screened.suspects))
    return [suggestion for kind in kinds for suggestion in islice(kind, most_of_a_kind)]


def _has_decisions(path: str) -> bool:
    with suppress(DataError):
        return os.path.isfile(path) and bool(Corrections.read(path).entries)
    return False


def write_suggestions(path: str, suggestions: Sequence[Suggestion], inputs: Sequence[str]) -> None:
    """Write a table of corrections whose actions are all blank."""
    if not any(is_same_file(path, source) for source in inputs) and _has_decisions(path):
        raise DataError(f"{path}: it has corrections in it, which would be lost. Write elsewhere", path)

    def column(name: str) -> Array:
        return texts([getattr(suggestion, name) for suggestion in suggestions])

    table = Table(
        {
            "where": column("where"),
            "action": texts(["" for _ in suggestions]),
            **{name: column(name) for name in ("column", "value", "reason", "kind")},
            "records": column("records").astype(np.int64),
            "expected": column("expected").astype(float),
            "place": column("place"),
        }
    )
    with_protected_files(inputs, table).write(path)
