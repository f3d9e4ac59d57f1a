"""Making the table of records from a reading, while its input is still as it was read."""

from __future__ import annotations

import numpy as np

from .._base.arguments import PER_STANDARD
from .._base.table import Array, Floats
from .judgement import Judgement
from .knowledge.units import GRAMS
from .reading import Reading
from .records import REPORTED_ROLES, Origin, Records
from .wording import reasons


def _constant(value: float, reading: Reading) -> Floats:
    """Return a column that has one value throughout, and so takes no memory."""
    return np.broadcast_to(value, reading.records)


def _as_written(reading: Reading, role: str) -> Floats:
    """Return the number that each record's row has in the column of a role, or NaN."""
    return reading.originals.numbers(role, reading.data.kept["source"], reading.data.kept["line"])


def _grams(reading: Reading) -> Floats:
    judgements = reading.originals.judgements
    if not any(judgement.columns("mass") for judgement in judgements):
        return _constant(np.nan, reading)
    grams_per_unit = np.array([GRAMS.get(judgement.mass_unit or "", 1.0) for judgement in judgements])
    return np.asarray(_as_written(reading, "mass") * grams_per_unit[reading.data.kept["source"]])


def _moisture(reading: Reading) -> Floats:
    converts = np.array([report["converts"] for report in reading.reports])
    if not converts.any():
        return _constant(np.nan, reading)
    return np.where(converts[reading.data.kept["source"]], _as_written(reading, "moisture"), np.nan)


def _usual_scale(reading: Reading, judgement: Judgement, role: str) -> float:
    measure = judgement.result if role == "concentration" else next(iter(judgement.lengths), None)
    if measure is None:
        return PER_STANDARD[reading.reports[0]["length_unit"] or "in"]
    return measure.per_standard


def _scales(reading: Reading, role: str, values: Floats) -> Floats:
    """Return how many of the file's own units make an inch or a ppm, for each record."""
    judgements = reading.originals.judgements
    usual = np.array([_usual_scale(reading, judgement, role) for judgement in judgements])[
        reading.data.kept["source"]
    ]
    if all(judgement.is_usgs for judgement in judgements):
        return np.asarray(usual)
    # A row may have a unit of its own, or be in dry weight. The cell itself tells by how much that differs.
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = _as_written(reading, role) / values
    return np.where((ratios > 0) & (ratios < np.inf), ratios, usual)


def _confirmed(reading: Reading) -> Array:
    confirmed = np.zeros(reading.records, dtype=bool)
    confirmed[reading.corrected.confirmed] = True
    return confirmed


def _origins(reading: Reading) -> tuple[Origin, ...]:
    names = {role: reading.originals.names(role) for role in REPORTED_ROLES}
    return tuple(
        Origin(
            name=judgement.table.name,
            columns={role: names[role][number] for role in REPORTED_ROLES},
            has_solids=judgement.bases.has_solids,
            is_of_mercury_in_fish=not (reading.analyte or reading.reports[number]["material"]),
        )
        for number, judgement in enumerate(reading.originals.judgements)
    )


def gathered_records(reading: Reading) -> Records:
    """Return the records of a reading that has kept them all."""
    kept = reading.data.kept
    lost_origins, lost_lines = reading.account.lost()
    with reasons.worded_errors():
        return Records(
            species_labels=reading.data.species_labels,
            events=reading.data.events,
            origins=_origins(reading),
            species=kept["species"],
            event=kept["event"],
            inches=kept["inches"],
            ppm=kept["ppm"],
            nondetect=kept["nondetect"],
            weight=kept["weight"],
            grams=_grams(reading),
            moisture=_moisture(reading),
            per_inch=_scales(reading, "length", kept["inches"]),
            per_ppm=_scales(reading, "concentration", kept["ppm"]),
            origin=kept["source"],
            line=kept["line"],
            confirmed=_confirmed(reading),
            ids=reading.data.kept_ids,
            lost_sites=reading.originals.labels(["event", "site"], lost_origins, lost_lines),
            lost_species=reading.originals.labels(["species", "cut"], lost_origins, lost_lines),
        )
