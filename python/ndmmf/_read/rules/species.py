"""Which columns hold the species and the dates."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ..evidence import Evidence, Verdict
from ..knowledge import names, places
from ..materials import is_not_fish, names_a_fish
from ..spelling import abbreviates, words
from .choosing import (
    choose,
    contenders,
    first_full,
    holds_dates,
    holds_labels,
    labels_of,
    rows_per_label,
    speaks_of,
    taken,
    unexplained,
)
from .fish import TELLING_SHARE, explained, residuals
from .sampled import Sampled, are_equivalent, count_of, determines, logs, renumbered
from .tissues import tissue_columns

_GENUS = re.compile(r"[A-Z][a-z]{2,}(us|a|is|x|o|um|er|ps|ys|es|on)")
_EPITHET = re.compile(r"[a-z]{4,}")


def _names_an_animal(text: str) -> bool:
    """Return whether a text names an animal, in full or by the first letters of its genus."""
    is_code = text.isupper() and abbreviates("".join(words(text)[:1]), places.FISH, least=4)
    return len(text) < 50 and (is_code or names_a_fish(text) or is_not_fish(text))


def _species_ranks(evidence: Evidence) -> Iterator[list[int]]:
    def is_serial(column: int) -> bool:
        """A "Species ID" that is new on every row numbers the samples."""
        profile = evidence.profiles[column]
        return (
            profile.is_varied
            and rows_per_label(evidence, column) < 1.02
            and profile.share(_names_an_animal) < 0.5
        )

    usual = evidence.instructions.offered("species")
    yield [column for column in usual if not (evidence.may_guess and is_serial(column))]
    if not evidence.may_guess:
        return
    columns = [
        column for column in evidence.free() if holds_labels(evidence, column) and not is_serial(column)
    ]
    yield [column for column in columns if speaks_of(evidence, "species", column)]
    header = evidence.header
    yield [
        column
        for column in columns
        if evidence.profiles[column].share(_names_an_animal) > 0.6
        and not header.has_word(
            column, names.OTHER_WORDS["species"] | names.ASIDE_WORDS | names.ROLE_WORDS["site"]
        )
        and not header.mentions(column, names.REMARK_FRAGMENTS)
    ]


def genus_columns(evidence: Evidence, species: int) -> list[int]:
    """Return the columns that are named for genera, or that hold Latin names beside a column of epithets."""
    header = evidence.header
    columns = [column for column in evidence.free() if column != species]
    named = [c for c in columns if "genus" in header.glued[c] or header.glued[c] in names.GENUS_STEMS]
    if named or not holds_epithets(evidence, species):
        return named
    return [column for column in columns if evidence.profiles[column].share(_GENUS.fullmatch) > 0.9]


def holds_epithets(evidence: Evidence, column: int) -> bool:
    return evidence.profiles[column].share(_EPITHET.fullmatch) > 0.8


def _completes(evidence: Evidence, finer: int, coarser: int) -> bool:
    """Return whether one column is another together with its genus or its tissue, and so says more."""
    partners = genus_columns(evidence, coarser) + tissue_columns(evidence)
    joined = (renumbered(labels_of(evidence, coarser), labels_of(evidence, column)) for column in partners)
    return any(are_equivalent(labels_of(evidence, finer), labels) for labels in joined)


def find_species(evidence: Evidence) -> Verdict:
    candidates = first_full(evidence, _species_ranks(evidence))
    columns = contenders(evidence, "species", candidates)
    for column in columns:
        if all(_completes(evidence, column, other) for other in columns if other != column):
            return taken(evidence, "species", [column], candidates)
    return choose(evidence, "species", candidates)


def _unexplained_labels(evidence: Evidence) -> list[int]:
    return [
        c for c in unexplained(evidence) if holds_labels(evidence, c) and rows_per_label(evidence, c) >= 2
    ]


def could_be_species(evidence: Evidence) -> list[int]:
    """Return the columns whose groups differ as species do: in their lengths, or in their results."""
    sampled = Sampled(evidence)
    header = evidence.header
    measured = (logs(sampled.numbers("length")), residuals(sampled))
    shares = {
        column: max(explained(values, labels_of(evidence, column), sampled.sites) for values in measured)
        for column in _unexplained_labels(evidence)
        if not (speaks_of(evidence, "site", column) or header.has_word(column, names.REGION_WORDS))
    }
    # A few fish cannot show that their kinds differ.
    least = TELLING_SHARE / 2 if sampled.size >= 50 else -np.inf
    differing = sorted((column for column in shares if shares[column] > least), key=lambda c: -shares[c])
    named = [
        c for c in evidence.free() if header.has_word(c, names.ROLE_WORDS["species"] | {"genus", "family"})
    ]
    named = [c for c in named if holds_labels(evidence, c) and not evidence.profiles[c].is_constant]
    return [column for column in dict.fromkeys(named + differing) if not holds_dates(evidence, column)]


def _date_ranks(evidence: Evidence) -> Iterator[list[int]]:
    header = evidence.header
    yield evidence.instructions.offered("date")
    if not evidence.may_guess:
        return
    columns = [c for c in evidence.free() if not header.has_word(c, names.OTHER_WORDS["date"])]
    named = [c for c in columns if speaks_of(evidence, "date", c) or header.mentions(c, ("date", "year"))]
    yield [column for column in named if holds_dates(evidence, column)]
    # A plain number looks like a spreadsheet's count of days by chance, and a serial number like a year.
    yield [
        column
        for column in columns
        if not header.has_word(column, names.KNOWN_WORDS | names.CODE_WORDS)
        and not header.mentions(column, names.REMARK_FRAGMENTS)
        and holds_dates(evidence, column)
        and rows_per_label(evidence, column) >= 2
        and (evidence.profiles.years(column)[0].min() >= 0 or not evidence.profiles[column].is_numeric)
    ]


def find_date(evidence: Evidence) -> Verdict:
    return choose(evidence, "date", first_full(evidence, _date_ranks(evidence)))


def could_be_dates(evidence: Evidence) -> list[int]:
    """Return the columns that hold some kind of date, or a number that divides the sites into visits."""
    sampled = Sampled(evidence)
    filled = [column for column in evidence.free() if evidence.profiles[column].filled]
    dated = [c for c in filled if holds_dates(evidence, c) and rows_per_label(evidence, c) > 1.02]
    named = [column for column in filled if speaks_of(evidence, "date", column)]

    def numbers_visits(column: int) -> bool:
        labels = labels_of(evidence, column)
        if evidence.profiles[column].share(re.compile(r"\d\d").search) < 0.9 or determines(
            sampled.sites, labels
        ):
            return False
        is_nested = count_of(renumbered(sampled.sites, labels)) < 1.2 * count_of(labels)
        return is_nested or explained(residuals(sampled), labels, sampled.sites) > TELLING_SHARE

    return list(dict.fromkeys([*dated, *named, *filter(numbers_visits, _unexplained_labels(evidence))]))
