"""Where the sites are."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._base.groups import starts_run
from ..._base.table import Array, Floats
from ..evidence import Evidence, Verdict
from ..findings import Finding, notice
from ..knowledge import names
from ..knowledge.places import KM_PER_DEGREE, MOST_DEGREES
from ..profiles import Profiles
from ..wording import Template, notices
from .sampled import Audited, groups, key_of, label_at

# Within one lake, each net is closer than this to the next.
_GAP_KM = 25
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


def _missing_number(evidence: Evidence) -> float:
    portal = evidence.instructions.portal
    return (portal and portal.missing_number) or 0


def _stand_for_none(numbers: Floats, missing: float) -> Array:
    return np.asarray((numbers == 0) | (numbers == missing))


def find_coordinate(evidence: Evidence, role: str) -> Verdict:
    """Coordinates are only evidence, so a second candidate is no reason to stop."""
    header = evidence.header
    columns = evidence.free() + evidence.columns("site", "event")
    named = [
        c for c in columns if header.has_word(c, names.COORDINATE_WORDS[role]) and not header.parsed[c].units
    ]
    fitting = {}
    for column in named:
        degrees = np.abs(evidence.profiles.derived(_signed, column))
        is_sound = degrees <= MOST_DEGREES[role]
        # Whole numbers are degrees and minutes run together, or one of the two.
        if len(named) > 1 or header.has_word(column, _PARTS_OF_DEGREES):
            is_sound &= np.floor(degrees) != degrees
        fitting[column] = np.count_nonzero(is_sound)
    best = max(named, key=fitting.__getitem__, default=None)
    return (
        Verdict()
        if best is None or (evidence.profiles.is_whole and not fitting[best])
        else Verdict({role: [best]})
    )


def _points(
    profiles: Profiles, site_columns: tuple[int, ...], columns: tuple[int, ...], missing: float
) -> Array:
    """Return the first row at each different place of each site, in the order of the sites."""
    sites = groups(profiles, site_columns)
    north, east = (profiles.derived(_signed, column) for column in columns)
    is_placed = (sites >= 0) & (np.abs(north) <= 90) & (np.abs(east) <= 180)
    rows = np.flatnonzero(is_placed & ~_stand_for_none(north, missing) & ~_stand_for_none(east, missing))
    rows = rows[np.lexsort((east[rows], north[rows], sites[rows]))]
    return np.asarray(rows[starts_run(sites[rows], north[rows], east[rows])])


def points_of(evidence: Evidence, site_columns: list[int]) -> Points | None:
    columns = evidence.columns("latitude", "longitude")
    if len(columns) < 2 or (evidence.is_part and not site_columns):
        return None
    profiles = evidence.profiles.combinations(site_columns + columns)
    rows = profiles.derived(_points, tuple(site_columns), tuple(columns), _missing_number(evidence))
    north, east = (profiles.derived(_signed, column)[rows] for column in columns)
    return Points(profiles, rows, groups(profiles, site_columns)[rows], north, east) if len(rows) else None


def coordinates(evidence: Evidence) -> dict[str, tuple[float, float]]:
    """Return the middle latitude and longitude of each site, by the key of its label."""
    columns = evidence.columns("event", "site")
    points = points_of(evidence, columns)
    if points is None:
        return {}
    firsts = np.flatnonzero(starts_run(points.sites))
    middles = firsts + (np.diff(firsts, append=len(points.sites)) - 1) // 2
    east = points.longitudes[np.lexsort((points.longitudes, points.sites))]
    keys = (key_of(label_at(points.profiles, columns, row)) for row in points.rows[firsts].tolist())
    return dict(
        zip(keys, zip(points.latitudes[middles].tolist(), east[middles].tolist(), strict=True), strict=True)
    )


def _unreadable(evidence: Evidence, columns: list[int]) -> Iterator[Finding]:
    profiles = evidence.profiles.combinations(columns)
    for column, most in zip(columns, MOST_DEGREES.values(), strict=True):
        numbers = profiles.derived(_signed, column)
        is_lost = ~(np.abs(numbers) <= most) & ~_stand_for_none(numbers, _missing_number(evidence))
        if not is_lost.any():
            continue
        places, texts = profiles.labels(column)
        rows = np.flatnonzero(is_lost & (places >= 0))
        if len(rows):
            line = int(profiles.lines[rows[0]])
            value = texts[places[rows[0]]]
            yield notice(notices.UNREADABLE_COORDINATES, name=evidence.name(column), first=line, value=value)
            return


def _misplacements(north: Floats, east: Floats) -> dict[Template, Array]:
    """Return a mask of the places that have each fault, the gravest first."""
    usual_north, usual_east = (np.sort(degrees)[len(degrees) // 2] for degrees in (north, east))

    def is_near(latitudes: Floats, longitudes: Floats) -> Array:
        eastward = (longitudes - usual_east + 180) % 360 - 180
        return np.asarray(np.hypot(latitudes - usual_north, eastward) < _NEAR_DEGREES)

    is_apart = ~is_near(north, east)
    # Near either meridian, longitudes of both signs are neighbours.
    is_mirrored = is_near(north, -east) & (np.abs(east) < _PACIFIC) & (np.abs(east) > _NEAR_DEGREES / 2)
    is_no_latitude = (np.abs(north) > 90) | (north < _ANTARCTIC)
    return {
        notices.SWAPPED: (is_no_latitude & (np.abs(east) < 84)) | (is_apart & is_near(east, north)),
        notices.UNSIGNED: is_apart & (is_mirrored | is_near(-north, east)),
        notices.IN_ASIA: ~is_apart & (24 < usual_north < 72 and 52 < usual_east < 170),
    }


def find_misplaced(table: Audited) -> Iterator[Finding]:
    """Tell of coordinates that are swapped, have lost their sign, or cannot be read."""
    evidence = table.judgement
    named = [
        evidence.columns(role) or [c for c in evidence.free() if evidence.header.has_word(c, words)]
        for role, words in names.COORDINATE_WORDS.items()
    ]
    if not all(named) or any(map(evidence.instructions.lacks, MOST_DEGREES)):
        return
    columns = [candidates[0] for candidates in named]
    north, east = (evidence.profiles.derived(_signed, column) for column in columns)
    rows = np.flatnonzero((np.maximum(np.abs(north), np.abs(east)) <= 180) & (north * east != 0))
    faults = _misplacements(north[rows], east[rows]) if len(rows) else {}
    kind = next((kind for kind, is_wrong in faults.items() if is_wrong.any()), None)
    if kind:
        row = rows[np.argmax(faults[kind])]
        line = int(evidence.profiles.lines[row])
        yield notice(
            kind, names=evidence.header.spellings(columns), first=line, north=north[row], east=east[row]
        )
    if kind != notices.SWAPPED:
        yield from _unreadable(evidence, columns)


def far_apart(points: Points) -> dict[int, float]:
    """Return a row of each site whose places have a wide gap between them, with its kilometres."""
    if starts_run(points.sites).all():
        return {}
    # A longitude that has lost its sign is a slip, and not another lake.
    east = np.abs(points.longitudes) * np.cos(
        np.radians(points.latitudes[np.searchsorted(points.sites, points.sites)])
    )
    gaps = np.zeros(len(points.rows))
    for axis in (points.latitudes, east):
        steps = KM_PER_DEGREE * np.diff(axis[np.lexsort((axis, points.sites))], prepend=0)
        steps[np.diff(points.sites, prepend=-1) != 0] = 0
        np.maximum.at(gaps, np.searchsorted(points.sites, points.sites), steps)
    wide = np.flatnonzero(gaps > _GAP_KM)
    return {int(points.rows[at]): float(gaps[at]) for at in wide[np.argsort(-gaps[wide])]}


def scattered_share(evidence: Evidence, column: int) -> float:
    """Return the share of the places that lie in groups of a column within which there is a wide gap."""
    points = points_of(evidence, [column])
    if points is None:
        return 0.0
    is_scattered = np.isin(points.rows, list(far_apart(points)))
    return float(np.isin(points.sites, points.sites[is_scattered]).mean())
