"""Where the sites are, and whether one name covers several waters."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..._base.table import Array, Floats
from ..draft import Draft
from ..knowledge import names
from ..profiles import Profiles
from ..wording import formats, notices
from .sampled import Sampled, determines, group_key, groups, renumbered

_MOST_DEGREES = {"latitude": 90, "longitude": 180}
_KM_PER_DEGREE = 111.2
# Within one lake, each net is closer than this to the next.
_GAP_KM = 25
_NAMES_SHOWN = 5
_PARTS_OF_DEGREES = frozenset(("deg", "degrees", "min", "minutes", "sec", "seconds", "d", "m", "s"))
_NEAR_DEGREES = 12
# A longitude in the Americas is beyond this, if it is taken for a latitude.
_ANTARCTIC = -58
# Beyond this, longitudes of both signs are neighbours across the 180th meridian.
_PACIFIC = 150
# This matches degrees with any minutes and seconds, and a sign or a hemisphere.
_COORDINATE = re.compile(
    r"([-+NSEW]?) *([\d.]+) *(?:[°º˚D:]|DEG)?"
    r"(?:(?<![\d.]) *([\d.]+) *(?:['′’M:]|MIN)?(?:(?<![\d.]) *([\d.]+) *(?:[\"″”]|''|SEC)?)?)? *([NSEW]?)"
)


class Points(NamedTuple):
    """These are the different places of each site, in the order of the sites."""

    profiles: Profiles
    rows: Array
    sites: Array
    latitudes: Floats
    longitudes: Floats


def _degrees_in(text: str) -> float:
    """Return the degrees in a text such as 92°17'W or -92,288, or NaN. No coordinate has thousands."""
    match = _COORDINATE.fullmatch(text.upper().replace(",", ".").replace("−", "-"))
    if not match:
        return np.nan
    try:
        degrees, minutes, seconds = (float(part or 0) for part in match.group(2, 3, 4))
    except ValueError:
        return np.nan
    if max(minutes, seconds) >= 60 or (match[3] and not degrees.is_integer()):
        return np.nan
    sign = -1 if {match[1], match[5]} & {"-", "S", "W"} else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def _signed(profiles: Profiles, column: int) -> Floats:
    numbers = profiles.numbers(column)
    is_unusual = np.isnan(numbers) | (profiles.wordings(column)[0] >= 0)
    if is_unusual.any():
        places, texts = profiles.labels(column)
        unusual, repeats = np.unique(places[is_unusual], return_inverse=True)
        degrees = [_degrees_in(texts[place]) if place >= 0 else np.nan for place in unusual.tolist()]
        numbers = numbers.copy()
        numbers[is_unusual] = np.array(degrees)[repeats]
    # Longitudes may run from 0 to 360. Among those of the usual kind, one over 180 is a slip.
    is_past_180 = (numbers > 180) & (numbers <= 360)
    if is_past_180.any() and np.nanmin(numbers) >= 0 and np.nanmedian(numbers) > 90:
        return np.where(is_past_180, np.round(numbers - 360, 10), numbers)
    return numbers


def _stand_for_none(draft: Draft, numbers: Floats) -> Array:
    return np.asarray((numbers == 0) | (numbers == (draft.portal and draft.portal.missing_number)))


def _degrees(draft: Draft, profiles: Profiles, role: str) -> Floats:
    numbers = _signed(profiles, draft.roles[role][0])
    is_sound = (np.abs(numbers) <= _MOST_DEGREES[role]) & ~_stand_for_none(draft, numbers)
    return np.where(is_sound, numbers, np.nan)


def find_coordinates(draft: Draft) -> None:
    """Coordinates are only evidence, so a second candidate is no reason to stop."""
    for role, wanted in names.COORDINATE_WORDS.items():
        if draft.instructions.is_open(role) and not draft.is_cases:
            named = [
                c
                for c in draft.free()
                if draft.header.has_word(c, wanted) and not draft.header.parsed[c].units
            ]
            numbers = {column: np.abs(_signed(draft.profiles, column)) for column in named}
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
    """Return the unused columns whose names say that they identify what the site's column names."""
    header = draft.header
    site = draft.column("site")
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
    """Return the middle latitude and longitude of each site, by the key of its label."""
    points = points_of(draft)
    if points is None:
        return {}
    firsts, counts = np.unique(points.sites, return_index=True, return_counts=True)[1:]
    middles = firsts + (counts - 1) // 2
    columns = draft.columns("event", "site")
    east = points.longitudes[np.lexsort((points.longitudes, points.sites))]
    keys = (group_key(points.profiles, columns, row) for row in points.rows[firsts].tolist())
    return dict(
        zip(keys, zip(points.latitudes[middles].tolist(), east[middles].tolist(), strict=True), strict=True)
    )


def _tell_of_unreadable(draft: Draft, columns: list[int]) -> None:
    profiles = draft.profiles.combinations(columns)
    for column, most in zip(columns, _MOST_DEGREES.values(), strict=True):
        numbers = _signed(profiles, column)
        is_lost = ~(np.abs(numbers) <= most) & ~_stand_for_none(draft, numbers)
        if not is_lost.any():
            continue
        places, texts = profiles.labels(column)
        rows = np.flatnonzero(is_lost & (places >= 0))
        if len(rows):
            line = int(profiles.lines[rows[0]])
            value = texts[places[rows[0]]]
            draft.tell(formats.UNREADABLE_COORDINATES, name=draft.name(column), first=line, value=value)
            return


def _misplacements(north: Floats, east: Floats) -> dict[str, Array]:
    """Return a mask of the places that have each fault, the gravest first."""
    usual_north, usual_east = (np.sort(degrees)[len(degrees) // 2] for degrees in (north, east))

    def is_near(latitudes: Floats, longitudes: Floats) -> Array:
        eastward = (longitudes - usual_east + 180) % 360 - 180
        return np.asarray(np.hypot(latitudes - usual_north, eastward) < _NEAR_DEGREES)

    is_apart = ~is_near(north, east)
    is_mirrored = is_near(north, -east) & (np.abs(east) < _PACIFIC)
    is_no_latitude = (np.abs(north) > 90) | (north < _ANTARCTIC)
    return {
        notices.SWAPPED: (is_no_latitude & (np.abs(east) < 84)) | (is_apart & is_near(east, north)),
        notices.UNSIGNED: is_apart & (is_mirrored | is_near(-north, east)),
        notices.IN_ASIA: ~is_apart & (24 < usual_north < 72 and 52 < usual_east < 170),
    }


def find_misplaced(sampled: Sampled) -> None:
    """Tell of coordinates that are swapped, have lost their sign, or cannot be read."""
    draft = sampled.draft
    named = [
        draft.columns(role) or [c for c in draft.free() if draft.header.has_word(c, words)]
        for role, words in names.COORDINATE_WORDS.items()
    ]
    if draft.is_cases or not all(named) or any(map(draft.instructions.lacks, _MOST_DEGREES)):
        return
    columns = [candidates[0] for candidates in named]
    north, east = (_signed(draft.profiles, column) for column in columns)
    rows = np.flatnonzero((np.maximum(np.abs(north), np.abs(east)) <= 180) & (north * east != 0))
    faults = _misplacements(north[rows], east[rows]) if len(rows) else {}
    kind = next((kind for kind, is_wrong in faults.items() if is_wrong.any()), None)
    if kind:
        row = rows[np.argmax(faults[kind])]
        line = int(draft.profiles.lines[row])
        draft.tell(kind, names=draft.header.spellings(columns), first=line, north=north[row], east=east[row])
    if kind != notices.SWAPPED:
        _tell_of_unreadable(draft, columns)


def _far_apart(points: Points) -> dict[int, float]:
    """Return a row of each site whose places have a wide gap between them, with its kilometres."""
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
    """Return a row of each site that has several codes, provided that each code has one site."""
    rows = np.flatnonzero((sites >= 0) & (codes >= 0))
    if not determines(codes, sites):
        return rows[:0]
    firsts = rows[np.unique(codes[rows], return_index=True)[1]]
    at, counts = np.unique(sites[firsts], return_index=True, return_counts=True)[1:]
    return np.asarray(firsts[at[counts > 1]])


def _is_lasting_code(sampled: Sampled, column: int) -> bool:
    """Return whether most sites that were visited in several years keep one code of their own."""
    draft = sampled.draft
    profile = sampled.profiles[column]
    if (
        len(profile.values) < 6
        or draft.header.has_word(column, names.STATION_WORDS)
        or "." in "".join(profile.values)
    ):
        return False
    codes = sampled.profiles.labels(column)[0]
    sites = sampled.sites
    split = _split_rows(sites, codes)
    if not len(split):
        return False
    revisited = sites[_split_rows(sites, sampled.events)]
    kept = np.count_nonzero(~np.isin(revisited, sites[split]) & np.isin(revisited, sites[codes >= 0]))
    return bool(kept >= 4 * len(split))


def find_namesakes(sampled: Sampled) -> None:
    """Tell of a code, or a wide gap, within one site's name. Two stations on one lake are neither."""
    draft = sampled.draft
    columns = draft.columns("site")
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

    points = points_of(draft)
    named = _named_codes(draft)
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
