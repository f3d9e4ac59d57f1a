"""From data to a model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .._base import progress
from .._base.errors import DataError, FitError, OptionError, warn
from .._base.files import as_path
from .._fitted.options import NOT_POOLED, FitKeywords, FitOptions
from .._model import Model
from .._read.digests import digests_of, stamps_of
from .._read.options import Purpose
from .._read.reading import Reading
from .._read.settings import read_settings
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
        where=["Analyte=Mercury", "Year>=2016"], on_invalid ("error", "skip"), nondetect_codes, detect_codes
    Tables beside the data, each a file or a frame
        corrections (where, action, column, value, reason), waters (site, name, latitude, longitude)
    Files
        settings (a TOML file of options), sheet, header, separator, fixed_width, skip_rows, encoding,
        decimal, date_order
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
    """Fit a model. A caller that will screen the records saves reading them again by keeping them."""
    with progress.control(given.threads, given.progress) as control:
        # The reader cannot foresee which records will lack a given slope and have to be listed.
        keeps_all = keep_records or given.pooled or given.slopes is not None
        purpose = Purpose(keep_records=keeps_all, needs_lengths=not given.pooled)
        inputs = sources(data)
        stamps = stamps_of(inputs, {"settings": given.settings, "slopes": given.slopes})
        reading = Reading(inputs, given, purpose, control)
        reading.require_records()
        given = reading.completed(given)
        fitted = fit_pooled(reading, given, control) if given.pooled else fit_plain(reading, given, control)
    fitted.facts["digests"] = digests_of(inputs, stamps, is_in_haste=not purpose.keep_records)
    for message in fitted.facts["warnings"]:
        warn(message)
    return Model(fitted)


def report_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options with the pooled model, unless they say otherwise or have one that only USGS's model
    has.
    """
    given = {name: value for name, value in options.items() if value is not None}
    chosen = (read_settings(as_path(given["settings"])) if "settings" in given else {}) | given
    return given | {"pooled": chosen.get("pooled", chosen.keys().isdisjoint(NOT_POOLED))}


def fit_for_report(data: Any, analytes: Sequence[str], options: Mapping[str, Any]) -> list[Model]:
    """Return a model of each substance, or of the one that the options or the data name."""
    if len(analytes) > 1 and isinstance(FitOptions.gathered(report_options(options)).threshold, float):
        raise OptionError(
            "one threshold cannot be the standard of several substances. In a settings file, name each: "
            f"threshold = {{ {' = ..., '.join(analytes)} = ... }}"
        )
    # A stream can be read only once.
    inputs = sources(data)
    models = []
    for analyte in [*analytes] or [options.get("analyte", "")]:
        try:
            models.append(
                fit_with(
                    inputs,
                    FitOptions.gathered(report_options({**options, "analyte": analyte or None})),
                    keep_records=True,
                )
            )
        except DataError as error:
            if len(analytes) > 1:
                error.args = (f"for {analyte}: {error}", *error.args[1:])
            raise
        if not models[-1].converged:
            raise FitError("the fit did not converge, so no report was written")
    if len({tuple(model._fitted.facts["fingerprint"]) for model in models}) < len(models):
        raise OptionError(
            f"the same results were read for {' and '.join(analytes)}. Each needs a column of its own, or "
            "its name in a column of analytes; leave out any concentration or where that chooses one"
        )
    return models
