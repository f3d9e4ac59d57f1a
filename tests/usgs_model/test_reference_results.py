"""Real data against an independent solver and USGS's published parameters."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from helpers import (
    ALBERTA,
    ALBERTA_COLUMNS,
    SHARED,
    USGS,
    both,
    by_label,
    needs_shared,
    read_csv,
    rows_of,
    warned,
)

import ndmmf

pytestmark = needs_shared
OBSERVATIONS = USGS / "observations.csv"


@pytest.mark.parametrize(
    ("name", "path", "options"),
    [
        ("usgs-ols", OBSERVATIONS, {"method": "ols"}),
        ("usgs-ols", OBSERVATIONS, {"method": "ols", "solver": "gauss"}),
        ("usgs-mle", OBSERVATIONS, {}),
        ("usgs-mle-nonnegative", OBSERVATIONS, {"nonnegative": True}),
        ("national-ols", None, {"method": "ols"}),
        ("national-mle", None, {}),
        ("alberta-ols", ALBERTA, ALBERTA_COLUMNS),
    ],
)
def test_expected_results(name, path, options, national):
    model, is_ols = ndmmf.fit(path or national, **options), name.endswith("ols")
    summary = json.loads((SHARED / "expected" / "summary.json").read_text())[name]
    expected = read_csv(SHARED / "expected" / f"{name}.csv")
    for kind, table in (("species", model.species), ("event", model.events)):
        rows, table = {r["label"]: r for r in expected if r["kind"] == kind}, table[table["status"] == "ok"]
        assert set(table["label"]) == rows.keys()
        estimate, error = (
            [float(rows[label][c]) for label in table["label"]] for c in ("estimate", "std_error")
        )
        np.testing.assert_allclose(table["estimate"], estimate, rtol=0, atol=1e-7 if is_ols else 1e-5)
        np.testing.assert_allclose(table["std_error"], error, rtol=1e-6 if is_ols else 1e-4)
    assert (np.isnan(both(model)) == (both(model, "status") != "ok")).all()
    assert model.records_used == summary["records_used"]
    assert model.sigma == pytest.approx(summary["sigma"], abs=1e-8)
    if is_ols:
        assert model.rss == pytest.approx(summary["weighted_rss"], rel=1e-9)
    else:
        assert model.converged
        assert model.log_likelihood == pytest.approx(summary["log_likelihood"], rel=0, abs=1e-5)


def test_every_usgs_record_is_used_or_listed():
    ols, mle = ndmmf.fit(OBSERVATIONS, method="ols"), ndmmf.fit(OBSERVATIONS)
    assert both(ols, "component").max() == 52
    frame = pd.read_csv(OBSERVATIONS, dtype=str)
    for model in (ols, mle):
        unused = (
            frame.SpC.map(by_label(model.species)).isna() | frame.Event.map(by_label(model.events)).isna()
        )
        assert model.excluded["line"].tolist() == (frame.index[unused] + 2).tolist()
        assert model.excluded["record_id"].tolist() == frame.ID[unused].tolist()
        assert model.records_used + len(model.excluded) == 81_123


def test_alberta_exclusions():
    model, warnings = warned(ALBERTA, **ALBERTA_COLUMNS)
    assert Counter(model.excluded["reason"]) == {
        "missing length": 1199,
        "missing species": 1,
        "missing concentration": 2,
    }
    assert "1,202 of 6,008" in warnings
    assert '"Lac La Biche" into "Lac la Biche"' in model.summary()


def test_published_levels_follow_from_published_slopes():
    model = ndmmf.fit(OBSERVATIONS, slopes=USGS / "BestSPs", sigma=0.419148)
    national = Counter()
    for cell, count in map(str.split, (USGS / "cell_counts.txt").read_text().splitlines()[1:]):
        national[cell.split("_")[1]] += int(count)
    complete = [
        label for label, count in by_label(model.events, "records").items() if count == national[label]
    ]
    published, levels = (
        dict(map(str.split, (USGS / "BestEPs").read_text().splitlines())),
        by_label(model.events),
    )
    assert len(complete) == 4477
    np.testing.assert_allclose(
        [levels[e] for e in complete], [float(published[e]) for e in complete], atol=2e-6, rtol=0
    )


def test_usgss_sas_fit_of_2014_is_matched():
    """SAS's lifereg bounded non-detects below by zero, and weighted each record by its number of fish."""
    folder = SHARED / "data" / "usgs-2014"
    names = ["record_id", "nondetect", "hg_ppm", "length_in", "species", "event", "fish", "samples"]
    records = pd.read_csv(folder / "RunC.csv", names=names)
    records["weight"] = records.fish.where(records.fish >= 2, 1)
    model = ndmmf.fit(records.drop(columns=["fish", "samples"]), weight="weight", nonnegative=True)
    estimates = {f"SPC{label}llength": slope for label, slope in by_label(model.species).items()}
    estimates |= {f"Event{label}": level for label, level in by_label(model.events).items()}

    sas = pd.read_csv(folder / "RunC-estimates.csv", index_col="name").estimate
    listed = sas.drop(["Intercept", "_LNLIKE_", "_SCALE_"])
    assert model.converged
    assert model.records_used == 40_700
    assert len(estimates) == 4906
    assert len(listed) == 4797
    np.testing.assert_allclose([estimates[name] for name in listed.index], listed, rtol=0, atol=3e-7)
    assert model.sigma == pytest.approx(sas["_SCALE_"], rel=0, abs=1e-9)
    assert model.log_likelihood == pytest.approx(sas["_LNLIKE_"], rel=0, abs=1e-6)


def test_usgs_starting_files_lead_to_the_same_maximum(national):
    np.testing.assert_allclose(both(ndmmf.fit(national, start=USGS)), both(ndmmf.fit(national)), atol=1e-8)


def test_threads_change_nothing(national):
    one, many = (ndmmf.fit(national, threads=threads) for threads in (1, 5))
    for column in ("estimate", "std_error"):
        np.testing.assert_array_equal(both(one, column), both(many, column))


@pytest.mark.parametrize(
    ("path", "options"), [(OBSERVATIONS, {}), (ALBERTA, ALBERTA_COLUMNS)], ids=["usgs", "alberta"]
)
def test_intervals_hold_what_was_held_out(path, options):
    cells, records = (ndmmf.cross_validate(path, s, folds=5, **options).metrics for s in ("cells", "kfold"))
    assert cells["cell_mean_coverage"] >= 0.9
    assert 0.93 <= cells["single_fish_coverage"] <= 0.97
    assert 0.94 <= records["single_fish_coverage"] <= 0.965
    classical = ndmmf.cross_validate(path, "cells", folds=5, intervals="classical", **options).metrics
    assert classical["cell_mean_coverage"] < 0.7


def test_one_newton_step_is_close_to_exact_refits():
    frame = pd.read_csv(OBSERVATIONS)
    data, one_step = dict(frame.items()), ndmmf.cross_validate(OBSERVATIONS).predictions["log_predicted"]
    censored, random = frame.groupby("Event").DL.transform("any").to_numpy(), np.random.default_rng(0)
    groups = [np.flatnonzero((censored == kind) & ~np.isnan(one_step)) for kind in (True, False)]
    differences = []
    for row in np.concatenate([random.choice(group, 100, replace=False) for group in groups]):
        model, record = ndmmf.fit(rows_of(data, frame.index != row)), frame.iloc[row]
        exact = (
            by_label(model.species)[str(record.SpC)] * np.log1p(record.length)
            + by_label(model.events)[str(record.Event)]
        )
        differences.append(abs(exact - one_step[row]))
    print(f"median {np.median(differences):.1e}, largest {max(differences):.1e}")
    assert np.median(differences) < 1e-4


def test_national_report_is_small(national, tmp_path):
    ndmmf.fit(national).report(tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 5e6
