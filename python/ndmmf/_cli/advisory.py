"""The command that proposes an advisory, from data or from fits."""

from __future__ import annotations

import os
from contextlib import nullcontext
from typing import Any

import ndmmf

from .._advisories import counts_in_words
from .._advisory.workbook.reading import holds_decisions
from .._base import progress
from .._base.errors import collected_warnings, warn
from .._estimate.fit import fit_for_report
from .._fitted.options import ADVICE_OPTIONS
from .._fitted.storage import is_model
from .._present.summary import chosen_columns
from .streams import say, show


def _models_and_options(data: list[str], flags: dict[str, Any]) -> tuple[list[ndmmf.Model], dict[str, Any]]:
    """Return the models, and the options of advice that they do not already hold."""
    # The flags about the advice go with fitted models as well as with data.
    options = {name: flags.pop(name) for name in ("settings", *ADVICE_OPTIONS) if name in flags}
    if len(options.get("classes", ())) == 1:
        (options["classes"],) = options["classes"]
    if all(map(is_model, data)):
        if "length_unit" in flags:
            options["length_unit"] = flags.pop("length_unit")
        if flags:
            flag = min(flags).replace("_", "-")
            raise ndmmf.OptionError(f"--{flag} goes with data, and {data[0]} is already fitted")
        return list(map(ndmmf.load, data)), options
    if any(map(is_model, data)):
        raise ndmmf.OptionError(
            "give either data or fitted models. Fit the data first, with ndmmf fit --pooled"
        )
    analytes = list(dict.fromkeys(flags.pop("analyte", ())))
    models = fit_for_report(data, analytes, flags | {"settings": options.get("settings")})
    return models, options


def _refuse_to_overwrite_decisions(out: str) -> None:
    """Running the command again must not wipe out the work of a review."""
    if os.path.isfile(out) and holds_decisions(out):
        raise ndmmf.DataError(
            f"{out}: this advisory has decisions in it, which would be lost. Write elsewhere with --out, "
            "or delete it first",
            out,
        )


def propose_and_write(data: list[str], out: str, flags: dict[str, Any]) -> None:
    given = {name: value for name, value in flags.items() if value is not None}
    shows_progress = given.pop("progress")
    current = given.pop("current", None)
    unit = given.pop("advice_unit", None)
    _refuse_to_overwrite_decisions(out)
    messages: list[str] = []
    # A warning in the middle of the progress bar would garble both.
    try:
        with collected_warnings() as messages, progress.shown_stages() if shows_progress else nullcontext():
            models, options = _models_and_options(data, given)
            if unit is not None:
                options["length_unit"] = unit
            advisory = ndmmf.advisory(models, current, **options)
            advisory.write(out)
    finally:
        for message in messages:
            warn(message)
    if not all(map(is_model, data)):
        say(
            "columns", chosen_columns(source for model in models for source in model._fitted.facts["sources"])
        )
    show(
        f"Listed waters: {counts_in_words(advisory.rows)}\n"
        f"General advice: {counts_in_words(advisory.general)}\n"
        f"Review it and decide in {out}. Then run: ndmmf publish {out}"
    )
