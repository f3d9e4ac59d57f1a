"""The fits that advice rests on, so that no suspect record can make it more generous."""

from __future__ import annotations

from typing import NamedTuple

from .._fitted.fitted import Fitted
from .._fitted.screening import WITHOUT_LOOSENING, WITHOUT_SUSPECTS, Evidence
from .._fitted.stocks import stocks_without_records


class Grounds(NamedTuple):
    # The fit without any suspect. It is None if the other records could not be fitted.
    sound: Evidence | None
    # The fit that also has the suspects which could only tighten advice, if there are such.
    with_high_suspects: list[Evidence]
    # The fit of all the records decides nothing. It shows what the suspects would have changed.
    trusting: Evidence

    @property
    def deciding(self) -> list[Evidence]:
        return ([] if self.sound is None else [self.sound]) + self.with_high_suspects


def grounds_of(fitted: Fitted) -> Grounds:
    """Return the grounds of a model that has been screened if it could be."""
    screening = fitted.screening
    if screening is None:
        whole = Evidence(fitted.fit, stocks_without_records(fitted.cells, fitted.calendar))
        return Grounds(whole, [], whole)
    whole = Evidence(fitted.fit, screening.stocks)
    if not len(screening.suspects):
        return Grounds(whole, [], whole)
    with_high_suspects = [refit for name, refit in screening.refits.items() if name != WITHOUT_SUSPECTS]
    # If no suspect loosens, nothing had to be left out, and the whole fit is the one with the high suspects.
    # It also stands in where that refit failed or an earlier release did not save it, since the higher of two
    # fits is never the more generous.
    if WITHOUT_LOOSENING not in screening.refits and not screening.suspects["loosens"].all():
        with_high_suspects.append(whole)
    return Grounds(screening.refits.get(WITHOUT_SUSPECTS), with_high_suspects, whole)
