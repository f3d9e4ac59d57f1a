"""A fit, and how its data were read, in words."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import Any, cast

import numpy as np

from .._base.table import Table
from .._base.text import printable
from .._fitted.fitted import Fitted
from .._fitted.plain import PlainFit
from .._fitted.pooled import PooledFit

Lines = list[tuple[str, str]]
_SLOPES_SHOWN = 12


def aligned(lines: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"{name:<16}{printable(text)}" for name, text in lines)


def source_lines(source: Mapping[str, Any]) -> Lines:
    """Return the format, columns and units that were chosen for one input."""
    header = f", header on line {source['header_line']}" if source["header_line"] else ""
    passed_over = f"; where passed over {source['not_selected']:,} rows" if source["not_selected"] else ""
    units = dict(zip(("length", "concentration"), source["units"], strict=True)) | {
        "mass": source.get("mass_unit")
    }
    lines = [("Input", f"{source['name']} ({source['format']}{header}{passed_over})")]
    if portal := source.get("portal"):
        lines.append(("  layout", f"a download from {portal}"))
    for role, names in source["columns"].items():
        text = " + ".join(names)
        if selection := source.get("selections", {}).get(role):
            text += f" where {selection}"
        if units.get(role):
            text += f"  [{units[role]}]"
        lines.append((f"  {role.replace('detection_', '')}", text))
    if source.get("converts"):
        lines.append(("  basis", "dry weight is converted to wet"))
    if source.get("sample_rows"):
        lines.append(
            ("  rows", f"{source['sample_rows']:,} were joined into samples, each of which is one record")
        )
    return lines + [("  note", note) for note in source.get("notes", ())]


def chosen_columns(sources: Iterable[Mapping[str, Any]]) -> str:
    """Return a line for each different choice of columns, with the units that its numbers were read in."""
    lines = []
    for source in sources:
        units = dict(zip(("length", "concentration"), source["units"], strict=True))
        parts = []
        for role, names in source["columns"].items():
            unit = f" ({units[role]})" if units.get(role) else ""
            parts.append(f"{role.replace('_', ' ')} = {' + '.join(names)}{unit}")
        lines.append(printable("; ".join(parts)))
    return "\n".join(dict.fromkeys(lines))


def inputs_text(sources: Iterable[Mapping[str, Any]], recipes: Iterable[Lines] = ()) -> str:
    """Return how each input was read, with the rest of its recipe if that is given."""
    return aligned(
        line
        for source, recipe in zip_longest(sources, recipes)
        for line in source_lines(source) + [(f"  {name}", text) for name, text in recipe or ()]
    )


def counted(known: Any, what: str) -> str:
    lacking = int(np.count_nonzero(~known))
    return f"{len(known) - lacking:,} {what}" + (f", {lacking:,} without an estimate" if lacking else "")


def _about_intervals(fit: PlainFit) -> str:
    if fit.is_classical:
        text = "classical, which are too narrow for a species/cut not caught at the event"
        if fit.options.intervals != "classical":
            text += "; fit again to correct them"
        return text
    within, between, is_assumed = fit.intervals().spread()
    text = f"sd {within**0.5:.3f} among fish, and {between**0.5:.3g} for a species/cut from event to event"
    if is_assumed:
        text += " (assumed: too few events have two species/cuts, or too few cells two fish)"
    return text


def _substance_lines(fitted: Fitted) -> Lines:
    lines = []
    if analyte := fitted.facts["analyte"]:
        lines.append(("Analyte", str(analyte)))
    if fitted.material:
        lines.append(("Material", f"{fitted.material}, and not fillets of fish"))
    if fitted.facts["basis"] != "wet":
        lines.append(("Basis", f"{fitted.facts['basis']} weight"))
    return lines


def _records_line(fitted: Fitted) -> tuple[str, str]:
    used = fitted.facts["records_used"]
    nondetects = int(fitted.species["nondetects"].sum())
    text = f"{used:,} used, {len(fitted.excluded):,} left out; {nondetects:,} non-detects read"
    if counts := fitted.facts["corrected"]:
        text += f"; {np.count_nonzero(counts):,} of {len(counts):,} corrections matched"
    return "Records", text


def _outcome(fitted: Fitted) -> str:
    facts = fitted.facts
    return (
        f"{'converged' if facts['converged'] else 'DID NOT CONVERGE'} in {facts['iterations']:,} iterations"
    )


def _pooled_lines(fitted: Fitted, fit: PooledFit) -> Lines:
    sds = fit.sds
    is_dated = fitted.facts["is_dated"]

    def factor(*terms: str) -> str:
        return f"by a factor of {math.exp(math.hypot(*(sds[term] for term in terms))):.2f}"

    places = [f"events differ from the average {factor('event')}"]
    if is_dated:
        places = [
            f"sites differ from the average site {factor('site')}",
            f"years at one site differ from its trend {factor('year', 'event')}",
        ]
    if "site drift" in sds:
        places[1:] = [
            f"a site drifts from its trend {factor('site drift')}",
            f"years at one site differ from its path {factor('year', 'event')}",
        ]
    unit = fitted.facts["response_unit"]
    shape = (
        f"a {'curve' if fit.is_curved else 'line'} in ln(inches + 1)"
        if fitted.has_lengths
        else "a level, for all sizes,"
    )
    response = "ln(ppb + 1)"
    unit_lines = []
    if unit != "ppb":
        response = "ln(C + 1)"
        why = "chosen so that the + 1 is small beside these low results. Answers are in ppm"
        unit_lines.append(("Unit of C", f"{unit}, {why}"))
    events = f"{len(fitted.events):,}"
    if is_dated:
        events += f" at {len(fitted.calendar.site_names):,} sites"
    differences = [*places, f"single fish differ from others of their size and catch {factor('fish')}"]
    return [
        ("Model", f"pooled: {shape} for each species/cut and event, fitted to {response}"),
        *unit_lines,
        *_substance_lines(fitted),
        ("Method", f"random effects, with non-detects below their limits; {_outcome(fitted)}"),
        _records_line(fitted),
        ("Species/cuts", f"{len(fitted.species):,}"),
        ("Events", events),
        *zip(("Typically", "", "", ""), differences, strict=False),
        ("", "(one standard deviation: two in three differ by less)"),
    ]


def _plain_lines(fitted: Fitted, fit: PlainFit) -> Lines:
    facts = fitted.facts
    events = fitted.events
    method = "weighted least squares (OLS)"
    if facts["method"] == "mle":
        bounds = "between zero and their limits" if fitted.options.nonnegative else "below their limits"
        method = f"maximum likelihood (MLE), non-detects {bounds}; {_outcome(fitted)}"
    has_level = ~np.isnan(events["estimate"])
    component_count = len(set(events["component"][has_level].tolist()))
    components = f"{component_count:,}"
    if component_count > 1:
        components += " with estimates; values compare well only within one"
    sigma = f"{facts['sigma']:.6f}"
    if fitted.options.sigma is not None:
        sigma += ", held fixed"
    if math.isnan(facts["sigma"]):
        sigma = "not known: there are as many parameters as records"
    elif facts["method"] == "mle" and facts["interval_sigma"] != facts["sigma"]:
        sigma += f" ({facts['interval_sigma']:.6f} allowing for the parameters and weights)"
    slopes = "slopes held fixed, and taken as exact" if facts["has_fixed_slopes"] else "slopes"
    return [
        ("Model", f"ln(C + 1) = slope * ln(inches + 1) + level, with C in {facts['response_unit']}"),
        *_substance_lines(fitted),
        ("Method", method),
        _records_line(fitted),
        ("Species/cuts", counted(~np.isnan(fitted.species["estimate"]), slopes)),
        ("Events", counted(has_level, "levels")),
        ("Components", components),
        ("Sigma", sigma),
        ("Intervals", _about_intervals(fit)),
        ("Weighted RSS", f"{facts['rss']:.6f}")
        if facts["rss"] is not None
        else ("Log-likelihood", f"{facts['log_likelihood']:.6f}"),
    ]


def fit_lines(fitted: Fitted) -> Lines:
    """Return the model, the method and the statistics of the fit, which the two models word differently."""
    if isinstance(fitted.fit, PlainFit):
        return _plain_lines(fitted, fitted.fit)
    return _pooled_lines(fitted, cast(PooledFit, fitted.fit))


def summary(fitted: Fitted) -> str:
    species = fitted.species
    most = np.sort(np.argsort(-species["records"], kind="stable")[:_SLOPES_SHOWN])
    names = {
        "species/cut": "label",
        "slope": "estimate",
        "std_error": "std_error",
        "records": "records",
        "status": "status",
    }
    if not fitted.has_lengths:
        names = {
            "species/cut": "label",
            "level": "intercept",
            "std_error": "intercept_std_error",
            "records": "records",
        }
    slopes = Table({name: species[column][most] for name, column in names.items()})
    more = (
        f"\n(the {len(most)} of {len(species):,} with the most records)" if len(most) < len(species) else ""
    )
    inputs = inputs_text(fitted.facts["sources"])
    title = "National Descriptive Model of Mercury in Fish"
    return f"{title}\n\n{inputs}\n\n{aligned(fit_lines(fitted))}\n\n{slopes}{more}"
