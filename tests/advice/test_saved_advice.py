"""The advice of models that earlier releases saved."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_holds, read_csv

import ndmmf


@pytest.mark.parametrize("saved_as", ["format-3", "format-3-pooled"])
def test_a_model_of_format_3_keeps_its_suspects_and_its_cautious_meals(saved_as):
    model = ndmmf.load(ROOT / "tests" / "data" / f"{saved_as}.ndmmf")
    expected = read_csv(ROOT / "tests" / "data" / f"{saved_as}-meals.csv")
    assert (model.suspects()["line"].tolist(), model.suspects()["loosens"].tolist()) == (
        [4, 31],
        [True, False],
    )
    np.testing.assert_allclose(
        model.meals(classes=200)["concentration"],
        [float(row["concentration"]) for row in expected],
        rtol=1e-10,
    )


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


def test_cautious_tables_have_the_numbers_of_release_0_3(released):
    for name, table in cautious_tables(released.model).items():
        assert_holds(table, released.answer(name), rtol=1e-10)
