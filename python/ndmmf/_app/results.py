"""Fitting, and the files that the page offers."""

from __future__ import annotations

import os
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple, cast

import numpy as np

from .._advice.advice import advice_from, unit_if_none
from .._advice.request import Request
from .._advisories import Advisory, advisory
from .._advisory.record import AdvisoryRecord
from .._base import progress
from .._base.errors import DataError
from .._base.files import write_files
from .._base.inputs import OneTable
from .._base.table import Table
from .._base.text import quoted
from .._estimate.fit import fit_for_report, report_options
from .._fitted.storage import MODEL_FILE, SETTINGS_FILE
from .._model import Model, fitted_of, report
from .._present.advisory import meals_table
from .._present.outputs import PAGES, settings_of
from .._present.sections import SUSPECT_HEADINGS
from .._present.tables import page_table
from .._read.advice import read_advice
from .._read.settings import options_text
from .._read.sources import Source
from .choices import Options
from .review import Proposal
from .waters import REVISITS, STATUS, water_tables

WORKBOOK = "advisory.xlsx"
MEALS = "meals.xlsx"
REPORT, PUBLIC = PAGES
# These two are made when they are asked for, with the decisions as they then stand.
DECIDED_FILES = (WORKBOOK, PUBLIC)
FILES = (MEALS, REPORT, STATUS, REVISITS, MODEL_FILE, SETTINGS_FILE)
_SUSPECTS_SHOWN = 200


class Inputs(NamedTuple):
    """What the results are made from."""

    sources: list[Source]
    options: Options
    # This is empty for one substance, which the options or the data then name.
    analytes: Sequence[str]
    current: Source | None


class Results(NamedTuple):
    folder: str
    shown: dict[str, Any]
    proposal: Proposal


def _argument(name: str) -> str:
    return name if name.replace(".", "").replace("_", "").isalnum() else quoted(name)


def _the_same_elsewhere(inputs: Inputs, previous: Source | None, unit: str | None) -> dict[str, str]:
    """Return the commands and the program that do the same, with the files beside the settings."""
    names = [os.path.basename(source.name) for source in inputs.sources]
    files = " ".join(map(_argument, names))
    data = repr(names[0] if len(names) == 1 else names)
    folders = [f"results-{number}" for number in range(1, len(inputs.analytes) + 1)] or ["results"]
    commands = []
    fits = []
    for folder, analyte in zip_longest(folders, inputs.analytes):
        flag = f" --analyte {_argument(analyte)}" if analyte else ""
        keyword = f", analyte={analyte!r}" if analyte else ""
        commands.append(f"ndmmf fit {files} --settings {SETTINGS_FILE}{flag} --out {folder}")
        fits.append(f"ndmmf.fit({data}, settings={SETTINGS_FILE!r}{keyword})")

    def flags(**options: str | None) -> str:
        given = [f"--{name.replace('_', '-')} {_argument(value)}" for name, value in options.items() if value]
        return " ".join([*folders, *given])

    def keywords(*arguments: str, **options: str | None) -> str:
        return ", ".join([*arguments, *(f"{name}={value!r}" for name, value in options.items() if value)])

    earlier = previous.name if previous else None
    current = inputs.current.name if inputs.current else None
    # Last year's workbook may well have the name that this year's is downloaded under.
    workbook = f"new-{WORKBOOK}" if current == WORKBOOK else WORKBOOK
    commands += [
        f"ndmmf meals {flags(previous=earlier, length_unit=unit, out=MEALS)}",
        f"ndmmf advisory {flags(current=current, out=workbook)}",
        f"ndmmf publish {workbook}",
        f"ndmmf report {flags(previous=earlier)}",
    ]
    program = [
        "import ndmmf\n",
        f"models = [{', '.join(fits)}]",
        f"ndmmf.meals({keywords('models', previous=earlier, length_unit=unit)}).write({MEALS!r})",
        f"ndmmf.advisory({keywords('models', current=current)}).write({workbook!r})",
        f"ndmmf.load_advisory({workbook!r}).publish({PUBLIC!r})",
        f"ndmmf.report({keywords('models', repr(REPORT), previous=earlier)})",
    ]
    return {"command": "\n".join(commands), "python": "\n".join(program)}


def _as_table_of_meals(current: Source | None) -> Source | None:
    """Return the advice in force if it is an earlier table of meals, whose changes the report can show."""
    if current is None:
        return None
    try:
        read_advice(current, has_sites=True)
    except DataError:
        return None
    return current


def _settings(models: Sequence[Model], options: Options, folder: str) -> bytes:
    if len(models) == 1:
        return settings_of(models[0]._fitted, folder)
    # The columns that were recognised for one substance must not be set for all.
    return options_text(report_options(options)).encode()


def _suspects(models: Sequence[Model]) -> Table:
    tables = [model.suspects() for model in models]
    return Table({name: np.concatenate([table[name] for table in tables]) for name in tables[0]})


def make(inputs: Inputs, folder: str) -> Results:
    paths = {name: os.path.join(folder, name) for name in FILES}
    models = fit_for_report(inputs.sources, inputs.analytes, inputs.options)
    all_fitted = fitted_of(models)
    progress.tell("looking for suspects")
    models[0].save(paths[MODEL_FILE])
    write_files({paths[SETTINGS_FILE]: [_settings(models, inputs.options, folder)]})
    record = advisory(models, [cast(OneTable, inputs.current)] if inputs.current else None)._record
    progress.tell("writing the table of meals")
    unit = unit_if_none(all_fitted)
    previous = _as_table_of_meals(inputs.current)
    advice = advice_from(all_fitted, Request(length_unit=unit, previous=previous))
    meals_table(advice, False).write(paths[MEALS])
    progress.tell("drawing the report")
    report(models, paths[REPORT], previous=cast(OneTable, previous))
    shown = {
        "suspects": page_table(_suspects(models), SUSPECT_HEADINGS, _SUSPECTS_SHOWN),
        "waters": water_tables(models[0], folder),
        **_the_same_elsewhere(inputs, previous, unit),
    }
    return Results(folder, shown, Proposal(record, advice))


def write_decided(record: AdvisoryRecord, path: str) -> None:
    """Write the workbook or the public page, as the path's name says."""
    if os.path.basename(path) == WORKBOOK:
        Advisory(record).write(path)
    else:
        Advisory(record).publish(path)
