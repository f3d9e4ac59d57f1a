"""Which rows count."""

from __future__ import annotations

from collections.abc import Sequence

from ..conditions.parsing import Comparison
from ..conditions.where import by_column, comparisons_of, keys_meeting
from ..findings import Finding, error_of, question
from ..header import Header
from ..instructions import Instructions
from ..recipe import Condition, Filter
from ..sources.tables import InputTable
from ..wording import questions


def not_one_column(header: Header, name: str, option: str) -> Finding:
    """Return the question for a name that the user gave, and that fits no column or several."""
    fitting = header.spellings(header.called(name))
    kind = questions.NAME_FITS_SEVERAL if fitting else questions.NO_SUCH_COLUMN
    return question(kind, {option: []}, name=name, columns=fitting or header.all_spellings)


def _conditions(
    table: InputTable, instructions: Instructions, comparisons: Sequence[Comparison], option: str
) -> list[Condition]:
    for comparison in comparisons:
        if len(table.header.called(comparison.name)) != 1:
            raise error_of(
                not_one_column(table.header, comparison.name, option).at(table.name, table.header_line)
            )
    return [
        (column, keys_meeting(table, column, on_column, instructions.options.conventions))
        for column, on_column in by_column(table.header, comparisons).items()
    ]


def of_role(table: InputTable, instructions: Instructions, role: str) -> Filter:
    """Return the rows of a long table that hold a role's numbers."""
    comparisons = comparisons_of(instructions.rows.get(role), [])
    return {"wanted": _conditions(table, instructions, comparisons, role), "refused": []}


def kept(table: InputTable, instructions: Instructions, role: str = "") -> Filter:
    """Return the rows that `where` keeps and no portal refuses, and that hold a role if one is named."""
    wanted = _conditions(table, instructions, instructions.comparisons, "where")
    wanted += of_role(table, instructions, role)["wanted"]
    return {"wanted": wanted, "refused": [condition for condition, _ in instructions.refusals]}
