"""Advice for waters that were never sampled."""

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, alberta_fish, needs_shared

import ndmmf

FISH = pd.read_csv(EXAMPLE)
ALLOWED = 0.1 * 70 * 365.25 / 12 / 227


@needs_shared
def test_regional_advice_holds_at_albertas_unsampled_sites():
    fish, catches = alberta_fish(), []
    for fold in range(5):
        is_out = fish.groupby("site").ngroup() % 5 == fold
        eaten = fish[is_out].merge(
            ndmmf.fit(fish[~is_out], pooled=True).regional_meals().to_pandas().drop(columns="year")
        )
        eaten = eaten.query("length_from < length_mm <= length_to").dropna(subset="meals_per_month")
        each = eaten.assign(dose=eaten.meals_per_month * eaten.hg_ppm / ALLOWED).groupby(
            ["site", "species", "year"]
        )
        catches.append(each.agg(n=("dose", "size"), dose=("dose", "mean"), meals=("meals_per_month", "mean")))
    every = pd.concat(catches).query("n >= 5")
    assert ((every.dose > 1).mean() <= 0.05, every.meals.mean() >= 1.25) == (True, True)


@pytest.mark.parametrize("share", [0.6, 0.9])
def test_regional_concentrations_are_above_that_share_of_simulated_waters(share):
    fish = ndmmf.simulate(
        lakes=500,
        years=4,
        species=1,
        fish_per_event=40,
        composites=0,
        detection_limit=0,
        pooled=True,
        straight=False,
    ).data.to_pandas()
    is_out = fish.groupby("site").ngroup() >= 200
    (ppm,) = ndmmf.fit(fish[~is_out], pooled=True).regional_meals(share, classes=[449, 451])["concentration"]
    means = fish[is_out].query("410 < length_mm < 490").groupby("site").hg_ppm.mean()
    assert np.mean(means < ppm) == pytest.approx(share, abs=0.07)


def test_regional_advice_has_the_columns_of_meals_and_says_what_it_rests_on(pooled, lakes, command, tmp_path):
    table = pooled.regional_meals()
    assert table.keys() == pooled.meals().keys()[1:]
    assert all("may not be typical" in note for note in table["note"])
    sites = FISH.groupby("species").site.nunique()
    assert ["few sites" in note for note in table["note"]] == list(sites[table["species"]] < 5)
    pooled.write(tmp_path)
    assert command("meals", tmp_path, "--regional", "--share", 0.8).out == pooled.regional_meals(0.8).to_csv()
    table.write(tmp_path / "regional.xlsx")
    assert set(pooled.regional_meals(previous=tmp_path / "regional.xlsx")["change"]) == {"same"}
    for ask, words in (
        (lakes.regional_meals, "pooled=True"),
        (lambda: pooled.regional_meals(90), "below 1"),
        (lambda: pooled.regional_meals(0.1), "from 0.5"),
    ):
        with pytest.raises(ndmmf.OptionError, match=words):
            ask()


def test_no_regional_row_gains_from_a_slip():
    slipped = FISH.assign(hg_ppm=FISH.hg_ppm / np.where(FISH.site == "Alder Lake", 1000, 1))
    found, expected = (
        ndmmf.fit(data, pooled=True).regional_meals().to_pandas()
        for data in (slipped, FISH.query("site != 'Alder Lake'"))
    )
    matched = found.merge(expected, on=["species", "length_from"])
    assert len(matched) == len(expected) > 0
    assert (matched.meals_per_month_x <= matched.meals_per_month_y).all()


def test_a_species_with_only_high_limits_is_not_taken_for_clean_in_unsampled_waters():
    fish = FISH.drop(columns="record_id")
    burbot = fish[fish.species == "Walleye"].assign(species="Burbot", hg_ppm=1.0, nondetect=1)
    table = ndmmf.fit(pd.concat([fish, burbot]), pooled=True).regional_meals(species="Burbot")
    assert table["concentration"].min() == 0.5
    assert table["meals_per_month"].max() == 1
