"""How much the pooled model's effects differ."""

from __future__ import annotations

import numpy as np

from .._base.table import Table, texts
from .._fitted.pooled import PooledFit


def spread(fit: PooledFit) -> Table:
    return Table({"term": texts(list(fit.sds)), "sd": np.array(list(fit.sds.values()))})
