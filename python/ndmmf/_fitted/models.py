"""What each of the two models holds beside its facts and tables."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._base import arguments
from .._base.errors import LabelError, OptionError
from .._base.table import Array, Floats, Table, texts
from .._read.calendar import ONE_SITE
from .._read.sources.columns import as_list
from .atlas import sites_in
from .contents import Contents, Facts
from .labels import key
from .options import FitOptions

Places: TypeAlias = tuple[Array, Array, Array]
_SLOPES = ("species slope", "population slope", "cell slope")
_SITE_AND_YEAR = re.compile(r"(?:(.*)\|)?\s*((?:19|20|21)\d\d)(?:\.0)?\s*", re.DOTALL)


class PlainFit(Contents):
    """USGS's model. What takes time is given as a function, and computed when first used."""

    def __init__(
        self,
        facts: Facts,
        options: FitOptions,
        *,
        least_squares: Callable[[], list[Floats]],
        cells: Callable[[], Array],
        unused_cells: Callable[[], Array],
        intervals: Callable[[], _core.Intervals],
        **contents: Any,
    ) -> None:
        super().__init__(facts, options, **contents)
        self.least_squares = least_squares
        # The species, event and records of each cell that was fitted. Format 1 has NaN for the last.
        self.cells = cells
        # Pairs of species and event that were caught but are not among the fit's cells.
        self.unused_cells = unused_cells
        self.intervals = intervals

    def arrays(self) -> dict[str, Array]:
        arrays = {f"covariance/{name}": array for name, array in self.intervals().parts().items()}
        arrays |= zip(("least_squares/slopes", "least_squares/levels"), self.least_squares(), strict=True)
        return arrays | {"cells": self.cells(), "unused_cells": self.unused_cells()}

    def caught(self) -> tuple[Array, Array, Array]:
        """The species, the site and the records of each cell, some of which come in parts."""
        cells = np.r_[self.cells(), np.insert(self.unused_cells(), 2, 1, axis=1)]
        return cells[:, 0].astype(np.uint32), self.sites[1][cells[:, 1].astype(np.uint32)], cells[:, 2]

    def slope_errors(self) -> Floats:
        return np.sqrt(self.intervals().slope_variances())

    def at(self, events: Any) -> tuple[PlainFit, Array]:
        """The model, and the rows of some events in it."""
        return self, self.event_index.find(events)


def edges_of(counts: Array) -> Array:
    """Where runs of these lengths start, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.uint32)


def effects(
    posterior: _core.Posterior, places: Places, weights: Mapping[str, Any], counts: Array | None = None
) -> tuple[Floats, Floats]:
    """The mean and standard error of a weighted sum of effects: at each place, or over `counts` in turn."""
    terms = [(term, np.full(len(places[0]), weight, dtype=np.float64)) for term, weight in weights.items()]
    edges = edges_of(np.ones(len(places[0]), dtype=np.uint32) if counts is None else counts)
    mean, variance = posterior.effects(places, terms, edges)
    return mean, np.sqrt(variance)


def drift_correlation(years_apart: Array) -> Floats:
    return np.asarray(np.exp(-np.abs(years_apart) / _core.DRIFT_YEARS))


def as_places(species: Any, sites: Any, years: Any) -> Places:
    first, second, third = np.broadcast_arrays(*map(np.atleast_1d, (species, sites, years)))
    return first.astype(np.uint32), second.astype(np.uint32), third.astype(np.int32)


def under(folder: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    """The arrays whose names start with a folder's, without that."""
    return {name[len(folder) + 1 :]: array for name, array in arrays.items() if name.startswith(f"{folder}/")}


def with_spread(saved: Mapping[str, Array], posterior: _core.Posterior) -> dict[str, Array]:
    terms, sds = zip(*posterior.spread(), strict=True)
    return {name: saved[name] for name in saved if name not in ("terms", "sds")} | {
        "terms": texts(terms),
        "sds": np.array(sds),
    }


def posterior_of(saved: Mapping[str, Array], facts: Facts, options: FitOptions) -> _core.Posterior:
    return _core.Posterior({**saved, "terms": saved["terms"].tolist()}, facts["is_dated"], options.straight)


class PooledFit(Contents):
    """The pooled model. Its posterior can be rebuilt from `saved` and the evidence that it holds."""

    def __init__(
        self,
        facts: Facts,
        options: FitOptions,
        *,
        posterior: _core.Posterior,
        saved: Mapping[str, Array],
        **contents: Any,
    ) -> None:
        super().__init__(facts, options, **contents)
        self.posterior, self.saved = posterior, saved

    def arrays(self) -> dict[str, Array]:
        refits = self.refits if self.screening else {}
        arrays = {f"screening/{name}/evidence": refit.posterior.evidence() for name, refit in refits.items()}
        own = with_spread({**self.saved, "evidence": self.posterior.evidence()}, self.posterior)
        return arrays | {f"posterior/{name}": array for name, array in own.items()}

    @cached_property
    def sds(self) -> dict[str, float]:
        """By term. Without lengths, those of the slopes stay at their priors and are left out."""
        return {term: sd for term, sd in self.posterior.spread() if self.has_lengths or term not in _SLOPES}

    @property
    def is_curved(self) -> bool:
        return self.has_lengths and not self.options.straight

    def basis(self, species: Array, inches: Floats) -> Floats:
        """A row for each fish: what the mean, the slope and the curve multiply."""
        return self.posterior.basis(species, np.log1p(inches)).reshape(-1, 3)

    def caught(self) -> tuple[Array, Array, Array]:
        return self.saved["cell_species"], self.saved["cell_site"], self.saved["cell_records"]

    def slope_errors(self) -> Floats:
        return np.asarray(self.species["std_error"])

    def places(self, species: Array, events: Array, years: Array | None = None) -> Places:
        """At the events, or in other `years` at their sites."""
        if years is None and "year" in self.events:
            years = self.events["year"][events]
        return as_places(species, self.sites[1][events], 0 if years is None else years)

    def at(self, events: Any) -> tuple[PooledFit, Array]:
        """The model with any years that were not sampled added to its events, and the rows of the events."""
        try:
            return self, self.event_index.find(events)
        except LabelError:
            if not self.facts["is_dated"]:
                raise
        added: dict[str, tuple[str, int]] = {}
        for label in dict.fromkeys(as_list(events) if arguments.is_sequence(events) else [events]):
            if key(label) not in self.event_index.by_key and (parts := _SITE_AND_YEAR.fullmatch(str(label))):
                if parts[1] is None and ONE_SITE not in self.sites[0]:
                    continue
                site = self.sites[0][self.site_index.find([parts[1] or ONE_SITE])[0]]
                added[parts[2] if parts[1] is None else f"{site}|{parts[2]}"] = site, int(parts[2])
        more = {
            "label": texts(list(added)),
            "site": texts([site for site, _ in added.values()]),
            "year": np.array([year for _, year in added.values()], dtype=np.int64),
            "records": np.zeros(len(added), dtype=np.int64),
        }
        wider = copy.copy(self)
        wider.events = Table({name: np.r_[self.events[name], column] for name, column in more.items()})
        wider.sites = sites_in(wider.events)
        vars(wider).pop("event_index", None)
        return wider, wider.event_index.find(events)


Fitted: TypeAlias = PlainFit | PooledFit


def pooled_with_dates(fitted: Fitted, what: str) -> PooledFit:
    if not isinstance(fitted, PooledFit):
        raise OptionError(f"{what} needs the pooled model. Fit again with pooled=True (--pooled)")
    if not fitted.facts["is_dated"]:
        raise OptionError(f"{what} needs sites and years. Fit again with site and date in place of event")
    return fitted
