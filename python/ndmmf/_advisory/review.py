"""The rules that make a proposal of what the models allow, and set it beside the advice in force."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._advice.meals import never_rising
from .._base.groups import starts_run
from .._base.table import Array, Floats
from .few_classes import merged
from .modelled import Modelled
from .policy import AdvisoryPolicy
from .schedules import Schedules, Spans, Subjects, cut_at_breaks

# Without new fish, advice tightens only if it would with this share of the concentration.
_SHARE_WITHOUT_NEW_FISH = 0.9

FEW_FISH = "too few fish to be laxer than the general advice"
NO_NEW_FISH = "kept, since the site has no new fish"
NEAR_SPELLING = "held to the advice in force under a name that may be another spelling of this one"
NO_DATA = "no data, so the advice in force carries forward"


class Review(NamedTuple):
    """Rows of an advisory, before their labels and evidence. Each field has an item for each span."""

    spans: Spans
    in_force: Floats
    proposed: Floats
    # Each note has the rows that it applies to.
    notes: dict[str, Array]


@dataclass(frozen=True, eq=False)
class Reviewer:
    """What the review of the general advice and that of the sampled waters share."""

    subjects: Subjects
    policy: AdvisoryPolicy
    # The edges of the classes, if the agency gave them. No other length may be a break.
    allowed_breaks: Floats | None
    # All the advice in force, for listed waters and in general.
    in_force: Schedules
    # The advice in force whose names match no data, under the data's names that they may stand for.
    perhaps_in_force: Schedules

    def general(self, modelled: Modelled | None) -> Review:
        """Return the general advice. Without a model of it, that in force is carried."""
        is_general = self.subjects.parts(self.in_force.spans.subject)[0] == 0
        if modelled is None:
            return self._carried(is_general)
        spans = modelled.spans
        meals = self._lower(modelled.schedules.meals, self._strictest_over(self.perhaps_in_force, spans))
        proposal = self._merged(modelled, meals)
        pieces = self._pieces(proposal)
        review = self._joined(pieces, proposal.at(pieces.subject, pieces.high))
        review.notes[NEAR_SPELLING] = _anywhere(spans, meals < modelled.schedules.meals, review.spans)
        return _together(
            review, self._carried(is_general & ~np.isin(self.in_force.spans.subject, spans.subject))
        )

    def sampled(
        self, modelled: Modelled, regional: Modelled | None, general: Review, has_new_fish: Array
    ) -> Review:
        """Return the advice for listed waters. `has_new_fish` has an item for each site."""
        spans = modelled.spans
        allowed = modelled.schedules.meals

        # 1. A doubtful name, or too few fish, set a ceiling on the model's meals.
        of_near_spelling = self._strictest_over(self.perhaps_in_force, spans)
        of_few_fish = self._ceiling_for_few_fish(modelled, regional, general)
        meals = np.fmin(self._lower(allowed, of_near_spelling), of_few_fish)

        # 2. The classes are merged, and then cut wherever the advice in force has a break.
        proposal = self._merged(modelled, meals)
        pieces = self._pieces(proposal)
        proposed = proposal.at(pieces.subject, pieces.high)

        # 3. A site without new fish keeps its advice, unless the model is clearly stricter.
        lenient = np.fmin(modelled.meals_with(_SHARE_WITHOUT_NEW_FISH), of_near_spelling)
        clear_limit = Schedules(spans, np.fmin(lenient, of_few_fish)).least_over(pieces)
        in_force = self._in_force_at(pieces)
        is_kept = ~has_new_fish[self.subjects.parts(pieces.subject)[0]] & ~np.isnan(in_force)
        tightened = _never_rising(pieces, np.where(clear_limit < in_force, proposed, np.inf))
        review = self._joined(pieces, np.where(is_kept, np.fmin(in_force, tightened), proposed))

        review.notes[FEW_FISH] = _anywhere(
            spans, ~(allowed <= of_few_fish) & ~np.isnan(of_few_fish), review.spans
        )
        review.notes[NEAR_SPELLING] = _anywhere(spans, of_near_spelling < allowed, review.spans)
        review.notes[NO_NEW_FISH] = _anywhere(pieces, is_kept & (in_force != proposed), review.spans) & (
            review.in_force == review.proposed
        )

        # 4. What the general advice covers well enough may go unlisted.
        if self.policy.listed == "stricter":
            # A ceiling or a kept figure says nothing against the general advice. Only the model can.
            is_quiet = ~has_new_fish[self.subjects.parts(spans.subject)[0]]
            has_few_fish = modelled.table["records"] < self.policy.min_fish
            unbound = np.where(is_quiet, lenient, np.fmin(allowed, of_near_spelling))
            telling = np.where(is_quiet | has_few_fish, unbound, proposal.at(spans.subject, spans.high))
            review = _rows(review, self._must_be_listed(review.spans, Schedules(spans, telling), general))

        listed = self.in_force.spans.subject
        is_at_site = self.subjects.parts(listed)[0] > 0
        return _together(review, self._carried(is_at_site & ~np.isin(listed, spans.subject)))

    @staticmethod
    def _lower(meals: Floats, ceiling: Floats) -> Floats:
        """Return the meals under a ceiling, which may be NaN. A class without advice stays so."""
        return np.where(ceiling < meals, ceiling, meals)

    def _strictest_over(self, schedules: Schedules, spans: Spans) -> Floats:
        """Return the fewest meals that any row has which could serve a fish within each span."""
        fallbacks = self.subjects.fallbacks(spans.subject)
        return np.asarray(
            np.fmin.reduce([schedules.least_over(spans.for_subjects(one)) for one in fallbacks])
        )

    def _in_general(self, general: Schedules, spans: Spans) -> tuple[Schedules, Spans]:
        """Return the general advice for the spans' species at all lengths, and the spans to ask it for."""
        _, species, population = self.subjects.parts(spans.subject)
        anywhere = self.subjects.number(0, species, population)
        different = np.unique(anywhere)
        return general.completed(different, self.subjects.fallbacks(different)), spans.for_subjects(anywhere)

    def _ceiling_for_few_fish(self, modelled: Modelled, regional: Modelled | None, general: Review) -> Floats:
        """Return the general advice for the classes that have too few fish or no answer, and else NaN."""
        published = Schedules(general.spans, np.fmin(general.in_force, general.proposed))
        complete, anywhere = self._in_general(published, modelled.spans)
        has_few_fish = (modelled.table["records"] < self.policy.min_fish) | np.isnan(modelled.schedules.meals)
        ceiling = np.where(has_few_fish, complete.least_over(anywhere), np.nan)
        if regional is None or len(modelled.advice.models) == 1:
            return ceiling
        # Many fish that are clean of one substance say nothing of another.
        for fitted in modelled.advice.models:
            of_substance = regional.schedules_of(fitted).least_over(anywhere)
            has_few_fish = modelled.records_of(fitted) < self.policy.min_fish
            ceiling = np.where(has_few_fish, np.fmin(ceiling, of_substance), ceiling)
        return ceiling

    def _merged(self, modelled: Modelled, meals: Floats) -> Schedules:
        return merged(
            Schedules(modelled.spans, _never_rising(modelled.spans, meals)),
            self.subjects,
            modelled.lengths_of_species,
            self.policy.size_classes,
            self.allowed_breaks,
        )

    def _pieces(self, proposal: Schedules) -> Spans:
        """Return the proposal's classes, cut at the breaks of whatever is in force for the same fish."""
        proposed = np.unique(proposal.spans.subject)
        sources = [(self.in_force.spans, fallback) for fallback in self.subjects.fallbacks(proposed)]
        return cut_at_breaks(proposed, [(proposal.spans, proposed), *sources])

    def _in_force_at(self, pieces: Spans) -> Floats:
        return self.in_force.first_at(self.subjects.fallbacks(pieces.subject), pieces.high)

    def _joined(self, pieces: Spans, proposed: Floats) -> Review:
        """Return the pieces beside what is in force. Neighbours that agree in both are one row."""
        in_force = self._in_force_at(pieces)
        spans, firsts = pieces.joined(in_force, proposed)
        return Review(spans, in_force[firsts], proposed[firsts], {})

    def _carried(self, is_carried: Array) -> Review:
        spans = self.in_force.spans[is_carried]
        notes = {NO_DATA: np.ones(len(spans), dtype=bool)}
        return Review(spans, self.in_force.meals[is_carried], np.full(len(spans), np.nan), notes)

    def _must_be_listed(self, rows: Spans, needed: Schedules, general: Review) -> Array:
        """Return whether each row's stock is listed already, or needs fewer meals than the general advice."""
        # Either figure of the general advice may yet be decided on, so a stock must be safe under both.
        laxer = Schedules(general.spans, np.fmax(general.in_force, general.proposed))
        complete, anywhere = self._in_general(laxer, needed.spans)
        asked, general_rows = complete.spans.overlaps(anywhere)
        is_stricter = needed.meals[asked] < np.nan_to_num(complete.meals[general_rows], nan=np.inf)
        site, species, _ = self.subjects.parts(
            np.append(needed.spans.subject[asked[is_stricter]], self.in_force.spans.subject)
        )
        listed_stocks = self.subjects.number(site, species, 0)
        site, species, _ = self.subjects.parts(rows.subject)
        is_listed = np.isin(self.subjects.number(site, species, 0), listed_stocks)
        # A fish that went unlisted would get its site's advice for other species, and not the general advice.
        return np.asarray(is_listed | np.isin(self.subjects.number(site, 0, 0), listed_stocks))


def _never_rising(spans: Spans, meals: Floats) -> Floats:
    """Return the meals with no class above a shorter one.

    A class without advice stays so, and holds none down.
    """
    counts = np.diff(np.flatnonzero(starts_run(spans.subject)), append=len(spans))
    held = never_rising(np.where(np.isnan(meals), np.inf, meals), counts)
    return np.where(np.isnan(meals), np.nan, held)


def _anywhere(spans: Spans, applies: Array, rows: Spans) -> Array:
    """Return whether each row shares some lengths with one of the spans to which something applies."""
    asked, _ = spans[applies].overlaps(rows)
    return np.bincount(asked, minlength=len(rows)) > 0


def _rows(review: Review, rows: Array) -> Review:
    notes = {note: applies[rows] for note, applies in review.notes.items()}
    return Review(review.spans[rows], review.in_force[rows], review.proposed[rows], notes)


def _together(first: Review, second: Review) -> Review:
    """Return the rows of two reviews of different subjects, in the order of subject and length."""

    def note_column(review: Review, note: str) -> Array:
        return review.notes.get(note, np.zeros(len(review.spans), dtype=bool))

    spans = Spans(
        np.append(first.spans.subject, second.spans.subject),
        np.append(first.spans.low, second.spans.low),
        np.append(first.spans.high, second.spans.high),
    )
    notes = {
        note: np.append(note_column(first, note), note_column(second, note))
        for note in first.notes | second.notes
    }
    both = Review(
        spans, np.append(first.in_force, second.in_force), np.append(first.proposed, second.proposed), notes
    )
    return _rows(both, np.argsort(spans.subject, kind="stable"))
