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
    return (
        "from each cell"
        if measure.listed is None
        else f"from the column {quoted(draft.name(measure.listed))}"
    )


def _filled(draft: Draft, tally: Mapping[str, Any]) -> list[str]:
    said = []
    for number, fill in enumerate(draft.fills, sum(flag.concern is not None for flag in draft.flags)):
        pairs = sum(line.pairs for line in fill.lines.values())
        error = (sum(line.pairs * line.error**2 for line in fill.lines.values()) / max(pairs, 1)) ** 0.5
        count, name = tally["notices"].get(str(number), (0,))[0], draft.name(fill.column)
        said.append(
            worded(
                notices.FILLED if pairs else notices.NONE_FILLED,
                count=count,
                name=name,
                error=error,
                pairs=pairs,
            )
        )
    return said


def report_of(draft: Draft, source: int, tally: Mapping[str, Any] | None) -> dict[str, Any]:
    table, length = draft.table, next(iter(draft.lengths), None)
    selections = {
        role: " and ".join(f"{name} is {' or '.join(values)}" for name, values in conditions.items())
        for role, conditions in draft.instructions.rows.items()
    }
    return {
        "name": table.name,
        "input": source,
        "portal": draft.portal and draft.portal.name,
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
        "notes": [note.text for note in draft.notes] + (_filled(draft, tally) if tally else []),
        "not_selected": tally["notices"].get("not_selected", (0,))[0] if tally else 0,
    }


def _meaning_text(meaning: Any, standard: str) -> str:
    if isinstance(meaning, dict):
        return f"{meaning['per_standard']:g} to the {standard}" + f", {meaning['basis']} weight" * bool(
            meaning["basis"]
        )
    return notices.MEANINGS.get(meaning, meaning) or "not known"


def _codes_text(draft: Draft, codes: Coded, standard: str = "") -> str:
    """The meaning of each text that the column was seen to hold."""
    groups: dict[str, list[str]] = {}
    for text in draft.profiles[codes["column"]].texts:
        groups.setdefault(_meaning_text(codes["meanings"].meaning(text), standard), []).append(text)
    said = "; ".join(
        worded("{texts:q}: {meaning}", texts=texts, meaning=meaning) for meaning, texts in groups.items()
    )
    return f"in {quoted(draft.name(codes['column']))}, {said}"


def recipe_lines(draft: Draft, recipe: Recipe) -> Iterator[tuple[str, str]]:
    """What the recipe holds beyond the roles, which the report has."""
    for flag in filter(None, (recipe["flag"], *recipe.get("further_flags", ()))):
        yield "flags", _codes_text(draft, flag)
    for measure in filter(None, (recipe["result"], recipe.get("limit"))):
        if measure.get("units"):
            yield "units", _codes_text(draft, measure["units"], "ppm")
    if draft.limit and draft.is_limit_spare:
        yield "spare limit", f"{draft.name(draft.limit.column)}, for non-detects that have no other"
    listed = recipe.get("bases", {}).get("listed")
    if draft.result:
        yield (
            "results",
            f"in {draft.bases.fitted} weight" + (f"; {_codes_text(draft, listed)}" if listed else ""),
        )
    for name, values in draft.instructions.where.items():
        yield "only rows", worded("where {name:q} is {values:or}", name=name, values=values)
    for (column, keys), reason in draft.refusals:
        yield (
            "not rows",
            worded(
                "where {name:q} is {keys:or}: {reason}",
                name=draft.name(column),
                keys=keys,
                reason=reasons.REFUSALS[reason],
            ),
        )
    mark = recipe["marks"]["decimal"]
    yield "decimals", {".": "after a point", ",": "after a comma"}.get(mark, "after a point or a comma")
    if order := recipe.get("date_order"):
        yield "short dates", order.replace("_", " ")
    idle = {*draft.free(), *(watch.column for watch in draft.watches)}.difference(filter_columns(draft.rows))
    if unused := [column for column in sorted(idle) if draft.header.names[column]]:
        yield "not used", worded("{names:q}", names=draft.header.spellings(unused))
