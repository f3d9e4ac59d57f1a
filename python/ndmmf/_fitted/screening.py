"""What screening the records found. It is kept with the model, since advice needs it even without records."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from .._base.table import Array, Table
from .arrays import in_folder, under
from .fit import Fit
from .stocks import Stocks

WITHOUT_SUSPECTS = "without suspects"
WITHOUT_LOOSENING = "without loosening suspects"


class Suspects(NamedTuple):
    # The table has a row for each suspect, in the order of the input.
    table: Table
    # Which of the records each one is.
    rows: Array
    # Each has the role of the column that is at fault.
    roles: Array


class Evidence(NamedTuple):
    """A fit, with a summary of the records that it rests on."""

    fit: Fit
    stocks: Stocks


@dataclass(frozen=True, eq=False)
class Screening:
    suspects: Table
    # These sites and species have no advice, because all their records were left out.
    lost: Table
    # The summary of all the records, suspect or not.
    stocks: Stocks
    # The fits that leave out suspects, by name. One that was not needed or not possible is absent.
    # A model of format 3 may have one without its gross slips, in place of that without loosening suspects.
    refits: Mapping[str, Evidence]

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, Array], fit_of: Callable[[Mapping[str, Array]], Fit]
    ) -> Screening:
        refits = {}
        for name in dict.fromkeys(member.partition("/")[0] for member in under("refits", arrays)):
            saved = under(f"refits/{name}", arrays)
            refits[name] = Evidence(fit_of(saved), Stocks(**under("stocks", saved)))
        stocks = Stocks(**under("stocks", arrays))
        return cls(Table(under("suspects", arrays)), Table(under("lost", arrays)), stocks, refits)

    def arrays(self) -> dict[str, Array]:
        arrays = in_folder("suspects", self.suspects) | in_folder("lost", self.lost)
        arrays |= in_folder("stocks", self.stocks._asdict())
        for name, refit in self.refits.items():
            arrays |= in_folder(
                f"refits/{name}", refit.fit.arrays() | in_folder("stocks", refit.stocks._asdict())
            )
        return arrays
