"""Stands in for the modules that pickles of earlier releases name."""

from importlib import import_module

# This maps each former module to its present place, and to the classes in it that could be pickled.
PLACES = {
    "_check": ("_estimate.check", ("Check",)),
    "_equations": ("_estimate.equations", ("NormalEquations", "Solution")),
    "_errors": (
        "_base.errors",
        (
            "NdmmfError",
            "DataError",
            "OptionError",
            "LabelError",
            "FitError",
            "SingularError",
            "MissingExtraError",
            "NdmmfWarning",
        ),
    ),
    "_line": ("_estimate.line", ("LineFit",)),
    "_simulate": ("_estimate.simulate", ("Simulation",)),
    "_table": ("_base.table", ("Table", "_NoColumnError")),
}


def __getattr__(name: str) -> object:
    for place, names in PLACES.values():
        if name in names:
            return getattr(import_module(f"{__package__}.{place}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
