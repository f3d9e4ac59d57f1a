"""Downloads from data portals. What is known of each fills in the options that the user has not given."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..._base.progress import Control
from ..._base.questions import Choice
from ..._core import label_key
from ..codes import Codes
from ..findings import error_of, notice, question
from ..instructions import Instructions
from ..knowledge.names import EVIDENCE_ROLES
from ..knowledge.portals import Names, Portal, Refusal
from ..options import ROLES
from ..profiles import ALL_ROWS, Profiles, request
from ..sources.tables import InputTable
from ..spelling import is_mercury
from ..wording import notices, questions, quoted, worded
from . import rows

# More than any download has.
_MOST_VALUES = 20_000


def _present(analytes: Counter[str], kinds: Sequence[Names]) -> list[Counter[str]]:
    """Those of some kinds that the downloads have, in their order, each with its names and their rows."""
    keys = {text: label_key(text) for text in analytes}
    found = (Counter({text: analytes[text] for text, key in keys.items() if key in kind}) for kind in kinds)
    return [names for names in found if names]


def _refuses(refusal: Refusal, key: str) -> bool:
    is_listed = any(code.strip() in refusal.codes for code in re.split("[,;~]", key))
    return is_listed or key.startswith(refusal.starts) or bool(re.search(refusal.pattern, key))


class Download:
    def __init__(
        self, table: InputTable, instructions: Instructions, portal: Portal, control: Control
    ) -> None:
        self._table, self._header, self._told, self._control = table, table.header, instructions, control
        self.portal = instructions.portal = portal
        column = self._header.among(portal.analyte)[0]
        # What the user asks for by name is not refused.
        asked = {column for name in instructions.where for column in self._header.called(name)}
        refusals = [
            (c, r) for r in portal.refusals for c in self._header.among(r.columns)[:1] if c not in asked
        ]
        followed = sorted({column, *(column for column, _ in refusals)})
        profiles = Profiles.of_all(table.body, request(ALL_ROWS, followed, _MOST_VALUES), control)
        self._analyte, self.analytes = self._header.spelling(column), Counter(profiles[column].values)
        for column, refusal in refusals:
            if keys := [key for key in map(label_key, profiles[column].values) if _refuses(refusal, key)]:
                instructions.refusals.append(((column, keys), refusal.reason))

    def _select_results(self, analytes: Counter[str]) -> None:
        """A `where` on the analyte means the results, and not that lengths be passed over."""
        instructions, portal, own = self._told, self.portal, set(self._header.among(self.portal.analyte))
        on_analyte = [
            (name, instructions.where.pop(name))
            for name in list(instructions.where)
            if own & set(self._header.called(name))
        ]
        if "concentration" in instructions.rows:
            return
        aside = {*portal.moisture, *portal.solids}.union(*portal.lengths)
        for name, values in on_analyte[:1]:
            instructions.rows["concentration"] = {name: [v for v in values if label_key(v) not in aside]}
            return
        given = instructions.options.analyte
        wanted = label_key(given) if given and not is_mercury(given) else None
        if found := _present(analytes, [(wanted, f"{wanted}, total")] if wanted else portal.mercury):
            instructions.rows["concentration"] = {self._analyte: list(found[0])}
            return
        choices = [
            Choice({self._analyte: text}, worded(notices.ROWS_EVIDENCE, rows=n))
            for text, n in analytes.items()
        ]
        asked = question(
            questions.NO_SUCH_ANALYTE,
            {"concentration": choices},
            portal=portal.name,
            name=self._analyte,
            analyte=wanted or "mercury",
            rows={self._analyte: "VALUE"},
            analytes=list(analytes),
        )
        raise error_of(asked.at(self._table.name))

    def _select_lengths(self, analytes: Counter[str]) -> None:
        if not self._told.is_open("length") or not (lengths := _present(analytes, self.portal.lengths)):
            return
        commonest = max(lengths, key=lambda kind: kind.total())
        self._told.rows["length"] = {self._analyte: list(commonest)}
        if others := [
            f"{quoted(text)} ({n} rows)"
            for kind in lengths
            if kind is not commonest
            for text, n in kind.items()
        ]:
            details = {
                "length": list(commonest),
                "others": " or ".join(others),
                "rows": {self._analyte: "VALUE"},
            }
            self._told.notices.append(notice(notices.COMMONEST_LENGTH, **details))

    def _name_columns(self) -> None:
        instructions, header, options = self._told, self._header, self._told.options
        asked = request(
            rows.kept(self._table, instructions, "concentration"),
            header.among(self.portal.roles["cut"]),
            _MOST_VALUES,
        )
        profiles = Profiles.of_all(self._table.body, asked, self._control)
        overruled = {
            **dict.fromkeys(("site", "date"), instructions.is_chosen("event")),
            "count": not instructions.is_open("weight"),
            "fish": not instructions.has_samples,
        }
        # Someone who names the columns expects the labels that they give, unless tissues would be mixed.
        has_named = options.where or any(
            isinstance(getattr(options, role), list) for role in ROLES if role not in EVIDENCE_ROLES
        )
        is_by_hand = bool(has_named) and "length" not in instructions.rows

        def filled(column: int) -> int:
            is_none = profiles.numbers(column) == self.portal.missing_number
            return int(np.count_nonzero((profiles.labels(column)[0] >= 0) & ~is_none))

        for role, spellings in self.portal.roles.items():
            if (
                instructions.is_open(role)
                and not overruled.get(role)
                and (columns := header.among(spellings))
            ):
                counts = [filled(column) for column in columns] if len(columns) > 1 else [1]
                best = next(
                    c for c, count in zip(columns, counts, strict=True) if 10 * count >= 9 * max(counts)
                )
                is_needless = role == "cut" and len(profiles[best].values) <= is_by_hand
                instructions.named[role] = [] if is_needless else [header.spelling(best)]

    def fill_in(self, analytes: Counter[str]) -> None:
        instructions, header, portal, options = self._told, self._header, self.portal, self._told.options
        self._select_results(analytes)
        # A column that is named for the concentration is the one with the numbers.
        instructions.named.setdefault(
            "value", instructions.named.pop("concentration", header.spellings(header.among(portal.value)[:1]))
        )
        self._select_lengths(analytes)
        key = [header.among(spellings)[:1] for spellings in portal.key]
        if key[0] and ("length" in instructions.rows or not portal.lengths or instructions.lacks("length")):
            instructions.named.setdefault(
                "sample", header.spellings(column for found in key for column in found)
            )
        if (
            options.moisture is None
            and instructions.has_samples
            and (moisture := _present(analytes, (portal.moisture, portal.solids)))
        ):
            instructions.rows["moisture"] = {self._analyte: [*max(moisture, key=lambda kind: kind.total())]}
        overruled = set(map(str.casefold, options.detect_codes))
        own = [code for code in portal.nondetect_codes if code.casefold() not in overruled]
        instructions.codes = Codes.of([*options.nondetect_codes, *own], options.detect_codes)
        self._name_columns()


def fill_in_portals(
    tables: Sequence[InputTable], instructions: Sequence[Instructions], control: Control
) -> None:
    """Downloads from one portal get the same choices, so that they can be stacked."""
    downloads = [
        Download(table, own, portal, control)
        for table, own in zip(tables, instructions, strict=True)
        if (portal := table.header.portal) and not own.purpose.cases
    ]
    for download in downloads:
        download.fill_in(
            sum((other.analytes for other in downloads if other.portal is download.portal), Counter())
        )
