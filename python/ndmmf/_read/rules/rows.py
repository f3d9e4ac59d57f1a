"""Which rows count."""

from __future__ import annotations

from ..._core import label_key
from ..findings import error_of
from ..instructions import Conditions, Instructions
from ..recipe import Condition, Filter
from ..sources.tables import InputTable
from .roles import not_one_column


def _conditions(table: InputTable, conditions: Conditions, option: str) -> list[Condition]:
    for name in conditions:
        if len(table.header.called(name)) != 1:
            raise error_of(not_one_column(table.header, name, option).at(table.name, table.header_line))
    return [
        (table.header.called(name)[0], list(map(label_key, values))) for name, values in conditions.items()
    ]


def of_role(table: InputTable, instructions: Instructions, role: str) -> Filter:
    """In a long table, those that hold a role's numbers."""
    return {"wanted": _conditions(table, instructions.rows.get(role, {}), role), "refused": []}


def kept(table: InputTable, instructions: Instructions, role: str = "") -> Filter:
    """Those that `where` keeps and no portal refuses; with a role, those of them that hold it."""
    wanted = _conditions(table, instructions.where, "where") + of_role(table, instructions, role)["wanted"]
    return {"wanted": wanted, "refused": [condition for condition, _ in instructions.refusals]}
