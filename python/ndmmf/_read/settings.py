"""Settings files: options in TOML, under their names in Python."""

from __future__ import annotations

import codecs
import os
import re
import sys
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from .._base.errors import DataError, OptionError
from .._base.notices import Notice, remedy
from .._base.text import printable
from .findings import Finding
from .knowledge.names import EVIDENCE_ROLES

_FIRST_LINE = "# Settings for ndmmf. Use them with settings= (--settings); options given beside them win."
_PATHS = ("slopes", "start", "corrections", "waters")
_OF_ONE_RUN = ("settings", "threads", "progress", "start")
_WIDTH = 108


def _parsed(text: str) -> dict[str, Any]:
    # Most runs have no settings, and would pay for the import.
    if sys.version_info >= (3, 11):
        from tomllib import loads
    else:
        from tomli import loads
    return loads(text)


def read_settings(path: str) -> dict[str, Any]:
    try:
        with open(path, "rb") as file:
            options = options_in(path, file.read())
    except OSError as error:
        message = Notice(f"{path}: cannot be read: {error.strerror}", remedy("Check {settings}"))
        raise DataError(message, path) from None
    # A relative path in the file starts from the file's own folder.
    for name in _PATHS:
        if isinstance(options.get(name), str):
            options[name] = os.path.join(os.path.dirname(path), os.path.expanduser(options[name]))
    return options


def options_in(path: str, content: bytes) -> dict[str, Any]:
    """Return the options in the bytes of a settings file. `path` is only for messages."""
    try:
        # Notepad and PowerShell may save it as UTF-16.
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        saved = _parsed(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except UnicodeError:
        raise DataError(f"{path}: this is not UTF-8 text. Save the settings as UTF-8", path) from None
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        raise DataError(
            f'{path}: this is not a TOML file: {error}. Write each option once, as in length = "TL_mm", '
            "and put a path with backslashes in single quotes",
            path,
            int(line[1]) if line else None,
        ) from None
    options = {name.replace("-", "_"): value for name, value in saved.items()}
    if "settings" in options:
        raise OptionError(f"{path}: a settings file cannot name another")
    return options


def _comment(text: str) -> list[str]:
    lines = [textwrap.wrap(printable(line), _WIDTH, break_long_words=False) for line in text.splitlines()]
    return [f"# {part}" for line in lines for part in line]


def _chosen(reports: Sequence[Mapping[str, Any]], questions: Sequence[Finding]) -> dict[str, list[str]]:
    """Return the columns that can be named without changing how any table is read or settling a question."""
    for report in reports:
        if report.get("portal") or report.get("selections") or report["format"].startswith("USGS"):
            return {}
    open_options = {option for question in questions for option in question.answers or ()}
    open_columns = {question.column for question in questions}
    open_columns |= {question.details.get("name") for question in questions}
    return {
        role: names
        for role, names in reports[0]["columns"].items()
        if all(report["columns"].get(role) == names for report in reports)
        and role not in open_options
        and role not in EVIDENCE_ROLES
        and open_columns.isdisjoint(names)
    }


def _toml(name: str, value: Any) -> str:
    from tomli_w import dumps

    if isinstance(value, list) and len(value) == 1 and not isinstance(value[0], dict):
        value = value[0]
    return dumps({name: value}).rstrip()


def options_text(options: Mapping[str, Any]) -> str:
    entries = [_toml(name, value) for name, value in options.items() if name not in _OF_ONE_RUN]
    # The tables come last, since a key after a table would belong to it.
    plain = [entry for entry in entries if not entry.startswith("[")]
    tables = [entry for entry in entries if entry.startswith("[")]
    return "\n".join([*plain, *(f"\n{table}" for table in tables), ""])


def settings_text(
    given: Mapping[str, Any],
    reports: Sequence[Mapping[str, Any]],
    how: str,
    questions: Sequence[Finding] = (),
) -> bytes:
    """Return a settings file: the options, the columns that were recognised, and `how` as comments."""
    lines = [_FIRST_LINE, "#", *_comment(how)]
    for question in questions:
        lines += ["", *_comment(f"OPEN QUESTION: {question.message}")]
    comments = "\n".join(lines) + "\n\n"
    return (comments + options_text(_chosen(reports, questions) | dict(given))).encode()
