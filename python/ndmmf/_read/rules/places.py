"""Where the sites are, and whether one name covers several waters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._base.table import Array, Floats
from ..draft import Draft
from ..knowledge import names
from ..profiles import Profiles, passing
from ..wording import notices
from .sampled import Sampled, determines, group_key, groups, renumbered

_MOST_DEGREES = {"latitude": 90, "longitude": 180}
_KM_PER_DEGREE = 111.2
# Nets in one lake lie closer than this to the next.
_GAP_KM = 25
_NAMES_SHOWN = 5
_PARTS_OF_DEGREES = frozenset(("deg", "degrees", "min", "minutes", "sec", "seconds", "d", "m", "s"))
_NEAR_DEGREES = 12
# As a latitude, a longitude in the Americas lies beyond this.
_ANTARCTIC = -58


class Points(NamedTuple):
    """The different places of each site, by site."""

    profiles: Profiles
    rows: Array
    sites: Array
    latitudes: Floats
    longitudes: Floats


def _signed(profiles: Profiles, column: int) -> Floats:
    is_negative = passing(*profiles.wordings(column), lambda text: text.upper().strip("0° ") in ("S", "W"))
    return np.where(is_negative, -np.abs(profiles.numbers(column)), profiles.numbers(column))


def _degrees(draft: Draft, profiles: Profiles, role: str) -> Floats:
    numbers = _signed(profiles, draft.roles[role][0])
    is_sound = (
        (np.abs(numbers) <= _MOST_DEGREES[role])
        & (numbers != 0)
        & (numbers != (draft.portal and draft.portal.missing_number))
    )
    return np.where(is_sound, numbers, np.nan)


def find_coordinates(draft: Draft) -> None:
    """They are only evidence, so a second candidate is no reason to stop."""
    for role, wanted in names.COORDINATE_WORDS.items():
        if draft.instructions.is_open(role) and not draft.is_cases:
            named = [
                c
                for c in draft.free()
                if draft.header.has_word(c, wanted) and not draft.header.parsed[c].units
            ]
            numbers = {column: np.abs(draft.profiles.numbers(column)) for column in named}
            # Whole numbers are degrees and minutes run together, or one of the two.
            fitting = {
                c: np.count_nonzero((n <= _MOST_DEGREES[role]) & (np.floor(n) != n))
                for c, n in numbers.items()
            }
            best = max(named, key=fitting.__getitem__, default=None)
            if best is not None and len(named) == 1 and not draft.header.has_word(best, _PARTS_OF_DEGREES):
                fitting[best] = np.count_nonzero(numbers[best] <= _MOST_DEGREES[role])
            draft.roles[role] = (
                [] if best is None or (draft.profiles.is_whole and not fitting[best]) else [best]
            )


def _named_codes(draft: Draft) -> list[int]:
    """The unused columns whose names say that they identify what the site's column names."""
    header, site = draft.header, draft.column("site")
    kin = names.WATER_WORDS.union(() if site is None else header.words[site]) - names.CODE_WORDS - {"name"}
    return [
        column
        for column in draft.free()
        if header.has_word(column, kin)
        and header.has_word(column, names.CODE_WORDS)
        and not header.has_word(column, names.STATION_WORDS - kin | names.OTHER_WORDS["site"])
    ]


def needed_columns(draft: Draft) -> list[int]:
    others = draft.columns("latitude", "longitude") + _named_codes(draft)
    return draft.columns("event", "site") + others if others else []


def points_of(draft: Draft) -> Points | None:
    if not (draft.columns("latitude") and draft.columns("longitude")):
        return None
    if draft.is_part and not draft.columns("event", "site"):
        return None
    profiles = draft.profiles.combinations(needed_columns(draft))
    sites = groups(profiles, draft.columns("event", "site"))
    north, east = (_degrees(draft, profiles, role) for role in _MOST_DEGREES)
    rows = np.flatnonzero((sites >= 0) & ~np.isnan(north + east))
    rows = rows[np.lexsort((east[rows], north[rows], sites[rows]))]
    is_new = np.any([np.diff(values[rows], prepend=np.nan) != 0 for values in (sites, north, east)], axis=0)
    rows = rows[is_new]
    return Points(profiles, rows, sites[rows], north[rows], east[rows]) if len(rows) else None


def coordinates(draft: Draft) -> dict[str, tuple[float, float]]:
    """The middle latitude and longitude of each site, by the key of its label."""
    if (points := points_of(draft)) is None:
        return {}
    firsts, counts = np.unique(points.sites, return_index=True, return_counts=True)[1:]
    middles, columns = firsts + (counts - 1) // 2, draft.columns("event", "site")
    east = points.longitudes[np.lexsort((points.longitudes, points.sites))]
    keys = (group_key(points.profiles, columns, row) for row in points.rows[firsts].tolist())
    return dict(
        zip(keys, zip(points.latitudes[middles].tolist(), east[middles].tolist(), strict=True), strict=True)
    )


def find_misplaced(sampled: Sampled) -> None:
    """Coordinates that are swapped or have lost their sign. They are told of, and left as they are."""
    draft = sampled.draft
    named = [
        draft.columns(role) or [c for c in draft.free() if draft.header.has_word(c, words)]
        for role, words in names.COORDINATE_WORDS.items()
    ]
    if (
        draft.is_cases
        or not all(named)
        or draft.instructions.lacks("latitude")
        or draft.instructions.lacks("longitude")
    ):
        return
    columns = [each[0] for each in named]
    north, east = (_signed(draft.profiles, column) for column in columns)
    rows = np.flatnonzero((np.maximum(np.abs(north), np.abs(east)) <= 180) & (north * east != 0))
    if not len(rows):
        return
    north, east = north[rows], east[rows]
    usual = [np.sort(degrees)[len(rows) // 2] for degrees in (north, east)]

    def is_near(latitudes: Floats, longitudes: Floats) -> Array:
        return np.asarray(np.hypot(latitudes - usual[0], longitudes - usual[1]) < _NEAR_DEGREES)

    is_apart = ~is_near(north, east)
    kinds = {
        notices.SWAPPED: ((np.abs(north) > 90) | (north < _ANTARCTIC)) & (np.abs(east) < 84)
        | (is_apart & is_near(east, north)),
        notices.UNSIGNED: is_apart & (is_near(north, -east) | is_near(-north, east)),
        notices.IN_ASIA: ~is_apart & (24 < usual[0] < 72 and 52 < usual[1] < 170),
    }
    for kind, is_wrong in kinds.items():
        if is_wrong.any():
            at, line = np.argmax(is_wrong), draft.profiles.lines[rows[np.argmax(is_wrong)]]
            draft.tell(
                kind, names=draft.header.spellings(columns), first=int(line), north=north[at], east=east[at]
            )
            return


def _far_apart(points: Points) -> dict[int, float]:
    """A row of each site whose places have a wide gap between them, with its kilometres."""
    # A longitude that has lost its sign is a slip, and not another lake.
    east = np.abs(points.longitudes) * np.cos(
        np.radians(points.latitudes[np.searchsorted(points.sites, points.sites)])
    )
    gaps = np.zeros(len(points.rows))
    for axis in (points.latitudes, east):
        steps = _KM_PER_DEGREE * np.diff(axis[np.lexsort((axis, points.sites))], prepend=0)
        steps[np.diff(points.sites, prepend=-1) != 0] = 0
        np.maximum.at(gaps, np.searchsorted(points.sites, points.sites), steps)
    wide = np.flatnonzero(gaps > _GAP_KM)
    return {int(points.rows[at]): float(gaps[at]) for at in wide[np.argsort(-gaps[wide])]}


def _split_rows(sites: Array, codes: Array) -> Array:
    """If each code has one site: a row of each site that has several."""
    rows = np.flatnonzero((sites >= 0) & (codes >= 0))
    if not determines(codes, sites):
        return rows[:0]
    firsts = rows[np.unique(codes[rows], return_index=True)[1]]
    at, counts = np.unique(sites[firsts], return_index=True, return_counts=True)[1:]
    return np.asarray(firsts[at[counts > 1]])


def _is_lasting_code(sampled: Sampled, column: int) -> bool:
    """Whether most sites that were visited in several years keep one code of their own."""
    draft, profile = sampled.draft, sampled.profiles[column]
    if (
        len(profile.values) < 6
        or draft.header.has_word(column, names.STATION_WORDS)
        or "." in "".join(profile.values)
    ):
        return False
    codes, sites = sampled.profiles.labels(column)[0], sampled.sites
    if not len(split := _split_rows(sites, codes)):
        return False
    revisited = sites[_split_rows(sites, sampled.events)]
    kept = np.count_nonzero(~np.isin(revisited, sites[split]) & np.isin(revisited, sites[codes >= 0]))
    return bool(kept >= 4 * len(split))


def find_namesakes(sampled: Sampled) -> None:
    """A code, or a wide gap, within one site's name. Two stations on one lake are neither."""
    draft, columns = sampled.draft, sampled.draft.columns("site")
    if not columns or draft.portal:
        columns = columns if points_of(draft) else []
    if not columns:
        return

    def listed(profiles: Profiles, rows: list[int]) -> dict[str, object]:
        labels = [
            "|".join(texts[places[row]] for places, texts in map(profiles.labels, columns))
            for row in rows[:_NAMES_SHOWN]
        ]
        return {"count": len(rows), "sites": labels, "name": draft.name(columns[0])}

    points, named = points_of(draft), _named_codes(draft)
    far = _far_apart(points) if points else {}
    if points and not far:
        return
    for column in named + [c for c in draft.free() if c not in named and _is_lasting_code(sampled, c)]:
        profiles = draft.profiles.combinations([*columns, column])
        if rows := _split_rows(groups(profiles, columns), renumbered(profiles.labels(column)[0])).tolist():
            both = draft.header.spellings([*columns, column])
            draft.claimed.add(column)
            draft.tell(notices.NAMESAKES_BY_CODE, code=both[-1], both=both, **listed(profiles, rows))
            return
    if points:
        draft.tell(notices.NAMESAKES_FAR_APART, km=max(far.values()), **listed(points.profiles, list(far)))
