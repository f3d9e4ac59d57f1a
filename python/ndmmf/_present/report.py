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
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._advice.advice import Advice, advice_from, unit_if_none
from .._advice.request import PROTECTION, Request
from .._answers.residuals import residuals
from .._base.errors import NoLimitError, OptionError, collected_warnings, require, warn
from .._base.files import write_files
from .._base.text import capital
from .._fitted.fitted import Fitted
from .._fitted.labels import key
from .._fitted.rereading import records_of
from .._read.records import Records
from .._screening.screen import screen_if_possible
from . import geography
from .advisory import assumptions
from .answers import WantedFish, standard_fish, standard_of
from .changes import changes_on_page
from .curves import MOST_CURVES, curves
from .embedding import embedded
from .histories import histories
from .lookup import Stocks, lookup, stocks_of
from .meal_words import FRESH_YEARS
from .sections import section

_SHARE_OF_WATERS = 0.9


class _PageAdvice(NamedTuple):
    at_sites: Advice
    # Only pooled models have advice for waters that were never sampled.
    regional: Advice | None
    # If a substance has no limit, this says so, and the page shows no meals.
    why_no_meals: str


def _without_warnings(models: Sequence[Fitted], request: Request) -> Advice:
    """Return advice whose warnings have been given already."""
    with collected_warnings():
        return advice_from(models, request)


def _page_advice(models: Sequence[Fitted], request: Request, is_public: bool) -> _PageAdvice:
    try:
        advice = advice_from(models, request)
    except NoLimitError as error:
        if is_public:
            raise
        warn(f"the report has no meals: {error}")
        # Any limit gives the sites, the species and the concentrations to draw.
        anyone = {"": {"reference_dose": {fitted.substance: 1 for fitted in models}}}
        return _PageAdvice(
            _without_warnings(models, replace(request, populations=anyone, previous=None)), None, str(error)
        )
    regional = None
    if all(fitted.pooled for fitted in models):
        regional = _without_warnings(
            models, replace(request, previous=None, protection=PROTECTION, share=_SHARE_OF_WATERS)
        )
    return _PageAdvice(advice, regional, "")


def _svg_path(shape: geography.Shape) -> str:
    first, *steps = np.diff(shape.points.astype(int), axis=0, prepend=[[0, 0]]).tolist()
    moves = " ".join(f"{x} {y}" for x, y in steps).replace(" -", "-")
    closing = "" if shape.kind == "border" else "z"
    return f"M{first[0]} {first[1]}l{moves}{closing}"


def _map(sheet: geography.Sheet) -> dict[str, Any]:
    return {
        "width": geography.WIDTH,
        "height": sheet.height,
        "fills": geography.FILLS,
        "shapes": [(shape.kind, _svg_path(shape)) for shape in sheet.shapes],
        "graticule": list(sheet.graticule()),
        "scale": sheet.scale_bar(),
        "credit": geography.CREDIT,
    }


def _sections(
    advice: Advice, stocks: Stocks, all_records: Sequence[Records], fish: WantedFish
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Give for each substance its section of the page, and what the look-up draws of it."""
    has_species = [
        fish.species is not None and key(fish.species) in fitted.species_index.by_key
        for fitted in advice.models
    ]
    for number, (fitted, records) in enumerate(zip(advice.models, all_records, strict=True)):
        # A substance that was not measured in the wanted species is ranked on its own commonest one.
        wanted = fish if has_species[number] or not any(has_species) else WantedFish(None, None, fish.unit)
        fitted_records = residuals(fitted, records)
        standard = standard_of(fitted, standard_fish(fitted, fitted_records, wanted))
        drawn = histories(fitted, standard, stocks.site_names)
        drawn["curves"] = curves(fitted, advice.populations[number], advice, stocks, records)
        yield section(fitted, standard, fitted_records), drawn


def _meal_sizes(advice: Advice) -> dict[str, float]:
    """Return the smallest meal that each population's advice assumes. Cut-offs assume none."""
    sizes: dict[str, float] = {}
    for populations in advice.populations:
        for name, population in populations.items():
            if not population.cutoffs:
                sizes[name] = min(population.meal_size, sizes.get(name, np.inf))
    return sizes


def _context(
    page_advice: _PageAdvice, all_records: Sequence[Records], fish: WantedFish, is_public: bool
) -> dict[str, Any]:
    """Return what the page's template takes."""
    advice, regional, why_no_meals = page_advice
    stocks = stocks_of(advice.table)
    sections = [] if is_public else list(_sections(advice, stocks, all_records, fish))
    script_data, sheet = lookup(advice, stocks, regional, is_public)
    script_data["substances"] = tuple(drawn for _, drawn in sections)
    script_data["isPublic"] = is_public
    script_data["unit"] = advice.request.length_unit
    if why_no_meals:
        script_data["noMeals"] = why_no_meals
    substances = [fitted.substance for fitted in advice.models]
    files = [
        os.path.basename(source["name"]) for fitted in advice.models for source in fitted.facts["sources"]
    ]
    return {
        "title": capital(" and ".join(substances)),
        "substances": substances,
        "names": ", ".join(dict.fromkeys(files)),
        "version": _core.VERSION,
        "today": datetime.date.today().isoformat(),
        "sections": [section_of_page for section_of_page, _ in sections],
        "changes": None if is_public else changes_on_page(advice),
        "assumptions": [] if why_no_meals else list(assumptions(advice)),
        "meal_sizes": _meal_sizes(advice),
        "no_meals": why_no_meals,
        "has_regional": regional is not None,
        "has_curves": len(stocks.firsts) <= MOST_CURVES,
        "share": _SHARE_OF_WATERS,
        "fresh_years": FRESH_YEARS,
        "map": _map(sheet) if sheet and not why_no_meals else None,
        "populations": len(advice.populations[0]),
        "lookup_data": embedded(script_data),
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
    charts = [] if is_public else ["charts.js"]
    script = "".join(map(_part, ["elements.js", *charts, "lookup.js", "map.js"]))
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
    page_advice = _page_advice(
        models, replace(request, length_unit=fish.unit or unit_if_none(models)), is_public
    )
    page = _rendered(jinja2, _context(page_advice, all_records, fish, is_public), is_public)
    advice = page_advice.at_sites
    for message in advice.warnings():
        warn(message)
    given_data = data if isinstance(data, list) else [data]
    moved_inputs = [os.fspath(item) for item in given_data if isinstance(item, str | os.PathLike)]
    write_files({path: [page.encode()]}, inputs=[*advice.files, *moved_inputs])
