"""What was measured."""

from __future__ import annotations

import re

from ..draft import Draft
from ..knowledge import names, substances
from ..spelling import has_word, is_mercury
from ..wording import notices


def holds_analytes(draft: Draft, column: int) -> bool:
    """Whether the column says what was measured on each row."""
    header, result = draft.header, draft.column("concentration")
    if header.parsed[column].stem in names.ANALYTE_STEMS:
        return True
    # Under a name that says mercury, the numbers are mercury whatever the project is called.
    if (result is not None and header.has_word(result, substances.MERCURY)) or header.mentions(
        column, names.REMARK_FRAGMENTS
    ):
        return False
    profile = draft.profiles[column]
    return profile.fullness > 0.9 and any(
        len(v) < 40 and has_word(v, substances.MERCURY) for v in profile.values
    )


def _is_other(text: str) -> bool:
    return has_word(text, substances.OTHERS) and not has_word(text, substances.MERCURY)


def _in_file(draft: Draft, result: int) -> str | None:
    selected = [value for values in draft.told.rows.get("concentration", {}).values() for value in values]
    if draft.portal and selected and not any(map(is_mercury, selected)):
        return selected[0]
    profiles = (draft.profiles[column] for column in draft.header.with_stem(names.ANALYTE_STEMS))
    listed = [next(iter(profile.values)) for profile in profiles if profile.values and profile.is_constant]
    return next(filter(_is_other, selected + listed + re.split(r"[\W_]", draft.header.names[result])), None)


def find_analyte(draft: Draft) -> None:
    """The substance, if the options or the file name another than mercury."""
    given, result = draft.told.options.analyte, draft.column("concentration")
    if given:
        draft.analyte = None if is_mercury(given) else given
    elif result is not None:
        draft.analyte = _in_file(draft, result)
    is_for_mercury = result is not None and draft.header.has_word(result, substances.MERCURY)
    if draft.analyte and result is not None and is_for_mercury and "concentration" not in draft.told.named:
        draft.tell(notices.NAMED_FOR_MERCURY, name=draft.name(result), analyte=draft.analyte)
