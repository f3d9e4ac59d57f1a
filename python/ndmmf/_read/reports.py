"""How a table was read: the record that a model keeps, and the recipe in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from .._base.text import quoted
from .judgement import Judgement, Measure
from .options import ROLES
from .profiles import filter_columns
from .recipe import Coded, Recipe
from .wording import notices, reasons, worded


def _unit_text(judgement: Judgement, measure: Measure | None) -> str:
    if measure is None:
        return ""
    if measure.source != "record":
        return f"{measure.unit}, {notices.UNIT_SOURCES[measure.source]}"
    if measure.listed is None:
        return "from each cell"
    return f"from the column {quoted(judgement.name(measure.listed))}"


def _times_seen(tally: Mapping[str, Any], key: str) -> int:
    """Return how often the core saw something. It keeps each count with the first line that it was on."""
    count: int = tally["notices"][key][0] if key in tally["notices"] else 0
    return count


def _notes_on_fills(judgement: Judgement, tally: Mapping[str, Any]) -> list[str]:
    notes = []
    # The core numbers its counts: first those of the further flags, and then those of the fills.
    further_flags = sum(flag.concern is not None for flag in judgement.flags)
    for number, fill in enumerate(judgement.fills, further_flags):
        pairs = sum(line.pairs for line in fill.lines.values())
        squares = sum(line.pairs * line.error**2 for line in fill.lines.values())
        error = (squares / max(pairs, 1)) ** 0.5
        template = notices.FILLED if pairs else notices.NONE_FILLED
        count = _times_seen(tally, str(number))
        notes.append(
            worded(template, count=count, name=judgement.name(fill.column), error=error, pairs=pairs)
        )
    return notes


def report_of(judgement: Judgement, source: int, tally: Mapping[str, Any]) -> dict[str, Any]:
    """Return the plain record of how a table was read. Saved models hold it, so its keys must stay.

    The tally is empty if the table has not been read.
    """
    table = judgement.table
    portal = judgement.instructions.portal
    length = judgement.lengths[0] if judgement.lengths else None
    selections = {
        role: " and ".join(f"{name} is {' or '.join(values)}" for name, values in conditions.items())
        for role, conditions in judgement.instructions.rows.items()
    }
    return {
        "name": table.name,
        "input": source,
        "portal": portal.name if portal else None,
        "selections": selections,
        "analyte": judgement.analyte,
        "converts": judgement.bases.converts,
        "sample_rows": tally["sample_rows"] if tally else 0,
        "format": table.format,
        "header_line": table.header_line,
        "columns": {
            role: judgement.header.spellings(judgement.roles[role])
            for role in ROLES
            if judgement.roles.get(role)
        },
        "length_unit": length.unit if length and (length.source != "record" or length.is_uniform) else None,
        "units": [_unit_text(judgement, length), _unit_text(judgement, judgement.result)],
        "basis": judgement.bases.fitted,
        "records": tally["records"] if tally else 0,
        "mass_unit": judgement.mass_unit,
        # The material and the other notes are known once the records have been audited.
        "material": None,
        "notes": _notes_on_fills(judgement, tally) if tally else [],
        "not_selected": _times_seen(tally, "not_selected") if tally else 0,
    }


def _meaning_text(meaning: Any, standard: str) -> str:
    if isinstance(meaning, dict):
        scale = f"{meaning['per_standard']:g} to the {standard}"
        return f"{scale}, {meaning['basis']} weight" if meaning["basis"] else scale
    return notices.MEANINGS.get(meaning, meaning) or "not known"


def _codes_text(judgement: Judgement, codes: Coded, standard: str = "") -> str:
    """Return in words the meaning of each text that the column was seen to hold."""
    groups: dict[str, list[str]] = {}
    for text in judgement.profiles[codes["column"]].texts:
        meaning = _meaning_text(codes["meanings"].get(text), standard)
        groups.setdefault(meaning, []).append(text)
    listing = "; ".join(
        worded("{texts:q}: {meaning}", texts=texts, meaning=meaning) for meaning, texts in groups.items()
    )
    return f"in {quoted(judgement.name(codes['column']))}, {listing}"


def recipe_lines(judgement: Judgement, recipe: Recipe) -> Iterator[tuple[str, str]]:
    """Yield a heading and a text for all that the recipe holds beyond the roles, which the report has."""
    for flag in filter(None, (recipe["flag"], *recipe.get("further_flags", ()))):
        yield "flags", _codes_text(judgement, flag)
    for measure in filter(None, (recipe["result"], recipe.get("limit"))):
        if measure.get("units"):
            yield "units", _codes_text(judgement, measure["units"], "ppm")
    if judgement.limit and judgement.limit.is_spare:
        yield "spare limit", f"{judgement.name(judgement.limit.column)}, for non-detects that have no other"
    listed = recipe.get("bases", {}).get("listed")
    if judgement.result:
        basis = f"in {judgement.bases.fitted} weight"
        yield "results", f"{basis}; {_codes_text(judgement, listed)}" if listed else basis
    for name, values in judgement.instructions.where.items():
        yield "only rows", worded("where {name:q} is {values:or}", name=name, values=values)
    for comparison in judgement.instructions.inequalities:
        yield "only rows", f"where {quoted(str(comparison))}"
    for (column, keys), reason in judgement.refusals:
        condition = worded("where {name:q} is {keys:or}", name=judgement.name(column), keys=keys)
        yield "not rows", f"{condition}: {reasons.REFUSALS[reason]}"
    mark = recipe["marks"]["decimal"]
    yield "decimals", {".": "after a point", ",": "after a comma"}.get(mark, "after a point or a comma")
    if order := recipe.get("date_order"):
        yield "short dates", order.replace("_", " ")
    idle = {*judgement.free(), *(watch.column for watch in judgement.watches)}.difference(
        filter_columns(judgement.rows)
    )
    if unused := [column for column in sorted(idle) if judgement.header.names[column]]:
        yield "not used", worded("{names:q}", names=judgement.header.spellings(unused))
