"""Bringing the contents of an earlier format's file up to the present one."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.table import Array, texts
from .arrays import in_folder, under

_FORMAT_2_TERMS = (
    *("species", "species slope", "year", "site", "site trend", "population", "population slope"),
    *("event", "cell", "cell slope", "fish"),
)


def migrate(document: dict[str, Any], arrays: dict[str, Array]) -> None:
    """Change a file's document and arrays, one format at a time, into those of the present format."""
    for version, step in enumerate((_from_format_1, _from_format_2, _from_format_3), start=1):
        if document["version"] <= version:
            step(document, arrays)


def _stocks_of_format_3(caught: dict[str, Array], species_count: int) -> dict[str, Array]:
    """Format 3 has one key for each site and species, and knows less of their fish."""
    site, species = np.divmod(caught["keys"], species_count)
    stocks = {"last_event": caught["last_event"].astype(np.uint32), "longest": caught["longest"]}
    unknown = ("shortest", "median_for_species", "long_for_species", "lowest", "last_limit")
    stocks |= dict.fromkeys(unknown, np.full(len(site), np.nan))
    return in_folder(
        "stocks", {"site": site.astype(np.uint32), "species": species.astype(np.uint32), **stocks}
    )


def _plain_refit_of_format_3(saved: dict[str, Array], is_classical: bool) -> dict[str, Array]:
    """Format 3 keeps of a refit only what its forecasts need."""
    estimates = {
        name: saved.pop(name) for name in ("slopes", "levels", "slope_components", "level_components")
    }
    estimates["scale"] = np.append(np.nan, saved.pop("scale"))
    estimates["is_classical"] = np.array(is_classical)
    return {
        **in_folder("estimates", estimates),
        **in_folder("covariance", saved),
        "least_squares/slopes": np.full(len(estimates["slopes"]), np.nan),
        "least_squares/levels": np.full(len(estimates["levels"]), np.nan),
        "cells": np.empty((0, 3), dtype=np.uint32),
        "unused_cells": np.empty((0, 2), dtype=np.uint32),
    }


def _screening_of_format_3(
    saved: dict[str, Array], facts: dict[str, Any], species_count: int
) -> dict[str, Array]:
    screening = {name: array for name, array in saved.items() if name.startswith(("suspects/", "lost/"))}
    screening |= _stocks_of_format_3(under("caught", saved), species_count)
    for name in ("without gross slips", "without suspects"):
        refit = under(name, saved)
        if not refit:
            continue
        stocks = _stocks_of_format_3(under("caught", refit), species_count)
        fit = {member: array for member, array in refit.items() if not member.startswith("caught/")}
        if facts["model"] == "pooled":
            fit = in_folder("posterior", fit)
        else:
            fit = _plain_refit_of_format_3(fit, facts["options"].get("intervals") == "classical")
        screening |= in_folder(f"refits/{name}", fit | stocks)
    return screening


def _from_format_3(document: dict[str, Any], arrays: dict[str, Array]) -> None:
    """Format 3 has no records.

    It keeps a fit's estimates in the tables, and its refits in a layout of their own.
    """
    facts = document["facts"]
    if facts["model"] == "pooled":
        arrays["posterior/unit"] = texts([facts["response_unit"]])
    else:
        estimates = {
            "slopes": arrays["species/estimate"],
            "levels": arrays["events/estimate"],
            "slope_components": arrays["species/component"],
            "level_components": arrays["events/component"],
            "scale": np.array([float(facts[name]) for name in ("sigma", "interval_sigma", "freedom")]),
            "is_classical": np.array(facts["intervals"] == "classical"),
        }
        arrays |= in_folder("estimates", estimates)
    if saved := under("screening", arrays):
        for name in saved:
            del arrays[f"screening/{name}"]
        arrays |= in_folder("screening", _screening_of_format_3(saved, facts, len(arrays["species/label"])))


def _from_format_2(document: dict[str, Any], arrays: dict[str, Array]) -> None:
    """The pooled model of format 2 is the straight one, with sds by position and no evidence of a curve."""
    if document["facts"]["model"] == "pooled":
        document["facts"]["options"]["straight"] = True
        evidence = np.insert(arrays["posterior/evidence"].reshape(-1, 5), [2, 3, 3, 5], 0, axis=1)
        arrays |= {"posterior/terms": texts(_FORMAT_2_TERMS), "posterior/evidence": evidence.ravel()}


def _from_format_1(document: dict[str, Any], arrays: dict[str, Array]) -> None:
    """Format 1 lacks the cells' weights, so its intervals can only be the classical ones that it had."""
    facts = document["facts"]
    is_dry = any("is in dry weight" in warning for warning in facts["warnings"])
    facts |= {
        "model": "plain",
        "intervals": "classical",
        "basis": "dry" if is_dry else "wet",
        "analyte": None,
        "other_inputs": [],
    }
    for number, source in enumerate(facts["sources"]):
        source |= {"input": number, "input_name": source["name"]}
    for table, columns in document["tables"].items():
        arrays |= {
            f"{table}/{column}": texts(words) for column, words in columns.items() if words is not None
        }
    arrays |= {
        "covariance/cell_weight": np.full(len(arrays["covariance/cell_share"]), np.nan),
        "covariance/spread": np.array([float(facts["interval_sigma"]) ** 2] * 2 + [0, 0]),
        "covariance/species_ceilings": np.empty(0),
        "covariance/event_ceilings": np.empty(0),
        "extremes": arrays["lengths"][:, :, None],
    }
    events = np.repeat(
        np.arange(len(arrays["covariance/event_weight"])), np.diff(arrays["covariance/cell_start"])
    )
    arrays["cells"] = np.c_[arrays["covariance/cell_species"], events, np.full(len(events), np.nan)]
    # The reader now finds columns that it did not then. Residuals must read the records as they were fitted.
    used = [source["columns"] for source in facts["sources"]]
    for role in ("nondetect", "count", "event"):
        names = [columns.get(role, []) for columns in used]
        is_usgs = any(source["format"].startswith("USGS") for source in facts["sources"])
        if names.count(names[0]) == len(names) and not is_usgs:
            facts["options"].setdefault(role, names[0])
