"""Small files of labels and values: USGS's, the user's two columns, or a table that ndmmf wrote."""

from __future__ import annotations

import math
import re

import numpy as np

from .. import _core
from .._base.errors import DataError
from .._base.table import Table, texts
from .wording import reasons


def read_parameters(path: str) -> Table:
    """Return the `label` and `estimate` of each line, and as text any other columns of a table of ours."""
    rows: list[dict[str, object]] = []
    with reasons.worded_errors():
        entries = _core.read_parameters(path)
    for line, label, text, value, columns in entries:
        if value is None:
            column = "estimate" if columns else "2"
            place = f"{path}, line {line}, column {column}, value {text[:80]!r}"
            raise DataError(f"{place}: not a number. Correct it", path, line, column, text)
        if not math.isnan(value):
            # The apostrophe is the one that keeps a spreadsheet from running the label.
            label = re.sub(r"^'(?=[=+@-])", "", label)
            rows.append(dict(columns) | {"label": label, "estimate": value})
    if not rows:
        raise DataError(f"{path}: has no values. Each line needs a label and a number", path)
    as_texts = {name: texts([str(row.get(name, "")) for row in rows]) for name in rows[0]}
    return Table(as_texts | {"estimate": np.array([row["estimate"] for row in rows])})


def read_sigma(path: str) -> float:
    with reasons.worded_errors():
        return _core.read_sigma(path)
