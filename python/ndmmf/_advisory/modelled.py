"""What the models allow in their own narrow classes, and the evidence for it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._advice.advice import Advice, advice_from, settled, unit_if_none
from .._advice.classes import USUAL_WIDTHS, in_unit, usual_lengths
from .._advice.meals import checked_bins, cutoffs_of, meals_at, never_rising
from .._advice.request import PROTECTION, SHARE, Request
from .._answers.notes import material_notes
from .._base import arguments
from .._base.errors import collected_warnings
from .._base.groups import starts_run, totals
from .._base.table import Array, Floats, categorical_column, texts
from .._fitted.fitted import Fitted
from .._fitted.options import checked_edges
from .._read.records import Records
from .schedules import Schedules, Spans, Subjects, converted, taken

# These columns of a table of meals are evidence as they stand.
_COPIED_NUMBERS = ("concentration", "records", "shortest_caught", "longest_caught", "last_caught")
_COPIED_TEXTS = ("cause", "not_measured", "note")


def _covering_edges(models: Sequence[Fitted], edges: Floats, unit: str) -> list[float]:
    """Return the edges with more below and above, since the open classes must be judged at all lengths."""
    longest = max(in_unit(usual_lengths(fitted), unit).max() for fitted in models)
    width = USUAL_WIDTHS[unit]
    beyond = np.arange(edges[-1], longest, width) + width
    return list(np.union1d([0], np.concatenate([edges, beyond])).tolist())


def advice_for(models: Sequence[Fitted], request: Request) -> tuple[Advice, Advice | None, Floats | None]:
    """Return the advice for sampled waters, that for the others if it can be had, and any edges given."""
    if request.length_unit is None:
        request = replace(request, length_unit=unit_if_none(models))
    share = SHARE if request.share is None else request.share
    at_sites = replace(request, share=None)
    with collected_warnings():
        options = settled(models, at_sites)
    classes = options.classes
    unit = options.length_unit
    edges = None
    if arguments.is_sequence(classes):
        edges = checked_edges("classes", classes)
        at_sites = replace(at_sites, classes=_covering_edges(models, edges, unit))
        edges = converted(edges, unit, unit)
    sampled = advice_from(models, at_sites)
    if not all(fitted.pooled for fitted in models):
        return sampled, None, edges
    regional = replace(at_sites, share=share, site=None, year=None, protection=PROTECTION)
    return sampled, advice_from(models, regional), edges


class Modelled:
    """A table of meals as schedules, whose first and last classes are open."""

    def __init__(self, advice: Advice, subjects: Subjects) -> None:
        self.advice = advice
        self.subjects = subjects
        self.unit: str = advice.request.length_unit
        subject = subjects.of_rows(advice.table)
        order = np.lexsort((advice.table["length_from"], subject))
        self.table = advice.table[order]
        is_first = starts_run(subject[order])
        low = np.where(is_first, 0, converted(self.table["length_from"], self.unit, self.unit))
        high = np.where(np.roll(is_first, -1), np.inf, np.roll(low, -1))
        self.spans = Spans(subject[order], low, high)
        self._class_counts = np.diff(np.flatnonzero(is_first), append=len(order))

    @cached_property
    def schedules(self) -> Schedules:
        return Schedules(self.spans, self.table["meals_per_month"])

    def _of_substance(self, fitted: Fitted, suffix: str, column_if_alone: str) -> Floats:
        is_alone = len(self.advice.models) == 1
        return np.asarray(self.table[column_if_alone if is_alone else f"{fitted.substance}_{suffix}"])

    def schedules_of(self, fitted: Fitted) -> Schedules:
        """Return the meals that one substance alone allows."""
        return Schedules(self.spans, self._of_substance(fitted, "meals", "meals_per_month"))

    def meals_with(self, share_of_concentration: float) -> Floats:
        """Return the meals that each class would have with only a share of its concentrations."""
        population_of_row = self.subjects.parts(self.spans.subject)[2]
        bins = checked_bins(self.advice.request.bins)
        meals = np.full(len(self.spans), np.nan)
        for fitted, populations in zip(self.advice.models, self.advice.populations, strict=True):
            ppm = share_of_concentration * self._of_substance(fitted, "ppm", "concentration")
            for number, population in enumerate(populations.values()):
                rows = population_of_row == number
                meals[rows] = np.fmin(meals[rows], meals_at(ppm[rows], cutoffs_of(population, bins)))
        return never_rising(meals, self._class_counts)

    def _stocks(self, fitted: Fitted, sites: Array, species: Array) -> Array:
        """Return the subject, for the first population, of some of a model's sites and species."""
        site_numbers = self.subjects.sites.rows_of(fitted.calendar.site_names.tolist())[sites]
        species_numbers = self.subjects.species.rows_of(fitted.species["label"].tolist())[species]
        is_regional = self.advice.request.share is not None
        return self.subjects.number(0 if is_regional else site_numbers, species_numbers, 0)

    def _stock_of(self, spans: Spans) -> Array:
        return np.asarray(spans.subject - self.subjects.parts(spans.subject)[2])

    def records_of(self, fitted: Fitted) -> Array:
        """Return how many records of one substance each class's stock has."""
        cells = fitted.cells
        stock_of_cell = self._stocks(fitted, fitted.calendar.sites[cells.event], cells.species)
        return totals(stock_of_cell, cells.records, self._stock_of(self.spans))

    def _lengths(self, records: Records) -> Floats:
        return converted(in_unit(records.inches, self.unit), self.unit, self.unit)

    @cached_property
    def lengths_of_species(self) -> dict[int, Floats]:
        """The lengths of each species' records at all sites, by the species' number."""
        species = [np.zeros(0, dtype=np.int64)]
        lengths = [np.zeros(0)]
        for fitted in self.advice.models:
            if fitted.records is not None and fitted.has_lengths:
                numbers = self.subjects.species.rows_of(fitted.species["label"].tolist())
                species.append(numbers[fitted.records.species])
                lengths.append(self._lengths(fitted.records))
        all_species = np.concatenate(species)
        order = np.argsort(all_species, kind="stable")
        numbers, starts = np.unique(all_species[order], return_index=True)
        return dict(zip(numbers.tolist(), np.split(np.concatenate(lengths)[order], starts)[1:], strict=True))

    def _measured(self, fitted: Fitted, records: Records, spans: Spans) -> dict[str, Array]:
        """Return what the results of one substance say of each span."""
        stocks = self._stocks(fitted, records.site, records.species)
        lengths = self._lengths(records)
        count = np.zeros(len(spans))
        total = np.zeros(len(spans))
        highest = np.full(len(spans), np.nan)
        for population in range(len(self.subjects.populations.labels)):
            rows = spans.holding(stocks + population, lengths)
            ppm = records.ppm[rows >= 0]
            rows = rows[rows >= 0]
            count += np.bincount(rows, minlength=len(spans))
            total += np.bincount(rows, ppm, len(spans))
            np.fmax.at(highest, rows, ppm)
        with np.errstate(invalid="ignore"):
            mean = total / count
        return {
            "measured_fish": count,
            "measured_mean": mean,
            "measured_max": highest,
            "only_nondetects": totals(stocks, ~records.nondetect, self._stock_of(spans)) == 0,
        }

    def _deciding_classes(self, spans: Spans) -> Array:
        """Return the class with the fewest meals, and then the highest ppm, within each span, or -1."""
        asked, rows = self.spans.overlaps(spans)
        order = np.lexsort((-self.table["concentration"][rows], self.schedules.meals[rows], asked))
        best = order[starts_run(asked[order])]
        deciding = np.full(len(spans), -1)
        deciding[asked[best]] = rows[best]
        return deciding

    def _are_not_fillets(self, spans: Spans) -> Array:
        """Return whether any substance was measured in a material that the meals are not meant for."""
        species = self.subjects.parts(spans.subject)[1]
        are_not_fillets = np.zeros(len(spans), dtype=bool)
        for fitted in self.advice.models:
            in_model = fitted.species_index.rows_of(self.subjects.species.labels.tolist())[species]
            for applies in material_notes(fitted, in_model).values():
                are_not_fillets |= applies & (in_model >= 0)
        return are_not_fillets

    def evidence(self, spans: Spans) -> dict[str, Any]:
        """Return the columns of evidence that come from the models, for spans in their order."""
        deciding = self._deciding_classes(spans)
        blank = np.full(len(spans), np.nan)
        columns: dict[str, Array] = {"model_meals": taken(self.schedules.meals, deciding)}
        for name in _COPIED_NUMBERS:
            columns[name] = taken(self.table[name], deciding) if name in self.table else blank
        for name in _COPIED_TEXTS:
            columns[name] = texts([""] * len(spans))
            if name in self.table:
                column = categorical_column(self.table, name)
                columns[name][deciding >= 0] = column.at(deciding[deciding >= 0])()
        if len(self.advice.models) == 1:
            columns["cause"][deciding >= 0] = self.advice.models[0].substance

        columns |= dict.fromkeys(("measured_fish", "measured_mean", "measured_max"), blank)
        columns["not_fillet"] = self._are_not_fillets(spans) & (deciding >= 0)
        columns["only_nondetects"] = np.zeros(len(spans), dtype=bool)
        for fitted in self.advice.models:
            if fitted.records is not None:
                is_cause = columns["cause"] == fitted.substance
                for name, values in self._measured(fitted, fitted.records, spans).items():
                    columns[name] = np.where(is_cause, values, columns[name])
        return columns
