"""What each command does. The arguments are the flags that were given.

A command imports for itself what only it needs, since starting up is a third of `ndmmf fit`.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from typing import Any

import ndmmf

from .._advice.request import SHARE, Request
from .._estimate.fit import fit_for_report, fit_with
from .._fitted.options import FitOptions
from .._fitted.storage import from_path, is_model
from .._present.outputs import PAGES
from .._present.summary import chosen_columns
from .._read.options import ROLES
from .._screening.suspects import suspects_warning
from .streams import say, show, writing_to


def _options(flags: dict[str, Any]) -> dict[str, Any]:
    for role in flags.keys() & ROLES:
        # Naming one column twice, as a script and its user may, is naming it once.
        names = list(dict.fromkeys(flags[role]))
        flags[role] = names[0] if len(names) == 1 else names
    return {"progress": sys.stderr.isatty(), **flags}


def _emit(table: ndmmf.Table, out: str | None) -> None:
    """Write the table to a file, as CSV to a pipe, or in aligned columns for a person."""
    if out is not None:
        table.write(out)
    elif sys.stdout.isatty():
        show(table)
        if repr(table).endswith("rows]"):
            say("note", "use --out FILE, or a pipe, for all rows and digits")
    else:
        _pipe(table)


def _pipe(table: ndmmf.Table) -> None:
    with writing_to(sys.stdout):
        table.to_csv(getattr(sys.stdout, "buffer", sys.stdout))


def app(data: Sequence[str] = (), port: int = 0, browser: bool = True) -> None:
    from .._app.server import serve

    serve(
        data,
        port,
        browser,
        lambda address: show(f"ndmmf is at {address}\nEnd it with Ctrl-C, or the page's Quit button."),
    )


def check(data: list[str], all: bool = False, **flags: Any) -> int:
    outcome = ndmmf.check(data, **_options(flags))
    show(outcome.summary(all))
    return 0 if outcome.ok else 1


def fit(data: list[str], out: str | None = None, records: bool = True, **flags: Any) -> None:
    model = fit_with(data, FitOptions.gathered(_options(flags)), keep_records=True)
    if not model.converged:
        show(model.summary())
        raise ndmmf.FitError("the fit did not converge, so no results were written")
    if out is not None:
        model.write(out, records=records)
    for message in suspects_warning(model.suspects()):
        say("warning", message)
    show(model.summary())


def predict(model: str, cases: str | None, out: str | None = None, **flags: Any) -> None:
    _emit(ndmmf.load(model).predict(cases=cases, **flags), out)


def standardize(model: str, out: str | None = None, **flags: Any) -> None:
    _emit(ndmmf.load(model).standardize(**flags), out)


def advise(model: str, out: str | None = None, **flags: Any) -> None:
    _emit(ndmmf.load(model).advise(**flags), out)


def status(model: str, out: str | None = None, **flags: Any) -> None:
    _emit(ndmmf.load(model).status(**flags), out)


def revisits(model: str, out: str | None = None, **flags: Any) -> None:
    _emit(ndmmf.load(model).revisits(**flags), out)


def suspects(model: str, out: str | None = None, moved: list[str] | None = None) -> None:
    _emit(ndmmf.load(model).suspects(moved), out)


def trends(model: str, out: str | None = None, **flags: Any) -> None:
    _emit(ndmmf.load(model).trends(**flags), out)


def plan(model: str, out: str | None = None, **flags: Any) -> None:
    _emit(ndmmf.load(model).plan(**flags), out)


def meals(model: list[str], out: str | None = None, regional: bool = False, **flags: Any) -> None:
    from .._advice.advice import advice_from
    from .._present.advisory import meals_table

    if len(flags.get("classes", ())) == 1:
        (flags["classes"],) = flags["classes"]
    if regional:
        flags.setdefault("share", SHARE)
    elif "share" in flags:
        raise ndmmf.OptionError("--share goes with --regional")
    wide = flags.pop("wide", False)
    _emit(meals_table(advice_from(list(map(from_path, model)), Request(**flags)), wide), out)


def report(data: list[str], out: str | None = None, moved: list[str] | None = None, **flags: Any) -> None:
    names = {"species": "standard_species", "length": "standard_length", "length_unit": "standard_unit"}
    page = {name: flags.pop(flag, None) for name, flag in names.items()}
    page |= {"public": flags.pop("public", False), "previous": flags.pop("previous", None)}
    if "protection" in flags:
        page["protection"] = flags.pop("protection")
    folder = ""
    if (len(data) == 1 and moved) or all(map(is_model, data)):
        page["settings"] = flags.pop("settings", None)
        if flags:
            flag = next(iter(flags))
            raise ndmmf.OptionError(
                f"--{flag.replace('_', '-')} goes with data, and {data[0]} is already fitted. "
                "The standard fish is chosen with --standard-species and --standard-length"
            )
        models = list(map(ndmmf.load, data))
        # A page of several substances belongs to no one folder.
        if len(data) == 1:
            folder = data[0] if os.path.isdir(data[0]) else os.path.dirname(data[0])
    elif moved:
        raise ndmmf.OptionError("--data goes with fitted models")
    else:
        analytes = list(dict.fromkeys(flags.pop("analyte", ())))
        models = fit_for_report(data, analytes, _options(flags))
        say(
            "columns", chosen_columns(source for model in models for source in model._fitted.facts["sources"])
        )
    path = out or os.path.join(folder, PAGES[page["public"]])
    ndmmf.report(models, path, moved, **page)
    show(path)


def advisory(data: list[str], out: str, **flags: Any) -> None:
    # Other commands would pay for its imports.
    from .advisory import propose_and_write

    propose_and_write(data, out, _options(flags))


def publish(advisory: str, out: list[str] | None = None) -> None:
    decided = ndmmf.load_advisory(advisory)
    for path in out or [os.path.join(os.path.dirname(advisory), PAGES[True])]:
        decided.publish(path)
        show(path)


def _validate_advice(data: list[str], out: str | None, flags: dict[str, Any]) -> None:
    from .._estimate.backtest import backtest_of
    from .._present.backtest import backtest_summary, verdicts_summary

    if other_flags := flags.keys() - FitOptions.names():
        raise ndmmf.OptionError(
            f"--{min(other_flags)} is for cross-validation, and has no meaning with --advice"
        )
    advice, verdicts = backtest_of(data, compare=True, options=_options(flags))
    if out is not None:
        advice.write(os.path.join(out, "backtest.csv"))
        if verdicts is not None:
            verdicts.write(os.path.join(out, "verdicts.csv"))
    show(f"{backtest_summary(advice)}\n\n{verdicts_summary(verdicts)}")


def validate(data: list[str], out: str | None = None, advice: bool = False, **flags: Any) -> None:
    if advice:
        _validate_advice(data, out, flags)
        return
    if advice_flags := flags.keys() & {"protection", "threshold"}:
        raise ndmmf.OptionError(f"--{min(advice_flags)} goes with --advice")
    validation = ndmmf.cross_validate(data, **_options(flags))
    if out is not None:
        validation.write(out)
    show(f"{validation.summary()}\n\n{validation.by_species}")


def export(data: list[str], out: str, **flags: Any) -> None:
    equations = ndmmf.normal_equations(data, **_options(flags))
    equations.write(out)
    show(f"{len(equations.b):,} equations written to {out}: XtX.mtx, Xty.mtx, labels.csv")


def simulate(out: str | None = None, truth: str | None = None, **flags: Any) -> None:
    simulation = ndmmf.simulate(**flags)
    if out is None:
        if truth is not None:
            raise ndmmf.OptionError("--truth goes with --out")
        _pipe(simulation.data)
        return
    truth = truth or f"{os.path.splitext(out)[0]}-truth.csv"
    simulation.write(out, truth)
    show(f"{len(simulation.data):,} records written to {out}, and the true parameters to {truth}")
