"""Figures of a model. Each function returns a matplotlib Figure, and needs the extra ``report``.

The figures do not belong to pyplot: save one with ``figure.savefig(path)``, or end a notebook cell with it.
`data` is needed only by a model that lacks its records, as for :meth:`Model.residuals`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from ._advice.advice import advice_from
from ._advice.request import Request
from ._base.arguments import is_sequence, positive
from ._base.errors import OptionError
from ._base.table import texts
from ._fitted.labels import LabelIndex
from ._fitted.populations import DEFAULT_POPULATION
from ._model import fitted_of
from ._present.figures import drawing as draw
from ._present.figures import site_map as maps
from ._present.figures.plotted import plotted as _plotted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._base.files import PathLike
    from ._base.inputs import Data, Label, Populations
    from ._estimate.validation import CrossValidation
    from ._model import Model, Models

__all__ = [
    "length_curve",
    "observed_fitted",
    "observed_predicted",
    "residuals",
    "site_map",
    "site_trend",
    "slopes",
    "year_effects",
]


def observed_fitted(model: Model, data: Data | None = None) -> Figure:
    """Observed against fitted concentration, with non-detects marked at their limits."""
    return _plotted(draw.agreement(model.residuals(data), "fitted", model._fitted.substance))


def observed_predicted(validation: CrossValidation) -> Figure:
    """Observed against predicted concentration for records that were left out."""
    return _plotted(draw.agreement(validation.predictions, "predicted", validation._substance))


def residuals(model: Model, data: Data | None = None) -> Figure:
    """Standardized residuals of the detects against fitted values, and against normal quantiles."""
    return _plotted(draw.residuals(model.residuals(data), model._fitted.substance))


def length_curve(
    model: Model,
    species: Label,
    event: Label,
    data: Data | Literal[False] | None = None,
    *,
    length_unit: str | None = None,
    level: float = 0.95,
) -> Figure:
    """Mercury against length for a species/cut at an event, with its bands and the fish caught there.

    `data=False` leaves out the fish, so that no records are needed.
    """
    records = None if data is False else model.residuals(data)
    return _plotted(draw.length_curve(model._fitted, records, species, event, length_unit, level))


def site_trend(
    model: Model,
    site: Label,
    species: Label,
    length: float | None = None,
    length_unit: str | None = None,
    *,
    level: float = 0.95,
) -> Figure:
    """The concentration in a standard fish at one site over the years, with confidence intervals.

    A pooled model adds the site's path, which is its trend and its drift, with a band.
    """
    if "site" not in model.events:
        raise OptionError("this model has no sites and years; fit it with site and date in place of event")
    sites = LabelIndex(np.unique(model.events["site"]), "site")
    name = sites.labels[sites.find([site])[0]]
    table = model.standardize(species, length, length_unit, level=level)
    return _plotted(draw.trend(model._fitted, table[table["site"] == name], level))


def site_map(
    models: Models,
    species: Label,
    length: float | None = None,
    length_unit: str | None = None,
    *,
    population: str | None = None,
    populations: Populations | None = None,
    settings: PathLike | None = None,
) -> Figure:
    """The sites, coloured by the meals of one fish, from a model or from one for each substance.

    `population` chooses among `populations`, which are as for :meth:`Model.meals`; the default is the first.
    The extra ``map`` adds coasts, lakes and borders.
    """
    if is_sequence(species):
        raise OptionError("a map is of one species/cut")
    advice = advice_from(
        fitted_of(models), Request(populations, settings, species=species, length_unit=length_unit)
    )
    table = advice.table
    names = texts(list(advice.populations[0]))
    who = names[0 if population is None else LabelIndex(names, "population").find([population])[0]]
    size = ""
    is_sized = np.isfinite(table["length_to"])
    is_wanted = (table["population"] == who) & ~is_sized
    if is_sized.any():
        length = positive("length", length)
        size = f"{length:g} {advice.request.length_unit} "
        is_wanted |= (
            (table["population"] == who) & (table["length_from"] < length) & (length <= table["length_to"])
        )
    table = table[is_wanted]
    if not len(table):
        raise OptionError(
            f"there is no advice for a {size}{species}: no such fish was seen. Check the length's unit"
        )
    places = advice.places_of(table)
    assert places is not None
    people = "the general population" if who == DEFAULT_POPULATION else who
    return maps.site_map(table, places, f"{size}{table['species'][0]}: meals for {people}")


def year_effects(model: Model, *, level: float = 0.95) -> Figure:
    """How far each year of a pooled model lies off the sites' paths. A shared bend is a run of years."""
    return _plotted(draw.years(model._fitted, level))


def slopes(model: Model, *, most: int = 30, level: float = 0.95) -> Figure:
    """The slopes with confidence intervals, for the `most` species/cuts with the most records."""
    return _plotted(draw.slopes(model._fitted, most, level))
