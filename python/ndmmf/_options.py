"""The options of reading and fitting: their types, their checks, and their form for the core."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypedDict

from . import _arguments as arguments
from ._errors import OptionError, suggestion

if TYPE_CHECKING:
    from ._files import PathLike
    from ._model import Model


class ReadOptions(TypedDict, total=False):
    """How to read the data. None leaves an option at its default."""

    species: str | Sequence[str] | None
    cut: str | None
    event: str | Sequence[str] | None
    site: str | Sequence[str] | None
    date: str | None
    length: str | None
    concentration: str | None
    nondetect: str | None
    detection_limit: str | None
    weight: str | None
    count: str | None
    record_id: str | None
    length_unit: str | None
    concentration_unit: str | None
    response_unit: str | None
    where: Mapping[str, object] | None
    on_invalid: str | None
    nondetect_codes: str | Sequence[str] | None
    detect_codes: str | Sequence[str] | None
    separator: str | None
    fixed_width: Mapping[str, tuple[int, int]] | None
    skip_rows: int | None
    sheet: str | int | None
    encoding: str | None
    decimal: str | None
    date_order: str | None
    threads: int | None
    progress: bool | None


class FitOptions(ReadOptions, total=False):
    """How to read the data and fit the model."""

    method: str | None
    nonnegative: bool | None
    solver: str | None
    reduce: bool | None
    newton: str | None
    max_iterations: int | None
    sigma: float | None
    slopes: Model | Mapping[Any, float] | PathLike | None
    start: Model | Mapping[str, Any] | PathLike | None


ROLES = (
    *("species", "cut", "event", "site", "date", "length", "concentration"),
    *("nondetect", "detection_limit", "weight", "count", "record_id"),
)
SOLVERS = ("cholesky", "gauss", "capo")
_SEPARATORS = {"comma": ",", "tab": "\t", "\\t": "\t", "semicolon": ";", "pipe": "|", "space": " "}
_FIT_DEFAULTS = {
    "method": "auto",
    "nonnegative": False,
    "solver": "cholesky",
    "reduce": True,
    "newton": "joint",
}


def _columns(name: str, value: object) -> list[str]:
    names = [column for column in arguments.text_list(name, value) if column]
    if len(names) > 1 and name not in ("species", "event", "site"):
        raise OptionError(f"{name} takes one column, not {names!r}")
    return names


def _where(name: str, value: object) -> dict[str, list[str]]:
    if not isinstance(value, Mapping):
        raise OptionError(f"{name} must map columns to values, as in {{'Analyte': 'Mercury'}}, not {value!r}")
    kept = {arguments.text(name, key): arguments.text_list(name, wanted) for key, wanted in value.items()}
    # A column of booleans in memory reaches the reader as ones and zeros.
    digits = {"True": "1", "False": "0"}
    return {column: texts + [digits[t] for t in texts if t in digits] for column, texts in kept.items()}


def _separator(name: str, value: object) -> str:
    separator = arguments.text(name, value)
    separator = _SEPARATORS.get(separator.lower(), separator)
    if len(separator) != 1 or not separator.isascii() or separator.isalnum() or separator in '"\r\n\0':
        raise OptionError(f"{name} must be one character such as ',', or tab or space, not {value!r}")
    return separator


def _positions(name: str, value: object) -> dict[str, list[int]]:
    if not isinstance(value, Mapping) or not all(arguments.is_sequence(span) for span in value.values()):
        raise OptionError(f"{name} must map names to (first, last) positions, as in {{'species': (1, 3)}}")
    spans = {
        arguments.text(name, column): [arguments.whole(f"a position in {name}", end, 1) for end in span]
        for column, span in value.items()
    }
    reached = 0
    for column, span in sorted(spans.items(), key=lambda item: item[1]):
        if len(span) != 2 or not reached < span[0] <= span[1]:
            raise OptionError(
                f"in {name}, {column!r} has {span}. Give each column's first and last character, counted "
                "from 1 and both included, without overlap"
            )
        reached = span[1]
    return spans


def _sheet(name: str, value: object) -> str | int:
    return value if isinstance(value, str) else arguments.whole(name, value, 1)


def _as_given(_: str, value: object) -> object:
    return value


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(ROLES, _columns),
    "length_unit": partial(arguments.unit, units=arguments.LENGTH_UNITS),
    "concentration_unit": partial(arguments.unit, units=arguments.CONCENTRATION_UNITS),
    "response_unit": partial(arguments.unit, units=arguments.CONCENTRATION_UNITS),
    "where": _where,
    "on_invalid": partial(arguments.choice, choices=("error", "skip")),
    "nondetect_codes": arguments.text_list,
    "detect_codes": arguments.text_list,
    "separator": _separator,
    "fixed_width": _positions,
    "skip_rows": partial(arguments.whole, least=0),
    "sheet": _sheet,
    "encoding": arguments.text,
    "decimal": partial(arguments.choice, choices=(".", ",")),
    "date_order": partial(arguments.choice, choices=("ymd", "mdy", "dmy")),
    "threads": partial(arguments.whole, least=1),
    "progress": arguments.switch,
    "method": partial(arguments.choice, choices=("auto", "ols", "mle")),
    "nonnegative": arguments.switch,
    "solver": partial(arguments.choice, choices=SOLVERS),
    "reduce": arguments.switch,
    "newton": partial(arguments.choice, choices=("joint", "sequential")),
    "max_iterations": partial(arguments.whole, least=1),
    "sigma": arguments.positive,
    # These need the data's labels to be checked against.
    "slopes": _as_given,
    "start": _as_given,
}
_EXCLUSIVE = (("weight", "count"), ("event", "site"), ("event", "date"), ("fixed_width", "separator"))


def checked(options: Mapping[str, object], kind: Any) -> dict[str, Any]:
    """The options that were given, in one spelling. `kind` is ReadOptions or FitOptions."""
    for name in options.keys() - kind.__optional_keys__:
        raise OptionError(f"there is no option {name!r} here.{suggestion(name, kind.__optional_keys__)}")
    given = {name: _CHECKS[name](name, value) for name, value in options.items() if value is not None}
    for first, second in _EXCLUSIVE:
        if given.get(first) and given.get(second):
            raise OptionError(f"give either {first} or {second}, not both")
    if given.get("nonnegative") and given.get("method") == "ols":
        raise OptionError(
            "nonnegative bounds the non-detects of maximum likelihood; method 'ols' has no use for it"
        )
    nondetects, detects = (
        {code.casefold() for code in given.get(f"{k}_codes", ())} for k in ("nondetect", "detect")
    )
    for code in nondetects & detects:
        raise OptionError(f"the code {code!r} is in both nondetect_codes and detect_codes")
    return given


def for_reader(options: Mapping[str, Any], **mode: object) -> dict[str, Any]:
    """Checked options as the core's reader takes them."""
    plain = ("length_unit", "concentration_unit", "sheet", "encoding", "decimal", "date_order")
    return {
        **{name: options.get(name) for name in plain},
        "columns": [(role, options[role]) for role in ROLES if role in options],
        "response_unit": options.get("response_unit", "ppb"),
        "filters": list(options.get("where", {}).items()),
        "skip_invalid": options.get("on_invalid") == "skip",
        "nondetect_codes": options.get("nondetect_codes", []),
        "detect_codes": options.get("detect_codes", []),
        "separator": ord(options["separator"]) if "separator" in options else None,
        "fixed_width": [(name, a - 1, b) for name, (a, b) in options.get("fixed_width", {}).items()],
        "skip_rows": options.get("skip_rows", 0),
        "assumed_length_unit": "in",
        "survey": False,
        "keep_records": False,
        "cases": False,
        **mode,
    }


def for_estimator(options: Mapping[str, Any]) -> dict[str, Any]:
    """Checked options as the core's estimators take them, with no slopes or start yet."""
    settings = {name: options.get(name, default) for name, default in _FIT_DEFAULTS.items()}
    return (
        settings
        | {name: options.get(name) for name in ("max_iterations", "sigma")}
        | {"slopes": None, "start": None}
    )
