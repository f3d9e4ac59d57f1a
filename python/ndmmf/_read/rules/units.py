"""Where the unit of a column comes from."""

from __future__ import annotations

import math

from ..._base.arguments import CONCENTRATION_UNITS, LENGTH_UNITS, PER_STANDARD
from ..._core import is_missing
from ..draft import Draft, Measure
from ..knowledge import names
from ..profiles import ALL_ROWS, Profiles
from ..spelling import UNSUPPORTED, Scale, name_of, scale_of, unit_of, words_around
from ..wording import notices, questions
from .plausibility import unit_answers
from .ties import FOREIGN, OWN, tie


def find_units_row(draft: Draft) -> None:
    """The first row, if it holds units."""
    numeric, first = draft.columns("length", "concentration"), draft.profiles
    if draft.rows != ALL_ROWS:
        first = Profiles.of_head(draft.table.body, ALL_ROWS, 1)
    if not numeric or not len(first.lines) or not math.isnan(first.numbers(numeric[0])[0]):
        return
    labels = {column: first.labels(column) for column in draft.header.columns}
    row = {column: [*texts, ""][places[0]] for column, (places, texts) in labels.items()}
    if any(unit_of(row[c]) for c in numeric) and all(unit_of(row[c]) or is_missing(row[c]) for c in numeric):
        draft.units_line, draft.units_row = int(first.lines[0]), row


def _scales(draft: Draft, column: int, is_length: bool) -> list[Scale]:
    return [scale for value in draft.profiles[column].values if (scale := scale_of(value, is_length))]


def is_named_for_units(draft: Draft, column: int) -> bool:
    name = draft.header.glued[column]
    return ("unit" in name or "uom" in name) and "community" not in name


def _unit_column(draft: Draft, target: int, role: str) -> int | None:
    """The column that gives the units of another: by its name, or by standing next to it."""
    header, is_length = draft.header, role == "length"
    if draft.portal:
        spellings = () if is_length and header.parsed[target].units else draft.portal.units.get(role, ())
        return next(iter(header.among(spellings)), None)
    ranked = []
    for column in header.columns:
        is_named, is_next = is_named_for_units(draft, column), column == target + 1
        if (
            not (is_named or is_next)
            or draft.has_role(column)
            or (profile := draft.profiles[column]).is_varied
        ):
            continue
        scales = _scales(draft, column, is_length)
        if is_named:
            # A download with many analytes may show none of our units at first.
            holds_units = bool(scales) or (
                not is_length
                and any(UNSUPPORTED in name_of(v).units or name_of(v).basis for v in profile.values)
            )
        else:
            holds_units = (
                bool(scales) and profile.share(lambda v: unit_of(v) and scale_of(v, is_length)) > 0.5
            )
        if not holds_units:
            continue
        closeness, is_of_limit = tie(draft, column, target), header.has_word(column, names.LIMIT_WORDS)
        if role == "detection_limit":
            is_its = is_of_limit or (is_next and closeness != OWN and column not in draft.claimed)
        else:
            is_its = not is_of_limit and closeness != FOREIGN
        if is_its:
            ranked.append((not scales, closeness, not is_next, abs(column - target), column))
    return min(ranked)[-1] if ranked else None


def _in_header(draft: Draft, column: int, is_length: bool) -> str | None:
    """The unit in a column's name or under it, which may be UNSUPPORTED."""
    stated, ours = draft.header.parsed[column].units, LENGTH_UNITS if is_length else CONCENTRATION_UNITS
    if not stated:
        return unit if (unit := unit_of(draft.units_row.get(column, ""))) in ours else None
    if len(stated) == 1 and stated[0] in ours:
        return stated[0]
    # The name of a long table's values cannot speak for every quantity.
    return None if is_length and draft.column("value") == column else UNSUPPORTED


def in_file(draft: Draft, column: int, role: str) -> Measure | None:
    """What the file says of a column's unit, if anything."""
    is_length, listed = role == "length", _unit_column(draft, column, role)
    if listed is None:
        typed = (
            scale_of(words_around(wording)[1], is_length) for wording in draft.profiles.wordings(column)[1]
        )
        scales = list(filter(None, typed))
    else:
        scales = _scales(draft, listed, is_length)
        draft.claimed.add(listed)
        draft.unsettled.add(listed)
    is_uniform = len({scale.unit for scale in scales}) == 1 and scales[0].unit is not None
    if stated := _in_header(draft, column, is_length):
        return Measure(column, stated, "header", listed, is_uniform)
    if listed is None and not scales:
        return None
    usual = next((scale.unit for scale in scales if scale.unit), "cm" if is_length else "ppm")
    return Measure(column, usual, "cells" if listed is None and is_uniform else "record", listed, is_uniform)


def other_unit(draft: Draft, found: Measure | None, unit: str) -> str | None:
    """One that the file gives, and that is not this one."""
    if found is None or found.unit == UNSUPPORTED:
        return None
    listed = [] if found.listed is None else _scales(draft, found.listed, unit in LENGTH_UNITS)
    said = [found.unit if found.source != "record" else None, *(scale.unit for scale in listed)]
    return next((other for other in said if other and other != unit), None)


def ask_for_unit(draft: Draft, kind: str, role: str, column: int, other: str = "") -> None:
    draft.ask(
        kind,
        unit_answers(role, draft.profiles.median(column)),
        name=draft.name(column),
        other=other,
        example="mm" if role == "length" else "ppb",
        units="in, cm and mm" if role == "length" else "ppm (mg/kg, µg/g) and ppb (µg/kg, ng/g)",
    )


def _measure(draft: Draft, role: str, column: int, assumed: Measure | None) -> Measure | None:
    given, found = getattr(draft.instructions.options, f"{role}_unit"), in_file(draft, column, role)
    if given:
        if other := other_unit(draft, found, given):
            draft.tell(notices.UNIT_OVERRULED, name=draft.name(column), unit=given, other=other)
        return Measure(column, given, "option", found.listed if found and found.unit != UNSUPPORTED else None)
    if found is None:
        if assumed is None:
            ask_for_unit(draft, questions.UNKNOWN_UNIT, role, column)
        return assumed and assumed._replace(column=column)
    if found.unit == UNSUPPORTED:
        ask_for_unit(draft, questions.UNSUPPORTED_UNIT, role, column)
    elif found.source == "header" and found.listed is not None and other_unit(draft, found, found.unit):
        ask_for_unit(draft, questions.UNITS_DIFFER, role, column, draft.name(found.listed))
    else:
        return found
    return None


def measure_lengths(draft: Draft) -> None:
    """A second column that says nothing of its unit has that of the first."""
    unit = draft.instructions.purpose.assumed_length_unit
    before = Measure(0, unit, "assumed") if unit else None
    for column in draft.columns("length"):
        if (before := _measure(draft, "length", column, before)) is None:
            return
        draft.lengths.append(before)


def measure_result(draft: Draft) -> None:
    if (column := draft.column("concentration")) is not None:
        draft.result = _measure(draft, "concentration", column, Measure(column, "ppm", "assumed"))


def measure_limit(draft: Draft, column: int) -> None:
    """A limit is in its own unit if it has one, and otherwise in the result's."""
    if (result := draft.result) is None:
        return
    own = in_file(draft, column, "detection_limit")
    if own and own.unit == UNSUPPORTED:
        if not draft.is_limit_spare:
            ask_for_unit(draft, questions.UNSUPPORTED_UNIT, "concentration", column)
        return
    draft.limit = own or Measure(column, result.unit, "result")
    said = in_file(draft, result.column, "concentration") if result.source == "option" else None
    if own or not (overruled := other_unit(draft, said, result.unit)):
        return
    # A limit lies somewhat under a typical result. If that rules out one unit, the other is taken.
    ratio = draft.profiles.median(column) / draft.profiles.median(result.column) * result.per_standard
    credible = [unit for unit in (result.unit, overruled) if 0.004 <= ratio / PER_STANDARD[unit] <= 3]
    if len(credible) != 1:
        draft.limit = Measure(column, result.unit, "unknown")
    elif credible == [overruled]:
        draft.limit = Measure(column, overruled, "header")
        draft.tell(notices.LIMIT_UNIT, name=draft.name(column), unit=overruled)
