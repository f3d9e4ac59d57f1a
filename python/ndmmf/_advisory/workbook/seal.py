"""A hidden copy of what no one is to edit, by which a deleted or damaged row is found and named.

It guards against slips, and is no signature: whoever means to can make a new one.
"""

from __future__ import annotations

from collections.abc import Mapping
from hashlib import sha256

import numpy as np

from ..._base.table import Table, categorical_column, texts
from .format import ADVICE, COLUMNS, EARLIER, GENERAL, POPULATIONS, SEAL, WATERS

SEALED_SHEETS = (ADVICE, GENERAL, WATERS, POPULATIONS, EARLIER)
# A spreadsheet keeps 15 digits. Sealed numbers have at most this many decimals, so they come back the same.
_DECIMALS = 9


def plain(label: str) -> str:
    """Return a label without the spacing and the control characters that a spreadsheet may change."""
    return " ".join("".join(filter(str.isprintable, word)) for word in label.split())


def sealed_part(sheet: str, table: Table) -> Table:
    """Return a sheet's rows in the seal's columns. Those that the sheet lacks are blank."""
    columns = {"sheet": texts([sheet] * len(table))}
    for name, kind in list(COLUMNS[SEAL].items())[1:]:
        if name not in table:
            columns[name] = texts([""] * len(table)) if kind is str else np.full(len(table), np.nan)
        elif kind is str:
            labels = categorical_column(table, name)
            columns[name] = texts(list(map(plain, labels.names.tolist())))[labels.numbers]
        else:
            # The concentration is sealed only to show that the evidence is still beside its own row.
            columns[name] = np.round(table[name], 4 if name == "concentration" else _DECIMALS)
    return Table(columns)


def seal_of(tables: Mapping[str, Table]) -> Table:
    parts = [sealed_part(sheet, tables[sheet]) for sheet in SEALED_SHEETS]
    return Table({name: np.concatenate([part[name] for part in parts]) for name in COLUMNS[SEAL]})


def checksum_of(seal: Table, length_unit: str) -> str:
    """Return the SHA-256 of a seal, which shows a change that "Replace all" made to both copies."""
    digest = sha256(length_unit.encode())
    for name, kind in COLUMNS[SEAL].items():
        if kind is str:
            digest.update("\n".join(seal[name].tolist()).encode())
        else:
            numbers = np.nan_to_num(np.round(seal[name], _DECIMALS), nan=-1, posinf=-2) + 0.0
            digest.update(numbers.astype("<f8").tobytes())
    return digest.hexdigest()
