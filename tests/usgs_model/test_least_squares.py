"""Fits without non-detects, against statsmodels."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import assert_same_fit, both, by_label, design, made_up, rows_of, warned, wls

import ndmmf


@pytest.mark.parametrize("solver", ["cholesky", "gauss", "capo"])
@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_solvers_agree_with_statsmodels(solver, reduce, seed):
    data = made_up(seed, species=5, events=9)
    model, oracle = ndmmf.fit(data, weight="w", solver=solver, reduce=reduce), wls(data)
    np.testing.assert_allclose(both(model), oracle.params, atol=1e-9)
    np.testing.assert_allclose(both(model, "std_error"), oracle.bse, rtol=1e-8)
    assert (model.method, model.sigma**2, model.rss) == (
        "ols",
        pytest.approx(oracle.scale),
        pytest.approx(oracle.ssr),
    )


@pytest.mark.parametrize("solver", ["cholesky", "gauss"])
@pytest.mark.parametrize("reduce", [True, False])
def test_systems_of_several_blocks(solver, reduce):
    data = made_up(records=6000, species=800, events=300)
    one, many = (ndmmf.fit(data, weight="w", solver=solver, reduce=reduce, threads=n) for n in (1, 3))
    x = design(data) * np.sqrt(data["w"])[:, None]
    inverse = np.linalg.inv(x.T @ x)
    expected = inverse @ (x.T @ (np.sqrt(data["w"]) * np.log1p(1000 * data["concentration"])))
    np.testing.assert_allclose(both(one), expected, atol=1e-8)
    np.testing.assert_allclose(both(one, "std_error"), one.sigma * np.sqrt(inverse.diagonal()), rtol=1e-8)
    for column in ("estimate", "std_error"):
        np.testing.assert_array_equal(both(one, column), both(many, column))


@pytest.mark.parametrize("censored", [0, 0.3])
def test_weight_two_is_a_repeated_record(censored):
    data = made_up(censored=censored)
    repeated = rows_of(data, np.r_[:120, :30])
    data["w"][:30] *= 2
    np.testing.assert_allclose(
        both(ndmmf.fit(data, weight="w")), both(ndmmf.fit(repeated, weight="w")), atol=1e-10
    )


def test_a_count_becomes_a_weight():
    data = made_up() | {
        "n": [1, 5, -1, None, 0, 2] * 20,
        "w": np.tile([1, 1 + np.log(5), 1, 1, 1, 1 + np.log(2)], 20),
    }
    np.testing.assert_allclose(both(ndmmf.fit(data, count="n")), wls(data).params, atol=1e-10)


@pytest.mark.parametrize("censored", [0, 0.3])
def test_order_and_threads(censored):
    data = made_up(records=30_000, species=20, events=400, censored=censored)
    model = ndmmf.fit(data, threads=1)
    assert_same_fit(ndmmf.fit(rows_of(data, np.lexsort((data["species"], data["event"])))), model)
    np.testing.assert_array_equal(both(ndmmf.fit(data, threads=4)), both(model))


def test_the_printed_formula_is_recovered_with_ppm():
    data, truth = made_up(), np.r_[0.1, 0.2, 0.15, np.linspace(-0.1, 0.3, 6)]
    data["concentration"] = np.expm1(design(data) @ truth)
    model = ndmmf.fit(data, response_unit="ppm")
    np.testing.assert_allclose(both(model), truth, atol=1e-12)
    assert model.sigma < 1e-8
    assert "C in ppm" in model.summary()


def test_estimability_is_that_of_the_rank_of_x():
    random, outcomes = np.random.default_rng(1), set()
    for _ in range(600):
        size = random.integers(1, 14)
        # With x at 1, 2 and 4, cycles whose length ratios agree are common.
        data = {name: random.integers(1, 6, size) for name in ("species", "event")}
        data |= {
            "length": np.expm1(random.choice([1.0, 2, 2, 4], size)),
            "concentration": random.uniform(0, 1, size),
        }
        x = design(data)
        estimable = np.isclose((np.linalg.pinv(x, rcond=1e-10) @ x).diagonal(), 1)
        outcomes.add((estimable.any(), estimable.all()))
        if not estimable.any():
            with pytest.raises(ndmmf.FitError, match="no parameter can be estimated"):
                ndmmf.fit(data, length_unit="in")
            continue
        model = ndmmf.fit(data, length_unit="in")
        np.testing.assert_array_equal(~np.isnan(both(model)), estimable)
        assert model.excluded["line"].tolist() == (1 + np.flatnonzero(x[:, ~estimable].any(axis=1))).tolist()
    assert len(outcomes) == 3


def test_components_are_numbered_by_size_and_undetermined_ones_explained():
    model, warnings = warned(
        {
            "species": list("aabbbcc"),
            "event": list("xxyyyzz"),
            "length": [5, 6, 5, 6, 7, 9, 9],
            "concentration": [0.1, 0.2, 0.1, 0.3, 0.2, 0.1, 0.2],
        }
    )
    assert by_label(model.species, "component") == {"b": 1, "a": 2, "c": 3}
    assert by_label(model.events, "status")["z"] == "undetermined: lengths do not vary"
    assert np.isnan(model.events["std_error"][2])
    assert "2 of 7 records were left out" in warnings


def test_an_exact_fit_has_no_uncertainty_to_show():
    model, warnings = warned(
        {"species": ["a", "a"], "event": [1, 1], "length": [5, 9], "concentration": [0.1, 0.2]}
    )
    assert np.isnan([model.sigma, *both(model, "std_error")]).all()
    assert "as many parameters as records" in warnings


def test_least_squares_warns_of_nondetects():
    data = made_up(censored=0.2)
    model, warnings = warned(data, method="ols", weight="w")
    np.testing.assert_allclose(both(model), wls(data).params, atol=1e-10)
    assert f"takes the {data['nondetect'].sum()} non-detects" in warnings


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, ndmmf.Table])
def test_frames(frame):
    data = made_up(censored=0.2)
    assert_same_fit(ndmmf.fit(frame(data), weight="w"), ndmmf.fit(data, weight="w"))


def test_a_dense_system_too_large_for_memory_is_refused():
    events = np.repeat(np.arange(1_000_000), 2)
    data = {
        "species": events * 0,
        "event": events,
        "length": np.tile([5, 9], 1_000_000),
        "concentration": events * 0 + 0.2,
    }
    with pytest.raises(ndmmf.FitError, match=r"1000001 unknowns needs 8000\.0 GB"):
        ndmmf.fit(data, reduce=False)


def test_simulated_data_give_back_their_parameters():
    exact = ndmmf.simulate(seed=3, sigma=0, detection_limit=0)
    model = ndmmf.fit(exact.data)
    assert by_label(model.species) == pytest.approx(exact.slopes)
    assert by_label(model.events) == pytest.approx(exact.levels)
    noisy = ndmmf.simulate(seed=3, lakes=30, fish_per_event=100)
    model = ndmmf.fit(noisy.data)
    truth = [(noisy.slopes | noisy.levels)[label] for label in both(model, "label")]
    assert np.abs((both(model) - truth) / both(model, "std_error")).max() < 4
    assert noisy.data["nondetect"].any()
    assert noisy.data["fish_in_sample"].max() > 1


def test_enough_cells_for_every_pass_to_be_shared_among_threads():
    data = made_up(records=500_000, species=20, events=40_000)
    one, many = (ndmmf.fit(data, weight="w", threads=threads) for threads in (1, 3))
    np.testing.assert_array_equal(np.r_[both(one), one.rss], np.r_[both(many), many.rss])
    x, event = np.log1p(data["length"]), np.unique(data["event"], return_inverse=True)[1]
    fitted = one.species["estimate"][data["species"] - 1] * x + one.events["estimate"][event]
    residual = np.log1p(1000 * data["concentration"]) - fitted
    assert one.rss == pytest.approx(data["w"] @ residual**2, rel=1e-10)
    for group, factor in ((data["species"], x), (event, 1)):
        assert np.abs(np.bincount(group, data["w"] * factor * residual)).max() < 1e-7


@pytest.mark.parametrize("method", ["ols", "mle"])
def test_many_records_in_no_order_give_the_sorted_fit_on_any_threads(method):
    data = made_up(records=150_000, species=40, events=6000, censored=0.1)
    ordered = ndmmf.fit(rows_of(data, np.argsort(data["event"], kind="stable")), method=method)
    one, three = (ndmmf.fit(data, method=method, threads=threads) for threads in (1, 3))
    assert_same_fit(one, ordered)
    np.testing.assert_array_equal(both(one, "records"), both(ordered, "records"))
    np.testing.assert_array_equal(both(one), both(three))
