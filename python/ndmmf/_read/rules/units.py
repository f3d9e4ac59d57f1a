"""Where the unit of a column comes from: an option, the file, or failing those the fish themselves."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from ..._base.arguments import CONCENTRATION_UNITS, LENGTH_UNITS, PER_STANDARD
from ..._core import is_missing
from ..evidence import Evidence
from ..findings import Finding, notice, question
from ..judgement import Measure, UnitsRow
from ..knowledge import names, places, units
from ..profiles import ALL_ROWS, Profiles
from ..spelling import UNSUPPORTED, Scale, has_word, is_mercury, name_of, scale_of, unit_of, words_around
from ..wording import Template, notices, questions
from .fish import unit_by_mass
from .lengths import MASS_UNITS
from .plausibility import likeliest_unit, unit_answers
from .ties import FOREIGN, OWN, names_nothing, tie

_KNOWN_UNITS = {"length": "in, cm and mm", "concentration": "ppm (mg/kg, µg/g) and ppb (µg/kg, ng/g)"}
# The numbers under two units differ by more than this factor, if they are really in different ones.
_LEAST_RATIO = {"length": 2, "concentration": 30}


def find_units_row(evidence: Evidence) -> UnitsRow:
    """Return the first row, if it holds units."""
    numeric = evidence.columns("length", "concentration")
    # Neither `where` nor a correction such as "Species!=Walleye" may take the row of units away.
    body = evidence.table.body.as_written()
    is_in_profiles = evidence.rows == ALL_ROWS and body is evidence.table.body
    first = evidence.profiles if is_in_profiles else Profiles.of_head(body, ALL_ROWS, 1)
    if not numeric or not len(first.lines) or not math.isnan(first.numbers(numeric[0])[0]):
        return UnitsRow()
    labels = {column: first.labels(column) for column in evidence.header.columns}
    row = {column: [*texts, ""][places[0]] for column, (places, texts) in labels.items()}
    if any(unit_of(row[c]) for c in numeric) and all(unit_of(row[c]) or is_missing(row[c]) for c in numeric):
        return UnitsRow(int(first.lines[0]), row)
    return UnitsRow()


def _scales(evidence: Evidence, column: int, is_length: bool) -> list[Scale]:
    return list(filter(None, (scale_of(value, is_length) for value in evidence.profiles[column].values)))


def odd_units(evidence: Evidence, column: int, is_length: bool) -> list[str]:
    """Return the texts in a column of units that are no known unit."""
    return [text for text in evidence.profiles.labels(column)[1] if not scale_of(text, is_length)]


def _holds_units(evidence: Evidence, column: int, target: int, is_length: bool) -> bool:
    profile = evidence.profiles[column]
    scales = _scales(evidence, column, is_length)
    if not evidence.header.is_named_for_units(column):
        return bool(scales) and profile.share(lambda text: unit_of(text) and scale_of(text, is_length)) > 0.5
    if is_length:
        # A bare M under "Unit" is as likely a code for the results' unit as it is metres.
        is_tied = bool(evidence.instructions.rows) or tie(evidence, column, target) == OWN
        return any(scale.unit or is_tied for scale in scales)
    if scales or any(UNSUPPORTED in name_of(text).units or name_of(text).basis for text in profile.values):
        return True
    # Results that have no unit in their name may have codes for one, which nobody else knows.
    is_of_size = any(scale_of(text, True) or text.lower() in MASS_UNITS for text in profile.values)
    is_coded = 0 < len(profile.values) <= 3 and not profile.is_numeric and not is_of_size
    return is_coded and names_nothing(evidence, column) and not evidence.header.parsed[target].units


def _unit_column(evidence: Evidence, target: int, role: str, in_use: Collection[int | None]) -> int | None:
    """Return the column that gives the units of another, by its name or by standing next to it."""
    header = evidence.header
    is_length = role == "length"
    if portal := evidence.instructions.portal:
        spellings = () if is_length and header.parsed[target].units else portal.units.get(role, ())
        return next(iter(header.among(spellings)), None)
    ranked = []
    for column in header.columns:
        is_next = column == target + 1
        if not (is_next or header.is_named_for_units(column)) or evidence.has_role(column):
            continue
        if evidence.profiles[column].is_varied or not _holds_units(evidence, column, target, is_length):
            continue
        closeness = tie(evidence, column, target)
        is_of_limit = header.has_word(column, names.LIMIT_WORDS)
        if role == "detection_limit":
            is_its = is_of_limit or (is_next and closeness != OWN and column not in in_use)
        else:
            is_its = not is_of_limit and closeness != FOREIGN
        if is_its:
            is_unknown = not _scales(evidence, column, is_length)
            ranked.append((is_unknown, closeness, not is_next, abs(column - target), column))
    return min(ranked)[-1] if ranked else None


def _in_header(evidence: Evidence, column: int, is_length: bool, units_row: UnitsRow) -> str | None:
    """Return the unit in a column's name or under it, which may be UNSUPPORTED."""
    stated = evidence.header.parsed[column].units
    ours = LENGTH_UNITS if is_length else CONCENTRATION_UNITS
    if not stated:
        unit = unit_of(units_row.texts.get(column, ""))
        return unit if unit in ours else None
    if len(stated) == 1 and stated[0] in ours:
        return stated[0]
    # The name of a long table's values cannot speak for every quantity.
    return None if is_length and evidence.column("value") == column else UNSUPPORTED


def _in_file(
    evidence: Evidence, column: int, role: str, units_row: UnitsRow, in_use: Collection[int | None] = ()
) -> Measure | None:
    """Return what the file says of a column's unit, if anything."""
    is_length = role == "length"
    listed = _unit_column(evidence, column, role, in_use)
    if listed is None:
        wordings = evidence.profiles.wordings(column)[1]
        scales = list(filter(None, (scale_of(words_around(wording)[1], is_length) for wording in wordings)))
    else:
        scales = _scales(evidence, listed, is_length)
    is_uniform = len({scale.unit for scale in scales}) == 1 and scales[0].unit is not None
    if stated := _in_header(evidence, column, is_length, units_row):
        return Measure(column, stated, "header", listed, is_uniform)
    if listed is None and not scales:
        return None
    usual = next((scale.unit for scale in scales if scale.unit), "cm" if is_length else "ppm")
    return Measure(column, usual, "cells" if listed is None and is_uniform else "record", listed, is_uniform)


def _other_unit(evidence: Evidence, stated: Measure | None, unit: str) -> str | None:
    """Return a unit that the file gives, and that is not this one."""
    if stated is None or stated.unit == UNSUPPORTED:
        return None
    listed = [] if stated.listed is None else _scales(evidence, stated.listed, unit in LENGTH_UNITS)
    others = [stated.unit if stated.source != "record" else None, *(scale.unit for scale in listed)]
    return next((other for other in others if other and other != unit), None)


def _which_unit(evidence: Evidence, kind: Template, role: str, column: int, **details: str) -> Finding:
    typical = evidence.profiles.median(column)
    likely = likeliest_unit(role, typical)
    name = evidence.name(column)
    return question(
        kind, unit_answers(role, typical), name=name, likely=likely, units=_KNOWN_UNITS[role], **details
    )


def _differ_as_units_do(evidence: Evidence, role: str, stated: Measure, texts: Collection[str]) -> bool:
    """Return whether the numbers beside some texts of the column of units are of different sizes."""
    if stated.listed is None or len({scale_of(text, role == "length") or text for text in texts}) < 2:
        return False
    places, spellings = evidence.profiles.labels(stated.listed)
    numbers = evidence.profiles.numbers(stated.column)
    sets = [numbers[(places == spellings.index(text)) & (numbers > 0)] for text in texts]
    medians = [float(np.median(values)) for values in sets if len(values)]
    return bool(medians) and max(medians) > _LEAST_RATIO[role] * min(medians)


def _as_given(
    evidence: Evidence, role: str, column: int, unit: str, stated: Measure | None
) -> tuple[Measure, list[Finding]]:
    """An option overrules the file, but cannot make one unit of numbers that are plainly in several."""
    listed = stated.listed if stated and stated.unit != UNSUPPORTED else None
    texts = [] if listed is None else evidence.profiles.labels(listed)[1]
    if stated and listed is not None and _differ_as_units_do(evidence, role, stated, texts):
        odd = odd_units(evidence, listed, role == "length")
        kind = (
            notices.UNITS_MERGED if _differ_as_units_do(evidence, role, stated, odd) else notices.UNITS_KEPT
        )
        measure = Measure(column, unit, "record", listed, is_uniform=False, takes_odd_units=True)
        return measure, [notice(kind, name=evidence.name(listed), unit=unit, units=odd)]
    other = _other_unit(evidence, stated, unit)
    findings = (
        [notice(notices.UNIT_OVERRULED, name=evidence.name(column), unit=unit, other=other)] if other else []
    )
    return Measure(column, unit, "option", listed), findings


def _measure(
    evidence: Evidence, role: str, column: int, units_row: UnitsRow, assumed: Measure | None
) -> tuple[Measure | None, list[Finding]]:
    stated = _in_file(evidence, column, role, units_row)
    if given := getattr(evidence.instructions.options, f"{role}_unit"):
        return _as_given(evidence, role, column, given, stated)
    if stated is None and assumed:
        return assumed._replace(column=column), []
    if stated is None:
        return None, [_which_unit(evidence, questions.UNKNOWN_UNIT, role, column)]
    if stated.unit == UNSUPPORTED:
        return None, [_which_unit(evidence, questions.UNSUPPORTED_UNIT, role, column)]
    if stated.source == "header" and stated.listed is not None and _other_unit(evidence, stated, stated.unit):
        return None, [
            _which_unit(evidence, questions.UNITS_DIFFER, role, column, other=evidence.name(stated.listed))
        ]
    return stated, []


def _unit_by_mass(evidence: Evidence, length: int, mass: int, mass_unit: str) -> str | None:
    lengths = evidence.profiles.numbers(length)
    grams = evidence.profiles.numbers(mass) * units.GRAMS[mass_unit]
    count = evidence.column("count")
    fish = np.ones(len(grams)) if count is None else np.fmax(evidence.profiles.numbers(count), 1)
    if np.count_nonzero((fish == 1) & (grams > 0) & (lengths > 0)) >= 5:
        return unit_by_mass(lengths[fish == 1], grams[fish == 1])
    # A composite's mass may be its mean or its total.
    fitting = {unit_by_mass(lengths, grams), unit_by_mass(lengths, grams / fish)} - {None}
    return fitting.pop() if len(fitting) == 1 else None


def _is_only_millimetres(evidence: Evidence, column: int) -> bool:
    """Return whether lengths are too great for centimetres.

    Few kinds of fish are typically over 1.2 m.
    """
    typical = evidence.profiles.median(column)
    species = evidence.column("species")
    if species is None or not 120 < typical <= 260:
        return 260 < typical < 3000
    share = evidence.profiles[species].share
    return share(lambda text: has_word(text, places.FISH) and not has_word(text, places.LARGE_FISH)) > 0.5


def _shown_by_fish(
    evidence: Evidence, length: Measure, mass_unit: str | None
) -> tuple[Measure, list[Finding]]:
    """Let the masses or the sizes of fish settle a unit that nothing states, or expose a wrong one."""
    mass = evidence.column("mass")
    is_assumed = length.source == "assumed"
    if mass is not None and (mass_unit or is_assumed) and "length" not in evidence.instructions.rows:
        # A mass with no unit is in grams, the usual one, unless only pounds fit.
        unit = _unit_by_mass(evidence, length.column, mass, mass_unit or "g")
        if not (unit or mass_unit) and _unit_by_mass(evidence, length.column, mass, "lb") == "in":
            unit = "in"
        details = {"name": evidence.name(length.column), "mass": evidence.name(mass), "unit": unit}
        if is_assumed and unit == "mm" and not mass_unit and evidence.profiles.median(length.column) < 120:
            return length, [
                _which_unit(evidence, questions.TWO_UNITS, "length", length.column, mass=evidence.name(mass))
            ]
        if is_assumed and unit:
            return length._replace(unit=unit, source="mass"), [notice(notices.UNIT_BY_MASS, **details)]
        if unit and unit != length.unit and (length.source != "record" or length.is_uniform):
            return length, [
                notice(notices.UNIT_AGAINST_MASS, stated=length.unit, mass_unit=mass_unit, **details)
            ]
    if (
        is_assumed
        and not (evidence.is_usgs or evidence.is_cases)
        and _is_only_millimetres(evidence, length.column)
    ):
        return length._replace(unit="mm", source="size"), []
    return length, []


def measure_lengths(
    evidence: Evidence, units_row: UnitsRow, mass_unit: str | None
) -> tuple[list[Measure], list[Finding]]:
    """Return the lengths with their units. A second column that says nothing of its own has the first's."""
    unit = evidence.instructions.purpose.assumed_length_unit
    lengths: list[Measure] = []
    findings = []
    for column in evidence.columns("length"):
        assumed = Measure(column, unit, "assumed") if unit else None
        length, about_unit = _measure(
            evidence, "length", column, units_row, lengths[0] if lengths else assumed
        )
        findings += about_unit
        if length is None:
            break
        if not lengths:
            length, about_fish = _shown_by_fish(evidence, length, mass_unit)
            findings += about_fish
        lengths.append(length)
    return lengths, findings


def _is_only_ppb(evidence: Evidence, column: int) -> bool:
    """Return whether results are of mercury, and nearly all higher than fish have in ppm."""
    if not is_mercury(evidence.header.names[column]) or not is_mercury(
        evidence.instructions.options.analyte or "hg"
    ):
        return False
    numbers = evidence.profiles.numbers(column)
    low_share = np.count_nonzero((numbers > 0) & (numbers < 2)) / (np.count_nonzero(numbers > 0) + 1)
    return bool(25 < evidence.profiles.median(column) < 5000 and low_share <= 0.03)


def measure_result(evidence: Evidence, units_row: UnitsRow) -> tuple[Measure | None, list[Finding]]:
    column = evidence.column("concentration")
    if column is None:
        return None, []
    result, findings = _measure(
        evidence, "concentration", column, units_row, Measure(column, "ppm", "assumed")
    )
    if result and result.source == "assumed" and not evidence.is_usgs and _is_only_ppb(evidence, column):
        return Measure(column, "ppb", "size"), findings
    return result, findings


def measure_limit(
    evidence: Evidence, result: Measure | None, column: int | None, units_row: UnitsRow
) -> tuple[Measure | None, list[Finding]]:
    """A limit is in its own unit if it has one, and otherwise in the result's."""
    if result is None or column is None:
        return None, []
    is_spare = column not in evidence.columns("detection_limit")
    stated = _in_file(evidence, column, "detection_limit", units_row, in_use=[result.listed])
    if stated and stated.unit == UNSUPPORTED:
        return None, [] if is_spare else [
            _which_unit(evidence, questions.UNSUPPORTED_UNIT, "concentration", column)
        ]
    limit = (stated or Measure(column, result.unit, "result"))._replace(is_spare=is_spare)
    if stated or result.source != "option":
        return limit, []
    overruled = _other_unit(
        evidence, _in_file(evidence, result.column, "concentration", units_row), result.unit
    )
    if not overruled:
        return limit, []
    # A limit lies somewhat under a typical result. If that rules out one unit, the other is taken.
    ratio = evidence.profiles.median(column) / evidence.profiles.median(result.column) * result.per_standard
    credible = [unit for unit in (result.unit, overruled) if 0.004 <= ratio / PER_STANDARD[unit] <= 3]
    if credible == [overruled]:
        announced = notice(notices.LIMIT_UNIT, name=evidence.name(column), unit=overruled)
        return limit._replace(unit=overruled, source="header"), [announced]
    return limit if len(credible) == 1 else limit._replace(source="unknown"), []
