"""Other columns that could be the length or the concentration."""

from __future__ import annotations

from ..draft import Draft
from ..knowledge import names, substances
from ..wording import notices, questions

_WORDS = {"length": (names.LENGTH_WORDS, "length"), "concentration": (substances.MERCURY, "mercury")}


def lookalikes(draft: Draft, role: str) -> list[int]:
    """Unused columns of numbers whose names or units fit a role."""
    header, (words, fragment) = draft.header, _WORDS[role]

    def fits(column: int) -> bool:
        is_named = header.has_word(column, words) or fragment in header.glued[column]
        return (
            (is_named or (not draft.columns(role) and header.states_unit(column, role == "length")))
            and not (
                header.has_word(column, names.DERIVED_WORDS) or header.has_word(column, names.LIMIT_WORDS)
            )
            and draft.profiles[column].is_numeric
            and bool(draft.profiles[column].values.keys() - {"0", "1"})
        )

    return list(filter(fits, draft.free()))


def compare_rivals(draft: Draft) -> None:
    """Points out other columns of mercury or length beside one that was taken for its name alone."""
    for role in _WORDS:
        ours = draft.column(role)
        if ours is None or draft.told.is_chosen(role) or not (rivals := lookalikes(draft, role)):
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
        draft.unsettled.update(rivals, [ours])
