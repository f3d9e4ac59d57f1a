"""Telling whether the records left out are mostly of one kind, so that the rest are no fair sample."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._base.table import Array
from ..._base.text import quoted
from ..findings import Finding, notice
from ..wording import notices
from .filling import could_fill
from .fish import centred
from .sampled import Audited, logs

_LEAST_LOST = 5


def _kinds(table: Audited) -> Iterator[tuple[str, Array, Array]]:
    """Yield each kind's name, its rows, and those that are known to be of another."""
    judgement = table.judgement
    is_detect = ~table.is_nondetect & ~np.isnan(table.ppm)
    yield "non-detects", table.is_nondetect, is_detect
    yield "detects", is_detect, table.is_nondetect
    results = centred(logs(table.ppm), table.species)
    yield "the higher results", results > 0, results <= 0
    yield "the lower results", results <= 0, results > 0
    columns = could_fill(judgement) + judgement.columns("fill_length", "mass")
    for sizes in (table.inches, *map(table.profiles.numbers, columns)):
        relative = centred(logs(sizes), table.species)
        yield "the larger fish", relative > 0, relative <= 0
        yield "the smaller fish", relative <= 0, relative > 0
    for column in table.few_valued():
        places, texts = table.profiles.labels(column)
        for place, text in enumerate(texts):
            # A group that is nearly everything is no kind.
            if np.mean(places == place) < 0.75:
                kind = f"those where {quoted(judgement.name(column))} is {quoted(text)}"
                yield kind, places == place, (places >= 0) & (places != place)


def find_biased_loss(table: Audited) -> Iterator[Finding]:
    lost = np.count_nonzero(table.is_lost)
    if lost < _LEAST_LOST:
        return
    for kind, rows, others in _kinds(table):
        lost_here = np.count_nonzero(table.is_lost & rows)
        size = np.count_nonzero(rows)
        rest = np.count_nonzero(others)
        if lost_here < 0.7 * lost or lost_here < 0.1 * size or not rest:
            continue
        share = lost_here / size
        other_share = np.count_nonzero(table.is_lost & others) / rest
        overall = (share * size + other_share * rest) / (size + rest)
        is_clear = share - other_share > 3 * (overall * (1 - overall) * (1 / size + 1 / rest)) ** 0.5
        if is_clear and share >= 3 * other_share:
            yield notice(notices.BIASED, kind=kind, share=share, other=other_share)
            return
