"""The advice of models that earlier releases saved."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, read_csv

import ndmmf

THIRD_DATA = ROOT / "tests" / "data" / "release-0.3" / "simulated-fish.csv"


@pytest.mark.parametrize("saved_as", ["format-3", "format-3-pooled"])
def test_a_model_of_format_3_keeps_its_suspects_and_says_what_it_cannot_apply(saved_as):
    model = ndmmf.load(ROOT / "tests" / "data" / f"{saved_as}.ndmmf")
    assert model.suspects()["line"].tolist() == [4, 31]
    assert model.suspects()["loosens"].tolist() == [True, False]
    table = model.meals(classes=200)
    assert len(table) == len(read_csv(ROOT / "tests" / "data" / f"{saved_as}-meals.csv"))
    assert all(
        "the floor and the lengths caught at the site could not be applied" in note for note in table["note"]
    )
    assert np.isnan(table["measured_fish"]).all()
    assert not np.isnan(table["meals_per_month"]).any()


def cautious_tables(model):
    tables = {"cautious-meals": model.meals(classes=100)}
    if model.method == "pooled":
        tables["cautious-regional-meals"] = model.regional_meals(classes=100)
    return tables


def test_cautious_tables_keep_the_rows_and_columns_of_release_0_3(released):
    for name, table in cautious_tables(released.model).items():
        expected = pd.read_csv(released.answer(name))
        assert table.keys()[: expected.shape[1]] == list(expected)
        for column in {"site", "species", "population", "length_from", "length_to"} & set(expected):
            assert table[column].tolist() == expected[column].tolist()


def test_a_released_model_that_is_given_its_data_advises_as_a_new_fit_does(released):
    model = released.model
    options = {"classes": 100, "populations": {"adults": {}}}
    lacking = model.meals(**options)
    assert all("lacks its records" in note for note in lacking["note"])
    suspects = model.suspects(THIRD_DATA)
    table = model.meals(**options)
    expected = ndmmf.fit(THIRD_DATA, pooled=model.method == "pooled").meals(**options)
    assert table["note"].tolist() == expected["note"].tolist()
    np.testing.assert_allclose(table["concentration"], expected["concentration"], rtol=1e-4)

    # Even without its data it was no laxer than a fit without suspects, within the lengths that were caught.
    sound_fish = pd.read_csv(THIRD_DATA).drop(suspects["line"] - 2)
    sound = ndmmf.fit(sound_fish, pooled=model.method == "pooled").meals(**options).to_pandas()
    both = lacking.to_pandas().merge(sound, on=["site", "species", "length_from", "length_to"])
    within = both.query("length_from >= shortest_caught_y and length_to <= longest_caught_y")
    assert len(within) > 10
    assert (within.concentration_x > 0.999 * within.concentration_y).all()


@pytest.mark.parametrize("saved_as", ["format-4", "format-4-pooled"])
def test_a_model_of_format_4_keeps_its_records_and_advises_as_it_did(saved_as):
    model = ndmmf.load(ROOT / "tests" / "data" / f"{saved_as}.ndmmf")
    assert len(model.records) == 64
    assert model.suspects()["line"].tolist() == [4, 31]
    table = model.meals(classes=200)
    expected = read_csv(ROOT / "tests" / "data" / f"{saved_as}-meals.csv")
    for name in ("concentration", "meals_per_month", "measured_max"):
        np.testing.assert_allclose(table[name], [float(row[name] or "nan") for row in expected], rtol=1e-9)
