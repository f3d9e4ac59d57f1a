"""The options of a fit, which a model keeps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import arguments
from .._base.errors import OptionError
from .._base.notices import Notice, Setting, needs_pooled, remedy
from .._base.options import Flag, option
from .._base.table import Floats
from .._read.corrections.table import Corrections
from .._read.options import ReadKeywords, ReadOptions
from .._read.side_tables import SideTable
from .._read.waters import Waters
from .populations import checked_populations, checked_threshold

if TYPE_CHECKING:
    from .._base.inputs import Estimates, Populations, Start

SOLVERS = ("cholesky", "gauss", "capo")
NEEDS_LENGTHS = "USGS's model needs lengths"
# These options say how to advise, and have no bearing on a fit.
ADVICE_OPTIONS = (
    "protection",
    "classes",
    "bins",
    "share",
    "size_classes",
    "min_fish",
    "listed",
    "reviewed_through",
    "meanings",
)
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
    classes: float | Sequence[float] | None
    bins: Sequence[float] | None
    share: float | None
    size_classes: int | None
    min_fish: int | None
    listed: str | None
    reviewed_through: int | None
    meanings: Mapping[str, str] | None
    slopes: Estimates | None
    start: Start | None
    threshold: float | Mapping[str, float] | None


def checked_protection(name: str, value: object) -> float:
    """Under a half, advice would be more generous than the model's best estimate."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0.5 <= float(value) < 1:
        raise OptionError(f"{name} is a probability from 0.5 to below 1, such as 0.75, not {value!r}")
    return float(value)


def checked_edges(name: str, value: object) -> Floats:
    edges = arguments.finite_array(name, value)
    if len(edges) < 2 or edges[0] < 0 or (np.diff(edges) <= 0).any():
        raise OptionError(f"{name} must be a width, or two or more rising edges, not {edges.tolist()}")
    return edges


def _checked_classes(name: str, value: object) -> float | list[float]:
    """Return a width, or the edges. A list of one is a width, as the command line gives it."""
    numbers = arguments.finite_array(name, value).tolist() if arguments.is_sequence(value) else [value]
    if len(numbers) == 1:
        return arguments.positive(name, numbers[0])
    return list(checked_edges(name, numbers).tolist())


def _checked_bins(name: str, value: object) -> list[float]:
    bins = arguments.finite_array(name, value).tolist()
    if not bins or min(bins) < 0:
        raise OptionError(f"{name} must be numbers of meals, such as [8, 4, 1, 0], not {value!r}")
    return list(bins)


def _checked_meanings(name: str, value: object) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise OptionError(f"{name} must map texts to what they mean, as in {{'Big': 'over 50 cm'}}")
    return {arguments.text(name, text): arguments.text(name, meaning) for text, meaning in value.items()}


def _advice_flag(about: str, value: str = "") -> Flag:
    return Flag("advice", value, about)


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
    # The fit does not use these. The model keeps them for its advice.
    populations: dict[str, dict[str, Any]] | None = option(checked_populations)
    protection: float | None = option(
        checked_protection, None, _advice_flag("how sure the advice is to hold (default: 0.75)", "SHARE")
    )
    classes: float | list[float] | None = option(
        _checked_classes, None, _advice_flag("a width, or edges (default: 5 cm or 2 in)", "LENGTH ...")
    )
    bins: list[float] | None = option(_checked_bins, None, _advice_flag("default: 16 12 8 4 2 1 0", "N ..."))
    share: float | None = option(
        checked_protection,
        None,
        _advice_flag("the waters that general advice protects (default: 0.9)", "SHARE"),
    )
    size_classes: int | None = option(
        arguments.whole, None, _advice_flag("advisory: the most classes of a fish (default: 3)", "N"), least=1
    )
    min_fish: int | None = option(
        arguments.whole,
        None,
        _advice_flag("advisory: with fewer, never laxer than general advice (default: 3)", "N"),
        least=0,
    )
    listed: str | None = option(
        arguments.choice,
        None,
        _advice_flag("advisory: list all fish (default), or those stricter than general advice"),
        choices=("all", "stricter"),
    )
    reviewed_through: int | None = option(
        arguments.whole,
        None,
        _advice_flag("advisory: the last year of fish that your own table in force knew of", "N"),
        least=1900,
        most=2199,
    )
    meanings: dict[str, str] | None = option(
        _checked_meanings,
        None,
        _advice_flag("advisory: what a text in the advice in force means", "TEXT=MEANING"),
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
