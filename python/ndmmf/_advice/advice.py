"""The advice of one or several substances, for sampled waters or for those never sampled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._base import arguments
from .._base.errors import LabelError, OptionError
from .._base.files import as_path
from .._base.notices import needs_pooled
from .._base.table import Floats, Table, with_columns_last, with_coordinates, with_protected_files
from .._fitted.fitted import Fitted
from .._fitted.labels import LabelIndex, key
from .._fitted.populations import Population, substance_key
from .._read.sources.columns import as_list
from .._screening.screen import screen_if_possible, screening_warnings
from .changes import with_changes
from .limits import populations_of, with_saved_options
from .regional import regional_meals
from .request import Request
from .sampled import meals_at_sites
from .substances import common_spans, strictest

# These stand at the end of a table, so that the columns of earlier releases keep their places.
_EVIDENCE = ("shortest_caught", "measured_fish", "measured_mean", "measured_max")
_POOLED_IS_BETTER = (
    "these meals are from USGS's model. The pooled model gives better advice, since it follows each species "
    "at each site and borrows from the rest where fish are few"
)


class Advice(NamedTuple):
    models: Sequence[Fitted]
    # In this request the length unit, the protection, the classes, the bins and the share are settled.
    request: Request
    # Each model has the same populations, with the limits of its own substance.
    populations: Sequence[dict[str, Population]]
    table: Table
    # These are the rows of a previous table that this one lacks.
    gone: Table | None

    @property
    def files(self) -> list[str]:
        """The files that the advice came from, which no output may overwrite."""
        return [
            *self.table._inputs,
            *(path for fitted in self.models for path in fitted.inputs + fitted.home),
        ]

    def places_of(self, table: Table) -> Floats | None:
        """Return the coordinates of each row's site, from the first model that knows them."""
        places = None
        for fitted in self.models:
            known = fitted.atlas.places_of(table)
            if known is not None:
                places = known if places is None else np.where(np.isnan(places), known, places)
        return places

    def with_files_and_places(self, table: Table) -> Table:
        """Return the table, which now spares the advice's files and knows where its sites are."""
        return with_coordinates(self.places_of, with_protected_files(self.files, table))

    def warnings(self) -> list[str]:
        """Return the warnings that go with the advice wherever it is shown."""
        warnings = []
        for fitted in self.models:
            start = f"{fitted.substance}: " if len(self.models) > 1 else ""
            warnings += [start + message for message in screening_warnings(fitted)]
        if self.request.cautious and not all(fitted.pooled for fitted in self.models):
            warnings.append(needs_pooled(_POOLED_IS_BETTER))
        return warnings


def unit_if_none(models: Sequence[Fitted]) -> str | None:
    """Return inches if the data had several length units, for callers who cannot be asked to choose one."""
    units = [fitted.facts["length_unit"] for fitted in models if fitted.has_lengths]
    return "in" if units and not any(units) else None


def _labels_by_model(wanted: Any, indexes: Sequence[LabelIndex]) -> list[Any]:
    """Return for each model those of the wanted labels that it has.

    One model at least must have each label.
    """
    if wanted is None or len(indexes) == 1:
        return [wanted] * len(indexes)
    labels = as_list(wanted) if arguments.is_sequence(wanted) else [wanted]
    for label in labels:
        if not any(key(label) in index.by_key for index in indexes):
            raise LabelError(
                f"none of the models has the {indexes[0].kind} {str(label)!r}. Check its spelling"
            )
    return [[label for label in labels if key(label) in index.by_key] for index in indexes]


def settled(models: Sequence[Fitted], request: Request) -> Request:
    with_unit = [fitted for fitted in models if fitted.has_lengths and fitted.facts["length_unit"]]
    length_unit = (with_unit or models)[0].length_unit(request.length_unit)
    request = replace(
        request, length_unit=length_unit, cautious=arguments.switch("cautious", request.cautious)
    )
    return with_saved_options(models, request)


def advice_from(models: Sequence[Fitted], request: Request, *, with_cause: bool = False) -> Advice:
    """Return the strictest advice of the models. With one model, `with_cause` adds the columns of several."""
    if len({substance_key(fitted.substance) for fitted in models}) < len(models):
        raise OptionError(
            "two of the models are of one substance. Fit their data together, or name each one's analyte"
        )
    all_populations = populations_of(models, request)
    request = settled(models, request)
    all_sites = _labels_by_model(request.site, [fitted.site_index for fitted in models])
    all_species = _labels_by_model(request.species, [fitted.species_index for fitted in models])
    table_of = meals_at_sites if request.share is None else regional_meals

    tables = []
    for fitted, sites, species, populations, spans in zip(
        models, all_sites, all_species, all_populations, common_spans(models), strict=True
    ):
        screen_if_possible(fitted)
        tables.append(table_of(fitted, replace(request, site=sites, species=species), populations, spans))
    table = (
        strictest(models, tables, all_populations, request) if with_cause or len(models) > 1 else tables[0]
    )

    gone = None
    if request.previous is not None:
        table, gone = with_changes(table, request)
    if request.settings is not None:
        table = with_protected_files([as_path(request.settings)], table)
    return Advice(models, request, all_populations, with_columns_last(table, _EVIDENCE), gone)
