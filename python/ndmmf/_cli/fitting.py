"""The flags of reading and fitting, which several commands share."""

from __future__ import annotations

import re
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction

_DATA = "CSV, workbook, Parquet or Hgdata.srt; - is standard input"
_COLUMNS = {
    "species": "the species; repeat the flag to join columns",
    "cut": "the cut or tissue, which joins the species",
    "event": "the sampling event; repeat the flag to join columns",
    "site": "the site, which with the year of --date makes the event",
    "date": "the date or year",
    "length": "the fish's length; in a long table COLUMN=VALUE",
    "concentration": "the concentration; in a long table COLUMN=VALUE",
    "nondetect": "the non-detect flag",
    "detection-limit": "the detection limit",
    "weight": "the statistical weight (not body mass)",
    "count": "the number of fish in a composite sample",
    "record-id": "the record's ID",
    "sample": "the key of an analysed sample, whose rows become one record; A=B for two names; may repeat",
    "fish": "what tells a sample's fish apart (default: their lengths)",
    "value": "the numbers of a long table",
}


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"write COLUMN=VALUE, not {text!r}")
    return column, value


def _positions(text: str) -> dict[str, tuple[int, int]]:
    spans = [re.fullmatch(r"\s*(.+?)\s*[=:]\s*(\d+)(?:-(\d+))?\s*", part) for part in text.split(",")]
    positions = {span[1]: (int(span[2]), int(span[3] or span[2])) for span in spans if span}
    if len(positions) != len(spans):
        raise ArgumentTypeError(f"write each name once, as in species=1-3,event=4-10, not {text!r}")
    return positions


def _codes(text: str) -> list[str]:
    return text.split(",")


def _moisture(text: str) -> str | float:
    return float(text) if re.fullmatch(r"[\d.]*\d", text) else text


def add_reading(parser: ArgumentParser, data: str = _DATA) -> None:
    parser.add_argument("data", nargs="+", metavar="DATA", help=data)
    add = parser.add_argument_group(
        "columns", 'Common names are recognised. "" says that there is none.'
    ).add_argument
    for role, about in _COLUMNS.items():
        add(
            f"--{role}",
            metavar="NAME",
            action="append" if role in ("species", "event", "site", "sample") else "store",
            help=about,
        )
    add(
        "--moisture",
        metavar="NAME",
        type=_moisture,
        help="percent water, a column or one number: converts dry weight to wet",
    )
    add = parser.add_argument_group("reading").add_argument
    add("--settings", metavar="FILE", help="a TOML file of options; flags given beside it win")
    add("--analyte", metavar="NAME", help="the substance, if it is not mercury")
    add("--length-unit", metavar="UNIT", help="in, cm or mm (default: from the header, else in)")
    add("--concentration-unit", metavar="UNIT", help="ppm or ppb (default: from the header, else ppm)")
    add("--response-unit", metavar="UNIT", help="the unit of C in ln(C + 1): ppb (default) or ppm")
    add(
        "--where",
        metavar="COLUMN=VALUE",
        type=_condition,
        action="append",
        help="read only these rows; may repeat",
    )
    add(
        "--on-invalid",
        choices=("error", "skip"),
        help="stop at invalid values (default), or list them and go on",
    )
    add(
        "--nondetect-codes",
        metavar="A,B",
        type=_codes,
        action="extend",
        help="more flags that mean a non-detect",
    )
    add("--detect-codes", metavar="A,B", type=_codes, action="extend", help="more flags that mean a detect")
    add(
        "--sheet",
        metavar="NAME",
        action="append",
        help="the workbook's sheet, by name or number from 1; may repeat",
    )
    add("--separator", metavar="CHAR", help="one character, or tab or space")
    add("--fixed-width", metavar="NAME=FIRST-LAST,...", type=_positions, help="column positions, from 1")
    add("--skip-rows", metavar="N", type=int, help="lines to pass over at the top")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--decimal", metavar="MARK", help='the decimal mark, "." or ","')
    add("--date-order", choices=("ymd", "mdy", "dmy"), help="for dates with two-digit years")
    add = parser.add_argument_group("running").add_argument
    add("--threads", metavar="N", type=int, help="default: all cores")
    add("--progress", action=BooleanOptionalAction, help="show a bar on long work (default: on a terminal)")


def add_fitting(parser: ArgumentParser, data: str = _DATA) -> None:
    add_reading(parser, data)
    add = parser.add_argument_group("fitting").add_argument
    add("--pooled", action=BooleanOptionalAction, help="the hierarchical model, in place of USGS's")
    add(
        "--method",
        choices=("auto", "ols", "mle"),
        help="default: auto, which is mle if there are non-detects",
    )
    add("--nonnegative", action=BooleanOptionalAction, help="bound non-detects below by zero")
    add("--slopes", metavar="PATH", help="hold slopes fixed: an earlier fit's folder, or a two-column file")
    add("--sigma", type=float, help="hold sigma fixed")
    add("--start", metavar="FOLDER", help="starting values: Hgspc.srt, Hgevents.srt, Hgsigma.dat")
    add(
        "--newton", choices=("joint", "sequential"), help="all parameters at once (default), or one at a time"
    )
    add("--max-iterations", metavar="N", type=int, help="default: 200 joint steps, 100000 sequential passes")
    add("--intervals", choices=("corrected", "classical"), help="classical takes the model as exactly true")
    add("--solver", choices=("cholesky", "gauss", "capo"), help="default: cholesky")
    add(
        "--reduce",
        action=BooleanOptionalAction,
        help="eliminate the events first (default), or solve the whole system",
    )
