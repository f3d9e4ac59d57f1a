"""The option `where`: a mapping of columns to their values, or a list of comparisons."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import TypeAlias

from ..._base import arguments
from ..._base.errors import OptionError
from ..._base.notices import Notice, remedy
from ..._base.text import quoted
from ..._core import label_key
from ..header import Header
from ..sources.tables import InputTable
from .doubts import absent_values, undecided_in
from .matching import ColumnMatcher, Conventions, is_matched_by_spelling, keys_of
from .parsing import OPERATORS, Comparison, comparisons_in, has_operator, written

Where: TypeAlias = "dict[str, list[str]] | list[str]"
_MOST_LISTED = 20


def checked_values(name: str, value: Mapping[object, object]) -> dict[str, list[str]]:
    values = {
        arguments.text(name, column): arguments.text_list(name, texts) for column, texts in value.items()
    }
    if not all(values.values()):
        raise OptionError(f"{name} must name a column and a value, as in {{'Test': 'TL'}}, not {value!r}")
    return values


def equalities_among(comparisons: Sequence[Comparison]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for comparison in comparisons:
        if comparison.operator == "=":
            values.setdefault(comparison.name, []).append(comparison.value)
    return values


def checked_where(name: str, value: object) -> Where:
    """Return the conditions as a mapping, if they are all plain equalities."""
    if isinstance(value, Mapping):
        return checked_values(name, value)
    texts = arguments.text_list(name, value)
    for text in texts:
        if not has_operator(text):
            raise OptionError(
                f"{name} takes conditions such as Analyte=Mercury or Year>=2016, not {text!r}. The "
                f"comparisons are {' '.join(OPERATORS)}, and a shell needs quotes around those with < or >"
            )
    comparisons = comparisons_of(texts, [])
    # What a semicolon means is not known until the header is.
    if any(";" in text for text in texts) or any(other.operator != "=" for other in comparisons):
        return texts
    return equalities_among(comparisons)


def comparisons_of(where: Where | None, headers: Sequence[Header]) -> list[Comparison]:
    if isinstance(where, dict):
        return [Comparison(name, "=", value) for name, values in where.items() for value in values]
    return [comparison for text in where or () for comparison in comparisons_in(text, headers)]


def with_equality(where: Where | None, name: str, value: str) -> Mapping[str, object] | list[str]:
    """Return the `where` that keeps the user's own conditions, and adds one."""
    if isinstance(where, list):
        return [*where, str(Comparison(name, "=", value))]
    return {**(where or {}), name: value}


def keys_meeting(
    table: InputTable, column: int, comparisons: Sequence[Comparison], conventions: Conventions
) -> list[str]:
    """Return the keys of the cells of a column that meet some comparisons."""
    if all(
        comparison.operator == "=" and is_matched_by_spelling(table, column, comparison.value)
        for comparison in comparisons
    ):
        return [key for comparison in comparisons for key in keys_of(comparison.value)]
    matcher = ColumnMatcher(table, column, conventions)
    return [label_key(matcher.cells.texts[code]) for code in matcher.meeting(comparisons).tolist()]


def by_column(header: Header, comparisons: Sequence[Comparison]) -> dict[int, list[Comparison]]:
    """Return the comparisons on each column. Every name must be that of a column."""
    columns: dict[int, list[Comparison]] = {}
    for comparison in comparisons:
        columns.setdefault(header.called(comparison.name)[0], []).append(comparison)
    return columns


def undecided_warnings(
    table: InputTable, comparisons: Sequence[Comparison], conventions: Conventions, units_line: int | None
) -> list[Notice]:
    """Return a warning for each comparison that passes rows over only because it cannot tell."""
    columns = by_column(table.header, comparisons)
    matcher_of = cache(partial(ColumnMatcher, table, conventions=conventions))
    advice = "To keep such rows, set their cells with {corrections}, or give the {date_order} of dates"
    return [
        Notice(f"{table.name}: {undecided.subject} passed over because {undecided.reason}", remedy(advice))
        for undecided in undecided_in(table, columns, matcher_of, units_line)
    ]


def absent_value_warnings(
    tables: Sequence[InputTable], where: Where | None, conventions: Conventions
) -> list[Notice]:
    """Return a warning if some values of != or of a list are in no cell, and so have no effect."""

    @cache
    def matchers_of(name: str) -> list[ColumnMatcher]:
        return [
            ColumnMatcher(table, column, conventions)
            for table in tables
            for column in table.header.called(name)
        ]

    statements = absent_values(comparisons_of(where, [table.header for table in tables]), matchers_of)
    if not statements:
        return []
    if len(statements) > _MOST_LISTED:
        statements = [*statements[:_MOST_LISTED], f"and {len(statements) - _MOST_LISTED:,} more"]
    return [Notice("; ".join(statements), remedy("Check the spelling in {where}"))]


def nothing_kept_warning(table_name: str, comparisons: Sequence[Comparison], rows: int) -> Notice:
    conditions = quoted(written(comparisons))
    seen = f"{table_name}: none of its {rows:,} rows meets {conditions}, so nothing of it is used"
    return Notice(seen, remedy("Check the conditions in {where}"))
