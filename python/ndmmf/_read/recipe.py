"""How to read one table, with nothing left to guess. The core's `read/recipe.rs` explains the fields."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias, TypedDict

# A condition is a column, and the keys of some values in it.
Condition: TypeAlias = "tuple[int, list[str]]"


class Codebook(dict[str, Any]):
    """A codebook has the meaning of each text in a column. The core reports the texts that it lacks."""

    def __init__(self, column: int, meaning: Callable[[str], object], texts: Iterable[str]) -> None:
        self.column = column
        self.meaning = meaning
        self.learn(texts)

    def learn(self, texts: Iterable[str]) -> None:
        self.update((text, self.meaning(text)) for text in texts)

    def __eq__(self, other: object) -> bool:
        """Return whether the other would give all these texts the same meanings."""
        if not isinstance(other, Codebook):
            return False
        return all(other.meaning(text) == meaning for text, meaning in self.items())


class Coded(TypedDict):
    column: int
    meanings: Codebook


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
    return {"column": column, "meanings": Codebook(column, meaning, texts)}


def codebooks(part: object) -> Iterator[Codebook]:
    """Yield every codebook in a recipe, or in a part of one."""
    if isinstance(part, Codebook):
        yield part
    elif isinstance(part, dict):
        for value in part.values():
            yield from codebooks(value)
    elif isinstance(part, list):
        for item in part:
            yield from codebooks(item)
