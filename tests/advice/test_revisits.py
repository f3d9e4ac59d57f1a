"""Where to sample next."""

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE

import ndmmf

FISH = pd.read_csv(EXAMPLE).drop(columns="record_id")
COLUMNS = "site species length meals_per_month probability_too_lax records last_caught"
# This is the default population's most for meals a month times ppm.
MEAL_PPM = 0.1 * 70 * 365.25 / 12 / 227
both_models = pytest.mark.parametrize("pooled", [False, True])


def probability_above(model, row, threshold):
    table = model.status(threshold, row.species, row.length)
    return table["probability_above"][table["site"] == row.site].item()


@both_models
def test_the_probability_is_that_of_exceeding_what_the_meals_allow(pooled):
    model = ndmmf.fit(FISH.assign(hg_ppm=FISH.hg_ppm * 1.5), pooled=pooled)
    table = model.revisits()
    assert table.keys()[:7] == COLUMNS.split()
    assert len(table) == FISH.groupby(["site", "species"]).ngroups
    assert (np.diff(table["probability_too_lax"]) <= 0).all()
    assert 0 in table["meals_per_month"]
    meals = model.meals().to_pandas()
    for row in table.to_pandas().itertuples():
        advice = meals.query(
            "site == @row.site and species == @row.species and length_from < @row.length <= length_to"
        )
        assert row.meals_per_month == advice.meals_per_month.item()
        expected = probability_above(model, row, MEAL_PPM / row.meals_per_month) if row.meals_per_month else 0
        assert row.probability_too_lax == pytest.approx(expected)


def test_the_population_whose_advice_fails_first_counts():
    cutoffs = {"anglers": {8: 0.15, 2: 0.6}, "children": {4: 0.1, 1: 0.9}}
    populations = {name: {"cutoffs": values} for name, values in cutoffs.items()}
    model = ndmmf.fit(FISH, pooled=True, populations=populations)
    rows = model.revisits().to_pandas().set_index(["site", "species"]).sort_index()
    alone = [
        ndmmf.fit(FISH, pooled=True, populations={name: values}).revisits().to_pandas()
        for name, values in populations.items()
    ]
    highest = pd.concat(alone).groupby(["site", "species"]).probability_too_lax.max()
    np.testing.assert_allclose(rows.probability_too_lax, highest)
    assert set(rows.population) == set(cutoffs)
    for row in rows.reset_index().query("meals_per_month > 0").itertuples():
        threshold = cutoffs[row.population][row.meals_per_month]
        assert row.probability_too_lax == pytest.approx(probability_above(model, row, threshold))


def test_the_longer_a_water_goes_unvisited_the_more_urgent_it_is():
    data = ndmmf.simulate(seed=2, pooled=True, straight=False, lakes=12, years=6).data.to_pandas()
    first_site = data.site[0]
    model = ndmmf.fit(data[(data.site != first_site) | (data.year < data.year.max() - 2)], pooled=True)
    next_year = int(data.year.max()) + 1
    assert model.revisits().to_csv() == model.revisits(next_year).to_csv()
    soon, later = (
        model.revisits(year).to_pandas().query("meals_per_month > 0").set_index(["site", "species"])
        for year in (next_year, next_year + 15)
    )
    rise = later.probability_too_lax - soon.probability_too_lax
    assert rise.min() > 0
    for row in soon.reset_index().itertuples():
        after_last_visit = probability_above(model, row, MEAL_PPM / row.meals_per_month)
        assert (row.probability_too_lax > after_last_visit * (1 + 1e-9)) == (row.site == first_site)


def test_by_site_names_each_waters_most_urgent_species(pooled):
    expected = pooled.revisits().to_pandas().drop_duplicates("site").reset_index(drop=True)
    pd.testing.assert_frame_equal(pooled.revisits(by_site=True).to_pandas(), expected)
    assert len(expected) == len(pooled.sites)


def test_a_year_must_be_to_come_and_needs_dates(pooled):
    with pytest.raises(ndmmf.OptionError, match="the data reach 2019"):
        pooled.revisits(2018)
    undated = ndmmf.fit(FISH.drop(columns=["year", "length_mm"]), event="site", length="", pooled=True)
    assert 0 < undated.revisits()["probability_too_lax"][0] <= 0.25
    with pytest.raises(ndmmf.OptionError, match="sites and years"):
        undated.revisits(2030)
