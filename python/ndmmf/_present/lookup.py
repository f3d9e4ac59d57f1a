"""The data behind the report's site look-up, in as few bytes as the national file needs."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._answers.forecast import forecast, quantile
from .._answers.meals import Catches, Request, catches, meals
from .._answers.notes import are_apart, joined, notes
from .._answers.sites import material_notes
from .._base.errors import OptionError
from .._base.table import Array, Table, numbered
from .._fitted.contents import to_ppm
from .._fitted.models import Fitted

LEVEL = 0.95
_POINTS = 9
# Those that JSON in a page need not escape.
_LETTERS = "".join(letter for letter in map(chr, range(33, 127)) if letter not in "\"&'<>\\")


def _whole(values: Array, scale: int) -> list[int | None]:
    """JSON has no NaN, and whole numbers are the shortest."""
    return [round(value) if abs(value) < 1e15 else None for value in (values * scale).tolist()]


def _figures(values: Array) -> list[float | None]:
    return [float(f"{value:.3g}") if abs(value) < 1e15 else None for value in values.tolist()]


def _curves(
    fitted: Fitted, species: Array, events: Array, ends: list[Array], is_shown: Array
) -> dict[str, Any]:
    """Each chart's top in ppm, and the heights of its band and median at even steps: a letter for each."""
    inches, unit = np.linspace(ends[0], ends[1], _POINTS, axis=1).ravel(), fitted.facts["response_unit"]
    found = forecast(fitted, np.repeat(species, _POINTS), np.repeat(events, _POINTS), inches)
    low, high = found.limits(quantile(fitted, LEVEL), of_one_fish=False)
    ppm = np.hstack([to_ppm(part, unit).reshape(-1, _POINTS) for part in (low, found.centre, high)])
    tops = np.where(is_shown, ppm[:, -_POINTS:].max(axis=1), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.nan_to_num(np.round(ppm / tops[:, None] * (len(_LETTERS) - 1)), nan=0, posinf=0)
    return {
        "tops": _figures(tops),
        "heights": np.frombuffer(_LETTERS.encode(), np.uint8)[steps.astype(int)].tobytes().decode(),
        "bounded": np.flatnonzero(found.is_bounded[::_POINTS]).tolist(),
    }


def _meals(fitted: Fitted, caught: Catches, request: Request) -> tuple[dict[str, Any], list[str] | None]:
    """For each species at a site, its meals by population and then class, and its notes."""
    try:
        table = meals(fitted, caught, request)
    except OptionError as error:
        return {"noMeals": str(error)}, None
    bases = dict(zip(table["population"].tolist(), table["basis"].tolist(), strict=True))
    ends = np.cumsum(caught.counts * len(bases)).tolist()
    words = ["" if np.isnan(value) else f"{value:g}" for value in table["meals_per_month"].tolist()]
    said, spans = table["note"].tolist(), list(zip([0, *ends], ends, strict=False))
    patterns, rows = numbered(",".join(words[start:end]) for start, end in spans)
    about = {"populations": list(bases.items()), "mealPatterns": patterns, "meals": rows.tolist()}
    return about | {"records": _whole(table["records"][[start for start, _ in spans]], 1)}, [
        max(said[start:end], key=len) for start, end in spans
    ]


def lookup(fitted: Fitted, standard: Table, ranked: Table, unit: str, is_apart: Array) -> dict[str, Any]:
    """`standard` has the standard fish at every event, and `ranked` at the sites that are ranked.

    `is_apart` has the events that are in another component than the standard fish.
    """
    names, sites = fitted.sites
    request = Request(length_unit=unit)
    _, species, events, counts, low, high = caught = catches(fitted, request)
    ends = np.cumsum(counts)
    spans = dict(
        zip(species.tolist(), zip(low[ends - counts].tolist(), counts.tolist(), strict=True), strict=True)
    )
    advice, said = _meals(fitted, caught, request)
    noted = notes(fitted, species, events, None)
    said = said or joined(material_notes(fitted, species) | noted, len(species)).tolist()
    words, numbers = numbered(said + standard["note"].tolist())
    ranks = dict(zip(ranked["site"].tolist(), range(1, len(ranked) + 1), strict=True))
    return {
        "sites": names.tolist(),
        "ranks": [ranks.get(name, 0) for name in names.tolist()],
        "ranked": len(ranked),
        "species": {row: [fitted.species["label"][row], *span] for row, span in spans.items()},
        "width": float(high[0] - low[0]) if fitted.has_lengths else None,
        "unit": unit,
        "points": _POINTS,
        "letters": _LETTERS,
        "notes": words,
        "apart": np.unique(numbers[len(species) :][is_apart]).tolist(),
        "pairs": {
            "site": sites[events].tolist(),
            "species": species.tolist(),
            "note": numbers[: len(species)].tolist(),
            **_curves(
                fitted,
                species,
                events,
                [fitted.inches(end, unit) for end in (low[ends - counts], high[ends - 1])],
                ~are_apart(noted, len(species)) & fitted.has_lengths,
            ),
            **advice,
        },
        "events": {
            "site": sites.tolist(),
            "year": standard["year"].tolist() if "year" in standard else None,
            "records": fitted.events["records"].tolist(),
            "note": numbers[len(species) :].tolist(),
            **{name: _figures(standard[name]) for name in ("median", "ci_low", "ci_high")},
        },
    }
