"""The cautious rule."""

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, drawn, log_scale

import ndmmf

FISH = pd.read_csv(EXAMPLE)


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


@pytest.mark.parametrize("detection_limit", [0.05, 0.3])
def test_a_fit_without_suspects_is_a_fit_of_the_other_records(detection_limit):
    """Its sites differ in their visits and species, and it starts from the whole fit's non-detects."""
    data = drawn(lakes=11, years=5, detection_limit=detection_limit).sample(frac=0.6, random_state=0)
    slipped = data.iloc[[np.argmax(data.hg_ppm)]].assign(hg_ppm=1e-5, record_id="slip")
    model, clean = (ndmmf.fit(each, pooled=True) for each in (pd.concat([data, slipped]), data))
    assert model.suspects()["line"].tolist() == [len(data) + 1]
    found, expected = (each.meals()["concentration"] for each in (model, clean))
    is_by_refit = np.abs(np.log(found / expected)) < 1e-4
    assert (is_by_refit | (found > expected)).all()
    assert is_by_refit.mean() > 0.02
