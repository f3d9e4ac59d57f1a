"""Whether advice from the earlier years would have held for the later catches."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._answers.diets import cutoffs_of, diet_of, populations_of
from .._base import progress
from .._base.errors import FitError, OptionError, collected_warnings, warn
from .._base.table import Array, Floats, Table, numbered, texts, with_protected_files
from .._fitted.options import FitKeywords, FitOptions
from .._fitted.populations import Population
from .._model import Model
from .._read.options import Purpose, ReadOptions
from .._read.reading import Reading
from .._read.sources import sources
from .fit import fit

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The last year of each fit, as quantiles of the records' years.
_SPLITS = (0.4, 0.6, 0.8)
_LEAST_FISH = 5
_RULES = {"cautious": True, "as estimated": False}


def _doses(meals: Floats, ppm: Floats, population: Population) -> Floats:
    """As shares of the reference dose, or of the cut-off for so many meals."""
    if not population.cutoffs:
        return meals * ppm / diet_of(population).meal_ppm_per_month()
    counts, limits = cutoffs_of(population)
    return np.where(meals > 0, ppm / limits[np.searchsorted(-counts, -meals).clip(max=len(counts) - 1)], 0)


def _allowed(advice: Table, fish: Table) -> Floats:
    """The meals that one population's table allows of each fish, or NaN."""
    _, pairs = numbered(pair for t in (advice, fish) for pair in zip(t["site"], t["species"], strict=True))
    own, theirs = np.split(pairs.astype(np.int64), [len(advice)])
    span = 2 + fish["length"].max()
    rows = np.searchsorted(
        own * span + np.minimum(advice["length_to"], span - 1), theirs * span + fish["length"]
    )
    rows = rows.clip(max=len(advice) - 1)
    is_sized = (advice["length_from"][rows] < fish["length"]) & (fish["length"] <= advice["length_to"][rows])
    is_covered = (own[rows] == theirs) & (is_sized | np.isinf(advice["length_to"][rows]))
    return np.where(is_covered, advice["meals_per_month"][rows], np.nan)


def _catches(model: Model, later: Table, cautious: bool) -> Iterator[tuple[str, Array]]:
    """For each population, the mean dose and the mean meals of each catch that had advice."""
    advice = model.meals(cautious=cautious)
    catches = numbered(zip(later["site"], later["species"], later["date"], strict=True))[1]
    for name, population in populations_of([model._fitted])[0].items():
        meals = _allowed(advice[advice["population"] == name], later)
        eaten = ~np.isnan(meals)
        doses = _doses(meals[eaten], later["concentration"][eaten], population)
        counts, *sums = (np.bincount(catches[eaten], each) for each in (None, doses, meals[eaten]))
        yield name, np.array(sums)[:, counts >= _LEAST_FISH] / counts[counts >= _LEAST_FISH]


def _refitting(given: FitOptions, reading: Reading) -> dict[str, Any]:
    """The options that fit records as they were read."""
    own = {
        name: value
        for name, value in replace(given, start=None).given().items()
        if name not in ReadOptions.names()
    }
    units = {"length_unit": "in"} if given.length != [] else {"length": ""}
    return (
        own
        | units
        | {
            "concentration_unit": "ppm",
            "weight": "weight",
            "analyte": reading.analyte,
            "threads": given.threads,
        }
        | ({} if given.pooled else {"response_unit": given.response_unit})
    )


def backtest(data: Any, **options: Unpack[FitKeywords]) -> Table:
    """Fit the earlier years, and let someone eat the later catches as often as `meals` allowed.

    `data` and `options` are those of :func:`fit`. A catch is five or more fish of one species/cut at one site
    in one later year. `share_over` of them give more than the reference dose, or lie above their cut-off.
    Advice to eat nothing is never over, so `meals_per_month` says how much was allowed. There is a row for
    each population, with the cautious rule and without it.
    """
    given = FitOptions.gathered(options)
    with progress.control(given.threads, given.progress) as control:
        reading = Reading(sources(data), given, Purpose(keep_records=True), control)
    reading.require_records()
    if not reading.is_dated:
        raise OptionError("a back-test needs sites and years. Give site and date in place of event")
    for message in reading.warnings + reading.exclusion_warning(0, tuple, "ndmmf check"):
        warn(message)
    kept, events = reading.kept, reading.events
    names, sites, years = events.site_names, events.sites, events.years
    labels = {
        "species": reading.species_labels[kept["species"]],
        "site": names[sites][kept["event"]],
        "date": years[kept["event"]],
    }
    fish = Table(
        labels
        | {
            "length": kept["inches"],
            "concentration": kept["ppm"],
            "nondetect": kept["nondetect"],
            "weight": kept["weight"],
        }
    )
    splits = np.unique(np.quantile(fish["date"], _SPLITS, method="lower"))
    found: dict[tuple[str, str], list[Array]] = {}
    with collected_warnings():
        for last in (splits := splits[splits < fish["date"].max()]):
            earlier = fish[fish["date"] <= last]
            model = fit(
                {name: earlier[name] for name in earlier if name != "length" or given.length != []},
                **_refitting(given, reading),
            )
            for rule, cautious in _RULES.items():
                for name, catches in _catches(model, fish[fish["date"] > last], cautious):
                    found.setdefault((rule, name), []).append(catches)
    results = [np.hstack(catches) for catches in found.values()]
    if not results or not all(each.size for each in results):
        raise FitError(
            f"there is nothing to test advice on: no species/cut at a site has {_LEAST_FISH} fish in a "
            "later year"
        )
    columns = {
        "rule": texts([rule for rule, _ in found]),
        "population": texts([name for _, name in found]),
        "catches": np.array([each.shape[1] for each in results]),
        "share_over": np.array([np.mean(doses > 1) for doses, _ in results]),
        "meals_per_month": np.array([meals.mean() for _, meals in results]),
        "model": texts(["pooled" if given.pooled else "USGS's"] * len(found)),
        "fitted_up_to": texts([", ".join(map(str, splits))] * len(found)),
    }
    return with_protected_files(reading.paths, Table(columns))
