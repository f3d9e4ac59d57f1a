"""The options of a fit, which a model keeps."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any

from .._base import arguments
from .._base.errors import OptionError
from .._base.notices import Notice, Setting, needs_pooled, remedy
from .._base.options import Flag, option
from .._read.corrections.table import Corrections
from .._read.options import ReadKeywords, ReadOptions
from .._read.side_tables import SideTable
from .._read.waters import Waters
from .populations import checked_populations, checked_threshold

if TYPE_CHECKING:
    from .._base.inputs import Estimates, Populations, Start

SOLVERS = ("cholesky", "gauss", "capo")
NEEDS_LENGTHS = "USGS's model needs lengths"
NOT_POOLED = {
    "slopes": "it estimates each slope together with an intercept",
    "sigma": "it estimates the spread of fish together with the others",
    "start": "it starts from typical values",
    "method": "it has one estimator, which allows for non-detects",
    "nonnegative": "its non-detects have no lower bound",
    "solver": "it has one way to solve its equations",
    "reduce": "it always eliminates the sites first",
    "newton": "it has one iteration",
    "intervals": "its intervals come from its own spreads",
    "response_unit": "it chooses a unit beside which the results are large",
}


class FitKeywords(ReadKeywords, total=False):
    """These are the fields of `FitOptions` as callers may spell them."""

    pooled: bool | None
    straight: bool | None
    method: str | None
    nonnegative: bool | None
    solver: str | None
    reduce: bool | None
    newton: str | None
    max_iterations: int | None
    sigma: float | None
    intervals: str | None
    populations: Populations | None
    protection: float | None
    slopes: Estimates | None
    start: Start | None
    threshold: float | Mapping[str, float] | None


def checked_protection(name: str, value: object) -> float:
    """Under a half, advice would be more generous than the model's best estimate."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0.5 <= float(value) < 1:
        raise OptionError(f"{name} is a probability from 0.5 to below 1, such as 0.75, not {value!r}")
    return float(value)


def _as_given(_: str, value: object) -> object:
    return value


def _flag(about: str, value: str = "") -> Flag:
    return Flag("fitting", value, about)


@dataclass(frozen=True, eq=False, repr=False)
class FitOptions(ReadOptions):
    """These options say how to read the data and fit the model."""

    pooled: bool = option(arguments.switch, False, _flag("the hierarchical model, in place of USGS's"))
    straight: bool = option(
        arguments.switch, False, _flag("pooled: no curve in length, and no drift at sites")
    )
    method: str = option(
        arguments.choice,
        "auto",
        _flag("default: auto, which is mle if there are non-detects"),
        choices=("auto", "ols", "mle"),
    )
    nonnegative: bool = option(arguments.switch, False, _flag("bound non-detects below by zero"))
    solver: str = option(arguments.choice, "cholesky", _flag("default: cholesky"), choices=SOLVERS)
    reduce: bool = option(
        arguments.switch, True, _flag("eliminate the events first (default), or solve the whole system")
    )
    newton: str = option(
        arguments.choice,
        "joint",
        _flag("all parameters at once (default), or one at a time"),
        choices=("joint", "sequential"),
    )
    max_iterations: int | None = option(
        arguments.whole, None, _flag("default: 200 joint steps, 100000 sequential passes", "N"), least=1
    )
    sigma: float | None = option(arguments.positive, None, _flag("hold sigma fixed", "SIGMA"))
    intervals: str = option(
        arguments.choice,
        "corrected",
        _flag("classical takes the model as exactly true"),
        choices=("corrected", "classical"),
    )
    # The fit does not use these. The model keeps them for its table of meals.
    populations: dict[str, dict[str, Any]] | None = option(checked_populations)
    protection: float | None = option(
        checked_protection, None, _flag("for meals: how sure the advice is to hold (default: 0.75)", "SHARE")
    )
    # These two are checked later, when the data's labels are known.
    slopes: object = option(
        _as_given, None, _flag("hold slopes fixed: an earlier fit's folder, or a two-column file", "PATH")
    )
    start: object = option(
        _as_given, None, _flag("starting values: Hgspc.srt, Hgevents.srt, Hgsigma.dat", "FOLDER")
    )
    # The model keeps this for the status of its waters. It is one number, or one for each substance.
    threshold: float | dict[str, float] | None = option(
        checked_threshold, None, Flag("advice", "PPM", "the standard that status judges by (mercury: 0.3)")
    )

    def check_together(self) -> None:
        super().check_together()
        given = self.given() if self.pooled else {}
        for name, reason in NOT_POOLED.items():
            if name in given:
                raise OptionError(
                    Notice(
                        f"{Setting(name)} has no meaning in the pooled model: {reason}",
                        remedy("Leave out one or the other"),
                    )
                )
        if self.straight and not self.pooled:
            raise OptionError(needs_pooled(f"{Setting('straight')} is a form of the pooled model"))
        if self.length == [] and not self.pooled:
            raise OptionError(needs_pooled(NEEDS_LENGTHS))
        if self.nonnegative and self.method == "ols":
            raise OptionError(
                "nonnegative bounds the non-detects of maximum likelihood; method 'ols' has no use for it"
            )

    def to_saved(self) -> dict[str, Any]:
        """Return the options as plain data.

        A table of corrections or of waters is there with all its cells.
        """
        return {
            name: asdict(value) if isinstance(value, SideTable) else value
            for name, value in self.given().items()
        }

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any]) -> FitOptions:
        tables = {
            kind.OPTION: kind(**saved[kind.OPTION]) for kind in (Corrections, Waters) if kind.OPTION in saved
        }
        return cls.checked({**saved, **tables})

    def portable(self) -> FitOptions:
        """Return the options without those that belong to one run, and cannot be saved or sent."""
        return replace(self, slopes=None, start=None, settings=None, threads=None, progress=False)
