"""Which waters exceed the standard and which to sample next, as the report lists and maps them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._advice.advice import Advice
from .._advice.revisits import revisits_under
from .._advice.status import LEVEL, status
from .._advisory.words import spoken_meals
from .._base.table import Array, Floats, Table, numbered, texts
from .._base.text import capital
from .._fitted.fitted import Fitted
from .advice_listing import species_name
from .answers import Standard
from .rounding import chance_text, ppm_text
from .symbols import NOT_LISTED, Symbol
from .tables import page_table, with_public_names

_MOST_LISTED = 1000
_FIRST_REVISITS = 10
# In each view of the map, the gravest key is the first.
_VERDICTS = {
    "exceeds": Symbol("#d73027", "triangle"),
    "undecided": Symbol("#f7e463", "diamond"),
    "meets": Symbol("#1a9850", "circle"),
}
# Figures that are no advice have a scale of their own, from dark to light.
_SCALE = (
    Symbol("#3f007d", "triangle"),
    Symbol("#807dba", "diamond"),
    Symbol("#bcbddc", "square"),
    Symbol("#f2f0f7", "circle"),
)
# The model's own advice is protective, so its chances of being too lax seldom pass a quarter.
_CHANCES = (0.2, 0.1, 0.05)


def _fish(table: Table) -> Array:
    """Return each row's species with its length, if it has one."""
    names = []
    for label, length, unit in zip(
        table["species"], table["length"].tolist(), table["length_unit"], strict=True
    ):
        size = "" if math.isnan(length) else f", {float(f'{length:.3g}'):g} {unit}"
        names.append(species_name(label) + size)
    return texts(names)


def _view(
    name: str, keys: dict[str, Symbol], rows: Table, fitted: Fitted, page_sites: Sequence[str]
) -> dict[str, Any]:
    """Return a view of the map. `rows` has a `key` and a `label` for some sites, and -1 is no key."""
    row_of_site = np.full(len(fitted.calendar.site_names) + 1, -1)
    row_of_site[fitted.site_index.rows_of(rows["site"].tolist())] = np.arange(len(rows))
    # A site that the model lacks has the number -1, and so takes the blank at the end.
    shown = row_of_site[fitted.site_index.rows_of(page_sites)]
    key = np.append(rows["key"], -1)[shown]
    labels, label_of_site = numbered(np.append(rows["label"], "No estimate")[shown].tolist())
    keys = keys | {"No estimate": NOT_LISTED}
    return {
        "name": name,
        "keys": [{"words": words, **symbol._asdict()} for words, symbol in keys.items()],
        "key": np.where(key < 0, len(keys) - 1, key).tolist(),
        "labels": labels,
        "label": label_of_site.tolist(),
    }


def _graded(values: Floats, breaks: Sequence[float], names: Sequence[str]) -> tuple[dict[str, Symbol], Array]:
    """Return the keys for some falling breaks, which have `names`, and each value's key."""
    between = [f"{low} to {high}" for high, low in pairwise(names)]
    words = [f"{names[0]} or more", *between, f"Under {names[-1]}"]
    key = (values[:, None] < np.array(breaks)).sum(axis=1)
    return dict(zip(words, _SCALE, strict=False)), np.where(np.isnan(values), -1, key)


def standard_view(fitted: Fitted, standard: Standard, page_sites: Sequence[str]) -> list[dict[str, Any]]:
    """Return the view of the standard fish by the quartiles of the sites, if any site has an estimate."""
    ranked = standard.ranked[~np.isnan(standard.ranked["median"])]
    if not len(ranked):
        return []
    names = list(dict.fromkeys(map(ppm_text, np.quantile(ranked["median"], [0.75, 0.5, 0.25]).tolist())))
    labels = [ppm_text(ppm) for ppm in ranked["median"].tolist()]
    # A site is graded by the figure that is shown for it, so that the two cannot disagree.
    keys, key = _graded(
        np.array(labels, dtype=float), list(map(float, names)), [f"{name} ppm" for name in names]
    )
    rows = Table({"site": ranked["site"], "key": key, "label": texts([f"{label} ppm" for label in labels])})
    return [_view(f"{capital(fitted.substance)} in a {standard.name}", keys, rows, fitted, page_sites)]


def status_on_page(fitted: Fitted, threshold: float, unit: str, page_sites: Sequence[str]) -> dict[str, Any]:
    """Return each water's verdict, by its worst species."""
    table = status(fitted, threshold, length_unit=unit, by_site=True)
    key = np.array([list(_VERDICTS).index(verdict) for verdict in table["verdict"].tolist()], dtype=int)
    chances = texts([chance_text(chance) for chance in table["probability_above"].tolist()])
    fish = _fish(table)
    verdicts = texts([capital(verdict) for verdict in table["verdict"].tolist()])
    labels = verdicts + " (" + fish + np.where(chances == "", "", "; chance of exceeding " + chances) + ")"
    view = _view(
        f"Status against {threshold:g} ppm",
        {capital(verdict): symbol for verdict, symbol in _VERDICTS.items()},
        Table({"site": table["site"], "key": key, "label": labels}),
        fitted,
        page_sites,
    )
    listed = Table(
        {
            **with_public_names(fitted, table),
            "fish": fish,
            "ppm": texts([ppm_text(ppm) for ppm in table["concentration"].tolist()]),
            "chance": chances,
        }
    )[np.lexsort((-table["concentration"], key))]
    headings = {
        "site": "Water",
        "fish": "Worst fish",
        "ppm": "Mean (ppm)",
        "chance": "Chance of exceeding",
        "records": "Records",
        "last_caught": "Last caught",
        "note": "Note",
    }
    return {
        "threshold": f"{threshold:g}",
        "level": f"{LEVEL:.0%}",
        "waters": len(table),
        "tables": {
            verdict: page_table(
                listed[listed["verdict"] == verdict], headings, _MOST_LISTED, ("ppm", "chance")
            )
            for verdict in _VERDICTS
        },
        "view": view | {"isVerdict": True},
    }


def revisits_on_page(advice: Advice, number: int, page_sites: Sequence[str]) -> dict[str, Any]:
    """Return the waters by the chance that the page's own advice is too lax for one of its substances."""
    fitted = advice.models[number]
    table = revisits_under(advice, number)
    chances = texts([chance_text(chance) or "not known" for chance in table["probability_too_lax"].tolist()])
    fish = _fish(table)
    keys, key = _graded(table["probability_too_lax"], _CHANCES, [f"{chance:.0%}" for chance in _CHANCES])
    substance = f" for {fitted.substance}" if len(advice.models) > 1 else ""
    view = _view(
        f"Revisits (chance that the advice is too lax{substance})",
        keys,
        Table({"site": table["site"], "key": key, "label": chances + " (" + fish + ")"}),
        fitted,
        page_sites,
    )
    meals = texts([spoken_meals(count) for count in table["meals_per_month"].tolist()])
    if len(advice.populations[0]) > 1:
        meals = meals + ", for " + table["population"]
    listed = Table({**with_public_names(fitted, table), "fish": fish, "meals": meals, "chance": chances})
    headings = {
        "site": "Water",
        "fish": "Fish to catch",
        "meals": "Advice",
        "chance": "Chance that it is too lax",
        "records": "Records",
        "last_caught": "Last caught",
    }
    return {
        "first": page_table(listed[:_FIRST_REVISITS], headings, _FIRST_REVISITS, ("chance",)),
        "others": page_table(listed[_FIRST_REVISITS:], headings, _MOST_LISTED, ("chance",)),
        "view": view | {"isVerdict": True},
    }
