"""Choosing among the columns that could play a role: the full before the empty, and the best of twins."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..._base.arguments import PER_STANDARD
from ..._base.table import Array, Floats
from ..._core import label_key
from ..evidence import Evidence, Verdict
from ..findings import Finding, notice, question
from ..knowledge import names
from ..spelling import abbreviates, is_mercury
from ..wording import notices, questions
from .sampled import are_equivalent, count_of

# These are the ratios of a length in one unit to the same in another, and likewise of a concentration.
_RATIOS = {"length": np.array([1, 2.54, 10, 25.4]), "concentration": np.array([1, 1000])}
# A column that is less full than this, beside one that is full, is half empty.
HALF = 0.55


def has_result(evidence: Evidence) -> Array:
    """Return a mask of the rows that have a result. The others say nothing about a column."""
    column = evidence.column("concentration")
    if column is not None and evidence.profiles[column].filled:
        return np.asarray(
            ~np.isnan(evidence.profiles.numbers(column)) | (evidence.profiles.wordings(column)[0] >= 0)
        )
    return np.ones(len(evidence.profiles.lines), bool)


def labels_of(evidence: Evidence, column: int) -> Array:
    return np.where(has_result(evidence), evidence.profiles.labels(column)[0], -1)


def fullness(evidence: Evidence, column: int) -> float:
    """Return the share of the rows with a result that have a value in a column."""
    if evidence.table.is_usgs or not len(evidence.profiles.lines):
        return 1.0
    share: float = evidence.profiles[column].fullness
    return (
        share if share in (0, 1) else float(np.mean(labels_of(evidence, column)[has_result(evidence)] >= 0))
    )


def rows_per_label(evidence: Evidence, column: int) -> float:
    labels = labels_of(evidence, column)
    return np.count_nonzero(labels >= 0) / max(count_of(labels), 1)


def holds_labels(evidence: Evidence, column: int) -> bool:
    """Return whether a column holds texts or whole numbers, and not measurements."""
    profile = evidence.profiles[column]
    if not profile.is_numeric:
        return bool(profile.filled)
    return not (evidence.header.parsed[column].units or (evidence.profiles.numbers(column) % 1 > 0).any())


def holds_dates(evidence: Evidence, column: int) -> bool:
    years = evidence.profiles.years(column)[0]
    return bool(np.count_nonzero(years) > 0.8 * np.count_nonzero(evidence.profiles.labels(column)[0] >= 0))


def speaks_of(evidence: Evidence, role: str, column: int) -> bool:
    """Return whether a column's name has a word for a role, and none that makes it something else."""
    header = evidence.header
    is_shortened = any(abbreviates(word, names.SHORTENED_WORDS[role]) for word in header.words[column])
    has_word = is_shortened or header.has_word(column, names.ROLE_WORDS[role])
    return has_word and not header.has_word(column, names.OTHER_WORDS[role])


def unexplained(evidence: Evidence) -> list[int]:
    """Return the unused columns that are not constant, and whose names do not say what they hold."""
    header = evidence.header
    return [
        column
        for column in evidence.free()
        if header.names[column]
        and not header.has_word(column, names.KNOWN_WORDS | names.TISSUE_WORDS)
        and not header.mentions(
            column, names.REMARK_FRAGMENTS | names.ASIDE_FRAGMENTS | names.TISSUE_FRAGMENTS
        )
        and not is_mercury(header.names[column])
        and not evidence.profiles[column].is_constant
        and fullness(evidence, column) > 0.3
    ]


def is_copy(evidence: Evidence, column: int, first: int) -> bool:
    """Return whether two columns have one name and agree, which makes them one column."""
    if first == column or first not in evidence.header.namesakes(evidence.header.names[column]):
        return False
    places, texts = evidence.profiles.labels(column)
    first_places, first_texts = evidence.profiles.labels(first)
    return np.array_equal(places, first_places) and [*map(label_key, texts)] == [*map(label_key, first_texts)]


def without_copies(evidence: Evidence, columns: Sequence[int]) -> list[int]:
    return [
        c for at, c in enumerate(columns) if not any(is_copy(evidence, c, first) for first in columns[:at])
    ]


def _step(numbers: Floats) -> float:
    """Return the step to which nearly all the numbers are rounded."""
    steps = (1.0, 0.5, 0.25, 0.1, 0.01, 0.001, 0.0001)
    return next((s for s in steps if np.mean(np.abs(numbers / s - np.round(numbers / s)) < 1e-6) > 0.95), 0.0)


def _same_numbers(evidence: Evidence, role: str, first: int, second: int) -> bool:
    pairs = np.array([evidence.profiles.numbers(first), evidence.profiles.numbers(second)])
    a, b = pairs[:, ((pairs > 0) & (pairs < 1e12)).all(axis=0)]
    if len(a) < 5:
        return False
    ratios = np.r_[_RATIOS[role], 1 / _RATIOS[role]]
    ratio = ratios[np.argmin(np.abs(np.log(ratios * np.median(b / a))))]
    stated = [
        PER_STANDARD.get(unit, 0) for c in (first, second) for unit in evidence.header.parsed[c].units[:1]
    ]
    if len(stated) == 2 and not np.isclose(stated[0], ratio * stated[1]):
        return False
    gaps = a - ratio * b
    # Fork and total length may differ by less than a coarse rounding, but always in one direction.
    is_within = np.abs(gaps) <= 0.501 * (_step(a) + ratio * _step(b)) + 0.002 * a
    is_unbiased = abs(gaps.mean()) <= 0.005 * a.mean() + 3 * gaps.std() / len(a) ** 0.5
    return bool(is_within.mean() >= 0.98 and is_unbiased)


def say_the_same(evidence: Evidence, role: str, first: int, second: int) -> bool:
    if role in _RATIOS:
        return _same_numbers(evidence, role, first, second)
    if role == "date":
        a, b = (np.abs(evidence.profiles.years(column)[0]) for column in (first, second))
        return bool(((a == b) | (a == 0) | (b == 0))[has_result(evidence)].all())
    is_label = role in ("species", "site", "event", "cut")
    return is_label and are_equivalent(labels_of(evidence, first), labels_of(evidence, second))


def _merit(evidence: Evidence, role: str, column: int) -> tuple[float, ...]:
    """Rank the fuller column first, and then the surer year, the finer number or the more readable label."""
    header = evidence.header
    if role == "date":
        years = evidence.profiles.years(column)[0]
        return int(np.count_nonzero(years)), int(np.count_nonzero(years > 0))
    if role in _RATIOS:
        numbers = evidence.profiles.numbers(column)
        numbers = numbers[(numbers > 0) & (numbers < 1e12)]
        coarseness = _step(numbers) / numbers.mean() if len(numbers) else 0
        return len(numbers), bool(header.parsed[column].units), len(set(numbers.tolist())), -coarseness
    is_wordy = evidence.profiles[column].share(
        lambda text: not any(map(str.isdigit, text)) and (len(text) > 4 or not text.isupper())
    )
    glued = header.glued[column]
    return fullness(evidence, column), is_wordy, "name" in glued, "common" in glued


def contenders(evidence: Evidence, role: str, candidates: Sequence[int]) -> list[int]:
    """Return the candidates that are not much emptier than another, and of those that agree the best."""
    columns = without_copies(evidence, [column for column in candidates if not evidence.has_role(column)])
    if len(columns) < 2:
        return columns
    # A half-empty column of numbers may have just what the other lacks, or be the kind that is wanted.
    least = 0 if role in _RATIOS else HALF * max(fullness(evidence, column) for column in columns)
    columns = [column for column in columns if fullness(evidence, column) > least] or columns[:1]
    best: list[int] = []
    for column in sorted(columns, key=lambda column: _merit(evidence, role, column), reverse=True):
        if not any(say_the_same(evidence, role, better, column) for better in best):
            best.append(column)
    return sorted(best, key=columns.index)


def first_full(evidence: Evidence, ranks: Iterable[list[int]]) -> list[int]:
    """Return the first rank of candidates that has a full column, or else the first that is not empty."""
    fallback: list[int] = []
    for columns in ranks:
        filled = [
            column for column in columns if not evidence.has_role(column) and fullness(evidence, column)
        ]
        if any(fullness(evidence, column) > HALF for column in filled):
            return filled
        fallback = fallback or filled
        # A column that cannot be read looks empty, and its role must not be taken for absent.
        evidence.table.body.require(column for column in columns if column not in filled)
    return fallback


def taken(evidence: Evidence, role: str, chosen: list[int], candidates: Sequence[int] = ()) -> Verdict:
    """Give a role to some columns, with a note if they had rivals or an unusual name."""
    others = [column for column in candidates if column not in chosen and not evidence.has_role(column)]
    if not chosen or not (
        others or (evidence.may_guess and chosen[0] not in evidence.instructions.offered(role))
    ):
        return Verdict({role: chosen})
    kind = notices.PREFERRED if others else notices.TAKEN
    name = evidence.names(chosen)
    return Verdict({role: chosen}, [notice(kind, name=name, role=role, others=evidence.names(others))])


def which(evidence: Evidence, role: str, columns: Sequence[int]) -> Finding:
    answers = {role: evidence.choices(columns)}
    return question(
        questions.SEVERAL_CANDIDATES, answers, role=role.replace("_", " "), columns=evidence.names(columns)
    )


def choose(evidence: Evidence, role: str, candidates: Sequence[int]) -> Verdict:
    """Give a role to the one candidate that remains, or ask if several do."""
    columns = contenders(evidence, role, candidates)
    if len(columns) > 1:
        return Verdict(findings=[which(evidence, role, columns)])
    return taken(evidence, role, columns, candidates)
