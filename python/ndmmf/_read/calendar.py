"""The sites and years that events' labels, such as ``Amisk Lake|2013``, are made of."""

from __future__ import annotations

from typing import NamedTuple

from .._base.table import Array

# With site="", an event's label is its year alone.
ONE_SITE = "(one site)"


class Calendar(NamedTuple):
    # The sites' names are in the order of their first events.
    names: Array
    # These two give each event's site, as a number among the names, and its year.
    sites: Array
    years: Array


def site_of(label: str) -> str:
    return label.rpartition("|")[0] or ONE_SITE
