"""The fish behind each row of advice, so that a reader can check the row against them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.groups import Groups, pair_keys, positions_in, totals
from .._base.table import Array, Floats
from .._fitted.fitted import Fitted
from .._fitted.stocks import Stocks
from .._read.records import Records
from .classes import Classes, in_unit
from .grounds import Grounds


class Caught(NamedTuple):
    """What was caught of each stock. Lengths are in inches, and what is not known is NaN."""

    last_year: Floats
    shortest: Floats
    longest: Floats


def records_at_sites(fitted: Fitted, classes: Classes) -> Array:
    """Return how many records each stock has, over all years."""
    cells = fitted.cells
    stock_of_cell = pair_keys(fitted.calendar.sites[cells.event], cells.species)
    return totals(stock_of_cell, cells.records, pair_keys(classes.visits.sites, classes.species))


def _caught_by(fitted: Fitted, stocks: Stocks, classes: Classes) -> Floats:
    """Return the fields of `Caught` as rows, for the records of one fit."""
    years = fitted.calendar.years[stocks.last_event]
    if classes.is_regional:
        by_species = Groups(stocks.species)
        values = [by_species.most(years), by_species.least(stocks.shortest), by_species.most(stocks.longest)]
        rows = positions_in(by_species.keys, classes.species)
    else:
        values = [years, stocks.shortest, stocks.longest]
        rows = stocks.rows_of(classes.visits.sites, classes.species)
    return np.where(rows >= 0, np.array(values)[:, rows], np.nan)


def caught(fitted: Fitted, grounds: Grounds, classes: Classes) -> Caught:
    """Return what was caught of each stock, or for regional advice of its species anywhere.

    A suspect may have the wrong year or length, so suspects count only where a stock has nothing else.
    """
    values = _caught_by(fitted, grounds.trusting.stocks, classes)
    if grounds.sound is not None:
        sound = _caught_by(fitted, grounds.sound.stocks, classes)
        values = np.where(np.isnan(sound), values, sound)
    last_year, shortest, longest = values
    blank = np.full(len(last_year), np.nan)
    if not fitted.has_lengths:
        shortest = longest = blank
    return Caught(last_year if fitted.facts["is_dated"] else blank, shortest, longest)


def _class_of_each(records: Records, classes: Classes) -> Array:
    """Return each record's class, or -1.

    A class holds the fish above its lower end and up to its upper one. The first also holds those on its
    lower end.
    """
    if classes.is_regional:
        stock = positions_in(classes.species, records.species)
    else:
        stock = positions_in(
            pair_keys(classes.visits.sites, classes.species), pair_keys(records.site, records.species)
        )
    lengths = in_unit(records.inches, classes.unit)
    # All stocks take their classes from the same edges, so a class is known by the number of its upper edge.
    edges = np.union1d(classes.low, classes.high)
    class_keys = pair_keys(classes.stock, np.searchsorted(edges, classes.high))
    below_edge = positions_in(class_keys, pair_keys(stock, np.searchsorted(edges, lengths)))
    above_edge = positions_in(class_keys, pair_keys(stock, np.searchsorted(edges, lengths, side="right")))
    return np.where(below_edge >= 0, below_edge, above_edge)


def measured(records: Records | None, classes: Classes) -> dict[str, Array]:
    """Return the number, mean and highest of each class's results, with non-detects at their limits."""
    if records is None:
        return dict.fromkeys(
            ("measured_fish", "measured_mean", "measured_max"), np.full(len(classes), np.nan)
        )
    class_of_record = _class_of_each(records, classes)
    rows = class_of_record[class_of_record >= 0]
    ppm = records.ppm[class_of_record >= 0]
    count = np.bincount(rows, minlength=len(classes))
    highest = np.full(len(classes), np.nan)
    np.fmax.at(highest, rows, ppm)
    with np.errstate(invalid="ignore"):
        mean = np.bincount(rows, ppm, len(classes)) / count
    return {"measured_fish": count, "measured_mean": mean, "measured_max": highest}
