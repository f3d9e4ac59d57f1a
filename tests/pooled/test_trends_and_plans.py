"""Trends, and the power to find them."""

import re

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from helpers import ALBERTA, ALBERTA_COLUMNS, EXAMPLE, SHARED, log_scale, needs_shared

import ndmmf
from ndmmf import plots


@needs_shared
@pytest.mark.parametrize(
    ("name", "since"), [("pooled-trends", None), ("curved-trends", None), ("curved-trends-since-2010", 2010)]
)
def test_albertas_trends(name, since):
    model = ndmmf.fit(ALBERTA, pooled=True, straight="pooled" in name, **ALBERTA_COLUMNS)
    found = model.trends(since=since).to_pandas()
    both = found.assign(site=found.site.str.lower()).merge(
        pd.read_csv(SHARED / "expected" / f"alberta-{name}.csv")
    )
    assert (found.site[0], len(both) + bool(since), found.years.min()) == ("all sites", len(found), 2)
    assert found.first_year.min() >= (since or 0)
    errors = scipy.stats.norm if "pooled" in name else scipy.stats.t(20)
    np.testing.assert_allclose(np.log1p(both.percent_per_year / 100), both.log_trend, atol=1e-5)
    np.testing.assert_allclose(
        np.log1p(both.ci_high / 100), both.log_trend + errors.ppf(0.975) * both.std_error, atol=1e-5
    )
    np.testing.assert_allclose(
        both.probability_rising, errors.cdf(both.log_trend / both.std_error), atol=1e-3
    )


def test_site_intervals_hold_the_true_trend():
    held = {None: [], 2021: []}
    # All sites of one seed share its years, so it takes many.
    for seed in range(300):
        truth = ndmmf.simulate(
            seed=seed, lakes=20, years=10, species=3, fish_per_event=8, pooled=True, straight=False
        )
        model, paths = ndmmf.fit(truth.data, pooled=True), truth.cells["path"][::3].reshape(20, 10)
        lately = dict(
            zip(truth.trends, 100 * np.expm1(np.polyfit(range(5), paths[:, 5:].T, 1)[0]), strict=True)
        )
        for since, trends in ((None, truth.trends), (2021, lately)):
            found = model.trends(since=since)[1:]
            true = np.array([trends[site] for site in found["site"]])
            held[since] += list((found["ci_low"] < true) & (true < found["ci_high"]))
    assert all(0.93 <= np.mean(each) <= 0.97 for each in held.values())


def bent(sites):
    """Falling by a fifth a year until 2020 and then rising, at some of the sites."""
    data = ndmmf.simulate(years=9, lakes=12, detection_limit=0).data.to_pandas()
    is_bent = data.site.isin(data.site.unique()[sites])
    return ndmmf.fit(
        data.assign(hg_ppm=data.hg_ppm * np.exp(0.2 * abs(data.year - 2020) * is_bent)), pooled=True
    )


def test_a_site_that_fell_and_rose_is_rising_lately():
    model = bent(slice(0, 12, 4))
    ever, lately = model.trends()[1], model.trends(since=2020)[1]
    assert ever["ci_low"] < 0 < lately["ci_low"]
    assert (lately["years"], lately["first_year"]) == (5, 2020)
    with pytest.raises(ndmmf.OptionError, match="after the last year"):
        model.trends(since=2025)
    assert np.isnan(model.trends(since=2024)["percent_per_year"]).tolist() == [True]


def test_a_turn_that_all_sites_share_shows_in_their_row_and_is_noted_in_the_others():
    lately = bent(slice(None)).trends(since=2020)
    levels = np.reshape(list(ndmmf.simulate(years=9, lakes=12).levels.values()), (12, 9))
    true = 0.2 + np.polyfit(range(5), levels[:, 4:].mean(axis=0), 1)[0]
    assert lately["ci_low"][0] < 100 * np.expm1(true) < lately["ci_high"][0]
    assert all("all sites share" in note for note in lately["note"][1:])


def test_years_without_a_common_species_are_noted():
    data = pd.read_csv(EXAMPLE).query("site != 'Alder Lake' or (species == 'Walleye') == (year < 2018)")
    data = data.query(
        "site != 'Birch Lake' or year == 2016 and species == 'Walleye' or year == 2019 and species != "
        "'Walleye'"
    )
    notes = ndmmf.fit(data.query("site != 'Alder Lake' or year != 2018"), pooled=True).trends()["note"]
    assert ["share no species" in note for note in notes[:5]] == [False, False, True, False, False]
    alone = ndmmf.fit(data.query("site == 'Birch Lake'"), pooled=True).trends()["note"]
    assert all("share no species" in note and "only one site" in note for note in alone)
    apart = data.replace({"year": {2018: 2030, 2019: 2031}})
    assert "early and late years" in ndmmf.fit(apart, pooled=True).trends()["note"][1]


def test_the_headline_of_one_site_is_its_trend(tmp_path):
    model = ndmmf.fit(EXAMPLE, pooled=True, where={"site": "Birch Lake"})
    model.report(tmp_path / "page.html")
    (headline,) = re.findall('class="verdict">(.*?)<', (tmp_path / "page.html").read_text(encoding="utf-8"))
    assert f"{model.trends()['percent_per_year'][1]:+.1f}% a year" in headline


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
    years, ppm = lines["the site's path"].get_data()
    slope, level = np.polyfit(years, log_scale(ppm), 1)
    assert 100 * np.expm1(slope) == pytest.approx(pooled.trends()["percent_per_year"][2])
    yearly = lines["median"].get_data()
    assert np.mean(log_scale(yearly[1]) - slope * yearly[0] - level) == pytest.approx(0, abs=0.05)
    effects = plots.year_effects(bent(slice(None))).axes[0].lines[1].get_ydata()
    assert effects[4] < -20 < 20 < min(effects[0], effects[8])


@pytest.mark.parametrize("straight", [False, True])
def test_the_planned_change_is_found_nine_times_in_ten(straight):
    model = ndmmf.fit(EXAMPLE, pooled=True, straight=straight)
    sds, random, programs = dict(zip(*model.spread.values(), strict=True)), np.random.default_rng(0), 4000
    for row in model.plan(years=[7, 20], every=[1, 3], fish=[3, 20]).to_pandas().itertuples():
        visits = np.arange(0, row.years, row.every)
        noise = sum(sds[t] ** 2 for t in ("year", "event", "cell")) + sds["fish"] ** 2 / row.fish
        drift = sds.get("site drift", 0) ** 2 * np.exp(-abs(visits[:, None] - visits) / 10)
        covariance, t = noise * np.eye(len(visits)) + drift, visits - visits.mean()
        means = random.multivariate_normal(
            np.log1p(row.detectable_percent_per_year / 100) * visits, covariance, programs
        )
        freedom, error = len(visits) - 2, np.sqrt(t @ covariance @ t) / (t @ t)
        statistic = means @ t / (t @ t) / (error * np.sqrt(random.chisquare(freedom, programs) / freedom))
        assert 0.88 <= np.mean(abs(statistic) > scipy.stats.t.ppf(0.975, freedom)) <= 0.92
        if straight:
            assert 0.88 <= np.mean(scipy.stats.pearsonr(visits[None], means, axis=1).pvalue < 0.05) <= 0.92


def test_a_plan_from_few_visits_rests_on_the_priors(pooled):
    assert set(pooled.plan()["note"]) == {""}
    for where in ({"year": 2016}, {"site": "Birch Lake"}):
        assert all("priors" in note for note in ndmmf.fit(EXAMPLE, pooled=True, where=where).plan()["note"])


def test_other_powers_agree_with_the_noncentral_t():
    pooled = ndmmf.fit(EXAMPLE, pooled=True, straight=True)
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
    assert command("trends", tmp_path, "--since", 2018).out == pooled.trends(since=2018).to_csv()
    assert (
        command("plan", tmp_path, "--years", 8, 12, "--fish", 7).out
        == pooled.plan(years=[8, 12], fish=7).to_csv()
    )
    assert (
        command("meals", tmp_path, "--classes", 100, "--wide").out
        == pooled.meals(classes=100, wide=True).to_csv()
    )
