"""Other columns that could be the length or the concentration."""

from __future__ import annotations

from ..draft import Draft
from ..findings import notice
from ..knowledge import names, substances
from ..spelling import is_mercury
from ..wording import notices, questions
from .alike import best_of

_WORDS = {
    "length": (names.LENGTH_WORDS, names.LENGTH_FRAGMENTS),
    "concentration": (substances.MERCURY, ("mercur",)),
}


def lookalikes(draft: Draft, role: str, must_be_named: bool = False) -> list[int]:
    """Unused columns of numbers whose names or units fit a role."""
    header, (words, fragments) = draft.header, _WORDS[role]

    def fits(column: int) -> bool:
        has_unit = header.states_unit(column, role == "length")
        is_named = header.has_word(column, words) or header.mentions(column, fragments)
        is_named |= role == "length" and has_unit and "size" in header.words[column]
        is_foreign = header.has_word(column, names.OTHER_WORDS.get(role, frozenset())) or header.states_unit(
            column, role != "length"
        )
        return (
            (is_named or (has_unit and not must_be_named and not draft.columns(role)))
            and not is_foreign
            and not (
                header.has_word(column, names.DERIVED_WORDS) or header.has_word(column, names.LIMIT_WORDS)
            )
            and draft.profiles[column].is_numeric
            and bool(draft.profiles[column].values.keys() - {"0", "1"})
        )

    return list(filter(fits, draft.free()))


def _adds_nothing(draft: Draft, role: str, ours: int, rival: int) -> bool:
    is_no_fuller = draft.profiles[rival].filled <= draft.profiles[ours].filled
    return is_no_fuller and best_of(draft, role, [ours, rival]) is not None


def compare_rivals(draft: Draft) -> None:
    """Points out other columns of mercury or length beside one that was taken for its name alone."""
    for role in _WORDS:
        ours = draft.column(role)
        if ours is None or draft.instructions.is_chosen(role) or not (rivals := lookalikes(draft, role)):
            continue
        analyte = draft.instructions.options.analyte
        if (
            role == "concentration"
            and analyte
            and not is_mercury(analyte)
            and ours not in draft.header.candidates(role)
        ):
            # The column is named for the substance that was asked for, and mercury's is no rival to it.
            continue
        draft.unsettled.update(rivals, [ours])
        if same := [rival for rival in rivals if _adds_nothing(draft, role, ours, rival)]:
            draft.notes.append(
                notice(
                    notices.SAYS_THE_SAME,
                    name=draft.name(ours),
                    role=role,
                    others=draft.header.spellings(same),
                )
            )
        if not (rivals := [rival for rival in rivals if rival not in same]):
            continue
        fullest = max(reversed(rivals), key=lambda column: draft.profiles[column].fullness)
        own, other = draft.profiles[ours].fullness, draft.profiles[fullest].fullness
        details = {"name": draft.name(ours), "rival": draft.name(fullest), "own": own, "other": other}
        if role == "concentration" and own < 0.8 * other:
            draft.ask(questions.FULLER_RIVAL, {role: draft.choices([fullest, ours])}, **details)
        elif own < other:
            draft.tell(notices.FULLER_RIVAL, option=role, **details)
        elif role == "concentration":
            draft.tell(
                notices.RIVALS, option=role, name=draft.name(ours), rivals=draft.header.spellings(rivals)
            )
