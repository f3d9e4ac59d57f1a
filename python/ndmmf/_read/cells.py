"""What the words around a number mean, in the form that the recipe has."""

from __future__ import annotations

from typing import Any

from .codes import Codes
from .spelling import Scale, remembered, scale_of, words_around

# A text that a codebook lacks costs a second reading, so the usual ones are in it from the start.
USUAL_FLAGS = ("", "0", "1", "<", "U", "ND", "NA", "TRUE", "FALSE", "True", "False", "true", "false")
USUAL_WORDINGS = ("0", "<0", "ND")


def as_unit(scale: Scale | None) -> dict[str, Any] | None:
    if scale is None:
        return None
    return {"per_standard": scale.per_standard, "basis": scale.basis}


@remembered
def length_wording(wording: str) -> dict[str, Any] | None:
    """Return what a length's wording means, or None if that is not known. A 0 stands for the number."""
    before, after = words_around(wording)
    unit = as_unit(scale_of(after, True))
    return {"is_limit": False, "unit": unit} if wording == "0" or (unit and not before) else None


@remembered
def result_wording(codes: Codes, wording: str) -> dict[str, Any] | None:
    """Return what a result's wording means, or None if that is not known. A 0 stands for the number."""
    if "0" not in wording:
        return {"is_limit": True, "unit": None} if codes.is_nondetect_word(wording) else None
    before, after = words_around(wording)
    unit = as_unit(scale_of(after, False))
    # After a number, K may be thousands.
    is_flagged_after = codes.is_nondetect_word(after) and after.lower() != "k"
    is_flagged_before = codes.is_nondetect_word(before) or codes.is_nondetect_word(before.rstrip("< ("))
    is_limit = is_flagged_before or is_flagged_after
    is_start_known = is_limit or not before
    is_end_known = unit or is_flagged_after or codes.meaning(after) in ("blank", "estimate")
    return {"is_limit": is_limit, "unit": unit} if is_start_known and is_end_known else None
