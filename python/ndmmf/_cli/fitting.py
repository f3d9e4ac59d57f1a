"""The flags of reading and fitting, which several commands share."""

from __future__ import annotations

import re
from argparse import Action, ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Callable, Sequence
from dataclasses import Field, fields
from typing import Any

from .._fitted.options import FitOptions
from .._read.options import ReadOptions

_DATA = "CSV, workbook, Parquet or Hgdata.srt; - is standard input"
_ABOUT = {"columns": 'Common names are recognised. "" says that there is none.'}


def _positions(text: str) -> dict[str, tuple[int, int]]:
    spans = [re.fullmatch(r"\s*(.+?)\s*[=:]\s*(\d+)(?:-(\d+))?\s*", part) for part in text.split(",")]
    positions = {span[1]: (int(span[2]), int(span[3] or span[2])) for span in spans if span}
    if len(positions) != len(spans):
        raise ArgumentTypeError(f"write each name once, as in species=1-3,event=4-10, not {text!r}")
    return positions


class _AddMeaning(Action):
    """Each use of the flag adds one item to a mapping."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, values: Any, flag: str | None = None
    ) -> None:
        # The text may hold an equals sign, as ">=20" does, and so may its meaning.
        parts = re.fullmatch(r"(.*?[^<>])=(.+)", values, re.DOTALL)
        if not parts:
            parser.error(f"{flag}: write TEXT=MEANING, not {values!r}")
        setattr(namespace, self.dest, getattr(namespace, self.dest, {}) | {parts[1]: parts[2]})


def _codes(text: str) -> list[str]:
    return text.split(",")


def _moisture(text: str) -> str | float:
    return float(text) if re.fullmatch(r"\d*\.?\d+", text) else text


# A value's parser is looked up by the option's name, or else by what the value looks like.
_TYPES: dict[str, Callable[[str], object]] = {
    "N": int,
    "PPM": float,
    "SIGMA": float,
    "SHARE": float,
    "A,B": _codes,
    "NAME=FIRST-LAST,...": _positions,
    "moisture": _moisture,
}


def _keywords(entry: Field[Any], repeats: bool) -> dict[str, Any]:
    flag = entry.metadata["flag"]
    if isinstance(entry.default, bool):
        return {"action": BooleanOptionalAction}
    if not flag.value:
        return {"choices": entry.metadata["limits"]["choices"]}
    if flag.value.endswith(" ..."):
        return {"metavar": flag.value.removesuffix(" ..."), "nargs": "+", "action": "extend", "type": float}
    if flag.value == "TEXT=MEANING":
        return {"metavar": flag.value, "action": _AddMeaning}
    if flag.value == "A,B":
        action = "extend"
    elif flag.repeats or repeats:
        action = "append"
    else:
        action = "store"
    parse_value = _TYPES.get(entry.name) or _TYPES.get(flag.value)
    return {"metavar": flag.value, "action": action, "type": parse_value}


def _add(parser: ArgumentParser, data: str, options: type[ReadOptions], repeated: Sequence[str] = ()) -> None:
    parser.add_argument("data", nargs="+", metavar="DATA", help=data)
    groups: dict[str, Any] = {}
    for entry in fields(options):
        if flag := entry.metadata["flag"]:
            if flag.group not in groups:
                groups[flag.group] = parser.add_argument_group(flag.group, _ABOUT.get(flag.group))
            groups[flag.group].add_argument(
                f"--{entry.name.replace('_', '-')}",
                help=flag.help,
                **_keywords(entry, entry.name in repeated),
            )


def add_reading(parser: ArgumentParser, data: str = _DATA) -> None:
    _add(parser, data, ReadOptions)


def add_fitting(parser: ArgumentParser, data: str = _DATA, repeated: Sequence[str] = ()) -> None:
    """Add the flags of a fit. Those in `repeated` may be given several times, though a fit takes one."""
    _add(parser, data, FitOptions, repeated)
