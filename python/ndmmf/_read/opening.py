"""The first step: from a source to its tables. Each kind imports only what it needs, to start sooner."""

from __future__ import annotations

import os
from typing import Any

from .. import _core
from .._base.errors import OptionError
from .._base.progress import Control
from .findings import error_of
from .header import header_of
from .instructions import Instructions
from .knowledge import names
from .knowledge.flags import MEANINGS
from .options import ROLES, Purpose, ReadOptions
from .sources import Source, is_table
from .sources.arrow import from_parquet, is_parquet
from .sources.r_data import frames_in, is_r_data
from .sources.tables import InputTable
from .usgs import plain_table
from .wording import questions, worded

_NONDETECT_WORDS = sorted(MEANINGS["nondetect"])


def _likely_columns(instructions: Instructions) -> set[int]:
    """Return the columns that a role may need. The others are only evidence."""
    header = instructions.header
    likely = set(header.with_stem(names.ANALYTE_STEMS | names.FLAG_OR_LIMIT_STEMS))
    likely.update(header.among(names.OBSERVATIONS))
    for role in ROLES:
        likely.update(instructions.offered(role), header.candidates(role))
    for comparison in instructions.comparisons:
        likely.update(header.called(comparison.name))
    return likely


def _of_frame(name: str, table: object, kind: str, options: ReadOptions, purpose: Purpose) -> InputTable:
    from .sources.frames import Frame

    if options.header:
        raise OptionError(worded(questions.HAS_NAMES, name=name))
    frame = Frame(name, table)
    header = header_of(frame.names)
    frame.measure(_likely_columns(Instructions(options, purpose, header)))
    return InputTable(name, kind, header, frame)


def _of_r_data(name: str, content: str | bytes, options: ReadOptions, purpose: Purpose) -> list[InputTable]:
    from .rules.sheets import chosen_frames

    frames = frames_in(name, content)
    chosen = chosen_frames(name, frames, options, purpose)
    tables = []
    for key in chosen:
        table_name = f"{name} [{key}]" if len(chosen) > 1 else name
        frame = frames[key]
        faults = [finding.at(table_name) for finding in frame.findings if finding.stops]
        if faults:
            raise error_of(*faults)
        table = _of_frame(table_name, frame, f"R data frame {key}".strip(), options, purpose)
        tables.append(table._replace(notices=frame.findings))
    return tables


def _first_bytes(content: str | bytes) -> bytes:
    if isinstance(content, bytes):
        return content[:8]
    try:
        with open(content, "rb", buffering=0) as file:
            return file.read(8)
    except OSError:
        # The core says what is wrong with it.
        return b""


def _cache_of(source: Source, options: ReadOptions) -> dict[object, Any]:
    """Return what has been parsed of the file as it is now, with these options."""
    if source.kept is None or source.path is None or not os.path.isfile(source.path):
        return {}
    state = os.stat(source.path)
    key = (state.st_mtime_ns, state.st_size, options.skip_rows, *options.sheet)
    if key not in source.kept:
        source.kept.clear()
    cache: dict[object, Any] = source.kept.setdefault(key, {})
    return cache


def open_tables(source: Source, options: ReadOptions, purpose: Purpose, control: Control) -> list[InputTable]:
    if is_table(source.content):
        return [_of_frame(source.name, source.content, "columns in memory", options, purpose)]
    content = bytes(source.content) if source.path is None else source.path
    start = _first_bytes(content)
    if is_parquet(content, start):
        return [_of_frame(source.name, from_parquet(source.name, content), "Parquet", options, purpose)]
    if is_r_data(content, start):
        return _of_r_data(source.name, content, options, purpose)
    sheets = [_core.label_key(str(sheet)) for sheet in options.sheet]
    choices = {"sheets": sheets, "skip_rows": options.skip_rows, "below": _NONDETECT_WORDS}
    cache = _cache_of(source, options)
    file = cache.get("workbook") or _core.open_file(source.name, content, options.encoding, choices, control)
    if isinstance(file, _core.Workbook):
        from .rules.sheets import tables_of

        workbook = file
        cache["workbook"] = workbook

        def rows_of(name: str, sheet: int, line: int) -> tuple[_core.Table, list[int]]:
            if (name, sheet, line) not in cache:
                cache[name, sheet, line] = workbook.table(name, sheet, line, control)
            rows: tuple[_core.Table, list[int]] = cache[name, sheet, line]
            return rows

        return tables_of(source.name, file, options, purpose, rows_of)
    if table := plain_table(source.name, file, options):
        return [table]
    from .rules.layout import TextStart

    return [TextStart(source.name, file, options, purpose).table()]
