"""The options of reading. The core takes them from these attributes."""

from __future__ import annotations

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypedDict

from .._base import arguments
from .._base.errors import OptionError
from .._base.options import Options, option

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
    length: str | None
    concentration: str | None
    nondetect: str | None
    detection_limit: str | None
    weight: str | None
    count: str | None
    record_id: str | None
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
    sheet: str | int | None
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


def _sheet(name: str, value: object) -> str | int:
    return value if isinstance(value, str) else arguments.whole(name, value, 1)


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
    length: list[str] | None = option(_column)
    concentration: list[str] | None = option(_column)
    nondetect: list[str] | None = option(_column)
    detection_limit: list[str] | None = option(_column)
    weight: list[str] | None = option(_column)
    count: list[str] | None = option(_column)
    record_id: list[str] | None = option(_column)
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
    sheet: str | int | None = option(_sheet)
    encoding: str | None = option(_encoding)
    decimal: str | None = option(arguments.choice, choices=(".", ","))
    date_order: str | None = option(arguments.choice, choices=("ymd", "mdy", "dmy"))
    threads: int | None = option(arguments.whole, least=1)
    progress: bool = option(arguments.switch, False)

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
