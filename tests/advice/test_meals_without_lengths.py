"""The advisory table of data without lengths."""

import pandas as pd
import pytest
from helpers import EXAMPLE

import ndmmf

FISH = pd.read_csv(EXAMPLE).drop(columns="length_mm")


@pytest.fixture(scope="module")
def model():
    return ndmmf.fit(FISH, length="", pooled=True)


def test_its_meals_have_one_row_for_all_sizes(model):
    meals = model.meals().to_pandas()
    assert len(meals) == FISH.groupby(["site", "species"]).ngroups
    assert meals.note.str.contains("all sizes").all()
    assert meals.meals_per_month.notna().all()
    assert "all sizes" in model.meals(wide=True)
    assert set(model.advise()["sizes_below_threshold"]) == {"none", "all sizes, on average"}
