"""An earlier table of meals, in either layout, as it comes back from a spreadsheet."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from .._base.arguments import LENGTH_UNITS, PER_STANDARD
from .._base.errors import DataError
from .._base.table import Array, Floats, Table, texts, with_protected_files
from .opening import open_tables
from .options import Purpose, ReadOptions
from .profiles import Profiles
from .sources import Source, paths, sources
from .sources.tables import InputTable
from .wording import place, reasons

_CLASS = re.compile(r"\s*([\d.,]+) *[-\u2013] *([\d.,]+) *(in|cm|mm)\s*|\s*all sizes\s*", re.IGNORECASE)
_NO_MEALS = ("do not eat", "dne")
_REMEDY = "Give the table that meals wrote, with its own headers"


def _opened(source: Source) -> InputTable:
    """Any row with a column of species may be the header, and the first such sheet is the table."""
    options, purpose = ReadOptions(species=["species"], site=[], length=[]), Purpose(cases=True)
    with reasons.worded_errors():
        try:
            return open_tables(source, options, purpose, (None, None))[0]
        except DataError as error:
            if not (
                sheets := [q.choices[0].value for q in error.questions if q.option == "sheet" and q.choices]
            ):
                raise
        return open_tables(source, replace(options, sheet=sheets[:1]), purpose, (None, None))[0]


class _Cells:
    def __init__(self, table: InputTable) -> None:
        self.name, self.header, columns = table.name, table.header, list(table.header.columns)
        with reasons.worded_errors():
            self._profiles = Profiles(table.body, table.body.table(columns).excerpt(columns, None))

    def column(self, name: str) -> int:
        if not (found := self.header.called(name)):
            raise DataError(f"{self.name}: there is no column {name!r}. {_REMEDY}", self.name, column=name)
        return found[0]

    def labels(self, column: int) -> Array:
        """Without the apostrophe that kept a text from being run as a formula."""
        places, words = self._profiles.labels(column)
        return texts([*(re.sub(r"^'(?=[-=+@])", "", word) for word in words), ""])[places]

    def refuse(self, column: int, is_wrong: Array, wanted: str) -> None:
        for row in np.flatnonzero(is_wrong)[:1]:
            line, name, value = (
                int(self._profiles.lines[row]),
                self.header.names[column],
                self.labels(column)[row],
            )
            raise DataError(
                f"{place(self.name, line, name, value)}: this is not {wanted}. Correct it",
                self.name,
                line,
                name,
                value,
            )

    def numbers(self, column: int, words: dict[str, float], wanted: str) -> Floats:
        places, spelled = self._profiles.labels(column)
        known = np.array([*(words.get(word.lower(), np.nan) for word in spelled), np.nan])[places]
        numbers = np.where(np.isnan(known), self._profiles.numbers(column), known)
        self.refuse(column, (places >= 0) & ~(numbers >= 0), wanted)
        return numbers

    def meals(self, column: int) -> Floats:
        return self.numbers(column, dict.fromkeys(_NO_MEALS, 0.0), "a number of meals")


def _long(cells: _Cells) -> tuple[Array, list[Floats]]:
    low, high = (
        cells.numbers(cells.column(name), {"inf": np.inf}, "a length")
        for name in ("length_from", "length_to")
    )
    low, high = np.nan_to_num(low), np.where(np.isnan(high), np.inf, high)
    units = cells.labels(column := cells.column("length_unit"))
    per_inch = np.array(
        [PER_STANDARD[unit.lower()] if unit.lower() in LENGTH_UNITS else np.nan for unit in units.tolist()]
    )
    per_inch = np.where(np.isnan(per_inch) & (low == 0) & np.isinf(high), 1, per_inch)
    cells.refuse(column, np.isnan(per_inch), "in, cm or mm")
    return np.arange(len(low)), [
        low / per_inch,
        high / per_inch,
        cells.meals(cells.column("meals_per_month")),
    ]


def _wide(cells: _Cells, classes: dict[int, re.Match[str]]) -> tuple[Array, list[Floats]]:
    ends = np.array(
        [
            [float(end.replace(",", ".")) / PER_STANDARD[found[3].lower()] for end in found.group(1, 2)]
            if found[1]
            else [0, np.inf]
            for found in classes.values()
        ]
    )
    grid = np.column_stack([cells.meals(column) for column in classes])
    rows, at = np.nonzero(~np.isnan(grid))
    return rows, [ends[at, 0], ends[at, 1], grid[rows, at]]


def read_advice(previous: object, has_sites: bool) -> Table:
    """site, species and population as far as it has them; shorter and longer, in inches; and meals."""
    (source,) = inputs = sources([previous])
    cells = _Cells(_opened(source))
    classes = {
        column: found for column, name in enumerate(cells.header.names) if (found := _CLASS.fullmatch(name))
    }
    rows, numbers = (
        _wide(cells, classes) if classes and not cells.header.called("meals_per_month") else _long(cells)
    )
    names = ["site"] * has_sites + ["species"] + ["population"] * bool(cells.header.called("population"))
    if not has_sites and cells.header.called("site"):
        raise DataError(
            f"{cells.name}: this is advice for sites, and not for waters never sampled. Give the earlier "
            "regional table",
            cells.name,
        )
    labels = {name: cells.labels(cells.column(name))[rows] for name in names}
    table = Table(labels | dict(zip(("shorter", "longer", "meals"), numbers, strict=True)))
    return with_protected_files(paths(inputs), table[table["species"] != ""])
