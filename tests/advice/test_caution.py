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
        # A comparison with a blank is false, so this also shows that every row has an answer.
        assert (cautious["meals_per_month"] <= plain["meals_per_month"]).all()
        # Meals are rounded, and would hide a small fault. The next test has the rows that are passed over.
        is_covered = (cautious["last_caught"] == cautious["year"]) | (not is_pooled)
        assert is_covered.mean() > 0.5
        ratios = cautious["concentration"][is_covered] / plain["concentration"][is_covered]
        assert (ratios > 1 - 1e-12).all()
        if kind == "mean":
            assert (ratios > 1.001).all()
        assert cautious.keys()[:12] == plain.keys()


@pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="the rule passes over the site's last year if the species was not caught in it",
)
def test_caution_never_allows_more_of_a_species_that_the_last_visit_missed():
    model = ndmmf.fit(ndmmf.simulate(seed=10, pooled=True, fish_per_event=8).data, pooled=True)
    assert (model.meals()["meals_per_month"] <= model.meals(cautious=False)["meals_per_month"]).all()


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


def uneven_catches(detection_limit):
    """These sites differ in their visits and species."""
    fish = drawn(lakes=11, years=5, detection_limit=detection_limit).sample(frac=0.6, random_state=0)
    return fish.reset_index(drop=True)


@pytest.mark.parametrize("detection_limit", [0.05, 0.3])
def test_a_fit_without_suspects_is_a_fit_of_the_other_records(detection_limit):
    """Only their masses make these fish suspect, so a fit without masses is the whole fit, unscreened."""
    fish = uneven_catches(detection_limit)
    stock_sizes = fish.groupby(["site", "species"]).hg_ppm.transform("size")
    slips = fish.index[(stock_sizes >= 5) & (fish.fish_in_sample == 1)][:6].sort_values()
    weighed = fish.assign(mass_g=1e-5 * fish.length_mm**3)
    weighed.loc[slips, "mass_g"] /= 10
    screened = ndmmf.fit(weighed, pooled=True)
    whole = ndmmf.fit(fish, pooled=True)
    others = ndmmf.fit(fish.drop(slips), pooled=True)
    assert screened.suspects()["line"].tolist() == list(slips + 1)
    assert len(whole.suspects()) == len(others.suspects()) == 0

    by_whole = whole.meals()["concentration"]
    by_others = others.meals()["concentration"]
    strictest = np.maximum(by_whole, by_others)
    np.testing.assert_allclose(screened.meals()["concentration"], strictest, rtol=1e-4, equal_nan=False)
    # The fit without suspects decides many rows by far more than the tolerance, and the whole fit some.
    assert np.mean(by_others > 1.001 * by_whole) > 0.25
    assert (by_whole > 1.001 * by_others).any()


@pytest.mark.parametrize("detection_limit", [0.05, 0.3])
def test_a_gross_slip_lowers_no_rows_concentration(detection_limit):
    fish = uneven_catches(detection_limit)
    slip = fish.iloc[[np.argmax(fish.hg_ppm)]].assign(hg_ppm=1e-5, record_id="slip")
    slipped = ndmmf.fit(pd.concat([fish, slip]), pooled=True)
    assert slipped.suspects()["line"].tolist() == [len(fish) + 1]
    without_slip = ndmmf.fit(fish, pooled=True).meals()["concentration"]
    assert (slipped.meals()["concentration"] > without_slip * (1 - 1e-4)).all()
