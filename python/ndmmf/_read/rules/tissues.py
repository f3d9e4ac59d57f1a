"""What the samples are: a laboratory's controls among them, other tissues than muscle, or no fish at all."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._core import label_key
from ..evidence import Evidence
from ..findings import Finding, notice
from ..knowledge import controls, names, tissues
from ..knowledge.portals import ICES
from ..materials import is_not_fillet, is_not_fish
from ..recipe import Condition
from ..spelling import has_word, remembered, words
from ..wording import notices
from .sampled import Audited, determines, groups

_NOT_OF_TISSUE = frozenset(("date", "time", "batch", "by", "lab", "id", "analyst", "weight", "unit", "units"))
# Programs that report to ICES use its codes for tissues under names of their own.
_CODES = {**ICES.tissues, **dict.fromkeys(ICES.muscle, "muscle")}


@remembered
def _is_control(text: str, is_in_its_column: bool) -> bool:
    parts = {word.rstrip("0123456789") for word in words(text)} - {""}
    marks = parts & (controls.CERTAIN | controls.IN_THEIR_COLUMN)
    if not marks or parts - marks - controls.BESIDE:
        return False
    # A standard sample is no standard.
    if marks == {"standard"} and parts <= {"standard", "sample", "field"}:
        return False
    return is_in_its_column or bool(parts & controls.CERTAIN) or len(parts) > 1


def refuse_controls(evidence: Evidence) -> tuple[list[tuple[Condition, str]], list[Finding]]:
    """Blanks, spikes and reference materials may carry the labels of the fish that they were run with."""
    refusals = list(evidence.instructions.refusals)
    findings = []
    columns = [] if evidence.is_cases or evidence.instructions.portal else evidence.free()
    for column in columns:
        profile = evidence.profiles[column]
        is_remark = evidence.header.mentions(column, ("flag", "qual", "comment", "note", "remark"))
        if profile.is_varied or profile.is_numeric or is_remark or evidence.is_filtered(column):
            continue
        is_its_column = evidence.header.has_word(column, names.SAMPLE_KIND_WORDS)
        values = [text for text in profile.values if _is_control(text, is_its_column)]
        # Where most rows have one, the column only tells which control they were run with.
        if values and 2 * sum(profile.values[text] for text in values) <= profile.rows:
            refusals.append(((column, list(map(label_key, values))), "control"))
            findings.append(notice(notices.CONTROLS, name=evidence.name(column), values=values))
    return refusals, findings


def _spelled_out(evidence: Evidence, column: int) -> dict[str, str]:
    """Return the meaning of each value, which is the value itself unless the column has ICES's codes."""
    values = evidence.profiles[column].values
    keys = {text.lower() for text in values}
    has_codes = not keys.isdisjoint(("mu", "li")) and ("mu" in keys or keys <= _CODES.keys())
    has_codes &= 2 * len(keys & _CODES.keys()) > len(keys) or _is_named_for_tissues(evidence, column)
    return {
        text: _CODES.get(text.lower(), text) if has_codes or evidence.instructions.portal else text
        for text in values
    }


def _is_named_for_tissues(evidence: Evidence, column: int) -> bool:
    header = evidence.header
    is_named = header.mentions(column, names.TISSUE_FRAGMENTS) or header.has_word(column, names.TISSUE_WORDS)
    # Prep_Date and Prep_Batch are not tissues.
    return is_named and not header.has_word(column, _NOT_OF_TISSUE)


def _known_share(evidence: Evidence, column: int, vocabulary: frozenset[str]) -> float:
    meanings = _spelled_out(evidence, column)
    return evidence.profiles[column].share(
        lambda text: len(text) < 60 and has_word(meanings[text], vocabulary)
    )


def tissue_columns(evidence: Evidence) -> list[int]:
    """Return the unused columns that hold tissues.

    Those that name parts come before those of preparations.
    """
    columns = []
    for column in evidence.free():
        profile = evidence.profiles[column]
        if profile.is_varied or profile.is_numeric or not profile.filled:
            continue
        if _is_named_for_tissues(evidence, column):
            is_tissue = (
                profile.share(
                    lambda text: any(map(str.isdigit, text)) and not has_word(text, tissues.TISSUES)
                )
                < 0.5
            )
        else:
            is_aside = evidence.header.has_word(column, names.ASIDE_WORDS)
            is_tissue = not is_aside and _known_share(evidence, column, tissues.TISSUES) > 0.5
        if is_tissue:
            columns.append(column)
    parts = tissues.FILLETS | tissues.OTHER_PARTS
    return sorted(columns, key=lambda c: -_known_share(evidence, c, parts) * evidence.profiles[c].fullness)


def differs_only_in_spelling(evidence: Evidence, column: int) -> bool:
    """Return whether a species has several spellings of one tissue in a column, and never two tissues."""
    places, texts = evidence.profiles.labels(column)
    species = groups(evidence.profiles, evidence.columns("species"))
    vocabulary = tissues.TISSUES | tissues.NO_PART
    kinds = [vocabulary.intersection(words(text)) or frozenset([text]) for text in texts]
    numbers = np.array([*map(kinds.index, kinds), -1])[places]
    return determines(species, numbers) and not determines(species, places)


def _is_other(text: str) -> bool:
    return len(words(text)) < 7 and (is_not_fillet(text) or is_not_fish(text))


def _used_meanings(table: Audited, column: int) -> list[str]:
    meanings = _spelled_out(table.judgement, column)
    return [meanings.get(text, text) for text in table.values(column)]


def _material(table: Audited) -> Finding | None:
    """Return the warning that every record is of something other than the fillet of a fish, if that is so."""
    judgement = table.judgement
    header = judgement.header
    result = judgement.columns("concentration")[0]
    if _is_other(header.names[result]):
        return notice(notices.NOT_FILLETS, name=judgement.name(result), material=header.names[result])
    watched = [watch.column for watch in judgement.watches]
    for column in judgement.columns("cut", "species") + watched + judgement.free():
        profile = judgement.profiles[column]
        is_aside = header.mentions(column, names.REMARK_FRAGMENTS) or header.has_word(
            column, names.ASIDE_WORDS
        )
        if (
            is_aside
            or profile.is_varied
            or profile.is_numeric
            or not any(map(_is_other, _spelled_out(judgement, column).values()))
        ):
            continue
        values = _used_meanings(table, column)
        if (
            values
            and all(map(_is_other, values))
            and (table.labels(column) >= 0).sum() > 0.9 * table.is_used.sum()
        ):
            material = ", ".join([*values[:3], "…"] if len(values) > 3 else values)
            return notice(notices.NOT_FILLETS, name=judgement.name(column), material=material)
    return None


def find_other_tissues(table: Audited) -> Iterator[Finding]:
    """Announce any tissue among the records that are used that is not known to be muscle."""
    judgement = table.judgement
    if not judgement.columns("concentration"):
        return
    if material := _material(table):
        yield material
        return
    watched = [
        watch.column
        for watch, sighting in zip(judgement.watches, table.tally["sightings"], strict=False)
        if watch.finding.kind is notices.SEVERAL_TISSUES and not sighting
    ]
    filtered = [column for column in tissue_columns(judgement) if judgement.is_filtered(column)]
    columns = judgement.columns("cut") + watched + filtered
    # A portal's own rule knows its codes.
    if not columns or (judgement.instructions.portal and judgement.instructions.portal.muscle):
        return
    values = [
        text for text in _used_meanings(table, columns[0]) if not tissues.NO_PART.issuperset(words(text))
    ]
    others = [text for text in values if not has_word(text, tissues.FILLETS)]
    # Whole small fish often stand beside fillets, and a cut shows in each label of the advice.
    has_cuts = judgement.columns("cut") or judgement.header.with_stem(("spc", "speciescut"))
    is_shown = has_cuts or all("whole" in text.lower() for text in others)
    if others:
        kind = notices.TISSUES_APART if is_shown and len(others) < len(values) else notices.OTHER_TISSUES
        yield notice(kind, name=judgement.name(columns[0]), tissues=others)
