"""What `--help` says of each command, and the list of them all by task."""

from __future__ import annotations

import textwrap
from typing import NamedTuple

_WIDTH = 79
_INDENT = "  "


class CommandHelp(NamedTuple):
    about: str
    # The examples share their files: lakes.csv has the data, and `fit` writes the folder results.
    examples: list[str]


# The commands stand under the tasks that they serve, in the order in which `ndmmf --help` lists them.
TASKS = {
    "Start here": {
        "app": CommandHelp("go from a file to the advisory in the browser", ["ndmmf app lakes.csv"]),
        "report": CommandHelp(
            "write one HTML page of answers, from data or from a fit",
            [
                "ndmmf report lakes.csv",
                "ndmmf report results --standard-species Walleye --standard-length 450",
            ],
        ),
        "advisory": CommandHelp(
            "propose an advisory beside the advice in force, as a workbook to decide in",
            ["ndmmf advisory lakes.csv", "ndmmf advisory results --current advisory.xlsx --out next.xlsx"],
        ),
    },
    "Check the data and fit the model": {
        "check": CommandHelp(
            "say whether the data are ready, and what is wrong, without fitting",
            ["ndmmf check lakes.csv --save settings.toml"],
        ),
        "fit": CommandHelp(
            "fit the model, and save it for the commands that take a DIR",
            ["ndmmf fit lakes.csv --pooled --out results"],
        ),
        "suspects": CommandHelp(
            "list the records that look like slips", ["ndmmf suspects results --out suspects.xlsx"]
        ),
    },
    "Advise on eating fish": {
        "publish": CommandHelp(
            "write the page for the public from an advisory's workbook",
            ["ndmmf publish advisory.xlsx", "ndmmf publish advisory.xlsx --out advice.csv"],
        ),
        "meals": CommandHelp(
            "give meals a month by site, species and length, as screening figures",
            ["ndmmf meals results --out meals.xlsx", "ndmmf meals results --regional --wide"],
        ),
    },
    "Assess the waters and plan the sampling": {
        "status": CommandHelp(
            "say which waters exceed a standard, meet it, or are undecided",
            [
                "ndmmf status results --by-site",
                "ndmmf status results --threshold 0.5 --species Walleye --length 450",
            ],
        ),
        "trends": CommandHelp(
            "give the percent change a year, from a pooled fit", ["ndmmf trends results --since 2017"]
        ),
        "revisits": CommandHelp(
            "say where to sample next, by how likely the advice is to be too lax",
            ["ndmmf revisits results --by-site"],
        ),
        "plan": CommandHelp(
            "give the change that a sampling program would reveal",
            ["ndmmf plan results --years 10 20 --every 2 --fish 10"],
        ),
    },
    "Estimate concentrations": {
        "predict": CommandHelp(
            "predict mercury in ppm, with intervals",
            ['ndmmf predict results --species Walleye --event "Birch Lake|2019" --length 450'],
        ),
        "standardize": CommandHelp(
            "predict one standard fish at every event",
            ["ndmmf standardize results --species Walleye --length 45 --length-unit cm"],
        ),
        "advise": CommandHelp(
            "give the sizes that stay under a threshold; for advice on eating fish, use meals",
            ["ndmmf advise results --threshold 0.5"],
        ),
    },
    "Test the method": {
        "validate": CommandHelp(
            "cross-validate, or back-test the advice and the verdicts",
            ["ndmmf validate lakes.csv --compare", "ndmmf validate lakes.csv --advice --pooled"],
        ),
        "simulate": CommandHelp(
            "make up data whose parameters are known", ["ndmmf simulate --seed 1 --out made-up.csv"]
        ),
        "export": CommandHelp(
            "write the normal equations as Matrix Market files", ["ndmmf export lakes.csv --out equations"]
        ),
    },
}
HELP = {name: command for commands in TASKS.values() for name, command in commands.items()}


def overview() -> str:
    """Return what `ndmmf --help` says below its usage line."""
    name_width = max(map(len, HELP)) + 2
    lines = ["Fit and use the USGS National Descriptive Model of Mercury in Fish."]
    for task, commands in TASKS.items():
        lines += ["", f"{task}:"]
        for name, command in commands.items():
            start = f"{_INDENT}{name:{name_width}}"
            lines += textwrap.wrap(
                command.about, _WIDTH, initial_indent=start, subsequent_indent=" " * len(start)
            )
    lines += ["", "ndmmf COMMAND --help gives a command's flags, with an example."]
    return "\n".join(lines)


def description(name: str) -> str:
    """Return what a command's help says above its flags, which may run to several screens."""
    about, examples = HELP[name]
    heading = "example:" if len(examples) == 1 else "examples:"
    sentence = textwrap.fill(f"{about[0].upper()}{about[1:]}.", _WIDTH)
    return "\n".join([sentence, "", heading, *(_INDENT + example for example in examples)])
