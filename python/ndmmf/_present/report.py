"""The HTML report, and its page for the public."""

from __future__ import annotations

import base64
import datetime
import hashlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import resources
from types import ModuleType
from typing import Any

import numpy as np

from .. import _core
from .._answers.advisory import Advisory, advisory, data_warnings, unit_if_none
from .._answers.changes import CHANGES
from .._answers.meals import Request
from .._answers.residuals import residuals
from .._base.errors import NoLimitError, OptionError, collected_warnings, require, warn
from .._base.files import write_files
from .._base.table import Table, texts
from .._base.text import capital
from .._fitted.fitted import Fitted
from .._fitted.labels import key
from .._fitted.rereading import records_of
from .._read.records import Records
from .._screening.screen import screen_if_possible
from . import geography
from .advisory import assumptions, class_name
from .answers import WantedFish, standard_fish, standard_of
from .charts import MOST_CURVES, charts
from .embedding import embedded
from .lookup import Pairs, lookup, pairs_of
from .meal_words import FRESH_YEARS, in_words
from .sections import page_table, section

_SHARE_OF_WATERS = 0.9
_CHANGES_LISTED = 2000


def _quietly(models: Sequence[Fitted], request: Request) -> Advisory:
    """For advice whose warnings have been given already."""
    with collected_warnings():
        return advisory(models, request)


def _advice(
    models: Sequence[Fitted], request: Request, is_public: bool
) -> tuple[Advisory, Advisory | None, str]:
    """That for the sites and that for other waters; and why there is none, if a substance has no limit."""
    try:
        advice = advisory(models, request)
    except NoLimitError as error:
        if is_public:
            raise
        warn(f"the report has no meals: {error}")
        # Any limit gives the sites, species and lengths to draw.
        anyone = {"": {"reference_dose": {fitted.substance: 1 for fitted in models}}}
        return (
            _quietly(models, Request(anyone, length_unit=request.length_unit, cautious=False)),
            None,
            str(error),
        )
    if not all(fitted.pooled for fitted in models):
        return advice, None, ""
    return advice, _quietly(models, replace(request, previous=None, share=_SHARE_OF_WATERS)), ""


def _listed(table: Table, unit: str) -> dict[str, Any]:
    """Neighbouring classes with the same change are one row."""
    same = [
        name
        for name in ("site", "species", "population", "previous_meals", "meals_per_month")
        if name in table
    ]
    is_first = np.r_[True, table["length_from"][1:] != table["length_to"][:-1]][: len(table)]
    for name in same:
        column = table[name] if table[name].dtype == object else np.nan_to_num(table[name], nan=-1)
        is_first[1:] |= column[1:] != column[:-1]
    firsts, highs = table[is_first], table["length_to"][np.r_[is_first[1:], True][: len(table)]]
    sizes = texts(
        [class_name(low, high, unit) for low, high in zip(firsts["length_from"], highs, strict=True)]
    )
    who = (
        ", for " + firsts["population"]
        if "population" in firsts and len(set(firsts["population"])) > 1
        else ""
    )
    columns = {"site": firsts["site"], "fish": firsts["species"] + ", " + sizes + who}
    columns |= {
        name: texts(list(map(in_words, firsts[name].tolist())))
        for name in same[-2:]
        if firsts[name].dtype != object
    }
    return page_table(
        Table(columns),
        {"site": "Site", "fish": "Fish", "previous_meals": "Before", "meals_per_month": "Now"},
        _CHANGES_LISTED,
    )


def _changes(advice: Advisory) -> dict[str, Any] | None:
    if advice.gone is None:
        return None
    tables = {change: advice.table[advice.table["change"] == change] for change in CHANGES} | {
        "gone": advice.gone
    }
    listed = {
        name: _listed(tables[name], advice.request.length_unit) for name in ("laxer", "gone", "stricter")
    }
    return listed | {"counts": {name: len(table) for name, table in tables.items()}}


def _map(sheet: geography.Sheet) -> dict[str, Any]:
    def path(shape: geography.Shape) -> str:
        first, *steps = np.diff(shape.points.astype(int), axis=0, prepend=[[0, 0]]).tolist()
        return (
            f"M{first[0]} {first[1]}l"
            + " ".join(f"{x} {y}" for x, y in steps).replace(" -", "-")
            + "z" * (shape.kind != "border")
        )

    return {
        "width": geography.WIDTH,
        "height": sheet.height,
        "fills": geography.FILLS,
        "shapes": [(shape.kind, path(shape)) for shape in sheet.shapes],
        "graticule": list(sheet.graticule()),
        "scale": sheet.scale_bar(),
        "credit": geography.CREDIT,
    }


def _sections(
    advice: Advisory, pairs: Pairs, all_records: Sequence[Records], fish: WantedFish
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Give for each substance its section of the page, and what the look-up draws of it."""
    has_species = [
        fish.species is not None and key(fish.species) in fitted.species_index.by_key
        for fitted in advice.models
    ]
    for fitted, records, has_it in zip(advice.models, all_records, has_species, strict=True):
        # A substance that was not measured in the wanted species is ranked on its own commonest one.
        wanted = fish if has_it or not any(has_species) else WantedFish(None, None, fish.unit)
        fitted_records = residuals(fitted, records)
        standard = standard_of(fitted, standard_fish(fitted, fitted_records, wanted))
        yield (
            section(fitted, standard, fitted_records),
            charts(fitted, advice, pairs, standard, fitted_records),
        )


def _context(
    models: Sequence[Fitted],
    advised: tuple[Advisory, Advisory | None, str],
    all_records: Sequence[Records],
    fish: WantedFish,
    is_public: bool,
) -> dict[str, Any]:
    advice, regional, no_meals = advised
    pairs = pairs_of(advice.table)
    shown, sheet = lookup(advice, pairs, regional, is_public)
    shown |= {"substances": (), "isPublic": is_public, "unit": advice.request.length_unit} | (
        {"noMeals": no_meals} if no_meals else {}
    )
    sections = []
    if not is_public:
        for section_of_page, drawn in _sections(advice, pairs, all_records, fish):
            sections.append(section_of_page)
            shown["substances"] += (drawn,)
    meal_sizes = {
        name: sorted({own[name].meal_size for own in advice.populations if not own[name].cutoffs})
        for name in advice.populations[0]
    }
    return {
        "title": capital(" and ".join(fitted.substance for fitted in models)),
        "substances": [fitted.substance for fitted in models],
        "names": ", ".join(
            dict.fromkeys(os.path.basename(s["name"]) for fitted in models for s in fitted.facts["sources"])
        ),
        "version": _core.VERSION,
        "today": datetime.date.today().isoformat(),
        "sections": sections,
        "changes": None if is_public else _changes(advice),
        "assumptions": [] if no_meals else list(assumptions(advice)),
        "meal_sizes": {name: sizes[0] for name, sizes in meal_sizes.items() if sizes},
        "no_meals": no_meals,
        "has_regional": regional is not None,
        "has_curves": len(pairs.firsts) <= MOST_CURVES,
        "share": _SHARE_OF_WATERS,
        "fresh_years": FRESH_YEARS,
        "map": _map(sheet) if sheet and not no_meals else None,
        "populations": len(advice.populations[0]),
        "lookup_data": embedded(shown),
    }


def _part(name: str) -> str:
    return resources.files(__package__).joinpath("page").joinpath(name).read_text(encoding="utf-8")


def _rendered(jinja2: ModuleType, context: dict[str, Any], is_public: bool) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_part),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    script = "".join(map(_part, ["elements.js", *["charts.js"] * (not is_public), "lookup.js", "map.js"]))
    # The page's policy lets this script run, and no other.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = environment.get_template("public.html.j2" if is_public else "report.html.j2")
    return str(page.render(context, script=script, digest=digest))


def write_report(
    models: Sequence[Fitted],
    path: str,
    data: object,
    fish: WantedFish,
    request: Request,
    is_public: bool,
) -> None:
    jinja2 = require("jinja2", "report")
    if is_public and not all(fitted.facts["converged"] for fitted in models):
        raise OptionError("the fit did not converge, so its advice is not for the public. Fit it again")
    # The page for the public has no single records, so a model that lacks them serves for it.
    all_records = [] if is_public else [records_of(fitted, data) for fitted in models]
    for fitted in models:
        screen_if_possible(fitted, data)
    advised = _advice(models, replace(request, length_unit=fish.unit or unit_if_none(models)), is_public)
    advice = advised[0]
    page = _rendered(jinja2, _context(models, advised, all_records, fish, is_public), is_public)
    for message in data_warnings(models):
        warn(message)
    moved = [
        os.fspath(item)
        for item in (data if isinstance(data, list) else [data])
        if isinstance(item, str | os.PathLike)
    ]
    inputs = [
        *advice.table._inputs,
        *moved,
        *(path for fitted in models for path in fitted.inputs + fitted.home),
    ]
    write_files({path: [page.encode()]}, inputs=inputs)
