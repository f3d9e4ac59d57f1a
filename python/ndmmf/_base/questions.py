"""What the reader asks, as data."""

from typing import Any, NamedTuple


class Choice(NamedTuple):
    """A value for a question's option, and what in the data speaks for it."""

    value: Any
    evidence: str


class Question(NamedTuple):
    """Something that must be settled before a fit. Giving `option` one of the `choices` answers it."""

    option: str
    text: str
    choices: list[Choice]
