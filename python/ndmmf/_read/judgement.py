"""What the rules have decided about one table. It is made once, from what each of them returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .._base.arguments import PER_STANDARD
from .codes import Codes
from .evidence import Evidence
from .findings import Finding
from .recipe import Condition


class Measure(NamedTuple):
    """A column of lengths, results or limits."""

    column: int
    # Where each record has its own unit, this is only the usual one.
    unit: str
    # The unit's source is one of the recipe's `UnitSource`s, or "mass" or "size" if the fish showed it.
    source: str
    # This is the column that lists each record's unit.
    listed: int | None = None
    # This is true if all the records have the same unit.
    is_uniform: bool = True
    # If this is true, a listed unit that is not known means `unit`, as the user has said.
    takes_odd_units: bool = False
    # Spare limits serve only the non-detects that have no other.
    is_spare: bool = False

    @property
    def per_standard(self) -> float:
        return PER_STANDARD[self.unit]


class UnitsRow(NamedTuple):
    """A row of units may stand under the header. Its texts are listed by column."""

    line: int | None = None
    texts: Mapping[int, str] = {}


class FlagColumn(NamedTuple):
    column: int
    codes: Codes
    # The column's non-detects count only if this is true.
    is_used: bool = True
    # This is reported if a detect has a code that is unknown or, in a column that is not used, a
    # non-detect's. The chief column has no concern: every code in it must be known.
    concern: Finding | None = None


class Bases(NamedTuple):
    """This says where a record's basis is found. Most fields are those of the recipe."""

    stated: str | None = None
    column: int | None = None
    unsaid: tuple[str, str] = ("wet", "wet")
    fitted: str = "wet"
    converts: bool = False
    # This is true if the file speaks of a basis anywhere.
    is_mentioned: bool = False
    # This is true if the column of moisture has percent solids instead.
    has_solids: bool = False
    # This column could be given as the moisture.
    unused_moisture: int | None = None


class Watch(NamedTuple):
    """A column that should hold one value throughout, or one for each value of another."""

    column: int
    within: int | None
    # This is reported if the column holds more. It still lacks the detail `held`.
    finding: Finding

    def holding(self, held: str) -> Finding:
        return self.finding._replace(details={**self.finding.details, "held": held})


class Line(NamedTuple):
    """A line gives ln(inches) from the logarithm of another column, for the values in `range`."""

    intercept: float
    slope: float
    range: tuple[float, float]
    pairs: int
    error: float


class Fill(NamedTuple):
    """A column from which a missing length is estimated."""

    column: int
    # Each species has its own line, under the key of its label.
    lines: dict[str, Line]
    is_mass: bool


@dataclass(frozen=True, eq=False, repr=False)
class Judgement(Evidence):
    units_row: UnitsRow = field(default_factory=UnitsRow)
    lengths: Sequence[Measure] = ()
    result: Measure | None = None
    limit: Measure | None = None
    mass_unit: str | None = None
    flags: Sequence[FlagColumn] = ()
    bases: Bases = field(default_factory=Bases)
    fills: Sequence[Fill] = ()
    # Each condition on the rows that are refused has the key of its reason.
    refusals: Sequence[tuple[Condition, str]] = ()
    watches: Sequence[Watch] = ()
    # The analyte is None for mercury.
    analyte: str | None = None
    findings: Sequence[Finding] = ()

    @property
    def chief_flag(self) -> FlagColumn | None:
        return self.flags[0] if self.flags and self.flags[0].concern is None else None

    @property
    def questions(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.stops]

    def taken(self) -> set[int]:
        """Return the columns that have a role, and those that reading needs beside them."""
        measures = [measure for measure in (*self.lengths, self.result, self.limit) if measure]
        helpers = [self.bases.column, *self.columns("sample"), *(measure.listed for measure in measures)]
        helpers += [measure.column for measure in measures] + [flag.column for flag in self.flags]
        helpers += [watch.column for watch in self.watches]
        helpers += [column for (column, _), _ in self.refusals]
        helpers += [
            c for rows in self.instructions.rows.values() for name in rows for c in self.header.called(name)
        ]
        if portal := self.instructions.portal:
            helpers += self.header.among(portal.limit_kind + portal.quantitation_limit + portal.second_limit)
            helpers += self.header.among(portal.second_limit_unit + portal.second_limit_kind)
        return super().taken() | {column for column in helpers if column is not None}
