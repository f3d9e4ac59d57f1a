"""One name for several waters, and several spellings of one name."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..._base.table import Array
from ..evidence import Evidence
from ..findings import Finding, notice
from ..knowledge import names
from ..profiles import Profiles
from ..wording import notices
from .choosing import holds_dates, holds_labels
from .fish import TELLING_SHARE, explained, residuals
from .places import far_apart, points_of
from .sampled import Audited, are_equivalent, count_of, determines, groups, label_at, renumbered

_NAMES_SHOWN = 5
# Two spellings of one water's name lie closer than this, which is a few kilometres.
_APART_DEGREES = 0.05


def named_codes(evidence: Evidence) -> list[int]:
    """Return the unused columns whose names say that they identify the water that the site's column names."""
    header = evidence.header
    site_words = {word for column in evidence.columns("site")[:1] for word in header.words[column]}
    kin = names.WATER_WORDS | (site_words & names.ROLE_WORDS["site"])
    return [
        column
        for column in evidence.free()
        if header.has_word(column, kin)
        and header.has_word(column, names.CODE_WORDS)
        and not header.has_word(
            column, names.STATION_WORDS - kin | names.OTHER_WORDS["site"] | names.REGION_WORDS
        )
    ]


def _split_rows(sites: Array, codes: Array) -> Array:
    """Return a row of each site that has several codes, provided that each code has one site."""
    rows = np.flatnonzero((sites >= 0) & (codes >= 0))
    if not determines(codes, sites):
        return rows[:0]
    firsts = rows[np.unique(codes[rows], return_index=True)[1]]
    _, at, counts = np.unique(sites[firsts], return_index=True, return_counts=True)
    return np.asarray(firsts[at[counts > 1]])


def _identifies_waters(table: Audited, column: int) -> bool:
    """Return whether a column of any name has one code for most sites, and several for a few.

    A code of visits or of samples would split every site that has several years, or several rows. One that
    splits most sites counts only if the results of one catch differ by it.
    """
    judgement = table.judgement
    if len(table.profiles[column].values) < 4 or not holds_labels(judgement, column):
        return False
    codes = table.labels(column)
    sites = np.where(codes >= 0, table.sites, -1)
    split = sites[_split_rows(sites, codes)]
    if not len(split) or holds_dates(judgement, column) or 2 * count_of(codes) > np.count_nonzero(codes >= 0):
        return False
    is_split = np.isin(sites, split)
    if determines(codes[is_split], table.species[is_split]) and not determines(sites, table.species):
        return False
    visits = renumbered(sites, groups(table.profiles, judgement.columns("date")))
    if determines(visits[is_split], codes[is_split]):
        # The code changes only with the date, as a visit's would. Most sites must then keep theirs for years.
        revisited = sites[_split_rows(sites, np.where(sites >= 0, table.events, -1))]
        return bool(np.count_nonzero(~np.isin(revisited, split)) >= 4 * len(split))
    if 2 * len(split) < count_of(sites):
        return True
    # A sample's key would account for results that are repeated over its rows.
    return not table.tally["repeat"] and explained(residuals(table), codes, table.cells) > 2 * TELLING_SHARE


def find_namesakes(table: Audited) -> Iterator[Finding]:
    """Tell of a code, or a wide gap, within one site's name. Two stations on one lake are neither."""
    judgement = table.judgement
    columns = judgement.columns("site")
    points = points_of(judgement, columns) if columns else None
    if not columns or (judgement.instructions.portal and not points):
        return

    def listed(profiles: Profiles, rows: Sequence[int]) -> dict[str, object]:
        labels = [label_at(profiles, columns, row) for row in rows[:_NAMES_SHOWN]]
        return {"count": len(rows), "sites": labels, "name": judgement.name(columns[0])}

    far = far_apart(points) if points else {}
    if points and not far:
        return
    named = [c for c in named_codes(judgement) if 2 * count_of(table.labels(c)) <= table.size]
    for column in named + [c for c in judgement.free() if c not in named and _identifies_waters(table, c)]:
        profiles = judgement.profiles.combinations([*columns, column])
        if rows := _split_rows(groups(profiles, columns), profiles.labels(column)[0]).tolist():
            both = judgement.names([*columns, column])
            yield notice(notices.NAMESAKES_BY_CODE, code=both[-1], both=both, **listed(profiles, rows))
            return
    if points:
        yield notice(notices.NAMESAKES_FAR_APART, km=max(far.values()), **listed(points.profiles, list(far)))


def _has_a_code_each(table: Audited, places: Array, pair: Array) -> bool:
    """Return whether some column has about one code for each label, and different ones for a pair of them."""
    is_either = np.isin(places, pair)
    for column in table.judgement.free():
        codes = table.profiles.labels(column)[0]
        if count_of(codes[is_either]) == 2 and are_equivalent(places[is_either], codes[is_either]):
            combinations = count_of(renumbered(places, codes))
            if combinations <= 1.2 * min(count_of(places[codes >= 0]), count_of(codes)):
                return True
    return False


def _lie_apart(table: Audited, column: int, labels: Sequence[str]) -> bool:
    points = (
        points_of(table.judgement, [column]) if column not in table.judgement.columns("species") else None
    )
    if points is None:
        return False
    texts = points.profiles.labels(column)[1]
    masks = [points.sites == texts.index(label) for label in labels if label in texts]
    middles = [
        np.median([points.latitudes[mask], points.longitudes[mask]], axis=1) for mask in masks if mask.any()
    ]
    return len(middles) == 2 and bool(np.abs(middles[0] - middles[1]).max() > _APART_DEGREES)


def are_told_apart(table: Audited, first: str, second: str) -> bool:
    """Return whether another column shows two labels to be different, as their codes or coordinates do."""
    for column in table.judgement.columns("species", "site", "event"):
        places, texts = table.profiles.labels(column)
        if _lie_apart(table, column, [first, second]):
            return True
        if (
            first in texts
            and second in texts
            and _has_a_code_each(table, places, np.array([texts.index(first), texts.index(second)]))
        ):
            return True
    return False
