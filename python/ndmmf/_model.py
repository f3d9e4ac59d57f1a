"""The fitted model as users see it. The work is done in the layers below."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any, TypeAlias

from ._advice.request import BINS, PROTECTION, SHARE, THRESHOLD, Request
from ._advisory.record import HoldsAdvisory
from ._answers.advise import advise
from ._answers.corrections import corrections_made
from ._answers.diets import Diet
from ._answers.plan import plan
from ._answers.predict import predict, standardize
from ._answers.residuals import records_table, residuals
from ._answers.sites import sites, unmatched_waters
from ._answers.spread import spread
from ._answers.trends import trends
from ._base.arguments import DefaultFloat, is_sequence, positive, switch
from ._base.errors import OptionError, suggestion
from ._base.files import PathLike, as_path, write_files
from ._base.inputs import Data, Label, Labels, Numbers, OneTable, Populations
from ._base.table import Table
from ._fitted.fitted import Fitted
from ._fitted.rereading import records_of
from ._fitted.storage import from_file, from_path, to_bytes
from ._present.outputs import write_results
from ._present.summary import summary
from ._screening.screen import screen_if_possible, suspects_of, warn_of_screening


def _meals(models: Sequence[Fitted], request: Request, wide: bool, *, with_cause: bool = False) -> Table:
    # The code of advice is imported when it is first needed, since that takes longer than most fits do.
    from ._advice.advice import advice_from
    from ._present.advisory import meals_table

    return meals_table(advice_from(models, request, with_cause=with_cause), wide)


class Model:
    """A fitted model, from :func:`ndmmf.fit` or :func:`ndmmf.load`.

    Concentrations that it returns are in ppm. Lengths that it takes are in `length_unit`, which defaults to
    the unit of the fitted data.
    """

    def __init__(self, fitted: Fitted) -> None:
        self._fitted = fitted

    @property
    def species(self) -> Table:
        """The slopes: label, estimate, std_error, records, nondetects, status, component.

        A pooled model adds each intercept, which is the response at the typical_length.
        """
        return self._fitted.species

    @property
    def events(self) -> Table:
        """The levels, with the same columns, and site and year if the events were made of those."""
        return self._fitted.events

    @property
    def sites(self) -> Table:
        """The sites: site, latitude, longitude, first_year, last_year, records, and the name that people see.

        Without dates each event is a site.
        """
        return self._fitted.with_files_and_places(sites(self._fitted))

    @property
    def corrections(self) -> Table:
        """The corrections made: where, action, column, value, reason, and how many records each matched."""
        return self._fitted.with_files_and_places(corrections_made(self._fitted))

    @property
    def unmatched_waters(self) -> Table:
        """The sites that `waters` lacks, and its rows that match no site: site, problem."""
        return self._fitted.with_files_and_places(unmatched_waters(self._fitted))

    @property
    def records(self) -> Table:
        """The records used: record_id, file, line, species, event, site, year, length, length_unit,
        concentration (ppm, and the limit for a non-detect), nondetect, weight, mass (grams).

        A large fit of USGS's model reads them when they are first asked for, and so does a model that was
        saved without them. Either raises a DataError if its input has gone or changed.
        """
        return self._fitted.with_files_and_places(records_table(self._fitted, records_of(self._fitted)))

    @property
    def excluded(self) -> Table:
        """The records left out: file, line, record_id, column, value, reason."""
        return self._fitted.excluded

    @property
    def spread(self) -> Table | None:
        """The pooled model's standard deviations, on the log scale: term, sd. None for the plain model."""
        pooled = self._fitted.pooled
        return None if pooled is None else self._fitted.with_files_and_places(spread(pooled))

    @property
    def method(self) -> str:
        """The estimator that was used: "ols", "mle" or "pooled"."""
        return self._fitted.facts["method"]

    @property
    def response_unit(self) -> str:
        """The unit of C in ln(C + 1)."""
        return self._fitted.facts["response_unit"]

    @property
    def length_unit(self) -> str | None:
        """The unit of the fitted data's lengths; None if they had several."""
        return self._fitted.facts["length_unit"]

    @property
    def sigma(self) -> float:
        """The standard deviation of one fish about its line, on the log scale."""
        return self._fitted.facts["sigma"]

    @property
    def rss(self) -> float | None:
        """The weighted residual sum of squares; None except for least squares."""
        return self._fitted.facts["rss"]

    @property
    def log_likelihood(self) -> float | None:
        """The maximum of the log-likelihood; None for least squares with non-detects, and if pooled."""
        return self._fitted.facts["log_likelihood"]

    @property
    def iterations(self) -> int:
        """Newton steps, or passes of the sequential iteration; 0 for least squares."""
        return self._fitted.facts["iterations"]

    @property
    def converged(self) -> bool:
        """This is True if the iteration reached the maximum. If not, the estimates must not be used."""
        return self._fitted.facts["converged"]

    @property
    def records_used(self) -> int:
        """How many records took part in the fit."""
        return self._fitted.facts["records_used"]

    def summary(self) -> str:
        """The data, the method and the main slopes, as text."""
        return summary(self._fitted)

    def predict(
        self,
        species: Labels | None = None,
        event: Labels | None = None,
        length: Numbers | None = None,
        length_unit: str | None = None,
        *,
        level: float = 0.95,
        cases: Data | None = None,
    ) -> Table:
        """Mercury in ppm for fish of some species/cuts, events and lengths.

        Give one value or a sequence for each of the three, or `cases`, a file or table with such columns.
        `median` is the typical fish and ci_low to ci_high its confidence interval; `mean` is what a meal
        holds on average; pi_low to pi_high holds a single fish with probability `level`. Read the `note`.
        """
        return self._fitted.with_files_and_places(
            predict(self._fitted, cases, species, event, length, length_unit, level)
        )

    def standardize(
        self,
        species: Label,
        length: float | None = None,
        length_unit: str | None = None,
        *,
        level: float = 0.95,
    ) -> Table:
        """The prediction for one standard fish at every event. A model without lengths needs no `length`."""
        return self._fitted.with_files_and_places(
            standardize(self._fitted, species, length, length_unit, level)
        )

    def advise(
        self,
        *,
        threshold: float = DefaultFloat(0.3),
        species: Labels | None = None,
        event: Labels | None = None,
        length: Numbers | None = None,
        length_unit: str | None = None,
        reference_dose: float = DefaultFloat(0.1),
        body_mass: float = 70.0,
        meal_size: float = 227.0,
    ) -> Table:
        """Which sizes stay below `threshold` ppm on average, as estimated for the visits that were made.

        For advice on what people may eat, use :meth:`meals`. These figures allow for no uncertainty and no
        change since the visit, and they take suspect records on trust, with a warning and a note.

        There is a row for each event (or those in `event`) and each species/cut caught at its site (or those
        in `species`). With `length`, one or several, each is repeated with the probability that one fish of
        that length exceeds the threshold, and the meals a month that stay within `reference_dose` (µg per kg
        a day) for a `body_mass` in kg and a `meal_size` in g. The defaults are mercury's: for another
        analyte, give `threshold` and `reference_dose`.
        """
        diet = Diet(reference_dose, body_mass, meal_size)
        return self._fitted.with_files_and_places(
            advise(self._fitted, threshold, species, event, length, length_unit, diet)
        )

    def trends(self, *, since: int | None = None, level: float = 0.95) -> Table:
        """Percent change a year, overall and at each site sampled in two years or more.

        It needs a pooled fit with sites and dates. A site's trend is the slope of its path, on the log
        scale, over the years in which it was sampled: all of them, or those `since` a year.
        """
        return self._fitted.with_files_and_places(trends(self._fitted, level, since))

    def plan(
        self,
        *,
        years: int | Sequence[int] = (10, 15, 20),
        every: int | Sequence[int] = (1, 2, 3),
        fish: int | Sequence[int] = (5, 10, 20),
        power: float = 0.9,
        significance: float = 0.05,
    ) -> Table:
        """The yearly change that one site's own samples of one species would reveal.

        There is a row for each length of program in `years`, with a visit in its first year and then
        `every` so many, and each number of `fish` a visit. Fewer than three visits give NaN.
        """
        return self._fitted.with_files_and_places(plan(self._fitted, years, every, fish, power, significance))

    def meals(
        self,
        *,
        populations: Populations | None = None,
        settings: PathLike | None = None,
        year: int | None = None,
        site: Labels | None = None,
        species: Labels | None = None,
        classes: float | Sequence[float] | None = None,
        length_unit: str | None = None,
        bins: Sequence[float] = BINS,
        concentration: str = "mean",
        wide: bool = False,
        cautious: bool = True,
        previous: OneTable | None = None,
        protection: float = PROTECTION,
    ) -> Table:
        """Meals a month by site, species/cut, population and length class: screening figures.

        Each site has its latest year, or `year`. `classes` is a width or a list of edges. `populations` maps
        names to reference_dose, body_mass and meal_size, or to cutoffs such as ``{8: 0.1, 4: 0.2}`` in ppm;
        they may also come from `settings` or from the fit's. `concentration` is "mean", "upper_confidence" or
        "upper_prediction", and a population may have its own. `wide` puts the lengths across.

        A class is judged by a forecast of a new catch at its site, whose mean stays under the concentration
        with the probability `protection`. Suspect records never loosen it. `cautious=False` takes the
        estimate for the latest year as it is. `previous` is an earlier such table or its file, and adds
        `previous_meals` and `change`.
        """
        request = Request(
            populations=populations,
            settings=settings,
            year=year,
            site=site,
            species=species,
            classes=classes,
            length_unit=length_unit,
            bins=bins,
            concentration=concentration,
            cautious=cautious,
            protection=protection,
            previous=previous,
        )
        return _meals([self._fitted], request, wide)

    def regional_meals(
        self,
        share: float = SHARE,
        *,
        populations: Populations | None = None,
        settings: PathLike | None = None,
        species: Labels | None = None,
        classes: float | Sequence[float] | None = None,
        length_unit: str | None = None,
        bins: Sequence[float] = BINS,
        concentration: str = "mean",
        wide: bool = False,
        cautious: bool = True,
        previous: OneTable | None = None,
    ) -> Table:
        """Meals a month for waters that were never sampled: the advice that protects a `share` of them.

        It needs a pooled model. The other arguments, and the columns but `site`, are those of :meth:`meals`.
        """
        request = Request(
            populations=populations,
            settings=settings,
            species=species,
            classes=classes,
            length_unit=length_unit,
            bins=bins,
            concentration=concentration,
            cautious=cautious,
            previous=previous,
            share=share if share is SHARE else positive("share", share, below=1),
        )
        return _meals([self._fitted], request, wide)

    def status(
        self,
        threshold: float = THRESHOLD,
        species: Labels | None = None,
        length: Numbers | None = None,
        length_unit: str | None = None,
        level: float = 0.9,
        by_site: bool = False,
    ) -> Table:
        """Say whether each water exceeds a standard of `threshold` ppm, meets it, or is undecided.

        There is a row for each species/cut caught at each site, at the species' median length over all sites
        or at each `length`. With `species`, every site gets a row, also where it was not caught. `by_site`
        keeps each water's worst row. The threshold is by default that of the fit's settings, or else
        mercury's. Another substance needs its own.

        `probability_above` is the probability that the mean of a new catch is over the threshold. The
        `verdict` is "exceeds" if that is `level` or more, and "meets" if it is 1 - `level` or less. Suspect
        records, high detection limits and missing forecasts never make a water meet the standard.

        For example, ``model.status(species="Walleye", length=45, length_unit="cm")``.
        """
        from ._advice.status import status, threshold_of

        threshold = threshold_of(self._fitted, threshold)
        table = status(self._fitted, threshold, species, length, length_unit, level, by_site)
        warn_of_screening(self._fitted)
        return table

    def revisits(
        self, year: int | None = None, advisory: HoldsAdvisory | PathLike | None = None, by_site: bool = False
    ) -> Table:
        """Say where to sample next, with a row for each species/cut at each site, the most urgent first.

        `probability_too_lax` is the probability that a catch in `year` would hold more than its
        `meals_per_month` allow, at the species' median length. The year is by default the one after the last
        in the data. `by_site` ranks the waters, each with the species to catch there.

        The meals are those of :meth:`meals`, or those published by an `advisory`, which is an
        :class:`Advisory` or its workbook. Its waters that have no data then come first.

        For example, ``model.revisits(advisory="advisory.xlsx", by_site=True)[:10]``.
        """
        from ._advice.revisits import revisits
        from ._advisory.revisits import revisits_of_advisory

        if advisory is None:
            table = revisits(self._fitted, year, by_site)
        else:
            table = revisits_of_advisory(self._fitted, advisory, year, by_site)
        warn_of_screening(self._fitted)
        return table

    def suspects(self, data: Data | None = None) -> Table:
        """Records that look like slips, each with its file and line, what was expected, and the likely cause.

        They stay in the fit. `loosens` marks those that would make advice more generous. `data` is needed
        only by a model that was saved without them, and is as for :meth:`residuals`.
        """
        return suspects_of(self._fitted, data)

    def residuals(self, data: Data | None = None) -> Table:
        """Each record used, with its fitted value and residual.

        `data` is needed only by a model that lacks its :attr:`records`, if its input has moved.
        """
        return self._fitted.with_files_and_places(residuals(self._fitted, records_of(self._fitted, data)))

    def report(
        self,
        path: PathLike,
        data: Data | None = None,
        *,
        species: Label | None = None,
        length: float | None = None,
        length_unit: str | None = None,
        public: bool = False,
        previous: OneTable | None = None,
        populations: Populations | None = None,
        settings: PathLike | None = None,
        protection: float = PROTECTION,
    ) -> None:
        """Write a self-contained HTML page. `data` is as for :meth:`residuals`.

        Sites are ranked on one standard fish: by default the commonest `species` at its typical `length`.
        A `public` page has the map and the advice alone. The last four are as for :meth:`meals`.
        """
        report(
            self,
            path,
            data,
            species=species,
            length=length,
            length_unit=length_unit,
            public=public,
            previous=previous,
            populations=populations,
            settings=settings,
            protection=protection,
        )

    def save(self, path: PathLike, *, records: bool = True) -> None:
        """Write the model to one file, which :func:`ndmmf.load` opens.

        The file holds the data: every record, with its ID, site, length and result. `records=False` leaves
        them out. The suspects and the records that were left out are listed in either case.
        """
        content = to_bytes(self._ready_to_save(records), with_records=records)
        write_files({as_path(path): [content]}, inputs=self._fitted.inputs)

    def write(self, folder: PathLike, *, records: bool = True) -> None:
        """Write what ``ndmmf fit --out`` does: the model, as :meth:`save` has it, and its results."""
        write_results(self._ready_to_save(records), folder, with_records=records)

    def _ready_to_save(self, records: bool) -> Fitted:
        """Screening reads the records of a large fit, and advice needs it even where they are not saved."""
        switch("records", records)
        screen_if_possible(self._fitted)
        return self._fitted

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (to_bytes(self._ready_to_save(records=True), with_records=True),)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(self.summary())

    def __repr__(self) -> str:
        sizes = (
            f"{self.records_used:,} records, {len(self.species):,} species/cuts, {len(self.events):,} events"
        )
        failure = "" if self.converged else ", NOT CONVERGED"
        return f"<ndmmf.Model: {self.method}, {sizes}, C in {self.response_unit}{failure}>"


# Each model of several substances is given as itself, or as the folder or file that it was saved as.
Models: TypeAlias = "Model | PathLike | Iterable[Model | PathLike]"


def _unpickle(content: bytes) -> Model:
    """Pickles name this function, so it cannot move."""
    return Model(from_file(io.BytesIO(content), "the pickled model"))


def load(path: PathLike) -> Model:
    """Open a saved model: its file, or the folder that ``ndmmf fit`` wrote."""
    return Model(from_path(path))


def fitted_of(models: Any) -> list[Fitted]:
    """Return what each of one or several models holds, loading those that are given as paths."""
    given = list(models) if is_sequence(models) else [models]
    if not given or not all(isinstance(model, Model | str | os.PathLike) for model in given):
        raise OptionError(
            "models must be one or more fitted models, or the folders or files that they were saved as"
        )
    return [model._fitted if isinstance(model, Model) else from_path(model) for model in given]


def meals(models: Models, *, wide: bool = False, share: float | None = None, **options: Any) -> Table:
    """The strictest advice of several substances, a model for each, with its `cause`.

    `options` are those of :meth:`Model.meals`. In a population, `reference_dose` and `cutoffs` are by
    substance. With a `share` it is for waters never sampled, as :meth:`Model.regional_meals` is.
    """
    known = [entry.name for entry in fields(Request)]
    for name in options:
        if name not in known:
            raise OptionError(f"there is no option {name!r} here.{suggestion(name, known)}")
    return _meals(fitted_of(models), Request(share=share, **options), wide, with_cause=True)


def report(
    models: Models,
    path: PathLike,
    data: Data | None = None,
    *,
    species: Label | None = None,
    length: float | None = None,
    length_unit: str | None = None,
    public: bool = False,
    previous: OneTable | None = None,
    populations: Populations | None = None,
    settings: PathLike | None = None,
    protection: float = PROTECTION,
) -> None:
    """:meth:`Model.report` for one or several substances, with the strictest advice."""
    # `ndmmf fit` would pay for its imports.
    from ._present.answers import WantedFish
    from ._present.report import write_report

    request = Request(populations=populations, settings=settings, protection=protection, previous=previous)
    write_report(
        fitted_of(models),
        as_path(path),
        data,
        WantedFish(species, length, length_unit),
        request,
        switch("public", public),
    )
