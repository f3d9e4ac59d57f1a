"""Which waters exceed a standard, which meet it, and which are undecided."""

from __future__ import annotations

from enum import IntEnum
from numbers import Real

import numpy as np

from .._answers.diets import unusual_cutoffs
from .._answers.notes import joined
from .._base import arguments
from .._base.errors import NoLimitError, OptionError, warn
from .._base.groups import totals
from .._base.notices import Level, Notice, remedy
from .._base.table import Array, Floats, Table, texts
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .._screening.screen import screen_if_possible
from .classes import Classes
from .exceedance import Exceedance, exceedance
from .grounds import Grounds, grounds_of
from .limits import saved_threshold
from .request import THRESHOLD
from .standard_fish import (
    evidence_columns,
    first_of_each_site,
    label_columns,
    notes_on_fish,
    standard_fish,
    unit_of,
)

LEVEL = 0.9
_YEARS_TO_GROW_OLD = 10
NO_STANDARD = "only mercury has a standard by default"
GIVE_A_STANDARD = remedy("Give the substance its own {threshold} in ppm")


class Status(IntEnum):
    """The verdicts, from the best to the worst."""

    MEETS = 0
    UNDECIDED = 1
    EXCEEDS = 2


VERDICTS = tuple(verdict.name.lower() for verdict in Status)


def threshold_of(fitted: Fitted, given: object = THRESHOLD, settings: object = None) -> float:
    """Return the standard of the call, or else that of the model's settings or fit, or else mercury's."""
    if arguments.is_given(given) or given is False:
        return arguments.positive("threshold", given)
    if saved := saved_threshold(fitted, settings):
        return saved
    if fitted.facts["analyte"]:
        seen = f"the model is of {fitted.substance}, and {NO_STANDARD}"
        raise NoLimitError(Notice(seen, GIVE_A_STANDARD, Level.QUESTION))
    return float(THRESHOLD)


def _checked_level(level: object) -> float:
    """A level of a half or less would let a water both exceed and meet the standard."""
    if not isinstance(level, Real) or not 0.5 < float(level) < 1:
        raise OptionError(f"level must be a probability above 0.5 and below 1, such as 0.9, not {level!r}")
    return float(level)


def verdicts_of(over: Exceedance, level: float) -> Array:
    is_shown_over = over.least_probability >= level
    # A figure that may be too low is enough to show that a water exceeds, but not that it meets.
    is_shown_under = over.is_complete & (over.probability <= 1 - level)
    return np.select([is_shown_over, is_shown_under], [Status.EXCEEDS, Status.MEETS], Status.UNDECIDED)


def _unchecked(fitted: Fitted, grounds: Grounds, fish: Classes) -> Notes:
    """Return why a model of an earlier release that lacks its records cannot say that some fish meet."""
    if fitted.screening is None:
        return {"not said to meet, since the model lacks its records and was not screened for suspects": True}
    if grounds.trusting.stocks.are_complete:
        return {}
    has_nondetects = totals(fitted.calendar.sites, fitted.events["nondetects"], fish.visits.sites) > 0
    return {"not said to meet, since the model lacks its records and their limits": has_nondetects}


def _behind_high_limits(grounds: Grounds, fish: Classes, threshold: float) -> Notes:
    """Return the fish whose last catch could not have shown them to be over.

    One old fish lowers the floor.
    """
    is_hidden = np.zeros(len(fish), dtype=bool)
    for _, stocks in grounds.deciding:
        rows = stocks.rows_of(fish.visits.sites, fish.species)
        is_hidden |= (rows >= 0) & (stocks.last_limit[rows] > threshold)
    return {"not said to meet, since the last catch has only limits, all over the threshold": is_hidden}


def _with_lost_species(fitted: Fitted, fish: Classes) -> Notes:
    """Return the fish at whose sites some species lost all its records. That one may be the worst."""
    if fitted.screening is None:
        return {}
    sites = fitted.site_index.rows_of(fitted.screening.lost["site"].tolist())
    note = "not said to meet, since another species/cut at the site lost all its records"
    return {note: np.isin(fish.visits.sites, sites)}


def _worst_of_each_site(fish: Classes, verdicts: Array, probability: Floats, ppm: Floats) -> Array:
    """Return a row for each site. Probabilities may all round to 1, so the concentration breaks ties."""
    worst_first = np.lexsort((-ppm, -probability, -verdicts))
    return np.sort(first_of_each_site(fish.visits.sites, worst_first))


def status(
    fitted: Fitted,
    threshold: object = THRESHOLD,
    species: object = None,
    length: object = None,
    length_unit: object = None,
    level: object = LEVEL,
    by_site: object = False,
) -> Table:
    """Return the table of `Model.status`. The threshold is taken as it is: see `threshold_of`."""
    threshold = arguments.positive("threshold", threshold)
    level = _checked_level(level)
    by_site = arguments.switch("by_site", by_site)
    unit = unit_of(fitted) if length is None and length_unit is None else fitted.length_unit(length_unit)
    screen_if_possible(fitted)
    grounds = grounds_of(fitted)

    fish = standard_fish(fitted, grounds, unit, species, length)
    over, forecast_notes = exceedance(fitted, grounds, fish, np.full(len(fish), threshold))
    verdicts = verdicts_of(over, level)
    notes = notes_on_fish(fitted, grounds, fish, has_median_length=length is None) | forecast_notes

    doubts = _unchecked(fitted, grounds, fish) | _behind_high_limits(grounds, fish, threshold)
    if by_site and species is None:
        doubts |= _with_lost_species(fitted, fish)
    would_meet = verdicts == Status.MEETS
    for note, is_in_doubt in doubts.items():
        notes[note] = would_meet & is_in_doubt
        verdicts[would_meet & is_in_doubt] = Status.UNDECIDED

    evidence = evidence_columns(fitted, grounds, fish)
    is_old = fitted.calendar.years.max() - evidence["last_caught"] > _YEARS_TO_GROW_OLD
    notes[f"last caught over {_YEARS_TO_GROW_OLD} years before the latest data"] = is_old

    # Figures that may be too low are shown only where they are high enough to decide.
    is_shown = over.is_complete | (verdicts == Status.EXCEEDS)
    ppm = np.where(is_shown, over.ppm, np.nan)
    probability = np.where(is_shown, over.probability, np.nan)
    table = Table(
        {
            **label_columns(fitted, fish),
            "concentration": ppm,
            "probability_above": probability,
            "verdict": texts(VERDICTS)[verdicts],
            **evidence,
            "note": joined(notes, len(fish)),
        }
    )
    if by_site:
        table = table[_worst_of_each_site(fish, verdicts, probability, ppm)]

    highest_ppm = float(np.fmax.reduce(ppm, initial=0))
    for message in unusual_cutoffs(fitted, {"threshold": threshold}, highest_ppm):
        warn(message)
    return fitted.with_files_and_places(table)
