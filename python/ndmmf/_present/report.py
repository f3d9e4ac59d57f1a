"""The HTML report."""

from __future__ import annotations

import base64
import hashlib
import os
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from importlib import resources
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._answers.residuals import residuals
from .._answers.screening import warnings_of
from .._base.arguments import is_given
from .._base.errors import require, warn
from .._base.files import write_files
from .._base.table import Array, Table, shown, texts
from .._base.text import capital
from .._fitted.models import Fitted, PooledFit
from .._fitted.populations import DEFAULT_POPULATION, Population
from . import drawing
from .answers import answers, standard_fish
from .summary import fit_lines, source_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RANKED_ROWS = 20
_LISTED_ROWS = 200
_SLOPE_ROWS = 1000
_LONGEST_CELL = 160


def _image(draw: Callable[[], Figure]) -> dict[str, object]:
    image = drawing.png(draw)
    # A PNG's header gives its width here.
    inches = int.from_bytes(image[16:20], "big") / drawing.DOTS_PER_INCH
    return {"data": base64.b64encode(image).decode(), "width": round(96 * inches)}


def _page_table(table: Table, headings: Mapping[str, str], most: int) -> dict[str, Any]:
    headings = {name: heading for name, heading in headings.items() if name in table}
    columns = [table[name][:most] for name in headings]
    # A column of blanks would only take room.
    used = [
        (h, column)
        for h, column in zip(headings.values(), columns, strict=True)
        if any(map(shown, column.tolist()))
    ]
    cells = [[shown(value)[:_LONGEST_CELL] for value in column.tolist()] for _, column in used]
    return {
        "columns": [{"heading": heading, "is_number": column.dtype != object} for heading, column in used],
        "rows": list(zip(*cells, strict=True)),
        "total": len(table),
    }


def _commonest(labels: Array) -> str:
    return str(Counter(labels.tolist()).most_common(1)[0][0])


def _figures(
    fitted: Fitted, records: Table, species: str, standard: Table
) -> dict[str, Callable[[], Figure]]:
    species = species if (records["species"] == species).any() else _commonest(records["species"])
    event = _commonest(records["event"][records["species"] == species])
    figures: dict[str, Callable[[], Figure]] = {
        "agreement": partial(drawing.agreement, records, "fitted", fitted.substance),
        "residuals": partial(drawing.residuals, records, fitted.substance),
    }
    if fitted.has_lengths:
        unit = fitted.facts["length_unit"] or "in"
        figures["slopes"] = partial(drawing.slopes, fitted, 30, 0.95)
        figures["curve"] = partial(drawing.length_curve, fitted, records, species, event, unit, 0.95)
    if (
        isinstance(fitted, PooledFit)
        and fitted.facts["is_dated"]
        and len(set(fitted.events["year"].tolist())) > 1
    ):
        figures["years"] = partial(drawing.years, fitted, 0.95)
    if "year" in standard and len(standard):
        series = standard[standard["site"] == _commonest(standard["site"])]
        if len(series) > 1:
            figures["trend"] = partial(drawing.trend, fitted, series, 0.95)
    return figures


def _without_folders(text: str, fitted: Fitted) -> str:
    """The page is for sending on, and the reader has no use for the sender's folders."""
    for source in fitted.sources:
        text = text.replace(source.name, os.path.basename(source.name))
    return text


def _diets(fitted: Fitted) -> str:
    def limit(name: str, population: Population) -> str:
        if population.cutoffs:
            return f"{name}: " + ", ".join(
                f"{n} meals up to {ppm:g} ppm" for n, ppm in population.cutoffs.items()
            )
        if fitted.facts["analyte"] and not is_given(population.reference_dose):
            return f"{name}: none was given"
        return (
            f"{name}: {population.reference_dose:g} µg per kg a day, at {population.body_mass:g} kg and "
            f"{population.meal_size:g} g a meal"
        )

    given = fitted.options.populations or {DEFAULT_POPULATION: {}}
    return "; ".join(limit(name, Population.checked(values)) for name, values in given.items())


def _context(fitted: Fitted, data: object, wanted: tuple[Any, Any, Any]) -> dict[str, Any]:
    facts, records = fitted.facts, residuals(fitted, data)
    fish, unit = standard_fish(fitted, records, wanted), facts["length_unit"] or "in"
    opening, standard, changes = answers(fitted, fish)
    if changes is not None:
        changes = changes[1:][np.argsort(-changes["percent_per_year"][1:], kind="stable")]
        changes = Table({name: np.round(c, 2) if c.dtype.kind == "f" else c for name, c in changes.items()})
    size = np.abs(records["standardized"])
    outliers = records[np.argsort(-size)[: min(_RANKED_ROWS, np.count_nonzero(~np.isnan(size)))]]
    reasons = Counter(fitted.excluded["reason"].tolist()).most_common()
    by_reason = Table(
        {"reason": texts([reason for reason, _ in reasons]), "records": np.array([n for _, n in reasons])}
    )

    def located(table: Table) -> Table:
        names = [os.path.basename(name) * (len(facts["sources"]) > 1) for name in table["file"]]
        return Table({**table, "file": texts(names)})

    place = {"record_id": "Record", "file": "File", "line": "Line"}
    return {
        "facts": facts,
        "substance": fitted.substance,
        "Substance": capital(fitted.substance),
        "version": _core.VERSION,
        "names": ", ".join(os.path.basename(source["name"]) for source in facts["sources"]),
        "inputs": [
            (name, _without_folders(text, fitted)) for s in facts["sources"] for name, text in source_lines(s)
        ],
        "fit": fit_lines(fitted),
        # The records left out have a section of their own.
        "warnings": [
            _without_folders(warning, fitted)
            for warning in facts["warnings"]
            if "excluded.csv" not in warning
        ],
        **opening,
        "diets": _diets(fitted),
        "trends": changes
        and _page_table(
            changes,
            {"site": "Site", "years": "Years", "percent_per_year": "% a year", "ci_low": "95% low"}
            | {"ci_high": "95% high", "probability_rising": "Chance of a rise", "note": "Note"},
            _SLOPE_ROWS,
        ),
        "beyond_three": float(np.mean(size[~np.isnan(size)] > 3)) if len(outliers) else 0.0,
        "figures": {
            name: _image(figure) for name, figure in _figures(fitted, records, fish.species, standard).items()
        },
        "reasons": _page_table(by_reason, {"reason": "Reason", "records": "Records"}, _LISTED_ROWS),
        "excluded": _page_table(
            located(fitted.excluded),
            place | {"column": "Column", "value": "Value", "reason": "Reason"},
            _LISTED_ROWS,
        ),
        "outliers": _page_table(
            located(outliers),
            place
            | {"species": "Species/cut", "event": "Event", "length": f"Length ({unit})"}
            | {"observed": "Observed (ppm)", "fitted": "Fitted (ppm)", "standardized": "Residual"},
            _RANKED_ROWS,
        ),
        "slopes": _page_table(
            fitted.species[np.argsort(-fitted.species["records"], kind="stable")],
            {"label": "Species/cut", "estimate": "Slope", "std_error": "Standard error", "records": "Records"}
            | {"nondetects": "Non-detects", "component": "Component", "status": "Status"},
            _SLOPE_ROWS,
        ),
    }


def write_report(fitted: Fitted, path: str, data: object, fish: tuple[Any, Any, Any]) -> None:
    require("matplotlib", "report")
    jinja2 = require("jinja2", "report")
    source, script = (
        resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
        for name in ("report.html.j2", "lookup.js")
    )
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    # The page's policy lets this script run, and no other.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = environment.from_string(source).render(_context(fitted, data, fish), script=script, digest=digest)
    moved = [
        os.fspath(item)
        for item in (data if isinstance(data, list) else [data])
        if isinstance(item, str | os.PathLike)
    ]
    for message in warnings_of(fitted):
        warn(message)
    write_files({path: [page.encode()]}, inputs=fitted.inputs + fitted.home + moved)
