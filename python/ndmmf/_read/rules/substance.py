"""What was measured."""

from __future__ import annotations

import re

from ..._base.progress import Control
from ..._base.questions import Choice
from ..._core import label_key
from ..draft import Draft
from ..instructions import Instructions
from ..knowledge import names, substances
from ..materials import substance_in
from ..profiles import ALL_ROWS, Profiles, request
from ..sources.tables import InputTable
from ..spelling import has_word, is_mercury, words
from ..wording import notices, questions

_MOST_SUBSTANCES = 2000


def holds_analytes(draft: Draft, column: int) -> bool:
    """Whether the column says what was measured on each row."""
    header, result = draft.header, draft.column("concentration")
    if header.parsed[column].stem in names.ANALYTE_STEMS:
        return True
    # Under a name that says mercury, the numbers are mercury whatever the project is called.
    if result is not None and header.has_word(result, substances.MERCURY):
        return False
    profile = draft.profiles[column]
    if profile.fullness <= 0.9 or profile.is_numeric or header.mentions(column, names.REMARK_FRAGMENTS):
        return False
    # A symbol may be a region or an analyst, unless mercury is beside it.
    return any(substance_in(v) for v in profile.values if len(v) < 40 and v.lower() not in substances.SYMBOLS)


def _is_other(text: str) -> bool:
    return has_word(text, substances.OTHERS) and not has_word(text, substances.MERCURY)


def _listed(draft: Draft) -> tuple[int, list[str]] | None:
    """The column that names the substance of the rows that are read, with its values there."""
    for column in draft.header.columns:
        if draft.has_role(column) or not (values := list(draft.profiles[column].values)):
            continue
        if draft.portal:
            is_it = draft.is_filtered(column) and column in draft.header.among(draft.portal.analyte)
        else:
            is_selecting = any(
                column in draft.header.called(name)
                for name in draft.instructions.rows.get("concentration", ())
            )
            is_it = draft.profiles[column].is_constant and (
                holds_analytes(draft, column) or (is_selecting and bool(substance_in(values[0])))
            )
        if is_it:
            draft.unsettled.add(column)
            return column, values
    return None


def _names_another(text: str) -> bool:
    """Under a name for analytes, a number is a code that could be mercury's."""
    return any(map(str.isalpha, text)) and not is_mercury(text) and "hg" not in text.lower()


def _contradicts(given: str, text: str) -> bool:
    ours, theirs = ("mercury" if is_mercury(name) else substance_in(name) for name in (given, text))
    if "mercury" in (ours, theirs):
        return ours != theirs and (bool(theirs) or _is_other(text))
    return bool(ours and theirs and ours != theirs and min(len(ours), len(theirs)) > 2)


def _check_given(draft: Draft, given: str, result: int) -> None:
    draft.analyte = None if is_mercury(given) else given
    if (
        draft.analyte
        and draft.header.has_word(result, substances.MERCURY)
        and "concentration" not in draft.instructions.named
    ):
        draft.tell(notices.NAMED_FOR_MERCURY, name=draft.name(result), analyte=given)
    column, values = _listed(draft) or (result, [])
    if not values or not all(_contradicts(given, value) for value in values):
        return
    if draft.is_filtered(column):
        answers = {"analyte": [Choice(values[0], draft.evidence(column))]}
        draft.ask(
            questions.ANALYTE_AGAINST_ROWS, answers, analyte=given, name=draft.name(column), values=values
        )
    else:
        draft.tell(notices.SUBSTANCE_OVERRULED, analyte=given, name=draft.name(column), other=values[0])


def _naming(given: str, values: list[str]) -> list[str]:
    """The values that are the substance's name; or else the one that holds it, if only one does."""
    same = [value for value in values if label_key(value) == label_key(given)]
    test = is_mercury if is_mercury(given) else lambda value: set(words(given)) <= set(words(value))
    holding = list(filter(test, values))
    return same or holding * (len(set(map(label_key, holding))) == 1)


def select_rows(table: InputTable, instructions: Instructions, control: Control) -> None:
    """Where a column lists several substances, `analyte` chooses among them."""
    header, given = table.header, instructions.options.analyte
    if (
        not given
        or instructions.portal
        or "concentration" in instructions.rows
        or table.is_usgs
        or instructions.purpose.cases
    ):
        return
    head, taken = (
        Profiles.of_head(table.body, ALL_ROWS),
        {c for name in instructions.where for c in header.called(name)},
    )
    columns = [
        column
        for column in header.columns
        if column not in taken
        and (header.parsed[column].stem in names.ANALYTE_STEMS or head[column].share(substance_in) > 0.3)
    ]
    profiles = (
        Profiles.of_all(table.body, request(ALL_ROWS, columns, _MOST_SUBSTANCES), control)
        if columns
        else head
    )
    for column in columns:
        if not profiles[column].is_constant and (values := _naming(given, list(profiles[column].values))):
            if instructions.rows:
                instructions.rows["concentration"] = {header.spelling(column): values}
            else:
                instructions.where = instructions.where | {header.spelling(column): values}
            return


def find_analyte(draft: Draft) -> None:
    """The substance, if the options or the file name another than mercury."""
    given, result, header = draft.instructions.options.analyte, draft.column("concentration"), draft.header
    if given and result is not None:
        _check_given(draft, given, result)
    if given or result is None:
        return
    column, values = _listed(draft) or (result, [])
    is_for_mercury = header.has_word(result, substances.MERCURY)
    if values and all(_is_other(v) if is_for_mercury else _names_another(v) for v in values):
        draft.analyte = values[0]
    elif not is_for_mercury:
        parts = re.split(r"[\W_]", header.names[result])
        symbols = [part for part in parts if part.lower() == header.parsed[result].stem in substances.SYMBOLS]
        column, draft.analyte = result, next(iter([*filter(_is_other, parts), *symbols]), None)
    if draft.analyte and not (
        draft.is_filtered(column) or (column == result and draft.instructions.is_chosen("concentration"))
    ):
        draft.tell(notices.OTHER_SUBSTANCE, name=draft.name(column), analyte=draft.analyte)
