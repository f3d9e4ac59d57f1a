"""From a judgement to the recipe that the core follows. A recipe is plain data."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from .cells import USUAL_FLAGS, USUAL_WORDINGS, as_unit, length_wording, result_wording
from .codes import hints_at_nondetect
from .evidence import LABELS
from .instructions import QUANTITIES
from .judgement import Fill, FlagColumn, Judgement, Measure
from .profiles import Profiles
from .recipe import Coded, Recipe, Vocabulary
from .rules import conventions, rows
from .rules.choosing import is_copy
from .rules.sampled import key_of
from .rules.together import label_columns
from .spelling import Scale, basis_of, name_of, scale_of

_MOST_WORDINGS = 200


def _portal_column(judgement: Judgement, field: str) -> int | None:
    portal = judgement.instructions.portal
    return next(iter(judgement.header.among(getattr(portal, field))), None) if portal else None


def vocabulary_of(judgement: Judgement, length_profiles: Profiles | None) -> Vocabulary:
    """Return the texts that the profiles have shown, in each column that the recipe gives meanings for."""
    profiles = judgement.profiles
    measures = [measure for measure in (*judgement.lengths, judgement.result, judgement.limit) if measure]
    vocabulary = {
        measure.column: profiles.wordings(measure.column)[1][:_MOST_WORDINGS] for measure in measures
    }
    coded = [
        judgement.bases.column,
        *(flag.column for flag in judgement.flags),
        *(m.listed for m in measures),
    ]
    coded += [
        _portal_column(judgement, field) for field in ("limit_kind", "second_limit_kind", "second_limit_unit")
    ]
    vocabulary |= {column: list(profiles[column].texts) for column in coded if column is not None}
    for length in judgement.lengths:
        if length_profiles and length.listed is not None:
            vocabulary[length.listed] += length_profiles[length.listed].texts
    # A line for filling a length is looked up by the species.
    species = [
        label
        for column in judgement.columns("species")[:1]
        if judgement.fills
        for label in profiles[column].values
    ]
    return vocabulary | {fill.column: species for fill in judgement.fills}


def _coded(
    vocabulary: Vocabulary,
    column: int | None,
    meaning: Callable[[str], object],
    usual: tuple[str, ...] = ("",),
) -> Coded | None:
    if column is None:
        return None
    return {
        "column": column,
        "meanings": {text: meaning(text) for text in (*usual, *vocabulary.get(column, ()))},
    }


def _measure(
    judgement: Judgement, vocabulary: Vocabulary, measure: Measure, is_length: bool = False
) -> dict[str, Any]:
    def unit_in(text: str) -> dict[str, Any] | None:
        scale = scale_of(text, is_length)
        if scale is None and measure.takes_odd_units:
            scale = Scale(measure.per_standard, is_length, name_of(text).basis, None)
        return as_unit(scale)

    wording = length_wording if is_length else partial(result_wording, judgement.instructions.codes)
    return {
        "column": measure.column,
        "per_standard": measure.per_standard,
        "source": "assumed" if measure.source in ("mass", "size") else measure.source,
        "is_uniform": measure.is_uniform,
        "units": _coded(vocabulary, measure.listed, unit_in),
        "wordings": {text: wording(text) for text in (*USUAL_WORDINGS, *vocabulary.get(measure.column, ()))},
    }


def _further_meaning(flag: FlagColumn, text: str) -> str:
    """Return what the core is to make of a code in a column of flags other than the chief one."""
    meaning = flag.codes.meaning(text)
    may_be_nondetect = meaning == "unknown" and hints_at_nondetect(text)
    if not flag.is_used:
        return "counted" if may_be_nondetect or meaning == "nondetect" else "blank"
    if meaning == "suspect" or (meaning == "unknown" and not may_be_nondetect):
        return "counted_if_unsure"
    return meaning if meaning in ("nondetect", "above", "unknown") else "blank"


def _bases(judgement: Judgement, vocabulary: Vocabulary) -> dict[str, Any]:
    bases = judgement.bases
    moisture = None if "moisture" in judgement.instructions.rows else judgement.column("moisture")
    # A record that is left out for its basis is listed under the first of these columns that there is.
    culprits = [moisture, bases.column]
    if judgement.result:
        culprits += [judgement.result.listed, judgement.result.column]
    return {
        "stated": bases.stated,
        "listed": _coded(vocabulary, bases.column, basis_of),
        "unsaid": bases.unsaid,
        "fitted": bases.fitted,
        "converts": bases.converts,
        "blamed": next((column for column in culprits if column is not None), 0),
    }


def _portal_limits(judgement: Judgement, vocabulary: Vocabulary) -> Recipe:
    """Return what a portal has beside the first limit: its kind, a second limit, and one of quantitation."""
    portal = judgement.instructions.portal
    if not portal:
        return {}

    def other_limits(field: str) -> Coded | None:
        return _coded(
            vocabulary,
            _portal_column(judgement, field),
            lambda text: text.lower().startswith(portal.other_limits),
        )

    def choice_of(code: str) -> str:
        fitting = (
            choice for choice, pattern in portal.limit_choices.items() if re.search(pattern, code.lower())
        )
        return next(fitting, "first")

    limits: Recipe = {"other_limits": other_limits("limit_kind")}
    quantitation = _portal_column(judgement, "quantitation_limit")
    if quantitation is not None and judgement.result:
        limits["quantitation_limit"] = _measure(judgement, vocabulary, Measure(quantitation, "ppm", "result"))
    second = _portal_column(judgement, "second_limit")
    if second is not None and judgement.instructions.options.detection_limit is None:
        units = _portal_column(judgement, "second_limit_unit")
        measure = Measure(second, "ppm", "result" if units is None else "record", units, is_uniform=False)
        limits["second_limit"] = {
            "measure": _measure(judgement, vocabulary, measure),
            "other_limits": other_limits("second_limit_kind"),
            "choices": [_coded(vocabulary, flag.column, choice_of) for flag in judgement.flags],
        }
    return limits


def _fill(vocabulary: Vocabulary, fill: Fill) -> dict[str, Any]:
    lines = {species: fill.lines.get(key_of(species)) for species in vocabulary.get(fill.column, ())}
    return {
        "column": fill.column,
        "lines": {
            species: line and {"intercept": line.intercept, "slope": line.slope, "range": line.range}
            for species, line in lines.items()
        },
        "is_for_single_fish": fill.is_mass,
    }


def _joining(judgement: Judgement) -> dict[str, Any]:
    instructions = judgement.instructions
    return {
        "key": judgement.columns("sample"),
        "fish": judgement.column("fish"),
        "rows": [
            rows.of_role(judgement.table, instructions, role) if role in instructions.rows else None
            for role in QUANTITIES
        ],
        "spare_results": instructions.spare_results and {"wanted": [instructions.spare_results]},
        "needs_pairs": instructions.portal is not None,
        "has_others": instructions.portal is not None,
        "needs_lengths": instructions.options.length != [] and "length" not in judgement.absent,
    }


def _copies(judgement: Judgement) -> list[tuple[int, int]]:
    """Return the pairs of columns that have one name and agree so far.

    The first is used as long as they do.
    """
    header = judgement.header
    # "Hg#2" chooses one of the two, whatever the other holds.
    numbered = {
        c
        for names in judgement.instructions.named.values()
        for name in names
        if not header.namesakes(name)
        for c in header.called(name)
    }
    return [
        (first, column)
        for first in sorted(set().union(*judgement.roles.values()) - numbered)
        for column in header.namesakes(header.names[first])
        if is_copy(judgement, column, first)
    ]


def _is_plain_usgs(judgement: Judgement) -> bool:
    instructions = judgement.instructions
    units = [measure.unit for measure in (*judgement.lengths, judgement.result) if measure]
    options = (
        instructions.named,
        instructions.rows,
        instructions.comparisons,
        instructions.moisture,
        instructions.codes.given,
    )
    return judgement.table.is_usgs and not any(options) and units == ["in", "ppm"]


def recipe_of(judgement: Judgement, vocabulary: Vocabulary) -> Recipe:
    instructions = judgement.instructions
    portal = instructions.portal
    chief = judgement.chief_flag
    blanks = {"cut": "unspecified"} if portal else {}
    # A sample is put together from rows of several kinds, and not only from those that hold results.
    row_filter = rows.kept(judgement.table, instructions) if instructions.has_samples else judgement.rows
    further = [flag for flag in judgement.flags if flag.concern]
    recipe: Recipe = {
        "filter": {
            "wanted": row_filter["wanted"],
            "refused": [condition for condition, _ in judgement.refusals],
        },
        "copies": _copies(judgement),
        "labels": [
            {"role": role, "column": column, "blank": "all" if column is None else blanks.get(role)}
            for role, column in label_columns(judgement)
        ],
        "has_codes": judgement.table.is_usgs,
        "is_transcoded": judgement.table.is_transcoded,
        "date_order": conventions.date_order(judgement),
        "length": [_measure(judgement, vocabulary, length, is_length=True) for length in judgement.lengths],
        "has_zero_lengths": portal is not None,
        "fills": [_fill(vocabulary, fill) for fill in judgement.fills],
        "result": _measure(judgement, vocabulary, judgement.result) if judgement.result else None,
        "limit": _measure(judgement, vocabulary, judgement.limit) if judgement.limit else None,
        "is_limit_spare": bool(judgement.limit and judgement.limit.is_spare),
        "nondetect_cells": [
            code for code, _ in instructions.codes.given if instructions.codes.is_nondetect_word(code)
        ],
        "flag": _coded(vocabulary, chief.column, chief.codes.meaning, USUAL_FLAGS) if chief else None,
        "further_flags": [
            _coded(vocabulary, f.column, partial(_further_meaning, f), USUAL_FLAGS) for f in further
        ],
        "bases": _bases(judgement, vocabulary),
        "moisture": {
            "column": judgement.column("moisture"),
            "percent": instructions.moisture,
            "is_solids": judgement.bases.has_solids,
            "solids_rows": instructions.solids_rows,
            "is_optional": portal is not None,
        },
        "weight": judgement.column("weight"),
        "count": judgement.column("count"),
        "record_id": judgement.column("record_id"),
        "marks": conventions.decimal_marks(judgement),
        "missing_number": portal.missing_number if portal else None,
        "joining": _joining(judgement) if instructions.has_samples else None,
        "required": judgement.columns(*LABELS, "length", "concentration", "weight"),
        "watched": [{"column": watch.column, "within": watch.within} for watch in judgement.watches],
        "finds_repeats": "sample" not in instructions.named and judgement.is_audited,
        "may_be_aligned": _is_plain_usgs(judgement),
    }
    return recipe | _portal_limits(judgement, vocabulary)
