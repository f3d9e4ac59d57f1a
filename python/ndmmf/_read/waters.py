"""The table of waters, which gives sites their public names and their coordinates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._base.notices import Level, Notice
from .._base.table import Array, Floats
from .._base.text import quoted
from .._core import is_missing, label_key
from .header import Header
from .knowledge.names import COORDINATE_WORDS
from .knowledge.places import MOST_DEGREES
from .public_names import is_code
from .side_tables import SideTable

_DEGREES = r"(?i)([-+]?\d*[.,]?\d+)\s*°?\s*([NSEW]?)"
_HEMISPHERES = {"latitude": ("N", "S"), "longitude": ("E", "W")}
_MOST_LISTED = 20
_EARTH_RADIUS_KM = 6371
# The middle of a large lake may be some way from where its fish were caught.
_FARTHEST_KM = 100


def _key(label: str) -> str:
    return "|".join(map(label_key, label.split("|")))


def _listing(names: Sequence[str]) -> str:
    listing = ", ".join(map(quoted, names[:_MOST_LISTED]))
    return f"{listing}, and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else listing


def _kilometres_between(places: Floats, other_places: Floats) -> Floats:
    """Return the great-circle distance for each row of latitude and longitude, or NaN."""
    north, east = np.radians(places).T
    other_north, other_east = np.radians(other_places).T
    cosines = np.sin(north) * np.sin(other_north)
    cosines += np.cos(north) * np.cos(other_north) * np.cos(east - other_east)
    return np.asarray(_EARTH_RADIUS_KM * np.arccos(np.clip(cosines, -1, 1)))


class Waters(SideTable):
    OPTION = "waters"
    COLUMNS = ("site", "name", "latitude", "longitude")
    REQUIRED = ("site",)

    @classmethod
    def column_in(cls, header: Header, name: str) -> int | None:
        """Coordinates may have any of their usual names, such as Lat and Long."""
        words = COORDINATE_WORDS.get(name, frozenset())
        usual = [column for column in header.columns if header.has_word(column, words)]
        return next(iter(header.called(name) or usual), None)

    def _degrees(self, row: int, column: str) -> float:
        text = self.cells[column][row]
        if is_missing(text):
            return np.nan
        parts = re.fullmatch(_DEGREES, text.replace("\u2212", "-"))
        positive, negative = _HEMISPHERES[column]
        most = MOST_DEGREES[column]
        if parts and parts[2].upper() in ("", positive, negative):
            degrees = float(parts[1].replace(",", "."))
            if abs(degrees) <= most:
                return -abs(degrees) if parts[2].upper() == negative else degrees
        raise self.error(
            row, column, f"this is no {column}. Give decimal degrees from -{most} to {most}, or a blank"
        )

    @cached_property
    def coordinates(self) -> Floats:
        """The latitude and longitude of each row, or NaN."""
        degrees = [[self._degrees(row, column) for column in MOST_DEGREES] for row in range(len(self.lines))]
        coordinates = np.array(degrees).reshape(-1, 2)
        # Databases put zeros where no place is known.
        coordinates[(coordinates == 0).all(axis=1)] = np.nan
        return coordinates

    @cached_property
    def names(self) -> list[str]:
        """The name of each row, which may be empty."""
        return ["" if is_missing(name) else name for name in self.cells["name"]]

    @cached_property
    def _rows_by_key(self) -> dict[str, int]:
        rows: dict[str, int] = {}
        for row, site in enumerate(self.cells["site"]):
            if not site:
                raise self.error(
                    row, "site", "the site is missing. Give it as the data have it, or remove the row"
                )
            first = rows.setdefault(_key(site), row)
            is_same_place = np.array_equal(self.coordinates[first], self.coordinates[row], equal_nan=True)
            if self.names[first] != self.names[row] or not is_same_place:
                raise self.error(
                    row, "site", f"line {self.lines[first]} says otherwise of this site. Keep one of the two"
                )
        return rows

    def check(self) -> None:
        is_blank = np.isnan(self.coordinates)
        has_only_one = is_blank[:, 0] != is_blank[:, 1]
        if has_only_one.any():
            row = int(has_only_one.argmax())
            column = "latitude" if is_blank[row, 0] else "longitude"
            raise self.error(row, column, f"the {column} is missing. Give both coordinates, or neither")
        if self._rows_by_key and is_blank.all() and not any(self.names):
            problem = "no row has a name or coordinates. Call their columns name, latitude and longitude"
            raise self.error(0, "site", problem)

    def rows_of(self, sites: Sequence[str]) -> Array:
        """Return the row of each site, or -1.

        A row may give a site's whole label, or its code, or its name if no other site has that name.
        """
        parts_of_sites = [site.split("|") for site in sites]
        sites_with: dict[str, int] = {}
        for parts in parts_of_sites:
            for key in set(map(label_key, parts)):
                sites_with[key] = sites_with.get(key, 0) + 1
        rows = []
        for site, parts in zip(sites, parts_of_sites, strict=True):
            codes = [label_key(part) for part in parts if is_code(part)]
            unshared = [key for key in map(label_key, parts) if sites_with[key] == 1]
            keys = [key for key in (_key(site), *codes, *unshared) if key in self._rows_by_key]
            rows.append(self._rows_by_key[keys[0]] if keys else -1)
        return np.array(rows, dtype=int)

    def unmatched_rows(self, rows_of_sites: Array) -> list[int]:
        return sorted(set(self._rows_by_key.values()).difference(rows_of_sites.tolist()))

    def distance_warnings(self, sites: Sequence[str], places_in_data: Floats) -> list[Notice]:
        """Return a warning if the table puts some sites far from where the data have them."""
        rows = self.rows_of(sites)
        # A site that the table lacks has the row -1, which takes the blanks at the end.
        places = np.vstack([self.coordinates, [np.nan, np.nan]])[rows]
        kilometres = _kilometres_between(places, places_in_data.reshape(-1, 2))
        far_sites = np.flatnonzero(kilometres > _FARTHEST_KM).tolist()
        if not far_sites:
            return []
        farthest = int(np.nanargmax(kilometres))
        north, east = places[farthest]
        north_in_data, east_in_data = places_in_data[farthest]
        seen = (
            f"{self.short_name}: its coordinates are over {_FARTHEST_KM} km from those in the data for "
            f"{_listing([sites[site] for site in far_sites])}. Line {self.lines[rows[farthest]]} has "
            f"{north:g}, {east:g} where the data have {north_in_data:g}, {east_in_data:g}"
        )
        return [Notice(seen, ["Those of this table are used. Check them, above all for a lost minus sign"])]

    def warnings(self, sites: Sequence[str]) -> list[Notice]:
        """Return what is to be said of the sites that the table lacks, and of its rows that match no site."""
        rows = self.rows_of(sites)
        lacking = [site for site, row in zip(sites, rows.tolist(), strict=True) if row < 0]
        unmatched = [self.cells["site"][row] for row in self.unmatched_rows(rows)]
        warnings = []
        if lacking:
            count = f"{len(lacking):,} of the {len(sites):,} sites"
            seen = f"{self.short_name}: it lacks {count}: {_listing(lacking)}"
            advice = "Those keep the names and coordinates that the data give them. Add a row for each"
            warnings.append(Notice(seen, [advice], Level.MILD_WARNING))
        if unmatched:
            count = "1 row matches" if len(unmatched) == 1 else f"{len(unmatched):,} rows match"
            seen = f"{self.short_name}: {count} no site: {_listing(unmatched)}"
            advice = "A row gives a site's label, its code, or a name that only one site has"
            warnings.append(Notice(seen, [advice], Level.MILD_WARNING))
        return warnings
