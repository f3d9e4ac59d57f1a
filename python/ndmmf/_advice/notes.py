"""The notes beside cautious advice."""

from __future__ import annotations

import numpy as np

from .._answers.notes import forecast_notes, material_notes
from .._base.table import Array
from .._fitted.fit import FEW_RECORDS, Notes
from .._fitted.fitted import Fitted
from .classes import Classes, in_unit
from .evidence import Caught
from .grounds import grounds_of

NOTHING_BUT_SUSPECTS = "rests on nothing but suspects"
HELD_BY_SMALLER_FISH = "held at the meals of smaller fish"
HELD_BACK = "held back to what it would be without the suspects"
HIGH_SUSPECTS = "fewer meals than without the high suspects"
LOOSENED = "more meals than with all the suspects: check them, since they may be true in part"
HISTORY = "history, and not advice for today: the site has been sampled since"


def notes_on_stocks(fitted: Fitted, classes: Classes, records: Array) -> Notes:
    """Return the notes that hold for a stock at any length. `records` counts those of each."""
    notes = material_notes(fitted, classes.species) | forecast_notes(fitted, classes.species, classes.visits)
    if fitted.pooled is None:
        # In USGS's model each event rests on its own fish. The pooled model has such a note among its own.
        notes["few records of the species/cut at the site"] = records < FEW_RECORDS
        notes["few records at the event"] = fitted.events["records"][classes.visits.rows] < FEW_RECORDS
    return notes


def are_sampled_since(fitted: Fitted, sites: Array, year: int) -> Array:
    """Return whether a fit that decides the advice has a visit to each site after the year."""
    is_sampled = np.zeros(len(fitted.calendar.site_names), dtype=bool)
    for _, stocks in grounds_of(fitted).deciding:
        is_sampled[stocks.site[fitted.calendar.years[stocks.last_event] > year]] = True
    return np.asarray(is_sampled[sites])


def length_notes(classes: Classes, caught: Caught, place: str) -> Notes:
    """Return the notes on classes that lie wholly outside the lengths caught at a place."""
    shortest = in_unit(caught.shortest, classes.unit)[classes.stock]
    longest = in_unit(caught.longest, classes.unit)[classes.stock]
    is_first: Array = np.diff(classes.stock, prepend=-1) != 0
    # A fish on an edge belongs to the class below it, if there is one.
    is_longer = np.where(is_first, classes.low > longest, classes.low >= longest)
    return {
        f"includes sizes shorter than any caught {place}": classes.high < shortest,
        f"includes sizes longer than any caught {place}": is_longer,
    }


def notes_on_lacking_records(fitted: Fitted, classes: Classes) -> Notes:
    """Return the note on what could not be applied, if the model lacks its records."""
    if fitted.records is not None:
        return {}
    missed = []
    if fitted.screening is None:
        missed.append("it was not screened for suspects")
    if not classes.is_regional and (fitted.screening is None or not fitted.screening.stocks.are_complete):
        missed.append("the floor and the lengths caught at the site could not be applied")
    missed.append("the measured fish could not be shown")
    return {f"the model lacks its records, so {', and '.join(missed)}": True}
