"""Steps 1 to 4 for the waters that were sampled."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, partial

import numpy as np

from .._base.table import Floats, Table
from .._fitted.fit import Notes
from .._fitted.fitted import Fitted
from .._fitted.populations import Population
from .._fitted.screening import Evidence
from .classes import Classes, checked_year, classes_at_sites
from .concentrations import Concentrations, Policy, by_one_fit, despite_suspects, unknown
from .estimates import as_estimated
from .evidence import caught, measured, records_at_sites
from .grounds import Grounds, grounds_of
from .meals import Cutoffs, Meals, checked_bins, cutoffs_of, meals_of
from .notes import (
    HELD_BACK,
    HIGH_SUSPECTS,
    HISTORY,
    LOOSENED,
    NOTHING_BUT_SUSPECTS,
    are_sampled_since,
    length_notes,
    notes_on_lacking_records,
    notes_on_stocks,
)
from .request import Request
from .table import Support, Verdict, tabulated


def _suspect_notes(
    fitted: Fitted, grounds: Grounds, classes: Classes, policy: Policy, cutoffs: Cutoffs, meals: Meals
) -> Notes:
    """Return the notes that say what the suspects of a site did to its meals, or would have done."""
    if fitted.screening is None or not len(fitted.screening.suspects):
        return {}
    sites = fitted.site_index.rows_of(fitted.screening.suspects["site"].tolist())
    # If no record is sound, or the sound ones cannot be fitted, every site is affected.
    is_affected = np.isin(classes.visits.sites, sites) | (grounds.sound is None)
    affected = classes.of_stocks(is_affected)

    def meals_by(evidence: Evidence | None) -> Floats:
        """Return the meals that one fit alone would allow at the affected sites, and the actual ones
        elsewhere.
        """
        judged = unknown(affected) if evidence is None else by_one_fit(fitted, evidence, affected, policy)
        per_month = meals.per_month.copy()
        per_month[is_affected[classes.stock]] = meals_of(judged, affected, cutoffs).per_month
        return per_month

    trusting = meals_by(grounds.trusting)
    sound = meals_by(grounds.sound)
    return {
        NOTHING_BUT_SUSPECTS: np.isnan(sound) & ~np.isnan(trusting),
        HELD_BACK: meals.per_month < trusting,
        HIGH_SUSPECTS: meals.per_month < sound,
        LOOSENED: meals.per_month > trusting,
    }


def meals_at_sites(
    fitted: Fitted, request: Request, populations: Mapping[str, Population], spans: Floats
) -> Table:
    """Return the table of one substance. The model has been screened, if it could be."""
    classes = classes_at_sites(fitted, request, spans)
    bins = checked_bins(request.bins)
    records = records_at_sites(fitted, classes)
    stock_notes = notes_on_stocks(fitted, classes, records)
    verdicts = []

    if not request.cautious:
        for population in populations.values():
            estimates = as_estimated(fitted, classes, str(population.concentration))
            verdicts.append(
                Verdict(estimates, meals_of(estimates, classes, cutoffs_of(population, bins)), {})
            )
        return tabulated(fitted, classes, populations, verdicts, records, stock_notes, support=None)

    grounds = grounds_of(fitted)
    year = checked_year(fitted, request)

    @cache
    def concentrations_under(policy: Policy) -> Concentrations:
        return despite_suspects(grounds, classes, partial(by_one_fit, fitted, classes=classes, policy=policy))

    for population in populations.values():
        policy = Policy(request.protection, str(population.concentration), year)
        concentrations = concentrations_under(policy)
        cutoffs = cutoffs_of(population, bins)
        meals = meals_of(concentrations, classes, cutoffs)
        verdicts.append(
            Verdict(concentrations, meals, _suspect_notes(fitted, grounds, classes, policy, cutoffs, meals))
        )

    fish = caught(fitted, grounds, classes)
    support = Support(
        fish,
        measured(fitted.records, classes),
        length_notes(classes, fish, "at the site"),
        request.protection,
    )
    if year is not None:
        stock_notes[HISTORY] = are_sampled_since(fitted, classes.visits.sites, year)
    stock_notes |= notes_on_lacking_records(fitted, classes)
    return tabulated(fitted, classes, populations, verdicts, records, stock_notes, support)
