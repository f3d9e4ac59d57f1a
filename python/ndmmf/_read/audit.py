"""The checks that follow reading. They judge the rows that were used, and none depends on another's order."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .account import Account
from .findings import Finding
from .judgement import Judgement
from .likeness import misspellings
from .rules import bias, contrasts, counts, duplicates, mixtures, namesakes, places, repeats, tissues
from .rules.sampled import Audited
from .wording import notices

_CHECKS = (
    tissues.find_other_tissues,
    namesakes.find_namesakes,
    places.find_misplaced,
    mixtures.find_lone_event,
)
# These take each row for a fish, so they wait while a sample may have several rows.
_CHECKS_OF_FISH = (contrasts.find_contrasts, counts.find_possible_count, bias.find_biased_loss)
# Among more events than this, comparing the labels would take longer than reading them.
_MOST_EVENTS = 50_000


def audited(
    judgements: Sequence[Judgement], tallies: Sequence[Mapping[str, Any]], account: Account
) -> list[Audited]:
    return [
        Audited(judgement, tallies[source], *account.lines_of(source))
        for source, judgement in enumerate(judgements)
        if judgement.is_audited and len(judgement.profiles.lines)
    ]


def findings_in(tables: Sequence[Audited]) -> Iterator[Finding]:
    copies = duplicates.find_duplicates(tables)
    if copies:
        yield copies
    reported_key = copies.details["name"] if copies and copies.kind is notices.DUPLICATES_WITH_IDS else []
    for table in tables:
        repeated = repeats.find_repeats(table)
        has_repeats = repeated and repeated.kind is not notices.STAND_INS
        checks = _CHECKS if has_repeats else _CHECKS + _CHECKS_OF_FISH
        findings = [finding for check in checks for finding in check(table)]
        # Copies of a record repeat its ID too, and have been reported with that as the key.
        if repeated and repeated.details.get("key") != reported_key:
            findings.insert(0, repeated)
        yield from (finding._replace(file=table.judgement.table.name) for finding in findings)


def alike_labels(
    tables: Sequence[Audited], account: Account, loose: list[tuple[str, str]]
) -> list[tuple[str, str]]:
    """Return the species and the sites that look like others, unless some column tells them apart.

    `loose` has the pairs that the core has found, which differ in punctuation or in the order of words.
    """
    data = account.data
    labels = [data.core.species_labels()] if tables else []
    if tables and data.core.shape()[1] <= _MOST_EVENTS:
        labels.append(data.core.calendar()[0] if data.is_dated else data.core.event_labels())
    pairs = loose + [pair for names in labels for pair in misspellings(set("|".join(names).split("|")))]
    return [pair for pair in pairs if not any(namesakes.are_told_apart(table, *pair) for table in tables)]
