"""Which column holds the results, and which others could hold them or the lengths."""

from __future__ import annotations

from collections.abc import Iterator

from ..evidence import Evidence, Verdict
from ..findings import Finding, notice, question
from ..knowledge import names, substances, tissues
from ..materials import is_not_fillet, is_not_fish
from ..spelling import abbreviates, is_mercury
from ..wording import notices, questions
from .choosing import choose, contenders, say_the_same, taken

_OF_FISH = tissues.FILLETS | {"fish"}


def measurements(evidence: Evidence, role: str) -> list[int]:
    """Return the unused columns of numbers whose names do not rule out a length, or else a concentration."""
    header = evidence.header
    foreign_words = names.DERIVED_WORDS | names.LIMIT_WORDS | names.OTHER_WORDS.get(role, frozenset())
    return [
        column
        for column in evidence.free()
        if not header.has_word(column, foreign_words)
        and not header.states_unit(column, of_length=role != "length")
        and evidence.profiles[column].is_numeric
        and evidence.profiles[column].values.keys() - {"0", "1"}
    ]


def named_for(evidence: Evidence, role: str) -> list[int]:
    """Return the measurements whose names speak of length, or else of mercury."""
    header = evidence.header

    def is_named(column: int) -> bool:
        if role != "length":
            return is_mercury(header.names[column])
        is_size = "size" in header.words[column] and header.states_unit(column, of_length=True)
        return (
            is_size
            or header.has_word(column, names.LENGTH_WORDS)
            or header.mentions(column, names.LENGTH_FRAGMENTS)
        )

    if not any(map(is_named, evidence.free())):
        return []
    return list(filter(is_named, measurements(evidence, role)))


def _named_for_results(evidence: Evidence) -> list[int]:
    """Return the measurements that are called a value or a concentration, or by a unit alone."""
    header = evidence.header
    return [
        column
        for column in measurements(evidence, "concentration")
        if header.parsed[column].stem in names.STEMS["value"]
        or abbreviates(header.parsed[column].stem, ["concentration"], least=4)
        or (not header.parsed[column].stem and header.states_unit(column, of_length=False))
    ]


def _eaten(evidence: Evidence, columns: list[int]) -> list[int]:
    """Return the results that advice is about: of fish and fillets, in wet weight, and of total mercury."""
    header = evidence.header
    of_fish = [column for column in columns if header.has_word(column, _OF_FISH)]
    if of_fish and not set(columns) & set(evidence.instructions.offered("concentration")):
        columns = of_fish
    preferences = (
        [c for c in columns if not (is_not_fillet(header.names[c]) or is_not_fish(header.names[c]))],
        [c for c in columns if header.parsed[c].basis in (None, "wet")],
        [c for c in columns if not header.has_word(c, substances.METHYL)],
    )
    for preferred in preferences:
        kept = [column for column in columns if column in preferred]
        fullest = max(evidence.profiles[column].fullness for column in columns)
        if any(evidence.profiles[column].fullness >= 0.95 * fullest for column in kept):
            columns = kept
    return columns


def find_result(evidence: Evidence) -> Verdict:
    columns = [
        column for column in evidence.instructions.offered("concentration") if not evidence.has_role(column)
    ]
    if evidence.may_guess and not any(evidence.profiles[column].filled for column in columns):
        columns = named_for(evidence, "concentration") or _named_for_results(evidence) or columns
    if len(columns) > 1:
        remaining = contenders(evidence, "concentration", _eaten(evidence, columns))
        if len(remaining) == 1:
            return taken(evidence, "concentration", remaining, columns)
    return choose(evidence, "concentration", columns)


def compare_rivals(evidence: Evidence, role: str) -> Iterator[Finding]:
    """Point out other columns of mercury or of length, beside one that was taken for its name."""
    ours = evidence.column(role)
    if ours is None or evidence.instructions.is_chosen(role):
        return
    rivals = named_for(evidence, role)
    if role == "concentration" and rivals:
        # Mercury is no rival to a column that is named for the substance that was asked for.
        is_other = not is_mercury(evidence.instructions.options.analyte or "hg")
        if is_other and ours not in evidence.header.candidates(role):
            return
        rivals = [column for column in _eaten(evidence, [ours, *rivals]) if column != ours]
    share = evidence.profiles[ours].fullness
    rivals = [
        c
        for c in rivals
        if evidence.profiles[c].fullness > share or not say_the_same(evidence, role, ours, c)
    ]
    if not rivals:
        return
    fullest = max(reversed(rivals), key=lambda column: evidence.profiles[column].fullness)
    other = evidence.profiles[fullest].fullness
    details = {"name": evidence.name(ours), "rival": evidence.name(fullest), "share": share, "other": other}
    if role == "concentration" and share < 0.8 * other:
        yield question(questions.FULLER_RIVAL, {role: evidence.choices([fullest, ours])}, **details)
    elif share < other - 0.02:
        yield notice(notices.FULLER_RIVAL, option=role, **details)
    elif role == "concentration":
        yield notice(notices.RIVALS, option=role, name=evidence.name(ours), rivals=evidence.names(rivals))
