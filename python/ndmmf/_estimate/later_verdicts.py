"""Whether the verdicts of the earlier years would have held for the later catches."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._advice.exceedance import exceedance
from .._advice.grounds import grounds_of
from .._advice.standard_fish import fish_of_lengths
from .._advice.status import LEVEL, VERDICTS, Status, threshold_of, verdicts_of
from .._base.groups import Groups
from .._base.table import Floats, Table, numbered, texts
from .._fitted.fitted import Fitted
from .._screening.screen import screen_if_possible


class _Band(NamedTuple):
    """One row of the table: a verdict, and a range of its probabilities."""

    verdict: Status
    lowest: float
    highest: float


_MOST_THAT_MEETS = round(1 - LEVEL, 10)
_BANDS = (
    _Band(Status.MEETS, 0, _MOST_THAT_MEETS),
    _Band(Status.UNDECIDED, _MOST_THAT_MEETS, 0.5),
    _Band(Status.UNDECIDED, 0.5, LEVEL),
    _Band(Status.EXCEEDS, LEVEL, 1),
)


def _later_catches(fitted: Fitted, later: Table, least_fish: int) -> Table:
    """Return the large catches of the stocks that the model has, with the means over their fish."""
    _, catch_of_fish = numbered(zip(later["site"], later["species"], later["date"], strict=True))
    catches = Groups(catch_of_fish)
    first_fish = catches.least(np.arange(len(later)))
    sites = fitted.site_index.rows_of(later["site"][first_fish].tolist())
    species = fitted.species_index.rows_of(later["species"][first_fish].tolist())
    is_known = (
        (sites >= 0) & (species >= 0) & (grounds_of(fitted).trusting.stocks.rows_of(sites, species) >= 0)
    )
    table = Table(
        {
            "site": sites,
            "species": species,
            "inches": catches.total(later["length"]) / catches.sizes,
            # A non-detect lies somewhere from zero to its limit, so the mean lies between these two.
            "least_ppm": catches.total(np.where(later["nondetect"], 0.0, later["concentration"]))
            / catches.sizes,
            "most_ppm": catches.total(later["concentration"]) / catches.sizes,
        }
    )
    return table[is_known & (catches.sizes >= least_fish)]


def verdicts_on_catches(fitted: Fitted, later: Table, least_fish: int) -> Table:
    """Return for each later catch the verdict at its mean length, and whether its mean was over the standard.

    A catch is left out if it has no forecast, or if its non-detects hide on which side its mean lies.
    """
    threshold = threshold_of(fitted)
    screen_if_possible(fitted)
    catches = _later_catches(fitted, later, least_fish)
    visits = fitted.visits(fitted.calendar.latest()[catches["site"]])
    fish = fish_of_lengths(catches["species"].astype(np.uint32), visits, catches["inches"], "in")

    over, _ = exceedance(fitted, grounds_of(fitted), fish, np.full(len(fish), threshold))
    verdicts = verdicts_of(over, LEVEL)
    exceeded = catches["least_ppm"] > threshold
    is_clear = exceeded | (catches["most_ppm"] <= threshold)
    has_forecast = over.is_complete | (verdicts == Status.EXCEEDS)
    table = Table({"verdict": verdicts, "probability": over.probability, "exceeded": exceeded})
    return table[np.flatnonzero(is_clear & has_forecast)]


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else np.nan


def verdict_table(judged_catches: Sequence[Table], threshold: float) -> Table:
    """Return the stated probabilities beside how often the catches of several fits exceeded."""
    verdict, probability, exceeded = (
        np.concatenate([catches[name] for catches in judged_catches])
        for name in ("verdict", "probability", "exceeded")
    )
    # A band is known by its verdict, and by the side of even odds that it lies on.
    members = [(verdict == band.verdict) & ((probability >= 0.5) == (band.lowest >= 0.5)) for band in _BANDS]
    is_contradicted = np.where(exceeded, verdict == Status.MEETS, verdict == Status.EXCEEDS)
    return Table(
        {
            "verdict": texts([VERDICTS[band.verdict] for band in _BANDS]),
            "probability_from": np.array([band.lowest for band in _BANDS]),
            "probability_to": np.array([band.highest for band in _BANDS]),
            "catches": np.array([np.count_nonzero(rows) for rows in members]),
            "stated_probability": np.array([_mean(probability[rows]) for rows in members]),
            "share_exceeding": np.array([_mean(exceeded[rows]) for rows in members]),
            "contradicted": np.array([np.count_nonzero(is_contradicted[rows]) for rows in members]),
            "threshold": np.full(len(_BANDS), threshold),
        }
    )
