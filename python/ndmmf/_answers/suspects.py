"""Records that look like slips. Nothing here needs a fit."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import PER_STANDARD
from .._base.table import Array, Floats, Table, texts
from .._read.knowledge.units import GRAMS
from .._read.reading import Reading

_LISTED = "model.suspects() (ndmmf suspects DIR, or suspects.csv)"
RESULT_KINDS = ("result", "visit", "site")
# No fish was analysed before the first of these. The others are what programs write for no date.
_FIRST_YEAR, _PLACEHOLDER_YEARS = 1950, (1950, 1960, 1970)
# Times a species' upper quartile, and a share of its lower one. Young fish are far smaller than the rest.
_LONGEST, _SHORTEST, _LEAST_FOR_QUARTILES = 3.0, 0.2, 4
_LONGEST_FISH = 200.0
# A length is at odds with the mass if that points to one so many times longer or shorter.
_AT_ODDS = 1.8
# In a catch, pairs whose longer fish is the heavier outnumber the reverse by far more than this share.
# It takes so many pairs to show that a column is something else.
_LEAST_AGREEMENT, _LEAST_PAIRS = 0.2, 50
# Beyond these factors a result or a long fish is not unlikely but impossible.
_GROSS_RESULT, _GROSS_LENGTH = 100, 3
# The least and the most percent water that are believed, and the usual.
_WATER = (45.0, 92.0, 78.0)
# The share of a visit's or a site's records that makes the slip theirs.
_NEARLY_ALL = 0.8
# What a factor of about so much suggests. Results, then lengths.
_LOW_RESULTS = {1000.0: "ppm among ppb", 100: "a decimal point", 10: "a decimal point"}
_HIGH_RESULTS = {1000: "ppb among ppm", 100: "a decimal point", 10: "a decimal point", 4.5: "dry weight"}
_LONG = {25.4: "mm among inches", 10: "mm among cm, or a digit too many", 2.54: "cm among inches"}
_SHORT = {25.4: "inches among mm", 10: "cm among mm, or a digit lost", 2.54: "inches among cm"}


class _Found(NamedTuple):
    kind: str | Array
    role: str
    rows: Array
    # In ppm or inches, or else as the file has them.
    values: Floats
    expected: Floats
    reasons: list[str]
    loosens: Array | bool
    # Whether it cannot be true.
    is_gross: Array | bool = True


def _times(
    ratio: float, words: tuple[str, str], slips: tuple[dict[float, str], dict[float, str]], near: float
) -> str:
    """`words` and `slips` are for a value that is too small, and for one that is too large."""
    is_large, factor = ratio > 1, max(ratio, 1 / max(ratio, 1e-300))
    known = min(slips[is_large], key=lambda known: abs(np.log(factor / known)))
    hint = f": {slips[is_large][known]}?" * bool(abs(np.log(factor / known)) < np.log(near))
    return f"{float(f'{factor:.2g}'):,g} times {words[is_large]}{hint}"


def _dates(years: Array, events: Array) -> _Found:
    sampled, visits = np.unique(years, return_counts=True)
    now, gaps = datetime.date.today().year, np.diff(sampled, prepend=0, append=9999)
    is_early = (sampled < _FIRST_YEAR) | (np.isin(sampled, _PLACEHOLDER_YEARS) & (gaps[1:] >= 10))
    # A program that runs on from the past, year by year and at its usual size, is a simulation.
    is_late = np.logical_or.accumulate((sampled > now) & ((gaps[:-1] > 1) | (2 * visits < np.median(visits))))
    rows = np.flatnonzero(np.isin(years, sampled[is_early | is_late])[events])
    others, found = years[np.isin(years, sampled[~(is_early | is_late)])], years[events[rows]]
    reasons = [
        "in the future: a digit mistyped?" if year > now else "a placeholder for no date?" for year in found
    ]
    return _Found(
        "date",
        "date",
        rows,
        found,
        np.full(len(rows), np.median(others) // 1 if len(others) else np.nan),
        reasons,
        True,
    )


def _moistures(reading: Reading) -> _Found:
    kept, drafts = reading.kept, reading.originals.drafts
    given = reading.originals.numbers("moisture", kept["source"], kept["line"])
    known = np.flatnonzero(~np.isnan(given))
    given, sources = given[known], kept["source"][known]
    is_solids = np.array([draft.has_solids for draft in drafts])[sources]
    water, (least, most, usual) = np.where(is_solids, 100 - given, given), _WATER
    is_used = np.array([report["converts"] for report in reading.reports])[sources]
    rows = np.flatnonzero(is_used & ((water > most) | (water < least)))
    reasons = [
        f"no fish is {percent:g}% water: "
        + ("a placeholder?" if percent > most else "solids, or a fraction?")
        for percent in water[rows].tolist()
    ]
    return _Found(
        "moisture",
        "moisture",
        known[rows],
        given[rows],
        np.where(is_solids[rows], 100 - usual, usual),
        reasons,
        water[rows] > most,
    )


def _quartiles(values: Floats, groups: Array) -> tuple[Floats, Array]:
    """For each value, the three quartiles of its group, rounded inwards, and how many that has."""
    span, counts = 2 * np.abs(values).max(initial=0) + 1, np.bincount(groups)
    ordered, ends = np.sort(groups * span + values), np.cumsum(counts)
    places = [ends - counts + (counts + 2) // 4, ends - counts + counts // 2, ends - 1 - (counts + 2) // 4]
    return (ordered.take(places, mode="clip") - np.arange(len(counts)) * span).take(
        groups, axis=1
    ), counts.take(groups)


def _length_found(kind: str, rows: Array, inches: Floats, expected: Floats, than: str) -> _Found:
    ratios, words = inches[rows] / expected, (f"shorter than {than}", f"longer than {than}")
    reasons = [_times(ratio, words, (_SHORT, _LONG), 1.7) for ratio in ratios.tolist()]
    return _Found(kind, "length", rows, inches[rows], expected, reasons, ratios > 1, ratios > _GROSS_LENGTH)


def _weighed(kept: Mapping[str, Array], masses: Floats) -> Array:
    """The single fish with a mass. A file's "weight" that does not grow with length is something else."""
    # A composite's mass may be its total.
    rows = np.flatnonzero((masses > 0) & (masses < np.inf) & (kept["weight"] == 1))
    cells, sources = kept["event"][rows].astype(np.int64) << 32 | kept["species"][rows], kept["source"][rows]
    order = np.argsort(cells, kind="stable")
    longer, heavier = (np.sign(np.diff(each[rows[order]])) for each in (kept["inches"], masses))
    longer *= (np.diff(cells[order]) == 0) & (np.diff(sources[order]) == 0)
    agreement, pairs = (
        np.bincount(sources[order][1:], each, sources.max(initial=0) + 1)
        for each in (longer * heavier, longer != 0)
    )
    return rows[((pairs < _LEAST_PAIRS) | (agreement > _LEAST_AGREEMENT * pairs))[sources]]


def _lengths(reading: Reading) -> Iterator[_Found]:
    kept = reading.kept
    inches, species, x = kept["inches"], kept["species"], np.log(kept["inches"])
    grams = np.array([GRAMS.get(draft.mass_unit or "", 1.0) for draft in reading.originals.drafts])
    masses = reading.originals.numbers("mass", kept["source"], kept["line"]) * grams[kept["source"]]
    weighed, is_confirmed = _weighed(kept, masses), np.zeros(len(x), dtype=bool)
    if len(weighed):
        slimness = x[weighed] - np.log(masses[weighed]) / 3
        kinds = np.unique(
            species[weighed].astype(np.int64) << 32 | kept["source"][weighed], return_inverse=True
        )[1]
        (_, usual, _), counts = _quartiles(slimness, kinds)
        excess = np.where(counts < _LEAST_FOR_QUARTILES, np.nan, slimness - usual)
        is_odd, is_confirmed[weighed] = np.abs(excess) > np.log(_AT_ODDS), np.abs(excess) <= np.log(_AT_ODDS)
        rows = weighed[is_odd]
        yield _length_found(
            "length and mass", rows, inches, np.exp(x[rows] - excess[is_odd]), "its mass suggests"
        )
    (low, middle, high), counts = _quartiles(x, species)
    is_odd = (counts >= _LEAST_FOR_QUARTILES) & (
        (x > high + np.log(_LONGEST)) | (x < low + np.log(_SHORTEST))
    )
    rows = np.flatnonzero((is_odd | (inches > _LONGEST_FISH)) & ~is_confirmed)
    yield _length_found(
        "length",
        rows,
        inches,
        np.minimum(np.exp(middle[rows]), _LONGEST_FISH / 5),
        "is usual for the species/cut",
    )


def _results(reading: Reading, sites: Array, is_sound: Array) -> Iterator[_Found]:
    kept = reading.kept
    ppm, events, is_detect = kept["ppm"], kept["event"], ~kept["nondetect"]
    x = np.log(kept["inches"]) if kept["inches"].any() else kept["inches"]
    is_far, expected = _core.far_results(kept | {"x": x, "counts": is_sound & is_detect & (ppm > 0)}, sites)
    is_far &= is_sound
    rows = np.flatnonzero(ppm <= 0)
    yield _Found(
        "zero",
        "concentration",
        rows,
        ppm[rows],
        expected[rows],
        ["zero: a non-detect without its limit?"] * len(rows),
        True,
    )

    def is_whole(groups: Array) -> Array:
        far, every = np.bincount(groups, is_far), np.bincount(groups, is_far | is_detect)
        return np.asarray((far > 1) & (far >= _NEARLY_ALL * every))

    rows = np.flatnonzero(is_far)
    of_visit, of_site = (
        is_whole(events)[events[rows]],
        (is_whole(sites[events]) & (np.bincount(sites) > 1))[sites[events[rows]]],
    )
    extents = np.where(of_site, 2, of_visit)
    said = texts(["", "like the rest of the visit, ", "like the rest of the site, "])[extents]
    ratios = ppm[rows] / np.maximum(expected[rows], 1e-300)
    reasons = [
        start + _times(ratio, ("lower", "higher"), (_LOW_RESULTS, _HIGH_RESULTS), 4)
        for start, ratio in zip(said, ratios.tolist(), strict=True)
    ]
    yield _Found(
        texts(RESULT_KINDS)[extents],
        "concentration",
        rows,
        ppm[rows],
        expected[rows],
        reasons,
        ratios < 1,
        (ratios > _GROSS_RESULT) | (ratios < 1 / _GROSS_RESULT),
    )


def _per_standard(reading: Reading, found: _Found) -> Floats:
    """How many of the file's own unit make an inch or a ppm, for each of these records."""
    if found.role not in ("length", "concentration") or not len(found.rows):
        return np.ones(len(found.rows))
    sources, lines = (reading.kept[name][found.rows] for name in ("source", "line"))
    units = []
    for draft in reading.originals.drafts:
        measure = draft.result if found.role == "concentration" else next(iter(draft.lengths), None)
        units.append(
            measure.per_standard if measure else PER_STANDARD[reading.reports[0]["length_unit"] or "in"]
        )
    if all(draft.is_usgs for draft in reading.originals.drafts):
        return np.array(units)[sources]
    with np.errstate(divide="ignore", invalid="ignore"):
        own = reading.originals.numbers(found.role, sources, lines) / found.values
    return np.where((own > 0) & (own < np.inf), own, np.array(units)[sources])


def find_suspects(reading: Reading) -> tuple[Table, Array, Array]:
    """A row for each, in the order of the input; which kept record that is; and whether it is gross."""
    kept, labels = reading.kept, reading.event_labels
    undated = labels, np.arange(len(labels), dtype=np.uint32), np.full(len(labels), np.nan)
    names, sites, years = reading.calendar if reading.is_dated else undated
    findings = [_moistures(reading), *(_lengths(reading) if kept["inches"].any() else ())]
    findings += [_dates(years, kept["event"])] if reading.is_dated else []
    is_sound = np.ones(reading.records, dtype=bool)
    is_sound[np.concatenate([found.rows for found in findings])] = False
    findings += _results(reading, sites, is_sound)
    parts = []
    for found in findings:
        size, scale = len(found.rows), _per_standard(reading, found)
        columns = {
            "kind": np.broadcast_to(np.asarray(found.kind, dtype=object), size),
            "column": reading.originals.names(found.role)[kept["source"][found.rows]],
            "value": np.array([float(f"{value:.10g}") for value in (found.values * scale).tolist()]),
            "expected": np.array([float(f"{value:.4g}") for value in (found.expected * scale).tolist()]),
            "reason": texts(found.reasons),
            "loosens": np.broadcast_to(found.loosens, size),
        }
        parts.append(columns | {"row": found.rows, "is_gross": np.broadcast_to(found.is_gross, size)})
    # A record has one row, for the first thing found.
    rows, first = np.unique(np.concatenate([part["row"] for part in parts]), return_index=True)
    order = np.lexsort((kept["line"][rows], kept["source"][rows]))
    rows, said = (
        rows[order],
        {name: np.concatenate([part[name] for part in parts])[first[order]] for name in parts[0]},
    )
    columns = {
        "kind": said["kind"],
        "site": names[sites[kept["event"][rows]]],
        "year": years[kept["event"][rows]],
        "species": reading.species_labels[kept["species"][rows]],
        "file": reading.file_names(kept["source"][rows]),
        "line": kept["line"][rows],
    }
    columns |= {name: said[name] for name in ("column", "value", "expected", "reason", "loosens")}
    return Table(columns), rows, said["is_gross"]


def suspects_warning(suspects: Table, listed_in: str = _LISTED) -> list[str]:
    if not len(suspects):
        return []
    loosening = np.count_nonzero(suspects["loosens"])
    worst = suspects[int(np.argmax(suspects["loosens"]))].to_dict()
    (file,), (line,), (column,), (value,), (reason,) = (
        worst[name] for name in ("file", "line", "column", "value", "reason")
    )
    count = "1 record is suspect" if len(suspects) == 1 else f"{len(suspects):,} records are suspect"
    return [
        f"{count}, of which {loosening:,} could loosen advice, as in {file}, line {line}, column {column!r}, "
        f"value {value:g} ({reason}). They stay in the fit, and cautious meals gain nothing from them. "
        f"Check them: {listed_in}"
    ]
