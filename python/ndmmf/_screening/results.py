"""Results that are zero, or that lie far from what the other fish predict."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.table import Array, Floats
from .._read.records import Records
from .baseline import medians
from .slips import Slips, times_in_words

# The kinds of far result, each with the words that its reason starts with.
_FAR_KINDS = {"result": "", "visit": "like the rest of the visit, ", "site": "like the rest of the site, "}
# If this share of a visit's or a site's records is far out, the slip is the visit's or the site's.
_NEARLY_ALL = 0.8
_TOO_LOW = {1000.0: "ppm among ppb", 100: "a decimal point", 10: "a decimal point"}
_TOO_HIGH = {1000: "ppb among ppm", 100: "a decimal point", 10: "a decimal point", 4.5: "dry weight"}


def factor_in_words(ratio: float) -> str:
    """Return the words for a result that is `ratio` times the expected one."""
    if ratio > 1:
        return times_in_words(ratio, "higher", _TOO_HIGH, within=4)
    return times_in_words(ratio, "lower", _TOO_LOW, within=4)


def _is_in_far_group(groups: Array, is_far: Array, is_detect: Array) -> Array:
    """Return for each record whether nearly all of its group is far out."""
    far = np.bincount(groups, is_far)
    judged = np.bincount(groups, is_far | is_detect)
    return np.asarray(((far > 1) & (far >= _NEARLY_ALL * judged))[groups])


def _far(kind: str, records: Records, is_of_kind: Array, expected: Floats) -> Slips:
    rows = np.flatnonzero(is_of_kind)
    ratios = records.ppm[rows] / np.maximum(expected[rows], 1e-300)
    reasons = [_FAR_KINDS[kind] + factor_in_words(ratio) for ratio in ratios.tolist()]
    return Slips(kind, "concentration", rows, records.ppm[rows], expected[rows], reasons, loosens=ratios < 1)


def odd_results(records: Records, is_sound: Array) -> list[Slips]:
    """Only the records that are otherwise sound are judged, and only their detects predict the others."""
    is_detect = ~records.nondetect
    measured = {
        "species": records.species,
        "event": records.event,
        "x": np.log(records.inches) if records.has_lengths else records.inches,
        "ppm": records.ppm,
        "counts": is_sound & is_detect & (records.ppm > 0),
    }
    is_far, expected = _core.far_results(measured, records.events.sites)
    is_far &= is_sound

    rows = np.flatnonzero(records.ppm <= 0)
    reasons = ["zero: a non-detect without its limit?"] * len(rows)
    zeros = Slips("zero", "concentration", rows, records.ppm[rows], expected[rows], reasons, loosens=True)

    has_several_visits = (np.bincount(records.events.sites) > 1)[records.site]
    is_of_site = _is_in_far_group(records.site, is_far, is_detect) & has_several_visits
    is_of_visit = _is_in_far_group(records.event, is_far, is_detect) & ~is_of_site
    # The non-detects of a far visit share its slip, although each limit alone may be plausible.
    ratio_of_visit = medians(records.event, records.ppm / np.maximum(expected, 1e-300), is_far)[records.event]
    shares_slip = (is_of_site | is_of_visit) & is_sound & records.nondetect & ~is_far & (ratio_of_visit > 0)
    expected = np.divide(records.ppm, ratio_of_visit, out=expected.copy(), where=shares_slip)
    is_far |= shares_slip
    return [
        zeros,
        _far("result", records, is_far & ~is_of_visit & ~is_of_site, expected),
        _far("visit", records, is_far & is_of_visit, expected),
        _far("site", records, is_far & is_of_site, expected),
    ]
