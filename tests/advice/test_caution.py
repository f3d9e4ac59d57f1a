"""The rule for advice: a forecast of a new catch, with its lengths, its floor and its years."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, SHARED, alberta_fish, drawn, log_scale, needs_shared
from scipy.stats import norm

import ndmmf
from ndmmf._fitted.fit import SamplingHistory

FISH = pd.read_csv(EXAMPLE).drop(columns="record_id")
both_models = pytest.mark.parametrize("pooled", [False, True])


def with_new_lake(lengths, results, nondetect=0):
    columns = {"length_mm": lengths, "hg_ppm": results, "nondetect": nondetect, "fish_in_sample": 1}
    return pd.concat([FISH, pd.DataFrame(columns).assign(species="Walleye", site="New Lake", year=2019)])


@needs_shared
def test_albertas_new_visits_agree_with_an_independent_solver():
    expected = pd.read_csv(SHARED / "expected" / "alberta-new-visits.csv")
    fish = alberta_fish()
    model = ndmmf.fit(fish, pooled=True)
    fitted = model._fitted
    last_catch = fish.groupby(["site", "species"]).year.max()[
        list(zip(expected.site, expected.species, strict=True))
    ]
    last_visit = fish.groupby("site").year.max()[expected.site]
    history = SamplingHistory(
        *(
            fitted.find_visits(list(expected.site + "|" + years.astype(str).to_numpy()))
            for years in (last_catch, last_visit)
        )
    )
    species = fitted.species_index.find(list(expected.species))
    ((_, forecast),) = fitted.fit.new_visits(species, history, expected.inches.to_numpy(), None)
    np.testing.assert_allclose(forecast.log_median, expected.m, atol=5e-5)
    np.testing.assert_allclose(forecast.sd, expected.sd, atol=5e-5)

    # The table leaves Alberta's suspects out, which moves the rows at their sites and hardly any others.
    ratios = [
        model.meals(
            site=row.site, species=row.species, classes=[row.inches - 1e-6, row.inches], length_unit="in"
        )["concentration"][0]
        / row.ppm
        for row in expected[~expected.site.isin(model.suspects()["site"])].itertuples()
    ]
    assert len(ratios) > 100
    np.testing.assert_allclose(ratios, 1, atol=0.03)


def by_hand(model, fish, site, species, low, high, events, protection):
    """The three kinds of concentration for one class, from `predict` and the definition alone."""
    stock = fish[(fish.site == site) & (fish.species == species)]
    longest = max(1.1 * stock.length_mm.max(), fish.length_mm[fish.species == species].quantile(0.99))
    ends = np.clip([low, high], stock.length_mm.min(), longest)
    predicted = pd.concat([model.predict(species, event, ends, level=0.9).to_pandas() for event in events])
    median, mean = log_scale(predicted["median"]), log_scale(predicted["mean"])
    quantile = ndmmf._core.t_half_width(0.9, model._fitted.facts["freedom"])
    sd, sd_of_one = (
        np.hypot((log_scale(predicted[name]) - median) / quantile, 0.35) for name in ("ci_high", "pi_high")
    )
    usual = max(mean + norm.ppf(protection) * sd)
    responses = (
        usual,
        max(usual, *(mean + norm.ppf(0.975) * sd)),
        max(usual, *(median + norm.ppf(0.975) * sd_of_one)),
    )
    return np.maximum(np.expm1(responses) / 1000, stock.hg_ppm.min() / 2)


@pytest.mark.parametrize("protection", [0.5, 0.75, 0.99])
@pytest.mark.parametrize("is_dated", [True, False])
def test_models_without_terms_for_visits_widen_their_own_estimate(is_dated, protection):
    """That is USGS's model, and a pooled one without years."""
    fish = FISH.query(
        "not (site == 'Birch Lake' and species == 'Walleye' and (year > 2017 or length_mm > 500))"
    )
    model = ndmmf.fit(fish) if is_dated else ndmmf.fit(fish.drop(columns="year"), event="site", pooled=True)
    events = ["Birch Lake|2017", "Birch Lake|2019"] if is_dated else ["Birch Lake"]
    tables = [
        model.meals(site="Birch Lake", species="Walleye", protection=protection, concentration=kind)
        for kind in ("mean", "upper_confidence", "upper_prediction")
    ]
    expected = [
        by_hand(model, fish, "Birch Lake", "Walleye", low, high, events, protection)
        for low, high in zip(tables[0]["length_from"], tables[0]["length_to"], strict=True)
    ]
    np.testing.assert_allclose(
        [table["concentration"] for table in tables], np.transpose(expected), rtol=1e-9
    )
    assert set(tables[0]["rule"]) == {f"the mean of a new catch, with {protection:.0%} protection"}
    assert ("upper confidence" in tables[1]["rule"][0]) == (protection < 0.975)


@both_models
def test_small_fish_are_judged_as_the_shortest_that_was_caught(pooled):
    table = ndmmf.fit(with_new_lake([455, 457, 460], [0.68, 0.7, 0.72]), pooled=pooled).meals(site="New Lake")
    small = table[table["length_to"] < 455]
    assert len(small) >= 2
    assert len(set(small["concentration"])) == 1
    assert small["meals_per_month"].max() <= 1
    assert ["shorter than any caught" in note for note in table["note"]] == list(table["length_to"] < 455)
    assert ["longer than any caught" in note for note in table["note"]] == list(table["length_from"] >= 460)


@both_models
def test_a_wide_class_is_not_judged_at_a_length_that_no_fish_has(pooled):
    model = ndmmf.fit(FISH, pooled=pooled)
    walleye = FISH.query("species == 'Walleye'")
    longest = max(
        1.1 * walleye.query("site == 'Birch Lake'").length_mm.max(), walleye.length_mm.quantile(0.99)
    )
    wide, exact = (
        model.meals(site="Birch Lake", species="Walleye", classes=[150, end]) for end in (1500, longest)
    )
    np.testing.assert_allclose(wide["concentration"], exact["concentration"])


@both_models
def test_high_limits_do_not_pass_for_clean_fish(pooled):
    lengths = np.linspace(350, 600, 17)
    table = ndmmf.fit(with_new_lake(lengths, 1.0, nondetect=1), pooled=pooled).meals(site="New Lake")
    assert (table["concentration"] >= 0.5).all()
    assert table["meals_per_month"].max() == 1
    one_detect = with_new_lake(lengths, [0.5] * 16 + [1.95], nondetect=[1] * 16 + [0])
    table = ndmmf.fit(one_detect, pooled=pooled).meals(site="New Lake")
    assert table["meals_per_month"].max() == 2
    is_floor = table["rule"] == "the floor: half the lowest result or limit"
    assert is_floor.tolist() == (table["concentration"] == 0.25).tolist()
    assert is_floor.any() == pooled


@both_models
@pytest.mark.parametrize("change", [0.7, 1.3])
def test_the_last_year_gives_the_default_and_an_earlier_one_is_history(pooled, change):
    model = ndmmf.fit(FISH.assign(hg_ppm=FISH.hg_ppm * change ** (FISH.year - 2016)), pooled=pooled)
    default = model.meals()
    assert model.meals(year=2019).to_csv() == default.to_csv()
    assert not any("history" in note for note in default["note"])
    earlier = model.meals(year=2016)
    assert set(earlier["judged_year"]) == {2016}
    assert all("history" in note for note in earlier["note"])
    assert (np.median(earlier["concentration"] / default["concentration"]) > 1) == (change < 1)


@pytest.mark.parametrize("change", [0.7, 1.3])
def test_a_later_year_can_only_tighten_and_no_trend_is_carried_on(change):
    model = ndmmf.fit(FISH.assign(hg_ppm=FISH.hg_ppm * change ** (FISH.year - 2016)), pooled=True)
    default = model.meals()
    assert set(default["judged_year"]) == {2020}
    np.testing.assert_array_equal(model.meals(year=2020)["concentration"], default["concentration"])
    later = model.meals(year=2035)
    ratios = later["concentration"] / default["concentration"]
    assert (1 <= ratios.min() < ratios.max() < 1.5, 2035 in later["judged_year"]) == (True, True)


@both_models
def test_every_row_shows_the_fish_behind_it(pooled):
    # The shortest perch lies on the lower edge of its first class.
    fish = FISH.assign(length_mm=FISH.length_mm.clip(lower=150))
    table = ndmmf.fit(fish, pooled=pooled).meals(populations={"a": {}, "b": {"body_mass": 20}}).to_pandas()
    for row in table.itertuples():
        stock = fish[(fish.site == row.site) & (fish.species == row.species)]
        results = stock.hg_ppm[
            stock.length_mm.between(row.length_from, row.length_to, "right")
            | (stock.length_mm == 150) & (row.length_from == 150)
        ]
        found = (
            row.measured_fish,
            row.measured_mean,
            row.measured_max,
            row.shortest_caught,
            row.longest_caught,
        )
        expected = len(results), results.mean(), results.max(), stock.length_mm.min(), stock.length_mm.max()
        np.testing.assert_allclose(found, expected)
    assert table.measured_fish.sum() == 2 * len(fish)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"protection": 75}, "from 0.5 to below 1"),
        ({"protection": 0.25}, "from 0.5 to below 1"),
        ({"protection": False}, "from 0.5 to below 1"),
        ({"protection": 0.9, "cautious": False}, "not cautious"),
        ({"protection": 0.9, "share": 0.9}, "Give share"),
    ],
)
def test_a_protection_that_makes_no_sense_is_refused(pooled, options, words):
    with pytest.raises(ndmmf.OptionError, match=words):
        ndmmf.meals(pooled, **options)


def test_protection_comes_from_the_call_the_settings_or_the_fit(pooled, saved, command, tmp_path):
    expected = pooled.meals(protection=0.9).to_csv()
    assert expected != pooled.meals().to_csv()
    settings = saved("protection = 0.9", "strict.toml")
    assert pooled.meals(settings=settings).to_csv() == expected
    assert pooled.meals(settings=settings, protection=0.75).to_csv() == pooled.meals().to_csv()
    command("fit", EXAMPLE, "--pooled", "--settings", settings, "--out", tmp_path / "strict")
    assert "with 90% protection" in command("meals", tmp_path / "strict").out
    assert "with 60% protection" in command("meals", tmp_path / "strict", "--protection", 0.6).out
    command("report", EXAMPLE, "--protection", 0.9, "--out", tmp_path / "page.html")
    assert "a probability of 90%" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_usgss_model_says_once_that_the_pooled_one_advises_better(lakes, pooled):
    for model, options, count in ((lakes, {}, 1), (lakes, {"cautious": False}, 0), (pooled, {}, 0)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model.meals(populations={"a": {}, "b": {}}, **options)
        assert ["pooled model gives better advice" in str(warning.message) for warning in caught] == [
            True
        ] * count


@pytest.mark.parametrize("pooled", [False, True])
def test_a_large_table_has_the_rows_that_each_site_has_alone(pooled):
    fish = ndmmf.simulate(seed=1, pooled=True, lakes=150, years=3, composites=0).data.to_pandas()
    fish = fish.sample(frac=0.5, random_state=0).reset_index(drop=True)
    fish.loc[[5, 700], "hg_ppm"] *= [1e-3, 30]
    model = ndmmf.fit(fish, pooled=pooled)
    table = model.meals(classes=2)
    assert len(model.suspects()) > 0
    assert len(table) > 140_000
    alone = [model.meals(site=site, classes=2).to_pandas() for site in dict.fromkeys(table["site"])]
    pd.testing.assert_frame_equal(table.to_pandas(), pd.concat(alone, ignore_index=True), check_exact=True)


def uneven_catches(detection_limit):
    """These sites differ in their visits and species."""
    fish = drawn(lakes=11, years=5, detection_limit=detection_limit).sample(frac=0.6, random_state=0)
    return fish.reset_index(drop=True)


@pytest.mark.parametrize("detection_limit", [0.05, 0.3])
def test_the_concentration_is_the_higher_of_two_fits(detection_limit):
    """Only their masses make these fish suspect, so a fit without masses has no suspects."""
    fish = uneven_catches(detection_limit)
    stock_sizes = fish.groupby(["site", "species"]).hg_ppm.transform("size")
    slips = fish.index[(stock_sizes >= 8) & (fish.fish_in_sample == 1)][:6].sort_values()
    weighed = fish.assign(mass_g=1e-5 * fish.length_mm**3)
    # The first three are too long for their mass, which loosens advice, and the others too short.
    weighed.loc[slips, "mass_g"] *= [0.1, 0.1, 0.1, 10, 10, 10]
    screened = ndmmf.fit(weighed, pooled=True)
    assert screened.suspects()["line"].tolist() == list(slips + 1)
    assert screened.suspects()["loosens"].tolist() == [True] * 3 + [False] * 3

    others = [ndmmf.fit(fish.drop(left_out), pooled=True) for left_out in (slips, slips[:3])]
    assert [len(model.suspects()) for model in others] == [0, 0]
    sound, with_high = (model.meals()["concentration"] for model in others)
    np.testing.assert_allclose(
        screened.meals()["concentration"], np.maximum(sound, with_high), rtol=1e-4, equal_nan=False
    )
    # Each fit decides many rows by far more than the tolerance.
    assert min(np.mean(sound > 1.001 * with_high), np.mean(with_high > 1.001 * sound)) > 0.05


@both_models
def test_advise_keeps_its_numbers_and_tells_of_suspects(pooled):
    is_slip = (FISH.site == "Birch Lake") & (FISH.year == 2019)
    model = ndmmf.fit(FISH.assign(hg_ppm=FISH.hg_ppm / np.where(is_slip, 1000, 1)), pooled=pooled)
    with pytest.warns(ndmmf.NdmmfWarning, match=f"advise takes suspects on trust.*{is_slip.sum()} records"):
        table = model.advise(species="Walleye", length=400)
    np.testing.assert_allclose(table["mean"], model.standardize("Walleye", 400)["mean"])
    is_noted = table["site"] == "Birch Lake" if pooled else table["event"] == "Birch Lake|2019"
    assert ["suspect records" in note for note in table["note"]] == list(is_noted)


IS_LAST_AT_ALDER = (FISH.site == "Alder Lake") & (FISH.year == 2019)
ALDER_WALLEYE = {"site": "Alder Lake", "species": "Walleye"}


def with_a_high_last_visit():
    return FISH.assign(hg_ppm=FISH.hg_ppm * np.where(IS_LAST_AT_ALDER, 6, 1) / 3)


@both_models
@pytest.mark.parametrize("slip", ["year", "mass"])
def test_a_slip_in_another_column_does_not_hide_a_high_visit(pooled, slip):
    fish = with_a_high_last_visit().assign(mass_g=lambda fish: (fish.length_mm**3 * 1e-5).round(1))
    honest = ndmmf.fit(fish, pooled=pooled).meals(**ALDER_WALLEYE)
    if slip == "year":
        fish.loc[IS_LAST_AT_ALDER, "year"] = 2091
    else:
        fish.loc[IS_LAST_AT_ALDER, "mass_g"] /= 1000
    slipped = ndmmf.fit(fish, pooled=pooled).meals(**ALDER_WALLEYE)
    assert honest["meals_per_month"][-1] == 0
    assert (slipped["meals_per_month"] <= honest["meals_per_month"]).all()


@both_models
def test_the_year_before_a_high_suspect_visit_is_marked_as_history(pooled):
    model = ndmmf.fit(with_a_high_last_visit(), pooled=pooled)
    assert set(model.suspects()["year"]) == {2019}
    assert all("history" in note for note in model.meals(year=2018, **ALDER_WALLEYE)["note"])
    assert not any("history" in note for note in model.meals(year=2019, **ALDER_WALLEYE)["note"])


def test_the_floor_forbids_a_fish_that_has_no_forecast():
    fish = with_new_lake([500], [3.0])
    fish.loc[fish.site == "New Lake", "species"] = "Shark"
    table = ndmmf.fit(fish).meals(species="Shark")
    assert table["meals_per_month"].tolist() == [0]
    assert table["concentration"].tolist() == [1.5]


def test_a_file_that_only_chooses_the_protection_keeps_the_models_populations(tmp_path):
    (tmp_path / "level.toml").write_text("protection = 0.9\n")
    model = ndmmf.fit(FISH, pooled=True, populations={"children": {"body_mass": 15, "meal_size": 85}})
    table = model.meals(settings=tmp_path / "level.toml")
    assert set(table["population"]) == {"children"}
    np.testing.assert_array_equal(table["meals_per_month"], model.meals(protection=0.9)["meals_per_month"])
