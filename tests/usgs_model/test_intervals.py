"""Intervals that allow for species differing from event to event, and other answers that were too sure."""

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.stats
from helpers import both, design, made_up, response, rows_of, warned

import ndmmf


def with_cell_effects(seed, tau=0.3, events=40, censored=0.0):
    """Three of five species at each event, and the true median of every species everywhere at 15 inches."""
    random = np.random.default_rng(seed)
    slopes, levels, effects = (
        random.uniform(0.9, 1.4, 5),
        random.normal(2, 0.5, events),
        random.normal(0, tau, (5, events)),
    )
    cells = [(s, e) for e in range(events) for s in random.permutation(5)[:3]]
    kind, event = np.repeat(cells, random.integers(1, 12, len(cells)), axis=0).T
    length = random.uniform(8, 24, len(kind))
    y = (
        slopes[kind] * np.log1p(length)
        + levels[event]
        + effects[kind, event]
        + random.normal(0, 0.35, len(kind))
    )
    limit = np.quantile(y, censored) if censored else 0
    data = {
        "species": kind,
        "event": event,
        "length": length,
        "concentration": np.expm1(np.maximum(y, limit)) / 1000,
    }
    return data | {"nondetect": y < limit, "w": np.ones(len(y))}, slopes[:, None] * np.log(
        16
    ) + levels + effects


def log(table, name):
    return np.log1p(1000 * table[name])


class Dense:
    """The same variances from the whole design matrix."""

    def __init__(self, data):
        self.data, x, w, y = data, design(data), data["w"], response(data)
        self.keys = np.unique(1000 * data["event"] + data["species"])
        self.z = (1000 * data["event"] + data["species"])[:, None] == self.keys
        self.solver = np.linalg.solve(x.T * w @ x, x.T * w)
        residual, means = y - x @ self.solver @ y, (self.z.T * w) / (w @ self.z)[:, None]
        between = (w @ self.z) @ (means @ residual) ** 2
        unfitted = 1 - (means @ x @ self.solver @ self.z).diagonal()
        self.freedom = len(y) - x.shape[1]
        self.within = (w @ residual**2 - between) / (self.freedom - unfitted.sum())
        tau2 = (between - self.within * unfitted.sum()) / ((w @ self.z) @ unfitted)
        self.between = tau2 * unfitted.sum() / (unfitted.sum() - 2)

    def variance(self, cases, solver=None):
        weights = design(cases, self.data) @ (self.solver if solver is None else solver)
        own = (1000 * cases["event"] + cases["species"])[:, None] == self.keys
        of_cells = ((weights @ self.z - own) ** 2).sum(axis=1) + ~own.any(axis=1)
        return self.within * (weights**2 / self.data["w"]).sum(axis=1) + self.between * of_cells


@pytest.fixture(scope="module")
def weighted():
    data = with_cell_effects(1, events=12)[0]
    data["event"][-3:], data["species"][-3:] = 12, 2
    return data | {"w": np.random.default_rng(0).choice([1.0, 1.7], len(data["w"]))}


def test_variances_are_those_of_a_dense_calculation(weighted):
    species, event = np.divmod(np.arange(65), 13)
    cases, dense = {"species": species, "event": event, "length": np.linspace(6, 30, 65)}, Dense(weighted)
    table, t = ndmmf.fit(weighted, weight="w").predict(**cases), scipy.stats.t.ppf(0.975, dense.freedom)
    for name, own in (("ci_high", 0), ("pi_high", dense.within)):
        np.testing.assert_allclose(
            log(table, name) - log(table, "median"), t * np.sqrt(dense.variance(cases) + own), rtol=1e-8
        )
    caught = np.isin(1000 * event + species, dense.keys)
    assert ["not caught" not in note for note in table["note"]] == caught.tolist()


def test_leave_one_out_holds_the_spread_and_is_otherwise_exact(weighted):
    dense, x, w = Dense(weighted), design(weighted), weighted["w"]
    table = ndmmf.cross_validate(weighted, weight="w").predictions
    for row in range(0, len(w), 9):
        rest = w * (np.arange(len(w)) != row)
        variance = dense.variance(rows_of(weighted, [row]), np.linalg.solve(x.T * rest @ x, x.T * rest))
        expected = scipy.stats.t.ppf(0.975, dense.freedom - 1) * np.sqrt(variance[0] + dense.within / w[row])
        assert log(table, "pi_high")[row] - table["log_predicted"][row] == pytest.approx(expected)


@pytest.mark.parametrize(("tau", "censored"), [(0.3, 0), (0.1, 0), (0.5, 0), (0.3, 0.3)])
def test_confidence_intervals_hold_the_truth_whether_or_not_caught(tau, censored):
    held = {True: [], False: []}
    for seed in range(40):
        data, truth = with_cell_effects(seed, tau, censored=censored)
        species, event = np.divmod(np.arange(200), 40)
        table = ndmmf.fit(data).predict(species, event, 15)
        inside = (log(table, "ci_low") <= truth.ravel()) & (truth.ravel() <= log(table, "ci_high"))
        for note, is_inside in zip(table["note"], inside, strict=True):
            held["not caught" in note].append(is_inside)
    assert all(0.93 <= np.mean(inside) <= 0.97 for inside in held.values())


def test_estimates_do_not_depend_on_the_intervals(weighted):
    corrected, classical = ndmmf.fit(weighted), ndmmf.fit(weighted, intervals="classical")
    for column in ("estimate", "std_error"):
        np.testing.assert_array_equal(both(corrected, column), both(classical, column))
    assert corrected.sigma == classical.sigma


def test_with_one_species_at_each_event_the_spread_is_assumed():
    data = made_up(events=3)
    model = ndmmf.fit(data | {"event": data["species"]}, slopes={1: 1, 2: 1, 3: 1}, sigma=1e-3)
    assert "0.3 for a species/cut from event to event (assumed" in model.summary()
    table = model.predict(1, 2, 15)
    assert log(table, "ci_high") - log(table, "median") == pytest.approx(1.96 * 0.3 * 2**0.5, rel=1e-3)


def test_the_cells_scheme_leaves_out_whole_cells_and_scores_their_means():
    data = with_cell_effects(3)[0]
    result = ndmmf.cross_validate(data, "cells", folds=4)
    table = result.predictions.to_pandas().assign(row=lambda frame: frame.record_id.astype(int) - 1)
    assert sorted(table.row) == list(range(len(data["w"])))
    held = []
    for _, fold in table.groupby("split"):
        model = ndmmf.fit(rows_of(data, np.setdiff1d(table.row, fold.row)))
        for (species, event), cell in fold.groupby(["species", "event"]):
            assert len(cell) == ((table.species == species) & (table.event == event)).sum()
            if len(cell) >= 10 and event in model.events["label"]:
                at = model.predict(species, event, np.expm1(np.log1p(data["length"][cell.row]).mean()))
                ci, pi = ((log(at, name) - log(at, "median"))[0] for name in ("ci_high", "pi_high"))
                miss = response(data)[cell.row].mean() - log(at, "median")[0]
                held.append(miss**2 <= ci**2 + (pi**2 - ci**2) / len(cell))
    assert (result.metrics["cells_scored"], result.metrics["cell_mean_coverage"]) == (
        len(held),
        np.mean(held),
    )
    assert result.by_species["cells_scored"].sum() == len(held) > 10
    assert f"Cell means      {np.mean(held):.1%}" in result.summary()


@pytest.mark.parametrize("intervals", ["corrected", "classical"])
def test_one_non_detect_among_composites_changes_little(intervals):
    data = made_up(records=900, events=30) | {"k": np.full(900, 8)}
    flagged = data | {"nondetect": data["concentration"] == data["concentration"].min()}
    tables = [ndmmf.fit(d, count="k", intervals=intervals).standardize(1, 15) for d in (data, flagged)]
    for kind in ("ci", "pi"):
        np.testing.assert_allclose(
            *(log(t, f"{kind}_high") - log(t, f"{kind}_low") for t in tables), rtol=0.03
        )


def test_weights_on_another_scale_get_a_warning():
    for scale, is_warned in ((1, False), (25, True), (1 / 120, True)):
        assert (
            "A weight of 1 is one fish" in warned(made_up() | {"w": np.full(120, scale)}, weight="w")[1]
        ) == is_warned
    assert "weight of 1" not in warned(made_up(sigma=0.08) | {"w": np.full(120, 25)}, weight="w")[1]


def with_more(fish, *records):
    return pd.concat([fish, pd.DataFrame(records, columns=list(fish))])


def test_a_slope_without_a_sign_gives_no_size_limit(fish):
    model = ndmmf.fit(
        with_more(fish, ["Burbot", "Far", 2016, 450, 0.4, 0], ["Burbot", "Far", 2016, 453, 0.25, 0])
    )
    advice = model.advise(event="Far|2016")
    assert (advice["sizes_below_threshold"][0], "too uncertain" in advice["note"][0]) == ("unknown", True)
    assert np.isnan(advice["threshold_length"][0])


def test_a_nearly_singular_component_gets_a_status(fish):
    lengths = [("A", "P", 480), ("B", "P", 425), ("A", "Q", 312), ("B", "Q", 280)]
    data = with_more(fish, *([kind, pond, 2016, mm, 0.2 + mm / 1e4, 0] for kind, pond, mm in lengths))
    model = ndmmf.fit(data)
    assert model.species["status"].tolist() == ["undetermined: lengths hardly vary"] * 2 + ["ok"] * 2
    np.testing.assert_allclose(model.species["estimate"][2:], ndmmf.fit(fish).species["estimate"])
    assert len(model.excluded) == len(ndmmf.check(data).problems) == 4


@pytest.mark.parametrize("gap", 10.0 ** -np.arange(1, 14))
@pytest.mark.parametrize("method", ["ols", "mle"])
def test_no_gap_between_lengths_stops_the_fit(gap, method, fish):
    cells = [
        ("A", "P", 400),
        ("B", "P", 300),
        ("A", "Q", 400),
        ("B", "Q", 300 * (1 + gap)),
        ("C", "R", 200),
        ("D", "R", 250),
        ("C", "R", 200 * (1 + gap)),
    ]
    data = with_more(
        fish, *([kind, pond, 2016, mm, 0.2 + n / 50, 0] for n, (kind, pond, mm) in enumerate(cells))
    )
    model = ndmmf.fit(data, method=method)
    assert model.converged
    assert model.records_used + len(model.excluded) == len(data)


@pytest.mark.parametrize("nonnegative", [False, True])
def test_an_event_without_detects_has_an_upper_bound(nonnegative, fish, tmp_path):
    data = with_more(fish, *(["Walleye", "Clean", 2016, 450, 0.1, 1] for _ in range(6)))
    ndmmf.fit(data, nonnegative=nonnegative).save(tmp_path / "model")
    model = ndmmf.load(tmp_path / "model")
    row = model.predict("Walleye", "Clean|2016", 450)
    sd = float(model.summary().split("Intervals       sd ")[1][:5])
    level = scipy.optimize.brentq(lambda m: scipy.stats.norm.cdf(np.log(101), m, sd) ** 6 - 0.025, 0, 9)
    assert log(row, "ci_high") == pytest.approx(level, abs=0.01)
    assert (row["ci_low"][0], row["note"][0]) == (0, "only non-detects at the event: an upper bound")
    advice = model.advise(event="Clean|2016", length=450)
    assert advice["probability_above"][0] < 0.001
    assert advice["sizes_below_threshold"][0] == "all sizes seen"
    crossing = model.advise(event="Clean|2016", threshold=0.1)["threshold_length"]
    assert model.advise(event="Clean|2016", length=crossing)["mean"] == pytest.approx(0.1)
    assert model.advise(event="Clean|2016", threshold=0.001)["sizes_below_threshold"][0] == "unknown"
    assert np.isfinite(model.standardize("Yellow Perch", 150)["pi_high"]).all()


@pytest.mark.parametrize("nonnegative", [False, True])
def test_so_has_a_species(nonnegative, fish):
    data = with_more(fish, *(["Smelt", "Alder Lake", 2016, 100 + n, 0.05, 1] for n in range(6)))
    row = ndmmf.fit(data, nonnegative=nonnegative).advise(
        species="Smelt", event="Alder Lake|2016", length=103
    )
    assert (0.03 < row["mean"][0] < 0.08, row["probability_above"][0] < 0.001) == (True, True)


def test_nonnegative_fits_converge_with_a_flat_parameter():
    design = {
        "lakes": 6,
        "years": 2,
        "fish_per_event": 8,
        "sigma": 0.25,
        "detection_limit": 0.1,
        "composites": 0,
    }
    fits = (ndmmf.fit(ndmmf.simulate(seed=seed, **design).data, nonnegative=True) for seed in range(300))
    assert [seed for seed, model in enumerate(fits) if not model.converged] == []
