"""The table of the corrections that a fit made."""

from __future__ import annotations

import numpy as np

from .._base.table import Table, texts
from .._fitted.fitted import Fitted
from .._read.corrections.table import Corrections


def corrections_made(fitted: Fitted) -> Table:
    entries = fitted.options.corrections.entries if fitted.options.corrections else []
    columns = {name: texts([getattr(entry, name) for entry in entries]) for name in Corrections.COLUMNS}
    return Table(columns | {"records": np.array(fitted.facts["corrected"], dtype=np.int64)})
