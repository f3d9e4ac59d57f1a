"""A workbook back from its reviewers. Whatever is missing or damaged is an error, and never a loosening."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from ..._base.arguments import LENGTH_UNITS
from ..._base.errors import DataError, suggestion, warn
from ..._base.table import Array, Table, numbered, texts
from ..._fitted.labels import LabelIndex, key
from ..._read.grids import Grid, grids_in
from ..._read.knowledge.places import MOST_DEGREES
from ..._read.sources import paths, sources
from ..decisions import changes, listing, row_name, with_decisions
from ..phrases import meals_in
from ..record import OTHER_SPECIES, AdvisoryRecord, blank_evidence
from ..schedules import Subjects, converted
from . import format
from .added import are_for_all_species, as_labels, bound_by_all_species, warn_of_near_species
from .seal import checksum_of, sealed_part

_RESTORE = "Undo that, or copy it from an earlier save of the workbook"
_LABELS = ("site", "species", "population")
_ENDS = ("length_from", "length_to")
_HEADER_ROWS = 20


class _Sheet(NamedTuple):
    name: str
    file: str
    table: Table
    lines: Array

    def error(self, row: int, column: str, problem: str) -> DataError:
        value = self.table[column][row]
        line = int(self.lines[row])
        shown = value if isinstance(value, str) else f"{value:g}".replace("nan", "")
        message = f"{self.file} [{self.name}], row {line}, column {column!r}, value {shown!r}: {problem}"
        return DataError(message, self.file, line, column, shown)


def _number(text: str) -> float | None:
    try:
        return float(text) if text else math.nan
    except ValueError:
        return None


def _typed(sheet: _Sheet, name: str, kind: type) -> Array:
    """Return a column of texts as numbers, or as false and true, if that is its type."""
    column: Array = sheet.table[name]
    if kind is str:
        return column
    spellings, rows = numbered(column.tolist())
    if kind is bool:
        return np.array([spelling.casefold() in ("true", "1") for spelling in spellings], dtype=bool)[rows]
    numbers = list(map(_number, spellings))
    if None in numbers:
        row = int(np.argmax(rows == numbers.index(None)))
        subject = ", ".join(sheet.table[label][row] for label in _LABELS if label in sheet.table)
        raise sheet.error(row, name, f"this is not a number, in the row of {subject}. {_RESTORE}")
    return np.array(numbers, dtype=float)[rows]


def _sheet(grids: Sequence[Grid], name: str) -> _Sheet:
    """Return one sheet in the columns of the format, wherever they stand among others."""
    file = grids[0].file
    grid = next((grid for grid in grids if key(grid.sheet) == key(name)), None)
    if grid is None:
        raise DataError(f"{file}: the sheet {name!r} was deleted or renamed. {_RESTORE}", file)
    wanted = format.COLUMNS[name]
    top = [list(map(key, cells)) for _, cells in grid.rows[:_HEADER_ROWS]] or [[]]
    header = max(range(len(top)), key=lambda row: len(wanted.keys() & top[row]))
    absent = format.OPTIONAL_COLUMNS - set(top[header])
    for column in wanted:
        if column not in absent and top[header].count(column) != 1:
            problem = (
                "is there twice. Rename your own" if column in top[header] else f"is missing. {_RESTORE}"
            )
            raise DataError(f"{grid.name}: the column {column!r} {problem}", file, column=column)
    body = grid.rows[header + 1 :]
    # The header is among the rows, so that a column which is blank all the way down is there too.
    by_column = list(zip_longest(top[header], *(cells for _, cells in body), fillvalue=""))
    columns = {
        column: texts(list(map(str.strip, by_column[top[header].index(column)][1:])))
        for column in wanted
        if column not in absent
    }
    columns |= {column: texts([""] * len(body)) for column in absent}
    # A row with nothing but a remark in a column of the user's own is no row.
    is_filled = np.any([column != "" for column in columns.values()], axis=0)
    lines = np.array([line for line, _ in body], dtype=int)
    as_text = _Sheet(name, file, Table(columns)[is_filled], lines[is_filled])
    return as_text._replace(
        table=Table({column: _typed(as_text, column, kind) for column, kind in wanted.items()})
    )


def _items(sheet: _Sheet) -> dict[str, str]:
    names, values = sheet.table.values()
    return dict(zip(names.tolist(), values.tolist(), strict=True))


def is_advisory(grids: Sequence[Grid]) -> bool:
    """Return whether ndmmf wrote the workbook, even if a sheet has since been deleted."""
    has_format = any(
        cell == format.FORMAT_ITEM for grid in grids for _, cells in grid.rows[:40] for cell in cells
    )
    return has_format or {format.SEAL, format.ADVICE} <= {grid.sheet for grid in grids}


def holds_decisions(path: str) -> bool:
    """Return whether a file is an advisory in which someone has decided something, rightly or not."""
    try:
        grids = grids_in(sources(path)[0], only=[format.ADVICE, format.GENERAL])
    except DataError:
        return False
    for grid in grids:
        # Someone may have put a title above the headings.
        for number, (_, headings) in enumerate(grid.rows[:_HEADER_ROWS]):
            if "decision" in map(key, headings):
                at = list(map(key, headings)).index("decision")
                if any(cells[at:][:1] not in ([], [""]) for _, cells in grid.rows[number + 1 :]):
                    return True
    return False


def _about(grids: Sequence[Grid]) -> dict[str, str]:
    file = grids[0].file
    if not is_advisory(grids):
        raise DataError(
            f"{file}: this is not a workbook that ndmmf advisory wrote. To start from an "
            "agency's own table, give "
            "it as the advice in force (current, --current)",
            file,
        )
    about = _items(_sheet(grids, format.ABOUT))
    version = _number(about.get(format.FORMAT_ITEM, ""))
    if version is not None and version > format.VERSION:
        raise DataError(
            f"{file}: a later release of ndmmf wrote this workbook. Upgrade ndmmf to open it", file
        )
    for item in (format.FORMAT_ITEM, "date", "ndmmf version", "substance 1", "length_unit", "seal"):
        if not about.get(item):
            raise DataError(f"{file} [{format.ABOUT}]: the row {item!r} was deleted. {_RESTORE}", file)
    return about


def _keys(sealed: Table) -> list[tuple[Any, ...]]:
    """Return what tells each row of a seal, or of a sheet in the seal's columns, from the others."""
    ends = (np.nan_to_num(sealed[name], nan=-1).tolist() for name in _ENDS)
    return list(zip(*(sealed[name].tolist() for name in _LABELS), *ends, strict=True))


def _rows_in(sheet: _Sheet, sealed: Table, unit: str) -> Array:
    """Return where each sealed row now stands in its sheet.

    One that is gone, or is there twice, is an error.
    """
    keys = _keys(sealed_part(sheet.name, sheet.table))
    sealed_keys = _keys(sealed)
    present = Counter(keys)
    expected = Counter(sealed_keys)
    if gone := expected - present:
        named = {**sealed, "length_unit": [unit] * len(sealed)}
        names = [
            row_name(named, row)
            if sealed["species"][row]
            else sealed["site"][row] or sealed["population"][row]
            for row, subject in enumerate(sealed_keys)
            if subject in gone
        ]
        raise DataError(
            f"{sheet.file} [{sheet.name}]: these rows were deleted, or their names or lengths were changed:"
            f"{listing(names)}\n{_RESTORE}. Advice is changed or lifted by a decision",
            sheet.file,
        )
    row_of_key = {subject: row for row, subject in enumerate(keys)}
    if doubled := [subject for subject in present - expected if subject in expected]:
        subject = doubled[0]
        name = ", ".join(filter(None, subject[: len(_LABELS)]))
        raise sheet.error(
            row_of_key[subject], sheet.table.keys()[0], f"the row of {name} is there twice. Delete one"
        )
    return np.array([row_of_key[subject] for subject in sealed_keys], dtype=int)


def _differ(first: Array, second: Array) -> Array:
    return ~np.isclose(first, second, rtol=1e-9, atol=2e-9, equal_nan=True)


def _refuse_damage(sheet: _Sheet, sealed: Table, unit: str) -> None:
    """Raise if a figure is not the sealed one. The sheet's rows are in the order of the seal."""
    damaged = {name: _differ(sheet.table[name], sealed[name]) for name in ("in_force", "proposed")}
    damaged["concentration"] = ~np.isclose(
        sheet.table["concentration"], sealed["concentration"], rtol=0, atol=1e-4, equal_nan=True
    )
    damaged["length_unit"] = sheet.table["length_unit"] != unit
    for name, is_damaged in damaged.items():
        if is_damaged.any():
            row = int(is_damaged.argmax())
            before = unit if name == "length_unit" else f"{sealed[name][row]:g}".replace("nan", "blank")
            subject = row_name({**sealed, "length_unit": [unit] * len(sealed)}, row)
            problem = (
                f"in the row of {subject}, this was {before}. Perhaps only some columns "
                f"were sorted. {_RESTORE}"
            )
            raise sheet.error(row, name, problem)


def _added_rows(sheet: _Sheet, populations: LabelIndex, waters: Table, unit: str) -> Table:
    """Return the rows that the agency has added. Only their names, lengths, decision and reason count."""
    table = sheet.table
    count = len(table)
    ends = np.column_stack(
        [
            np.nan_to_num(table["length_from"]),
            np.where(np.isnan(table["length_to"]), np.inf, table["length_to"]),
        ]
    )
    for row in range(count):
        for name in _LABELS:
            if name in table and not table[name][row]:
                raise sheet.error(row, name, f"a row that was added needs its {name}")
        if populations.rows_of([table["population"][row]])[0] < 0:
            raise sheet.error(
                row, "population", f"write one of {', '.join(populations.labels)}, with a row for each"
            )
        meals = meals_in(table["decision"][row])
        if meals is None or math.isnan(meals):
            raise sheet.error(row, "decision", "a row that was added needs its meals a month here")
        if not 0 <= ends[row, 0] < ends[row, 1]:
            raise sheet.error(row, "length_to", "this must be more than length_from, which is 0 or more")
        written_unit = unit if ends[row].tolist() == [0, math.inf] else table["length_unit"][row].lower()
        if written_unit not in LENGTH_UNITS:
            raise sheet.error(row, "length_unit", "write in, cm or mm")
        ends[row] = converted(ends[row], written_unit, unit)
    columns = dict(table.items()) | blank_evidence(count)
    columns |= dict.fromkeys(("in_force", "proposed", "published"), np.full(count, np.nan))
    if "site" in table:
        columns["site"] = as_labels(table["site"], waters)
    return Table(
        columns
        | {
            "species": np.where(are_for_all_species(table["species"]), OTHER_SPECIES, table["species"]),
            "population": populations.labels[populations.rows_of(table["population"].tolist())],
            "length_from": ends[:, 0],
            "length_to": ends[:, 1],
            "length_unit": texts([unit] * count),
            "note": texts(["added by the agency"] * count),
        }
    )


def _refuse_overlaps(sheet: _Sheet) -> None:
    table = sheet.table
    sites = table["site"].tolist() if "site" in table else []
    subjects = Subjects(sites, table["species"], table["population"])
    subject = subjects.of_rows(table)
    order = np.lexsort((table["length_from"], subject))
    earlier = order[:-1]
    later = order[1:]
    overlaps = (subject[earlier] == subject[later]) & (
        table["length_from"][later] < table["length_to"][earlier]
    )
    if overlaps.any():
        sealed, added = sorted([earlier[overlaps][0], later[overlaps][0]])
        problem = (
            f"row {sheet.lines[sealed]} is already about {row_name(table, sealed)}. Write the decision there"
        )
        raise sheet.error(added, "species", problem)


def _part(sheet: _Sheet, rows: Array) -> _Sheet:
    return sheet._replace(table=sheet.table[rows], lines=sheet.lines[rows])


def _advice(sheet: _Sheet, sealed: Table, populations: LabelIndex, waters: Table, unit: str) -> Table:
    """Return a sheet of advice in its first order, with the added rows last, and its decisions applied."""
    rows = _rows_in(sheet, sealed, unit)
    written = _part(sheet, rows)
    _refuse_damage(written, sealed, unit)
    added = _part(sheet, np.setdiff1d(np.arange(len(sheet.table)), rows))
    added_table = _added_rows(added, populations, waters, unit)
    warn_of_near_species(added_table, np.unique(written.table["species"]), sheet.file)
    columns = {name: np.append(written.table[name], added_table[name]) for name in added_table}
    columns["change"] = changes(columns["in_force"], columns["proposed"])
    whole = sheet._replace(table=Table(columns), lines=np.append(written.lines, added.lines))
    if len(added_table):
        _refuse_overlaps(whole)

    places = [f"sheet {sheet.name}, row {line}" for line in whole.lines.tolist()]
    table = with_decisions(whole.table, columns["decision"], columns["reason"], places, sheet.file)
    for_all = len(rows) + np.flatnonzero(are_for_all_species(added.table["species"]))
    table = bound_by_all_species(table, for_all, sheet.file)
    typed = written.table["published"]
    is_edited = _differ(typed, sealed["published"]) & _differ(typed, table["published"][: len(rows)])
    if is_edited.any():
        row = int(is_edited.argmax())
        raise written.error(
            row,
            "published",
            f"in the row of {row_name(table, row)}, this was {sealed['published'][row]:g}, "
            "and it follows from the "
            "decision. Put it back, and write the meals under decision",
        )
    return table


def _waters(sheet: _Sheet, rows: Table) -> Table:
    """Return the waters, with those that only added rows name."""
    table = sheet.table
    for name, limit in MOST_DEGREES.items():
        is_off = np.abs(table[name]) > limit
        if is_off.any():
            raise sheet.error(int(is_off.argmax()), name, f"write decimal degrees, from -{limit} to {limit}")
    index = LabelIndex(table["site"], "site")
    names = np.where(table["name"] == "", table["site"], table["name"])
    namesakes = index.rows_of(names.tolist())
    is_swapped = (
        (namesakes >= 0) & (names[namesakes] != names) & (index.rows_of(names[namesakes].tolist()) >= 0)
    )
    if is_swapped.any():
        problem = f"this is the name of another water. Perhaps only some columns were sorted. {_RESTORE}"
        raise sheet.error(int(is_swapped.argmax()), "name", problem)

    unknown = {key(site): site for site in rows["site"][index.rows_of(rows["site"].tolist()) < 0].tolist()}
    added = list(unknown.values())
    for site in added:
        if hint := suggestion(site, table["site"].tolist()):
            warn(f"{sheet.file}: a row was added for {site!r}, which is taken for a new water.{hint}")
    columns = {name: np.append(table[name], np.full(len(added), np.nan)) for name in table.keys()[2:]}
    return Table({"site": texts([*table["site"], *added]), "name": texts([*names, *added]), **columns})


def record_in(grids: Sequence[Grid], files: Sequence[str]) -> AdvisoryRecord:
    """Return the advisory in a workbook's sheets, with its decisions applied."""
    about = _about(grids)
    unit = about["length_unit"]
    sheets = {name: _sheet(grids, name) for name in format.COLUMNS}
    seal = sheets[format.SEAL].table
    if checksum_of(seal, unit) != about["seal"]:
        raise DataError(
            f"{grids[0].file}: the hidden sheet {format.SEAL} or the sheet {format.ABOUT} was "
            "changed, perhaps by "
            f"replacing a text in the whole workbook. {_RESTORE}. A water is renamed on the "
            f"sheet {format.WATERS}, "
            f"and a species on the sheet {format.WORDS}",
            grids[0].file,
        )
    sealed = {name: seal[seal["sheet"] == name] for name in sheets}

    populations = sheets[format.POPULATIONS]
    populations = _part(populations, _rows_in(populations, sealed[format.POPULATIONS], unit))
    if (populations.table["meal_size"] <= 0).any():
        raise populations.error(
            int(np.argmax(populations.table["meal_size"] <= 0)), "meal_size", "write grams"
        )
    _rows_in(sheets[format.WATERS], sealed[format.WATERS], unit)
    _rows_in(sheets[format.EARLIER], sealed[format.EARLIER], unit)
    earlier = sheets[format.EARLIER]
    has_unit = np.isin(earlier.table["length_unit"], LENGTH_UNITS)
    if not has_unit.all():
        raise earlier.error(int(has_unit.argmin()), "length_unit", "write in, cm or mm")
    index = LabelIndex(populations.table["population"], "population")
    waters = sheets[format.WATERS].table
    rows = _advice(sheets[format.ADVICE], sealed[format.ADVICE], index, waters, unit)
    dates = earlier.table["date"].tolist()
    return AdvisoryRecord(
        rows=rows,
        general=_advice(sheets[format.GENERAL], sealed[format.GENERAL], index, waters, unit),
        waters=_waters(sheets[format.WATERS], rows),
        populations=populations.table,
        substances=tuple(value for item, value in sorted(about.items()) if item.startswith("substance ")),
        length_unit=unit,
        policy=_items(sheets[format.POLICY]),
        words={name: text for name, text in _items(sheets[format.WORDS]).items() if text},
        date=about["date"],
        version=about["ndmmf version"],
        earlier_decisions=earlier.table[
            np.array(sorted(range(len(dates)), key=dates.__getitem__, reverse=True), dtype=int)
        ],
        inputs=sheets[format.INPUTS].table,
        unmatched=sheets[format.UNMATCHED].table,
        files=tuple(files),
    )


def record_at(path: str) -> AdvisoryRecord:
    """Return the advisory in a workbook's file."""
    inputs = sources(path)
    return record_in(grids_in(inputs[0]), paths(inputs))
