"""The options as they apply to one table. A portal fills in what the user has left open."""

from __future__ import annotations

from typing import TypeAlias

from .codes import Codes
from .findings import Finding
from .header import Header
from .knowledge.portals import Portal
from .options import ROLES, Purpose, ReadOptions
from .recipe import Condition
from .spelling import is_mercury

# Columns by name, each with the values that it may have.
Conditions: TypeAlias = "dict[str, list[str]]"
# The roles that may be rows of a long table.
QUANTITIES = ("length", "concentration", "moisture")


class Instructions:
    def __init__(self, options: ReadOptions, purpose: Purpose, header: Header) -> None:
        self.options, self.purpose, self.header = options, purpose, header
        given = [(role, getattr(options, role)) for role in ROLES]
        # An empty list says that no column has the role.
        self.named: dict[str, list[str]] = {role: names for role, names in given if isinstance(names, list)}
        # In a long table, the rows that hold a role's numbers.
        self.rows: dict[str, Conditions] = {role: rows for role, rows in given if isinstance(rows, dict)}
        self.where: Conditions = dict(options.where or {})
        self.moisture = options.moisture if isinstance(options.moisture, float) else None
        self.codes = Codes.of(options.nondetect_codes, options.detect_codes)
        self.portal: Portal | None = None
        # The rows that the portal refuses, each kind with the key of its reason.
        self.refusals: list[tuple[Condition, str]] = []
        self.notices: list[Finding] = []
        for role, names in list(self.named.items()):
            if any("=" in name and not header.namesakes(name) for name in names):
                self._take_apart(role, names)

    def _take_apart(self, role: str, names: list[str]) -> None:
        """A=B is a key's two names, or the rows of a long table in which A is B."""
        called = self.header.called
        if role in ("sample", "fish"):
            self.named[role] = [
                name if self.header.namesakes(name) else next(filter(called, name.split("=")), name)
                for name in names
            ]
        elif role in QUANTITIES and len(names) == 1:
            column, _, value = names[0].partition("=")
            if called(column):
                self.rows[role] = {column: [value]}
                del self.named[role]

    def leave_to_others(self) -> None:
        """One of several tables that are joined follows only the conditions on its own columns."""
        self.where = {name: values for name, values in self.where.items() if self.header.called(name)}
        for role in [role for role, rows in self.rows.items() if not all(map(self.header.called, rows))]:
            self.named[role] = []
            del self.rows[role]

    def is_open(self, role: str) -> bool:
        """Whether nothing has been said of a role."""
        return role not in self.named and role not in self.rows

    def is_chosen(self, role: str) -> bool:
        return bool(self.named.get(role)) or role in self.rows

    def lacks(self, role: str) -> bool:
        return self.named.get(role) == []

    @property
    def has_samples(self) -> bool:
        """Whether a sample may span rows."""
        return bool(self.named.get("sample"))

    def offered(self, role: str) -> list[int]:
        """The columns that were named for a role, or else its candidates."""
        header, analyte = self.header, self.options.analyte
        if not self.is_open(role):
            return [
                column
                for name in (*self.named.get(role, ()), *self.rows.get(role, ()))
                for column in header.called(name)
            ]
        if role == "concentration" and analyte and not is_mercury(analyte):
            return header.of_analyte(analyte)
        return header.candidates(role)
