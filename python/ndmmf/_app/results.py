"""Fitting, and the files that the page offers."""

from __future__ import annotations

import os
from typing import Any, NamedTuple, cast

from .._advice.advice import advice_from, unit_if_none
from .._advice.request import Request
from .._base import progress
from .._base.files import write_files
from .._base.inputs import OneTable
from .._base.text import quoted
from .._estimate.fit import fit_for_report
from .._fitted.storage import MODEL_FILE, SETTINGS_FILE
from .._present.advisory import meals_table
from .._present.outputs import PAGES, settings_of
from .._present.sections import SUSPECT_HEADINGS
from .._present.tables import page_table
from .._read.sources import Source
from .choices import Options
from .waters import REVISITS, STATUS, water_tables

WORKBOOK = "advisory.xlsx"
REPORT, PUBLIC = PAGES
FILES = (WORKBOOK, PUBLIC, REPORT, STATUS, REVISITS, MODEL_FILE, SETTINGS_FILE)
_SUSPECTS_SHOWN = 200


class Results(NamedTuple):
    folder: str
    shown: dict[str, Any]


def _argument(name: str) -> str:
    return name if name.replace(".", "").replace("_", "").isalnum() else quoted(name)


def _the_same_elsewhere(sources: list[Source], previous: Source | None, unit: str | None) -> dict[str, str]:
    """Return the commands and the program that do the same, with the files beside the settings."""
    names = [os.path.basename(source.name) for source in sources]
    flag, keyword = (
        (f" --previous {_argument(previous.name)}", f"previous={previous.name!r}") if previous else ("", "")
    )
    unit_flag, unit_keyword = (f" --length-unit {unit}", f"length_unit={unit!r}") if unit else ("", "")
    return {
        "command": (
            f"ndmmf fit {' '.join(map(_argument, names))} --settings {SETTINGS_FILE} --out results\n"
            f"ndmmf meals results{flag}{unit_flag} --out {WORKBOOK}\n"
            f"ndmmf report results{flag}\n"
            "ndmmf report results --public"
        ),
        "python": (
            f"import ndmmf\n\nmodel = ndmmf.fit({names[0] if len(names) == 1 else names!r}, "
            f"settings={SETTINGS_FILE!r})\n"
            f"model.meals({', '.join(filter(None, [keyword, unit_keyword]))}).write({WORKBOOK!r})\n"
            f"model.report({', '.join(filter(None, [repr(REPORT), keyword]))})\n"
            f"model.report({PUBLIC!r}, public=True)"
        ),
    }


def make(sources: list[Source], options: Options, previous: Source | None, folder: str) -> Results:
    paths = {name: os.path.join(folder, name) for name in FILES}
    (model,) = fit_for_report(sources, [], options)
    progress.tell("looking for suspects")
    model.save(paths[MODEL_FILE])
    write_files({paths[SETTINGS_FILE]: [settings_of(model._fitted, os.path.dirname(paths[SETTINGS_FILE]))]})
    progress.tell("writing the workbook")
    unit = unit_if_none([model._fitted])
    meals_table(advice_from([model._fitted], Request(length_unit=unit, previous=previous)), False).write(
        paths[WORKBOOK]
    )
    progress.tell("writing the page for the public")
    model.report(paths[PUBLIC], public=True)
    progress.tell("drawing the report")
    model.report(paths[REPORT], previous=cast(OneTable, previous))
    suspects = page_table(model.suspects(), SUSPECT_HEADINGS, _SUSPECTS_SHOWN)
    waters = water_tables(model, folder)
    return Results(
        folder, {"suspects": suspects, "waters": waters, **_the_same_elsewhere(sources, previous, unit)}
    )
