"""The folder of results."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from .. import _core
from .._answers.spread import spread
from .._base.errors import warn
from .._base.files import PathLike, as_path, is_same_file, write_folder
from .._base.table import Floats, csv_pieces
from .._base.text import printable
from .._fitted.models import Fitted, PlainFit, PooledFit
from .._fitted.storage import (
    LEAST_SQUARES_FILES,
    LIKELIHOOD_FILES,
    MODEL_FILE,
    SETTINGS_FILE,
    SPREAD_FILE,
    to_bytes,
)
from .._read.settings import FIRST_LINE, settings_text
from .summary import inputs_text, summary


def _usgs_results(fitted: Fitted) -> bytes:
    facts = fitted.facts
    header = " ".join(f"{name:>20}" for name in ("max sig", "max loglike", "total iters", "best iteration"))
    # Every iteration gains, so the last is the best.
    iterations = f"{facts['iterations']:20d} {facts['iterations']:20d}"
    return (
        f"{header}\n{facts['likelihood_sigma']:20.6f} {facts['log_likelihood']:20.6f} {iterations}\n".encode()
    )


def _settings(fitted: Fitted, folder: str) -> dict[str, Iterable[bytes]]:
    """Unless the file there is the user's own, or the very one that the fit was given."""
    path, given = os.path.join(folder, SETTINGS_FILE), fitted.options.given()
    if any(is_same_file(path, source) for source in fitted.inputs):
        return {}
    if fitted.facts["has_fixed_slopes"]:
        slopes = fitted.species[~np.isnan(fitted.species["estimate"])]
        given["slopes"] = dict(zip(slopes["label"].tolist(), slopes["estimate"].tolist(), strict=True))
    sources = fitted.facts["sources"]
    with suppress(FileNotFoundError, NotADirectoryError), open(path, "rb") as file:
        if not file.readline().startswith(FIRST_LINE.encode()):
            warn(f"{path} was not written by ndmmf and is left as it is, so it may not match this fit")
            return {}
    return {SETTINGS_FILE: [settings_text(given, sources, inputs_text(sources))]}


def _usgs_files(fitted: PlainFit) -> dict[str, Iterable[bytes]]:
    tables = fitted.species, fitted.events
    labels = [table["label"].tolist() for table in tables]

    def parameters(values: Iterable[Floats]) -> list[list[bytes]]:
        return [[_core.usgs_parameters(*side)] for side in zip(labels, values, strict=True)]

    files: dict[str, Iterable[bytes]] = {}
    files |= zip(LEAST_SQUARES_FILES, parameters(fitted.least_squares()), strict=True)
    # Without non-detects least squares is the maximum of the likelihood too.
    if fitted.options.method != "ols" and fitted.facts["log_likelihood"] is not None:
        contents = [*parameters(table["estimate"] for table in tables), [_usgs_results(fitted)]]
        files |= zip(LIKELIHOOD_FILES, contents, strict=True)
    return files


def write_results(fitted: Fitted, folder: PathLike) -> None:
    facts, folder = fitted.facts, as_path(folder, "folder")
    warnings = "".join(f"\nWarning: {printable(warning)}\n" for warning in facts["warnings"])
    files: dict[str, Iterable[bytes]] = {
        "species.csv": csv_pieces(fitted.species),
        "events.csv": csv_pieces(fitted.events),
        "excluded.csv": csv_pieces(fitted.excluded),
        "log": [f"ndmmf {facts['fitted_by']}\n{summary(fitted)}\n{warnings}".encode()],
        MODEL_FILE: [to_bytes(fitted)],
        **_settings(fitted, folder),
    }
    files |= (
        {SPREAD_FILE: csv_pieces(spread(fitted))} if isinstance(fitted, PooledFit) else _usgs_files(fitted)
    )
    # Files of an earlier fit of ours would pass for this one's. Anyone else's are left alone.
    is_ours = os.path.exists(os.path.join(folder, MODEL_FILE))
    stale = [
        name
        for name in (*LEAST_SQUARES_FILES, *LIKELIHOOD_FILES, SPREAD_FILE)
        if is_ours and name not in files
    ]
    write_folder(folder, files, remove=stale, inputs=fitted.inputs)
