"""Downloads from data portals. What is known of each fills in the options that the user has not given."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..._base.progress import Control
from ..._base.questions import Choice
from ..._base.table import Array, Floats
from ..._base.text import quoted
from ..._core import label_key
from ..codes import Codes, hints_at_nondetect
from ..conditions.where import comparisons_of, equalities_among
from ..findings import error_of, notice, question
from ..instructions import Instructions
from ..knowledge.names import EVIDENCE_ROLES
from ..knowledge.portals import Names, Portal, Refusal
from ..materials import is_not_fillet
from ..options import ROLES
from ..profiles import ALL_ROWS, Profiles, request
from ..recipe import Filter
from ..sources.tables import InputTable
from ..spelling import is_mercury
from ..wording import notices, questions, worded
from . import rows
from .sampled import groups, renumbered

# No download has as many analytes or codes as this.
_MOST_VALUES = 20_000


def _present(analytes: Counter[str], kinds: Sequence[Names]) -> list[Counter[str]]:
    """Return the kinds that the downloads have, in their order, each with its names and their rows."""
    keys = {text: label_key(text) for text in analytes}
    counts = (Counter({text: analytes[text] for text, key in keys.items() if key in kind}) for kind in kinds)
    return [names for names in counts if names]


def _refuses(refusal: Refusal, key: str) -> bool:
    is_listed = any(code.strip() in refusal.codes for code in re.split("[,;~]", key))
    return is_listed or key.startswith(refusal.starts) or bool(re.search(refusal.pattern, key))


def _selected(profiles: Profiles, row_filter: Filter) -> Array:
    """Return a mask of the rows that a filter keeps."""

    def matching(column: int, keys: list[str]) -> Array:
        places, texts = profiles.labels(column)
        return np.array([label_key(text) in keys for text in (*texts, "")]).take(places)

    masks = [matching(*condition) for condition in row_filter["wanted"]]
    masks += [~matching(*condition) for condition in row_filter["refused"]]
    return np.asarray(np.all([np.ones(len(profiles.lines), bool), *masks], axis=0))


def _pair_count(*labels: Array) -> int:
    sizes = np.bincount(renumbered(*labels))
    return int(sizes @ (sizes - 1)) // 2


def _twins(catches: Array, lengths: Floats, results: Floats) -> Array:
    """Return the pairs of samples that agree in all three, if they are far more than chance would give."""
    sizes, amounts = (np.unique(values, return_inverse=True)[1] for values in (lengths, results))
    # Fish that are next in length show how often two have one result by chance.
    order = np.lexsort((sizes, catches))
    are_neighbours = (np.diff(catches[order]) == 0) & (np.diff(sizes[order]) > 0)
    agreements = np.count_nonzero(are_neighbours & (np.diff(amounts[order]) == 0))
    chance = (agreements + 0.5) / (np.count_nonzero(are_neighbours) + 1)
    if _pair_count(catches, sizes, amounts) <= 2 + 3 * chance * _pair_count(catches, sizes):
        return np.empty((0, 2), int)
    kinds = renumbered(catches, sizes, amounts)
    order = np.argsort(kinds)
    return np.asarray(np.column_stack([order[:-1], order[1:]])[np.diff(kinds[order]) == 0])


class Download:
    def __init__(
        self, table: InputTable, instructions: Instructions, portal: Portal, control: Control
    ) -> None:
        self._table = table
        self._header = header = table.header
        self._instructions = instructions
        self._control = control
        self.portal = instructions.portal = portal
        analyte = header.among(portal.analyte)[0]
        # What the user asks for by name is not refused.
        asked = {column for name in instructions.where for column in header.called(name)}
        refusals = [
            (column, refusal)
            for refusal in portal.refusals
            for column in header.among(refusal.columns)[:1]
            if column not in asked
        ]
        followed = sorted({analyte, *(column for column, _ in refusals)})
        # The sample has whole catches, so that it has both copies of what was filed twice.
        catches = {
            "groups": header.among(portal.roles["species"])[:1] + header.among(portal.roles["date"])[:1]
        }
        self._profiles = Profiles.of_all(
            table.body, request(ALL_ROWS, followed, _MOST_VALUES) | catches, control
        )
        self._analyte = header.spelling(analyte)
        self.analytes = Counter(self._profiles[analyte].values)
        for column, refusal in refusals:
            keys = [key for key in map(label_key, self._profiles[column].values) if _refuses(refusal, key)]
            if keys:
                instructions.refusals.append(((column, keys), refusal.reason))

    def _select_results(self, analytes: Counter[str]) -> list[str]:
        """Choose the rows of results, and return the names of any that could stand in for them."""
        instructions = self._instructions
        portal = self.portal
        # A `where` on the analyte means the results, and not that lengths be passed over.
        on_analyte = [
            (name, instructions.where.pop(name))
            for name in list(instructions.where)
            if set(self._header.among(portal.analyte)) & set(self._header.called(name))
        ]
        if "concentration" in instructions.rows:
            return []
        if on_analyte:
            name, values = on_analyte[0]
            aside = {*portal.moisture, *portal.solids}.union(*portal.lengths)
            instructions.rows["concentration"] = {name: [v for v in values if label_key(v) not in aside]}
            return []
        given = instructions.options.analyte
        wanted = label_key(given) if given and not is_mercury(given) else None
        kinds = _present(analytes, [(wanted, f"{wanted}, total")] if wanted else portal.mercury)
        if kinds:
            instructions.rows["concentration"] = {self._analyte: list(kinds[0])}
            return [name for kind in kinds[1:] for name in kind]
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
            ROWS={self._analyte: "VALUE"},
            analytes=list(analytes),
        )
        raise error_of(asked.at(self._table.name))

    def _add_spare_results(self, names: list[str]) -> None:
        """Let methylmercury, which is nearly all of the mercury in a fish, serve the samples that lack it."""
        instructions = self._instructions
        if names and instructions.has_samples:
            instructions.rows["concentration"][self._analyte] += names
            instructions.spare_results = (self._header.called(self._analyte)[0], list(map(label_key, names)))
        elif count := sum(self.analytes[name] for name in names):
            instructions.notices.append(notice(notices.UNUSED_METHYLMERCURY, rows=count, names=names))

    def _select_lengths(self, analytes: Counter[str]) -> None:
        lengths = _present(analytes, self.portal.lengths)
        if not lengths or not self._instructions.is_open("length"):
            return
        commonest = max(lengths, key=lambda kind: kind.total())
        self._instructions.rows["length"] = {self._analyte: list(commonest)}
        others = [
            f"{quoted(text)} ({n} rows)"
            for kind in lengths
            if kind is not commonest
            for text, n in kind.items()
        ]
        if others:
            details = {
                "length": list(commonest),
                "others": " or ".join(others),
                "ROWS": {self._analyte: "VALUE"},
            }
            self._instructions.notices.append(notice(notices.COMMONEST_LENGTH, **details))

    def _select_moisture(self, analytes: Counter[str]) -> None:
        """Take both moisture and solids, since each laboratory reports the one that it prefers."""
        instructions = self._instructions
        portal = self.portal
        kinds = _present(analytes, [portal.moisture + portal.solids])
        if kinds and instructions.options.moisture is None and instructions.has_samples:
            instructions.rows["moisture"] = {self._analyte: list(kinds[0])}
        if "moisture" in instructions.rows:
            units = self._header.among(portal.units["concentration"])[:1]
            instructions.solids_rows = [(self._header.called(self._analyte)[0], list(portal.solids))]
            instructions.solids_rows += [(column, ["% solids"]) for column in units]

    def _tell_of_tissues(self, profiles: Profiles, column: int) -> None:
        portal = self.portal
        codes = profiles[column].values
        tissues = [
            portal.tissues.get(code.lower(), code) for code in codes if code.lower() not in portal.muscle
        ]
        # Another rule tells of a table that has nothing but the usual other tissues.
        is_told = len(tissues) == len(codes) and all(map(is_not_fillet, tissues))
        if portal.muscle and tissues and not is_told:
            name = self._header.spelling(column)
            self._instructions.notices.append(notice(notices.OTHER_TISSUES, name=name, tissues=tissues))

    def _name_columns(self) -> None:
        instructions = self._instructions
        options = instructions.options
        cuts = self._header.among(self.portal.roles["cut"])
        asked = request(rows.kept(self._table, instructions, "concentration"), cuts, _MOST_VALUES)
        profiles = Profiles.of_all(self._table.body, asked, self._control)
        if cuts:
            self._tell_of_tissues(profiles, cuts[0])
        overruled = {
            **dict.fromkeys(("site", "date"), instructions.is_chosen("event")),
            "count": not instructions.is_open("weight"),
            "fish": not instructions.has_samples,
        }
        # Someone who names the columns expects the labels that they give, unless tissues would be mixed.
        has_named = equalities_among(comparisons_of(options.where, [self._header])) or any(
            isinstance(getattr(options, role), list) for role in ROLES if role not in EVIDENCE_ROLES
        )
        is_by_hand = bool(has_named) and "length" not in instructions.rows

        def filled(column: int) -> int:
            is_none = profiles.numbers(column) == self.portal.missing_number
            return int(np.count_nonzero((profiles.labels(column)[0] >= 0) & ~is_none))

        for role, spellings in self.portal.roles.items():
            columns = self._header.among(spellings)
            if columns and instructions.is_open(role) and not overruled.get(role):
                counts = [filled(column) for column in columns] if len(columns) > 1 else [1]
                best = next(
                    c for c, count in zip(columns, counts, strict=True) if 10 * count >= 9 * max(counts)
                )
                is_needless = role == "cut" and len(profiles[best].values) <= is_by_hand
                instructions.named[role] = [] if is_needless else [self._header.spelling(best)]

    def _columns(self, *roles: str) -> list[int]:
        names = [name for role in roles for name in self._instructions.named.get(role, ())]
        return [column for name in names for column in self._header.called(name)[:1]]

    def _find_filed_twice(self) -> None:
        """Two organisations may file the same fish, each under its own identifiers for sample and site."""
        instructions = self._instructions
        profiles = self._profiles
        keys = self._columns("sample")
        values = self._columns("value")
        lengths = values if "length" in instructions.rows else self._columns("length")
        if not (keys and values and lengths):
            return
        samples = renumbered(*(profiles.labels(column)[0] + 1 for column in keys))
        is_length = _selected(profiles, rows.kept(self._table, instructions, "length"))
        is_length &= profiles.numbers(lengths[0]) > 0
        longest = np.zeros(samples.max(initial=0) + 1)
        np.maximum.at(longest, samples[is_length], profiles.numbers(lengths[0])[is_length])
        catches = groups(profiles, self._columns("species", "date"))
        results = profiles.numbers(values[0])
        is_result = _selected(profiles, rows.kept(self._table, instructions, "concentration"))
        is_result &= (results > 0) & (catches >= 0) & (longest[samples] > 0)
        for column in self._columns("nondetect"):
            is_result &= ~profiles.where(column, hints_at_nondetect)
        firsts = np.flatnonzero(is_result)[np.unique(samples[is_result], return_index=True)[1]]
        twins = _twins(catches[firsts], longest[samples[firsts]], results[firsts])
        if len(twins):
            other, line = sorted(profiles.lines[firsts[twins[0]]].tolist())
            name = self._header.spelling(keys[0])
            instructions.notices.append(
                notice(notices.FILED_TWICE, count=len(twins), line=line, other=other, name=name)
            )

    def fill_in(self, analytes: Counter[str]) -> None:
        instructions = self._instructions
        options = instructions.options
        header = self._header
        portal = self.portal
        spare_names = self._select_results(analytes)
        # A column that is named for the concentration is the one with the numbers.
        instructions.named.setdefault(
            "value", instructions.named.pop("concentration", header.spellings(header.among(portal.value)[:1]))
        )
        self._select_lengths(analytes)
        key = [header.among(spellings)[:1] for spellings in portal.key]
        if key[0] and ("length" in instructions.rows or not portal.lengths or instructions.lacks("length")):
            instructions.named.setdefault(
                "sample", header.spellings(column for part in key for column in part)
            )
        self._add_spare_results(spare_names)
        self._select_moisture(analytes)
        # The first meaning of a code counts, so the user's come before the portal's.
        given = Codes.of(options.nondetect_codes, options.detect_codes).given
        instructions.codes = Codes(given + tuple(portal.codes.items()))
        self._name_columns()
        self._find_filed_twice()


def fill_in_portals(
    tables: Sequence[InputTable], all_instructions: Sequence[Instructions], control: Control
) -> None:
    """Give downloads from one portal the same choices, so that they can be stacked."""
    downloads = [
        Download(table, instructions, table.header.portal, control)
        for table, instructions in zip(tables, all_instructions, strict=True)
        if table.header.portal and not instructions.purpose.cases
    ]
    for download in downloads:
        download.fill_in(
            sum((other.analytes for other in downloads if other.portal is download.portal), Counter())
        )
