"""Data that have been read, and the account of what was left out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.errors import DataError, FitError, SingularError
from .._base.progress import Control
from .._base.table import Array, Table, texts
from .options import Purpose, ReadOptions
from .sources import Source, for_reader, paths

Standings = Sequence[Mapping[str, Array]]
_IN_MEMORY = "columns in memory"
STATUS = texts(_core.STATUS_NAMES)


def nondetect_warning(count: int) -> list[str]:
    """What least squares must say if there are non-detects."""
    message = (
        f"least squares takes the {count:,} non-detects as measurements at their limits, which biases it. "
        "Maximum likelihood, the default method, does not"
    )
    return [message] if count else []


class Cause(NamedTuple):
    """Why some records were left out."""

    source: int
    column: str
    reason: str
    is_invalid: bool


class Reading:
    """The core's data set, with its labels and records made into arrays when first used."""

    def __init__(
        self, sources: list[Source], options: ReadOptions, purpose: Purpose, control: Control = (None, None)
    ) -> None:
        self.sources = sources
        self.core = _core.read([for_reader(source, options) for source in sources], options, purpose, control)
        self.reports = self.core.sources()
        for report in self.reports:
            if report["format"] == _IN_MEMORY and sources[report["input"]].path:
                report["format"] = "Parquet"
        self.warnings = self.core.warnings()
        self.causes = [Cause(*cause) for cause in self.core.causes()]
        self._lines, self._cause_numbers = self.core.excluded()
        self._counts: list[int] = np.bincount(self._cause_numbers, minlength=len(self.causes)).tolist()
        self.rejected = len(self._lines)
        self.invalid = sum(n for n, cause in zip(self._counts, self.causes, strict=True) if cause.is_invalid)
        self.paths = paths(sources) + ([options.settings] if options.settings else [])
        self.response_unit = options.response_unit
        self.warnings += [
            f"{path} is named {n} times, so its records count as often"
            for path, n in Counter(source.path for source in sources if source.path).items()
            if n > 1
        ]

    @cached_property
    def species_labels(self) -> Array:
        return texts(self.core.species_labels())

    @cached_property
    def event_labels(self) -> Array:
        return texts(self.core.event_labels())

    @cached_property
    def kept(self) -> dict[str, Array]:
        return self.core.kept()

    @cached_property
    def extremes(self) -> Array:
        """By species, its few shortest and its few longest fish in inches, the most extreme first."""
        return self.core.lengths().reshape(-1, 2, 8)

    @property
    def records(self) -> int:
        """How many valid records there are."""
        return sum(report["records"] for report in self.reports)

    @property
    def analyte(self) -> str | None:
        """The substance, unless it is mercury."""
        return next((r["analyte"] for r in self.reports if r["units"][1] and r["analyte"]), None)

    def require_records(self) -> None:
        if self.records:
            return
        name, not_selected = self.sources[0].name, sum(report["not_selected"] for report in self.reports)
        if not self.rejected:
            raise DataError(
                f"{name}: none of the {not_selected:,} rows matches where (--where). Check the values", name
            )
        chief = int(np.argmax(self._counts))
        (source, column, reason, _), first = self.causes[chief], int(np.argmax(self._cause_numbers == chief))
        line, value = int(self._lines[first]), self.core.excluded_texts(False)[first]
        name = self.reports[source]["name"]
        raise DataError(
            f"{name}, line {line}, column {column!r}, value {value!r}: {reason}. No record is left: all "
            f"{self.rejected:,} were left out, {self._counts[chief]:,} for this reason. Check which columns "
            "are used",
            *(name, line, column, value),
        )

    def file_names(self, indices: Array) -> Array:
        return texts([report["name"] for report in self.reports])[indices]

    def record_ids(self, rows: Array) -> Array:
        """The IDs of kept records; a record that has none goes by its line."""
        ids, lines = self.core.kept_ids(rows.tolist()), self.kept["line"][rows].tolist()
        return texts([record_id or str(line) for record_id, line in zip(ids, lines, strict=True)])

    def unused_rows(self, standings: Standings) -> Array:
        """The kept records whose species or event has no estimate."""
        if all(standing["known"].all() for standing in standings):
            return np.empty(0, dtype=np.int64)
        species, events = standings
        return np.flatnonzero(~(species["known"][self.kept["species"]] & events["known"][self.kept["event"]]))

    def _unused(self, standings: Standings) -> tuple[Array, Array, list[Cause], Array]:
        """The kept records without an estimate: their rows, cause numbers, causes, and labels at fault."""
        if not len(rows := self.unused_rows(standings)):
            return rows, rows, [], texts([])
        source, species, event = (self.kept[name][rows] for name in ("source", "species", "event"))
        by_event = standings[0]["known"][species]
        status = np.where(by_event, standings[1]["status"][event], standings[0]["status"][species])
        kinds, numbers = np.unique(np.c_[source, by_event, status], axis=0, return_inverse=True)
        causes = [
            Cause(
                index, "", f"{'event' if is_event else 'species/cut'} has no estimate ({STATUS[why]})", False
            )
            for index, is_event, why in kinds.tolist()
        ]
        return (
            rows,
            numbers.ravel(),
            causes,
            np.where(by_event, self.event_labels[event], self.species_labels[species]),
        )

    def excluded(self, standings: Callable[[], Standings]) -> Table:
        """Every record that takes no part in the fit, in the order of the input. It is made when used."""
        unused = cache(lambda: self._unused(standings()))

        def of_causes(field: Callable[[Cause], object], dtype: type) -> Array:
            values: Array = np.array([field(cause) for cause in self.causes + unused()[2]], dtype=dtype)
            numbers: Array = np.concatenate([self._cause_numbers, len(self.causes) + unused()[1]])
            return np.asarray(values[numbers])

        def lines() -> Array:
            rows = unused()[0]
            return np.concatenate([self._lines, self.kept["line"][rows] if len(rows) else rows])

        order = cache(lambda: np.lexsort((lines(), of_causes(lambda cause: cause.source, int))))
        columns: dict[str, Callable[[], Array]] = {
            "file": lambda: of_causes(lambda cause: self.reports[cause.source]["name"], object),
            "line": lines,
            "record_id": lambda: texts(
                self.core.excluded_texts(True) + self.core.kept_ids(unused()[0].tolist())
            ),
            "column": lambda: of_causes(lambda cause: cause.column, object),
            "value": lambda: np.r_[texts(self.core.excluded_texts(False)), unused()[3]],
            "reason": lambda: of_causes(lambda cause: cause.reason, object),
        }

        def in_order(column: Callable[[], Array]) -> Array:
            return column()[order()]

        return Table({name: partial(in_order, column) for name, column in columns.items()})

    def chief_reason(self, undetermined: int, standings: Callable[[], Standings]) -> str:
        """A sentence on the commonest cause, if more than a fifth of the records were left out."""
        if 5 * (self.rejected + undetermined) <= self.records + self.rejected:
            return ""
        _, numbers, causes, _ = self._unused(standings() if undetermined else ())
        counts: Counter[tuple[str, str]] = Counter()
        for cause, count in zip(
            self.causes + causes, self._counts + np.bincount(numbers).tolist(), strict=True
        ):
            roles = self.reports[cause.source]["columns"]
            labelled = roles.get("species" if cause.reason.startswith("species") else "event") or roles.get(
                "site", []
            )
            counts[cause.reason, cause.column or " + ".join(labelled * ("no estimate" in cause.reason))] += (
                count
            )
        (reason, column), count = counts.most_common(1)[0]
        place = f", is in the column {column!r}" if column else ""
        return f" The chief reason, for {count:,}{place}: {reason}."

    def exclusion_warning(
        self, undetermined: int, standings: Callable[[], Standings], listed_in: str
    ) -> list[str]:
        """The one warning that counts all records left out, if any are."""
        missing = sum(
            n
            for n, cause in zip(self._counts, self.causes, strict=True)
            if cause.reason.startswith("missing")
        )
        counts = {
            "with a missing value": missing,
            "with an invalid value": self.invalid,
            "that cannot be used": self.rejected - missing - self.invalid,
            "whose species/cut or event has no estimate": undetermined,
        }
        if not (total := sum(counts.values())):
            return []
        parts = ", ".join(f"{count:,} {why}" for why, count in counts.items() if count)
        read, chief = self.records + self.rejected, self.chief_reason(undetermined, standings)
        return [
            f"{total:,} of {read:,} records were left out: {parts}.{chief} They are listed in {listed_in}"
        ]

    def explain(self, error: SingularError) -> FitError:
        """The core's error, with the species named."""
        where = "" if error.unknown is None else f" at the species/cut {self.species_labels[error.unknown]!r}"
        return FitError(
            f"{error}{where}. That happens when the lengths that tell a slope from a level are almost "
            "equal: round the lengths or leave those records out. Capó's method gives up sooner than the "
            "other solvers"
        )
