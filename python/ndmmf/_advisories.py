"""The advisory as users see it. The work is done in the layers below."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ._advice.request import Request
from ._advisory.policy import LISTED, MIN_FISH, SIZE_CLASSES, policy_of
from ._advisory.propose import propose
from ._advisory.record import CHANGES, AdvisoryRecord
from ._advisory.workbook.reading import record_at
from ._advisory.workbook.writing import workbook_bytes
from ._base import progress
from ._base.errors import OptionError, suggestion
from ._base.files import PathLike, as_path, write_files
from ._base.inputs import Data
from ._base.table import Table, columns_only, with_protected_files
from ._model import Models, fitted_of


class Advisory:
    """What an agency has decided, from :func:`ndmmf.advisory` or :func:`ndmmf.load_advisory`.

    It holds no model. Meals are a month's: 0 is "do not eat", inf is no limit, and NaN is no advice.
    """

    def __init__(self, record: AdvisoryRecord) -> None:
        self._record = record

    def _handed_out(self, table: Table) -> Table:
        return with_protected_files(self._record.files, columns_only(table))

    @property
    def rows(self) -> Table:
        """The advice for listed waters, with the stricter and laxer rows first.

        Its columns are site, species, population, length_from, length_to, length_unit, in_force, proposed,
        change, decision, reason, published, and the evidence.
        """
        return self._handed_out(self._record.rows)

    @property
    def general(self) -> Table:
        """The advice for all other waters and fish. It has the columns of :attr:`rows` but `site`."""
        return self._handed_out(self._record.general)

    @property
    def unmatched(self) -> Table:
        """The names in the advice in force that match no data: kind, name, near_spellings."""
        return self._handed_out(self._record.unmatched)

    def write(self, path: PathLike) -> None:
        """Write the workbook of record, in which decisions are made. It is next year's `current`."""
        target = as_path(path)
        if not target.lower().endswith(".xlsx"):
            raise OptionError(f"{target}: the record of an advisory is a workbook. End its name in .xlsx")
        progress.tell("writing the workbook")
        write_files({target: [workbook_bytes(self._record, target)]}, inputs=self._record.files)

    def publish(self, path: PathLike) -> None:
        """Write the published advice: the public page as .html, or its rows as .csv or .geojson.

        None of them has the decisions, the reasons or any concentration.
        """
        # The page's code is imported here, so that proposing an advisory does not wait for it.
        from ._present.public import publish

        publish(self._record, as_path(path))

    def __repr__(self) -> str:
        return f"<ndmmf.Advisory of {self._record.date}: {counts_in_words(self._record.rows)}>"


def counts_in_words(rows: Table) -> str:
    counts = Counter(rows["change"].tolist())
    kinds = ", ".join(f"{counts[kind]:,} {kind}" for kind in CHANGES if counts[kind])
    return f"{len(rows):,} rows ({kinds})" if kinds else "no rows"


def advisory(
    models: Models,
    current: Advisory | Data | None = None,
    size_classes: int = SIZE_CLASSES,
    min_fish: int = MIN_FISH,
    listed: str = LISTED,
    *,
    reviewed_through: int | None = None,
    meanings: Mapping[str, str] | None = None,
    **options: Any,
) -> Advisory:
    """Propose an advisory from a model of each substance.

    Until someone decides otherwise, it publishes nothing laxer than `current`.

    `current` is the advice in force: last year's advisory or its workbook, or the agency's own table.
    `meanings` says what its texts stand for, as in ``{"Big": "over 50 cm"}``. For an own table,
    `reviewed_through` is the last year of fish that it knew of.

    Each species at a site gets at most `size_classes`. With fewer than `min_fish` records it is never laxer
    than the general advice. ``listed="stricter"`` lists only what is stricter than that, or is listed
    already. `options` are those of :func:`ndmmf.meals`, and `share` is that of the general advice. A settings
    file can hold any of these.

    Example::

        ndmmf.advisory(model, current="2024.xlsx").write("2025.xlsx")
    """
    known = [entry.name for entry in fields(Request) if entry.name != "previous"]
    for name in options:
        if name not in known:
            hint = " The advice in force is current." if name == "previous" else suggestion(name, known)
            raise OptionError(f"there is no option {name!r} here.{hint}")
    all_fitted = fitted_of(models)
    request = Request(**options)
    given = {
        "size_classes": size_classes,
        "min_fish": min_fish,
        "listed": listed,
        "reviewed_through": reviewed_through,
        "meanings": meanings,
    }
    in_force = current._record if isinstance(current, Advisory) else current
    return Advisory(propose(all_fitted, in_force, request, policy_of(all_fitted, request, given)))


def load_advisory(path: PathLike) -> Advisory:
    """Open a workbook that :meth:`Advisory.write` wrote, and apply the decisions in it. It needs no model.

    A row that was deleted or damaged, or a decision that loosens without a reason, is a DataError.
    """
    return Advisory(record_at(as_path(path)))
