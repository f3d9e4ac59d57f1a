"""What was measured."""

from __future__ import annotations

import re

import numpy as np

from ..._base.progress import Control
from ..._base.questions import Choice
from ..._core import label_key
from ..evidence import Evidence
from ..findings import Finding, notice, question
from ..instructions import Instructions
from ..knowledge import names, substances
from ..materials import substance_in
from ..profiles import ALL_ROWS, Profiles, request
from ..sources.tables import InputTable
from ..spelling import abbreviates, has_word, is_mercury, words
from ..wording import notices, questions
from .fish import explained, spread
from .sampled import Sampled, count_of, logs, renumbered
from .tissues import tissue_columns

_MOST_SUBSTANCES = 2000


def holds_analytes(evidence: Evidence, column: int) -> bool:
    """Return whether its name, or a substance among its values, shows a column to say what was measured."""
    header = evidence.header
    result = evidence.column("concentration")
    if abbreviates(header.parsed[column].stem, names.ANALYTE_STEMS, least=5):
        return True
    # Under a name that says mercury, the numbers are mercury whatever the project is called.
    if result is not None and header.has_word(result, substances.MERCURY):
        return False
    profile = evidence.profiles[column]
    if profile.fullness <= 0.9 or profile.is_numeric or header.mentions(column, names.REMARK_FRAGMENTS):
        return False
    # A profile lists only the first few of a long table's substances.
    values = evidence.profiles.labels(column)[1] if profile.is_varied else list(profile.values)
    if len(values) > _MOST_SUBSTANCES or (
        profile.is_varied and 2 * len(values) > len(evidence.profiles.lines)
    ):
        return False
    # A symbol may be a region or an analyst, unless mercury is beside it.
    return any(substance_in(v) for v in values if len(v) < 40 and v.lower() not in substances.SYMBOLS)


def _lists_measurements(evidence: Evidence) -> list[int]:
    """Return a column that has each of its values once for a fish, and that sets the size of the results."""
    sampled = Sampled(evidence)
    result = evidence.column("concentration")
    if result is None or is_mercury(evidence.header.names[result]):
        return []
    results = logs(sampled.numbers("concentration"))
    if spread(results) < 1.6:
        return []
    profiles = evidence.profiles
    aside = [*tissue_columns(evidence), *filter(evidence.header.is_named_for_units, evidence.free())]
    texts = [
        c for c in evidence.free() if not (profiles[c].is_numeric or profiles[c].is_constant or c in aside)
    ]
    shares = {column: explained(results, profiles.labels(column)[0], sampled.cells) for column in texts}
    best = max(shares, key=shares.__getitem__, default=None)
    if best is None or shares[best] < 0.5:
        return []
    keys = [column for column in evidence.free() if evidence.header.has_word(column, names.KEY_WORDS)]
    for key in evidence.columns("record_id", "length") + keys:
        fish = renumbered(sampled.cells, profiles.labels(key)[0])
        if count_of(renumbered(fish, profiles.labels(best)[0])) > max(
            1.5 * count_of(fish), 0.7 * np.sum(fish >= 0)
        ):
            return [best]
    return []


def analyte_columns(evidence: Evidence) -> list[int]:
    """Return the unused columns that say what was measured on each row."""
    return [c for c in evidence.free() if holds_analytes(evidence, c)] or _lists_measurements(evidence)


def _is_other(text: str) -> bool:
    return has_word(text, substances.OTHERS) and not has_word(text, substances.MERCURY)


def _listed(evidence: Evidence, result: int) -> tuple[int, list[str]]:
    """Return the column that names the substance of the rows that are read, with its values there."""
    header = evidence.header
    portal = evidence.instructions.portal
    selecting = [
        c for name in evidence.instructions.rows.get("concentration", ()) for c in header.called(name)
    ]
    for column in evidence.free():
        values = list(evidence.profiles[column].values)
        if portal:
            is_it = evidence.is_filtered(column) and column in header.among(portal.analyte)
        else:
            is_named = holds_analytes(evidence, column) or (
                column in selecting and any(map(substance_in, values))
            )
            is_it = is_named and evidence.profiles[column].is_constant
        if is_it and values:
            return column, values
    return result, []


def _names_another(text: str) -> bool:
    """Under a name for analytes, a number is a code that could be mercury's."""
    return any(map(str.isalpha, text)) and not is_mercury(text) and "hg" not in text.lower()


def _contradicts(given: str, text: str) -> bool:
    ours, theirs = ("mercury" if is_mercury(name) else substance_in(name) for name in (given, text))
    if "mercury" in (ours, theirs):
        return ours != theirs and (bool(theirs) or _is_other(text))
    return bool(ours and theirs and ours != theirs and min(len(ours), len(theirs)) > 2)


def _doubts_about_given(evidence: Evidence, given: str, result: int) -> list[Finding]:
    findings = []
    is_for_mercury = evidence.header.has_word(result, substances.MERCURY)
    if is_for_mercury and not is_mercury(given) and "concentration" not in evidence.instructions.named:
        findings.append(notice(notices.NAMED_FOR_MERCURY, name=evidence.name(result), analyte=given))
    column, values = _listed(evidence, result)
    if not values or not all(_contradicts(given, value) for value in values):
        return findings
    name = evidence.name(column)
    if not evidence.is_filtered(column):
        return [*findings, notice(notices.SUBSTANCE_OVERRULED, analyte=given, name=name, other=values[0])]
    answers = {"analyte": [Choice(values[0], evidence.description(column))]}
    return [
        *findings,
        question(questions.ANALYTE_AGAINST_ROWS, answers, analyte=given, name=name, values=values),
    ]


def _naming(given: str, values: list[str]) -> list[str]:
    """Return the values that are the substance's name, or else the one that holds it if only one does."""
    same = [value for value in values if label_key(value) == label_key(given)]
    test = is_mercury if is_mercury(given) else lambda value: set(words(given)) <= set(words(value))
    holding = list(filter(test, values))
    return same or (holding if len(set(map(label_key, holding))) == 1 else [])


def select_rows(table: InputTable, instructions: Instructions, control: Control) -> None:
    """Where a column lists several substances, `analyte` chooses among them."""
    header = table.header
    given = instructions.options.analyte
    is_settled = instructions.portal or "concentration" in instructions.rows
    if not given or is_settled or table.is_usgs or instructions.purpose.cases:
        return
    head = Profiles.of_head(table.body, ALL_ROWS)
    filtered = {column for name in instructions.where for column in header.called(name)}
    columns = [
        column
        for column in header.columns
        if column not in filtered
        and (header.parsed[column].stem in names.ANALYTE_STEMS or head[column].share(substance_in) > 0.3)
    ]
    if not columns:
        return
    profiles = Profiles.of_all(table.body, request(ALL_ROWS, columns, _MOST_SUBSTANCES), control)
    for column in columns:
        values = _naming(given, list(profiles[column].values))
        if values and not profiles[column].is_constant:
            if instructions.rows:
                instructions.rows["concentration"] = {header.spelling(column): values}
            else:
                instructions.where = instructions.where | {header.spelling(column): values}
            return


def find_analyte(evidence: Evidence) -> tuple[str | None, list[Finding]]:
    """Return the substance, if the options or the file name another than mercury."""
    header = evidence.header
    given = evidence.instructions.options.analyte
    result = evidence.column("concentration")
    if result is None:
        return None, []
    if given:
        return None if is_mercury(given) else given, _doubts_about_given(evidence, given, result)
    column, values = _listed(evidence, result)
    is_for_mercury = header.has_word(result, substances.MERCURY)
    analyte = None
    if values and all(_is_other(value) if is_for_mercury else _names_another(value) for value in values):
        analyte = values[0]
    elif not is_for_mercury:
        column = result
        parts = re.split(r"[\W_]", header.names[result])
        symbols = [part for part in parts if part.lower() == header.parsed[result].stem in substances.SYMBOLS]
        analyte = next(iter([*filter(_is_other, parts), *symbols]), None)
    is_chosen = evidence.is_filtered(column) or (
        column == result and evidence.instructions.is_chosen("concentration")
    )
    if not analyte or is_chosen:
        return analyte, []
    return analyte, [notice(notices.OTHER_SUBSTANCE, name=evidence.name(column), analyte=analyte)]
