"""The advice of models that earlier releases saved."""

import numpy as np
import pytest
from helpers import ROOT, read_csv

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
