"""The report for analysts and managers."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from .._advice.advice import Advice, advice_from, unit_if_none
from .._advice.limits import saved_option
from .._advice.request import PROTECTION, Request
from .._advice.status import threshold_of
from .._advisory.policy import policy_of
from .._advisory.propose import propose
from .._advisory.words import DEFAULT_WORDS
from .._answers.residuals import residuals
from .._base.errors import NoLimitError, OptionError, collected_warnings, require, warn
from .._base.files import write_files
from .._base.text import capital
from .._fitted.fitted import Fitted
from .._fitted.labels import key
from .._fitted.rereading import records_of
from .._read.records import Records
from .._screening.screen import screen_if_possible
from .advice_listing import Stocks, listing_of, stocks_of, waters_of
from .advisory import assumptions
from .answers import WantedFish, standard_fish, standard_of
from .changes import changes_on_page
from .curves import MOST_STEPS, curves
from .histories import histories
from .lookup import Wording, lookup
from .public import public_page
from .rendering import SCRIPTS, rendered
from .sections import section
from .verdicts import revisits_on_page, standard_view, status_on_page

# The list of every water is made in the browser, which would stall on a nation's.
_MOST_LISTED = 1000
# The report's general advice always protects this share of waters, whatever the settings say.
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


def _page_advice(models: Sequence[Fitted], request: Request) -> _PageAdvice:
    try:
        advice = advice_from(models, request)
    except NoLimitError as error:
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


def _threshold(fitted: Fitted, advice: Advice) -> float | None:
    """Return the standard for a substance. Only mercury has one if the settings give none."""
    settings = advice.request.settings
    names_substances = isinstance(saved_option([fitted], advice.request, "threshold"), dict)
    # In settings that serve several substances, a threshold that names none is taken to be mercury's.
    if len(advice.models) > 1 and fitted.facts["analyte"] and not names_substances:
        settings = None
    try:
        return threshold_of(fitted, settings=settings)
    except NoLimitError:
        return None


class _Substance(NamedTuple):
    section: dict[str, Any]
    # The script draws these in the view of one water.
    charts: dict[str, Any]
    map_views: list[dict[str, Any]]


def _substances(
    page_advice: _PageAdvice, stocks: Stocks, all_records: Sequence[Records], fish: WantedFish
) -> Iterator[_Substance]:
    advice = page_advice.at_sites
    sites = stocks.site_names
    has_species = [
        fish.species is not None and key(fish.species) in fitted.species_index.by_key
        for fitted in advice.models
    ]
    for number, (fitted, records) in enumerate(zip(advice.models, all_records, strict=True)):
        # A substance that was not measured in the wanted species is ranked on its own commonest one.
        wanted = fish if has_species[number] or not any(has_species) else WantedFish(None, None, fish.unit)
        fitted_records = residuals(fitted, records)
        standard = standard_of(fitted, standard_fish(fitted, fitted_records, wanted))
        charts = histories(fitted, standard, sites)
        charts["curves"] = curves(fitted, advice.populations[number], advice, stocks, records)
        threshold = _threshold(fitted, advice)
        status = status_on_page(fitted, threshold, advice.request.length_unit, sites) if threshold else None
        revisits = None if page_advice.why_no_meals else revisits_on_page(advice, number, sites)
        views = standard_view(fitted, standard, sites)
        if status:
            views.insert(0, status["view"])
        if revisits:
            views.append(revisits["view"])
        on_page = section(fitted, standard, fitted_records, threshold) | {
            "status": status,
            "revisits": revisits,
        }
        yield _Substance(on_page, charts, views)


def _page(page_advice: _PageAdvice, all_records: Sequence[Records], fish: WantedFish) -> bytes:
    advice, regional, why_no_meals = page_advice
    stocks = stocks_of(advice.table)
    substances = list(_substances(page_advice, stocks, all_records, fish))
    script_data, sheet = lookup(
        listing_of(advice, stocks),
        regional and listing_of(regional, stocks_of(regional.table)),
        waters_of(advice, stocks),
        Wording(DEFAULT_WORDS, list(advice.populations[0]), advice.request.length_unit),
    )
    script_data["substances"] = tuple(substance.charts for substance in substances)
    script_data["views"] = [view for substance in substances for view in substance.map_views]
    if why_no_meals:
        script_data["noMeals"] = True
        if not script_data["views"]:
            # The map would have nothing to show but the meals of a made-up limit.
            script_data["map"] = None
            sheet = None
    files = [
        os.path.basename(source["name"]) for fitted in advice.models for source in fitted.facts["sources"]
    ]
    context = {
        "title": capital(" and ".join(fitted.substance for fitted in advice.models)),
        "names": ", ".join(dict.fromkeys(files)),
        "today": datetime.date.today().isoformat(),
        "sections": [substance.section for substance in substances],
        "changes": changes_on_page(advice),
        "assumptions": [] if why_no_meals else list(assumptions(advice)),
        "no_meals": why_no_meals,
        "has_curves": len(advice.table) <= MOST_STEPS,
        "share": _SHARE_OF_WATERS,
        "waters": len(stocks.site_names),
        "most_listed": _MOST_LISTED,
    }
    # The charts must be ready before the search shows a water.
    return rendered("report.html.j2", context, [*SCRIPTS[:-1], "charts.js", SCRIPTS[-1]], script_data, sheet)


def _public_page(models: Sequence[Fitted], request: Request) -> tuple[bytes, Sequence[str]]:
    """Return the page of an advisory in which nothing has been decided, and the files that it came from."""
    if not all(fitted.facts["converged"] for fitted in models):
        raise OptionError("the fit did not converge, so its advice is not for the public. Fit it again")
    options = replace(request, previous=None)
    record = propose(models, request.previous, options, policy_of(models, options, {}))
    return public_page(record), record.files


def write_report(
    models: Sequence[Fitted],
    path: str,
    data: object,
    fish: WantedFish,
    request: Request,
    is_public: bool,
) -> None:
    require("jinja2", "report")
    # The page for the public has no single records, so a model that lacks them serves for it.
    all_records = [] if is_public else [records_of(fitted, data) for fitted in models]
    for fitted in models:
        screen_if_possible(fitted, data)
    request = replace(request, length_unit=fish.unit or unit_if_none(models))
    if is_public:
        page, inputs = _public_page(models, request)
    else:
        page_advice = _page_advice(models, request)
        page = _page(page_advice, all_records, fish)
        inputs = page_advice.at_sites.files
        for message in page_advice.at_sites.warnings():
            warn(message)
    given_data = data if isinstance(data, list) else [data]
    moved_inputs = [os.fspath(item) for item in given_data if isinstance(item, str | os.PathLike)]
    write_files({path: [page]}, inputs=[*inputs, *moved_inputs])
