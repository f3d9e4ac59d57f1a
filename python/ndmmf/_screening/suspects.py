"""All the searches for slips, and the table and the warning that tell of what they find. None needs a fit."""

from __future__ import annotations

import numpy as np

from .._base.table import Array, Floats, Table, texts
from .._fitted.screening import Suspects
from .._read.records import Records
from .alarming import with_high_results_kept
from .baseline import baseline_of
from .batches import far_visits, far_years_and_files, files_far_too_low
from .dates import odd_dates
from .filled import filled_down
from .lengths import odd_lengths
from .moisture import odd_moistures
from .results import odd_results
from .shifted import shifted_by_a_row
from .slips import Slips, sound_after
from .sorting import sorted_alone

_LISTED = "model.suspects() (ndmmf suspects DIR, or suspects.csv)"


def _all_slips(records: Records) -> list[Slips]:
    """Return what every search finds. The later ones take no evidence from the suspects of the earlier."""
    of_other_columns = [*odd_moistures(records), *odd_lengths(records), *odd_dates(records)]
    low_files = files_far_too_low(records)
    baseline = baseline_of(records, sound_after(of_other_columns + low_files, len(records)))
    searched = with_high_results_kept(of_other_columns, records, baseline) + low_files
    for search in (filled_down, far_years_and_files, sorted_alone, shifted_by_a_row):
        searched += search(records, baseline.without(searched))
    searched += odd_results(records, sound_after(searched, len(records)))
    searched += far_visits(records, baseline.without(searched))
    return searched


def _rounded(values: Floats, figures: int) -> Floats:
    return np.array([float(f"{value:.{figures}g}") for value in values.tolist()])


def _columns(records: Records, slips: Slips) -> dict[str, Array]:
    """Return a row for each of the slips, with its values in the file's own unit."""
    count = len(slips.rows)
    scales = {"length": records.per_inch, "concentration": records.per_ppm}
    scale = scales[slips.role][slips.rows] if slips.role in scales else 1.0
    column_names = texts([origin.columns[slips.role] for origin in records.origins])
    return {
        "row": slips.rows,
        "kind": texts([slips.kind] * count),
        "role": texts([slips.role] * count),
        "column": column_names[records.origin[slips.rows]],
        "value": _rounded(slips.values * scale, 10),
        "expected": _rounded(slips.expected * scale, 4),
        "reason": texts(slips.reasons),
        "loosens": np.broadcast_to(slips.loosens, count),
    }


def find_suspects(records: Records) -> Suspects:
    parts = [_columns(records, slips) for slips in _all_slips(records)]
    findings = Table({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    findings = findings[~records.confirmed[findings["row"]]]
    # A record has one row, for the first thing that was found wrong with it.
    rows, firsts = np.unique(findings["row"], return_index=True)
    findings = findings[firsts[np.lexsort((records.line[rows], records.origin[rows]))]]
    rows = findings["row"]
    events = records.event[rows]
    table = Table(
        {
            "kind": findings["kind"],
            "site": records.events.site_names[records.events.sites[events]],
            "year": records.events.shown_years(records.events.years[events]),
            "species": records.species_labels[records.species[rows]],
            "file": records.file_names(rows),
            "line": records.line[rows],
            **{name: findings[name] for name in ("column", "value", "expected", "reason", "loosens")},
        }
    )
    return Suspects(table, rows, findings["role"])


def suspects_warning(suspects: Table, listed_in: str = _LISTED) -> list[str]:
    """Return the one warning about a table of suspects, unless that is empty."""
    if not len(suspects):
        return []
    # The example is the first one that could loosen advice, if any could.
    row = int(np.argmax(suspects["loosens"]))
    example = {name: column[row] for name, column in suspects.items()}
    count = "1 record is suspect" if len(suspects) == 1 else f"{len(suspects):,} records are suspect"
    return [
        f"{count}, of which {np.count_nonzero(suspects['loosens']):,} could loosen advice, as in "
        f"{example['file']}, line {example['line']}, column {example['column']!r}, "
        f"value {example['value']:g} ({example['reason']}). They stay in the fit, and cautious meals gain "
        f"nothing from them. Check them: {listed_in}"
    ]
