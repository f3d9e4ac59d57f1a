"""The HTML report."""

from __future__ import annotations

import base64
import io
import os
import warnings
from collections import Counter
from collections.abc import Mapping
from importlib import resources
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._answers.predict import standardize
from .._answers.residuals import residuals
from .._base.errors import require
from .._base.files import write_files
from .._base.table import Array, Table, shown, texts
from .._base.text import capital
from .._fitted.models import Fitted
from . import drawing
from .summary import fit_lines, source_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RANKED_ROWS = 20
_LISTED_ROWS = 200
_SLOPE_ROWS = 1000
_LONGEST_CELL = 160


def _image(figure: Figure) -> dict[str, object]:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        # A label in a script that the font lacks still reads correctly in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format="png", dpi=130)
    return {"data": base64.b64encode(buffer.getvalue()).decode(), "width": round(96 * figure.get_figwidth())}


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


def _standard_fish(fitted: Fitted, records: Table) -> tuple[str, float, str]:
    """The commonest species/cut of the largest component, at its median length."""
    species = fitted.species[~np.isnan(fitted.species["estimate"]) & (fitted.species["records"] > 0)]
    species = species[species["component"] == species["component"].min()]
    label = species["label"][np.argmax(species["records"])]
    lengths = records["length"][records["species"] == label]
    return (
        label,
        float(f"{np.median(lengths if len(lengths) else records['length']):.2g}"),
        fitted.facts["length_unit"] or "in",
    )


def _commonest(labels: Array) -> str:
    return str(Counter(labels.tolist()).most_common(1)[0][0])


def _figures(fitted: Fitted, records: Table, species: str, standard: Table) -> dict[str, Figure]:
    events = records["event"][records["species"] == species]
    event = _commonest(events if len(events) else records["event"])
    figures = {
        "agreement": drawing.agreement(records, "fitted", fitted.substance),
        "residuals": drawing.residuals(records, fitted.substance),
        "slopes": drawing.slopes(fitted, 30, 0.95),
        "curve": drawing.length_curve(
            fitted, records, species, event, fitted.facts["length_unit"] or "in", 0.95
        ),
    }
    if "site" in standard:
        series = standard[standard["site"] == _commonest(standard["site"])]
        if len(series) > 1:
            figures["trend"] = drawing.trend(series, 0.95, fitted.substance)
    return figures


def _without_folders(text: str, fitted: Fitted) -> str:
    """The page is for sending on, and the reader has no use for the sender's folders."""
    for source in fitted.sources:
        text = text.replace(source.name, os.path.basename(source.name))
    return text


def _context(fitted: Fitted, data: object) -> dict[str, Any]:
    facts, records = fitted.facts, residuals(fitted, data)
    species, length, unit = _standard_fish(fitted, records)
    everywhere = standardize(fitted, species, length, unit, 0.95)
    everywhere = Table({**everywhere, "records": fitted.events["records"]})
    is_apart = np.array(["different components" in note for note in everywhere["note"].tolist()])
    has_answer = ~np.isnan(everywhere["median"]) | ~np.isnan(everywhere["ci_high"])
    standard = everywhere[has_answer & ~is_apart]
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
        "fish": f"species/cut {species} at {length:g} {unit}",
        "not_ranked": len(everywhere) - len(standard),
        "beyond_three": float(np.mean(size[~np.isnan(size)] > 3)) if len(outliers) else 0.0,
        "figures": {
            name: _image(figure) for name, figure in _figures(fitted, records, species, standard).items()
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
        "highest": _page_table(
            standard[np.argsort(-standard["median"], kind="stable")],
            {"event": "Event", "records": "Records", "median": "Median (ppm)", "ci_low": "95% low"}
            | {"ci_high": "95% high", "note": "Note"},
            _RANKED_ROWS,
        ),
    }


def write_report(fitted: Fitted, path: str, data: object) -> None:
    require("matplotlib", "report")
    jinja2 = require("jinja2", "report")
    source = resources.files(__package__).joinpath("report.html.j2").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(source).render(_context(fitted, data))
    moved = [
        os.fspath(item)
        for item in (data if isinstance(data, list) else [data])
        if isinstance(item, str | os.PathLike)
    ]
    write_files({path: [page.encode()]}, inputs=fitted.inputs + fitted.home + moved)
