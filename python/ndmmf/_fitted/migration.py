"""Bringing the contents of an earlier format's file up to the present one."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.table import Array, texts

_FORMAT_2_TERMS = (
    *("species", "species slope", "year", "site", "site trend", "population", "population slope"),
    *("event", "cell", "cell slope", "fish"),
)


def from_format_2(document: dict[str, Any], arrays: dict[str, Array]) -> None:
    """Its pooled model is the straight one, with sds by position and no evidence of a curve."""
    if document["facts"]["model"] == "pooled":
        document["facts"]["options"]["straight"] = True
        evidence = np.insert(arrays["posterior/evidence"].reshape(-1, 5), [2, 3, 3, 5], 0, axis=1)
        arrays |= {"posterior/terms": texts(_FORMAT_2_TERMS), "posterior/evidence": evidence.ravel()}


def from_format_1(document: dict[str, Any], arrays: dict[str, Array]) -> None:
    """It lacks the cells' weights, so its intervals can only be the classical ones that it had."""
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
