"""All that a rule may look at: one table's header and profiles, the options, and the roles known so far."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from .._base.questions import Choice
from .conditions.where import with_equality
from .findings import Finding
from .header import Header
from .instructions import Instructions
from .profiles import Profiles
from .recipe import Filter
from .sources.tables import InputTable
from .wording import notices, worded

if TYPE_CHECKING:
    from typing_extensions import Self

# These roles make up labels: first the species', then the event's.
LABELS = ("species", "cut", "event", "site", "date")


class Verdict(NamedTuple):
    """A rule about roles returns the columns that it has chosen, if any, and what it has to say or ask."""

    roles: Mapping[str, list[int]] = {}
    findings: Sequence[Finding] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Evidence:
    table: InputTable
    instructions: Instructions
    # This filter selects the rows that hold results, and the profiles are of those rows.
    rows: Filter
    profiles: Profiles
    # A part is one of several tables that are joined, and so may lack any role but the sample.
    is_part: bool = False
    roles: Mapping[str, list[int]] = field(default_factory=dict)
    # No column could hold these roles, and the fit goes on without them.
    absent: frozenset[str] = frozenset()

    def with_roles(self, roles: Mapping[str, list[int]]) -> Self:
        is_new = any(columns != self.roles.get(role, []) for role, columns in roles.items())
        return replace(self, roles={**self.roles, **roles}) if is_new else self

    @property
    def header(self) -> Header:
        return self.table.header

    @property
    def is_cases(self) -> bool:
        return self.instructions.purpose.cases

    @property
    def is_usgs(self) -> bool:
        """This is true for USGS's layouts, whose lengths are known to be in inches."""
        return self.table.is_usgs or self.header.is_observations

    @property
    def is_audited(self) -> bool:
        return not (self.is_cases or self.is_usgs)

    @property
    def may_guess(self) -> bool:
        """This is true if values may stand in for names. Parts, portals and cases need the usual names."""
        return not (self.is_part or self.instructions.portal or self.is_cases)

    def column(self, role: str) -> int | None:
        return next(iter(self.roles.get(role, ())), None)

    def columns(self, *roles: str) -> list[int]:
        return [column for role in roles for column in self.roles.get(role, ())]

    def lacks(self, role: str) -> bool:
        return role in self.absent or self.instructions.lacks(role)

    def _with_roles(self) -> set[int]:
        """Return the columns that have a role. A part of a sample's key is still free to be the site, say."""
        if len(self.roles.get("sample", ())) < 2:
            return set().union(*self.roles.values())
        return set().union(*(columns for role, columns in self.roles.items() if role != "sample"))

    def has_role(self, column: int) -> bool:
        return column in self._with_roles()

    def is_filtered(self, column: int) -> bool:
        return self.instructions.chooses_by(column)

    def taken(self) -> set[int]:
        return self._with_roles()

    def free(self) -> list[int]:
        """Return the columns that nothing uses so far."""
        taken = self.taken()
        return [column for column in self.header.columns if column not in taken]

    def name(self, column: int) -> str:
        return self.header.spelling(column)

    def names(self, columns: Iterable[int]) -> list[str]:
        return self.header.spellings(columns)

    def choices(self, columns: Iterable[int]) -> list[Choice]:
        """Return columns as answers to a question, each with how full it is and some of its values."""
        return [Choice(self.name(column), self.description(column)) for column in columns]

    def description(self, column: int) -> str:
        profile = self.profiles[column]
        kind = notices.COLUMN_EVIDENCE if profile.values else notices.EMPTY_COLUMN
        return worded(kind, fullness=profile.fullness, values=list(profile.values)[:3])

    def rows_with(self, column: int, value: str) -> Mapping[str, object] | list[str]:
        """Return the `where` that keeps the user's own conditions, and adds one."""
        return with_equality(self.instructions.options.where, self.name(column), value)
