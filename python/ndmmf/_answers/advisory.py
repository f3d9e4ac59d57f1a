"""The advice of one or several substances, for sites or for waters never sampled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._base import arguments
from .._base.errors import LabelError, OptionError, warn
from .._base.files import as_path
from .._base.table import Floats, Table, with_coordinates, with_protected_files
from .._fitted.fitted import Fitted
from .._fitted.labels import LabelIndex, key
from .._fitted.populations import Population, substance_key
from .._read.sources.columns import as_list
from .._screening.screen import screen_if_possible, screening_warnings
from .changes import compared
from .diets import populations_of
from .meals import Request, meals
from .regional import regional_meals
from .substances import common_spans, strictest

_MOST_NAMED = 10


class Advisory(NamedTuple):
    models: Sequence[Fitted]
    request: Request
    # For each model.
    populations: Sequence[dict[str, Population]]
    table: Table
    # The previous table's rows that this one lacks.
    gone: Table | None


def _known(wanted: Any, indexes: Sequence[LabelIndex]) -> list[list[Any] | None]:
    """For each model, those of the wanted labels that it has. One model at least must have each."""
    if wanted is None or len(indexes) == 1:
        return [wanted] * len(indexes)
    labels = as_list(wanted) if arguments.is_sequence(wanted) else [wanted]
    if lacking := [label for label in labels if not any(key(label) in index.by_key for index in indexes)]:
        raise LabelError(
            f"none of the models has the {indexes[0].kind} {str(lacking[0])!r}. Check its spelling"
        )
    return [[label for label in labels if key(label) in index.by_key] for index in indexes]


def _asked_of(old: Table, request: Request) -> Table:
    for name in ("site", "species"):
        if (wanted := getattr(request, name)) is not None:
            keys = set(map(key, as_list(wanted) if arguments.is_sequence(wanted) else [wanted]))
            old = old[np.array([key(label) in keys for label in old[name].tolist()], dtype=bool)]
    return old


def _gone_warning(gone: Table) -> str:
    places = " at " + gone["site"] if "site" in gone else ""
    names = list(dict.fromkeys((gone["species"] + places).tolist()))
    return (
        f"{len(gone):,} rows of the previous table have gone: some or all of {', '.join(names[:_MOST_NAMED])}"
        f"{', …' * (len(names) > _MOST_NAMED)}. The workbook (.xlsx) and the report list them"
    )


def places_in(models: Sequence[Fitted], table: Table) -> Floats | None:
    """By the first model that knows where a site is."""
    known = [places for fitted in models if (places := fitted.atlas.places_of(table)) is not None]
    for places in known[1:]:
        known[0] = np.where(np.isnan(known[0]), places, known[0])
    return known[0] if known else None


def with_files_and_places(advice: Advisory, table: Table) -> Table:
    inputs = [
        *advice.table._inputs,
        *(path for fitted in advice.models for path in fitted.inputs + fitted.home),
    ]
    return with_coordinates(lambda rows: places_in(advice.models, rows), with_protected_files(inputs, table))


def unit_if_none(models: Sequence[Fitted]) -> str | None:
    """Data in several units have none of their own. Where nobody can be asked for one, it is the model's."""
    units = [fitted.facts["length_unit"] for fitted in models if fitted.has_lengths]
    return "in" if units and not any(units) else None


def advisory(models: Sequence[Fitted], request: Request, *, with_cause: bool = False) -> Advisory:
    if len({substance_key(fitted.substance) for fitted in models}) < len(models):
        raise OptionError(
            "two of the models are of one substance. Fit their data together, or name each one's analyte"
        )
    populations = populations_of(models, request.populations, request.settings)
    sized = next(
        (fitted for fitted in models if fitted.has_lengths and fitted.facts["length_unit"]), models[0]
    )
    request = replace(request, length_unit=sized.length_unit(request.length_unit))
    sites = _known(request.site, [fitted.site_index for fitted in models])
    species = _known(request.species, [fitted.species_index for fitted in models])
    for fitted in models:
        screen_if_possible(fitted)
    make = meals if request.share is None else regional_meals
    tables = [
        make(fitted, replace(request, site=site, species=kinds), own, spans)
        for fitted, site, kinds, own, spans in zip(
            models, sites, species, populations, common_spans(models), strict=True
        )
    ]
    table, gone = strictest(models, tables, populations) if with_cause or len(models) > 1 else tables[0], None
    inputs = [] if request.settings is None else [as_path(request.settings)]
    if request.previous is not None:
        # Most runs have none, and would pay for the import.
        from .._read.advice import read_advice

        old = read_advice(request.previous, has_sites=request.share is None)
        (table, gone), inputs = (
            compared(table, _asked_of(old, request), request.length_unit),
            [*inputs, *old._inputs],
        )
        if len(gone):
            warn(_gone_warning(gone))
    return Advisory(models, request, populations, with_protected_files(inputs, table), gone)


def data_warnings(models: Sequence[Fitted]) -> list[str]:
    return [
        f"{fitted.substance}: " * (len(models) > 1) + message
        for fitted in models
        for message in screening_warnings(fitted)
    ]
