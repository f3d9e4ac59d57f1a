"""What has been decided about one table, and what has to be asked or told. The rules fill it in."""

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

# The roles that make up labels: first the species', then the event's.
LABELS = ("species", "cut", "event", "site", "date")


class Measure(NamedTuple):
    """A column of lengths, results or limits."""

    column: int
    # Where each record has its own, this is only the usual one.
    unit: str
    # One of the recipe's `UnitSource`s, or "mass".
    source: str
    # The column of its units.
    listed: int | None = None
    # Whether the records were all found to have the same.
    is_uniform: bool = True

    @property
    def per_standard(self) -> float:
        return PER_STANDARD[self.unit]


class FlagColumn(NamedTuple):
    column: int
    codes: Codes
    # Whether its non-detects count.
    is_used: bool = True
    # What to say if a detect has a code that is unknown or, in a column that is not used, a non-detect's.
    # The chief column has none: every code in it must be known.
    concern: Finding | None = None


class Bases(NamedTuple):
    """Where a record's basis is found. Most fields are those of the recipe."""

    stated: str | None = None
    column: int | None = None
    unsaid: tuple[str, str] = ("wet", "wet")
    fitted: str = "wet"
    converts: bool = False
    # Whether the file speaks of a basis anywhere.
    is_said: bool = False


class Watch(NamedTuple):
    """A column that should hold one value throughout, or one for each value of another."""

    column: int
    within: int | None
    # What to say if it does not, but for the detail `held`.
    finding: Finding

    def holding(self, held: str) -> Finding:
        return self.finding._replace(details={**self.finding.details, "held": held})


class Line(NamedTuple):
    """ln(inches) in the logarithm of another column, for the values in `range`."""

    intercept: float
    slope: float
    range: tuple[float, float]
    pairs: int
    error: float


class Fill(NamedTuple):
    """A column from which a missing length is estimated."""

    column: int
    # By the key of the species.
    lines: dict[str, Line]
    is_mass: bool


class Draft:
    def __init__(
        self, table: InputTable, instructions: Instructions, rows: Filter, profiles: Profiles, is_part: bool
    ) -> None:
        self.table, self.header, self.instructions, self.profiles = (
            table,
            table.header,
            instructions,
            profiles,
        )
        self.portal, self.is_cases = instructions.portal, instructions.purpose.cases
        # The rows that hold results.
        self.rows = rows
        # Whether it is one of several tables that are joined, and so may lack any role but the sample.
        self.is_part = is_part
        self.roles: dict[str, list[int]] = {}
        # Columns without a role that are used all the same, such as those of units.
        self.claimed: set[int] = set()
        # Columns of which the first rows may not tell enough.
        self.unsettled: set[int] = set()
        # Pairs of columns with one name, of which the first is used as long as they agree.
        self.copies: list[tuple[int, int]] = []
        # The line of a row of units under the header, and its texts by column.
        self.units_line: int | None = None
        self.units_row: dict[int, str] = {}
        # The units of a long table's other quantities.
        self.other_units: tuple[str, ...] = ()
        self.lengths: list[Measure] = []
        self.result: Measure | None = None
        self.limit: Measure | None = None
        # Whether the limits serve only non-detects that have no other.
        self.is_limit_spare = False
        self.flags: list[FlagColumn] = []
        self.bases = Bases()
        self.watches: list[Watch] = []
        # The substance, unless it is mercury.
        self.analyte: str | None = None
        # A column that shows some samples to have several rows, if the user has not spoken of samples.
        self.repeated_key: int | None = None
        self.refusals = list(instructions.refusals)
        self.quantitation_limit: Measure | None = None
        self.fills: list[Fill] = []
        # Columns that could be given as fill_length, and as moisture.
        self.could_fill: list[int] = []
        self.unused_moisture: int | None = None
        # Whether the column of moisture has percent solids instead.
        self.has_solids = False
        self.mass_unit: str | None = None
        # What every row is of, unless that is the fillet of a fish.
        self.material: str | None = None
        self.findings: list[Finding] = []
        # Choices that change nothing, or that nothing spoke against.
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
        """The columns that nothing uses so far."""
        used = self.claimed.union(*self.roles.values())
        return [column for column in self.header.columns if column not in used]

    def used(self) -> set[int]:
        """The columns that reading looks at."""
        return self.claimed.union(
            *self.roles.values(), filter_columns(self.rows), (flag.column for flag in self.flags)
        )

    def name(self, column: int) -> str:
        return self.header.spelling(column)

    @property
    def is_usgs(self) -> bool:
        """Whether the layout is one of USGS's, whose lengths are known to be in inches."""
        return self.table.is_usgs or self.header.is_observations

    @property
    def questions(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.stops]

    def tell(self, kind: str, /, **details: Any) -> None:
        self.findings.append(notice(kind, **details))

    def ask(self, kind: str, answers: Answers | None = None, /, **details: Any) -> None:
        self.findings.append(question(kind, answers, **details))

    def choices(self, columns: Iterable[int]) -> list[Choice]:
        """Columns as answers, each with how full it is and some of its values."""
        return [Choice(self.name(column), self.evidence(column)) for column in columns]

    def evidence(self, column: int) -> str:
        profile = self.profiles[column]
        kind = notices.COLUMN_EVIDENCE if profile.values else notices.EMPTY_COLUMN
        return worded(kind, fullness=profile.fullness, values=list(profile.values)[:3])
