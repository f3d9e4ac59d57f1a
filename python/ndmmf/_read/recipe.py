"""How to read one table, with nothing left to guess. The core's `read/recipe.rs` explains the fields."""

from __future__ import annotations

from typing import Any, TypeAlias, TypedDict

# A condition is a column, and the keys of some values in it.
Condition: TypeAlias = "tuple[int, list[str]]"
# A vocabulary has the texts that a recipe gives meanings to, by column.
Vocabulary: TypeAlias = "dict[int, list[str]]"


class Coded(TypedDict):
    column: int
    # The core reports any text that it meets and that has no meaning here.
    meanings: dict[str, Any]


class Filter(TypedDict):
    wanted: list[Condition]
    refused: list[Condition]


class Recipe(TypedDict, total=False):
    filter: Filter
    copies: list[tuple[int, int]]
    labels: list[dict[str, Any]]
    has_codes: bool
    is_transcoded: bool
    date_order: str | None
    length: list[dict[str, Any]]
    has_zero_lengths: bool
    fills: list[dict[str, Any]]
    result: dict[str, Any] | None
    limit: dict[str, Any] | None
    is_limit_spare: bool
    other_limits: Coded | None
    second_limit: dict[str, Any] | None
    quantitation_limit: dict[str, Any] | None
    nondetect_cells: list[str]
    flag: Coded | None
    further_flags: list[Coded | None]
    bases: dict[str, Any]
    moisture: dict[str, Any]
    weight: int | None
    count: int | None
    record_id: int | None
    marks: dict[str, Any]
    missing_number: float | None
    joining: dict[str, Any] | None
    required: list[int]
    watched: list[dict[str, int | None]]
    finds_repeats: bool
    may_be_aligned: bool
