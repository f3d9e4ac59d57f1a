"""Wet weight, dry weight or lipid weight. They differ severalfold, so one fit takes one of them."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from ..evidence import Evidence
from ..findings import Finding, notice
from ..judgement import Bases, Judgement, Measure, UnitsRow
from ..knowledge import names
from ..knowledge.units import BASES
from ..spelling import basis_of, name_of, scale_of, words_around
from ..wording import notices
from .ties import about_the_result


def _is_spelled_out(value: str) -> bool:
    return name_of(value) in (("", (), "wet"), ("", (), "dry"))


def _holds_bases(evidence: Evidence, column: int) -> bool:
    header = evidence.header
    profile = evidence.profiles[column]
    if profile.is_varied or profile.is_numeric:
        return False
    if header.mentions(column, names.BASIS_FRAGMENTS):
        return any(map(basis_of, profile.values))
    return not header.mentions(column, names.WEATHER_FRAGMENTS) and profile.share(_is_spelled_out) > 0.9


def _basis_column(evidence: Evidence) -> int | None:
    header = evidence.header
    if portal := evidence.instructions.portal:
        return next(iter(header.among(portal.basis)), None)
    columns = [column for column in evidence.free() if _holds_bases(evidence, column)]
    plain = [
        column for column in columns if "basis" in header.glued[column] and not header.parsed[column].stem
    ]
    of_weight = [column for column in columns if header.mentions(column, names.WEIGHT_BASIS_FRAGMENTS)]
    return next(iter(plain + about_the_result(evidence, columns) + of_weight), None)


def _count_bases(evidence: Evidence, result: Measure, column: int | None) -> Counter[str | None]:
    """Count the rows that give each basis, or none."""
    counts: Counter[str | None] = Counter()
    if column is not None:
        for text, count in evidence.profiles[column].texts.items():
            counts[basis_of(text)] += count
    elif result.listed is not None:
        for text, count in evidence.profiles[result.listed].texts.items():
            counts[name_of(text).basis] += count if text else 0
    elif evidence.profiles.wordings(result.column)[1]:
        places, wordings = evidence.profiles.wordings(result.column)
        for place, wording in enumerate(wordings):
            counts[name_of(words_around(wording)[1]).basis] += int((places == place).sum())
        counts[None] += evidence.profiles[result.column].filled - counts.total()
    return counts


def find_bases(evidence: Evidence, result: Measure, units_row: UnitsRow) -> tuple[Bases, list[Finding]]:
    stated = (
        evidence.header.parsed[result.column].basis or name_of(units_row.texts.get(result.column, "")).basis
    )
    column = _basis_column(evidence)
    if column is None and result.listed is not None and (result.source != "record" or result.takes_odd_units):
        # A unit that is not understood, and that the option stands in for, may still give the basis.
        values = evidence.profiles[result.listed].values
        column = result.listed if any(name_of(v).basis and not scale_of(v, False) for v in values) else None
    counts = _count_bases(evidence, result, column)
    other = result.listed if column is None else column
    marked = counts.total() - counts[None]
    if not stated:
        # Where only the exceptions are marked, the rest are wet.
        fitted = "wet" if marked <= counts[None] else next(basis for basis in BASES if counts[basis])
        # A non-detect often has no basis of its own, and leaving it out would raise the rest.
        return Bases(None, column, ("wet", fitted), fitted, is_mentioned=column is not None or marked > 0), []
    bases = Bases(stated, fitted=stated, is_mentioned=True)
    if other is None or marked <= counts[stated]:
        return bases, []
    name, other_name = evidence.names([result.column, other])
    return bases, [notice(notices.BASIS_OVERRULED, name=name, other=other_name, basis=stated)]


def _converted(judgement: Judgement) -> Judgement:
    bases = judgement.bases
    name = judgement.names(judgement.columns("concentration"))
    findings = list(judgement.findings)
    if judgement.instructions.options.moisture and not bases.is_mentioned:
        # Nobody would give the moisture for wet results.
        bases = bases._replace(unsaid=("dry", "dry"))
        findings.append(notice(notices.TAKEN_AS_DRY, name=name))
    elif judgement.instructions.options.moisture and bases.stated == "wet":
        findings.append(notice(notices.MOISTURE_UNUSED, name=name))
    bases = bases._replace(converts=True, fitted="wet" if bases.fitted == "dry" else bases.fitted)
    return replace(judgement, bases=bases, findings=findings)


def on_one_basis(judgements: list[Judgement]) -> list[Judgement]:
    """One fit has one basis. Dry weight becomes wet if the user gives the moisture, or a portal does."""
    if any(judgement.instructions.moisture or judgement.columns("moisture") for judgement in judgements):
        judgements = [_converted(judgement) if judgement.result else judgement for judgement in judgements]
    fitted = min((j.bases.fitted for j in judgements if j.result), key=list(BASES).index, default="wet")
    return [
        j if j.bases.fitted == fitted else replace(j, bases=j.bases._replace(fitted=fitted))
        for j in judgements
    ]
