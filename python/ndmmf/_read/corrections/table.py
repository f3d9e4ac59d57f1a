"""The table of corrections as the user wrote it."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from ..._core import is_missing
from ..conditions.parsing import has_operator
from ..side_tables import SideTable

SET = "set"
EXCLUDE = "exclude"
CONFIRM = "confirm"


class Correction(NamedTuple):
    # This is the correction's row in its table, from 0.
    row: int
    where: str
    action: str
    column: str
    value: str
    reason: str


class Corrections(SideTable):
    OPTION = "corrections"
    COLUMNS = ("where", "action", "column", "value", "reason")
    REQUIRED = ("where", "action", "reason")

    @cached_property
    def entries(self) -> list[Correction]:
        """The rows that have an action. The others are suggestions that nobody has decided on."""
        rows = zip(*(self.cells[name] for name in self.COLUMNS), strict=True)
        entries = []
        for row, (where, action, column, value, reason) in enumerate(rows):
            # R writes NA for a blank.
            if not is_missing(action):
                column = "" if column == "NA" else column
                entries.append(Correction(row, where, action.lower(), column, value, reason))
        return entries

    @property
    def has_confirmations(self) -> bool:
        return any(entry.action == CONFIRM for entry in self.entries)

    def check(self) -> None:
        for entry in self.entries:
            if entry.action not in (SET, EXCLUDE, CONFIRM):
                problem = "this is no action. Write set, exclude or confirm, or leave it blank for none"
                raise self.error(entry.row, "action", problem)
            if not has_operator(entry.where):
                problem = "this is no condition. Write one such as Sample ID=F0123, or Units=mg/L; Year>=2023"
                raise self.error(entry.row, "where", problem)
            if entry.action == SET and not entry.column:
                raise self.error(entry.row, "column", "set needs a column. Name the one that gets the value")
            if entry.reason in ("", "NA"):
                raise self.error(entry.row, "reason", "every correction needs a reason. Write why it is made")
