"""Which columns hold the lengths and the masses. A mass grows as the cube of the length."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._base.questions import Choice
from ..._base.text import quoted
from ..evidence import Evidence, Verdict
from ..findings import Finding, question
from ..judgement import UnitsRow
from ..knowledge import names, units
from ..spelling import remembered, words
from ..wording import notices, questions
from .choosing import contenders, first_full, taken, unexplained
from .fish import grows_as_cube_root, growth, spread, unit_by_mass
from .results import measurements, named_for
from .sampled import Sampled, logs

MASS_UNITS = {spelled: unit for unit, spellings in units.BODY_MASSES.items() for spelled in spellings}
_NAME_WORDS = names.LENGTH_WORDS | names.BODY_WORDS
# A pair of columns is tested on so many rows.
_TESTED_ROWS = 400


@remembered
def is_named_mass(name: str) -> bool:
    parts = set(words(name))
    return (
        bool(parts & names.MASS_WORDS) and not parts - names.MASS_WORDS - names.BODY_WORDS - MASS_UNITS.keys()
    )


def stated_mass_unit(evidence: Evidence, column: int, units_row: UnitsRow) -> str | None:
    """Return the unit that the options give, or the column's name, or the cells under it or beside it."""
    texts = [*evidence.header.words[column], *words(units_row.texts.get(column, ""))]
    if column + 1 in evidence.free() and evidence.profiles[column + 1].is_constant:
        texts += [text.lower() for text in evidence.profiles[column + 1].values]
    stated = (MASS_UNITS[text] for text in texts if text in MASS_UNITS)
    return evidence.instructions.options.mass_unit or next(stated, None)


def _mass_of(evidence: Evidence, length: int) -> int | None:
    """Return a column that holds the masses of fish of these lengths, whatever it is called."""
    lengths = evidence.profiles.numbers(length)
    rows = np.flatnonzero(lengths > 0)
    rows = rows[:: len(rows) // _TESTED_ROWS + 1]
    for column in evidence.columns("mass") + measurements(evidence, "concentration"):
        masses = evidence.profiles.numbers(column)[rows]
        if grows_as_cube_root(lengths[rows], masses):
            unit = stated_mass_unit(evidence, column, UnitsRow()) or "g"
            if evidence.has_role(column) or unit_by_mass(lengths[rows], masses * units.GRAMS[unit]):
                return column
    return None


def find_mass(evidence: Evidence) -> Verdict:
    """The mass is only evidence, so a second candidate is no reason to stop."""
    if evidence.is_cases or evidence.is_usgs:
        return Verdict()
    named = [
        c
        for c in evidence.free() + evidence.columns("fill_length")
        if is_named_mass(evidence.header.names[c])
    ]
    numeric = [column for column in named if evidence.profiles[column].is_numeric]
    return Verdict({"mass": sorted(numeric, key=lambda column: -evidence.profiles[column].filled)[:1]})


def find_unnamed_mass(evidence: Evidence) -> Verdict:
    """Look further for a mass only where it would show the unit of the lengths."""
    length = evidence.column("length")
    if length is None or evidence.columns("mass") or evidence.header.parsed[length].units:
        return Verdict()
    if evidence.is_usgs or not evidence.may_guess or evidence.instructions.rows:
        return Verdict()
    mass = _mass_of(evidence, length)
    return Verdict() if mass is None else taken(evidence, "mass", [mass])


def _is_plainly_named(evidence: Evidence, column: int) -> bool:
    """Return whether a name can only be a length's. "Bisphenol FL" has a word for length, and is none."""
    header = evidence.header
    if header.states_unit(column, of_length=True) or header.mentions(column, names.LENGTH_FRAGMENTS):
        return True
    return _NAME_WORDS.issuperset(header.words[column])


def _varies_as_lengths_do(evidence: Evidence, column: int) -> bool:
    numbers = evidence.profiles.numbers(column)
    is_varied = len(evidence.profiles[column].values) >= min(6, len(numbers) // 2)
    # Ages and serial numbers start at 1, and the lengths of fish do not.
    is_varied &= bool(np.mean(numbers == 1) < 0.02)
    return is_varied and 2 <= evidence.profiles.median(column) <= 3000 and 0.04 < spread(logs(numbers)) < 1.6


def _ranks(evidence: Evidence) -> Iterator[list[int]]:
    """Yield the candidates by how plainly they are named.

    The vaguer the name, the more the fish must show.
    """
    header = evidence.header
    yield evidence.instructions.offered("length")
    if not evidence.may_guess:
        return
    named = named_for(evidence, "length")
    yield [column for column in named if _is_plainly_named(evidence, column)]
    with_unit = [column for column in measurements(evidence, "length") if header.states_unit(column, True)]
    sampled = Sampled(evidence)
    yield [
        column
        for column in with_unit
        if not header.parsed[column].stem
        or _mass_of(evidence, column) is not None
        or (not evidence.columns("mass") and growth(sampled, evidence.profiles.numbers(column)) > 3)
    ]
    others = [
        c for c in measurements(evidence, "length") if c in named or not header.has_word(c, names.KNOWN_WORDS)
    ]
    yield [c for c in others if _varies_as_lengths_do(evidence, c) and _mass_of(evidence, c) is not None]


def _which_length(evidence: Evidence, columns: list[int]) -> Finding:
    header = evidence.header

    def rank(column: int) -> tuple[bool, int]:
        # Advice is given in total length.
        return "tot" in header.glued[column] or "tl" in header.words[column], evidence.profiles[column].filled

    ranked = sorted(columns, key=rank, reverse=True)
    shown = [f"{quoted(evidence.name(c))} ({evidence.profiles[c].fullness:.0%} full)" for c in ranked]
    spelled = evidence.names(ranked)
    choices = evidence.choices(ranked)
    if len(ranked) == 2 and not np.all([evidence.profiles.numbers(c) > 0 for c in ranked], axis=0).any():
        choices.insert(0, Choice(spelled, notices.NEVER_BOTH))
        return question(questions.EITHER_LENGTH, {"length": choices}, columns=shown, both=spelled)
    return question(
        questions.SEVERAL_LENGTHS, {"length": choices}, columns=shown, first=spelled[0], others=spelled[1:]
    )


def find_length(evidence: Evidence) -> Verdict:
    candidates = first_full(evidence, _ranks(evidence))
    if not candidates and evidence.instructions.purpose.needs_lengths:
        # Reading will tell that the column is empty.
        candidates = evidence.instructions.offered("length")
    columns = contenders(evidence, "length", candidates)
    if len(columns) > 1:
        return Verdict(findings=[_which_length(evidence, columns)])
    return taken(evidence, "length", columns, candidates)


def could_be_lengths(evidence: Evidence) -> list[int]:
    """Return the columns that nothing shows to be lengths, and nothing rules out."""
    header = evidence.header
    sampled = Sampled(evidence)
    named = [
        c for c in evidence.free() if header.states_unit(c, True) or header.has_word(c, names.LENGTH_WORDS)
    ]
    named = named_for(evidence, "length") + [
        c for c in named if not header.has_word(c, names.OTHER_WORDS["length"])
    ]
    unnamed = [
        column
        for column in set(unexplained(evidence)).intersection(measurements(evidence, "length"))
        if not header.parsed[column].units and _varies_as_lengths_do(evidence, column)
    ]
    growths = {column: growth(sampled, evidence.profiles.numbers(column)) for column in unnamed}
    # Some substances do not grow with length, and a few fish cannot show it. Growth only thins out a crowd.
    least_growth = 1.5 if len(unnamed) > 3 else -np.inf
    growing = sorted((c for c in unnamed if growths[c] > least_growth), key=lambda column: -growths[column])
    return [column for column in dict.fromkeys(named + growing) if evidence.profiles[column].filled]
