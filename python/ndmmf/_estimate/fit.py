"""From data to a model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._base import progress
from .._base.errors import warn
from .._fitted.options import FitKeywords, FitOptions
from .._model import Model
from .._read.options import Purpose
from .._read.reading import Reading
from .._read.sources import sources
from .plain import fit_plain
from .pooled import fit_pooled

if TYPE_CHECKING:
    from typing_extensions import Unpack


def fit(data: Any, **options: Unpack[FitKeywords]) -> Model:
    """Fit the model: least squares, then maximum likelihood if there are non-detects.

    With `pooled=True` it is the hierarchical model, which predicts better and gives trends.

    `data` is a path ("-" for standard input), a list of paths, an open file, a mapping of columns, or a
    frame: pandas, polars, or any with the Arrow interface. Columns and units are recognised if they can be.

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
        pooled, and with it straight, for no curve in length and no drift at sites;
        method ("auto", "ols", "mle"), nonnegative, slopes and sigma to hold fixed, start, newton ("joint",
        "sequential"), max_iterations, solver ("cholesky", "gauss", "capo"), reduce, intervals ("corrected",
        "classical")
    Running
        threads, progress
    """
    return fit_with(data, FitOptions.gathered(options))


def fit_with(data: Any, given: FitOptions, *, keep_records: bool = False) -> Model:
    """A caller that will screen the records saves reading them again by keeping them."""
    with progress.control(given.threads, given.progress) as control:
        # The reader cannot foresee which records will lack a given slope and have to be listed.
        purpose = Purpose(keep_records=keep_records or given.pooled or given.slopes is not None)
        reading = Reading(sources(data), given, purpose, control)
        reading.require_records()
        fitted = fit_pooled(reading, given, control) if given.pooled else fit_plain(reading, given, control)
    for message in fitted.facts["warnings"]:
        warn(message)
    return Model(fitted)
