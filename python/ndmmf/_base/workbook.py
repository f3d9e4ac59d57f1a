"""Columns as an xlsx workbook."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping
from typing import Any

from .errors import DataError

_MOST_ROWS = 1_048_576
_LONGEST_TEXT = 32_767
_WIDEST = 60


def _write_sheet(book: Any, name: str, columns: Mapping[str, list[Any]], path: str) -> None:
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    size = len(next(iter(columns.values()), ()))
    if size >= _MOST_ROWS or len(columns) > 16_384:
        raise DataError(
            f"{path}: a sheet cannot hold {size:,} rows of {len(columns):,} columns. Write CSV", path
        )
    for place, (heading, values) in enumerate(columns.items()):
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        if longest > _LONGEST_TEXT:
            raise DataError(
                f"{path}: {heading!r} has a text too long for a cell. Write CSV", path, column=heading
            )
        sheet.set_column(place, place, min(max(longest, len(heading), 6) + 2, _WIDEST))
        sheet.write_string(0, place, heading, bold)
    for row, values in enumerate(map(list, zip(*columns.values(), strict=True)), 1):
        for place, value in enumerate(values):
            if isinstance(value, bool):
                sheet.write_boolean(row, place, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(row, place, value)
            elif value == value and value not in ("", None):
                text = str(value)
                # The library would take such a text for its own markup.
                if text.startswith("<r>") and text.endswith("</r>"):
                    sheet.write_rich_string(row, place, text[:1], text[1:2], text[2:])
                else:
                    sheet.write_string(row, place, text)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def workbook(sheets: Mapping[str, Mapping[str, list[Any]]], path: str) -> bytes:
    """Text stays text: none of it becomes a formula, a link, a number or a date."""
    # Most runs write no workbook, and would pay for the import.
    from xlsxwriter import Workbook

    content = io.BytesIO()
    book = Workbook(content, {"in_memory": True})
    for name, columns in sheets.items():
        _write_sheet(book, name, columns, path)
    book.close()
    return content.getvalue()
