"""Trends, and the power to find them."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from helpers import ALBERTA, ALBERTA_COLUMNS, EXAMPLE, SHARED, log_scale, needs_shared

import ndmmf
from ndmmf import plots


@needs_shared
def test_albertas_trends():
    found = ndmmf.fit(ALBERTA, pooled=True, **ALBERTA_COLUMNS).trends().to_pandas()
    both = found.assign(site=found.site.str.lower()).merge(
        pd.read_csv(SHARED / "expected" / "alberta-pooled-trends.csv")
    )
    assert (found.site[0], len(both), found.years.min()) == ("all sites", len(found), 2)
    np.testing.assert_allclose(np.log1p(both.percent_per_year / 100), both.log_trend, atol=1e-5)
    np.testing.assert_allclose(
        np.log1p(both.ci_high / 100), both.log_trend + 1.959964 * both.std_error, atol=1e-5
    )
    np.testing.assert_allclose(
        both.probability_rising, scipy.stats.norm.cdf(both.log_trend / both.std_error), atol=1e-3
    )


def test_site_intervals_hold_the_true_trend():
    held = []
    # All sites of one seed share its years, so it takes many.
    for seed in range(300):
        truth = ndmmf.simulate(seed=seed, lakes=20, years=10, species=3, fish_per_event=8, pooled=True)
        found = ndmmf.fit(truth.data, pooled=True).trends()[1:]
        true = np.array([truth.trends[site] for site in found["site"]])
        held += list((found["ci_low"] < true) & (true < found["ci_high"]))
    assert 0.92 <= np.mean(held) <= 0.97


def test_notes_say_what_a_trend_rests_on(pooled):
    assert all("borrowed" in note for note in pooled.trends()["note"][1:])
    long = ndmmf.fit(ndmmf.simulate(years=30, pooled=True).data, pooled=True).trends()
    assert (set(long["note"]), set(long["years"]), long["last_year"][0]) == ({""}, {30}, 2045)
    (row,) = ndmmf.fit(EXAMPLE, pooled=True, where={"year": 2016}).trends().to_pandas().itertuples()
    assert np.isnan(row.percent_per_year)
    assert "two years" in row.note


@pytest.mark.parametrize("ask", [ndmmf.Model.trends, ndmmf.Model.plan, plots.year_effects])
def test_they_need_a_pooled_fit_with_dates(lakes, ask):
    with pytest.raises(ndmmf.OptionError, match="pooled=True"):
        ask(lakes)
    with pytest.raises(ndmmf.OptionError, match="site and date"):
        ask(ndmmf.fit(EXAMPLE, pooled=True, event="site"))


def test_the_drawn_line_has_the_sites_trend_and_a_bend_shows(pooled):
    lines = {
        line.get_label(): line
        for line in plots.site_trend(pooled, "Birch Lake", "Walleye", 450).axes[0].lines
    }
    years, ppm = lines["trend, straight on the log scale"].get_data()
    slope, level = np.polyfit(years, log_scale(ppm), 1)
    assert 100 * np.expm1(slope) == pytest.approx(pooled.trends()["percent_per_year"][2])
    yearly = lines["median"].get_data()
    assert np.mean(log_scale(yearly[1]) - slope * yearly[0] - level) == pytest.approx(0, abs=0.05)
    data = ndmmf.simulate(years=9, detection_limit=0).data.to_pandas()
    bent = ndmmf.fit(data.assign(hg_ppm=data.hg_ppm * np.exp(0.2 * abs(data.year - 2020))), pooled=True)
    effects = plots.year_effects(bent).axes[0].lines[1].get_ydata()
    assert effects[4] < -20 < 20 < min(effects[0], effects[8])


def test_the_planned_change_is_found_nine_times_in_ten(pooled):
    sds, random, programs = dict(zip(*pooled.spread.values(), strict=True)), np.random.default_rng(0), 4000
    for row in pooled.plan(years=[7, 20], every=[1, 3], fish=[3, 20]).to_pandas().itertuples():
        visits = np.arange(0, row.years, row.every)
        means = np.log1p(row.detectable_percent_per_year / 100) * visits
        means = means + sum(
            random.normal(0, sds[t], (programs, len(visits))) for t in ("year", "event", "cell")
        )
        means += random.normal(0, sds["fish"], (programs, len(visits), row.fish)).mean(axis=2)
        assert 0.88 <= np.mean(scipy.stats.pearsonr(visits[None], means, axis=1).pvalue < 0.05) <= 0.92


def test_other_powers_agree_with_the_noncentral_t(pooled):
    sds = dict(zip(*pooled.spread.values(), strict=True))
    too_few, percent = pooled.plan(years=[2, 6], every=1, fish=4, power=0.8, significance=0.1)[
        "detectable_percent_per_year"
    ]
    error = np.sqrt((sds["year"] ** 2 + sds["event"] ** 2 + sds["cell"] ** 2 + sds["fish"] ** 2 / 4) / 17.5)
    power = scipy.stats.ncf.sf(scipy.stats.f.ppf(0.9, 1, 4), 1, 4, (np.log1p(percent / 100) / error) ** 2)
    assert (np.isnan(too_few), power) == (True, pytest.approx(0.8, abs=1e-6))


def test_commands(pooled, command, tmp_path):
    pooled.write(tmp_path)
    assert command("trends", tmp_path).out == pooled.trends().to_csv()
    assert (
        command("plan", tmp_path, "--years", 8, 12, "--fish", 7).out
        == pooled.plan(years=[8, 12], fish=7).to_csv()
    )
    assert (
        command("meals", tmp_path, "--classes", 100, "--wide").out
        == pooled.meals(classes=100, wide=True).to_csv()
    )
