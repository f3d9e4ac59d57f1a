"""Years that cannot be those of a sample."""

from __future__ import annotations

import datetime

import numpy as np

from .._read.records import Records
from .slips import Slips

# No fish was analysed for mercury before this year.
_FIRST_YEAR = 1950
# Programs write these years for no date. One counts as such if no sample follows it for a while.
_PLACEHOLDER_YEARS = (1950, 1960, 1970)
_PLACEHOLDER_GAP = 10


def odd_dates(records: Records) -> list[Slips]:
    if not records.events.is_dated:
        return []
    this_year = datetime.date.today().year
    years, visits = np.unique(records.events.years, return_counts=True)
    gap_before = np.diff(years, prepend=0)
    gap_after = np.diff(years, append=9999)
    is_placeholder = np.isin(years, _PLACEHOLDER_YEARS) & (gap_after >= _PLACEHOLDER_GAP)
    # A program that runs on from the past, year by year and at its usual size, is a simulation.
    breaks_off = (gap_before > 1) | (2 * visits < np.median(visits))
    is_in_future = np.logical_or.accumulate((years > this_year) & breaks_off)
    is_odd_event = np.isin(records.events.years, years[(years < _FIRST_YEAR) | is_placeholder | is_in_future])

    rows = np.flatnonzero(is_odd_event[records.event])
    odd_years = records.events.years[records.event[rows]]
    sound_years = records.events.years[~is_odd_event]
    usual_year = np.median(sound_years) // 1 if len(sound_years) else np.nan
    reasons = [
        "in the future: a digit mistyped?" if year > this_year else "a placeholder for no date?"
        for year in odd_years
    ]
    return [Slips("date", "date", rows, odd_years, np.full(len(rows), usual_year), reasons, loosens=True)]
