"""Which rows count."""

from __future__ import annotations

from ..._core import label_key
from ..findings import Finding, error_of, question
from ..header import Header
from ..instructions import Conditions, Instructions
from ..recipe import Condition, Filter
from ..sources.tables import InputTable
from ..wording import questions


def not_one_column(header: Header, name: str, option: str) -> Finding:
    """Return the question for a name that the user gave, and that fits no column or several."""
    fitting = header.spellings(header.called(name))
    kind = questions.NAME_FITS_SEVERAL if fitting else questions.NO_SUCH_COLUMN
    return question(kind, {option: []}, name=name, columns=fitting or header.all_spellings)


def _conditions(table: InputTable, conditions: Conditions, option: str) -> list[Condition]:
    for name in conditions:
        if len(table.header.called(name)) != 1:
            raise error_of(not_one_column(table.header, name, option).at(table.name, table.header_line))
    return [
        (table.header.called(name)[0], list(map(label_key, values))) for name, values in conditions.items()
    ]


def of_role(table: InputTable, instructions: Instructions, role: str) -> Filter:
    """Return the rows of a long table that hold a role's numbers."""
    return {"wanted": _conditions(table, instructions.rows.get(role, {}), role), "refused": []}


def kept(table: InputTable, instructions: Instructions, role: str = "") -> Filter:
    """Return the rows that `where` keeps and no portal refuses, and that hold a role if one is named."""
    wanted = _conditions(table, instructions.where, "where") + of_role(table, instructions, role)["wanted"]
    return {"wanted": wanted, "refused": [condition for condition, _ in instructions.refusals]}
