"""The cautious rule, its back-test, and the settings that advice depends on."""

import runpy
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import ALBERTA, ALBERTA_COLUMNS, EXAMPLE, SHARED, log_scale, needs_shared

import ndmmf

FISH = pd.read_csv(EXAMPLE)
CHILDREN = "\n# Agreed in March\n[populations.children]\nbody_mass = 15\nmeal_size = 85\n"


def test_the_rule_agrees_with_predictions():
    data = FISH.query(
        "not (site == 'Birch Lake' and species == 'Walleye' and (year > 2017 or length_mm > 500))"
    )
    model = ndmmf.fit(data, pooled=True)
    own = data.query("site == 'Birch Lake' and species == 'Walleye'")
    table = model.meals(site="Birch Lake", species="Walleye").to_pandas()
    assert (set(table.last_caught), set(table.longest_caught), set(table.year)) == (
        {2017},
        {own.length_mm.max()},
        {2019},
    )
    for row in table.itertuples():
        is_beyond, by_year = row.length_from >= own.length_mm.max(), {}
        for year in (2017, 2020):
            found = model.predict("Walleye", f"Birch Lake|{year}", [row.length_from, row.length_to])
            median, high = log_scale(found["median"]), log_scale(found["ci_high"])
            by_year[year] = (
                max(high if is_beyond else median + ((high - median) / 1.959964) ** 2 / 2)
                + model.sigma**2 / 2
            )
        assert log_scale(row.concentration) == pytest.approx(max(by_year.values()))
        assert row.judged_year == max(by_year, key=by_year.get)
        assert ("longer than any" in row.note, "upper limit" in row.rule) == (is_beyond, is_beyond)
    assert 0 < table.rule.str.contains("upper").sum() < len(table)


@pytest.mark.parametrize("is_pooled", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_caution_never_allows_more(seed, is_pooled):
    model = ndmmf.fit(ndmmf.simulate(seed=seed, pooled=True, fish_per_event=8).data, pooled=is_pooled)
    for kind in ("mean", "upper_confidence", "upper_prediction"):
        cautious, plain = (model.meals(concentration=kind, cautious=each) for each in (True, False))
        assert not (cautious["meals_per_month"] > plain["meals_per_month"]).any()
        assert cautious.keys()[:12] == plain.keys()


def test_a_far_forecast_loosens_nothing_and_an_earlier_year_stands_alone():
    model = ndmmf.fit(FISH.assign(hg_ppm=FISH.hg_ppm * 0.7 ** (FISH.year - 2016)), pooled=True)
    assert (model.meals(year=2030)["meals_per_month"] <= model.meals()["meals_per_month"]).all()
    assert (
        model.meals(year=2030, cautious=False)["meals_per_month"].mean()
        > model.meals()["meals_per_month"].mean()
    )
    assert set(model.meals(year=2017)["judged_year"]) == {2017}


@pytest.mark.parametrize("is_pooled", [False, True])
def test_one_clean_perch_in_a_later_year_frees_no_walleye(is_pooled):
    perch = {"species": "Yellow Perch", "site": "Alder Lake", "year": 2021, "length_mm": 170, "hg_ppm": 0.03}
    before, after = (
        ndmmf.fit(data, pooled=is_pooled).meals(site="Alder Lake", species="Walleye")
        for data in (FISH, pd.concat([FISH, pd.DataFrame([perch | {"nondetect": 0, "fish_in_sample": 1}])]))
    )
    assert (after["concentration"] > 0.85 * before["concentration"]).all()
    assert set(after["last_caught"]) == {2019}


def test_high_limits_alone_earn_few_meals():
    limits = FISH.query("species == 'Walleye'")[:6].assign(site="New Lake", hg_ppm=1.0, nondetect=1)
    model = ndmmf.fit(pd.concat([FISH, limits]).drop(columns="record_id"), pooled=True)
    cautious, plain = (model.meals(site="New Lake", cautious=each) for each in (True, False))
    assert set(cautious["rule"]) == {"an upper limit: only non-detects"}
    assert (cautious["concentration"] > 2 * plain["concentration"]).all()


@needs_shared
def test_albertas_advice_holds_for_its_later_catches(command, tmp_path):
    peer = runpy.run_path(str(SHARED / "tools" / "backtest.py"))
    share, meals, catches = peer["backtest"](peer["alberta"](), peer["pooled_advice"])
    assert (share <= 0.085, meals >= 3.5) == (True, True)
    flags = [word for option, column in ALBERTA_COLUMNS.items() for word in (f"--{option}", column)]
    result = command("validate", ALBERTA, "--advice", "--pooled", *flags, "--out", tmp_path)
    assert f"cautious: {share:.1%} of {catches} catches over the dose, at {meals:.2f} meals" in result.out
    found = pd.read_csv(tmp_path / "backtest.csv", index_col="rule")
    assert found.share_over["as estimated"] > found.share_over["cautious"] == pytest.approx(share)


def test_a_back_test_takes_populations_and_says_what_it_lacks(command):
    allowance = 0.1 * 70 * 365.25 / 12 / 227
    found = ndmmf.backtest(
        EXAMPLE,
        populations={"dose": {}, "cut-offs": {"cutoffs": {n: allowance / n for n in (16, 12, 8, 4, 2, 1)}}},
    )
    np.testing.assert_allclose(found["share_over"][::2], found["share_over"][1::2])
    assert len(ndmmf.backtest(EXAMPLE, pooled=True, length="")) == 2
    with pytest.raises(ndmmf.FitError, match="later year"):
        ndmmf.backtest(EXAMPLE, where={"year": 2016})
    assert "site and date" in command("validate", EXAMPLE, "--advice", "--event", "site").err
    assert command("validate", EXAMPLE, "--advice", "--folds", 3).status == 2


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"meal_size": 8}, "ounces, give 227"),
        ({"meal_size": 0.227}, "kilograms, give 227"),
        ({"body_mass": 154}, "pounds, give 69.9"),
        ({"reference_dose": 0.0001}, "mg per kg a day, give 0.1"),
        ({"reference_dose": 100}, "ng per kg a day, give 0.1"),
        ({"reference_dose": 1.6}, "a week, give 0.229"),
        ({"cutoffs": {8: 100, 4: 200}}, "ppb, give 0.[12]"),
    ],
)
def test_limits_in_the_wrong_unit_are_named(lakes, values, words):
    with pytest.warns(ndmmf.NdmmfWarning, match=f"population 'adults'.*{words}"):
        lakes.meals(populations={"adults": values})
    if "cutoffs" not in values:
        with pytest.warns(ndmmf.NdmmfWarning, match=words):
            lakes.advise(**values)


def test_usual_limits_raise_no_warning_and_another_substances_go_by_its_results(lakes):
    other = ndmmf.fit(
        FISH.rename(columns={"hg_ppm": "result"}).assign(result=FISH.hg_ppm / 100),
        analyte="PFOS",
        concentration_unit="ppm",
        pooled=True,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        lakes.meals(
            populations={
                "a": {"body_mass": 14.4, "meal_size": 57, "reference_dose": 0.47},
                "b": {"cutoffs": {16: 0.029, 1: 1.9}},
            }
        )
        other.meals(populations={"a": {"reference_dose": 0.002}, "b": {"cutoffs": {4: 0.01, 1: 0.2}}})
    with pytest.warns(ndmmf.NdmmfWarning, match="ppb"):
        other.meals(populations={"b": {"cutoffs": {4: 10, 1: 15}}})


def test_populations_written_into_a_folders_settings_are_used_and_kept(command, tmp_path):
    command("fit", EXAMPLE, "--out", tmp_path)
    assert command("fit", EXAMPLE, "--pooled", "--out", tmp_path).err == ""
    settings = tmp_path / "settings.toml"
    assert "pooled = true" in settings.read_text()
    settings.write_text(written := settings.read_text() + CHILDREN)
    for flags, warns in ((["--pooled"], False), ([], True)):
        assert ("left as it is" in command("fit", EXAMPLE, *flags, "--out", tmp_path).err) == warns
        assert settings.read_text() == written
        assert ",children," in command("meals", tmp_path).out


def test_a_refit_takes_our_old_report_with_it(command, tmp_path):
    command("fit", EXAMPLE, "--out", tmp_path)
    command("report", tmp_path)
    command("fit", EXAMPLE, "--out", tmp_path)
    assert (tmp_path / "report.html").exists()
    command("fit", EXAMPLE, "--pooled", "--out", tmp_path)
    assert not (tmp_path / "report.html").exists()
    (tmp_path / "report.html").write_text("My own")
    command("fit", EXAMPLE, "--out", tmp_path)
    assert (tmp_path / "report.html").read_text() == "My own"


@pytest.mark.parametrize("copies", [1, 100])
def test_what_lost_all_its_records_is_listed(given, copies, tmp_path):
    is_lost = (
        (FISH.site == "Fern Lake")
        | (FISH.species == "White Sucker")
        | ((FISH.site == "Birch Lake") & (FISH.species == "Walleye"))
    )
    data = pd.concat(
        [FISH.assign(length_mm=FISH.length_mm.mask(is_lost | (FISH.index == 0)) + n) for n in range(copies)]
    )
    ndmmf.fit(given(data.drop(columns="record_id"))).save(tmp_path / "model")
    with pytest.warns(
        ndmmf.NdmmfWarning,
        match="Sites: Fern Lake. Species/cuts: White Sucker. At one place: Walleye at Birch Lake. ",
    ):
        ndmmf.load(tmp_path / "model").meals()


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
