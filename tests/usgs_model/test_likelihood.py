"""Fits with non-detects, against a general optimiser."""

import numpy as np
import pytest
from helpers import (
    both,
    by_label,
    covariance,
    gradient,
    likelihood_of,
    log_likelihood,
    made_up,
    maximise,
    rows_of,
    warned,
    wls,
)

import ndmmf


def point(model):
    return np.r_[both(model), np.log(model.sigma)]


def low_values(seed):
    """Concentrations of a few ppb, at which the bound at zero matters."""
    data = made_up(seed, censored=0.35)
    return data | {"concentration": data["concentration"] / 100}


@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_scipy_finds_the_same_maximum_and_errors(nonnegative, seed):
    data = low_values(seed)
    model, function = ndmmf.fit(data, weight="w", nonnegative=nonnegative), likelihood_of(data, nonnegative)
    assert (model.method, model.converged) == ("mle", True)
    np.testing.assert_allclose(point(model), maximise(function, np.r_[wls(data).params, -1]), atol=2e-6)
    assert model.log_likelihood == pytest.approx(function(point(model)), abs=1e-9)
    errors = np.sqrt(covariance(function, point(model)).diagonal()[:-1])
    np.testing.assert_allclose(both(model, "std_error"), errors, rtol=1e-4)


@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"newton": "sequential"},
        {"solver": "gauss"},
        {"solver": "capo"},
        {"reduce": False},
        {"start": {"sigma": 50}},
    ],
    ids=str,
)
def test_every_way_reaches_the_same_maximum(nonnegative, options):
    usual, other = (ndmmf.fit(low_values(1), weight="w", nonnegative=nonnegative, **o) for o in ({}, options))
    assert other.converged
    np.testing.assert_allclose(point(other), point(usual), atol=1e-7)


def test_events_without_nondetects_count_fully():
    data = made_up(censored=0.3, events=12)
    data["nondetect"] &= data["event"] <= 2
    model = ndmmf.fit(data, weight="w")
    assert np.abs(gradient(likelihood_of(data), point(model))).max() < 1e-6
    assert model.iterations < 8


def test_without_nondetects_the_estimates_are_least_squares():
    data = made_up()
    model = ndmmf.fit(data, weight="w", method="mle")
    np.testing.assert_allclose(both(model), wls(data).params, atol=1e-10)
    assert model.sigma**2 == pytest.approx(wls(data).ssr / data["w"].sum())


@pytest.mark.parametrize("nonnegative", [False, True])
def test_hard_data_converge_or_fail_with_a_reason(nonnegative):
    converged = 0
    for seed in range(150):
        random = np.random.default_rng(seed)
        data = made_up(
            seed,
            random.integers(15, 150),
            censored=random.uniform(0.1, 0.8),
            sigma=random.choice([0.05, 0.4]),
        )
        data["concentration"][random.integers(15, size=seed % 4)] *= 10 ** random.uniform(-3, 3)
        try:
            model, warnings = warned(data, weight="w", nonnegative=nonnegative, concentration_unit="ppm")
        except ndmmf.FitError as error:
            reason = str(error)
        else:
            reason = warnings
        if any(cause in reason for cause in ("collapses", "no detects", "no parameter", "DID NOT CONVERGE")):
            continue
        used = rows_of(data, np.setdiff1d(np.arange(len(data["w"])), model.excluded["line"] - 1))
        function, at = likelihood_of(used, nonnegative), point(model)[~np.isnan(point(model))]
        assert model.log_likelihood == pytest.approx(function(at), abs=1e-6)
        # The function is concave, so where it is level it is highest.
        assert np.abs(gradient(function, at, 1e-4 * model.sigma)).max() * model.sigma < 1e-4
        converged += 1
    assert converged > 140


def test_a_nondetect_far_in_the_tail():
    data = made_up(records=6000, sigma=0.02)
    data["nondetect"][0], data["concentration"][0] = True, 1e-4
    model = ndmmf.fit(data, weight="w")
    assert (np.log1p(1000 * model.residuals()["fitted"][0]) - np.log1p(0.1)) / model.sigma > 40
    assert np.abs(gradient(likelihood_of(data), point(model), 1e-6)).max() < 1e-3


def test_nondetects_alone_give_a_status_and_no_estimate():
    data = made_up(censored=0.1, species=4)
    data["nondetect"] |= (data["event"] == 2) | (data["species"] == 3)
    model, used = ndmmf.fit(data), (data["event"] != 2) & (data["species"] != 3)
    assert (
        by_label(model.events, "status")["2"] == by_label(model.species, "status")["3"] == "non-detects only"
    )
    np.testing.assert_allclose(
        both(model)[~np.isnan(both(model))], both(ndmmf.fit(rows_of(data, used))), atol=1e-9
    )
    assert model.excluded["line"].tolist() == (np.flatnonzero(~used) + 1).tolist()
    assert not np.isnan(both(ndmmf.fit(data, nonnegative=True))).any()


@pytest.mark.parametrize("options", [{}, {"nonnegative": True}, {"newton": "sequential"}], ids=str)
def test_no_maximum_is_an_error_with_its_cause(options):
    with pytest.raises(ndmmf.FitError, match="no detects"):
        ndmmf.fit(made_up() | {"nondetect": [1] * 120}, **options)
    exact = {"species": [1] * 3, "event": [1] * 3, "length": [5, 20, 6], "concentration": [0.1, 0.3, "<0.5"]}
    with pytest.raises(ndmmf.FitError, match="sigma collapses to zero"):
        ndmmf.fit(exact, **options)


def test_not_converging_is_loud():
    model, warnings = warned(made_up(censored=0.4), newton="sequential", max_iterations=3)
    assert (model.converged, model.iterations) == (False, 3)
    assert "DID NOT CONVERGE" in warnings
    assert "DID NOT CONVERGE" in model.summary()
    assert "did not converge" in model.predict(species=1, event=1, length=10)["note"][0]


@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize("newton", ["joint", "sequential"])
def test_line(nonnegative, newton):
    random = np.random.default_rng(0)
    x, weight = random.uniform(-3, 5, 80), random.uniform(1, 2, 80)
    y = 1.5 + 0.4 * x + random.normal(0, 0.8, 80)
    censored, y = y < 1, np.maximum(y, 1)
    line = ndmmf.fit_line(x, y, censored, weight=weight, nonnegative=nonnegative, newton=newton)

    def function(values):
        return log_likelihood(values, np.c_[np.ones(80), x], y, censored, weight, nonnegative)

    best = maximise(function, [1, 0, 0])
    assert [line.intercept, line.slope, np.log(line.sigma)] == pytest.approx(best, abs=1e-6)
    assert line.log_likelihood == pytest.approx(function(best))
    errors = np.sqrt(covariance(function, best).diagonal()[:2])
    assert [line.intercept_std_error, line.slope_std_error] == pytest.approx(errors, rel=1e-5)
    scaled = ndmmf.fit_line(x + 2000, y * 1e-9, censored, weight=weight, nonnegative=nonnegative)
    assert scaled.slope * 1e9 == pytest.approx(line.slope)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 1, 1], [1, 2, 3], [0, 0, 0]), "two different values"),
        (([1, 2, 3], [1, 2, 3], [1, 1, 1]), "no detects"),
        (([1, 2, 3], [1, 2, 3], [0, 0, 0]), "collapses"),
        (([1, 2, 3], [1, 2], [0, 0, 0]), "same length"),
        (([1, 2, 3], [1, 2, np.inf], [0, 0, 0]), "finite"),
        (([1, 2, 3], [1, 2, 4], [0, 2, 0]), "true or false"),
    ],
)
def test_bad_lines(arguments, message):
    with pytest.raises(ndmmf.NdmmfError, match=message):
        ndmmf.fit_line(*arguments)
