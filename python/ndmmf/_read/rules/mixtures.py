"""Unused columns that may show one label to cover different things: analytes, tissues, genera, sites."""

from __future__ import annotations

import re

from ..._base.questions import Choice
from ..draft import Draft, Watch
from ..findings import notice, question
from ..knowledge import names
from ..knowledge.tissues import TISSUES
from ..spelling import has_word, is_mercury
from ..wording import notices, questions
from .shapes import row_choices
from .substance import holds_analytes

_GENUS = re.compile(r"[A-Z][a-z]{2,}(us|a|is|x|o|um|er|ps|ys|es|on)")
_NOT_OF_TISSUE = frozenset(("date", "time", "batch", "by", "lab", "id", "analyst", "weight", "unit", "units"))
_EPITHET = re.compile(r"[a-z]{4,}")


def _analytes(draft: Draft, column: int) -> Watch | None:
    if draft.portal or draft.is_filtered(column):
        return None
    values, name = sorted(draft.profiles[column].values, key=lambda v: not is_mercury(v)), draft.name(column)
    given = draft.instructions.options.where or {}
    choices = [choice._replace(value=given | choice.value) for choice in row_choices(draft, column, values)]
    return Watch(
        column,
        None,
        question(questions.SEVERAL_ANALYTES, {"where": choices}, name=name, rows={name: "VALUE"}),
    )


def _genera(draft: Draft, column: int) -> Watch | None:
    """Its name says so, or else it holds Latin names beside a column of epithets."""
    header, species = draft.header, draft.columns("species")
    if len(species) != 1:
        return None
    is_named = "genus" in header.glued[column] or header.glued[column] in names.GENUS_STEMS
    if not is_named and not (
        draft.profiles[species[0]].share(_EPITHET.fullmatch) > 0.8
        and draft.profiles[column].share(_GENUS.fullmatch) > 0.9
    ):
        return None
    both = header.spellings([column, *species])
    found = notice(notices.SEVERAL_GENERA, name=both[0], columns=both)
    if is_named and not draft.instructions.is_chosen("species"):
        found = found._replace(answers={"species": [Choice(both, draft.evidence(column))]})
    return Watch(column, species[0], found)


def _holds_tissues(draft: Draft, column: int) -> bool:
    header, profile = draft.header, draft.profiles[column]
    if profile.is_varied or profile.is_numeric:
        return False
    is_named = header.mentions(column, names.TISSUE_FRAGMENTS) or header.has_word(column, names.TISSUE_WORDS)
    if is_named:
        # Prep_Date and Prep_Batch are not tissues.
        return profile.share(
            lambda value: any(map(str.isdigit, value)) and not has_word(value, TISSUES)
        ) < 0.5 and not header.has_word(column, _NOT_OF_TISSUE)
    return profile.share(lambda value: len(value) < 60 and has_word(value, TISSUES)) > 0.5


def _recognised_event(draft: Draft) -> int | None:
    return None if draft.instructions.is_chosen("event") else draft.column("event")


def _watch(draft: Draft, column: int) -> Watch | None:
    def watch(kind: str, within: int | None) -> Watch:
        return Watch(column, within, notice(kind, name=draft.name(column)))

    if holds_analytes(draft, column):
        return _analytes(draft, column)
    if genera := _genera(draft, column):
        return genera
    if portal := draft.portal:
        if draft.columns("site") and column in draft.header.among(portal.site_code)[:1]:
            return watch(notices.SEVERAL_SITES, draft.column("site"))
        if column in draft.header.among(portal.preparation)[:1]:
            return watch(notices.SEVERAL_PREPARATIONS, draft.column("species"))
    elif (
        draft.instructions.is_open("cut") and not draft.is_filtered(column) and _holds_tissues(draft, column)
    ):
        return watch(notices.SEVERAL_TISSUES, None)
    elif (event := _recognised_event(draft)) is not None and column in draft.header.candidates("site"):
        return watch(notices.SEVERAL_SITES, event)
    return None


def watch_for_mixtures(draft: Draft) -> None:
    if draft.is_cases:
        return
    draft.watches += filter(None, (_watch(draft, column) for column in draft.free()))
    event, profiles = _recognised_event(draft), draft.profiles
    others = [
        column for column in draft.free() if not (profiles[column].is_numeric or profiles[column].is_constant)
    ]
    if event is not None and others and profiles[event].is_constant:
        draft.unsettled.add(event)
        draft.tell(notices.ONE_EVENT, name=draft.name(event), others=draft.header.spellings(others))
    draft.claimed.update(watch.column for watch in draft.watches)
