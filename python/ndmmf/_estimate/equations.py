"""Normal equations: the model's own for other packages, and solving anyone's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._base import arguments, progress
from .._base.errors import FitError, OptionError, SingularError, require, warn
from .._base.files import PathLike, write_folder
from .._base.notices import needs_pooled
from .._base.table import Floats, Table, csv_pieces, texts
from .._fitted.options import NEEDS_LENGTHS, SOLVERS, FitOptions
from .._read.options import Purpose, ReadKeywords, ReadOptions
from .._read.reading import Reading, nondetect_warning
from .._read.sources import sources

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.sparse import csc_array
    from typing_extensions import Unpack

    from .._base.inputs import Data, SparseMatrix


class NormalEquations:
    """The weighted least-squares equations a · parameters = b, from :func:`normal_equations`.

    `b` is X′Wy, `yy` is y′Wy, `labels` names each row (index from 1, kind, label), and `excluded` lists the
    records left out.
    """

    def __init__(self, reading: Reading, parts: dict[str, Any]) -> None:
        # These are the entries of X′WX on and below its diagonal.
        self._entries = parts["rows"], parts["columns"], parts["values"]
        self._inputs = reading.paths
        self._response_unit = reading.response_unit
        self.b: Floats = parts["right"]
        self.yy: float = parts["yy"]
        has_slope, has_level = (standing["known"] for standing in parts["standings"])
        self.labels: Table = Table(
            {
                "index": np.arange(1, len(self.b) + 1),
                "kind": np.repeat(texts(["species", "event"]), [has_slope.sum(), has_level.sum()]),
                "label": np.r_[reading.data.species_labels[has_slope], reading.data.event_labels[has_level]],
            }
        )
        self.excluded: Table = reading.account.excluded(lambda: parts["standings"])

    @cached_property
    def a(self) -> Floats:
        """This is X′WX as a dense array, which takes 8p² bytes. :meth:`sparse` takes far less."""
        rows, columns, values = self._entries
        dense = _core.zeros(len(self.b)).reshape(len(self.b), -1)
        dense[rows, columns] = values
        dense[columns, rows] = values
        return dense

    def sparse(self) -> csc_array:
        """Return X′WX as a scipy sparse array."""
        rows, columns, values = self._entries
        # The entries below the diagonal are repeated above it.
        is_below = rows > columns
        all_rows = np.r_[rows, columns[is_below]]
        all_columns = np.r_[columns, rows[is_below]]
        all_values = np.r_[values, values[is_below]]
        return require("scipy.sparse", None).csc_array((all_values, (all_rows, all_columns)))

    def _matrix_market(self, kind: str, about: str, size: str, columns: list[Any]) -> Iterator[bytes]:
        about += f", with y = ln(C + 1) and C in {self._response_unit}. labels.csv names the rows."
        yield f"%%MatrixMarket matrix {kind}\n% {about}\n{size}\n".encode()
        yield _core.csv_rows(columns, len(columns[0])).replace(b",", b" ")

    def write(self, folder: PathLike) -> None:
        """Write XtX.mtx and Xty.mtx in Matrix Market format, labels.csv and excluded.csv."""
        rows, columns, values = self._entries
        p = len(self.b)
        files = {
            "XtX.mtx": self._matrix_market(
                "coordinate real symmetric", "X'WX", f"{p} {p} {len(values)}", [rows + 1, columns + 1, values]
            ),
            "Xty.mtx": self._matrix_market(
                "array real general", f"X'Wy; y'Wy is {self.yy!r}", f"{p} 1", [self.b]
            ),
            "labels.csv": csv_pieces(self.labels),
            "excluded.csv": csv_pieces(self.excluded),
        }
        write_folder(folder, files, inputs=self._inputs)

    def __repr__(self) -> str:
        return f"<ndmmf.NormalEquations: {len(self.b):,} parameters, C in {self._response_unit}>"


def normal_equations(data: Data, **options: Unpack[ReadKeywords]) -> NormalEquations:
    """Return X′WX and X′Wy for the estimable parameters: slopes, then levels, each in label order.

    `data` and the options for reading are those of :func:`fit`. Non-detects count at their limits.
    """
    given = ReadOptions.gathered(options, unused=set(FitOptions.names()) - set(ReadOptions.names()))
    if given.length == []:
        raise OptionError(needs_pooled(NEEDS_LENGTHS))
    with progress.control(given.threads, given.progress) as control:
        reading = Reading(sources(data), given, Purpose(), control)
    reading.require_records()
    parts = reading.data.core.normal_equations()
    if not len(parts["right"]):
        raise FitError("no parameter can be estimated: no species/cut has two different lengths at one event")
    standings = parts["standings"]
    undetermined = len(reading.account.unused_rows(standings))
    left_out = reading.account.warning(undetermined, lambda: standings, "excluded (excluded.csv)")
    nondetects = standings[0]["nondetects"].sum()
    for message in reading.warnings + left_out + nondetect_warning(nondetects):
        warn(message)
    return NormalEquations(reading, parts)


@dataclass(frozen=True)
class Solution:
    """:func:`solve_normal_equations` returns this. `rss`, Capó's reduced Syy, is None unless yy was given."""

    coefficients: Floats
    inverse: Floats
    rss: float | None


def _as_vector(values: Any) -> object:
    """Return the one column of an n × 1 matrix, and anything else as it is."""
    is_one_column = getattr(values, "shape", ())[1:] == (1,)
    return values[:, 0] if is_one_column else values


def solve_normal_equations(
    a: ArrayLike | SparseMatrix, b: ArrayLike, yy: float | None = None, solver: str = "cholesky"
) -> Solution:
    """Solve a · coefficients = b, where a is X′X, b is X′y and yy is y′y.

    `solver` is "cholesky", "gauss", or "capo", which takes at most 20 unknowns.
    """
    solver = arguments.choice("solver", solver, SOLVERS)
    matrix = arguments.finite_array("a", a.toarray() if hasattr(a, "toarray") else a, 2)
    right = arguments.finite_array("b", _as_vector(b))
    if matrix.shape != (len(right), len(right)) or not len(right):
        raise OptionError(
            f"a must be square with a row for each of the {len(right)} values of b, not {matrix.shape}"
        )
    scale = np.sqrt(np.abs(matrix.diagonal()))
    if (np.abs(matrix - matrix.T) > 1e-10 * np.outer(scale, scale)).any():
        raise OptionError("a must be symmetric, as X′X is")
    try:
        coefficients, inverse = _core.solve(matrix.ravel(), right, solver)
    except SingularError as error:
        where = "" if error.unknown is None else f" at row {error.unknown + 1}"
        raise FitError(
            f"{error}{where}. X′X must be positive definite: drop predictors that depend on others"
        ) from None
    rss = None
    if yy is not None:
        total = float(arguments.finite_array("yy", [yy])[0])
        rss = total - float(coefficients @ right)
        if rss < -1e-8 * abs(total):
            raise OptionError(
                f"yy is {yy!r}, less than the {total - rss:g} that the fit explains, so it is not y′y"
            )
        rss = max(rss, 0.0)
    return Solution(coefficients, inverse.reshape(matrix.shape), rss)
