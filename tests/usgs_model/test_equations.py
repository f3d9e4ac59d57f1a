"""The normal equations, and their export."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse.linalg
from helpers import EXAMPLE, both, design, made_up, read_csv, response

import ndmmf

SOLVERS = ["cholesky", "gauss", "capo"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_capos_example(solver):
    a = [[1, 0.313, 0.280], [0.313, 1, 0.652], [0.280, 0.652, 1]]
    solution = ndmmf.solve_normal_equations(a, [0.495, 0.650, 0.803], yy=1, solver=solver)
    assert [*solution.coefficients, solution.rss] == pytest.approx(
        [0.270706, 0.158521, 0.623846, 0.262014], abs=2e-6
    )
    printed = [1.121070, -0.254363, -0.148055, 1.797157, -1.100525, 1.758997]
    assert solution.inverse[np.triu_indices(3)] == pytest.approx(printed, abs=2e-6)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("size", [1, 2, 5, 12, 20])
def test_any_equations_in_any_units(solver, size):
    random = np.random.default_rng(size)
    x, y, units = random.normal(size=(60, size)), random.normal(size=60), 10 ** random.uniform(-8, 8, size)
    solution = ndmmf.solve_normal_equations((x * units).T @ (x * units), (x * units).T @ y, solver=solver)
    np.testing.assert_allclose(
        solution.coefficients * units, np.linalg.lstsq(x, y, rcond=None)[0], atol=1e-12
    )
    np.testing.assert_allclose(solution.inverse * np.outer(units, units), np.linalg.inv(x.T @ x), atol=1e-12)
    assert solution.rss is None


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(20))
def test_singular_equations_are_refused(solver, seed):
    x = np.random.default_rng(seed).normal(size=(9, 3))
    x = np.c_[x, x @ [0.3, 0.7, -1.1]]
    with pytest.raises(ndmmf.FitError, match="singular"):
        ndmmf.solve_normal_equations(x.T @ x, np.ones(4), solver=solver)


@pytest.mark.parametrize(
    ("a", "b", "options", "message"),
    [
        (np.eye(21), np.ones(21), {"solver": "capo"}, "limited to 20"),
        ([[1, 2], [0, 1]], [1, 1], {}, "symmetric"),
        (np.eye(2), [1, 1, 1], {}, "square"),
        (np.eye(2), [1, np.nan], {}, "finite"),
        (np.eye(2), [1, 1], {"yy": 1}, "not y′y"),
    ],
)
def test_bad_equations(a, b, options, message):
    with pytest.raises(ndmmf.NdmmfError, match=message):
        ndmmf.solve_normal_equations(a, b, **options)


def test_equations_are_in_the_reports_order():
    data = made_up(events=12)
    equations, x = ndmmf.normal_equations(data, weight="w"), design(data)
    np.testing.assert_allclose(equations.a, x.T * data["w"] @ x)
    np.testing.assert_array_equal(equations.sparse().toarray(), equations.a)
    np.testing.assert_allclose(equations.b, x.T * data["w"] @ response(data))
    assert equations.yy == pytest.approx(data["w"] @ response(data) ** 2)
    assert equations.labels["label"].tolist() == [str(code) for code in [1, 2, 3, *range(1, 13)]]


def test_scipy_solves_the_export(command, saved, tmp_path):
    path = saved(EXAMPLE.read_text() + "999,Loner,Far Lake,2020,300,0.2,0,1,,\n")
    assert command("export", path, "--out", tmp_path).status == 0
    a, b = (scipy.io.mmread(tmp_path / name) for name in ("XtX.mtx", "Xty.mtx"))
    model = ndmmf.fit(path, method="ols")
    known = ~np.isnan(both(model))
    np.testing.assert_allclose(scipy.sparse.linalg.spsolve(a.tocsc(), b), both(model)[known], atol=1e-9)
    assert [row["label"] for row in read_csv(tmp_path / "labels.csv")] == list(both(model, "label")[known])
    assert [row["record_id"] for row in read_csv(tmp_path / "excluded.csv")] == ["999"]
