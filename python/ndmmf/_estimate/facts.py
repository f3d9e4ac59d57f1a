"""What either model records of its data."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast

from .. import _core
from .._base.notices import Level, Notice, remedy, worst_first
from .._fitted.facts import Facts
from .._fitted.options import FitOptions
from .._read.reading import Reading


def _warnings(reading: Reading, statistics: Mapping[str, Any]) -> list[str]:
    if statistics["converged"]:
        return _weight_warning(reading, statistics)
    start = "Try the default {start} and {newton}, or" if statistics["model"] == "plain" else "Try"
    seen = f"THE FIT DID NOT CONVERGE in {statistics['iterations']:,} iterations: do not use its estimates"
    return [Notice(seen, remedy(start + " a larger {max_iterations}"), Level.GRAVE_WARNING)]


def low_warning(reading: Reading, options: FitOptions) -> list[str]:
    """The curved pooled model chooses a unit that needs no warning."""
    if (options.pooled and not options.straight) or 2 * reading.under_ten <= reading.records:
        return []
    unit = reading.response_unit
    if unit == "ppm":
        way = remedy("To avoid that, leave out {response_unit}")
    elif options.pooled:
        way = remedy("To avoid that, leave out {straight}")
    else:
        way = remedy("To avoid that, fit the pooled model with {pooled}", pooled=True)
    effect = "the + 1 in ln(C + 1) flattens slopes, differences and trends"
    seen = f"the median result is under 10 {unit}, where {effect}"
    return [Notice(seen, way)]


def _weight_warning(reading: Reading, statistics: Mapping[str, Any]) -> list[str]:
    """Estimates do not depend on the scale of the weights, but the spread of single fish does."""
    sigma = statistics["interval_sigma"]
    typical = statistics["weight"] / statistics["records_used"]
    # Programs' sigmas lie between 0.25 and 0.6 with C in ppb. In ppm sigma says nothing, being of any size.
    is_high = sigma > 0.75 if reading.response_unit == "ppb" else typical > 10
    is_low = sigma < 0.2 or reading.response_unit != "ppb"
    columns = [name for report in reading.reports for name in report["columns"].get("weight", ())]
    if not columns or not ((typical > 2 and is_high) or (typical < 0.5 and is_low)):
        return []
    seen = (
        f"the weights in {columns[0]!r} average {typical:.3g}, which makes one fish's sigma {sigma:.2f}. "
        "A weight of 1 is one fish, and means, prediction intervals and advice rest on that"
    )
    return [Notice(seen, remedy("Rescale the weights or, if they are numbers of fish, give them as {count}"))]


def facts_of(
    reading: Reading, options: FitOptions, statistics: Mapping[str, Any], inputs: list[str]
) -> Facts:
    """`statistics` are the estimator's own facts, and the total `weight`."""
    length_units = {report["length_unit"] for report in reading.reports if report["units"][0]}
    sources = [(report, reading.sources[report["input"]]) for report in reading.reports]
    warnings = reading.warnings + statistics["warnings"] + _warnings(reading, statistics)
    facts = {name: value for name, value in statistics.items() if name != "weight"} | {
        "intervals": options.intervals,
        "basis": next(report["basis"] for report in reading.reports if report["units"][1]),
        "analyte": reading.analyte,
        "other_inputs": inputs + options.files,
        "corrected": reading.corrected.counts,
        "response_unit": statistics.get("response_unit", reading.response_unit),
        "length_unit": length_units.pop() if len(length_units) == 1 else None,
        "has_fixed_slopes": options.slopes is not None,
        "is_dated": reading.data.is_dated,
        "sources": [report | {"path": source.path, "input_name": source.name} for report, source in sources],
        "fingerprint": reading.data.core.fingerprint(),
        "warnings": worst_first(warnings + low_warning(reading, options)),
        "digests": [],
        "fitted_by": _core.VERSION,
    }
    return cast(Facts, facts)
