"""The sheets and columns of the workbook.

Every later release must open this format. To change it, raise `VERSION`, keep reading the earlier ones, and
add a workbook beside those in tests/data.
"""

from __future__ import annotations

from collections.abc import Mapping

from ..record import EARLIER_COLUMNS, EVIDENCE_COLUMNS, INPUT_COLUMNS

VERSION = 1
# The sheet About has this item, by which a workbook is known to be an advisory.
FORMAT_ITEM = "ndmmf advisory format"

ADVICE = "Advice"
GENERAL = "General advice"
WATERS = "Waters"
POPULATIONS = "Populations"
POLICY = "Policy"
WORDS = "Words"
UNMATCHED = "Names without data"
EARLIER = "Earlier decisions"
INPUTS = "Inputs"
ABOUT = "About"
SEAL = "Seal"

_GENERAL_COLUMNS: Mapping[str, type] = {
    "species": str,
    "population": str,
    "length_from": float,
    "length_to": float,
    "length_unit": str,
    "in_force": float,
    "proposed": float,
    "change": str,
    "decision": str,
    "reason": str,
    "published": float,
    **EVIDENCE_COLUMNS,
}
# Each sheet has the columns that are read from it, with their types. It may have others.
COLUMNS: Mapping[str, Mapping[str, type]] = {
    ADVICE: {"site": str, **_GENERAL_COLUMNS},
    GENERAL: _GENERAL_COLUMNS,
    WATERS: {
        "site": str,
        "name": str,
        **dict.fromkeys(("latitude", "longitude", "last_tested", "records"), float),
    },
    POPULATIONS: {"population": str, "description": str, "meal_size": float, "policy": str, "limits": str},
    POLICY: {"option": str, "value": str},
    WORDS: {"key": str, "text": str},
    UNMATCHED: {"kind": str, "name": str, "near_spellings": str},
    EARLIER: EARLIER_COLUMNS,
    INPUTS: dict.fromkeys(INPUT_COLUMNS, str),
    ABOUT: {"item": str, "value": str},
    SEAL: {
        **dict.fromkeys(("sheet", "site", "species", "population"), str),
        **dict.fromkeys(
            ("length_from", "length_to", "in_force", "proposed", "published", "concentration"), float
        ),
    },
}
# A workbook may lack these columns, which are then blank. No meals depend on them.
OPTIONAL_COLUMNS = {"limits", "not_fillet"}
