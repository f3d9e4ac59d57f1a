"""An earlier table of meals, in either layout, as it comes back from a spreadsheet."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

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


class _Classes(NamedTuple):
    """Each item is one length class: the row of the file that it is on, its ends in inches, and its meals."""

    rows: Array
    shorter: Floats
    longer: Floats
    meals: Floats


def _opened(source: Source) -> InputTable:
    """Open the table. Any row that names the species may be the header, and the first such sheet is used."""
    options = ReadOptions(species=["species"], site=[], length=[])
    purpose = Purpose(cases=True)
    with reasons.worded_errors():
        try:
            return open_tables(source, options, purpose, (None, None))[0]
        except DataError as error:
            sheets = [
                question.choices[0].value
                for question in error.questions
                if question.option == "sheet" and question.choices
            ]
            if not sheets:
                raise
        return open_tables(source, replace(options, sheet=sheets[:1]), purpose, (None, None))[0]


class _Cells:
    def __init__(self, table: InputTable) -> None:
        self.name = table.name
        self.header = table.header
        columns = list(table.header.columns)
        with reasons.worded_errors():
            self._profiles = Profiles(table.body, table.body.table(columns).excerpt(columns, None))

    def column(self, name: str) -> int:
        columns = self.header.called(name)
        if not columns:
            raise DataError(f"{self.name}: there is no column {name!r}. {_REMEDY}", self.name, column=name)
        return columns[0]

    def labels(self, column: int) -> Array:
        """Return a column's texts, without the apostrophe that kept one from being run as a formula."""
        places, spellings = self._profiles.labels(column)
        labels = [re.sub(r"^'(?=[-=+@])", "", spelling) for spelling in spellings]
        # A blank cell has the place -1, which takes the last item.
        return texts([*labels, ""])[places]

    def refuse(self, column: int, is_wrong: Array, wanted: str) -> None:
        """Raise for the first row that is wrong, if any is."""
        if not is_wrong.any():
            return
        row = is_wrong.argmax()
        line = int(self._profiles.lines[row])
        name = self.header.names[column]
        value = self.labels(column)[row]
        message = f"{place(self.name, line, name, value)}: this is not {wanted}. Correct it"
        raise DataError(message, self.name, line, name, value)

    def numbers(self, column: int, words: dict[str, float], wanted: str) -> Floats:
        """Return a column's numbers, with NaN for a blank. `words` are those that stand for a number."""
        places, spelled = self._profiles.labels(column)
        known = np.array([*(words.get(word.lower(), np.nan) for word in spelled), np.nan])[places]
        numbers = np.where(np.isnan(known), self._profiles.numbers(column), known)
        self.refuse(column, (places >= 0) & ~(numbers >= 0), wanted)
        return numbers

    def meals(self, column: int) -> Floats:
        return self.numbers(column, dict.fromkeys(_NO_MEALS, 0.0), "a number of meals")


def _from_long_layout(cells: _Cells) -> _Classes:
    low = cells.numbers(cells.column("length_from"), {"inf": np.inf}, "a length")
    high = cells.numbers(cells.column("length_to"), {"inf": np.inf}, "a length")
    low = np.nan_to_num(low)
    high = np.where(np.isnan(high), np.inf, high)
    unit_column = cells.column("length_unit")
    units = [unit.lower() for unit in cells.labels(unit_column).tolist()]
    per_inch = np.array([PER_STANDARD[unit] if unit in LENGTH_UNITS else np.nan for unit in units])
    # A class of all sizes needs no unit.
    per_inch = np.where(np.isnan(per_inch) & (low == 0) & np.isinf(high), 1, per_inch)
    cells.refuse(unit_column, np.isnan(per_inch), "in, cm or mm")
    meals = cells.meals(cells.column("meals_per_month"))
    return _Classes(np.arange(len(low)), low / per_inch, high / per_inch, meals)


def _ends_in_inches(heading: re.Match[str]) -> list[float]:
    low, high, unit = heading.groups()
    if not low:
        # The heading is "all sizes".
        return [0, np.inf]
    return [float(end.replace(",", ".")) / PER_STANDARD[unit.lower()] for end in (low, high)]


def _from_wide_layout(cells: _Cells, headings: dict[int, re.Match[str]]) -> _Classes:
    ends = np.array([_ends_in_inches(heading) for heading in headings.values()])
    grid = np.column_stack([cells.meals(column) for column in headings])
    rows, classes = np.nonzero(~np.isnan(grid))
    return _Classes(rows, ends[classes, 0], ends[classes, 1], grid[rows, classes])


def read_advice(previous: object, has_sites: bool) -> Table:
    """Return a table with a row for each length class.

    Its columns are site, species and population, as far as the file has them; shorter and longer, in inches;
    and meals.
    """
    inputs = sources([previous])
    cells = _Cells(_opened(inputs[0]))
    headings = {}
    for column, name in enumerate(cells.header.names):
        if heading := _CLASS.fullmatch(name):
            headings[column] = heading
    is_wide = headings and not cells.header.called("meals_per_month")
    classes = _from_wide_layout(cells, headings) if is_wide else _from_long_layout(cells)
    names = ["site", "species"] if has_sites else ["species"]
    if cells.header.called("population"):
        names.append("population")
    if not has_sites and cells.header.called("site"):
        raise DataError(
            f"{cells.name}: this is advice for sites, and not for waters never sampled. Give the earlier "
            "regional table",
            cells.name,
        )
    labels = {name: cells.labels(cells.column(name))[classes.rows] for name in names}
    table = Table(labels | {"shorter": classes.shorter, "longer": classes.longer, "meals": classes.meals})
    return with_protected_files(paths(inputs), table[table["species"] != ""])
