"""An agency's own table of the advice in force, as people wrote it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .._base.errors import DataError, warn
from .._read.grids import Grid, Row
from .decisions import listing
from .meanings import IGNORE, Meanings
from .names import loose_key, words_in
from .phrases import Size, length_in, meals_in, period_in, size_in, unit_in
from .record import OTHER_SPECIES
from .schedules import ANY_SITE

_HEADER_ROWS = 20
# Each role has the headings that stand for it, less any unit, the likeliest first.
_HEADINGS = {
    "site": r"site|(name ?of ?)?(water ?bod(y|ies)|body of water|waters?|lakes?( or river| river)?|location|"
    r"reservoir|river|stream|sites?|station|area)( name| s)?|name",
    "species": r"species|(fish )?species( name| cut)?|common name|fish( name| type)?|(kind|type) of fish",
    "population": r"population|(population|consumer|risk|age) (group|category)|populations|group|audience|"
    r"who|consumers?|people|advice for",
    "length_from": r"((fish )?(length|size) )?(from|min|minimum|lower|low|over)( (length|size))?",
    "length_to": r"((fish )?(length|size) )?(to|max|maximum|upper|high|up to|under)( (length|size))?",
    "length_unit": r"(length|size) units?|units?",
    "size": r"(fish |total |fork )?(lengths?|sizes?)( class| range| of fish| category| limit)?",
    "meals": r"(recommended |consumption |meal |max |maximum |number of )?"
    r"(meals?|servings?|advice|advisory|guidelines?|recommendations?|limit|frequency|consumption)"
    r"( advice| limit| frequency| allowed)?( (per|a))?( (week|month|year))?",
}
_UNIT_SUFFIX = re.compile(r"( in)?( (in|inch|inches|cm|mm))?$")
# Numbers under such a heading are no meals.
_ASIDE_WORDS = frozenset(
    words_in(
        "year years date issued updated ppm ppb hg mercury concentration latitude longitude "
        "lat lon long n id "
        "code number count samples records page acres zone region district caught"
    )
)
_FILLER_WORDS = frozenset(
    words_in(
        "population populations meals meal servings serving per a week month year advice advisory for the"
    )
)
_EVERYONE = re.compile(r"(?:all|everyone|everybody|anyone|any|both|allpeople|allgroups|allconsumers)?")
_ANY_SITE = re.compile(
    r"(?:statewide|provincewide|general)(?:advice|advisory|guidelines?)?|"
    r"(?:all|any)?(?:other|unlisted)(?:water|waterbodie|lake|site)s?|(?:all|any)(?:water|waterbodie|lake|site)s?"
)
_ALL_SPECIES = re.compile(r"(?:all|any|every)(?:fish|species|fishspecies)?")
_OTHER_SPECIES = re.compile(r"(?:all|any)?(?:other|unlisted|remaining)s?(?:fish|species|fishspecies)?")


class Entry(NamedTuple):
    """One piece of advice. A population of None is everyone."""

    site: str
    species: str
    population: str | None
    size: Size
    meals: float
    # "All species" also binds those that have rows of their own, which "all other species" does not.
    is_for_all_species: bool = False
    # The meals are those of the cell to the left, which may have been merged with this blank one.
    is_presumed: bool = False


class _MealsColumn(NamedTuple):
    """A column of meals, with what its heading says of them."""

    number: int
    period: str
    population: str | None = None
    size: Size | None = None


def _role_columns(headings: Sequence[str]) -> dict[str, int]:
    """Return the column of each role. One that has the role's own name wins, and else the first."""
    plain = [_UNIT_SUFFIX.sub("", " ".join(words_in(heading))) for heading in headings]
    columns = {}
    for role, pattern in _HEADINGS.items():
        fitting = [number for number, heading in enumerate(plain) if re.fullmatch(pattern, heading)]
        if fitting:
            columns[role] = min(fitting, key=lambda number: plain[number] != role.replace("_", " "))
    return columns


def population_key(name: str) -> str:
    return "".join(word for word in words_in(name) if word not in _FILLER_WORDS)


def population_named(text: str, populations: Sequence[str]) -> str | None:
    for spelling in (loose_key, population_key):
        named = [name for name in populations if spelling(name) == spelling(text) != ""]
        if len(named) == 1:
            return named[0]
    return None


@dataclass
class _Sheet:
    """One table, whose header has been found."""

    grid: Grid
    header_line: int
    headings: list[str]
    rows: list[Row]
    populations: Sequence[str]
    meanings: Meanings
    roles: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        self.roles = _role_columns([self.meanings.of(heading) for heading in self.headings])
        self._merged: dict[int, dict[int, str]] = {}

    def _written(self, row: Row, column: int) -> str:
        line, cells = row
        text = cells[column].strip() if column < len(cells) else ""
        if not text and column not in self._merged:
            self._merged[column] = self.grid.shown_in(column)
        return text or self._merged[column].get(line, "")

    def _text(self, row: Row, role: str) -> str:
        return self.meanings.of(self._written(row, self.roles[role])) if role in self.roles else ""

    def _ask(self, row: Row, column: int, problem: str, examples: Sequence[str]) -> None:
        self.meanings.ask(
            self.grid.name, row[0], self.headings[column], self._written(row, column), problem, examples
        )

    def _ask_of_heading(self, column: int, problem: str, examples: Sequence[str]) -> None:
        heading = self.headings[column]
        self.meanings.ask(self.grid.name, self.header_line, heading, heading, problem, examples)

    def _holds_meals(self, column: int) -> bool:
        """Return whether a column that has no known heading seems to hold meals."""
        cells = {self.meanings.of(self._written(row, column)) for row in self.rows} - {""}
        figures = {cell: meals_in(cell) for cell in cells}
        meals = [cell for cell, figure in figures.items() if figure is not None and not math.isnan(figure)]
        has_phrases = any(map(str.isalpha, "".join(meals)))
        is_aside = not _ASIDE_WORDS.isdisjoint(set(words_in(self.headings[column])) - _FILLER_WORDS)
        is_aside |= loose_key(self.headings[column]) in _ASIDE_WORDS
        return 2 * len(meals) >= len(cells) > 0 and (has_phrases or not is_aside)

    def meals_columns(self) -> list[_MealsColumn]:
        """Return the one column of meals, or one for each population or for each size."""
        if "meals" in self.roles and "population" in self.roles:
            number = self.roles["meals"]
            return [_MealsColumn(number, period_in(self.meanings.of(self.headings[number])) or "month")]
        columns = []
        for number, written in enumerate(self.headings):
            heading = self.meanings.of(written)
            if heading == IGNORE or number in set(self.roles.values()) - {self.roles.get("meals")}:
                continue
            period = _period_of_meals(heading) or _period_of_meals(written) or "month"
            size = size_in(heading)
            if population := population_named(heading, self.populations):
                columns.append(_MealsColumn(number, period, population))
            elif number == self.roles.get("meals") or (
                heading and _EVERYONE.fullmatch(population_key(heading))
            ):
                if self._holds_meals(number) or number == self.roles.get("meals"):
                    columns.append(_MealsColumn(number, period))
            elif heading and size:
                columns.append(_MealsColumn(number, period, size=size))
            elif "population" not in self.roles and self._holds_meals(number):
                self._ask_of_heading(number, "this is none of the populations", [*self.populations, IGNORE])
        return columns

    def _unit(self, row: Row, column: int, stated: str | None) -> str | None:
        """Return the unit that a cell states, or else its row, or else its heading."""
        heading = self.meanings.of(self.headings[column])
        ends = [
            self.meanings.of(self.headings[self.roles[role]])
            for role in ("length_from", "length_to")
            if role in self.roles
        ]
        unit = (
            stated or unit_in(self._text(row, "length_unit")) or unit_in(heading) or unit_in(" ".join(ends))
        )
        if unit is None:
            examples = [f"{self.headings[column]} ({unit})" for unit in ("in", "cm", "mm")]
            self._ask_of_heading(column, "these lengths have no unit", examples)
        return unit

    def _size(self, row: Row) -> Size | None:
        """Return a row's lengths, or None if they had to be asked about."""
        end_roles = [role for role in ("length_from", "length_to") if role in self.roles]
        if end_roles:
            column = self.roles[end_roles[0]]
            low = length_in(self._text(row, "length_from"), 0)
            high = length_in(self._text(row, "length_to"), math.inf)
            if low is None or high is None or low[0] >= high[0] or len({low[1], high[1]} - {None}) > 1:
                column = self.roles[end_roles[0] if low is None else end_roles[-1]]
                self._ask(row, column, "this is no end of a length class", [])
                return None
            size: Size | None = Size(low[0], high[0], low[1] or high[1])
        elif "size" in self.roles:
            column = self.roles["size"]
            size = size_in(self._text(row, "size"))
        else:
            return Size(0, math.inf, "in")
        if size is None:
            self._ask(row, column, "this size has no lengths", ["over 50 cm", "up to 20 in", "all sizes"])
            return None
        return self._with_unit(row, column, size)

    def _with_unit(self, row: Row, column: int, size: Size) -> Size | None:
        unit = "in" if (size.low, size.high) == (0, math.inf) else self._unit(row, column, size.unit)
        return size._replace(unit=unit) if unit else None

    def _refuse_blank(self, row: Row, role: str, remedy: str) -> None:
        if role in self.roles and not self._text(row, role):
            heading = self.headings[self.roles[role]]
            message = f"{self.grid.name}, line {row[0]}, column {heading!r}: the cell is blank. {remedy}"
            raise DataError(message, self.grid.file, row[0], heading, "")

    def _subject(self, row: Row) -> Entry | None:
        """Return whom and what a row is about, as an entry that still lacks its lengths and meals."""
        self._refuse_blank(
            row, "site", "Name the water on every row, or write 'All waters' for general advice"
        )
        self._refuse_blank(row, "species", "Name the species on every row, or write 'All species'")
        site = self._text(row, "site")
        if _ANY_SITE.fullmatch(loose_key(site)):
            site = ANY_SITE
        species = self._text(row, "species")
        is_for_all = not species or bool(_ALL_SPECIES.fullmatch(loose_key(species)))
        if is_for_all or _OTHER_SPECIES.fullmatch(loose_key(species)):
            species = OTHER_SPECIES
        elif words_in(species)[:1] in (["all"], ["any"], ["other"]) and not self.meanings.has(species):
            self._ask(row, self.roles["species"], "this names no one species", ["All species", OTHER_SPECIES])
            return None
        people = self._text(row, "population")
        population = population_named(people, self.populations)
        if people == IGNORE:
            return None
        if population is None and not _EVERYONE.fullmatch(population_key(people)):
            examples = [*self.populations, "everyone", IGNORE]
            self._ask(row, self.roles["population"], "this is none of the populations", examples)
            return None
        return Entry(site, species, population, Size(0, math.inf, None), math.nan, is_for_all)

    def entries(self, columns: Sequence[_MealsColumn]) -> Iterator[Entry]:
        without_meals = []
        presumed = []
        for row in self.rows:
            cells = [self.meanings.of(self._written(row, column.number)) for column in columns]
            if not any(cells):
                without_meals.append(f"line {row[0]}: {', '.join(filter(None, row[1]))[:80]}")
                continue
            # A table that was made for print repeats its header on every page.
            if [cell.strip() for cell in row[1]] == self.headings:
                continue
            subject = self._subject(row)
            size_of_row = self._size(row)
            on_the_left = math.nan
            for column, cell in zip(columns, cells, strict=True):
                meals = meals_in(cell, column.period)
                size = self._with_unit(row, column.number, column.size) if column.size else size_of_row
                if meals is None:
                    examples = ["do not eat", "1 meal a month", "unrestricted"]
                    self._ask(row, column.number, "this is not understood as meals", examples)
                    continue
                # A cell that is merged with the one to its left reads as blank.
                is_presumed = bool(self.grid.sheet and column.population and not cell and on_the_left >= 0)
                if is_presumed:
                    meals = on_the_left
                    presumed.append(f"line {row[0]}, column {self.headings[column.number]!r}")
                on_the_left = meals
                if subject and size:
                    population = column.population or subject.population
                    yield subject._replace(
                        population=population, size=size, meals=meals, is_presumed=is_presumed
                    )
        if without_meals:
            lines = listing(without_meals)
            warn(f"{self.grid.name}: these rows have no meals, and put no advice in force:{lines}")
        if presumed:
            warn(
                f"{self.grid.name}: these cells are blank or merged, and get no more meals than the one to "
                f"their left. Where there is no advice, write 'no advice':{listing(presumed)}"
            )


def _period_of_meals(heading: str) -> str | None:
    """Return the period that follows "per", "a" or a slash, as in "Children under 15 years, per week"."""
    after = re.findall(
        r"(?:\bper |\ba |/ ?|(?:meal|serving)s? (?!per |a ))([a-z]+)", heading.casefold().replace("_", " ")
    )
    return period_in(" ".join(after))


def _sheet_of(grid: Grid, populations: Sequence[str], meanings: Meanings) -> _Sheet | None:
    """Return a grid under its header, which is the row near the top that names the most roles."""
    top = [_role_columns([meanings.of(cell) for cell in cells]) for _, cells in grid.rows[:_HEADER_ROWS]]
    headers = [at for at, roles in enumerate(top) if {"site", "species"} & roles.keys()]
    if not headers:
        return None
    at = max(headers, key=lambda at: len(top[at]))
    line, cells = grid.rows[at]
    headings = [cell.strip() for cell in cells]
    if {"inforce", "proposed", "decision"} <= set(map(loose_key, headings)):
        raise DataError(
            f"{grid.name}: this is one sheet of an advisory, which cannot be trusted without "
            "the others. Give "
            "the whole workbook as ndmmf wrote it, with its sheets About and Seal",
            grid.file,
        )
    return _Sheet(grid, line, headings, grid.rows[at + 1 :], populations, meanings)


def _refuse_unknown_sites(sheet: _Sheet, entries: Sequence[Entry]) -> None:
    """A table whose column of waters went unrecognised would pass for general advice."""
    figures = {
        (entry.species, entry.population, entry.size, entry.meals) for entry in entries if entry.meals >= 0
    }
    if "site" in sheet.roles or len(figures) == len({figure[:-1] for figure in figures}):
        return
    raise DataError(
        f"{sheet.grid.name}: no column names the waters, yet a species has several rows that "
        "differ. Head that "
        "column 'Water'",
        sheet.grid.file,
    )


def entries_in(grids: Sequence[Grid], populations: Sequence[str], meanings: Meanings) -> list[Entry]:
    """Return the advice in some tables. One that has no column of waters is the general advice."""
    entries: list[Entry] = []
    unread = []
    for grid in grids:
        sheet = None if grid.is_hidden else _sheet_of(grid, populations, meanings)
        columns = sheet.meals_columns() if sheet else []
        if sheet and columns:
            of_sheet = list(sheet.entries(columns))
            _refuse_unknown_sites(sheet, of_sheet)
            entries += of_sheet
        elif grid.rows:
            unread.append(f"{grid.name}, which is hidden" if grid.is_hidden else grid.name)
    meanings.raise_questions()
    needs = (
        "A table needs a header with a column of waters or of species, and one of meals "
        "or one for each population"
    )
    if not entries:
        raise DataError(f"{grids[0].file}: no advice was found in it. {needs}", grids[0].file)
    if unread:
        warn(f"no advice was read from {'; '.join(unread)}. {needs}")
    return entries
