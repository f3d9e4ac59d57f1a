"""What the report says of one substance, for analysts."""

from __future__ import annotations

import base64
import os
from collections import Counter
from typing import Any

import numpy as np

from .._answers.corrections import corrections_made
from .._base.notices import Level, as_notice, worst_first
from .._base.table import Array, Table, categorical_column, texts
from .._base.text import capital
from .._fitted.fitted import Fitted
from .._screening.lost import lost_names
from .._screening.screen import screening_of
from .answers import Standard, overall_trend, ranking
from .figures import drawing
from .figures.chart import Chart
from .figures.svg import svg
from .rounding import PPM_FIGURES, chance_text, ppm_text, to_figures
from .summary import fit_lines, source_lines
from .tables import page_table, with_public_names

_RANKED_ROWS = 20
_LISTED_ROWS = 200
_SLOPE_ROWS = 1000
_TREND_ROWS = 1000
_MOST_CORRECTIONS = 1000
_CORRECTION_HEADINGS = {
    "where": "Where",
    "action": "Action",
    "column": "Column",
    "value": "Value",
    "reason": "Reason",
    "records": "Records",
}
SUSPECT_HEADINGS = {
    "file": "File",
    "line": "Line",
    "site": "Site",
    "species": "Species/cut",
    "column": "Column",
    "value": "Value",
    "expected": "Expected",
    "reason": "Reason",
}


def _image(chart: Chart) -> str:
    return base64.b64encode(svg(chart).encode()).decode()


def _figures(fitted: Fitted, records: Table, species: str, standard: Table) -> dict[str, Chart]:
    caught = categorical_column(records, "species")
    species = species if caught.equals(species).any() else caught.commonest()
    event = categorical_column(records, "event").commonest(caught.equals(species))
    figures: dict[str, Chart] = {
        "agreement": drawing.agreement(records, "fitted", fitted.substance),
        "residuals": drawing.residuals(records, fitted.substance),
    }
    if fitted.has_lengths:
        unit = fitted.facts["length_unit"] or "in"
        figures["slopes"] = drawing.slopes(fitted, 30, 0.95)
        figures["curve"] = drawing.length_curve(fitted, records, species, event, unit, 0.95)
    if fitted.fit.knows_other_years and len(np.unique(fitted.calendar.years)) > 1:
        figures["years"] = drawing.years(fitted, 0.95)
    if "year" in standard and len(standard):
        sites = categorical_column(standard, "site")
        series = standard[sites.equals(sites.commonest())]
        if len(series) > 1:
            figures["trend"] = drawing.trend(fitted, series, 0.95)
    return figures


def _without_folders(text: str, fitted: Fitted) -> str:
    """The page is for sending on, and the reader has no use for the sender's folders."""
    for source in fitted.sources:
        text = text.replace(source.name, os.path.basename(source.name))
    return text


def _located(fitted: Fitted, table: Table) -> Table:
    """Return the table with short names for its files, which are blank if there was only one."""
    names = []
    if len(fitted.facts["sources"]) > 1:
        names = [os.path.basename(name) for name in table["file"][:_LISTED_ROWS]]
    return Table({**table, "file": texts(names + [""] * (len(table) - len(names)))})


def _concerns(fitted: Fitted) -> dict[str, Any]:
    """Return what the summary lists to check."""
    screening = screening_of(fitted)
    expected = screening.suspects["expected"]
    # An expected year or length keeps all its whole digits.
    rounded = np.where(expected < 100, to_figures(expected, PPM_FIGURES), np.round(expected))
    suspects = Table({**screening.suspects, "expected": rounded})
    facts = fitted.facts
    reasons = Counter(fitted.excluded["reason"].tolist()).most_common()
    by_reason = Table(
        {"reason": texts([reason for reason, _ in reasons]), "records": np.array([n for _, n in reasons])}
    )
    notices = [as_notice(warning) for warning in worst_first(facts["warnings"])]
    corrections = corrections_made(fitted)
    lost = lost_names(screening.lost, facts["is_dated"])
    return {
        "warnings": [_without_folders(notice.seen, fitted) for notice in notices],
        "grave_count": sum(notice.level <= Level.GRAVE_WARNING for notice in notices),
        "corrections": page_table(corrections, _CORRECTION_HEADINGS, _MOST_CORRECTIONS),
        "idle_corrections": np.count_nonzero(corrections["records"] == 0),
        "lost": lost,
        "lost_count": sum(map(len, lost.values())),
        "loosening": np.count_nonzero(suspects["loosens"]),
        "suspects": page_table(
            _located(fitted, suspects[np.argsort(~suspects["loosens"], kind="stable")]),
            SUSPECT_HEADINGS,
            _LISTED_ROWS,
        ),
        "reasons": page_table(by_reason, {"reason": "Reason", "records": "Records"}, _LISTED_ROWS),
        "excluded": page_table(
            _located(fitted, fitted.excluded),
            {"record_id": "Record"}
            | {name: SUSPECT_HEADINGS[name] for name in ("file", "line", "column", "value", "reason")},
            _LISTED_ROWS,
        ),
    }


def _decimals(values: Array, decimals: int) -> Array:
    return texts([f"{value:.{decimals}f}" if np.isfinite(value) else "" for value in values.tolist()])


def _trends(fitted: Fitted, changes: Table) -> dict[str, Any]:
    """Return the sites' own trends, the steepest rise first. The table's first row is that of all sites."""
    changes = changes[1:][np.argsort(-changes["percent_per_year"][1:], kind="stable")]
    figures = {name: _decimals(changes[name], 1) for name in ("percent_per_year", "ci_low", "ci_high")}
    figures["probability_rising"] = texts(list(map(chance_text, changes["probability_rising"].tolist())))
    headings = {
        "site": "Site",
        "years": "Years",
        "last_year": "Last",
        "percent_per_year": "% a year",
        "ci_low": "95% low",
        "ci_high": "95% high",
        "probability_rising": "Chance of a rise",
        "note": "Note",
    }
    return page_table(
        Table({**with_public_names(fitted, changes), **figures}), headings, _TREND_ROWS, figures
    )


def _outliers(fitted: Fitted, outliers: Table) -> dict[str, Any]:
    figures = {
        "fitted": texts(list(map(ppm_text, outliers["fitted"].tolist()))),
        "standardized": _decimals(outliers["standardized"], 1),
    }
    headings = {
        "record_id": "Record",
        "file": "File",
        "line": "Line",
        "species": "Species/cut",
        "event": "Event",
        "length": f"Length ({fitted.facts['length_unit'] or 'in'})",
        "observed": "Observed (ppm)",
        "fitted": "Fitted (ppm)",
        "standardized": "Residual",
    }
    return page_table(Table({**_located(fitted, outliers), **figures}), headings, _RANKED_ROWS, figures)


def _slopes(fitted: Fitted) -> dict[str, Any]:
    species = fitted.species[np.argsort(-fitted.species["records"], kind="stable")]
    figures = {name: _decimals(species[name], 2) for name in ("estimate", "std_error")}
    headings = {
        "label": "Species/cut",
        "estimate": "Slope",
        "std_error": "Standard error",
        "records": "Records",
        "nondetects": "Non-detects",
        "component": "Component",
        "status": "Status",
    }
    return page_table(Table({**species, **figures}), headings, _SLOPE_ROWS, figures)


def _scope(fitted: Fitted) -> dict[str, Any]:
    """Return how much was sampled."""
    years = fitted.calendar.years
    return {
        "records": fitted.facts["records_used"],
        "waters": len(fitted.calendar.site_names),
        "species": np.count_nonzero(fitted.species["records"]),
        "years": sorted({int(years.min()), int(years.max())}) if fitted.facts["is_dated"] else [],
    }


def _largest(values: Array, count: int) -> Array:
    """Return the rows of the `count` largest values that are not NaN, largest first."""
    rows = np.argpartition(-values, min(count, len(values)) - 1)[:count]
    rows = np.sort(rows[~np.isnan(values[rows])])
    return rows[np.argsort(-values[rows], kind="stable")]


def section(fitted: Fitted, standard: Standard, records: Table, threshold: float | None) -> dict[str, Any]:
    """Return the page's section on one substance. `records` is the table of residuals."""
    facts = fitted.facts
    size = np.abs(records["standardized"])
    outliers = records[_largest(size, _RANKED_ROWS)]
    figures = _figures(fitted, records, standard.fish.species, standard.everywhere[standard.has_answer])
    return {
        **_concerns(fitted),
        "facts": facts,
        "substance": fitted.substance,
        "Substance": capital(fitted.substance),
        "material": fitted.material,
        "inputs": [
            (name, _without_folders(text, fitted)) for s in facts["sources"] for name, text in source_lines(s)
        ],
        "fit": fit_lines(fitted),
        "fish": standard.name,
        "ranking": ranking(fitted, standard, threshold),
        "overall": overall_trend(fitted, standard),
        "has_one_site": len(fitted.calendar.site_names) == 1,
        "trends": standard.trends and _trends(fitted, standard.trends),
        "beyond_three": float(np.mean(size[~np.isnan(size)] > 3)) if len(outliers) else 0.0,
        "figures": {name: _image(figure) for name, figure in figures.items()},
        "outliers": _outliers(fitted, outliers),
        "slopes": _slopes(fitted),
        "scope": _scope(fitted),
    }
