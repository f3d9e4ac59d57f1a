"""An advisory's published advice, as the public page lists it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._advisory.lookup import published_classes
from .._advisory.record import OTHER_SPECIES, AdvisoryRecord
from .._advisory.schedules import Spans, Subjects, cut_at_breaks, schedules_in
from .._advisory.words import filled, public_name
from .._base.table import Array, Floats, Table, numbered
from .._fitted.fit import FEW_RECORDS
from .advice_listing import species_name
from .lookup import FOLLOWS_GENERAL, LengthClasses, Listing, Tested, Waters


@dataclass(frozen=True, eq=False)
class _Rows:
    """Some rows of an advisory, in the order of their spans, and the stocks that they are about."""

    table: Table
    spans: Spans
    # A stock is known by the subject of its first population.
    stocks: Array
    stock_of_row: Array


def _in_order(table: Table, subjects: Subjects) -> _Rows:
    subject = subjects.of_rows(table)
    order = np.lexsort((table["length_from"], subject))
    spans = Spans(subject, table["length_from"], table["length_to"])[order]
    site, species, _ = subjects.parts(spans.subject)
    stocks, stock_of_row = np.unique(subjects.number(site, species, 0), return_inverse=True)
    return _Rows(table[order], spans, stocks, stock_of_row)


def _causes(record: AdvisoryRecord, rows: _Rows, pieces: Spans, population: int) -> Array:
    """Return the substance behind the meals of each piece, where one of several has decided them."""
    table = rows.table
    is_decided = (table["published"] == table["model_meals"]) & np.isfinite(table["published"])
    causes = np.where(is_decided & (len(record.substances) > 1), table["cause"], "")
    holding = rows.spans.holding(pieces.subject + population, pieces.high)
    return np.asarray(np.append(causes, "")[holding])


def _classes(
    record: AdvisoryRecord, rows: _Rows, published: Table, subjects: Subjects, words: Mapping[str, str]
) -> LengthClasses:
    """Return the stocks' classes, cut wherever the advice for any population changes."""
    schedules = schedules_in([published], "published", subjects)
    populations = range(len(record.populations))
    pieces = cut_at_breaks(rows.stocks, [(schedules.spans, rows.stocks + number) for number in populations])
    meals = np.column_stack([schedules.at(pieces.subject + number, pieces.high) for number in populations])
    causes = np.column_stack([_causes(record, rows, pieces, number) for number in populations])
    cause_labels, cause_numbers = numbered(causes.ravel().tolist())
    return LengthClasses(
        stock=np.searchsorted(rows.stocks, pieces.subject),
        low=pieces.low,
        high=pieces.high,
        meals=meals,
        causes=cause_numbers.reshape(causes.shape),
        cause_names=[label and public_name(label, words) for label in cause_labels],
    )


def _tested(rows: _Rows) -> Tested:
    """Return what was tested. With several substances a stock's rows may differ, and the lowest is shown."""

    def over_stock(reduction: np.ufunc, name: str) -> Floats:
        values = np.full(len(rows.stocks), np.nan)
        reduction.at(values, rows.stock_of_row, rows.table[name])
        return values

    return Tested(
        records=over_stock(np.fmin, "records"),
        last_year=over_stock(np.fmin, "last_caught"),
        shortest=over_stock(np.fmin, "shortest_caught"),
        longest=over_stock(np.fmin, "longest_caught"),
    )


def _notes(record: AdvisoryRecord, rows: _Rows, tested: Tested, words: Mapping[str, str]) -> list[list[str]]:
    """Return what the public must know of each stock."""
    notes: list[list[str]] = [[] for _ in rows.stocks]

    def add(stocks: Array, sentence: str) -> None:
        for stock in np.unique(stocks).tolist():
            notes[stock].append(sentence)

    table = rows.table
    for substance in record.substances:
        name = public_name(substance, words)
        is_unmeasured = [substance in names.split("; ") for names in table["not_measured"].tolist()]
        add(
            rows.stock_of_row[np.array(is_unmeasured, dtype=bool)],
            filled(words["not_measured"], substance=name),
        )
        is_cause = (table["cause"] == substance) | (len(record.substances) == 1)
        add(
            rows.stock_of_row[is_cause & table["only_nondetects"]],
            filled(words["nondetects"], substance=name),
        )
    add(rows.stock_of_row[table["not_fillet"]], words["not_fillet"])
    has_one_class = np.isinf(table["length_to"]) & (table["length_from"] == 0)
    is_unsized = has_one_class & (table["records"] > 0) & np.isnan(table["longest_caught"])
    add(rows.stock_of_row[is_unsized], words["no_lengths"])
    add(np.flatnonzero((tested.records > 0) & (tested.records < FEW_RECORDS)), words["few_fish"])
    is_carried = (table["change"] == "carried") & ~(tested.records[rows.stock_of_row] > 0)
    add(rows.stock_of_row[is_carried], words["carried"])
    return notes


def shown_species(label: str, words: Mapping[str, str]) -> str:
    if label == OTHER_SPECIES:
        return words["other_species"]
    return species_name(public_name(label, words), words["any_fish"])


def _listing(
    record: AdvisoryRecord, rows: _Rows, published: Table, subjects: Subjects, words: Mapping[str, str]
) -> Listing:
    site, species, _ = subjects.parts(rows.stocks)
    labels, species_numbers = numbered(subjects.species.labels[species].tolist())
    tested = _tested(rows)
    note_sets, note_set = numbered(map(tuple, _notes(record, rows, tested, words)))
    return Listing(
        # The first site of the subjects is that of the general advice.
        site=site - 1,
        species=species_numbers,
        species_names=[shown_species(label, words) for label in labels],
        classes=_classes(record, rows, published, subjects, words),
        tested=tested,
        note_set=note_set,
        note_sets=note_sets,
        other_species=labels.index(OTHER_SPECIES) if OTHER_SPECIES in labels else -1,
    )


@dataclass(frozen=True, eq=False)
class Published:
    at_sites: Listing
    general: Listing | None
    waters: Waters
    # This is the table of `published_classes`, with each row's number among the `waters` and among the stocks
    # of its listing. General advice comes last, and has the water -1.
    classes: Table


def _with_pointers(record: AdvisoryRecord, classes: Table) -> Table:
    """Return the classes, with a mark where a water's other species have only the general advice."""
    is_of_other_species = (classes["site"] != "") & (classes["species"] == OTHER_SPECIES)
    follows = is_of_other_species & np.isnan(classes["published"]) & (len(record.general) > 0)
    return Table({**classes, "published": np.where(follows, FOLLOWS_GENERAL, classes["published"])})


def published_advice(record: AdvisoryRecord, words: Mapping[str, str]) -> Published:
    subjects = Subjects(
        [*record.waters["site"].tolist(), *record.rows["site"].tolist()],
        [*record.rows["species"].tolist(), *record.general["species"].tolist()],
        record.populations["population"].tolist(),
    )
    published = _with_pointers(record, published_classes(record))
    # A water that has advice is shown even if the table of waters lacks it.
    names = subjects.sites.labels[1:].copy()
    figures = np.full((len(names), 3), np.nan)
    known = subjects.sites.rows_of(record.waters["site"].tolist()) - 1
    names[known] = record.waters["name"]
    figures[known] = np.column_stack(
        [record.waters[name] for name in ("last_tested", "latitude", "longitude")]
    )
    at_sites = _in_order(record.rows, subjects)
    general = _in_order(record.general, subjects)
    site, species, _ = subjects.parts(subjects.of_rows(published))
    stocks = subjects.number(site, species, 0)
    stock = np.where(
        site > 0, np.searchsorted(at_sites.stocks, stocks), np.searchsorted(general.stocks, stocks)
    )
    return Published(
        at_sites=_listing(record, at_sites, published, subjects, words),
        general=_listing(record, general, published, subjects, words) if len(record.general) else None,
        waters=Waters(names.tolist(), last_tested=figures[:, 0], places=figures[:, 1:]),
        classes=Table({**published, "water": site - 1, "stock": stock})[np.argsort(site == 0, kind="stable")],
    )
