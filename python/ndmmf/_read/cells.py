"""What the words around a number mean, in the form that the recipe has."""

from __future__ import annotations

from typing import Any

from .codes import Codes
from .spelling import Scale, remembered, scale_of, words_around

# A text that a book lacks costs a second reading, so the usual ones are in it from the start.
USUAL_FLAGS = ("", "0", "1", "<", "U", "ND", "NA", "TRUE", "FALSE", "True", "False", "true", "false")
USUAL_WORDINGS = ("0", "<0", "ND")


def as_unit(scale: Scale | None) -> dict[str, Any] | None:
    return scale and {"per_standard": scale.per_standard, "basis": scale.basis}


@remembered
def length_wording(wording: str) -> dict[str, Any] | None:
    before, after = words_around(wording)
    unit = as_unit(scale_of(after, True))
    return {"is_limit": False, "unit": unit} if wording == "0" or (unit and not before) else None


@remembered
def result_wording(codes: Codes, wording: str) -> dict[str, Any] | None:
    if "0" not in wording:
        return {"is_limit": True, "unit": None} if codes.is_nondetect_word(wording) else None
    before, after = words_around(wording)
    # After a number, K may be thousands.
    unit, is_flagged = (
        as_unit(scale_of(after, False)),
        codes.is_nondetect_word(after) and after.lower() != "k",
    )
    is_limit = is_flagged or any(map(codes.is_nondetect_word, (before, before.rstrip("< ("))))
    is_understood = (is_limit or not before) and (
        unit or is_flagged or codes.meaning(after) in ("blank", "estimate")
    )
    return {"is_limit": is_limit, "unit": unit} if is_understood else None
