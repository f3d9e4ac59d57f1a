"""What the samples are: a laboratory's controls among them, or no fillets of fish at all."""

from __future__ import annotations

from ..._core import label_key
from ..draft import Draft
from ..knowledge import controls, names
from ..materials import is_not_fillet, is_not_fish
from ..spelling import remembered, words
from ..wording import notices


@remembered
def _is_control(text: str, is_in_its_column: bool) -> bool:
    parts = {word.rstrip("0123456789") for word in words(text)} - {""}
    marks = parts & (controls.CERTAIN | controls.IN_THEIR_COLUMN)
    if not marks or parts - marks - controls.BESIDE:
        return False
    # A standard sample is no standard.
    if marks == {"standard"} and parts <= {"standard", "sample", "field"}:
        return False
    return is_in_its_column or bool(parts & controls.CERTAIN) or len(parts) > 1


def refuse_controls(draft: Draft) -> None:
    """Blanks, spikes and reference materials may carry the labels of the fish that they were run with."""
    if draft.is_cases or draft.portal:
        return
    for column in draft.free():
        profile = draft.profiles[column]
        if (
            profile.is_varied
            or profile.is_numeric
            or draft.is_filtered(column)
            or draft.header.mentions(column, ("flag", "qual", "comment", "note", "remark"))
        ):
            continue
        is_its_column = draft.header.has_word(column, names.SAMPLE_KIND_WORDS)
        found = [text for text in profile.values if _is_control(text, is_its_column)]
        # Where most rows have one, the column only tells which control they were run with.
        if found and 2 * sum(map(profile.values.__getitem__, found)) <= profile.rows:
            draft.refusals.append(((column, list(map(label_key, found))), "control"))
            draft.claimed.add(column)
            draft.unsettled.add(column)
            draft.tell(notices.CONTROLS, name=draft.name(column), values=found)


def find_material(draft: Draft) -> None:
    """What every row is of, if that is not the fillet of a fish."""
    if (result := draft.column("concentration")) is None:
        return
    header, codes = draft.header, draft.portal.tissues if draft.portal else {}

    def is_other(text: str) -> bool:
        text = codes.get(text.lower(), text)
        return len(words(text)) < 7 and (is_not_fillet(text) or is_not_fish(text))

    said = [(result, [header.names[result]])] if is_other(header.names[result]) else []
    for column in draft.columns("cut", "species") + draft.free():
        profile = draft.profiles[column]
        is_aside = header.mentions(column, names.REMARK_FRAGMENTS) or header.has_word(
            column, names.ASIDE_WORDS
        )
        if (
            profile.fullness > 0.9
            and not profile.is_varied
            and not is_aside
            and all(map(is_other, profile.values))
        ):
            draft.unsettled.add(column)
            said.append((column, [codes.get(text.lower(), text) for text in profile.values]))
    for column, values in said[:1]:
        draft.material = ", ".join(values[:3]) + ", …" * (len(values) > 3)
        draft.tell(notices.NOT_FILLETS, name=draft.name(column), material=draft.material)
