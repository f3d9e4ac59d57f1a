"""The options as they apply to one table. A portal fills in what the user has left open."""

from __future__ import annotations

from typing import TypeAlias

from .codes import Codes
from .conditions.parsing import Comparison
from .conditions.where import comparisons_of, equalities_among
from .findings import Finding
from .header import Header
from .knowledge.portals import Portal
from .options import ROLES, Purpose, ReadOptions
from .recipe import Condition
from .spelling import is_mercury

# Conditions map columns, by name, to the values that they may have.
Conditions: TypeAlias = "dict[str, list[str]]"
# These roles may be rows of a long table.
QUANTITIES = ("length", "concentration", "moisture")


class Instructions:
    def __init__(self, options: ReadOptions, purpose: Purpose, header: Header) -> None:
        self.options = options
        self.purpose = purpose
        self.header = header
        given = [(role, getattr(options, role)) for role in ROLES]
        # An empty list says that no column has the role.
        self.named: dict[str, list[str]] = {role: names for role, names in given if isinstance(names, list)}
        # In a long table, these conditions select the rows that hold a role's numbers.
        self.rows: dict[str, Conditions] = {role: rows for role, rows in given if isinstance(rows, dict)}
        comparisons = comparisons_of(options.where, [header])
        # Only the equalities choose what a column holds. The other comparisons may leave a mixture in it.
        self.where: Conditions = equalities_among(comparisons)
        self.inequalities = [comparison for comparison in comparisons if comparison.operator != "="]
        self.moisture = options.moisture if isinstance(options.moisture, float) else None
        self.codes = Codes.of(options.nondetect_codes, options.detect_codes)
        self.portal: Portal | None = None
        # The portal refuses these rows. Each condition has the key of its reason.
        self.refusals: list[tuple[Condition, str]] = []
        # A portal's results on these rows serve only the samples that have no other.
        self.spare_results: Condition | None = None
        # A portal's row of moisture has percent solids if it meets any of these.
        self.solids_rows: list[Condition] = []
        self.notices: list[Finding] = []
        for role, names in list(self.named.items()):
            if any("=" in name and not header.namesakes(name) for name in names):
                self._split_at_equals(role, names)

    def _split_at_equals(self, role: str, names: list[str]) -> None:
        """Read A=B as a key's two names, or as the rows of a long table in which A is B."""
        if role in ("sample", "fish"):
            self.named[role] = [self._name_here(name) for name in names]
        elif role in QUANTITIES and len(names) == 1:
            column, _, value = names[0].partition("=")
            if self.header.called(column):
                self.rows[role] = {column: [value]}
                del self.named[role]

    def _name_here(self, name: str) -> str:
        """Return whichever of the names in A=B this table has, unless a column has that whole name."""
        if self.header.namesakes(name):
            return name
        return next((part for part in name.split("=") if self.header.called(part)), name)

    def leave_to_others(self) -> None:
        """Drop the conditions on columns that this table lacks, which are for the tables it is joined to."""
        self.where = {name: values for name, values in self.where.items() if self.header.called(name)}
        self.inequalities = [other for other in self.inequalities if self.header.called(other.name)]
        for role, conditions in list(self.rows.items()):
            if not all(map(self.header.called, conditions)):
                self.named[role] = []
                del self.rows[role]

    @property
    def comparisons(self) -> list[Comparison]:
        """All the conditions of `where` that apply to this table."""
        return comparisons_of(self.where, []) + self.inequalities

    def chooses_by(self, column: int) -> bool:
        """Return whether the rows of results are chosen by naming what this column holds."""
        names = [*self.where, *self.rows.get("concentration", ())]
        return any(column in self.header.called(name) for name in names)

    def is_open(self, role: str) -> bool:
        """Return whether nothing has been said of a role."""
        return role not in self.named and role not in self.rows

    def is_chosen(self, role: str) -> bool:
        return bool(self.named.get(role)) or role in self.rows

    def lacks(self, role: str) -> bool:
        return self.named.get(role) == []

    @property
    def has_samples(self) -> bool:
        """This is true if a sample may span rows."""
        return bool(self.named.get("sample"))

    def offered(self, role: str) -> list[int]:
        """Return the columns that were named for a role, or else its candidates."""
        header = self.header
        analyte = self.options.analyte
        if not self.is_open(role):
            return [
                column
                for name in (*self.named.get(role, ()), *self.rows.get(role, ()))
                for column in header.called(name)
            ]
        if role == "concentration" and analyte and not is_mercury(analyte):
            return header.of_analyte(analyte)
        return header.candidates(role)
