"""From a page's templates, styles and scripts to one file that needs no network."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

import numpy as np

from .. import _core
from .._advisory.words import filled
from .._base.errors import require
from . import geography
from .embedding import embedded

# Both pages run these scripts, in this order.
SCRIPTS = ("elements.js", "lookup.js", "camera.js", "map.js", "booklet.js", "search.js")


def _part(name: str) -> str:
    return resources.files(__package__).joinpath("page").joinpath(name).read_text(encoding="utf-8")


def _svg_path(shape: geography.Shape) -> str:
    points = np.round(shape.points * geography.STEPS_PER_UNIT).astype(int)
    first, *steps = np.diff(points, axis=0, prepend=[[0, 0]]).tolist()
    moves = " ".join(f"{x} {y}" for x, y in steps).replace(" -", "-")
    closing = "" if shape.kind == "border" else "z"
    return f"M{first[0]} {first[1]}l{moves}{closing}"


def _base_map(sheet: geography.Sheet, points: Sequence[object]) -> dict[str, Any]:
    return {
        "width": geography.WIDTH,
        "height": sheet.height,
        "steps_per_unit": geography.STEPS_PER_UNIT,
        "fills": geography.FILLS,
        "shapes": [(shape.kind, _svg_path(shape)) for shape in sheet.shapes],
        "graticule": list(sheet.graticule()),
        "source": geography.SOURCE,
        "lacking": points.count(None),
    }


def rendered(
    template: str,
    context: Mapping[str, Any],
    scripts: Sequence[str],
    script_data: dict[str, Any],
    sheet: geography.Sheet | None,
) -> bytes:
    """Return a page. `script_data` and `sheet` are those of `lookup`, and `context` is the page's own."""
    jinja2 = require("jinja2", "report")
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_part),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["thousands"] = "{:,}".format
    script = "".join(map(_part, scripts))
    page = environment.get_template(template).render(
        context,
        version=_core.VERSION,
        words=script_data["words"],
        filled=filled,
        population_count=len(script_data["populations"]),
        has_general=script_data["general"] is not None,
        has_views=bool(script_data["views"]),
        map=sheet and _base_map(sheet, script_data["map"]["points"]),
        lookup_data=embedded(script_data),
        script=script,
        # The page's policy lets this script run, and no other.
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return str(page).encode(errors="replace")
