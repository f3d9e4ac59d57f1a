"""Whether the records that were left out are mostly of one kind, so that the rest are no fair sample."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._base.table import Array, Floats
from ..draft import Draft
from ..findings import Finding, notice
from ..wording import notices, quoted
from .sampled import Sampled

_LEAST_LOST = 5


def _halves(values: Floats, species: Array) -> tuple[Array, Array]:
    """Those above and those below the mean logarithm of their species."""
    is_known = (values > 0) & (values < np.inf) & (species >= 0)
    logs, kinds = np.log(np.where(is_known, values, 1)), np.maximum(species, 0)
    means = (np.bincount(kinds, logs) / np.maximum(np.bincount(kinds, is_known), 1))[kinds]
    return is_known & (logs > means), is_known & (logs <= means)


def _kinds(sampled: Sampled) -> Iterator[tuple[str, Array, Array]]:
    """Each kind's name, its rows, and those that are known to be of another."""
    draft, profiles = sampled.draft, sampled.profiles
    pairs = {
        ("non-detects", "detects"): (sampled.is_nondetect, ~sampled.is_nondetect & ~np.isnan(sampled.ppm)),
        ("the higher results", "the lower results"): _halves(sampled.ppm, sampled.species),
    }
    sizes = [sampled.inches, *map(profiles.numbers, draft.could_fill + draft.columns("fill_length", "mass"))]
    for halves in [
        *pairs.items(),
        *((("the larger fish", "the smaller fish"), _halves(s, sampled.species)) for s in sizes),
    ]:
        (first, second), (rows, others) = halves
        yield first, rows, others
        yield second, others, rows
    for column in sampled.few_valued():
        places, texts = profiles.labels(column)
        # A group that is nearly everything is no kind.
        for place, text in (entry for entry in enumerate(texts) if np.mean(places == entry[0]) < 0.75):
            yield (
                f"those where {quoted(draft.name(column))} is {quoted(text)}",
                places == place,
                (places >= 0) & (places != place),
            )


def biased_loss(draft: Draft, lines: Array) -> Finding | None:
    is_lost = np.isin(draft.profiles.lines, lines)
    if (lost := np.count_nonzero(is_lost)) < _LEAST_LOST:
        return None
    for kind, rows, others in _kinds(Sampled(draft)):
        (own, size), (other, rest) = (
            (np.count_nonzero(is_lost & part), np.count_nonzero(part)) for part in (rows, others)
        )
        if own < 0.7 * lost or own < 0.1 * size or not rest:
            continue
        share, other_share, overall = own / size, other / rest, (own + other) / (size + rest)
        is_clear = share - other_share > 3 * (overall * (1 - overall) * (1 / size + 1 / rest)) ** 0.5
        if is_clear and share >= 3 * other_share:
            return notice(notices.BIASED, kind=kind, share=share, other=other_share)
    return None
