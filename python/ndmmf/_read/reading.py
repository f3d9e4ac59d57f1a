"""Data that have been read, and the account of what was left out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from .. import _core
from .._base.errors import DataError, FitError, SingularError
from .._base.progress import Control
from .._base.table import Array, Table, texts
from .options import Purpose, ReadOptions
from .sources import Source, for_reader, paths

Standings = Sequence[Mapping[str, Array]]
STATUS = texts(_core.STATUS_NAMES)


def nondetect_warning(count: int) -> list[str]:
    """What least squares must say if there are non-detects."""
    message = (
        f"least squares takes the {count:,} non-detects as measurements at their limits, which biases it. "
        "Maximum likelihood, the default method, does not"
    )
    return [message] if count else []


class Reading:
    """The core's data set, with its labels and records made into arrays when first used."""

    def __init__(
        self, sources: list[Source], options: ReadOptions, purpose: Purpose, control: Control = (None, None)
    ) -> None:
        self.sources = sources
        self.core = _core.read([for_reader(source, options) for source in sources], options, purpose, control)
        self.reports = self.core.sources()
        self.warnings = self.core.warnings()
        self.rejected = self.core.excluded()
        self.invalid = sum(is_invalid for *_, is_invalid in self.rejected)
        self.paths = paths(sources)
        self.response_unit = options.response_unit
        self.warnings += [
            f"{path} is named {n} times, so its records count as often"
            for path, n in Counter(self.paths).items()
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

    @property
    def records(self) -> int:
        """How many valid records there are."""
        return sum(report["records"] for report in self.reports)

    def require_records(self) -> None:
        if self.records:
            return
        name, not_selected = self.sources[0].name, sum(report["not_selected"] for report in self.reports)
        if not self.rejected:
            raise DataError(
                f"{name}: none of the {not_selected:,} rows matches where (--where). Check the values", name
            )
        source, line, _, column, value, reason, _ = self.rejected[0]
        name = self.sources[source].name
        raise DataError(
            f"{name}, line {line}, column {column!r}, value {value!r}: {reason}. No record is left: all "
            f"{len(self.rejected):,} have a missing or invalid value. Check which columns are used",
            *(name, line, column, value),
        )

    def file_names(self, indices: Array) -> Array:
        return texts([source.name for source in self.sources])[indices]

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

    def excluded(self, standings: Standings) -> Table:
        """Every record that takes no part in the fit, in the order of the input."""
        entries = [entry[:6] for entry in self.rejected]
        if len(rows := self.unused_rows(standings)):
            columns = [self.kept[name][rows].tolist() for name in ("source", "line", "species", "event")]
            for record_id, source, line, species, event in zip(
                self.core.kept_ids(rows.tolist()), *columns, strict=True
            ):
                if standings[0]["known"][species]:
                    kind, label, status = "event", self.event_labels[event], standings[1]["status"][event]
                else:
                    kind, label, status = (
                        "species/cut",
                        self.species_labels[species],
                        standings[0]["status"][species],
                    )
                entries.append(
                    (source, line, record_id, "", label, f"{kind} has no estimate ({STATUS[status]})")
                )
        source, line, *words = zip(*sorted(entries), strict=True) if entries else [()] * 6
        return Table(
            {
                "file": self.file_names(np.array(source, dtype=np.int64)),
                "line": np.array(line, dtype=np.int64),
                **dict(zip(("record_id", "column", "value", "reason"), map(texts, words), strict=True)),
            }
        )

    def exclusion_warning(self, undetermined: int, listed_in: str) -> list[str]:
        """The one warning that counts all records left out, if any are."""
        counts = {
            "with a missing value": len(self.rejected) - self.invalid,
            "with an invalid value": self.invalid,
            "whose species/cut or event has no estimate": undetermined,
        }
        if not (total := sum(counts.values())):
            return []
        parts = ", ".join(f"{count:,} {why}" for why, count in counts.items() if count)
        read = self.records + len(self.rejected)
        return [f"{total:,} of {read:,} records were left out: {parts}. They are listed in {listed_in}"]

    def explain(self, error: SingularError) -> FitError:
        """The core's error, with the species named."""
        where = "" if error.unknown is None else f" at the species/cut {self.species_labels[error.unknown]!r}"
        return FitError(
            f"{error}{where}. That happens when the lengths that tell a slope from a level are almost "
            "equal: round the lengths or leave those records out. Capó's method gives up sooner than the "
            "other solvers"
        )
