"""Where to sample next."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, ROOT

import ndmmf
from ndmmf._advice.meals import most_ppm_for
from ndmmf._fitted.populations import Population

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


IN_FORCE = pd.DataFrame(
    [
        ("Old Reservoir", "Carp", 0),
        ("Old Reservoir", "Walleye", 2),
        ("Birch Lake", "Walleye", 0.5),
        ("Birch Lake", "Northern Pike", 1),
        ("Birch Lake", "Sturgeon", 1),
    ],
    columns=["site", "species", "meals_per_month"],
)


@pytest.fixture(scope="module")
def without_birch_pike():
    return ndmmf.fit(FISH.query("not (site == 'Birch Lake' and species == 'Northern Pike')"), pooled=True)


def test_an_advisorys_waters_without_data_come_first(without_birch_pike):
    advisory = ndmmf.advisory(without_birch_pike, current=IN_FORCE)
    rows = without_birch_pike.revisits(advisory=advisory).to_pandas()
    unsampled = rows[:2]
    assert unsampled[["site", "species", "meals_per_month", "records"]].to_numpy().tolist() == [
        ["Old Reservoir", "Walleye", 2, 0],
        ["Old Reservoir", "Carp", 0, 0],
    ]
    assert unsampled.probability_too_lax.isna().all()
    assert rows[2:-1].probability_too_lax.is_monotonic_decreasing
    assert (rows.species.iloc[-1], "no data" in rows.note.iloc[-1]) == ("Sturgeon", True)
    birch_lake = rows[rows.site == "Birch Lake"].set_index("species")
    assert birch_lake.meals_per_month["Walleye"] == 0.5
    assert "not caught at the site" in birch_lake.note["Northern Pike"]
    waters = without_birch_pike.revisits(advisory=advisory, by_site=True)
    assert waters["site"].tolist() == rows.site.unique().tolist()


def test_published_meals_are_held_to_the_advisorys_own_doses(command, tmp_path):
    """The advisory was made when the fish were cleaner, for people whom the new model does not know."""
    earlier = ndmmf.fit(FISH.assign(hg_ppm=FISH.hg_ppm / 2), pooled=True)
    advisory = ndmmf.advisory(earlier, populations={"children": {"body_mass": 35}})
    advisory.write(tmp_path / "advisory.xlsx")
    model = ndmmf.fit(FISH, pooled=True)
    table = model.revisits(advisory=advisory)
    assert table["probability_too_lax"][0] > 0.9
    published = advisory.rows.to_pandas()
    for row in table.to_pandas().itertuples():
        advice = published.query(
            "site == @row.site and species == @row.species and length_from < @row.length <= length_to"
        )
        assert row.meals_per_month == advice.published.item()
        expected = probability_above(model, row, MEAL_PPM / 2 / row.meals_per_month)
        assert row.probability_too_lax == pytest.approx(expected)

    model.write(tmp_path / "fit")
    words = ["revisits", tmp_path / "fit", "--advisory", tmp_path / "advisory.xlsx"]
    from_workbook = pd.read_csv(io.StringIO(command(*words).out))
    np.testing.assert_allclose(from_workbook.probability_too_lax, table["probability_too_lax"])
    workbook = (tmp_path / "advisory.xlsx").read_bytes()
    assert command(*words, "--out", tmp_path / "advisory.xlsx").status != 0
    assert (tmp_path / "advisory.xlsx").read_bytes() == workbook


def test_a_water_without_data_is_on_the_map_where_the_advisory_has_it(tmp_path):
    data = ndmmf.simulate(coordinates=True).data.to_pandas()
    gone = data.iloc[0]
    advisory = ndmmf.advisory(ndmmf.fit(data, pooled=True))
    model = ndmmf.fit(data[data.site != gone.site], pooled=True)
    model.revisits(advisory=advisory, by_site=True).write(tmp_path / "map.geojson")
    first = json.loads((tmp_path / "map.geojson").read_text(encoding="utf-8"))["features"][0]
    assert first["properties"]["site"] == gone.site
    assert first["geometry"]["coordinates"] == pytest.approx([gone.longitude, gone.latitude])


def test_what_is_no_advisory_of_the_substance_is_refused(pooled):
    with pytest.raises(ndmmf.OptionError, match="Advisory or the path"):
        pooled.revisits(advisory=pooled.meals())
    pfos = ndmmf.fit(FISH.rename(columns={"hg_ppm": "pfos_ppm"}), concentration="pfos_ppm", analyte="PFOS")
    with pytest.raises(ndmmf.OptionError, match="a model of mercury"):
        pfos.revisits(advisory=ndmmf.advisory(pooled))


def test_a_workbook_without_its_limits_is_not_checked_against_others(pooled):
    with pytest.raises(ndmmf.DataError, match="missing or damaged"):
        pooled.revisits(advisory=ROOT / "tests" / "data" / "advisory-format-1.xlsx")


def test_meals_that_are_no_bin_have_the_concentration_that_they_need():
    meals = np.array([np.inf, 30, 4, 3, 0.5, 0, np.nan])
    bins = np.array([0, 1, 4, 16.0])
    by_dose = [MEAL_PPM / 16, MEAL_PPM / 30, MEAL_PPM / 4, MEAL_PPM / 3, MEAL_PPM * 2, np.inf, np.nan]
    np.testing.assert_allclose(most_ppm_for(meals, Population(), bins), by_dose)
    people = Population.checked({"cutoffs": {8: 0.1, 4: 0.2, 1: 0.9}})
    np.testing.assert_allclose(most_ppm_for(meals, people, bins), [0.1, 0.1, 0.2, 0.2, 0.9, np.inf, np.nan])
