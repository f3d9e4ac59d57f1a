"""The options of reading. The core takes them from these attributes."""

from __future__ import annotations

import codecs
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

from .._base import arguments
from .._base.errors import OptionError
from .._base.files import PathLike, as_path
from .._base.options import Options, option
from .settings import read_settings

if TYPE_CHECKING:
    from typing_extensions import Self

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
_EXCLUSIVE = (("weight", "count"), ("event", "site"), ("event", "date"), ("fixed_width", "separator"))


class ReadKeywords(TypedDict, total=False):
    """The fields of `ReadOptions` as callers may spell them, for editors and type checkers."""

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
    analyte: str | None
    settings: PathLike | None
    length_unit: str | None
    concentration_unit: str | None
    response_unit: str | None
    where: Mapping[str, object] | None
    on_invalid: str | None
    nondetect_codes: str | Sequence[str] | None
    detect_codes: str | Sequence[str] | None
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
    if len(names := _columns(name, value)) > 1:
        raise OptionError(f"{name} takes one column, not {names!r}")
    return names


def _where(name: str, value: object) -> dict[str, list[str]]:
    if not isinstance(value, Mapping):
        raise OptionError(f"{name} must map columns to values, as in {{'Analyte': 'Mercury'}}, not {value!r}")
    kept = {arguments.text(name, key): arguments.text_list(name, wanted) for key, wanted in value.items()}
    # True is 1 in a column of numbers, and 1 is true in one of booleans.
    digits = {"True": "1", "False": "0", "1": "True", "0": "False"}
    return {
        column: list(dict.fromkeys(texts + [digits[t] for t in texts if t in digits]))
        for column, texts in kept.items()
    }


def _quantity(name: str, value: object, most: int = 1) -> list[str] | dict[str, list[str]]:
    """The columns that hold it or, in a long table, the rows."""
    if isinstance(value, Mapping):
        if not (rows := _where(name, value)) or not all(rows.values()):
            raise OptionError(f"{name} must name a column and a value, as in {{'Test': 'TL'}}, not {value!r}")
        return rows
    if len(names := _columns(name, value)) > most:
        raise OptionError(
            f"{name} takes one column{', or the two ends of a range' * (most > 1)}, not {names!r}"
        )
    return names


def _moisture(name: str, value: object) -> list[str] | dict[str, list[str]] | float:
    if not isinstance(value, Real):
        return _quantity(name, value)
    if isinstance(value, bool) or not 1 <= float(value) < 100:
        raise OptionError(f"{name} is the percentage of water, such as 78, or a column, not {value!r}")
    return float(value)


def _analyte(name: str, value: object) -> str:
    if not (analyte := arguments.text(name, value).strip()):
        raise OptionError(f"{name} must name a substance, such as 'PCB'")
    return analyte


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


@dataclass(frozen=True, eq=False, repr=False)
class ReadOptions(Options):
    """How to read the data. A role's empty list says that no column has it."""

    species: list[str] | None = option(_columns)
    cut: list[str] | None = option(_column)
    event: list[str] | None = option(_columns)
    site: list[str] | None = option(_columns)
    date: list[str] | None = option(_column)
    length: list[str] | dict[str, list[str]] | None = option(_quantity, most=2)
    concentration: list[str] | dict[str, list[str]] | None = option(_quantity)
    nondetect: list[str] | None = option(_column)
    detection_limit: list[str] | None = option(_column)
    weight: list[str] | None = option(_column)
    count: list[str] | None = option(_column)
    record_id: list[str] | None = option(_column)
    sample: list[str] | None = option(_columns)
    fish: list[str] | None = option(_column)
    moisture: list[str] | dict[str, list[str]] | float | None = option(_moisture)
    value: list[str] | None = option(_column)
    analyte: str | None = option(_analyte)
    settings: str | None = option(_path)
    length_unit: str | None = option(arguments.unit, units=arguments.LENGTH_UNITS)
    concentration_unit: str | None = option(arguments.unit, units=arguments.CONCENTRATION_UNITS)
    response_unit: str = option(arguments.unit, "ppb", units=arguments.CONCENTRATION_UNITS)
    where: dict[str, list[str]] | None = option(_where)
    on_invalid: str = option(arguments.choice, "error", choices=("error", "skip"))
    nondetect_codes: Sequence[str] = option(arguments.text_list, ())
    detect_codes: Sequence[str] = option(arguments.text_list, ())
    separator: str | None = option(_separator)
    fixed_width: dict[str, list[int]] | None = option(_positions)
    skip_rows: int = option(arguments.whole, 0, least=0)
    sheet: Sequence[str | int] = option(_sheets, ())
    encoding: str | None = option(_encoding)
    decimal: str | None = option(arguments.choice, choices=(".", ","))
    date_order: str | None = option(arguments.choice, choices=("ymd", "mdy", "dmy"))
    threads: int | None = option(arguments.whole, least=1)
    progress: bool = option(arguments.switch, False)

    @classmethod
    def gathered(cls, given: Mapping[str, object], unused: Collection[str] = ()) -> Self:
        """From a caller's keywords and their settings file, less its `unused` options."""
        own = cls.checked(given)
        if own.settings is None:
            return own
        said = {name: value for name, value in given.items() if value is not None}
        pairs = (*_EXCLUSIVE, *(pair[::-1] for pair in _EXCLUSIVE))
        overruled = {*unused, *(second for first, second in pairs if getattr(own, first))}
        saved = {name: value for name, value in read_settings(own.settings).items() if name not in overruled}
        try:
            return cls.checked(saved | said)
        except OptionError as error:
            raise OptionError(f"{own.settings}: {error}") from None

    def check_together(self) -> None:
        for first, second in _EXCLUSIVE:
            if getattr(self, first) and getattr(self, second):
                raise OptionError(f"give either {first} or {second}, not both")
        for code in set(map(str.casefold, self.nondetect_codes)) & set(map(str.casefold, self.detect_codes)):
            raise OptionError(f"the code {code!r} is in both nondetect_codes and detect_codes")


class Purpose(NamedTuple):
    """What the package itself wants of a reading."""

    # Go on past whatever would stop a fit, and list it.
    survey: bool = False
    keep_records: bool = False
    # The rows are fish to predict.
    cases: bool = False
    assumed_length_unit: str | None = "in"
