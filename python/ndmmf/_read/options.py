"""The options of reading. The command line makes its flags from these."""

from __future__ import annotations

import codecs
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypedDict

from .._base import arguments
from .._base.arguments import CONCENTRATION_UNITS, LENGTH_UNITS
from .._base.errors import OptionError
from .._base.files import PathLike, as_path
from .._base.options import Flag, Options, option
from .conditions.matching import Conventions
from .conditions.where import Where, checked_values, checked_where
from .corrections.table import Corrections
from .knowledge.units import GRAMS
from .settings import read_settings
from .spelling import unit_of
from .waters import Waters

if TYPE_CHECKING:
    from typing_extensions import Self

    from .._base.inputs import OneTable

_Quantity: TypeAlias = "list[str] | dict[str, list[str]]"
_SEPARATORS = {"comma": ",", "tab": "\t", "\\t": "\t", "semicolon": ";", "pipe": "|", "space": " "}
# The core knows encodings by the names that browsers use. These are Python's that differ.
_BROWSER_NAMES = {
    "utf-8-sig": "utf-8",
    "utf-16-le": "utf-16le",
    "utf-16-be": "utf-16be",
    "cp874": "windows-874",
    "cp932": "shift_jis",
    "cp949": "euc-kr",
    "cp950": "big5",
    "mac-roman": "macintosh",
    "mac-cyrillic": "x-mac-cyrillic",
    "iso2022_jp": "iso-2022-jp",
}
_MOST_FILLS = 8
EXCLUSIVE = (
    ("weight", "count"),
    ("event", "site"),
    ("event", "date"),
    ("fixed_width", "separator"),
    ("fixed_width", "header"),
)


class ReadKeywords(TypedDict, total=False):
    """These are the fields of `ReadOptions` as callers may spell them, for editors and type checkers."""

    species: str | Sequence[str] | None
    cut: str | None
    event: str | Sequence[str] | None
    site: str | Sequence[str] | None
    date: str | None
    length: str | Sequence[str] | Mapping[str, object] | None
    concentration: str | Mapping[str, object] | None
    nondetect: str | None
    detection_limit: str | None
    weight: str | None
    count: str | None
    record_id: str | None
    sample: str | Sequence[str] | None
    fish: str | None
    moisture: str | float | Mapping[str, object] | None
    value: str | None
    mass: str | None
    latitude: str | None
    longitude: str | None
    fill_length: str | Sequence[str] | None
    mass_unit: str | None
    analyte: str | None
    settings: PathLike | None
    length_unit: str | None
    concentration_unit: str | None
    response_unit: str | None
    where: Mapping[str, object] | str | Sequence[str] | None
    corrections: OneTable | None
    waters: OneTable | None
    on_invalid: str | None
    nondetect_codes: str | Sequence[str] | None
    detect_codes: str | Sequence[str] | None
    header: Sequence[str] | None
    separator: str | None
    fixed_width: Mapping[str, tuple[int, int]] | None
    skip_rows: int | None
    sheet: str | int | Sequence[str | int] | None
    encoding: str | None
    decimal: str | None
    date_order: str | None
    threads: int | None
    progress: bool | None


def _columns(name: str, value: object) -> list[str]:
    return [column for column in arguments.text_list(name, value) if column]


def _column(name: str, value: object) -> list[str]:
    names = _columns(name, value)
    if len(names) > 1:
        raise OptionError(f"{name} takes one column, not {names!r}")
    return names


def _quantity(name: str, value: object, most: int = 1) -> list[str] | dict[str, list[str]]:
    """Return the columns that hold a quantity or, in a long table, the conditions on its rows."""
    if isinstance(value, Mapping):
        rows = checked_values(name, value)
        if not rows:
            raise OptionError(f"{name} must name a column and a value, as in {{'Test': 'TL'}}, not {value!r}")
        return rows
    names = _columns(name, value)
    if len(names) > most:
        allowed = "one column, or two" if most > 1 else "one column"
        raise OptionError(f"{name} takes {allowed}, not {names!r}")
    return names


def _moisture(name: str, value: object) -> list[str] | dict[str, list[str]] | float:
    if not isinstance(value, Real):
        return _quantity(name, value)
    if isinstance(value, bool) or not 1 <= float(value) < 100:
        raise OptionError(f"{name} is the percentage of water, such as 78, or a column, not {value!r}")
    return float(value)


def _analyte(name: str, value: object) -> str:
    analyte = arguments.text(name, value).strip()
    if not analyte:
        raise OptionError(f"{name} must name a substance, such as 'PCB'")
    return analyte


def _header(name: str, value: object) -> list[str]:
    names = [column.strip() for column in arguments.text_list(name, value)]
    if len(names) < 2 or not any(names):
        raise OptionError(
            f"{name} must list a name for each column, as in ['species', 'site'], not {value!r}"
        )
    return names


def _separator(name: str, value: object) -> str:
    separator = arguments.text(name, value)
    separator = _SEPARATORS.get(separator.lower(), separator)
    if len(separator) != 1 or not separator.isascii() or separator.isalnum() or separator in '"\r\n\0':
        raise OptionError(f"{name} must be one character such as ',', or tab or space, not {value!r}")
    return separator


def _positions(name: str, value: object) -> dict[str, list[int]]:
    if not isinstance(value, Mapping) or not all(arguments.is_sequence(span) for span in value.values()):
        raise OptionError(f"{name} must map names to (first, last) positions, as in {{'species': (1, 3)}}")
    spans = {
        arguments.text(name, column): [arguments.whole(f"a position in {name}", end, 1) for end in span]
        for column, span in value.items()
    }
    reached = 0
    for column, span in sorted(spans.items(), key=lambda item: item[1]):
        if len(span) != 2 or not reached < span[0] <= span[1]:
            raise OptionError(
                f"in {name}, {column!r} has {span}. Give each column's first and last character, counted "
                "from 1 and both included, without overlap"
            )
        reached = span[1]
    return spans


def _sheets(name: str, value: Any) -> list[str | int]:
    several = value if arguments.is_sequence(value) else [value]
    sheets = [sheet if isinstance(sheet, str) else arguments.whole(name, sheet, 1) for sheet in several]
    if len(set(sheets)) < len(sheets):
        raise OptionError(f"{name} names a sheet twice, which would count its records twice: {sheets!r}")
    return sheets


def _path(name: str, value: object) -> str:
    return os.path.abspath(as_path(value, name))


def _encoding(name: str, value: object) -> str:
    given = arguments.text(name, value).strip()
    try:
        known = codecs.lookup(given).name
    except (LookupError, ValueError):
        return given
    return _BROWSER_NAMES.get(known, known)


def checked_unit(name: str, value: object, units: Collection[str]) -> str:
    """Return the short name of a unit that is given in any usual spelling."""
    unit = unit_of(value) if isinstance(value, str) else None
    return arguments.choice(name, unit if unit in units else value, units)


def _role(check: Callable[..., object], about: str, **limits: object) -> Any:
    return option(check, None, Flag("columns", "NAME", about, repeats=True), **limits)


def _other(
    check: Callable[..., object],
    default: object,
    value: str,
    about: str,
    repeats: bool = False,
    **limits: object,
) -> Any:
    return option(check, default, Flag("reading", value, about, repeats), **limits)


@dataclass(frozen=True, eq=False, repr=False)
class ReadOptions(Options):
    """These options say how to read the data. A role's empty list says that no column has it."""

    species: list[str] | None = _role(_columns, "the species; repeat the flag to join columns")
    cut: list[str] | None = _role(_column, "the cut or tissue, which joins the species")
    event: list[str] | None = _role(_columns, "the sampling event; repeat the flag to join columns")
    site: list[str] | None = _role(_columns, "the site, which with the year of --date makes the event")
    date: list[str] | None = _role(_column, "the date or year")
    length: _Quantity | None = _role(
        _quantity,
        "the fish's length; twice for a range, or for whichever is filled; in a long table COLUMN=VALUE",
        most=2,
    )
    concentration: _Quantity | None = _role(_quantity, "the concentration; in a long table COLUMN=VALUE")
    nondetect: list[str] | None = _role(_column, "the non-detect flag")
    detection_limit: list[str] | None = _role(_column, "the detection limit")
    weight: list[str] | None = _role(_column, "the statistical weight (not body mass)")
    count: list[str] | None = _role(_column, "the number of fish in a composite sample")
    record_id: list[str] | None = _role(_column, "the record's ID")
    sample: list[str] | None = _role(
        _columns, "the key of an analysed sample, whose rows become one record; A=B for two names; may repeat"
    )
    fish: list[str] | None = _role(_column, "what tells a sample's fish apart (default: their lengths)")
    moisture: _Quantity | float | None = _role(
        _moisture, "percent water, a column or one number: converts dry weight to wet"
    )
    value: list[str] | None = _role(_column, "the numbers of a long table")
    mass: list[str] | None = _role(_column, "the body mass, which settles or checks the length's unit")
    latitude: list[str] | None = _role(_column, "in decimal degrees")
    longitude: list[str] | None = _role(_column, "in decimal degrees")
    fill_length: list[str] | None = _role(
        _columns, "another length, or mass, to estimate a missing length from; may repeat, the best first"
    )
    analyte: str | None = _other(_analyte, None, "NAME", "the substance, if it is not mercury")
    settings: str | None = _other(_path, None, "FILE", "a TOML file of options; flags given beside it win")
    length_unit: str | None = _other(
        checked_unit, None, "UNIT", "in, cm or mm (default: from the header, else in)", units=LENGTH_UNITS
    )
    concentration_unit: str | None = _other(
        checked_unit,
        None,
        "UNIT",
        "ppm or ppb (default: from the header, else ppm)",
        units=CONCENTRATION_UNITS,
    )
    mass_unit: str | None = _other(
        arguments.choice, None, "UNIT", "g, kg, lb or oz (default: from the header)", choices=tuple(GRAMS)
    )
    response_unit: str = _other(
        checked_unit,
        "ppb",
        "UNIT",
        "the unit of C in ln(C + 1): ppb (default) or ppm",
        units=CONCENTRATION_UNITS,
    )
    where: Where | None = _other(
        checked_where, None, "CONDITION", 'read only such rows, as in "Year>=2016"; may repeat', True
    )
    corrections: Corrections | None = _other(
        Corrections.checked, None, "FILE", "a table of cells to set, and records to exclude or confirm"
    )
    waters: Waters | None = _other(Waters.checked, None, "FILE", "a table of sites' names and coordinates")
    on_invalid: str = _other(
        arguments.choice,
        "error",
        "",
        "stop at invalid values (default), or list them and go on",
        choices=("error", "skip"),
    )
    nondetect_codes: Sequence[str] = _other(
        arguments.text_list, (), "A,B", "more flags that mean a non-detect", True
    )
    detect_codes: Sequence[str] = _other(
        arguments.text_list, (), "A,B", "more flags that mean a detect", True
    )
    header: list[str] | None = _other(
        _header, None, "A,B", "names for the columns of a file that has none", True
    )
    separator: str | None = _other(_separator, None, "CHAR", "one character, or tab or space")
    fixed_width: dict[str, list[int]] | None = _other(
        _positions, None, "NAME=FIRST-LAST,...", "column positions, from 1"
    )
    skip_rows: int = _other(arguments.whole, 0, "N", "lines to pass over at the top", least=0)
    sheet: Sequence[str | int] = _other(
        _sheets, (), "NAME", "the workbook's sheet, by name or number from 1; may repeat", True
    )
    encoding: str | None = _other(_encoding, None, "NAME", "such as cp1250")
    decimal: str | None = _other(
        arguments.choice, None, "MARK", 'the decimal mark, "." or ","', choices=(".", ",")
    )
    date_order: str | None = _other(
        arguments.choice, None, "", "for dates with two-digit years", choices=("ymd", "mdy", "dmy")
    )
    threads: int | None = option(arguments.whole, None, Flag("running", "N", "default: all cores"), least=1)
    progress: bool = option(
        arguments.switch, False, Flag("running", "", "show a bar on long work (default: on a terminal)")
    )

    @classmethod
    def gathered(cls, given: Mapping[str, object], unused: Collection[str] = ()) -> Self:
        """Make the options from a caller's keywords and their settings file, less its `unused` options."""
        direct = cls.checked(given)
        if direct.settings is None:
            return direct
        keywords = {name: value for name, value in given.items() if value is not None}
        overruled = set(unused)
        for first, second in EXCLUSIVE:
            if getattr(direct, first):
                overruled.add(second)
            if getattr(direct, second):
                overruled.add(first)
        saved = {
            name: value for name, value in read_settings(direct.settings).items() if name not in overruled
        }
        try:
            return cls.checked(saved | keywords)
        except OptionError as error:
            raise OptionError(f"{direct.settings}: {error}") from None

    @property
    def files(self) -> list[str]:
        """The files that the options were read from, which no output may overwrite."""
        paths = [self.settings, *(table.path for table in (self.corrections, self.waters) if table)]
        return [path for path in paths if path]

    @property
    def conventions(self) -> Conventions:
        labels = (self.record_id, self.sample, self.fish, self.site, self.event, self.species)
        label_names = [name for names in labels for name in names or ()]
        return Conventions(self.date or (), label_names, self.date_order, self.decimal)

    def check_together(self) -> None:
        for first, second in EXCLUSIVE:
            if getattr(self, first) and getattr(self, second):
                raise OptionError(f"give either {first} or {second}, not both")
        if self.fill_length and self.length == []:
            raise OptionError(
                "fill_length needs some lengths to learn from, and length says that there are none"
            )
        if len(self.fill_length or ()) > _MOST_FILLS:
            raise OptionError(f"fill_length takes at most {_MOST_FILLS} columns")
        in_both = set(map(str.casefold, self.nondetect_codes)) & set(map(str.casefold, self.detect_codes))
        if in_both:
            raise OptionError(f"the code {min(in_both)!r} is in both nondetect_codes and detect_codes")


ROLES = tuple(entry.name for entry in fields(ReadOptions) if entry.metadata["flag"].group == "columns")


class Purpose(NamedTuple):
    """A purpose is what the package itself wants of a reading."""

    # A survey goes on past whatever would stop a fit, and lists it.
    survey: bool = False
    keep_records: bool = False
    # If this is true, the rows are fish to predict.
    cases: bool = False
    # The pooled model can do without lengths, if no column could hold them.
    needs_lengths: bool = True
    assumed_length_unit: str | None = "in"
