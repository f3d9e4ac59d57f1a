"""The sites and years that events' labels, such as ``Amisk Lake|2013``, are made of."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.table import Array, numbered, texts

# With site="" an event's label is its year alone.
ONE_SITE = "(one site)"


class Calendar(NamedTuple):
    # In the order of their first events.
    names: Array
    # Of each event.
    sites: Array
    years: Array


def site_of(label: str) -> str:
    return label.rpartition("|")[0] or ONE_SITE


def calendar_of(labels: Array) -> Calendar:
    parts = [label.rpartition("|") for label in labels.tolist()]
    names, sites = numbered([site or ONE_SITE for site, _, _ in parts])
    years, year = numbered([year for _, _, year in parts])
    return Calendar(texts(names), sites, np.array(years, dtype=np.int64)[year])
