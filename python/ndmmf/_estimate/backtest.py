"""Whether advice from the earlier years would have held for the later catches."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._advice.advice import Advice, advice_from
from .._advice.meals import checked_bins, cutoffs_of, meals_at, most_ppm_for
from .._advice.request import BINS, Request
from .._advice.status import GIVE_A_STANDARD, NO_STANDARD, threshold_of
from .._base import arguments, progress
from .._base.errors import FitError, NoLimitError, OptionError, collected_warnings, warn
from .._base.groups import Groups
from .._base.notices import Level, Notice
from .._base.table import Array, Floats, Table, numbered, texts, with_protected_files
from .._fitted.fitted import Fitted
from .._fitted.options import FitKeywords, FitOptions
from .._fitted.populations import Population
from .._read.options import Purpose, ReadOptions
from .._read.reading import Reading
from .._read.sources import sources
from .fit import fit
from .later_verdicts import verdict_table, verdicts_on_catches

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._base.inputs import Data

# The last year of each fit is one of these quantiles of the records' years.
_SPLITS = (0.4, 0.6, 0.8)
_LEAST_FISH = 5
_PROTECTIONS = (0.5, 0.6, 0.75, 0.9, 0.95)
_RESAMPLES = 1000


class _Rule(NamedTuple):
    """One way to give advice."""

    name: str
    request: Request
    # If this is set, each class is judged by the plain mean of its own fish, and not by the model.
    uses_class_means: bool = False


class _Catches(NamedTuple):
    """The later catches that had advice, each with its site and the means over its fish."""

    site: Array
    # The dose is a share of the reference dose, or of the cut-off for so many meals.
    dose: Floats
    meals: Floats


def _rules(compare: bool) -> list[_Rule]:
    rules = [_Rule("cautious", Request()), _Rule("as estimated", Request(cautious=False))]
    if compare:
        rules += [_Rule(f"protection {level:g}", Request(protection=level)) for level in _PROTECTIONS]
        rules.append(_Rule("class means", Request(), uses_class_means=True))
    return rules


def _fish(reading: Reading) -> Table:
    """Return the records under the names that a fit recognises."""
    kept = reading.data.kept
    events = reading.data.events
    return Table(
        {
            "species": reading.data.species_labels[kept["species"]],
            "site": events.site_names[events.sites[kept["event"]]],
            "date": events.years[kept["event"]],
            "length": kept["inches"],
            "concentration": kept["ppm"],
            "nondetect": kept["nondetect"],
            "weight": kept["weight"],
        }
    )


def _fit_of(fish: Table, given: FitOptions, analyte: str | None, data_unit: str) -> Fitted:
    """Fit some of the records, with the caller's options of fitting.

    Those of reading have done their work.
    """
    all_options = replace(given, start=None).given()
    options: dict[str, Any] = {
        name: all_options[name] for name in all_options if name not in ReadOptions.names()
    }
    options |= {"concentration_unit": "ppm", "weight": "weight", "analyte": analyte, "threads": given.threads}
    if given.classes is not None:
        # The classes are in the unit of the data, and these fish are in inches.
        options["classes"] = np.round(np.divide(given.classes, arguments.PER_STANDARD[data_unit]), 8).tolist()
    if not given.pooled:
        options["response_unit"] = given.response_unit
    columns = dict(fish.items())
    if given.length == []:
        del columns["length"]
        options["length"] = ""
    else:
        options["length_unit"] = "in"
    return fit(columns, **options)._fitted


def _row_for_each(advice: Table, fish: Table) -> Array:
    """Return the row of one population's table that speaks of each fish, or -1."""
    labels = [
        *zip(advice["site"], advice["species"], strict=True),
        *zip(fish["site"], fish["species"], strict=True),
    ]
    stock_of_row, stock_of_fish = np.split(numbered(labels)[1].astype(np.int64), [len(advice)])
    # Laying the stocks end to end along one axis of length lets one search find every fish's class.
    span = 2 + fish["length"].max()
    upper_ends = stock_of_row * span + np.minimum(advice["length_to"], span - 1)
    rows = np.searchsorted(upper_ends, stock_of_fish * span + fish["length"]).clip(max=len(advice) - 1)
    is_within = (advice["length_from"][rows] < fish["length"]) & (fish["length"] <= advice["length_to"][rows])
    is_for_all_sizes = np.isinf(advice["length_to"][rows])
    return np.where((stock_of_row[rows] == stock_of_fish) & (is_within | is_for_all_sizes), rows, -1)


def _doses(meals: Floats, ppm: Floats, population: Population) -> Floats:
    return ppm / most_ppm_for(meals, population, checked_bins(BINS))


def _catches(advice: Advice, rule: _Rule, later: Table) -> Iterator[tuple[str, _Catches]]:
    """Give, for each population, the later catches as they would have been eaten under the advice."""
    _, catch_of_fish = numbered(zip(later["site"], later["species"], later["date"], strict=True))
    for name, population in advice.populations[0].items():
        table = advice.table[advice.table["population"] == name]
        allowed = table["meals_per_month"]
        if rule.uses_class_means:
            allowed = meals_at(
                table["measured_mean"], cutoffs_of(population, checked_bins(advice.request.bins))
            )
        # A fish with the row -1 takes the blank at the end.
        meals = np.append(allowed, np.nan)[_row_for_each(table, later)]
        eaten = np.flatnonzero(~np.isnan(meals))
        catches = Groups(catch_of_fish[eaten])
        is_large = catches.sizes >= _LEAST_FISH
        doses = _doses(meals[eaten], later["concentration"][eaten], population)
        yield (
            name,
            _Catches(
                site=later["site"][catches.least(eaten)][is_large],
                dose=(catches.total(doses) / catches.sizes)[is_large],
                meals=(catches.total(meals[eaten]) / catches.sizes)[is_large],
            ),
        )


def _mean_and_error(values: Floats, sites: Array) -> tuple[float, float]:
    """Return the mean over catches, and its standard error from resampling whole sites."""
    if not len(values):
        return np.nan, np.nan
    _, site_of_catch = np.unique(sites, return_inverse=True)
    totals = np.bincount(site_of_catch, values)
    counts = np.bincount(site_of_catch)
    if len(counts) == 1:
        return float(values.mean()), np.nan
    # A fixed seed gives the same table every time.
    draws = np.random.default_rng(0).multinomial(
        len(counts), np.full(len(counts), 1 / len(counts)), _RESAMPLES
    )
    return float(values.mean()), float(np.std(draws @ totals / (draws @ counts), ddof=1))


def _summary(all_catches: list[_Catches]) -> dict[str, float]:
    site, dose, meals = (np.concatenate(column) for column in zip(*all_catches, strict=True))
    share_over, share_over_error = _mean_and_error((dose > 1).astype(np.float64), site)
    meals_per_month, meals_error = _mean_and_error(meals, site)
    return {
        "catches": len(site),
        "share_over": share_over,
        "meals_per_month": meals_per_month,
        "share_over_error": share_over_error,
        "meals_error": meals_error,
    }


class Backtest(NamedTuple):
    advice: Table
    # This is None for a substance that has no standard.
    verdicts: Table | None


def backtest_of(data: Data, compare: bool, options: Mapping[str, Any]) -> Backtest:
    """Return how the advice and the verdicts of the same fits would have done."""
    given = FitOptions.gathered(options)
    rules = _rules(arguments.switch("compare", compare))
    with progress.control(given.threads, given.progress) as control:
        reading = Reading(sources(data), given, Purpose(keep_records=True), control)
    reading.require_records()
    if not reading.data.is_dated:
        raise OptionError("a back-test needs sites and years. Give site and date in place of event")
    for message in reading.warnings + reading.account.warning(0, tuple, "ndmmf check"):
        warn(message)
    fish = _fish(reading)
    data_unit = next(filter(None, (report["length_unit"] for report in reading.reports)), "in")
    last_years = np.unique(np.quantile(fish["date"], _SPLITS, method="lower"))
    last_years = last_years[last_years < fish["date"].max()]

    catches: dict[tuple[str, str], list[_Catches]] = {}
    protections: dict[str, float] = {}
    judged_catches = []
    with collected_warnings():
        for last_year in last_years:
            fitted = _fit_of(fish[fish["date"] <= last_year], given, reading.analyte, data_unit)
            later = fish[fish["date"] > last_year]
            for rule in rules:
                advice = advice_from([fitted], rule.request)
                is_protective = advice.request.cautious and not rule.uses_class_means
                protections[rule.name] = advice.request.protection if is_protective else np.nan
                for population, eaten in _catches(advice, rule, later):
                    catches.setdefault((rule.name, population), []).append(eaten)
            with suppress(NoLimitError):
                judged_catches.append(verdicts_on_catches(fitted, later, _LEAST_FISH))

    summaries = [_summary(all_catches) for all_catches in catches.values()]
    if not any(summary["catches"] for summary in summaries):
        raise FitError(
            f"there is nothing to test advice on: no species/cut at a site has {_LEAST_FISH} fish in a "
            "later year"
        )

    def column(name: str) -> Array:
        return np.array([summary[name] for summary in summaries])

    columns = {
        "rule": texts([rule for rule, _ in catches]),
        "population": texts([population for _, population in catches]),
        "catches": column("catches"),
        "share_over": column("share_over"),
        "meals_per_month": column("meals_per_month"),
        "model": texts(["pooled" if given.pooled else "USGS's"] * len(catches)),
        "fitted_up_to": texts([", ".join(map(str, last_years))] * len(catches)),
        "protection": np.array([protections[rule] for rule, _ in catches]),
        "share_over_error": column("share_over_error"),
        "meals_error": column("meals_error"),
    }
    verdicts = None
    if judged_catches:
        verdicts = with_protected_files(reading.paths, verdict_table(judged_catches, threshold_of(fitted)))
    return Backtest(with_protected_files(reading.paths, Table(columns)), verdicts)


def backtest(
    data: Data, *, compare: bool = False, verdicts: bool = False, **options: Unpack[FitKeywords]
) -> Table:
    """Fit the earlier years, and let someone eat the later catches as often as `meals` allowed.

    `data` and `options` are those of :func:`fit`. A catch is five or more fish of one species/cut at one site
    in one later year. `share_over` of them give more than the reference dose, or lie above their cut-off.
    Advice to eat nothing is never over, so `meals_per_month` says how much was allowed. Both have standard
    errors from resampling the sites.

    There is a row for each population, with the cautious rule and without it. `compare` adds rows for several
    levels of protection, and for advice from the plain mean of each class's fish.

    With `verdicts`, the table is instead that of `status`: for each verdict, the `stated_probability` beside
    the `share_exceeding` of the later catches, and how many `contradicted` it.
    """
    wants_verdicts = arguments.switch("verdicts", verdicts)
    tables = backtest_of(data, compare, options)
    if not wants_verdicts:
        return tables.advice
    if tables.verdicts is None:
        raise NoLimitError(Notice(NO_STANDARD, GIVE_A_STANDARD, Level.QUESTION))
    return tables.verdicts
