"""How a table was read: the record that a model keeps, and the recipe in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from .draft import Draft, Measure
from .options import ROLES
from .profiles import filter_columns
from .recipe import Coded, Recipe
from .wording import notices, quoted, reasons, worded


def _unit_text(draft: Draft, measure: Measure | None) -> str:
    if measure is None:
        return ""
    if measure.source != "record":
        return f"{measure.unit}, {notices.UNIT_SOURCES[measure.source]}"
    if measure.listed is None:
        return "from each cell"
    return f"from the column {quoted(draft.name(measure.listed))}"


def _times_seen(tally: Mapping[str, Any], key: str) -> int:
    """Return how often the core saw something. It keeps each count with the first line that it was on."""
    count: int = tally["notices"][key][0] if key in tally["notices"] else 0
    return count


def _notes_on_fills(draft: Draft, tally: Mapping[str, Any]) -> list[str]:
    notes = []
    # The core numbers its counts: first those of the further flags, and then those of the fills.
    further_flags = sum(flag.concern is not None for flag in draft.flags)
    for number, fill in enumerate(draft.fills, further_flags):
        pairs = sum(line.pairs for line in fill.lines.values())
        squares = sum(line.pairs * line.error**2 for line in fill.lines.values())
        error = (squares / max(pairs, 1)) ** 0.5
        template = notices.FILLED if pairs else notices.NONE_FILLED
        count = _times_seen(tally, str(number))
        notes.append(worded(template, count=count, name=draft.name(fill.column), error=error, pairs=pairs))
    return notes


def report_of(draft: Draft, source: int, tally: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return the plain record of how a table was read. Saved models hold it, so its keys must stay."""
    table = draft.table
    length = draft.lengths[0] if draft.lengths else None
    selections = {
        role: " and ".join(f"{name} is {' or '.join(values)}" for name, values in conditions.items())
        for role, conditions in draft.instructions.rows.items()
    }
    return {
        "name": table.name,
        "input": source,
        "portal": draft.portal.name if draft.portal else None,
        "selections": selections,
        "analyte": draft.analyte,
        "converts": draft.bases.converts,
        "sample_rows": tally["sample_rows"] if tally else 0,
        "format": table.format,
        "header_line": table.header_line,
        "columns": {
            role: draft.header.spellings(draft.roles[role]) for role in ROLES if draft.roles.get(role)
        },
        "length_unit": length.unit if length and (length.source != "record" or length.is_uniform) else None,
        "units": [_unit_text(draft, length), _unit_text(draft, draft.result)],
        "basis": draft.bases.fitted,
        "records": tally["records"] if tally else 0,
        "mass_unit": draft.mass_unit,
        "material": draft.material,
        "notes": [note.text for note in draft.notes] + (_notes_on_fills(draft, tally) if tally else []),
        "not_selected": _times_seen(tally, "not_selected") if tally else 0,
    }


def _meaning_text(meaning: Any, standard: str) -> str:
    if isinstance(meaning, dict):
        scale = f"{meaning['per_standard']:g} to the {standard}"
        return f"{scale}, {meaning['basis']} weight" if meaning["basis"] else scale
    return notices.MEANINGS.get(meaning, meaning) or "not known"


def _codes_text(draft: Draft, codes: Coded, standard: str = "") -> str:
    """Return in words the meaning of each text that the column was seen to hold."""
    groups: dict[str, list[str]] = {}
    for text in draft.profiles[codes["column"]].texts:
        meaning = _meaning_text(codes["meanings"].meaning(text), standard)
        groups.setdefault(meaning, []).append(text)
    listing = "; ".join(
        worded("{texts:q}: {meaning}", texts=texts, meaning=meaning) for meaning, texts in groups.items()
    )
    return f"in {quoted(draft.name(codes['column']))}, {listing}"


def recipe_lines(draft: Draft, recipe: Recipe) -> Iterator[tuple[str, str]]:
    """Yield a heading and a text for all that the recipe holds beyond the roles, which the report has."""
    for flag in filter(None, (recipe["flag"], *recipe.get("further_flags", ()))):
        yield "flags", _codes_text(draft, flag)
    for measure in filter(None, (recipe["result"], recipe.get("limit"))):
        if measure.get("units"):
            yield "units", _codes_text(draft, measure["units"], "ppm")
    if draft.limit and draft.is_limit_spare:
        yield "spare limit", f"{draft.name(draft.limit.column)}, for non-detects that have no other"
    listed = recipe.get("bases", {}).get("listed")
    if draft.result:
        basis = f"in {draft.bases.fitted} weight"
        yield "results", f"{basis}; {_codes_text(draft, listed)}" if listed else basis
    for name, values in draft.instructions.where.items():
        yield "only rows", worded("where {name:q} is {values:or}", name=name, values=values)
    for (column, keys), reason in draft.refusals:
        condition = worded("where {name:q} is {keys:or}", name=draft.name(column), keys=keys)
        yield "not rows", f"{condition}: {reasons.REFUSALS[reason]}"
    mark = recipe["marks"]["decimal"]
    yield "decimals", {".": "after a point", ",": "after a comma"}.get(mark, "after a point or a comma")
    if order := recipe.get("date_order"):
        yield "short dates", order.replace("_", " ")
    idle = {*draft.free(), *(watch.column for watch in draft.watches)}.difference(filter_columns(draft.rows))
    if unused := [column for column in sorted(idle) if draft.header.names[column]]:
        yield "not used", worded("{names:q}", names=draft.header.spellings(unused))
