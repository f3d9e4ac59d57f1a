"""Which column is the site: the one that accounts for the results, and within which the coordinates agree."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ..._base.questions import Choice
from ..evidence import Evidence, Verdict
from ..findings import notice
from ..knowledge import names, places
from ..spelling import has_word, remembered, words
from ..wording import notices
from .choosing import (
    HALF,
    choose,
    contenders,
    fullness,
    holds_dates,
    holds_labels,
    labels_of,
    rows_per_label,
    speaks_of,
    taken,
    unexplained,
    which,
)
from .fish import TELLING_SHARE, explained, residuals
from .places import scattered_share
from .sampled import Sampled, count_of, determines, renumbered

# A candidate has a usual name, or a name or values that speak of a site, or the name of a region.
_USUAL, _LIKELY, _REGION = range(3)
# A column is no site if more of its places than this lie in groups with a wide gap.
_MOST_SCATTERED = 0.3


@remembered
def _names_a_water(text: str) -> bool:
    return 1 < len(words(text)) < 9 and has_word(text, places.WATERS)


def _is_water(evidence: Evidence, column: int) -> bool:
    is_named = evidence.header.has_word(column, names.WATER_WORDS)
    return is_named or evidence.profiles[column].share(_names_a_water) > 0.5


def _rank(evidence: Evidence, column: int) -> int | None:
    header = evidence.header
    profile = evidence.profiles[column]
    if column in header.candidates("site"):
        return _USUAL
    if header.has_word(column, names.OTHER_WORDS["site"]) or header.mentions(column, names.REMARK_FRAGMENTS):
        return None
    if profile.is_numeric and not (
        header.has_word(column, names.CODE_WORDS) and holds_labels(evidence, column)
    ):
        return None
    if header.has_word(column, names.REGION_WORDS):
        return _REGION
    return _LIKELY if speaks_of(evidence, "site", column) or profile.share(_names_a_water) > 0.5 else None


def _gain(evidence: Evidence, column: int, given: int | None = None) -> float:
    """Return how much of the results a column accounts for, beyond species, length and another column."""
    known = None if given is None else labels_of(evidence, given)
    return explained(residuals(Sampled(evidence)), labels_of(evidence, column), known)


def _cross(evidence: Evidence, first: int, second: int) -> bool:
    """Return whether each of two columns divides groups of the other, more often than slips of typing do."""
    labels = np.array([labels_of(evidence, first), labels_of(evidence, second)])
    a, b = labels[:, (labels >= 0).all(axis=0)]
    return count_of(renumbered(a, b)) > 1.02 * max(count_of(a), count_of(b))


def _beats(evidence: Evidence, column: int, rival: int) -> bool:
    """Return whether the fish show that of two candidates the rival is not the site."""
    if _cross(evidence, column, rival):
        is_description = evidence.profiles[rival].share(lambda text: len(words(text)) > 1) > 0.5
        cuts_across = is_description and _is_water(evidence, column) and not _is_water(evidence, rival)
        return cuts_across and _gain(evidence, rival, column) < TELLING_SHARE
    if not determines(labels_of(evidence, column), labels_of(evidence, rival)):
        return False
    if scattered_share(evidence, rival) > _MOST_SCATTERED >= scattered_share(evidence, column):
        return True
    return _gain(evidence, column, rival) > TELLING_SHARE


def _challenges(evidence: Evidence, column: int, leader: int) -> bool:
    """Return whether a column with a vaguer name than the leader's has as good a claim."""
    if _cross(evidence, column, leader) and _is_water(evidence, column):
        return True
    return _beats(evidence, column, leader) or _gain(evidence, column, leader) > 2 * TELLING_SHARE


def _remaining(evidence: Evidence, ranks: dict[int, int]) -> list[int]:
    """Return the candidates that neither their names nor the fish rule out."""
    # A column that is new on every row, or the same on all, is the site only if there is no other.
    sound = [c for c in ranks if rows_per_label(evidence, c) > 1.02 or ranks[c] == _USUAL or len(ranks) == 1]
    varied = [c for c in sound if not evidence.profiles[c].is_constant or ranks[c] != _REGION]
    columns = [c for c in varied if ranks[c] != _REGION] or varied or list(ranks)
    fullest = max(fullness(evidence, column) for column in columns)
    columns = [column for column in columns if fullness(evidence, column) > HALF * fullest]
    waters = [column for column in columns if _is_water(evidence, column)]
    columns = [
        c for c in columns if not any(_cross(evidence, w, c) and _beats(evidence, w, c) for w in waters)
    ]
    best_rank = min(ranks[column] for column in columns)
    leaders = contenders(evidence, "site", [column for column in columns if ranks[column] == best_rank])
    leaders = [c for c in leaders if not any(_beats(evidence, other, c) for other in leaders if other != c)]
    if best_rank == _REGION and len(leaders) > 1:
        # The smallest regions are nearest to sites, if they account for the results about as well.
        gains = {column: _gain(evidence, column) for column in leaders}
        leaders = [column for column in leaders if gains[column] > max(gains.values()) - 2 * TELLING_SHARE]
        leaders = [max(leaders, key=lambda column: count_of(labels_of(evidence, column)))]
    others = [column for column in columns if ranks[column] > best_rank]
    if best_rank == _REGION:
        others = [column for column in could_be_sites(evidence) if column not in ranks]
    return leaders + [column for column in others if all(_challenges(evidence, column, c) for c in leaders)]


def _which_site(evidence: Evidence, columns: list[int], coordinates: list[int]) -> Verdict:
    ranked = sorted(columns, key=lambda column: -_gain(evidence, column))
    pairs = [list(pair) for pair in combinations(ranked[:3], 2) if _cross(evidence, *pair)]
    if coordinates:
        pairs.append(coordinates)
    choices = evidence.choices(ranked) + [Choice(evidence.names(pair), notices.TOGETHER) for pair in pairs]
    return Verdict(
        findings=[which(evidence, "site", ranked + coordinates)._replace(answers={"site": choices})]
    )


def find_site(evidence: Evidence) -> Verdict:
    if not evidence.may_guess:
        return choose(evidence, "site", evidence.instructions.offered("site"))
    evidence.table.body.require(c for c in evidence.header.candidates("site") if not fullness(evidence, c))
    ranks = {
        column: rank
        for column, rank in ((column, _rank(evidence, column)) for column in evidence.free())
        if rank is not None and fullness(evidence, column)
    }
    columns = list(ranks) if list(ranks.values()) in ([], [_USUAL]) else _remaining(evidence, ranks)
    coordinates = evidence.columns("latitude", "longitude")
    placed = min(fullness(evidence, column) for column in coordinates) if len(coordinates) == 2 else 0
    if len(columns) == 1:
        share = fullness(evidence, columns[0])
        is_too_wide = ranks[columns[0]] == _REGION and placed > HALF
        regions = [column for column in ranks if fullness(evidence, column) * HALF > share]
        if not (is_too_wide or regions or share < placed - 0.1):
            return taken(evidence, "site", columns, [c for c in ranks if ranks[c] <= ranks[columns[0]]])
        columns += regions
    if not columns and placed > HALF:
        columns = [column for column in could_be_sites(evidence) if scattered_share(evidence, column) == 0]
        if not columns:
            return taken(evidence, "site", coordinates)
    return _which_site(evidence, columns, coordinates if placed else []) if columns else Verdict()


def could_be_sites(evidence: Evidence) -> list[int]:
    """Return the columns of any name that account for the results as sites do, the best first."""
    gains = {
        column: _gain(evidence, column)
        for column in unexplained(evidence)
        if holds_labels(evidence, column)
        and rows_per_label(evidence, column) >= 2
        and not holds_dates(evidence, column)
    }
    # A column of texts that nothing else explains is likely to be the site, even where the sites are alike.
    likely = [c for c in gains if gains[c] > 0 or not evidence.profiles[c].is_numeric]
    species = Sampled(evidence).species
    likely = [column for column in likely if not determines(species, labels_of(evidence, column))]
    return sorted(likely, key=lambda column: -gains[column])


def find_event(evidence: Evidence) -> Verdict:
    """Take a column of events, unless it has one code on every row while the sites or years differ."""
    instructions = evidence.instructions
    profiles = evidence.profiles
    if instructions.portal or instructions.is_chosen("site") or instructions.is_chosen("date"):
        return Verdict()
    events = [column for column in evidence.header.candidates("event") if fullness(evidence, column)]
    sites = instructions.offered("site")
    if events and sites and not evidence.is_cases and all(profiles[column].is_constant for column in events):
        varied = [column for column in sites if not profiles[column].is_constant]
        varied += [
            c for c in instructions.offered("date") if len(set(profiles.years(c)[0].tolist()) - {0}) > 1
        ]
        if varied:
            name, other = evidence.names([events[0], varied[0]])
            return Verdict(findings=[notice(notices.CONSTANT_EVENT, name=name, other=other)])
    return choose(evidence, "event", events)
