"""How to read one table, with nothing left to guess. The core's `read/recipe.rs` explains the fields."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias, TypedDict

# A column, and the keys of some values in it.
Condition: TypeAlias = "tuple[int, list[str]]"


class Book(dict[str, Any]):
    """The meaning of each text in a column. The core reports those that it lacks."""

    def __init__(self, column: int, meaning: Callable[[str], object], texts: Iterable[str]) -> None:
        self.column, self.meaning = column, meaning
        self.learn(texts)

    def learn(self, texts: Iterable[str]) -> None:
        self.update((text, self.meaning(text)) for text in texts)

    def __eq__(self, other: object) -> bool:
        """Whether the other would give all these texts the same meanings."""
        return isinstance(other, Book) and all(other.meaning(text) == said for text, said in self.items())


class Coded(TypedDict):
    column: int
    meanings: Book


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
    quantitation_limit: dict[str, Any] | None
    nondetect_cells: list[str]
    flag: Coded | None
    further_flags: list[Coded]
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


def coded(column: int, meaning: Callable[[str], object], texts: Iterable[str]) -> Coded:
    return {"column": column, "meanings": Book(column, meaning, texts)}


def books(part: object) -> Iterator[Book]:
    """All those in a recipe."""
    if isinstance(part, Book):
        yield part
    elif isinstance(part, dict | list):
        for value in part.values() if isinstance(part, dict) else part:
            yield from books(value)
