"""The folder of results."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from .. import _core
from .._answers.spread import spread
from .._base.errors import DataError, warn
from .._base.files import PathLike, as_path, is_same_file, write_folder
from .._base.table import Floats, csv_pieces
from .._base.text import printable
from .._fitted.fitted import Fitted
from .._fitted.plain import PlainFit
from .._fitted.storage import (
    LEAST_SQUARES_FILES,
    LIKELIHOOD_FILES,
    MODEL_FILE,
    SETTINGS_FILE,
    SPREAD_FILE,
    SUSPECTS_FILE,
    from_path,
    to_bytes,
)
from .._read.settings import settings_text
from .._read.side_tables import as_settings
from .._screening.suspects import suspects_warning
from .summary import inputs_text, summary

PAGES = ("report.html", "public.html")
# Every release's page ends with this.
_OUR_PAGE = b"Made with ndmmf "


def _usgs_results(fitted: Fitted) -> bytes:
    facts = fitted.facts
    header = " ".join(f"{name:>20}" for name in ("max sig", "max loglike", "total iters", "best iteration"))
    # Every iteration gains, so the last is the best.
    iterations = f"{facts['iterations']:20d} {facts['iterations']:20d}"
    return (
        f"{header}\n{facts['likelihood_sigma']:20.6f} {facts['log_likelihood']:20.6f} {iterations}\n".encode()
    )


def settings_of(fitted: Fitted, folder: str) -> bytes:
    """Return the fit's settings file, as it is to stand in a folder."""
    given = as_settings(fitted.options.given(), folder)
    sources = fitted.facts["sources"]
    if fitted.facts["has_fixed_slopes"]:
        slopes = fitted.species[~np.isnan(fitted.species["estimate"])]
        given["slopes"] = dict(zip(slopes["label"].tolist(), slopes["estimate"].tolist(), strict=True))
    return settings_text(given, sources, inputs_text(sources))


def _content(path: str) -> bytes | None:
    with suppress(OSError), open(path, "rb") as file:
        return file.read()
    return None


def _settings(fitted: Fitted, folder: str) -> dict[str, Iterable[bytes]]:
    """Return the settings file to write, if any.

    A file in which a person has written is left alone, and so is the very one that the fit was given.
    """
    path = os.path.join(folder, SETTINGS_FILE)
    text = settings_of(fitted, folder)
    if any(is_same_file(path, source) for source in fitted.inputs):
        return {}
    existing = _content(path)
    if existing is None or existing == text:
        return {SETTINGS_FILE: [text]}
    with suppress(DataError):
        of_earlier_fit = settings_of(from_path(folder), folder)
        # Format 2 did not name the only pooled model that it had.
        if existing in (of_earlier_fit, of_earlier_fit.replace(b"straight = true\n", b"")):
            return {SETTINGS_FILE: [text]}
    # Populations at its end are the one addition that leaves the rest true.
    with_populations = re.escape(text) + rb"(\s|#.*\n)*(\[+populations(?s:.*))?"
    if not re.fullmatch(with_populations, existing.replace(b"\r\n", b"\n")):
        warn(f"{path} is not as ndmmf wrote it and is left as it is, so it may not match this fit")
    return {}


def _usgs_files(fitted: Fitted, fit: PlainFit) -> dict[str, Iterable[bytes]]:
    tables = fitted.species, fitted.events
    labels = [table["label"].tolist() for table in tables]

    def parameters(values: Iterable[Floats]) -> list[list[bytes]]:
        return [[_core.usgs_parameters(*side)] for side in zip(labels, values, strict=True)]

    files: dict[str, Iterable[bytes]] = {}
    files |= zip(LEAST_SQUARES_FILES, parameters(fit.least_squares()), strict=True)
    # Least squares is the maximum of the likelihood too, if there are no non-detects.
    if fitted.options.method != "ols" and fitted.facts["log_likelihood"] is not None:
        contents = [*parameters(table["estimate"] for table in tables), [_usgs_results(fitted)]]
        files |= zip(LIKELIHOOD_FILES, contents, strict=True)
    return files


def write_results(fitted: Fitted, folder: PathLike, *, with_records: bool) -> None:
    facts = fitted.facts
    folder = as_path(folder, "folder")
    messages = facts["warnings"] + (suspects_warning(fitted.screening.suspects) if fitted.screening else [])
    warnings = "".join(f"\nWarning: {printable(message)}\n" for message in messages)
    model = to_bytes(fitted, with_records=with_records)
    files: dict[str, Iterable[bytes]] = {
        "species.csv": csv_pieces(fitted.species),
        "events.csv": csv_pieces(fitted.events),
        "excluded.csv": csv_pieces(fitted.excluded),
        "log": [f"ndmmf {facts['fitted_by']}\n{summary(fitted)}\n{warnings}".encode()],
        MODEL_FILE: [model],
        **_settings(fitted, folder),
    }
    if isinstance(fitted.fit, PlainFit):
        files |= _usgs_files(fitted, fitted.fit)
    if fitted.pooled:
        files[SPREAD_FILE] = csv_pieces(spread(fitted.pooled))
    if fitted.screening:
        files[SUSPECTS_FILE] = csv_pieces(fitted.screening.suspects)
    # Files of an earlier fit of ours would pass for this one's. Anyone else's are left alone.
    is_ours = os.path.exists(os.path.join(folder, MODEL_FILE))
    stale = [
        name
        for name in (*LEAST_SQUARES_FILES, *LIKELIHOOD_FILES, SPREAD_FILE, SUSPECTS_FILE)
        if is_ours and name not in files
    ]
    pages = [name for name in PAGES if _OUR_PAGE in (_content(os.path.join(folder, name)) or b"")]
    if pages and _content(os.path.join(folder, MODEL_FILE)) not in (None, model):
        stale += pages
    write_folder(folder, files, remove=stale, inputs=fitted.inputs)
