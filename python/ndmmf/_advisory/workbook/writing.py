"""An advisory as a workbook that is made for reviewing, deciding and printing."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..._base.errors import DataError
from ..._base.table import SHEET_ROWS, Sheet, Table, texts, workbook
from ..decisions import ACCEPT, KEEP
from ..record import OTHER_SPECIES, AdvisoryRecord
from ..words import NAME_PREFIX, WORDS
from . import format
from .seal import checksum_of, seal_of

_Layouts = Mapping[str, Mapping[str, Any]]
# The cells that are there to be filled in are pale yellow, and whatever is typed in them stays text.
_TO_FILL = {"colour": 0xFFF9DB, "number_format": "@"}
_RED = 0xF8C9C4
_CHANGE_COLOURS = {"stricter": _RED, "laxer": 0xCDE8C9, "new": 0xD6E4F5, "carried": 0xE6E6E6}
_MEALS = "Meals a month. 0 is do not eat, inf is no limit, and a blank is no advice."
_HOW_TO = {
    "To review": "Read the sheets Advice and General advice from the top: the stricter and laxer rows come "
    "first. The evidence is to the right of each row.",
    "To decide": "Without a decision, the stricter of in_force and proposed is published. In the column "
    "decision write accept, keep, or the meals a month. A decision that loosens needs a reason.",
    "To add advice": "Add a row with its site, species, population, any lengths with their unit, the meals "
    f"as its decision, and a reason. The species may be {OTHER_SPECIES}.",
    "What else may change": "Fill in any yellow cell. Sort, filter, and add columns or sheets as you like, "
    "but what you add is not carried to next year. Do not delete or edit the other cells.",
    "To publish": "ndmmf publish FILE. It works out the column published afresh from the decisions.",
    "Next year": "ndmmf advisory DATA --current FILE --out NEW_FILE",
}


def _advice_layouts(table: Table) -> _Layouts:
    cell = {name: f"${chr(ord('A') + number)}2" for number, name in enumerate(table.keys()[:26])}
    figure = {"width": 10, "is_centred": True}
    ppm = {"width": 14, "is_centred": True, "number_format": "0.000"}
    # Excel takes any text, as inf is, for more than any number.
    is_loosened = (
        f'OR(AND({cell["decision"]}="{ACCEPT}",{cell["change"]}="laxer"),'
        f'AND({cell["in_force"]}<>"",IFERROR(VALUE({cell["decision"]}),0)>{cell["in_force"]}))'
    )
    return {
        "site": {"width": 26, "wraps": True, "number_format": "@"},
        "species": {"width": 20, "wraps": True, "number_format": "@"},
        "population": {"width": 13, "wraps": True},
        "length_from": figure | {"width": 14, "help": "The row is for fish longer than this."},
        "length_to": figure | {"width": 12, "help": "The row is for fish up to this length. inf is any."},
        "length_unit": figure | {"width": 13},
        "in_force": figure | {"help": f"The advice until now. {_MEALS}"},
        "proposed": figure | {"width": 11, "help": f"The advice that the data call for. {_MEALS}"},
        "change": figure
        | {
            "highlights": [
                (f'={cell["change"]}="{kind}"', colour) for kind, colour in _CHANGE_COLOURS.items()
            ]
        },
        "decision": _TO_FILL
        | {
            "width": 11,
            "choices": [ACCEPT, KEEP, "0", "1", "2", "4", "8", "12", "16", "no limit"],
            "help": "accept: as proposed. keep: as in force. Or type the meals a month. "
            "Blank: the stricter of the two. A decision that loosens needs a reason.",
        },
        "reason": _TO_FILL
        | {"width": 26, "wraps": True, "highlights": [(f'=AND({cell["reason"]}="",{is_loosened})', _RED)]},
        "published": figure
        | {
            "width": 11,
            "help": "As of when ndmmf wrote this file. Do not edit it: it follows from the decision.",
        },
        "model_meals": figure | {"width": 14, "help": "What the model alone allows for these lengths."},
        "concentration": ppm | {"width": 15, "help": "The highest ppm that these lengths were judged by."},
        "measured_fish": figure | {"width": 15},
        "measured_mean": ppm | {"width": 17},
        "measured_max": ppm | {"width": 16},
        "records": figure | {"help": "All the records of this species at this site."},
        "shortest_caught": figure | {"width": 17, "number_format": "0.0"},
        "longest_caught": figure | {"width": 16, "number_format": "0.0"},
        "last_caught": figure | {"width": 13},
    }


def _pairs(names: tuple[str, str], items: Mapping[str, str]) -> Table:
    return Table({names[0]: texts(list(items)), names[1]: texts(list(items.values()))})


def _words(record: AdvisoryRecord) -> Table:
    """Return every text of the public page, with the agency's own beside the default."""
    about = {name: word.about for name, word in WORDS.items()}
    defaults = {name: word.default for name, word in WORDS.items()}
    species = sorted({*record.rows["species"].tolist(), *record.general["species"].tolist()})
    for label in [*record.populations["population"].tolist(), *record.substances, *species]:
        about[f"{NAME_PREFIX} {label}"] = "The name that the public sees"
    keys = list(about | dict(record.words))
    return Table(
        {
            "key": texts(keys),
            "text": texts([record.words.get(name, "") for name in keys]),
            "default": texts([defaults.get(name, "") for name in keys]),
            "about": texts([about.get(name, "") for name in keys]),
        }
    )


def _about(record: AdvisoryRecord, seal: Table) -> Table:
    items = {
        **_HOW_TO,
        "date": record.date,
        "ndmmf version": record.version,
        **{f"substance {number}": name for number, name in enumerate(record.substances, 1)},
        "length_unit": record.length_unit,
        format.FORMAT_ITEM: str(format.VERSION),
        "seal": checksum_of(seal, record.length_unit),
    }
    return _pairs(("item", "value"), items)


def _advice_sheet(name: str, table: Table) -> Sheet:
    names = table.keys()
    layout = {
        "has_filter": True,
        "frozen_columns": names.index("species") + 1,
        "printed_columns": names.index("published") + 1,
    }
    return Sheet(name, table, layout, _advice_layouts(table))


def workbook_bytes(record: AdvisoryRecord, path: str) -> bytes:
    """Return the xlsx file. `path` is only for messages."""
    seal = seal_of(
        {
            format.ADVICE: record.rows,
            format.GENERAL: record.general,
            format.WATERS: record.waters,
            format.POPULATIONS: record.populations,
            format.EARLIER: record.earlier_decisions,
        }
    )
    if len(seal) > SHEET_ROWS:
        raise DataError(
            f"{path}: a workbook cannot hold {len(seal):,} rows. List only the stricter waters", path
        )
    filtered = {"has_filter": True, "frozen_columns": 1}
    wide = {"width": 50, "wraps": True}
    to_fill = _TO_FILL | wide
    place = {"colour": _TO_FILL["colour"], "width": 12}
    sheets = [
        _advice_sheet(format.ADVICE, record.rows),
        _advice_sheet(format.GENERAL, record.general),
        Sheet(
            format.WATERS, record.waters, filtered, {"name": to_fill, "latitude": place, "longitude": place}
        ),
        Sheet(
            format.POPULATIONS,
            record.populations,
            {},
            {"description": to_fill, "meal_size": place, "policy": wide, "limits": wide},
        ),
        Sheet(format.POLICY, _pairs(("option", "value"), record.policy), {}, {}),
        Sheet(
            format.WORDS,
            _words(record),
            {},
            {"key": wide | {"width": 26}, "text": to_fill, "default": wide, "about": wide},
        ),
        Sheet(format.UNMATCHED, record.unmatched, {}, {}),
        Sheet(
            format.EARLIER,
            record.earlier_decisions,
            filtered,
            {"site": wide | {"width": 26}, "reason": wide | {"width": 40}},
        ),
        Sheet(
            format.INPUTS,
            record.inputs,
            {},
            {"name": wide | {"width": 34}, "sha256": {"width": 68}, "note": wide},
        ),
        Sheet(format.ABOUT, _about(record, seal), {}, {"value": wide | {"width": 100}}),
        Sheet(format.SEAL, seal, {"is_hidden": True}, {}),
    ]
    return workbook(sheets, path)
