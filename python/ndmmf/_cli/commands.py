"""What each command does. The arguments are the flags that were given."""

from __future__ import annotations

import os
import sys
from typing import Any

import ndmmf

from .streams import say, show, writing_to


def _options(flags: dict[str, Any]) -> dict[str, Any]:
    where: dict[str, list[str]] = {}
    for column, value in flags.pop("where", []):
        where.setdefault(column, []).append(value)
    return {"progress": sys.stderr.isatty(), "where": where or None, **flags}


def _emit(table: ndmmf.Table, out: str | None) -> None:
    """CSV for a file or a pipe, and aligned columns for a person."""
    if out is not None:
        table.to_csv(out)
    elif sys.stdout.isatty():
        show(table)
        if repr(table).endswith("rows]"):
            say("note", "use --out FILE, or a pipe, for all rows and digits")
    else:
        _pipe(table)


def _pipe(table: ndmmf.Table) -> None:
    with writing_to(sys.stdout):
        table.to_csv(getattr(sys.stdout, "buffer", sys.stdout))


def check(data: list[str], all: bool = False, **flags: Any) -> int:
    found = ndmmf.check(data, **_options(flags))
    show(found.summary(all))
    return 0 if found.ok else 1


def fit(data: list[str], out: str | None = None, **flags: Any) -> None:
    model = ndmmf.fit(data, **_options(flags))
    if not model.converged:
        show(model.summary())
        raise ndmmf.FitError("the fit did not converge, so no results were written")
    if out is not None:
        model.write(out)
    show(model.summary())


def predict(model: str, cases: str | None, out: str | None = None, **flags: Any) -> None:
    _emit(ndmmf.load(model).predict(cases=cases, **flags), out)


def standardize(model: str, out: str | None = None, **flags: Any) -> None:
    _emit(ndmmf.load(model).standardize(**flags), out)


def advise(model: str, out: str | None = None, **flags: Any) -> None:
    _emit(ndmmf.load(model).advise(**flags), out)


def report(model: str, out: str | None = None, data: list[str] | None = None) -> None:
    path = out or os.path.join(model if os.path.isdir(model) else os.path.dirname(model), "report.html")
    ndmmf.load(model).report(path, data)
    show(path)


def validate(data: list[str], out: str | None = None, **flags: Any) -> None:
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
