"""Wet weight, dry weight or lipid weight. They differ severalfold, so one fit takes one of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ..draft import Bases, Draft, Measure
from ..knowledge import names
from ..knowledge.units import BASES
from ..options import ReadOptions
from ..spelling import basis_of, name_of, scale_of, words_around
from ..wording import notices
from .ties import about_the_result


def _is_spelled_out(value: str) -> bool:
    return name_of(value) in (("", (), "wet"), ("", (), "dry"))


def _holds_bases(draft: Draft, column: int) -> bool:
    header = draft.header
    profile = draft.profiles[column]
    if profile.is_varied or profile.is_numeric:
        return False
    if header.mentions(column, names.BASIS_FRAGMENTS):
        return any(map(basis_of, profile.values))
    return not header.mentions(column, names.WEATHER_FRAGMENTS) and profile.share(_is_spelled_out) > 0.9


def _basis_column(draft: Draft) -> int | None:
    header = draft.header
    if draft.portal:
        return next(iter(header.among(draft.portal.basis)), None)
    columns = [column for column in draft.free() if _holds_bases(draft, column)]
    plain = [
        column for column in columns if "basis" in header.glued[column] and not header.parsed[column].stem
    ]
    of_weight = [column for column in columns if header.mentions(column, names.WEIGHT_BASIS_FRAGMENTS)]
    return next(iter(plain + about_the_result(draft, columns) + of_weight), None)


def _count_bases(draft: Draft, result: Measure, column: int | None) -> Counter[str | None]:
    """Count the rows that give each basis, or none."""
    counts: Counter[str | None] = Counter()
    if column is not None:
        for text, count in draft.profiles[column].texts.items():
            counts[basis_of(text)] += count
    elif result.listed is not None:
        for text, count in draft.profiles[result.listed].texts.items():
            counts[name_of(text).basis] += count if text else 0
    elif draft.profiles.wordings(result.column)[1]:
        places, wordings = draft.profiles.wordings(result.column)
        for place, wording in enumerate(wordings):
            counts[name_of(words_around(wording)[1]).basis] += int((places == place).sum())
        counts[None] += draft.profiles[result.column].filled - counts.total()
    return counts


def find_bases(draft: Draft) -> None:
    result = draft.result
    if result is None:
        return
    stated = draft.header.parsed[result.column].basis or name_of(draft.units_row.get(result.column, "")).basis
    column = _basis_column(draft)
    if column is None and result.listed is not None and result.source != "record":
        # A unit that is not understood, and that the option stands in for, may still give the basis.
        values = draft.profiles[result.listed].values
        column = result.listed if any(name_of(v).basis and not scale_of(v, False) for v in values) else None
    counts = _count_bases(draft, result, column)
    other = result.listed if column is None else column
    marked = counts.total() - counts[None]
    if other is not None:
        draft.claimed.add(other)
        draft.unsettled.add(other)
    if stated:
        if other is not None and marked > counts[stated]:
            draft.tell(
                notices.BASIS_OVERRULED, name=draft.name(result.column), other=draft.name(other), basis=stated
            )
        draft.bases = Bases(stated, fitted=stated, is_mentioned=True)
        return
    # Where only the exceptions are marked, the rest are wet.
    fitted = "wet" if marked <= counts[None] else next(basis for basis in BASES if counts[basis])
    # A non-detect often has no basis of its own, and leaving it out would raise the rest.
    draft.bases = Bases(None, column, ("wet", fitted), fitted, is_mentioned=column is not None or marked > 0)


def settle_basis(drafts: Sequence[Draft], options: ReadOptions) -> None:
    """One fit has one basis. Dry weight becomes wet if the user gives the moisture, or a portal does."""
    with_results = [draft for draft in drafts if draft.result]
    is_asked = bool(options.moisture)
    has_moisture = isinstance(options.moisture, float) or any(draft.columns("moisture") for draft in drafts)
    converted = with_results if has_moisture else []
    for draft in converted:
        bases = draft.bases
        name = draft.header.spellings(draft.columns("concentration"))
        if is_asked and not bases.is_mentioned:
            # Or else the moisture would not be given.
            bases = bases._replace(unsaid=("dry", "dry"))
            draft.tell(notices.TAKEN_AS_DRY, name=name)
        elif is_asked and bases.stated == "wet":
            draft.tell(notices.MOISTURE_UNUSED, name=name)
        draft.bases = bases._replace(converts=True, fitted="wet" if bases.fitted == "dry" else bases.fitted)
    fitted = min((draft.bases.fitted for draft in with_results), key=list(BASES).index, default="wet")
    for draft in drafts:
        draft.bases = draft.bases._replace(fitted=fitted)
