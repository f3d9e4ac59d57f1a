"""The USGS National Descriptive Model of Mercury in Fish.

    ln(C + 1) = slope[species/cut] · ln(inches + 1) + level[event] + error

C is in ppb unless ``response_unit="ppm"``. Start with :func:`fit`.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from . import _moved
from ._base.errors import DataError, FitError, LabelError, NdmmfError, NdmmfWarning, OptionError
from ._core import VERSION as __version__

if TYPE_CHECKING:
    from . import plots
    from ._advisories import Advisory, advisory, load_advisory
    from ._base.table import Table
    from ._estimate.backtest import backtest
    from ._estimate.check import Check, check
    from ._estimate.equations import NormalEquations, Solution, normal_equations, solve_normal_equations
    from ._estimate.fit import fit
    from ._estimate.line import LineFit, fit_line
    from ._estimate.simulate import Simulation, simulate
    from ._estimate.validate import cross_validate
    from ._estimate.validation import CrossValidation
    from ._model import Model, load, meals, report

__all__ = [
    "Advisory",
    "Check",
    "CrossValidation",
    "DataError",
    "FitError",
    "LabelError",
    "LineFit",
    "Model",
    "NdmmfError",
    "NdmmfWarning",
    "NormalEquations",
    "OptionError",
    "Simulation",
    "Solution",
    "Table",
    "__version__",
    "advisory",
    "backtest",
    "check",
    "cross_validate",
    "fit",
    "fit_line",
    "load",
    "load_advisory",
    "meals",
    "normal_equations",
    "plots",
    "report",
    "simulate",
    "solve_normal_equations",
]

# A fit takes less time than importing all of these would.
_MODULES = {
    "_advisories": ("Advisory", "advisory", "load_advisory"),
    "_estimate.backtest": ("backtest",),
    "_estimate.check": ("Check", "check"),
    "_estimate.equations": ("NormalEquations", "Solution", "normal_equations", "solve_normal_equations"),
    "_estimate.fit": ("fit",),
    "_estimate.line": ("LineFit", "fit_line"),
    "_model": ("Model", "load", "meals", "report"),
    "_estimate.simulate": ("Simulation", "simulate"),
    "_base.table": ("Table",),
    "_estimate.validate": ("cross_validate",),
    "_estimate.validation": ("CrossValidation",),
}

sys.modules.update({f"{__name__}.{name}": _moved for name in _moved.PLACES})

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "plots":
            return import_module(".plots", __name__)
        for module, names in _MODULES.items():
            if name in names:
                globals()[name] = getattr(import_module(f".{module}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
