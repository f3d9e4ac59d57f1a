"""How much the pooled model's effects differ."""

from __future__ import annotations

import numpy as np

from .._base.table import Table, texts
from .._fitted.models import PooledFit


def spread(fitted: PooledFit) -> Table:
    terms, sds = zip(*fitted.sds.items(), strict=True)
    return Table({"term": texts(terms), "sd": np.array(sds)})
