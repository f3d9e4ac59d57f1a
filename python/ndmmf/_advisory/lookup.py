"""The meals that an advisory publishes for given fish."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._base.table import Array, Floats, Table
from .record import AdvisoryRecord
from .schedules import Schedules, Subjects, converted, schedules_in


def _published(record: AdvisoryRecord) -> tuple[Subjects, Schedules]:
    subjects = Subjects(
        record.rows["site"].tolist(),
        [*record.rows["species"].tolist(), *record.general["species"].tolist()],
        record.populations["population"].tolist(),
    )
    return subjects, schedules_in([record.rows, record.general], "published", subjects)


def published_meals(
    record: AdvisoryRecord,
    sites: Sequence[str] | Array,
    species: Sequence[str] | Array,
    population: str,
    lengths: Floats,
    length_unit: str,
) -> Floats:
    """Return the meals a month for each fish, or NaN where not even the general advice has any.

    `sites`, `species` and `lengths` have an item for each fish. An unknown population is a LabelError.
    """
    subjects, schedules = _published(record)
    # A site that is not listed is any site, and a species that is not named is one of all the others.
    asked = subjects.number(
        subjects.sites.rows_of(list(sites)).clip(min=0),
        subjects.species.rows_of(list(species)).clip(min=0),
        int(subjects.populations.find([population])[0]),
    )
    in_own_unit = converted(np.asarray(lengths, dtype=float), length_unit, record.length_unit)
    return schedules.first_at(subjects.fallbacks(asked), in_own_unit)


def published_classes(record: AdvisoryRecord) -> Table:
    """Return the advice as the public reads it: site, species, population, length_from, length_to, published.

    Each species that a site lists has every population and all lengths, filled in from the advice that it
    falls back on, and equal neighbours are joined. The general advice comes first, with an empty site.
    `published` is NaN where there is no advice, and for the lengths at which all other species of a site
    follow the general advice, which differs by species.
    """
    subjects, schedules = _published(record)
    site, species, _ = subjects.parts(schedules.spans.subject)
    stocks = np.unique(subjects.number(site, species, 0))
    listed = (stocks[:, None] + np.arange(len(record.populations))).ravel()
    is_named = subjects.parts(listed)[1] > 0
    fallbacks = [np.where(is_named, fallback, listed) for fallback in subjects.fallbacks(listed)]
    complete = schedules.completed(listed, fallbacks)
    site, species, population = subjects.parts(complete.spans.subject)
    return Table(
        {
            "site": subjects.sites.labels[site],
            "species": subjects.species.labels[species],
            "population": subjects.populations.labels[population],
            "length_from": complete.spans.low,
            "length_to": complete.spans.high,
            "published": complete.meals,
        }
    )
