"""The pooled model against dense algebra, quadrature, an independent solver's results and the truth."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.stats
from helpers import (
    ALBERTA,
    ALBERTA_COLUMNS,
    EXAMPLE,
    SHARED,
    USGS,
    alberta_fish,
    both,
    drawn,
    log_scale,
    needs_shared,
)

import ndmmf

# Each term's grouping, what multiplies it, and its typical sd with and without dates.
TERMS = {
    "species": (["species"], "one", 0.7, 0.7),
    "species slope": (["species"], "u", 0.55, 0.55),
    "year": (["year"], "one", 0.08, None),
    "site": (["site"], "one", 0.5, None),
    "site trend": (["site"], "t", 0.02, None),
    "site drift": (["site"], "drift", 0.15, None),
    "population": (["site", "species"], "one", 0.3, None),
    "population slope": (["site", "species"], "u", 0.7, None),
    "event": (["site", "year"], "one", 0.15, 0.6),
    "cell": (["site", "year", "species"], "one", 0.15, 0.3),
    "cell slope": (["site", "year", "species"], "u", 0.45, 0.8),
}
# It stands for a flat prior.
WIDE = 1e5


class Dense:
    """The model as one covariance matrix of the records."""

    def __init__(self, data, is_dated=True, straight=False):
        self.data, self.is_dated, self.straight = data, is_dated, straight
        self.y, self.weight = log_scale(data.hg_ppm.to_numpy()), 1 + np.log(data.fish_in_sample.to_numpy())
        self.typical = {
            name: term[2 if is_dated else 3] for name, term in TERMS.items() if is_dated or term[3]
        }
        self.typical["fish"] = 0.37
        if straight:
            self.typical.pop("site drift", None)

    def factors(self, rows):
        centres = np.log1p(self.data.length_mm / 25.4).groupby(self.data.species).mean()
        middles = self.data.drop_duplicates(["site", "year"]).groupby("site").year.mean()
        u, t = np.log1p(rows.length_mm / 25.4) - rows.species.map(centres), rows.year - rows.site.map(middles)
        q = (np.hypot(1, 2 * u.to_numpy()) - 1) / 2 * (not self.straight)
        return {"one": np.ones(len(rows)), "u": u.to_numpy(), "q": q, "t": t.to_numpy() * self.is_dated}

    def parts(self, a, b):
        of_a, of_b = self.factors(a), self.factors(b)
        outer = {name: np.outer(of_a[name], of_b[name]) for name in of_a}
        outer["drift"] = np.exp(-np.abs(a.year.to_numpy()[:, None] - b.year.to_numpy()) / 10)
        same = {
            name: a[name].to_numpy()[:, None] == b[name].to_numpy() for name in ("site", "year", "species")
        }
        parts = {
            name: np.all([same[k] for k in keys], 0) * outer[by] for name, (keys, by, *_) in TERMS.items()
        }
        return parts | {"fixed": WIDE + outer["u"] + outer["q"] + 0.04 * outer["t"]}

    def covariance(self, parts, sds):
        return parts["fixed"] + sum(sds[name] ** 2 * parts[name] for name in sds if name != "fish")

    def centre(self, rows):
        return 5 + 1.3 * self.factors(rows)["u"]

    def sds(self):
        parts, rest = self.parts(self.data, self.data), self.y - self.centre(self.data)
        typical = np.log(list(self.typical.values()))

        def loss(logs):
            sds = dict(zip(self.typical, np.exp(logs), strict=True))
            total = self.covariance(parts, sds) + np.diag(sds["fish"] ** 2 / self.weight)
            penalty = np.sum((logs - typical) ** 2) / 0.49
            return np.linalg.slogdet(total)[1] + rest @ np.linalg.solve(total, rest) + penalty

        found = scipy.optimize.minimize(loss, typical, jac="3-point", options={"finite_diff_rel_step": 1e-3})
        return dict(zip(self.typical, np.exp(found.x), strict=True))

    def posterior(self, rows, sds, used=slice(None)):
        data = self.data[used]
        total = self.covariance(self.parts(data, data), sds) + np.diag(sds["fish"] ** 2 / self.weight[used])
        across = self.covariance(self.parts(rows, data), sds)
        gain = np.linalg.solve(total, across.T).T
        mean = self.centre(rows) + gain @ (self.y[used] - self.centre(data))
        return mean, self.covariance(self.parts(rows, rows), sds) - gain @ across.T


def sds_of(model):
    return dict(zip(model.spread["term"], model.spread["sd"], strict=True))


def predicted(model, rows):
    found = model.predict(rows.species, rows.site + "|" + rows.year.astype(str), rows.length_mm)
    median = log_scale(found["median"])
    return median, (log_scale(found["ci_high"]) - median) / scipy.stats.norm.ppf(0.975)


@pytest.mark.parametrize("is_dated", [True, False])
@pytest.mark.parametrize(("seed", "straight"), [(0, False), (1, False), (2, False), (3, True)])
def test_small_cases_agree_with_dense_algebra(seed, straight, is_dated):
    data = drawn(seed).query("not (site == 'Birch Lake' and year == 2016)").replace({"year": {2018: 2022}})
    options = {} if is_dated else {"event": ["site", "year"]}
    model, dense = ndmmf.fit(data, pooled=True, straight=straight, **options), Dense(data, is_dated, straight)
    assert sds_of(model) == pytest.approx(dense.sds(), rel=1e-3)
    cases = data[["site", "year"]].drop_duplicates().merge(data[["species"]].drop_duplicates(), how="cross")
    if is_dated:
        cases = pd.concat([cases, *(cases.assign(year=year) for year in (2016, 2019, 2026))])
    cases = cases.assign(length_mm=np.linspace(300, 600, len(cases)))
    (mean, covariance), (median, error) = dense.posterior(cases, sds_of(model)), predicted(model, cases)
    np.testing.assert_allclose(median, mean, atol=1e-5)
    np.testing.assert_allclose(error, np.sqrt(covariance.diagonal()), atol=1e-5)


def test_a_censored_case_agrees_with_numerical_integration():
    data = drawn(1, lakes=2, years=2, species=2, fish_per_event=4, composites=0)
    low = data.hg_ppm.rank(method="first") <= 2
    data = data.assign(nondetect=low, hg_ppm=data.hg_ppm.where(~low, data.hg_ppm * 1.2))
    model, dense = ndmmf.fit(data, pooled=True), Dense(data)
    sds = sds_of(model)
    mean, covariance = dense.posterior(data[low], sds, ~low.to_numpy())
    nodes, weights = np.polynomial.hermite_e.hermegauss(120)
    points = mean + np.dstack(np.meshgrid(nodes, nodes)).reshape(-1, 2) @ np.linalg.cholesky(covariance).T
    mass = np.outer(weights, weights).ravel() * scipy.stats.norm.cdf(dense.y[low], points, sds["fish"]).prod(
        1
    )
    median, error = predicted(model, data[low])
    np.testing.assert_allclose(median, np.average(points, 0, mass), atol=1e-3)
    np.testing.assert_allclose(error, np.sqrt(np.cov(points.T, aweights=mass, ddof=0).diagonal()), rtol=0.01)


@needs_shared
@pytest.mark.parametrize(
    ("name", "path", "options"),
    [
        ("alberta", ALBERTA, ALBERTA_COLUMNS),
        ("usgs-detects", USGS / "observations.csv", {"where": {"DL": 0}}),
    ],
)
@pytest.mark.parametrize("form", ["curved", "pooled"])
def test_expected_results(name, path, options, form):
    model = ndmmf.fit(path, pooled=True, straight=form == "pooled", **options)
    sds, cases = (
        pd.read_csv(SHARED / "expected" / f"{name}-{form}-{part}.csv") for part in ("spread", "cases")
    )
    assert sds_of(model) == pytest.approx(dict(sds.to_numpy()), rel=1e-3)
    found = model.predict(cases.species, cases.event, cases.inches, "in")
    np.testing.assert_allclose(log_scale(found["median"]), cases.log_median, atol=1e-4)
    np.testing.assert_allclose(
        log_scale(found["ci_high"]), cases.log_median + 1.959964 * cases.std_error, atol=2e-4
    )


@needs_shared
@pytest.mark.parametrize(("scheme", "most"), [("kfold", 0.864), ("cells", 0.93)])
def test_it_predicts_alberta_better_with_intervals_that_hold(scheme, most):
    found = ndmmf.cross_validate(ALBERTA, scheme, folds=5, pooled=True, compare=True, **ALBERTA_COLUMNS)
    plain, pooled = found.comparison["rmse"]
    assert pooled <= most * plain
    assert 0.935 <= found.metrics["single_fish_coverage"] <= 0.97
    assert scheme == "kfold" or 0.93 <= found.metrics["cell_mean_coverage"] <= 0.97


@needs_shared
def test_the_smallest_fish_are_predicted_where_a_catch_lacked_them():
    fish = alberta_fish()
    is_small = fish.length_mm <= fish.groupby("species").length_mm.transform("quantile", 0.15)
    errors = {True: [], False: []}
    for fold in range(5):
        is_out = is_small & (fish.groupby("site").ngroup() % 5 == fold)
        kept, out = fish[~is_out], fish[is_out]
        out = out[out.site.isin(kept.site) & out.species.isin(kept.species)]
        for straight, found in errors.items():
            model = ndmmf.fit(kept, pooled=True, straight=straight)
            found += list(log_scale(out.hg_ppm) - predicted(model, out)[0])
    straight, curved = (np.sqrt(np.mean(np.square(found))) for found in errors.values())
    assert curved <= min(0.54, straight - 0.02)
    assert abs(np.mean(errors[False])) < 0.03


@needs_shared
def test_results_a_thousand_times_lower_give_the_same_answers(tmp_path):
    fish = alberta_fish()
    low = fish.assign(hg_ppm=fish.hg_ppm / 1000)
    usual = ndmmf.fit(fish, pooled=True)
    ndmmf.fit(low, pooled=True).save(tmp_path / "model")
    model = ndmmf.load(tmp_path / "model")
    assert (model.response_unit, "0.001 ppb" in model.summary()) == ("0.001 ppb", True)
    np.testing.assert_allclose(model.trends()["ci_low"], usual.trends()["ci_low"], atol=1e-7)
    for name in ("median", "mean", "pi_high"):
        np.testing.assert_allclose(
            1000 * model.standardize("WALL", 450)[name], usual.standardize("WALL", 450)[name]
        )
    np.testing.assert_allclose(
        model.residuals(low)["standardized"], usual.residuals()["standardized"], atol=1e-7
    )
    assert (
        model.advise(threshold=0.0003)["sizes_below_threshold"].tolist()
        == usual.advise()["sizes_below_threshold"].tolist()
    )


def test_low_results_are_cross_validated_on_one_scale():
    data = drawn(lakes=8)
    data["hg_ppm"] *= 0.2 / data.hg_ppm.median()
    usual, low = (
        ndmmf.cross_validate(data.assign(hg_ppm=data.hg_ppm / by), pooled=True, compare=True)
        for by in (1, 100)
    )
    assert low.metrics == pytest.approx(usual.metrics, nan_ok=True)
    assert low.comparison["rmse"][1] == pytest.approx(usual.comparison["rmse"][1])
    assert low.comparison["rmse"][0] > usual.comparison["rmse"][0]


@pytest.mark.parametrize(
    ("median", "unit"),
    [(0.9, "ppb"), (0.05, "ppb"), (0.049, "0.1 ppb"), (5e-3, "0.1 ppb"), (4e-7, "0.000001 ppb")],
)
def test_the_unit_puts_the_median_at_fifty_or_more(median, unit):
    data = drawn()[:41]
    assert (
        ndmmf.fit(data.assign(hg_ppm=data.hg_ppm / data.hg_ppm.median() * median), pooled=True).response_unit
        == unit
    )


@pytest.mark.parametrize("options", [{}, {"pooled": True, "straight": True}])
def test_models_that_keep_their_unit_warn_of_low_results(options):
    data = drawn()[:61].copy()
    data["hg_ppm"] /= data.hg_ppm.median()
    with pytest.warns(ndmmf.NdmmfWarning, match="under 10 ppb"):
        assert ndmmf.fit(data.assign(hg_ppm=0.0099 * data.hg_ppm), **options).response_unit == "ppb"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ndmmf.fit(data.assign(hg_ppm=0.0101 * data.hg_ppm), **options)


@pytest.mark.parametrize("share", [0, 0.4, 0.7])
def test_intervals_hold_the_true_median(share):
    held = []
    for seed in range(30):
        truth = ndmmf.simulate(
            seed=seed, lakes=30, years=3, fish_per_event=12, detection_limit=0, pooled=True, straight=False
        )
        data = truth.data.to_pandas()
        limit = data.hg_ppm.quantile(share)
        model = ndmmf.fit(
            data.assign(nondetect=data.hg_ppm < limit, hg_ppm=data.hg_ppm.clip(limit)), pooled=True
        )
        assert model.converged
        data = data.assign(event=data.site + "|" + data.year.astype(str)).merge(truth.cells.to_pandas())
        median, error = predicted(model, data)
        x = np.log1p(data.length_mm / 25.4)
        true = data.level + data.slope * x + data.curve * (np.hypot(1, 2 * (x - data.centre)) - 1) / 2
        held += list(np.abs(median - true) < 1.96 * error)
    assert 0.93 <= np.mean(held) <= 0.97


@pytest.mark.parametrize(
    "data",
    [drawn(lakes=1), drawn(species=1), drawn()[::17], drawn()[:1], drawn().assign(hg_ppm=0.2, length_mm=400)],
    ids=["one lake", "one species", "five fish", "one fish", "all alike"],
)
def test_thin_data_give_finite_answers_with_wide_intervals(data):
    model = ndmmf.fit(data, pooled=True)
    found = model.predict(data.species.iloc[0], "Alder Lake|2030", 400)
    assert model.converged
    assert np.isfinite(np.r_[both(model), both(model, "std_error"), found["pi_high"]]).all()
    assert found["ci_high"][0] > 1.05 * found["ci_low"][0]
    assert len(data) > 5 or found["ci_high"][0] > 10 * found["ci_low"][0]


def test_only_nondetects_are_refused():
    with pytest.raises(ndmmf.FitError, match="every record"):
        ndmmf.fit(drawn().assign(nondetect=True), pooled=True)


def test_neither_threads_nor_the_order_of_rows_matter():
    data = drawn(lakes=1200, years=2, fish_per_event=3, detection_limit=0.1)
    one, three = (ndmmf.fit(data, pooled=True, threads=threads) for threads in (1, 3))
    np.testing.assert_array_equal(both(one, "std_error"), both(three, "std_error"))
    np.testing.assert_allclose(
        both(ndmmf.fit(data.sample(frac=1, random_state=0), pooled=True)), both(one), atol=1e-9
    )


def test_leave_one_out_and_residuals_agree_with_dense_algebra():
    data = drawn()
    model, dense = ndmmf.fit(data, pooled=True), Dense(data)
    found, standardized = (
        ndmmf.cross_validate(data, pooled=True).predictions,
        model.residuals()["standardized"],
    )
    for row in range(0, len(data), 9):
        (mean,), ((variance,),) = dense.posterior(
            data[row : row + 1], sds_of(model), np.arange(len(data)) != row
        )
        sd = np.sqrt(variance + model.sigma**2 / dense.weight[row])
        assert found["log_predicted"][row] == pytest.approx(mean, abs=1e-5)
        assert log_scale(found["pi_high"][row]) == pytest.approx(mean + 1.959964 * sd, abs=1e-4)
        assert standardized[row] == pytest.approx((dense.y[row] - mean) / sd, abs=1e-4)


def test_leave_one_out_is_near_refitting_with_nondetects():
    data = drawn(detection_limit=0.15, fish_per_event=12)
    quick, exact = (
        ndmmf.cross_validate(data, pooled=True, exact=exact).predictions for exact in (False, True)
    )
    assert np.median(np.abs(quick["log_predicted"] - exact["log_predicted"])[data.nondetect]) < 0.01


def test_a_refit_is_a_fit_of_the_other_records():
    data = drawn(detection_limit=0.1, fish_per_event=12)
    found = ndmmf.cross_validate(data, "holdout", repeats=1, pooled=True).predictions
    is_out = data.record_id.astype(str).isin(found["record_id"])
    median, _ = predicted(ndmmf.fit(data[~is_out], pooled=True), data[is_out])
    np.testing.assert_allclose(found["log_predicted"], median, atol=1e-4)


def test_notes_and_unknown_sites(pooled):
    found = pooled.predict("Walleye", ["birch lake|2026", "Birch Lake|2019"], 450)
    assert found["event"].tolist() == ["Birch Lake|2026", "Birch Lake|2019"]
    assert found["note"].tolist() == ["the site was not sampled in this year", ""]
    assert "not sampled" in pooled.advise(event="Birch Lake|2026")["note"][0]
    assert len(pooled.events) == 32
    assert any("no fish of its own" in note for note in pooled.standardize("Yellow Perch", 170)["note"])
    assert "few records" in ndmmf.fit(drawn()[:3], pooled=True).advise()["note"][0]
    with pytest.raises(ndmmf.LabelError, match="Did you mean 'Birch Lake'"):
        pooled.predict("Walleye", "Brich Lake|2026", 450)


def test_it_is_saved_whole_and_replaces_a_plain_fits_files(pooled, lakes, tmp_path):
    lakes.write(tmp_path)
    pooled.write(tmp_path)
    names = {
        "species.csv",
        "events.csv",
        "excluded.csv",
        "spread.csv",
        "suspects.csv",
        "log",
        "model.ndmmf",
        "settings.toml",
    }
    assert {path.name for path in tmp_path.iterdir()} == names
    for again in (ndmmf.load(tmp_path), pickle.loads(pickle.dumps(pooled))):
        assert again.summary() == pooled.summary()
        assert again.advise(length=400).to_csv() == pooled.advise(length=400).to_csv()
    for slopes in (pooled, tmp_path, tmp_path / "species.csv"):
        with pytest.raises(ndmmf.OptionError, match="pooled model"):
            ndmmf.fit(EXAMPLE, slopes=slopes)


@pytest.mark.parametrize(
    "options", [{"slopes": {"a": 1}}, {"solver": "gauss"}, {"response_unit": "ppm"}, {"sigma": 1}]
)
def test_options_without_a_meaning_are_refused(options):
    with pytest.raises(
        ndmmf.OptionError, match=f"{next(iter(options))}.* no meaning in the pooled model: it"
    ):
        ndmmf.fit(EXAMPLE, pooled=True, **options)


def test_the_command_line_compares_the_models(command, tmp_path):
    result = command("validate", EXAMPLE, "--compare", "--scheme", "kfold", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "comparison.csv", index_col="model")
    assert "Both models" in result.out
    assert table.rmse["pooled"] == pytest.approx(
        ndmmf.cross_validate(EXAMPLE, "kfold", pooled=True).metrics["rmse"]
    )


def test_straight_needs_pooled():
    with pytest.raises(ndmmf.OptionError, match="with pooled=True"):
        ndmmf.fit(EXAMPLE, straight=True)


@pytest.mark.parametrize("scheme", ["loo", "kfold", "cells", "holdout"])
@pytest.mark.parametrize("options", [[], ["--pooled"], ["--pooled", "--straight"]])
def test_comparing_on_one_species_prints_no_nan(command, scheme, options):
    result = command(
        "validate", EXAMPLE, "--compare", "--scheme", scheme, "--where", "species=Walleye", *options
    )
    assert (result.status, "nan" in result.out) == (0, False)
