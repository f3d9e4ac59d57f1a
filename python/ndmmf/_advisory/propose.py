"""From models and the advice in force to an advisory that awaits its decisions."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._advice.advice import Advice
from .._advice.limits import populations_of
from .._advice.meals import limit_in_words
from .._advice.request import Request
from .._answers.notes import joined
from .._base import progress
from .._base.errors import FitError, collected_warnings, warn
from .._base.notices import Notice, Setting, remedy
from .._base.table import Array, Table, numbered, texts
from .._fitted.fitted import Fitted
from .._fitted.labels import key
from .._fitted.populations import CONCENTRATIONS
from .current import Current, Translation, in_force, perhaps_in_force, read_current
from .decisions import changes, listing
from .history import earlier_decisions, inputs_table, latest_decisions
from .limits import limits_as_text
from .meanings import Meanings
from .modelled import Modelled, advice_for
from .names import matched_sites, matched_species
from .policy import AdvisoryPolicy
from .record import CHANGES, OTHER_SPECIES, AdvisoryRecord, blank_evidence
from .review import Review, Reviewer
from .schedules import ANY_SITE, Subjects
from .waters import carried_forward, earlier_rows, waters_in_data, with_new_fish


def _translation(models: Sequence[Fitted], current: Current) -> Translation:
    public_names: dict[str, str] = {}
    for fitted in reversed(models):
        public_names |= zip(fitted.calendar.site_names.tolist(), fitted.public_names.tolist(), strict=True)
    labels = [label for fitted in models for label in fitted.species["label"].tolist()]
    sites = dict.fromkeys(entry.site for entry in current.entries if entry.site != ANY_SITE)
    species = dict.fromkeys(entry.species for entry in current.entries if entry.species != OTHER_SPECIES)
    known = current.record.waters["site"].tolist() if current.record else []
    return Translation(
        matched_sites(list(sites), public_names, known), matched_species(list(species), labels)
    )


def _subjects(models: Sequence[Fitted], translation: Translation, populations: Sequence[str]) -> Subjects:
    """Return the numbering of all the names, in the order of the alphabet. The data's spellings win."""
    sites = [label for fitted in models for label in fitted.calendar.site_names.tolist()]
    species = [label for fitted in models for label in fitted.species["label"].tolist()]
    sites += [name for names in translation.sites.names.values() for name in names]
    species += [name for names in translation.species.names.values() for name in names]
    return Subjects(sorted(sites, key=key), sorted(species, key=key), populations)


def _warn_of_unmatched(unmatched: Table) -> None:
    lines = []
    # Names with a near spelling are the likeliest slips, so they come first.
    for row in np.argsort(unmatched["near_spellings"] == "", kind="stable").tolist():
        spellings = unmatched["near_spellings"][row]
        near = f" (near: {spellings})" if spellings else ""
        lines.append(f"the {unmatched['kind'][row]} {unmatched['name'][row]!r}{near}")
    if lines:
        seen = (
            "these names in the advice in force match no data, so their advice carries "
            f"forward:{listing(lines)}"
        )
        setting = Setting("meanings", {"NAME": "NAME IN THE DATA"}, is_example=True)
        warn(Notice(seen, ["If one is another spelling, say so with ", setting]))


def _waters(
    advice: Advice, subjects: Subjects, current: Current, translation: Translation, policy: AdvisoryPolicy
) -> tuple[Table, Array]:
    """Return a row for each of the subjects' sites, and whether each has new fish."""
    waters = waters_in_data(advice.models, subjects)
    is_reviewed = np.zeros(len(waters), dtype=bool)
    if advice.request.species is None:
        is_reviewed[subjects.parts(subjects.of_rows(advice.table))[0]] = True
    earlier = current.record.waters if current.record else waters[:0]
    rows = earlier_rows(earlier, translation.sites, subjects)
    has_new_fish = with_new_fish(waters, earlier, rows)
    if current.record is None and policy.reviewed_through is not None:
        has_new_fish = ~(waters["last_tested"] <= policy.reviewed_through)
    has_given_name = np.zeros(len(waters), dtype=bool)
    for fitted in advice.models:
        given = fitted.calendar.site_names[fitted.atlas.rows_in_waters >= 0]
        has_given_name[subjects.sites.rows_of(given.tolist())] = True
    return carried_forward(waters, earlier, rows, is_reviewed, has_given_name), has_new_fish & ~np.isnan(
        waters["records"]
    )


@dataclass(frozen=True, eq=False)
class _Tabulation:
    """What the table of listed waters and that of the general advice share."""

    subjects: Subjects
    unit: str
    translation: Translation
    earlier: Table
    has_new_fish: Array

    def _evidence(self, review: Review, modelled: Modelled | None) -> dict[str, Array]:
        spans = review.spans
        columns = blank_evidence(len(spans))
        if modelled is not None:
            columns |= modelled.evidence(spans)
        columns["new_fish"] = self.has_new_fish[self.subjects.parts(spans.subject)[0]]
        columns["earlier_decision"] = latest_decisions(
            self.earlier, self.translation, self.subjects, spans, self.unit
        )
        pairs, rows = numbered(
            zip(joined(review.notes, len(spans))().tolist(), columns["note"].tolist(), strict=True)
        )
        columns["note"] = texts(["; ".join(filter(None, pair)) for pair in pairs])[rows]
        return columns

    def table(self, review: Review, modelled: Modelled | None) -> Table:
        """Return the rows in the order of review."""
        count = len(review.spans)
        site, species, population = self.subjects.parts(review.spans.subject)
        change = changes(review.in_force, review.proposed)
        columns = {
            "site": self.subjects.sites.labels[site],
            "species": self.subjects.species.labels[species],
            "population": self.subjects.populations.labels[population],
            "length_from": review.spans.low,
            "length_to": review.spans.high,
            "length_unit": texts([self.unit] * count),
            "in_force": review.in_force,
            "proposed": review.proposed,
            "change": change,
            "decision": texts([""] * count),
            "reason": texts([""] * count),
            "published": np.fmin(review.in_force, review.proposed),
            **self._evidence(review, modelled),
        }
        return Table(columns)[np.concatenate([np.flatnonzero(change == kind) for kind in CHANGES])]


def _populations(advice: Advice, earlier: AdvisoryRecord | None) -> Table:
    names = list(advice.populations[0])
    descriptions = {}
    if earlier is not None:
        descriptions = dict(
            zip(earlier.populations["population"], earlier.populations["description"], strict=True)
        )
    meal_sizes = []
    policies = []
    limits = []
    for name in names:
        by_substance = {
            fitted.substance: populations[name]
            for fitted, populations in zip(advice.models, advice.populations, strict=True)
        }
        sizes = [people.meal_size for people in by_substance.values() if not people.cutoffs]
        meal_sizes.append(min(sizes, default=np.nan))
        limits.append(limits_as_text(by_substance))
        policies.append(
            ". ".join(
                f"{substance}: {limit_in_words(people)}; by {CONCENTRATIONS[str(people.concentration)]}"
                for substance, people in by_substance.items()
            )
        )
    return Table(
        {
            "population": texts(names),
            "description": texts([descriptions.get(name, "") for name in names]),
            "meal_size": np.array(meal_sizes, dtype=float),
            "policy": texts(policies),
            "limits": texts(limits),
        }
    )


def _policy_in_words(
    sampled: Advice, regional: Advice | None, policy: AdvisoryPolicy, classes: object
) -> dict[str, str]:
    request = sampled.request

    def numbers(values: Any) -> str:
        return ", ".join(f"{value:g}" for value in np.atleast_1d(values).tolist())

    options = {
        "protection": numbers(request.protection) if request.cautious else "none, since cautious is off",
        "share": numbers(regional.request.share) if regional else "none",
        "classes": "the usual width" if classes is None else f"{numbers(classes)} {request.length_unit}",
        "bins": numbers(request.bins),
        "size_classes": str(policy.size_classes),
        "min_fish": str(policy.min_fish),
        "listed": str(policy.listed),
    }
    return options | ({"year": str(request.year)} if request.year else {})


def _warn_of_new_policy(earlier: AdvisoryRecord, record: AdvisoryRecord) -> None:
    """Settings that were forgotten would otherwise pass for changes in the fish."""

    def terms(advisory: AdvisoryRecord) -> dict[str, str]:
        limits = zip(advisory.populations["population"], advisory.populations["policy"], strict=True)
        return {**advisory.policy, "substances": ", ".join(sorted(advisory.substances)), **dict(limits)}

    before = terms(earlier)
    lines = [
        f"{name} was {before[name]!r}, and is {value!r}"
        for name, value in terms(record).items()
        if before.get(name, value) != value
    ]
    if lines:
        warn(f"the policy differs from that of the advice in force:{listing(lines)}")


def propose(
    models: Sequence[Fitted], given_current: Any, request: Request, policy: AdvisoryPolicy
) -> AdvisoryRecord:
    """Return an advisory without decisions, which so publishes nothing laxer than the advice in force."""
    if not all(fitted.facts["converged"] for fitted in models):
        raise FitError("the fit did not converge, so it cannot give an advisory")
    # The advice in force is read first, since its questions are quick to find.
    with collected_warnings():
        populations = list(populations_of(models, request)[0])
    progress.tell("reading the advice in force")
    current = read_current(given_current, populations, Meanings(policy.meanings))
    translation = _translation(models, current)
    subjects = _subjects(models, translation, populations)

    progress.tell("working out the meals")
    with collected_warnings() as messages:
        sampled, regional, edges = advice_for(models, request)
    for message in dict.fromkeys([*messages, *sampled.warnings()]):
        warn(message)
    if regional is None:
        seen = (
            "only the pooled model can propose general advice, so min_fish and listed go "
            "by that in force alone"
        )
        warn(Notice(seen, remedy("Fit with {pooled}", pooled=True)))
    unit = sampled.request.length_unit

    progress.tell("setting the meals beside the advice in force")
    waters, has_new_fish = _waters(sampled, subjects, current, translation, policy)
    reviewer = Reviewer(
        subjects,
        policy,
        edges,
        in_force(current, translation, subjects, unit),
        perhaps_in_force(current, translation, subjects, unit),
    )
    at_sites = Modelled(sampled, subjects)
    anywhere = Modelled(regional, subjects) if regional else None
    general_review = reviewer.general(anywhere)
    review = reviewer.sampled(at_sites, anywhere, general_review, has_new_fish)
    earlier = earlier_decisions(current.record)
    tabulation = _Tabulation(subjects, unit, translation, earlier, has_new_fish)
    general = tabulation.table(general_review, anywhere)

    record = AdvisoryRecord(
        rows=tabulation.table(review, at_sites),
        general=Table({name: general[name] for name in general if name != "site"}),
        # The first of the subjects' sites is any site.
        waters=waters[1:],
        populations=_populations(sampled, current.record),
        substances=tuple(fitted.substance for fitted in models),
        length_unit=unit,
        policy=_policy_in_words(
            sampled, regional, policy, sampled.request.classes if edges is None else edges
        ),
        words=_carried_words(current.record),
        date=datetime.date.today().isoformat(),
        version=_core.VERSION,
        earlier_decisions=earlier,
        inputs=inputs_table(models, request.settings, current),
        unmatched=translation.unmatched(),
        files=(*sampled.files, *current.files),
    )
    _warn_of_unmatched(record.unmatched)
    if current.record is not None:
        _warn_of_new_policy(current.record, record)
    return record


def _carried_words(earlier: AdvisoryRecord | None) -> dict[str, str]:
    """Return last year's words, less those that were about that year."""
    words = earlier.words if earlier else {}
    return {name: text for name, text in words.items() if name not in ("effective_date", "notice")}
