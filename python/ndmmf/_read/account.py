"""The account of the records that take no part in a fit: which they are, and why. It holds no input."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.notices import Level, Notice, Remedy
from .._base.table import Array, Table, texts
from .causes import MEANT, MISSING, UNWANTED, Cause, LeftOut
from .data import Data
from .wording import pieces, reasons

Standings = Sequence[Mapping[str, Array]]
STATUS = texts(_core.STATUS_NAMES)


class _Unused(NamedTuple):
    """These are the kept records that have no estimate, each with its cause and the label at fault."""

    rows: Array
    cause_numbers: Array
    causes: list[Cause]
    labels: Array


class Account:
    def __init__(self, data: Data, causes: list[Cause], reports: Sequence[Mapping[str, Any]]) -> None:
        self.data = data
        self.causes = causes
        self._reports = reports
        self._lines, self._cause_numbers = data.core.excluded()
        self.counts: list[int] = np.bincount(self._cause_numbers, minlength=len(causes)).tolist()
        self.rejected = len(self._lines)
        self.invalid = sum(
            count for count, cause in zip(self.counts, causes, strict=True) if cause.is_invalid
        )

    def _rows(self, test: Callable[[Cause], bool]) -> Array:
        return np.flatnonzero(np.array(list(map(test, self.causes)), dtype=bool)[self._cause_numbers])

    def lines_of(self, source: int) -> tuple[Array, Array]:
        """Return the lines of a table that were left out, and those of them that were lost by mishap."""
        every = self._rows(lambda cause: cause.source == source)
        lost = self._rows(lambda cause: cause.source == source and cause.kind not in MEANT)
        return self._lines[every], self._lines[lost]

    def lost(self) -> tuple[Array, Array]:
        """Return the table and the line of each record that was left out, though it was wanted."""
        rows = self._rows(lambda cause: cause.kind not in UNWANTED)
        sources = np.array([cause.source for cause in self.causes], dtype=int)
        return sources[self._cause_numbers[rows]], self._lines[rows]

    def first(self, test: Callable[[Cause], bool], count: int = 1) -> list[LeftOut]:
        """Return the first records that were left out for some causes."""
        rows = self._rows(test)[:count]
        values = self.data.core.excluded_texts(False) if len(rows) else []
        return [
            LeftOut(int(self._lines[at]), values[at], self.causes[self._cause_numbers[at]]) for at in rows
        ]

    def unused_rows(self, standings: Standings) -> Array:
        """Return the kept records whose species or event has no estimate."""
        if all(standing["known"].all() for standing in standings):
            return np.empty(0, dtype=np.int64)
        species, events = standings
        return np.flatnonzero(
            ~(species["known"][self.data.kept["species"]] & events["known"][self.data.kept["event"]])
        )

    def _unused(self, standings: Standings) -> _Unused:
        rows = self.unused_rows(standings)
        if not len(rows):
            return _Unused(rows, rows, [], texts([]))
        source, species, event = (self.data.kept[name][rows] for name in ("source", "species", "event"))
        by_event = standings[0]["known"][species]
        status = np.where(by_event, standings[1]["status"][event], standings[0]["status"][species])
        kinds, numbers = np.unique(np.c_[source, by_event, status], axis=0, return_inverse=True)
        sides = ("undetermined_species", "undetermined_event")
        causes = [
            Cause(index, "", sides[side], reasons.of_record(sides[side], STATUS[why]))
            for index, side, why in kinds.tolist()
        ]
        labels = np.where(by_event, self.data.event_labels[event], self.data.species_labels[species])
        return _Unused(rows, numbers.ravel(), causes, labels)

    def excluded(self, standings: Callable[[], Standings]) -> Table:
        """Return every record that takes no part in the fit, in the order of the input.

        It is made when used.
        """
        data = self.data
        unused = cache(lambda: self._unused(standings()))

        def of_causes(field: Callable[[Cause], object], dtype: type) -> Array:
            values: Array = np.array([field(cause) for cause in self.causes + unused().causes], dtype=dtype)
            numbers: Array = np.concatenate([self._cause_numbers, len(self.causes) + unused().cause_numbers])
            return np.asarray(values[numbers])

        def lines() -> Array:
            rows = unused().rows
            return np.concatenate([self._lines, data.kept["line"][rows] if len(rows) else rows])

        order = cache(lambda: np.lexsort((lines(), of_causes(lambda cause: cause.source, int))))
        columns: dict[str, Callable[[], Array]] = {
            "file": lambda: of_causes(lambda cause: self._reports[cause.source]["name"], object),
            "line": lines,
            "record_id": lambda: texts(data.core.excluded_texts(True) + data.kept_ids.at(unused().rows)),
            "column": lambda: of_causes(lambda cause: cause.column, object),
            "value": lambda: np.r_[texts(data.core.excluded_texts(False)), unused().labels],
            "reason": lambda: of_causes(lambda cause: cause.reason, object),
        }
        return Table(
            {name: partial(lambda column: column()[order()], column) for name, column in columns.items()}
        )

    def chief_reason(self, undetermined: int, standings: Callable[[], Standings]) -> str:
        """Return a sentence on the commonest cause, if more than a fifth of the records were left out."""
        if (
            5 * (self.rejected + undetermined)
            <= sum(report["records"] for report in self._reports) + self.rejected
        ):
            return ""
        unused = self._unused(standings() if undetermined else ())
        counts: Counter[tuple[str, str]] = Counter()
        for cause, count in zip(
            self.causes + unused.causes, self.counts + np.bincount(unused.cause_numbers).tolist(), strict=True
        ):
            roles = self._reports[cause.source]["columns"]
            labelled = {
                "undetermined_species": roles.get("species", []),
                "undetermined_event": roles.get("event") or roles.get("site", []),
            }
            counts[cause.reason, cause.column or " + ".join(labelled.get(cause.kind, ()))] += count
        (reason, column), count = counts.most_common(1)[0]
        place = f", is in the column {column!r}" if column else ""
        return f". The chief reason, for {count:,}{place}: {reason}"

    def remedy(self) -> Remedy:
        """Return the sentences on how to keep the records that only lack a value, each with its full stop."""
        remedies = {repr(cause.remedy): cause.remedy for cause in self.causes if cause.kind in MISSING}
        return [piece for remedy in remedies.values() for piece in remedy]

    def warning(self, undetermined: int, standings: Callable[[], Standings], listed_in: str) -> list[str]:
        """Return the one warning that counts all records left out, if any are."""
        missing = sum(
            count for count, cause in zip(self.counts, self.causes, strict=True) if cause.kind in MISSING
        )
        by_corrections = len(self._rows(lambda cause: cause.kind == "excluded"))
        counts = {
            "by a correction": by_corrections,
            "with a missing value": missing,
            "with an invalid value": self.invalid,
            "that cannot be used": self.rejected - by_corrections - missing - self.invalid,
            "whose species/cut or event has no estimate": undetermined,
        }
        total = sum(counts.values())
        if not total:
            return []
        parts = ", ".join(f"{count:,} {why}" for why, count in counts.items() if count)
        read = sum(report["records"] for report in self._reports) + self.rejected
        chief = self.chief_reason(undetermined, standings)
        remedy = [*self.remedy(), *pieces("They are listed in {place}", {"place": listed_in})]
        level = Level.WARNING if chief else Level.MILD_WARNING
        return [Notice(f"{total:,} of {read:,} records were left out: {parts}{chief}", remedy, level)]
