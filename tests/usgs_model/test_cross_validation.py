"""Cross-validation, against refits by brute force."""

import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from distributed import LocalCluster, SchedulerPlugin
from helpers import EXAMPLE, made_up, read_csv, response, rows_of

import ndmmf


def refitted(data, left_out, **options):
    """Median and lower limit for single fish, by an ordinary fit without them."""
    try:
        model = ndmmf.fit(rows_of(data, np.setdiff1d(np.arange(len(data["w"])), left_out)), **options)
    except ndmmf.FitError:
        return np.full((len(left_out), 2), np.nan)
    results = []
    for row in left_out:
        try:
            table = model.predict(**{name: data[name][row] for name in ("species", "event", "length")})
            results.append([table["median"][0], table["pi_low"][0] + 0 * table["median"][0]])
        except ndmmf.LabelError:
            results.append([np.nan, np.nan])
    return np.array(results)


def each_refitted(data, **options):
    return np.concatenate([refitted(data, [row], **options) for row in range(len(data["w"]))])


def sparse(seed, censored=0.0):
    """So few records, of so few lengths, that many are indispensable."""
    data = made_up(seed, records=45, species=9, events=16, censored=censored)
    return data | {"length": np.random.default_rng(seed).choice([8, 8, 8, 15, 21], 45)}


@pytest.mark.parametrize(
    "options", [{}, {"slopes": dict.fromkeys(range(1, 9), 1.2)}, {"sigma": 0.5}], ids=list
)
@pytest.mark.parametrize("seed", range(6))
def test_least_squares_leave_one_out_is_exact(seed, options):
    data, options = sparse(seed), options | {"intervals": "classical"}
    result, expected = (
        ndmmf.cross_validate(data, weight="w", **options),
        each_refitted(data, weight="w", **options),
    )
    found, single = result.predictions, data["w"] == 1
    np.testing.assert_allclose(found["predicted"], expected[:, 0], rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(found["pi_low"][single], expected[single, 1], rtol=1e-9, atol=1e-12)
    assert result.metrics["unpredicted"] == np.isnan(expected[:, 0]).sum() > 0


@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_exact_refits_and_which_records_have_no_prediction(seed, nonnegative):
    data = sparse(seed, censored=0.15)
    expected = each_refitted(data, nonnegative=nonnegative)
    exact = ndmmf.cross_validate(data, exact=True, nonnegative=nonnegative).predictions
    np.testing.assert_allclose(np.c_[exact["predicted"], exact["pi_low"]], expected, rtol=1e-4, atol=1e-9)
    one_step = ndmmf.cross_validate(data, nonnegative=nonnegative).predictions
    np.testing.assert_array_equal(np.isnan(one_step["predicted"]), np.isnan(expected[:, 0]))


@pytest.mark.parametrize("options", [{}, {"nonnegative": True}, {"sigma": 0.4}], ids=list)
def test_one_newton_step_is_far_closer_than_no_step(options):
    data = made_up(records=300, censored=0.3)
    exact, one_step = (
        ndmmf.cross_validate(data, exact=e, weight="w", **options).predictions for e in (True, False)
    )
    no_step = np.log1p(1000 * ndmmf.fit(data, weight="w", **options).residuals()["fitted"])
    error = np.abs(one_step["log_predicted"] - exact["log_predicted"])
    assert np.median(error) < np.median(np.abs(no_step - exact["log_predicted"])) / 50
    exact, one_step = (
        ndmmf.cross_validate(data, exact=e, weight="w", intervals="classical", **options).predictions
        for e in (True, False)
    )
    np.testing.assert_allclose(one_step["pi_high"], exact["pi_high"], rtol=0.01)


@pytest.mark.parametrize(
    ("scheme", "options"), [("kfold", {"folds": 4}), ("holdout", {"fraction": 0.2, "repeats": 4})]
)
def test_splits_are_seeded_and_each_is_an_ordinary_fit(scheme, options):
    data = sparse(1, censored=0.1)
    table = ndmmf.cross_validate(data, scheme, seed=7, threads=3, **options).predictions
    rows = table["record_id"].astype(int) - 1
    assert sorted(rows) == list(range(45)) if scheme == "kfold" else len(rows) == 4 * 9
    for split in range(1, 5):
        here = table["split"] == split
        np.testing.assert_allclose(
            np.c_[table["predicted"], table["pi_low"]][here], refitted(data, rows[here]), rtol=1e-6
        )
    same, other = (
        ndmmf.cross_validate(data, scheme, seed=s, threads=1, **options).predictions for s in (7, 8)
    )
    assert same.to_csv() == table.to_csv() != other.to_csv()


def test_metrics_leave_out_nondetects():
    data = made_up(censored=0.3)
    result = ndmmf.cross_validate(data)
    table, detect = result.predictions, ~data["nondetect"]
    error = table["log_predicted"] - response(data)
    inside = (table["pi_low"] <= table["observed"]) & (table["observed"] <= table["pi_high"])
    assert result.metrics == pytest.approx(
        {
            "scored": detect.sum(),
            "nondetects": (~detect).sum(),
            "unpredicted": 0,
            "rmse": np.sqrt(np.mean(error[detect] ** 2)),
            "bias": error[detect].mean(),
            "median_abs_percent_error": 100
            * np.median(np.abs(table["predicted"] / data["concentration"] - 1)[detect]),
            "coverage": inside[detect].mean(),
            "single_fish_coverage": inside[detect].mean(),
            "nondetects_consistent": np.mean((table["pi_low"] <= table["observed"])[~detect]),
        }
    )
    assert result.by_species["bias"] == pytest.approx(
        [error[detect & (data["species"] == s)].mean() for s in (1, 2, 3)]
    )


def test_executors_get_batches_and_give_the_same_results():
    class Counting(ThreadPoolExecutor):
        submitted = 0

        def submit(self, *arguments):
            self.submitted += 1
            return super().submit(*arguments)

    expected = ndmmf.cross_validate(EXAMPLE, "holdout", repeats=50).predictions.to_csv()
    with Counting(2) as threads, ProcessPoolExecutor(2, get_context("spawn")) as processes:
        for executor in (threads, processes):
            assert (
                ndmmf.cross_validate(EXAMPLE, "holdout", repeats=50, executor=executor).predictions.to_csv()
                == expected
            )
    assert threads.submitted == 7


def test_a_dask_cluster_gives_the_same_results(command, tmp_path):
    words = ["validate", EXAMPLE, "--scheme", "holdout", "--repeats", 30, "--seed", 5, "--out"]
    assert command(*words, tmp_path / "local").status == 0
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert command(*words, tmp_path / "dask", "--scheduler", cluster.scheduler_address).status == 0
        assert cluster.scheduler.n_tasks >= 5
    for name in ("predictions.csv", "metrics.csv", "observed_predicted.png"):
        assert (tmp_path / "dask" / name).read_bytes() == (tmp_path / "local" / name).read_bytes()
    assert len(read_csv(tmp_path / "dask" / "predictions.csv")) == 30 * 59


def test_refits_survive_the_loss_of_every_worker():
    class Saboteur(SchedulerPlugin):
        """Says when the first batch is done."""

        def transition(self, key, start, finish, *_, **__):
            if finish == "memory" and "run_batch" in str(key):
                started.set()

    started, options = threading.Event(), {"scheme": "holdout", "repeats": 2500}
    with (
        LocalCluster(
            n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        ThreadPoolExecutor(1) as caller,
    ):
        cluster.scheduler.add_plugin(Saboteur())
        running = caller.submit(ndmmf.cross_validate, EXAMPLE, scheduler=cluster.scheduler_address, **options)
        assert started.wait(120)
        (nanny,) = cluster.workers.values()
        lost = nanny.pid
        os.kill(lost, signal.SIGTERM)
        assert not running.done()
        assert running.result(240).metrics == ndmmf.cross_validate(EXAMPLE, **options).metrics
        assert nanny.pid != lost


@pytest.mark.parametrize(
    "options",
    [
        {"scheme": "jackknife"},
        {"scheme": "kfold", "folds": 1},
        {"scheme": "kfold", "folds": 121},
        {"scheme": "holdout", "fraction": 1},
        {"seed": -1},
        {"executor": 4},
    ],
    ids=str,
)
def test_bad_schemes(options):
    with pytest.raises(ndmmf.OptionError):
        ndmmf.cross_validate(made_up(), **options)
