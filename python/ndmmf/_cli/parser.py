"""The commands and their flags. A flag that is not given is left to the library's default."""

from __future__ import annotations

import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from collections.abc import Callable, Sequence
from typing import Any

from .. import __version__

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


def _add_reading(parser: ArgumentParser, data: str = _DATA) -> None:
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


def _add_fitting(parser: ArgumentParser, data: str = _DATA) -> None:
    _add_reading(parser, data)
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


def _add_model(parser: ArgumentParser) -> Callable[..., Any]:
    parser.add_argument("model", metavar="DIR", help="the folder that ndmmf fit wrote, or a saved model")
    parser.add_argument(
        "--out",
        metavar="FILE",
        help="write CSV here, or a workbook if it ends in .xlsx (default: standard output)",
    )
    return parser.add_argument


_UNIT: dict[str, Any] = {"metavar": "UNIT", "help": "in, cm or mm (default: that of the fitted data)"}
_LEVEL: dict[str, Any] = {"type": float, "help": "the coverage of intervals (default: 0.95)"}
_SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}


def _check(parser: ArgumentParser) -> None:
    parser.add_argument("--all", action="store_true", help="list every record with a problem")
    parser.add_argument(
        "--save", metavar="FILE", help="write the settings, with the open questions as comments"
    )
    _add_fitting(parser)


def _fit(parser: ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", help="write the model, its tables and USGS's files here")
    _add_fitting(parser)


def _predict(parser: ArgumentParser) -> None:
    add = _add_model(parser)
    about = "a file with species, event (or site and date) and length"
    add("cases", nargs="?", default=None, metavar="CASES", help=about)
    add("--species", metavar="LABEL", **_SEVERAL)
    add("--event", metavar="LABEL", **_SEVERAL)
    add("--length", type=float, **_SEVERAL)
    add("--length-unit", **_UNIT)
    add("--level", **_LEVEL)


def _standardize(parser: ArgumentParser) -> None:
    add = _add_model(parser)
    add("--species", metavar="LABEL", required=True)
    add("--length", type=float, required=True)
    add("--length-unit", **_UNIT)
    add("--level", **_LEVEL)


def _advise(parser: ArgumentParser) -> None:
    add = _add_model(parser)
    add("--threshold", metavar="PPM", type=float, help="default for mercury: 0.3")
    add("--species", metavar="LABEL", help="default: those caught at each site", **_SEVERAL)
    add("--event", metavar="LABEL", help="default: all", **_SEVERAL)
    add("--length", type=float, help="add probabilities and meals at these lengths", **_SEVERAL)
    add("--length-unit", **_UNIT)
    add(
        "--reference-dose",
        metavar="UG",
        type=float,
        help="micrograms per kg a day (default for mercury: 0.1)",
    )
    add("--body-mass", metavar="KG", type=float, help="default: 70")
    add("--meal-size", metavar="G", type=float, help="default: 227")


def _trends(parser: ArgumentParser) -> None:
    _add_model(parser)("--level", **_LEVEL)


def _plan(parser: ArgumentParser) -> None:
    add = _add_model(parser)
    add("--years", metavar="N", type=int, help="the program's length (default: 10 15 20)", **_SEVERAL)
    add("--every", metavar="N", type=int, help="years from visit to visit (default: 1 2 3)", **_SEVERAL)
    add("--fish", metavar="N", type=int, help="fish a visit (default: 5 10 20)", **_SEVERAL)
    add("--power", type=float, help="default: 0.9")
    add("--significance", type=float, help="default: 0.05")


def _meals(parser: ArgumentParser) -> None:
    add = _add_model(parser)
    add("--settings", metavar="FILE", help="a TOML file with populations (default: those of the fit)")
    add("--year", type=int, help="default: each site's latest")
    add("--site", metavar="LABEL", help="default: all", **_SEVERAL)
    add("--species", metavar="LABEL", help="default: all that were caught at each site", **_SEVERAL)
    add(
        "--classes",
        metavar="LENGTH",
        type=float,
        help="a width, or edges (default: 5 cm or 2 in)",
        **_SEVERAL,
    )
    add("--length-unit", **_UNIT)
    add("--bins", metavar="N", type=float, help="default: 16 12 8 4 2 1 0", **_SEVERAL)
    add("--concentration", choices=("mean", "upper_confidence", "upper_prediction"), help="default: mean")
    add(
        "--wide",
        action="store_true",
        help="lengths across, as agencies print it; a workbook has both layouts",
    )


def _report(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", metavar="FILE", help="default: report.html, beside the model or else here")
    add(
        "--standard-species",
        metavar="LABEL",
        help="the fish that sites are ranked on (default: the commonest)",
    )
    add("--standard-length", metavar="LENGTH", type=float, help="default: its typical length")
    add("--standard-unit", **_UNIT)
    add(
        "--data",
        dest="moved",
        metavar="DATA",
        help="where a model's data are, if they have moved",
        **_SEVERAL,
    )
    _add_fitting(parser, "a fit's folder or model; or data, which get the pooled model unless --no-pooled")


def _validate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", metavar="DIR", help="write predictions, metrics and a plot here")
    add(
        "--scheme",
        choices=("loo", "kfold", "cells", "holdout"),
        help="default: loo, which leaves out each record",
    )
    add("--exact", action="store_true", help="loo: refit for each record, in place of one Newton step")
    add("--compare", action="store_true", help="set the plain and the pooled model side by side")
    add("--folds", metavar="N", type=int, help="kfold and cells (default: 10)")
    add("--fraction", type=float, help="holdout: the share left out (default: 0.1)")
    add("--repeats", metavar="N", type=int, help="holdout (default: 100)")
    add("--seed", metavar="N", type=int, help="default: 0")
    add("--level", **_LEVEL)
    add("--scheduler", metavar="ADDRESS", help="run the refits on this Dask cluster")
    _add_fitting(parser)


def _export(parser: ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", required=True, help="write the equations here")
    _add_reading(parser)


def _simulate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", metavar="FILE", help="default: standard output")
    add("--truth", metavar="FILE", help="the true parameters (default: beside --out, ending in -truth.csv)")
    for name, default in (("seed", 0), ("lakes", 8), ("years", 4), ("species", 6), ("fish-per-event", 18)):
        add(f"--{name}", metavar="N", type=int, help=f"default: {default}")
    add("--sigma", type=float, help="default: 0.35")
    add("--pooled", action="store_true", help="draw from the pooled model")
    add("--detection-limit", metavar="PPM", type=float, help="default: 0.04")
    add("--composites", metavar="SHARE", type=float, help="default: 0.1")


COMMANDS = {
    "check": (_check, "say whether the data are ready, and what is wrong, without fitting"),
    "fit": (_fit, "fit the model"),
    "predict": (_predict, "predict mercury in ppm, with intervals"),
    "standardize": (_standardize, "predict one standard fish at every event"),
    "advise": (_advise, "screening figures for eating fish; not an official advisory"),
    "trends": (_trends, "percent change a year, from a pooled fit"),
    "plan": (_plan, "the change that a sampling program would reveal"),
    "meals": (_meals, "meals a month by site, species and length; screening figures"),
    "report": (_report, "write one HTML page of answers, from data or from a fit"),
    "validate": (_validate, "cross-validate"),
    "export": (_export, "write the normal equations as Matrix Market files"),
    "simulate": (_simulate, "make up data whose parameters are known"),
}


def command_parser(name: str) -> ArgumentParser:
    add_flags, about = COMMANDS[name]
    parser = ArgumentParser(f"ndmmf {name}", description=about, argument_default=SUPPRESS, allow_abbrev=False)
    add_flags(parser)
    return parser


def parse(words: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """The command and its flags. Only that command's parser is built: all would take as long as a fit."""
    if not words or words[0] not in COMMANDS:
        about = "Fit and use the USGS National Descriptive Model of Mercury in Fish."
        parser = ArgumentParser("ndmmf", description=about, allow_abbrev=False)
        parser.add_argument("--version", action="version", version=f"ndmmf {__version__}")
        commands = parser.add_subparsers(metavar="COMMAND", required=True)
        for name, (_, about) in COMMANDS.items():
            commands.add_parser(name, help=about)
        parser.parse_args(words)
        parser.error("the command must come first")
    return words[0], vars(command_parser(words[0]).parse_intermixed_args(words[1:]))
