"""The look-up's chart of each stock: the concentration that decides its advice, the cut-offs and its fish."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._advice.advice import Advice
from .._advice.classes import in_unit
from .._advice.meals import checked_bins, cutoffs_of
from .._base.groups import edges_of, pair_keys, positions_in
from .._base.table import Array, Floats
from .._fitted.fitted import Fitted
from .._fitted.populations import Population
from .._read.records import Records
from .._screening.screen import screening_of
from .advice_listing import Stocks
from .rounding import to_figures

# The charts have a step for each row of advice. With more than this, they would double the page's weight.
MOST_STEPS = 300_000
# The charts are drawn to so many figures, which is finer than their pixels.
_FIGURES = 3
# The axis leaves this much room above what it must show.
_HEADROOM = 1.15
# To show the concentration that decides, the axis may reach this many times the highest fish, and no further.
_MOST_REACH = 2.5
# The page's script tells the kinds of fish by these bits.
_NONDETECT = 1
_EARLIER = 2
_SUSPECT = 4


def _stock_of_each(fitted: Fitted, records: Records, stocks: Stocks) -> Array:
    """Return the page's stock for each record, or -1."""
    sites = fitted.site_index.rows_of(stocks.site_names)[stocks.site]
    species = fitted.species_index.rows_of(stocks.species_names)[stocks.species]
    keys = np.where((sites >= 0) & (species >= 0), pair_keys(sites, species), -1)
    order = np.argsort(keys, kind="stable")
    return np.asarray(
        np.append(order, -1)[positions_in(keys[order], pair_keys(records.site, records.species))]
    )


def _are_suspect(fitted: Fitted, records: Records) -> Array:
    """The data may have been given again under another name, so suspects are found by their site and line."""
    suspects = screening_of(fitted).suspects
    sites = fitted.site_index.rows_of(suspects["site"].tolist())
    return np.isin(pair_keys(records.site, records.line), pair_keys(sites, suspects["line"]))


def _highest(stock: Array, ppm: Floats, count: int) -> Floats:
    highest = np.full(count, np.nan)
    np.fmax.at(highest, stock, ppm)
    return highest


def curves(
    fitted: Fitted, populations: Mapping[str, Population], advice: Advice, stocks: Stocks, records: Records
) -> dict[str, Any] | None:
    """Return one substance's charts as the page's script takes them, unless there are none to draw."""
    count = len(stocks.firsts)
    if not fitted.has_lengths or len(advice.table) > MOST_STEPS:
        return None
    table = advice.table
    deciding = table[f"{fitted.substance}_ppm" if len(advice.models) > 1 else "concentration"]

    stock_of_record = _stock_of_each(fitted, records, stocks)
    rows = np.flatnonzero(stock_of_record >= 0)
    rows = rows[np.argsort(stock_of_record[rows], kind="stable")]
    stock = stock_of_record[rows]
    ppm = records.ppm[rows]
    is_suspect = _are_suspect(fitted, records)[rows]
    is_earlier = records.event[rows] != records.events.latest()[records.site[rows]]

    # The axis fits the fish. One slip of a thousandfold must not flatten all the others.
    highest_fish = _highest(stock[~is_suspect], ppm[~is_suspect], count)
    highest_fish = np.where(highest_fish > 0, highest_fish, _highest(stock, ppm, count))
    highest_deciding = _highest(stocks.of_rows, deciding, count)
    tops = _HEADROOM * np.fmax(highest_fish, np.minimum(highest_deciding, _MOST_REACH * highest_fish))

    kinds = np.where(records.nondetect[rows], _NONDETECT, 0)
    kinds[is_earlier] |= _EARLIER
    kinds[is_suspect] |= _SUSPECT
    bins = checked_bins(advice.request.bins)
    edges = np.union1d(table["length_from"], table["length_to"])
    return {
        "tops": to_figures(tops, _FIGURES),
        # Each stock's rows are those of its populations in turn, and its classes run on from its first edge.
        "starts": np.append(stocks.firsts, len(table)),
        "edges": edges[np.isfinite(edges)],
        "firstEdges": np.searchsorted(edges, table["length_from"][stocks.firsts]),
        "ppm": to_figures(deciding, _FIGURES),
        "cutoffs": [
            np.column_stack(cutoffs_of(population, bins)).tolist() for population in populations.values()
        ],
        "fishStarts": edges_of(np.bincount(stock, minlength=count)),
        "fishLengths": to_figures(in_unit(records.inches[rows], advice.request.length_unit), _FIGURES),
        "fishPpm": to_figures(ppm, _FIGURES),
        "fishKinds": kinds,
    }
