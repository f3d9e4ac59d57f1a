"""From data to a model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .. import _core
from .._base import progress
from .._base.errors import SingularError, warn
from .._base.table import Array, Floats, Table, texts
from .._fitted.contents import Facts, Fitted, site_and_year
from .._fitted.options import FitKeywords, FitOptions
from .._model import Model
from .._read.options import Purpose
from .._read.reading import STATUS, Reading, nondetect_warning
from .._read.sources import sources
from .given import Setup, prepare

if TYPE_CHECKING:
    from typing_extensions import Unpack


def fit(data: Any, **options: Unpack[FitKeywords]) -> Model:
    """Fit the model: least squares, then maximum likelihood if there are non-detects.

    `data` is a path ("-" for standard input), a list of paths, an open file, a mapping of columns, or a
    pandas or polars frame. Columns and units are recognised from the header where they can be.

    Columns, by name ("" for none)
        species, cut, event, or site and date; length, concentration, nondetect, detection_limit;
        weight or count; record_id
    Samples that span rows, sheets or files
        sample, fish; in a long table length={"Test": "TL"}, likewise concentration, and value
    Substance
        analyte, if it is not mercury; moisture, a column or a percentage, to convert dry weight to wet
    Units
        length_unit ("in", "cm", "mm"), concentration_unit ("ppm", "ppb"), and response_unit, the unit of C
        in ln(C + 1): "ppb", as in USGS's program, or "ppm", as printed in its reports
    Rows
        where={"Analyte": "Mercury"}, on_invalid ("error", "skip"), nondetect_codes, detect_codes
    Files
        settings (a TOML file of options), sheet, separator, fixed_width, skip_rows, encoding, decimal,
        date_order
    Estimator
        method ("auto", "ols", "mle"), nonnegative, slopes and sigma to hold fixed, start, newton ("joint",
        "sequential"), max_iterations, solver ("cholesky", "gauss", "capo"), reduce, intervals ("corrected",
        "classical")
    Running
        threads, progress
    """
    given = FitOptions.gathered(options)
    with progress.control(given.threads, given.progress) as control:
        # The reader cannot foresee which records will lack a given slope and have to be listed.
        reading = Reading(sources(data), given, Purpose(keep_records=given.slopes is not None), control)
        reading.require_records()
        setup = prepare(reading, given)
        try:
            core = reading.core.fit(setup.settings, control)
        except SingularError as error:
            raise reading.explain(error) from None
    fitted = _assemble(reading, core, setup, given)
    for message in fitted.facts["warnings"]:
        warn(message)
    return Model(fitted)


def _warnings(reading: Reading, statistics: Mapping[str, Any], core: _core.Fit) -> list[str]:
    species = core.species_standing()
    undetermined = reading.records - statistics["records_used"]
    messages = reading.warnings + reading.exclusion_warning(
        undetermined, core.standings, "model.excluded (excluded.csv)"
    )
    unsloped = np.flatnonzero(species["status"] == _core.STATUS_NAMES.index("no slope given"))
    if len(unsloped):
        names = ", ".join(map(repr, reading.species_labels[unsloped[:20]])) + ", …" * (len(unsloped) > 20)
        messages.append(f"no slope was given for {len(unsloped):,} species/cuts: {names}")
    if statistics["method"] == "ols":
        messages += nondetect_warning(species["nondetects"].sum())
    if statistics["freedom"] == 0:
        messages.append("there are as many parameters as records, so nothing is left to measure uncertainty")
    if not statistics["converged"]:
        messages.append(
            f"THE FIT DID NOT CONVERGE in {statistics['iterations']:,} iterations: do not use its estimates. "
            "Try the default start and newton, or a larger max_iterations"
        )
    return messages


def _weight_warning(reading: Reading, statistics: Mapping[str, Any]) -> list[str]:
    """Estimates do not depend on the scale of the weights, but the spread of single fish does."""
    sigma, typical = statistics["interval_sigma"], statistics["weight"] / statistics["records_used"]
    # Programs' sigmas lie between 0.25 and 0.6 with C in ppb. In ppm sigma says nothing, being of any size.
    high, low = (sigma > 0.75, sigma < 0.2) if reading.response_unit == "ppb" else (typical > 10, True)
    columns = [name for report in reading.reports for name in report["columns"].get("weight", ())]
    if not columns or not ((typical > 2 and high) or (typical < 0.5 and low)):
        return []
    return [
        f"the weights in {columns[0]!r} average {typical:.3g}, which makes one fish's sigma {sigma:.2f}. "
        "A weight of 1 is one fish, and means, prediction intervals and advice rest on that. Rescale the "
        "weights or, if they are numbers of fish, give them as count (--count)"
    ]


def _assemble(reading: Reading, core: _core.Fit, setup: Setup, options: FitOptions) -> Fitted:
    statistics, standings, estimates = core.statistics(), cache(core.standings), core.estimates()
    warnings = _warnings(reading, statistics, core) + _weight_warning(reading, statistics)
    del statistics["weight"]
    length_units = {report["length_unit"] for report in reading.reports if report["units"][0]}
    facts = statistics | {
        "model": "plain",
        "intervals": options.intervals,
        "basis": next(report["basis"] for report in reading.reports if report["units"][1]),
        "analyte": reading.analyte,
        "other_inputs": setup.inputs + ([options.settings] if options.settings else []),
        "response_unit": reading.response_unit,
        "length_unit": length_units.pop() if len(length_units) == 1 else None,
        "has_fixed_slopes": options.slopes is not None,
        "is_dated": reading.core.is_dated(),
        "sources": [
            report | {"path": source.path, "input_name": source.name}
            for report in reading.reports
            for source in [reading.sources[report["input"]]]
        ],
        "fingerprint": reading.core.fingerprint(),
        "warnings": warnings,
        "fitted_by": _core.VERSION,
    }

    @cache
    def intervals() -> _core.Intervals:
        return core.intervals((options.threads, None))

    def table(side: int, labels: Callable[[], Array], more: Mapping[str, Callable[[], Array]]) -> Table:
        def standing(name: str) -> Array:
            return standings()[side][name]

        def std_error() -> Floats:
            errors = statistics["sigma"] * np.sqrt(intervals().diagonal()[side])
            return np.where(standing("status") == _core.STATUS_NAMES.index("ok"), errors, np.nan)

        return Table(
            {
                "label": labels,
                **more,
                "estimate": estimates[side],
                "std_error": std_error,
                "records": partial(standing, "records"),
                "nondetects": partial(standing, "nondetects"),
                "status": lambda: STATUS[standing("status")],
                "component": partial(standing, "component"),
            }
        )

    def unused_cells() -> Array:
        rows = reading.unused_rows(standings())
        return np.column_stack([reading.kept["species"][rows], reading.kept["event"][rows]])

    def event_labels() -> Array:
        return reading.event_labels

    return Fitted(
        cast(Facts, facts),
        options.portable(),
        species=table(0, lambda: np.concatenate([reading.species_labels, texts(setup.added_species)]), {}),
        events=table(1, event_labels, site_and_year(event_labels) if facts["is_dated"] else {}),
        excluded=reading.excluded(standings),
        lengths=setup.lengths,
        least_squares=core.least_squares,
        unused_cells=unused_cells,
        intervals=intervals,
        sources=reading.sources,
    )
