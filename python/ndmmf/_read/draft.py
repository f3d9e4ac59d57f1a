"""What has been decided about one table, with its questions and notices. The rules fill it in."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from .._base.arguments import PER_STANDARD
from .._base.questions import Choice
from .codes import Codes
from .findings import Answers, Finding, notice, question
from .instructions import Instructions
from .profiles import Profiles, filter_columns
from .recipe import Filter
from .sources.tables import InputTable
from .wording import notices, worded

# These roles make up labels: first the species', then the event's.
LABELS = ("species", "cut", "event", "site", "date")


class Measure(NamedTuple):
    """A column of lengths, results or limits."""

    column: int
    # Where each record has its own unit, this is only the usual one.
    unit: str
    # The unit's source is one of the recipe's `UnitSource`s, or "mass".
    source: str
    # This is the column that lists each record's unit.
    listed: int | None = None
    # This is true if all the records have the same unit.
    is_uniform: bool = True

    @property
    def per_standard(self) -> float:
        return PER_STANDARD[self.unit]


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


class Draft:
    def __init__(
        self, table: InputTable, instructions: Instructions, rows: Filter, profiles: Profiles, is_part: bool
    ) -> None:
        self.table = table
        self.header = table.header
        self.instructions = instructions
        self.profiles = profiles
        self.portal = instructions.portal
        self.is_cases = instructions.purpose.cases
        # This filter selects the rows that hold results.
        self.rows = rows
        # A part is one of several tables that are joined, and so may lack any role but the sample.
        self.is_part = is_part
        self.roles: dict[str, list[int]] = {}
        # These columns have no role, but are used all the same, as those of units are.
        self.claimed: set[int] = set()
        # The first rows may not tell enough about these columns.
        self.unsettled: set[int] = set()
        # Each pair of columns has one name. The first is used as long as the two agree.
        self.copies: list[tuple[int, int]] = []
        # If there is a row of units under the header, these are its line, and its texts by column.
        self.units_line: int | None = None
        self.units_row: dict[int, str] = {}
        # These are the units of a long table's other quantities.
        self.other_units: tuple[str, ...] = ()
        self.lengths: list[Measure] = []
        self.result: Measure | None = None
        self.limit: Measure | None = None
        # Spare limits serve only the non-detects that have no other.
        self.is_limit_spare = False
        self.flags: list[FlagColumn] = []
        self.bases = Bases()
        self.watches: list[Watch] = []
        # The analyte is None for mercury.
        self.analyte: str | None = None
        # This column shows that some samples have several rows, though the user has not spoken of samples.
        self.repeated_key: int | None = None
        self.refusals = list(instructions.refusals)
        self.quantitation_limit: Measure | None = None
        self.fills: list[Fill] = []
        # These columns could be given as fill_length, and as moisture.
        self.could_fill: list[int] = []
        self.unused_moisture: int | None = None
        # This is true if the column of moisture has percent solids instead.
        self.has_solids = False
        self.mass_unit: str | None = None
        # This is what every row was measured in, unless that is the fillet of a fish.
        self.material: str | None = None
        self.findings: list[Finding] = []
        # Notes record the choices that change nothing, or that nothing spoke against.
        self.notes: list[Finding] = []

    def column(self, role: str) -> int | None:
        return next(iter(self.roles.get(role, ())), None)

    def columns(self, *roles: str) -> list[int]:
        return [column for role in roles for column in self.roles.get(role, ())]

    def has_role(self, column: int) -> bool:
        return any(column in columns for columns in self.roles.values())

    def is_filtered(self, column: int) -> bool:
        return any(column == other for other, _ in self.rows["wanted"])

    def free(self) -> list[int]:
        """Return the columns that nothing uses so far."""
        used = self.claimed.union(*self.roles.values())
        return [column for column in self.header.columns if column not in used]

    def used(self) -> set[int]:
        """Return the columns that reading looks at."""
        return self.claimed.union(
            *self.roles.values(), filter_columns(self.rows), (flag.column for flag in self.flags)
        )

    def name(self, column: int) -> str:
        return self.header.spelling(column)

    @property
    def is_usgs(self) -> bool:
        """This is true for USGS's layouts, whose lengths are known to be in inches."""
        return self.table.is_usgs or self.header.is_observations

    @property
    def questions(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.stops]

    def tell(self, kind: str, /, **details: Any) -> None:
        self.findings.append(notice(kind, **details))

    def ask(self, kind: str, answers: Answers | None = None, /, **details: Any) -> None:
        self.findings.append(question(kind, answers, **details))

    def choices(self, columns: Iterable[int]) -> list[Choice]:
        """Return columns as answers to a question, each with how full it is and some of its values."""
        return [Choice(self.name(column), self.evidence(column)) for column in columns]

    def evidence(self, column: int) -> str:
        profile = self.profiles[column]
        kind = notices.COLUMN_EVIDENCE if profile.values else notices.EMPTY_COLUMN
        return worded(kind, fullness=profile.fullness, values=list(profile.values)[:3])
