"""The commands and their flags. A flag that is not given is left to the library's default."""

from __future__ import annotations

from argparse import (
    SUPPRESS,
    Action,
    ArgumentParser,
    BooleanOptionalAction,
    HelpFormatter,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable, Sequence
from typing import Any

from .. import __version__
from .fitting import add_fitting, add_reading
from .help import HELP, description, overview
from .streams import say


class _StoreLast(Action):
    """A flag that takes one value keeps the last, and says so."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, values: Any, flag: str | None = None
    ) -> None:
        earlier = getattr(namespace, self.dest, values)
        if flag and earlier is not self.default and earlier != values:
            say("warning", f"{flag} takes one value and was given several; the last, {values}, is used")
        setattr(namespace, self.dest, values)


def _add_model(parser: ArgumentParser, count: str | None = None) -> Callable[..., Any]:
    about = "the folder that ndmmf fit wrote, or a saved model"
    if count:
        about += "; one for each substance"
    parser.add_argument("model", metavar="DIR", nargs=count, help=about)
    parser.add_argument(
        "--out",
        metavar="FILE",
        help="a .csv, .xlsx or .geojson file (default: standard output)",
    )
    return parser.add_argument


_UNIT: dict[str, Any] = {"metavar": "UNIT", "help": "in, cm or mm (default: that of the fitted data)"}
_LEVEL: dict[str, Any] = {"type": float, "help": "the coverage of intervals (default: 0.95)"}
_PREVIOUS: dict[str, Any] = {"metavar": "FILE", "help": "an earlier table of meals, to show what changed"}
_SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}


def _app(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("data", nargs="*", default=[], metavar="DATA", help="files to start with")
    add("--port", metavar="N", type=int, help="default: any that is free")
    add("--no-browser", dest="browser", action="store_false", help="only print the address")


def _check(parser: ArgumentParser) -> None:
    parser.add_argument("--all", action="store_true", help="list every record with a problem")
    parser.add_argument(
        "--save", metavar="FILE", help="write the settings, with the open questions as comments"
    )
    parser.add_argument(
        "--suggest", metavar="FILE", help="write a table of corrections to fill in, as .xlsx or .csv"
    )
    add_fitting(parser)


def _fit(parser: ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", help="write the model, its tables and USGS's files here")
    parser.add_argument(
        "--records",
        action=BooleanOptionalAction,
        help="the saved model holds the data, unless --no-records leaves them out",
    )
    add_fitting(parser)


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
    add("--length", type=float, help="needed unless the model has no lengths")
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


def _status(parser: ArgumentParser) -> None:
    add = _add_model(parser)
    add("--threshold", metavar="PPM", type=float, help="the standard (default for mercury: 0.3)")
    add("--species", metavar="LABEL", help="judge these at every site (default: those caught)", **_SEVERAL)
    add("--length", type=float, help="default: each species' median length", **_SEVERAL)
    add("--length-unit", **_UNIT)
    add("--level", type=float, help="how probable a verdict must be (default: 0.9)")
    add("--by-site", action="store_true", help="one row for each water, with its worst species")


def _revisits(parser: ArgumentParser) -> None:
    add = _add_model(parser)
    add("--year", type=int, help="the year of the visits (default: the one after the last in the data)")
    add(
        "--advisory",
        metavar="FILE",
        help="check this workbook's published advice (default: the model's meals)",
    )
    add("--by-site", action="store_true", help="one row for each water, with the species to catch")


def _add_moved(add: Callable[..., Any]) -> None:
    add(
        "--data",
        dest="moved",
        metavar="DATA",
        help="where the data of a model without records are, if they have moved",
        **_SEVERAL,
    )


def _suspects(parser: ArgumentParser) -> None:
    _add_moved(_add_model(parser))


def _trends(parser: ArgumentParser) -> None:
    add = _add_model(parser)
    add("--since", metavar="YEAR", type=int, help="use the visits from this year on (default: all)")
    add("--level", **_LEVEL)


def _plan(parser: ArgumentParser) -> None:
    add = _add_model(parser)
    add("--years", metavar="N", type=int, help="the program's length (default: 10 15 20)", **_SEVERAL)
    add("--every", metavar="N", type=int, help="years from visit to visit (default: 1 2 3)", **_SEVERAL)
    add("--fish", metavar="N", type=int, help="fish a visit (default: 5 10 20)", **_SEVERAL)
    add("--power", type=float, help="default: 0.9")
    add("--significance", type=float, help="default: 0.05")


def _meals(parser: ArgumentParser) -> None:
    add = _add_model(parser, "+")
    add("--previous", **_PREVIOUS)
    add("--protection", metavar="SHARE", type=float, help="how sure the advice is to hold (default: 0.75)")
    add("--regional", action="store_true", help="advice for waters never sampled, from a pooled fit")
    add("--share", type=float, help="regional: the share of waters to protect (default: 0.9)")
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
        "--cautious",
        action=BooleanOptionalAction,
        help="--no-cautious judges by the last year's estimate alone",
    )
    add(
        "--wide",
        action="store_true",
        help="lengths across, as agencies print it; a workbook has both layouts",
    )


def _report(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", metavar="FILE", help="default: report.html, beside the model or else here")
    add("--public", action="store_true", help="the page for the public, with no decisions, as public.html")
    add("--previous", **_PREVIOUS)
    add(
        "--standard-species",
        metavar="LABEL",
        help="the fish that sites are ranked on (default: the commonest)",
    )
    add("--standard-length", metavar="LENGTH", type=float, help="default: its typical length")
    add("--standard-unit", **_UNIT)
    _add_moved(add)
    add_fitting(
        parser,
        "fits' folders or models; or data, which get the pooled model unless --no-pooled",
        repeated=["analyte"],
    )


def _advisory(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", metavar="FILE", default="advisory.xlsx", help="the workbook (default: advisory.xlsx)")
    add(
        "--current",
        metavar="FILE",
        action="append",
        help="the advice in force: last year's workbook, or your own table; may repeat",
    )
    add("--advice-unit", **_UNIT)
    add_fitting(
        parser,
        "fits' folders or models; or data, which get the pooled model unless --no-pooled",
        repeated=["analyte"],
    )


def _publish(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("advisory", metavar="FILE", help="the workbook that ndmmf advisory wrote, with your decisions")
    add(
        "--out",
        metavar="FILE",
        action="append",
        help="a .html, .csv or .geojson file; may repeat (default: public.html, beside the workbook)",
    )


def _validate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", metavar="DIR", help="write predictions, metrics and a plot here")
    add(
        "--scheme",
        choices=("loo", "kfold", "cells", "holdout"),
        help="default: loo, which leaves out each record",
    )
    add("--advice", action="store_true", help="test the earlier years' meals and verdicts on later catches")
    add("--exact", action="store_true", help="loo: refit for each record, in place of one Newton step")
    add("--compare", action="store_true", help="set the plain and the pooled model side by side")
    add("--folds", metavar="N", type=int, help="kfold and cells (default: 10)")
    add("--fraction", type=float, help="holdout: the share left out (default: 0.1)")
    add("--repeats", metavar="N", type=int, help="holdout (default: 100)")
    add("--seed", metavar="N", type=int, help="default: 0")
    add("--level", **_LEVEL)
    add("--scheduler", metavar="ADDRESS", help="run the refits on this Dask cluster")
    add_fitting(parser)


def _export(parser: ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", required=True, help="write the equations here")
    add_reading(parser)


def _simulate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", metavar="FILE", help="default: standard output")
    add("--truth", metavar="FILE", help="the true parameters (default: beside --out, ending in -truth.csv)")
    for name, default in (("seed", 0), ("lakes", 8), ("years", 4), ("species", 6), ("fish-per-event", 18)):
        add(f"--{name}", metavar="N", type=int, help=f"default: {default}")
    add("--sigma", type=float, help="default: 0.35")
    add("--pooled", action="store_true", help="draw from the pooled model")
    add(
        "--straight",
        action=BooleanOptionalAction,
        help="--no-straight adds the pooled model's curve and drift",
    )
    add("--coordinates", action="store_true", help="give the lakes a latitude and longitude")
    add("--detection-limit", metavar="PPM", type=float, help="default: 0.04")
    add("--composites", metavar="SHARE", type=float, help="default: 0.1")


# Each command has a function that adds its flags. Its words and examples are in help.py.
COMMANDS = {
    "app": _app,
    "check": _check,
    "fit": _fit,
    "predict": _predict,
    "standardize": _standardize,
    "advise": _advise,
    "status": _status,
    "revisits": _revisits,
    "suspects": _suspects,
    "trends": _trends,
    "plan": _plan,
    "meals": _meals,
    "advisory": _advisory,
    "publish": _publish,
    "report": _report,
    "validate": _validate,
    "export": _export,
    "simulate": _simulate,
}


def _short_usage(parser: ArgumentParser) -> str:
    """Return a usage line with only what must be given.

    All the flags would push the example off the screen.
    """
    formatter = HelpFormatter(parser.prog)
    needed = [action for action in parser._actions if action.required or not action.option_strings]
    formatter.add_usage(None, needed, [], prefix="")
    return f"{formatter.format_help().strip()} [FLAGS]"


def command_parser(name: str) -> ArgumentParser:
    parser = ArgumentParser(
        f"ndmmf {name}",
        description=description(name),
        formatter_class=RawDescriptionHelpFormatter,
        argument_default=SUPPRESS,
        allow_abbrev=False,
    )
    for name_of_action in (None, "store"):
        parser.register("action", name_of_action, _StoreLast)
    COMMANDS[name](parser)
    parser.usage = _short_usage(parser)
    return parser


def parse(words: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """Return the command and its flags.

    Only that command's parser is built, since building all would take as long as a fit.
    """
    if not words or words[0] not in COMMANDS:
        parser = ArgumentParser(
            "ndmmf",
            usage="ndmmf COMMAND ...",
            description=overview(),
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        parser.add_argument("--version", action="version", version=f"ndmmf {__version__}")
        parser.add_argument("command", metavar="COMMAND", choices=HELP, help=SUPPRESS)
        parser.parse_args(words)
        parser.error("the command must come first")
    return words[0], vars(command_parser(words[0]).parse_intermixed_args(words[1:]))
