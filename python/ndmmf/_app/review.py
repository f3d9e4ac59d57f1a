"""The review of an advisory on the page: its rows with their curves, and the decisions on them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._advice.advice import Advice
from .._advice.classes import in_unit
from .._advice.meals import checked_bins, cutoffs_of
from .._advisory.decisions import DecisionError, decided_meals, row_name, with_decisions
from .._advisory.record import CHANGES, SUBJECT_COLUMNS, AdvisoryRecord
from .._advisory.words import spoken_meals
from .._base.errors import OptionError, collected_warnings
from .._base.table import Array, Table, shown, texts
from .._fitted.fitted import Fitted

# The page has boxes for these of the agency's words. The workbook has them all.
WORDS_ON_PAGE = ("agency", "contact", "effective_date")
CHANGED = "changed"
_ROWS_PER_PAGE = 10
_MOST_FISH = 500


class Proposal(NamedTuple):
    record: AdvisoryRecord
    # The table of meals in its narrow classes gives the curves.
    advice: Advice


class Decision(NamedTuple):
    decision: str
    reason: str


def _identities(table: Table) -> list[str]:
    """Return what a decision on each row is about. It holds after a refit only if all that is the same."""
    names = [name for name in (*SUBJECT_COLUMNS, "in_force", "proposed") if name in table]
    return list(map(repr, zip(*(table[name].tolist() for name in names), strict=True)))


def _fish(fitted: Fitted, site: str, species: str, unit: str) -> list[list[float]]:
    """Return the length, the ppm and the flag of a stock's records, or of some from all sites."""
    records = fitted.records
    if records is None:
        return []
    is_wanted = records.species == fitted.species_index.rows_of([species])[0]
    if site:
        is_wanted &= records.site == fitted.site_index.rows_of([site])[0]
    rows = np.flatnonzero(is_wanted)
    rows = rows[:: len(rows) // _MOST_FISH + 1]
    columns = [in_unit(records.inches[rows], unit), records.ppm[rows], records.nondetect[rows]]
    return list(np.column_stack(columns).tolist())


def _curve(advice: Advice, row: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return the chart of a row's stock, for the substance that decided it."""
    substances = [fitted.substance for fitted in advice.models]
    if row["cause"] not in substances:
        return None
    number = substances.index(row["cause"])
    fitted = advice.models[number]
    if not fitted.has_lengths:
        return None
    site = row.get("site", "")
    table = advice.table
    table = table[table["site"] == site]
    table = table[(table["species"] == row["species"]) & (table["population"] == row["population"])]
    ppm = table[f"{fitted.substance}_ppm" if len(substances) > 1 else "concentration"]
    steps = np.column_stack([table["length_from"], table["length_to"], ppm])
    cutoffs = cutoffs_of(advice.populations[number][row["population"]], checked_bins(advice.request.bins))
    return {
        "substance": fitted.substance,
        "unit": row["length_unit"],
        "fish": _fish(fitted, site, row["species"], row["length_unit"]),
        "steps": steps[np.isfinite(steps).all(axis=1)].tolist(),
        "cutoffs": np.column_stack(cutoffs).tolist(),
        "from": row["length_from"],
        "to": None if math.isinf(row["length_to"]) else row["length_to"],
    }


def _evidence(row: Mapping[str, Any]) -> list[str]:
    sentences = []
    if not math.isnan(row["concentration"]):
        sentences.append(
            f"Judged by {shown(row['concentration'])} ppm of {row['cause']}, for which the model alone says: "
            f"{spoken_meals(row['model_meals']).lower()}."
        )
    if row["measured_fish"] > 0:
        sentences.append(
            f"Records of these lengths: {row['measured_fish']:,.0f}, with a mean of "
            f"{shown(row['measured_mean'])} ppm and at most {shown(row['measured_max'])}."
        )
    if not math.isnan(row["last_caught"]):
        news = " The site has new fish." if row["new_fish"] else ""
        sentences.append(f"Last caught in {row['last_caught']:.0f}.{news}")
    if row["earlier_decision"]:
        sentences.append(f"Decided on {row['earlier_decision']}.")
    if row["note"]:
        sentences.append(f"Note: {row['note']}.")
    return sentences


@dataclass(frozen=True)
class Review:
    """What one tab has decided, and which rows it is looking at. It outlasts a refit."""

    decisions: Mapping[str, Decision] = field(default_factory=dict)
    words: Mapping[str, str] = field(default_factory=dict)
    # This is one of the kinds of change, or `CHANGED` for the stricter and the laxer. Empty is any.
    kind: str = CHANGED
    search: str = ""
    page: int = 0

    def _decided_table(self, table: Table) -> Table:
        if not self.decisions:
            return table
        made = [self.decisions.get(identity, Decision("", "")) for identity in _identities(table)]
        decisions = texts([decision for decision, _ in made])
        reasons = texts([reason for _, reason in made])
        with collected_warnings():
            return with_decisions(table, decisions, reasons, ["on the page"] * len(table))

    def applied_to(self, record: AdvisoryRecord) -> AdvisoryRecord:
        return replace(
            record,
            rows=self._decided_table(record.rows),
            general=self._decided_table(record.general),
            words={**record.words, **self.words},
        )

    def with_decision(self, record: AdvisoryRecord, identity: str, made: Decision) -> Review:
        """Return the review with one more decision, which must be able to stand."""
        for table in (record.rows, record.general):
            identities = _identities(table)
            if identity in identities:
                row = identities.index(identity)
                try:
                    decided_meals(table["in_force"][row], table["proposed"][row], *made)
                except DecisionError as error:
                    raise OptionError(f"{row_name(table, row)}: {error}") from None
                return replace(self, decisions={**self.decisions, identity: made})
        raise OptionError("that row is no longer in the advisory. Reload the page")

    def with_word(self, name: str, text: str) -> Review:
        if name not in WORDS_ON_PAGE:
            raise OptionError(f"the page has no box for {name!r}")
        return replace(self, words={**self.words, name: text.strip()})

    def _rows_in_view(self, table: Table) -> Array:
        kinds = {CHANGED: ("stricter", "laxer"), "": CHANGES}.get(self.kind, (self.kind,))
        rows = np.flatnonzero(np.isin(table["change"], kinds))
        words = self.search.casefold().split()
        if not words:
            return rows
        sites = table["site"][rows] if "site" in table else "general advice"
        names = (sites + " " + table["species"][rows] + " " + table["population"][rows]).tolist()
        is_wanted = [all(word in name.casefold() for word in words) for name in names]
        return np.asarray(rows[np.array(is_wanted, dtype=bool)])

    def _row_shown(self, advice: Advice, table: Table, number: int) -> dict[str, Any]:
        alone = self._decided_table(table[number])
        row = {name: values[0] for name, values in alone.to_dict().items()}
        return {
            "identity": _identities(alone)[0],
            "name": row_name(alone, 0),
            **{name: row[name] for name in ("change", "decision", "reason")},
            **{name: spoken_meals(row[name]) for name in ("in_force", "proposed", "published")},
            "evidence": _evidence(row),
            "curve": _curve(advice, row),
        }

    def shown(self, proposal: Proposal) -> dict[str, Any]:
        """Return one page of the rows in view.

        The general advice comes first, since it bears on all waters.
        """
        record = proposal.record
        tables = (record.general, record.rows)
        in_view = [(table, row) for table in tables for row in self._rows_in_view(table).tolist()]
        pages = max(1, math.ceil(len(in_view) / _ROWS_PER_PAGE))
        page = min(max(self.page, 0), pages - 1)
        on_page = in_view[page * _ROWS_PER_PAGE : (page + 1) * _ROWS_PER_PAGE]
        return {
            "counts": {
                kind: sum(int((table["change"] == kind).sum()) for table in tables) for kind in CHANGES
            },
            "kind": self.kind,
            "search": self.search,
            "page": page,
            "pages": pages,
            "rows": [self._row_shown(proposal.advice, table, row) for table, row in on_page],
            "words": {name: self.words.get(name, record.words.get(name, "")) for name in WORDS_ON_PAGE},
        }
