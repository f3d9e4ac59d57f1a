"""Finding the number of fish in a composite: small whole numbers, and 1 where the sample is no composite."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ..evidence import Evidence, Verdict
from ..findings import Finding, notice
from ..knowledge import names
from ..profiles import HEAD_ROWS
from ..spelling import remembered, words
from ..wording import notices
from .choosing import choose
from .sampled import Audited, Sampled, count_of, determines, renumbered

_MOST_FISH = 2000
_RUN_TOGETHER = re.compile(f"({'|'.join(names.HOW_MANY_WORDS)})(?:of|in)?({'|'.join(names.COUNTED_WORDS)})")
_COMPOSITE_FRAGMENTS = ("compos", "pool", "homog")


@remembered
def says_how_many(name: str) -> bool:
    """Return whether a name says how many fish, as "No. of fish" does. "Fish No." says which."""
    parts = words(name.replace("#", " number "))
    if match := _RUN_TOGETHER.fullmatch("".join(parts)):
        parts = match.groups()
    how_many = next((at for at, word in enumerate(parts) if word in names.HOW_MANY_WORDS), None)
    what = next((at for at, word in enumerate(parts) if word in names.COUNTED_WORDS), None)
    if not names.CATCH_WORDS.isdisjoint(parts):
        return False
    if any(fragment in "".join(parts) for fragment in names.COUNT_FRAGMENTS):
        return True
    if what is None:
        return False
    if how_many is None:
        return not names.COUNTED_WORDS.isdisjoint(parts[what + 1 :]) and ("per" in parts or "in" in parts)
    # A number of samples, or a sample's size, is that of a mean as often as of a composite.
    if parts[how_many] == "size":
        return parts[what].startswith(("p", "c"))
    return parts[what] != "samples" and (how_many < what or parts[how_many] in names.TALLY_WORDS)


def _may_say_how_many(evidence: Evidence, column: int) -> bool:
    header = evidence.header
    is_of_a_mean = header.has_word(column, names.HOW_MANY_WORDS) and header.has_word(
        column, names.AVERAGE_WORDS
    )
    is_of_the_catch = header.has_word(column, names.CATCH_WORDS)
    return header.glued[column] in names.POSSIBLE_COUNTS or (is_of_a_mean and not is_of_the_catch)


def _holds_counts(evidence: Evidence, column: int) -> bool:
    profile = evidence.profiles[column]
    if not profile.is_numeric:
        return False
    numbers = evidence.profiles.numbers(column)
    numbers = numbers[~np.isnan(numbers)]
    has_repeats = len(numbers) < 8 or profile.is_varied or 4 * len(profile.values) < 3 * len(numbers)
    return has_repeats and bool(((np.floor(numbers) == numbers) & (numbers <= _MOST_FISH)).all())


def _is_group_size(evidence: Evidence, column: int, least_share: float) -> bool:
    """Return whether a column says how many rows the catch, the event, the site or the species has."""
    sampled = Sampled(evidence)
    rows = slice(HEAD_ROWS if evidence.profiles.is_sample else None)
    numbers = evidence.profiles.numbers(column)[rows]
    stocks = renumbered(sampled.species, sampled.sites)
    for kind in (sampled.cells, sampled.events, stocks, sampled.sites, sampled.species):
        sizes = np.bincount(kind[rows] + 1)[kind[rows] + 1]
        is_counted = (numbers > 0) & (kind[rows] >= 0)
        if not (numbers[is_counted] > 1).any():
            continue
        if np.mean((sizes == numbers)[is_counted]) > least_share:
            return True
        # Rows may have been dropped since they were counted, and the size is then the same within a group.
        is_constant = determines(kind[rows], evidence.profiles.labels(column)[0][rows])
        is_varied = len(set(numbers[is_counted].tolist())) > 2
        if least_share < 0.9 and is_constant and is_varied and (numbers >= sizes)[is_counted].mean() > 0.9:
            return bool(sizes.mean() >= 2)
    return False


def _is_one_for_single_fish(evidence: Evidence, column: int, partners: list[int]) -> bool:
    """Return whether a column is 1 just where one of the partners has one value, or none."""
    numbers = evidence.profiles.numbers(column)
    if min(np.count_nonzero(numbers == 1), np.count_nonzero(numbers > 1)) < 3:
        return False
    for partner in partners:
        labels = evidence.profiles.labels(partner)[0]
        single = np.bincount(labels[numbers == 1] + 1).argmax() - 1
        if min(np.mean(labels[numbers == 1] == single), np.mean(labels[numbers > 1] != single)) >= 0.9:
            return True
    return False


def _shown_by_values(evidence: Evidence) -> list[int]:
    """Return the counts that a column about composites bears out, or one of standard deviations."""
    header = evidence.header
    free = evidence.free()
    kinds = [
        column
        for column in free
        if len(evidence.profiles[column].values) <= 4
        and any(
            part in " ".join([header.glued[column], *evidence.profiles[column].values]).lower()
            for part in _COMPOSITE_FRAGMENTS
        )
    ]
    spreads = [
        column for column in free if header.has_word(column, frozenset(("sd", "std", "stdev", "deviation")))
    ]
    shown = []
    for column in free:
        partners = kinds + spreads if _may_say_how_many(evidence, column) else kinds
        is_code = header.has_word(column, names.KNOWN_WORDS | {"id", "code", "type"})
        if partners and column not in partners and not is_code and _holds_counts(evidence, column):
            is_varied = (
                evidence.profiles.numbers(column).max(initial=0, where=evidence.profiles.numbers(column) > 0)
                > 2
            )
            if is_varied and _is_one_for_single_fish(evidence, column, partners):
                shown.append(column)
    return shown


def find_count(evidence: Evidence) -> Verdict:
    header = evidence.header
    if evidence.table.has_given_names or header.is_observations:
        return Verdict({"count": header.among(["wt" if header.is_observations else "count"])})
    if header.candidates("count"):
        return choose(evidence, "count", header.candidates("count"))
    named = [c for c in evidence.free() if says_how_many(header.names[c]) and _holds_counts(evidence, c)]
    # The rows of one composite do number its fish.
    sizes = (
        [] if evidence.instructions.has_samples else [c for c in named if _is_group_size(evidence, c, 0.9)]
    )
    if not named and evidence.may_guess:
        named = _shown_by_values(evidence)
    verdict = choose(evidence, "count", [column for column in named if column not in sizes])
    notes = [notice(notices.GROUP_SIZE, name=evidence.name(column)) for column in sizes]
    return Verdict(verdict.roles, [*verdict.findings, *notes])


def find_possible_count(table: Audited) -> Iterator[Finding]:
    """Point out a column that may be a count, unless it numbers the fish of each catch or counts its rows."""
    judgement = table.judgement
    if judgement.columns("count", "weight") or not judgement.instructions.is_open("count"):
        return
    for column in judgement.free():
        if not (_may_say_how_many(judgement, column) and _holds_counts(judgement, column)):
            continue
        numbered = count_of(renumbered(table.cells, table.profiles.labels(column)[0]))
        is_serial = numbered > 0.95 * table.size > 2 * count_of(table.cells)
        has_composites = (table.profiles.numbers(column)[table.is_used] > 1).any()
        if has_composites and not is_serial and not _is_group_size(judgement, column, 0.6):
            yield notice(notices.POSSIBLE_COUNT, name=judgement.name(column), option="count")
