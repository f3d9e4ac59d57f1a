"""Small files of labels and values: USGS's, the user's two columns, or a table that ndmmf wrote."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator

from ._errors import DataError

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?")
_NO_VALUE = ("", "na", "nan")
# A label may hold any of these, so a line is split at its last. None is white space.
_SEPARATORS = ("\t", ";", ", ", None, ",")


def _text(path: str) -> str:
    try:
        with open(path, "rb") as file:
            content = file.read()
    except OSError as error:
        raise DataError(f"{path}: cannot be read: {error.strerror}. Check the path", path) from None
    for encoding in ("utf-16",) if content[:2] in (b"\xff\xfe", b"\xfe\xff") else ("utf-8-sig", "cp1252"):
        try:
            return content.decode(encoding)
        except UnicodeError:
            continue
    raise DataError(f"{path}: is not text. Save it as CSV (UTF-8)", path)


def _unquoted(field: str) -> str:
    field = field.strip()
    return field[1:-1].replace('""', '"') if len(field) > 1 and field[0] == field[-1] == '"' else field


def _number(path: str, line: int, column: str, value: str) -> float:
    if not _NUMBER.fullmatch(value):
        place = f"{path}, line {line}, column {column}, value {value[:80]!r}"
        raise DataError(f"{place}: not a number. Correct it", path, line, column, value)
    return float(value.replace(",", "."))


def _two_columns(path: str, text: str) -> Iterator[tuple[int, str, str, str]]:
    numbered = enumerate(re.split(r"\r\n|\r|\n", text), 1)
    lines = [(number, line) for number, line in numbered if line.strip(" \t,;\x1a")]
    readings = [[[_unquoted(f) for f in line.rsplit(mark, 1)] for _, line in lines] for mark in _SEPARATORS]
    best = max(
        readings, key=lambda rows: sum(len(row) == 2 and bool(_NUMBER.fullmatch(row[1])) for row in rows)
    )
    for index, ((number, line), fields) in enumerate(zip(lines, best, strict=True)):
        if index == 0 and not re.search(r"\d", line) and fields[-1].lower() not in _NO_VALUE:
            continue
        if len(fields) != 2 or re.fullmatch(r"\S+[\s,;]+[-+]?\d*\.\d+", fields[0]):
            raise DataError(
                f"{path}, line {number}: must be a label and one number, not {line[:80]!r}", path, number
            )
        yield number, fields[0], "2", fields[1]


def _our_table(path: str, text: str) -> Iterator[tuple[int, str, str, str]]:
    rows = csv.DictReader(text.splitlines(keepends=True), restval="cut off")
    try:
        for row in rows:
            yield rows.line_num, row["label"], "estimate", row["estimate"]
    except csv.Error as error:
        raise DataError(f"{path}, line {rows.line_num}: {error}. Fit and write it again", path) from None


def read_pairs(path: str) -> list[tuple[str, float]]:
    text = _text(path)
    is_ours = {"label", "estimate"} <= set(re.split(r"[\r\n]", text, maxsplit=1)[0].split(","))
    pairs = [
        # The apostrophe is the one that keeps a spreadsheet from running the label.
        (re.sub(r"^'(?=[=+@-])", "", label), _number(path, line, column, value))
        for line, label, column, value in (_our_table if is_ours else _two_columns)(path, text)
        if value.lower() not in _NO_VALUE
    ]
    if not pairs:
        raise DataError(f"{path}: has no values. Each line needs a label and a number", path)
    return pairs


def read_sigma(path: str) -> float:
    sigma = _number(path, 1, "1", _text(path).strip())
    if sigma <= 0:
        raise DataError(f"{path}, line 1, value {sigma:g}: sigma must be above 0", path, 1)
    return sigma
