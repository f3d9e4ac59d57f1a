"""High results in records that are suspect for their length, date or moisture.

Such a record would be left out of both fits, and a mistyped year could so hide the one visit that warns.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._read.records import Records
from .baseline import Baseline, expected_at, medians
from .batches import FAR_VISIT, LEAST_FISH
from .slips import Slips, sound_after

_FAR_FISH = np.log(5.0)


def with_high_results_kept(searched: Sequence[Slips], records: Records, baseline: Baseline) -> list[Slips]:
    """Return the same slips. Those whose results are far above their site's no longer count as loosening."""
    is_judged = ~sound_after(searched, len(records)) & ~records.nondetect & (records.ppm > 0)
    if not is_judged.any():
        return list(searched)
    excess = baseline.log_result - np.log(expected_at(baseline, records.site, baseline.is_usable))
    has_enough_fish = np.bincount(records.event, is_judged) >= LEAST_FISH
    is_far_visit = has_enough_fish & (medians(records.event, excess, is_judged) > FAR_VISIT)
    is_high = is_judged & ((excess > _FAR_FISH) | is_far_visit[records.event])
    return [slips._replace(loosens=slips.loosens & ~is_high[slips.rows]) for slips in searched]
