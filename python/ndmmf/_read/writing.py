"""From a finished draft to the recipe that the core follows."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from .._core import label_key
from .cells import USUAL_FLAGS, USUAL_WORDINGS, as_unit, length_wording, result_wording
from .codes import hints_at_nondetect
from .draft import LABELS, Draft, Fill, FlagColumn, Measure
from .instructions import QUANTITIES
from .recipe import Codebook, Coded, Recipe, coded
from .rules import conventions, rows
from .rules.flags import chief_flag
from .rules.together import label_columns
from .spelling import basis_of, scale_of


def _coded(
    draft: Draft, column: int | None, meaning: Callable[[str], object], usual: tuple[str, ...] = ("",)
) -> Coded | None:
    return None if column is None else coded(column, meaning, (*usual, *draft.profiles[column].texts))


def _measure(draft: Draft, measure: Measure, is_length: bool = False) -> dict[str, Any]:
    wording = length_wording if is_length else partial(result_wording, draft.instructions.codes)
    units = _coded(
        draft, measure.listed, lambda text: as_unit(scale_of(text, is_length)), ("", *draft.other_units)
    )
    _, wordings_seen = draft.profiles.wordings(measure.column)
    return {
        "column": measure.column,
        "per_standard": measure.per_standard,
        "source": "assumed" if measure.source == "mass" else measure.source,
        "is_uniform": measure.is_uniform,
        "units": units,
        "wordings": Codebook(measure.column, wording, (*USUAL_WORDINGS, *wordings_seen[:200])),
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


def further_flags(draft: Draft) -> list[FlagColumn]:
    return [flag for flag in draft.flags if flag.concern]


def _bases(draft: Draft) -> dict[str, Any]:
    bases = draft.bases
    moisture = None if "moisture" in draft.instructions.rows else draft.column("moisture")
    # A record that is left out for its basis is listed under the first of these columns that there is.
    culprits = [moisture, bases.column]
    if draft.result:
        culprits += [draft.result.listed, draft.result.column]
    return {
        "stated": bases.stated,
        "listed": _coded(draft, bases.column, basis_of),
        "unsaid": bases.unsaid,
        "fitted": bases.fitted,
        "converts": bases.converts,
        "blamed": next((column for column in culprits if column is not None), 0),
    }


def _other_limits(draft: Draft, is_second: bool = False) -> Coded | None:
    if not draft.portal:
        return None
    kinds = draft.portal.second_limit_kind if is_second else draft.portal.limit_kind
    column = next(iter(draft.header.among(kinds)), None)
    starts = draft.portal.other_limits
    return _coded(draft, column, lambda text: text.lower().startswith(starts))


def _second_limit(draft: Draft) -> dict[str, Any] | None:
    portal = draft.portal
    columns = draft.header.among(portal.second_limit) if portal else []
    if not portal or not columns or draft.instructions.options.detection_limit is not None:
        return None
    units = next(iter(draft.header.among(portal.second_limit_unit)), None)
    measure = Measure(columns[0], "ppm", "result" if units is None else "record", units, is_uniform=False)

    def choice_of(code: str) -> str:
        fitting = (
            choice for choice, pattern in portal.limit_choices.items() if re.search(pattern, code.lower())
        )
        return next(fitting, "first")

    return {
        "measure": _measure(draft, measure),
        "other_limits": _other_limits(draft, is_second=True),
        "choices": [_coded(draft, flag.column, choice_of) for flag in draft.flags],
    }


def _fill(draft: Draft, fill: Fill) -> dict[str, Any]:
    def line_of(species: str) -> dict[str, Any] | None:
        line = fill.lines.get("|".join(map(label_key, species.split("|"))))
        if line is None:
            return None
        return {"intercept": line.intercept, "slope": line.slope, "range": line.range}

    species_column = draft.column("species")
    species_seen = [] if species_column is None else list(draft.profiles[species_column].values)
    return {
        "column": fill.column,
        "lines": Codebook(fill.column, line_of, species_seen),
        "is_for_single_fish": fill.is_mass,
    }


def _joining(draft: Draft) -> dict[str, Any]:
    instructions = draft.instructions
    return {
        "key": draft.columns("sample"),
        "fish": draft.column("fish"),
        "rows": [
            rows.of_role(draft.table, instructions, role) if role in instructions.rows else None
            for role in QUANTITIES
        ],
        "spare_results": instructions.spare_results and {"wanted": [instructions.spare_results]},
        "needs_pairs": draft.portal is not None,
        "has_others": draft.portal is not None,
        "needs_lengths": instructions.options.length != [],
    }


def _is_plain_usgs(draft: Draft) -> bool:
    instructions = draft.instructions
    units = [measure.unit for measure in (*draft.lengths, draft.result) if measure]
    has_options = (
        instructions.named
        or instructions.rows
        or instructions.where
        or instructions.moisture
        or instructions.codes.given
    )
    return draft.table.is_usgs and not has_options and units == ["in", "ppm"]


def recipe_of(draft: Draft) -> Recipe:
    instructions = draft.instructions
    portal = draft.portal
    chief = chief_flag(draft)
    blanks = {"cut": "unspecified"} if portal else {}
    # A sample is put together from rows of several kinds, and not only from those that hold results.
    row_filter = rows.kept(draft.table, instructions) if instructions.has_samples else draft.rows
    return {
        "filter": {
            "wanted": row_filter["wanted"],
            "refused": [condition for condition, _ in draft.refusals],
        },
        "copies": draft.copies,
        "labels": [
            {"role": role, "column": column, "blank": "all" if column is None else blanks.get(role)}
            for role, column in label_columns(draft)
        ],
        "has_codes": draft.table.is_usgs,
        "is_transcoded": draft.table.is_transcoded,
        "date_order": conventions.date_order(draft),
        "length": [_measure(draft, length, is_length=True) for length in draft.lengths],
        "has_zero_lengths": portal is not None,
        "fills": [_fill(draft, fill) for fill in draft.fills],
        "result": _measure(draft, draft.result) if draft.result else None,
        "limit": _measure(draft, draft.limit) if draft.limit else None,
        "is_limit_spare": draft.is_limit_spare,
        "other_limits": _other_limits(draft),
        "second_limit": _second_limit(draft),
        "quantitation_limit": _measure(draft, draft.quantitation_limit) if draft.quantitation_limit else None,
        "nondetect_cells": [
            code for code, _ in instructions.codes.given if instructions.codes.is_nondetect_word(code)
        ],
        "flag": _coded(draft, chief.column, chief.codes.meaning, USUAL_FLAGS) if chief else None,
        "further_flags": [
            coded(
                flag.column,
                partial(_further_meaning, flag),
                (*USUAL_FLAGS, *draft.profiles[flag.column].texts),
            )
            for flag in further_flags(draft)
        ],
        "bases": _bases(draft),
        "moisture": {
            "column": draft.column("moisture"),
            "percent": instructions.moisture,
            "is_solids": draft.has_solids,
            "solids_rows": instructions.solids_rows,
            "is_optional": portal is not None,
        },
        "weight": draft.column("weight"),
        "count": draft.column("count"),
        "record_id": draft.column("record_id"),
        "marks": conventions.decimal_marks(draft),
        "missing_number": portal.missing_number if portal else None,
        "joining": _joining(draft) if instructions.has_samples else None,
        "required": draft.columns(*LABELS, "length", "concentration", "weight"),
        "watched": [{"column": watch.column, "within": watch.within} for watch in draft.watches],
        "finds_repeats": "sample" not in instructions.named and not draft.is_usgs and not draft.is_cases,
        "may_be_aligned": _is_plain_usgs(draft),
    }
