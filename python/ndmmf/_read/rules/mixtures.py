"""Unused columns that may show one label to cover different things: analytes, tissues, genera, sites."""

from __future__ import annotations

from collections.abc import Iterator

from ..._base.questions import Choice
from ..evidence import Evidence
from ..findings import Finding, notice, question
from ..judgement import Watch
from ..spelling import is_mercury
from ..wording import Template, notices, questions, worded
from .sampled import Audited, count_of, groups
from .sites import could_be_sites
from .species import genus_columns
from .substance import analyte_columns
from .tissues import differs_only_in_spelling, tissue_columns


def _analytes(evidence: Evidence, column: int) -> Watch:
    counts = dict(evidence.profiles[column].values)
    # A long list of analytes is cut short in a profile, and mercury may be further down.
    counts |= {
        text: int(evidence.profiles.where(column, text.__eq__).sum())
        for text in evidence.profiles.labels(column)[1]
        if is_mercury(text) and text not in counts
    }
    values = sorted(counts, key=lambda value: not is_mercury(value))
    choices = [
        Choice(evidence.rows_with(column, v), worded(notices.ROWS_EVIDENCE, rows=counts[v])) for v in values
    ]
    example = evidence.rows_with(column, next(filter(is_mercury, values), "VALUE"))
    asked = question(questions.SEVERAL_ANALYTES, {"where": choices}, name=evidence.name(column), ROWS=example)
    return Watch(column, None, asked)


def _genera(evidence: Evidence, species: int) -> Iterator[Watch]:
    for column in genus_columns(evidence, species):
        both = evidence.names([column, species])
        finding = notice(notices.SEVERAL_GENERA, name=both[0], columns=both)
        if "gen" in evidence.header.glued[column] and not evidence.instructions.is_chosen("species"):
            finding = finding._replace(answers={"species": [Choice(both, evidence.description(column))]})
        yield Watch(column, species, finding)


def _recognised_event(evidence: Evidence) -> int | None:
    return None if evidence.instructions.is_chosen("event") else evidence.column("event")


def find_watches(evidence: Evidence) -> Iterator[Watch]:
    """Yield the columns that the core is to follow through every record that it uses."""
    header = evidence.header
    species = evidence.columns("species")

    def watches(kind: Template, columns: list[int], within: int | None) -> list[Watch]:
        unused = [c for c in columns if not (evidence.has_role(c) or evidence.is_filtered(c))]
        return [Watch(column, within, notice(kind, name=evidence.name(column))) for column in unused]

    if evidence.is_cases:
        return
    if len(species) == 1:
        yield from _genera(evidence, species[0])
    if portal := evidence.instructions.portal:
        if evidence.columns("site"):
            yield from watches(
                notices.SEVERAL_SITES, header.among(portal.site_code)[:1], evidence.column("site")
            )
        yield from watches(
            notices.SEVERAL_PREPARATIONS, header.among(portal.preparation)[:1], evidence.column("species")
        )
        return
    yield from (
        _analytes(evidence, column)
        for column in analyte_columns(evidence)
        if not evidence.is_filtered(column)
    )
    if evidence.instructions.is_open("cut"):
        # Tissues share a slope only within a species, which the column with the most labels comes nearest to.
        finest = max(species, key=lambda column: len(evidence.profiles[column].values), default=None)
        columns = [c for c in tissue_columns(evidence) if not differs_only_in_spelling(evidence, c)]
        yield from watches(notices.SEVERAL_TISSUES, columns, finest)
    event = _recognised_event(evidence)
    sites = [column for column in header.candidates("site") if not evidence.has_role(column)]
    if event is not None and sites:
        # Spellings and descriptions vary within an event. A real site divides it in every column.
        yield from watches(
            notices.SEVERAL_SITES, [min(sites, key=lambda c: _splits(evidence, event, c))], event
        )


def _splits(evidence: Evidence, event: int, site: int) -> tuple[bool, int]:
    """Return whether a column says little about the sites, and how many events it would add."""
    pairs = groups(evidence.profiles, [event, site])
    added = count_of(pairs) - count_of(evidence.profiles.labels(event)[0][pairs >= 0])
    return evidence.profiles[site].is_constant or evidence.profiles[site].fullness < 0.5, added


def find_lone_event(table: Audited) -> Iterator[Finding]:
    event = _recognised_event(table.judgement)
    if event is None or not table.profiles[event].is_constant:
        return
    if others := could_be_sites(table.judgement):
        yield notice(
            notices.ONE_EVENT, name=table.judgement.name(event), others=table.judgement.names(others)
        )
