"""The lengths at which fish reach a threshold, and the other answers of `advise`."""

import re

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from helpers import EXAMPLE, made_up, wls

import ndmmf


def test_the_mean_reaches_the_threshold_at_the_length_given(lakes):
    advice = lakes.advise(threshold=0.25)
    crossing = advice[~np.isnan(advice["threshold_length"])]
    at = lakes.predict(
        species=crossing["species"], event=crossing["event"], length=crossing["threshold_length"]
    )
    np.testing.assert_allclose(at["mean"], np.full(len(crossing), 0.25))
    assert len(crossing) > 10
    for words, length in zip(crossing["sizes_below_threshold"], crossing["threshold_length"], strict=True):
        assert 0.99 * length < float(words.removeprefix("up to ").removesuffix(" mm")) <= length
    assert set(advice["basis"]) == {"screening figures, not an official advisory"}


@pytest.mark.parametrize(
    ("slope", "threshold", "answer"),
    [
        (1, 0.001, "none"),
        (1, 9, "all sizes seen"),
        (1, 0.3, "up to"),
        (0, 0.001, "none"),
        (0, 9, "all sizes seen"),
        (-1, 0.001, "none"),
        (-1, 9, "all sizes seen"),
        (-1, 0.3, "from"),
    ],
)
def test_rising_flat_and_falling_slopes(slope, threshold, answer):
    data = {"species": [1] * 3, "event": [1] * 3, "length": [5, 10, 20], "concentration": [0.3] * 3}
    advice = ndmmf.fit(data, slopes={1: slope}, sigma=0.1).advise(threshold=threshold)
    assert advice["sizes_below_threshold"][0].startswith(answer)
    assert np.isnan(advice["threshold_length"][0]) == (threshold != 0.3)


def test_species_are_those_caught_at_the_site_in_any_year():
    frame = pd.read_csv(EXAMPLE).query("not (species == 'Walleye' and year == 2016)")
    frame.loc[len(frame) + 99] = [9999, "Loner", "Far Lake", 2020, 300, 0.2, 0, 1, 48.1, -93.1]
    model = ndmmf.fit(frame)
    advice = model.advise()
    expected = frame[["site", "year"]].drop_duplicates().merge(frame[["site", "species"]].drop_duplicates())
    assert sorted(zip(advice["site"], advice["year"], advice["species"], strict=True)) == sorted(
        map(tuple, expected.values)
    )
    assert advice[advice["site"] == "Far Lake"]["sizes_below_threshold"].tolist() == ["unknown"]
    assert (
        len(model.advise(species=["Walleye", "Loner"], event="Alder Lake|2016", length=[300, 400, 500])) == 6
    )


def test_probability_and_meals():
    data = made_up()
    model, oracle = ndmmf.fit(data, weight="w", intervals="classical"), wls(data)
    one_fish = oracle.get_prediction([np.r_[np.log(16), 0, 0, 1, [0] * 5]], weights=np.ones(1))
    advice = model.advise(species=1, event=1, length=15)
    expected = scipy.stats.t.sf((np.log(301) - one_fish.predicted_mean) / one_fish.se_obs, oracle.df_resid)
    assert advice["probability_above"] == pytest.approx(expected)
    micrograms_a_meal = 227 * np.expm1(one_fish.predicted_mean + oracle.scale / 2) / 1000
    assert advice["meals_per_month"] == pytest.approx(0.1 * 70 * 30.4375 / micrograms_a_meal)
    child = model.advise(species=1, event=1, length=15, body_mass=14, meal_size=113.5, reference_dose=0.2)
    assert child["meals_per_month"] == pytest.approx(0.8 * advice["meals_per_month"])
    with pytest.raises(ndmmf.OptionError, match="body_mass"):
        model.advise(body_mass=-70)


@pytest.mark.parametrize("threshold", [0.001, 0.3, 9])
def test_no_advice_joins_two_components(threshold):
    """A year of trout alone, with a steep slope, says nothing of the lake's pike."""
    pike = {"species": ["pike"] * 4, "year": [2018] * 4, "hg_ppm": [0.31, 0.38, 0.52, 0.57]}
    trout = {"species": ["trout"] * 4, "year": [2019] * 4, "hg_ppm": [0.05, 0.11, 0.2, 0.41]}
    data = {name: pike[name] + trout[name] for name in pike}
    model = ndmmf.fit(data | {"site": ["Cold"] * 8, "length_in": [15, 18, 22, 26] * 2})
    advice, meals = model.advise(threshold=threshold, length=20), model.meals(species="pike")
    is_apart = (advice["species"] == "pike") == (advice["year"] == 2019)
    assert is_apart.sum() == 2
    assert ["different components" in note for note in advice["note"]] == is_apart.tolist()
    np.testing.assert_array_equal(advice["sizes_below_threshold"] == "unknown", is_apart)
    np.testing.assert_array_equal(np.isnan(advice["meals_per_month"]), is_apart)
    assert np.isnan(advice["threshold_length"][is_apart]).all()
    assert np.isnan(meals["meals_per_month"]).tolist() == [True] * 6


@pytest.mark.parametrize(
    ("bend", "words"), [(3, r"from (\S+) to (\S+) mm"), (-3, r"up to (\S+) mm, and from (\S+) mm")]
)
def test_a_curve_that_crosses_the_threshold_twice(bend, words):
    random = np.random.default_rng(0)
    length = random.uniform(200, 800, 600)
    ppm = 0.3 * np.exp(bend * (np.log(length / 400) ** 2 - 0.1) + random.normal(0, 0.1, 600))
    model = ndmmf.fit(
        {"species": ["Pike"] * 600, "event": [1] * 600, "length_mm": length, "hg_ppm": ppm}, pooled=True
    )
    found = model.advise()
    first, second = map(float, re.fullmatch(words, found["sizes_below_threshold"][0]).groups())
    grid = np.arange(201, 800)
    is_said_safe = (first <= grid) & (grid <= second) if bend > 0 else (grid <= first) | (second <= grid)
    np.testing.assert_array_equal(model.predict("Pike", 1, grid)["mean"] < 0.3, is_said_safe)
    assert found["threshold_length"][0] == pytest.approx(second if bend > 0 else first, abs=1)
