"""The pooled model of data without lengths."""

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE

import ndmmf
from ndmmf import plots

FISH = pd.read_csv(EXAMPLE).drop(columns="length_mm")


@pytest.fixture(scope="module")
def model():
    return ndmmf.fit(FISH, length="", pooled=True)


def test_it_is_the_model_of_fish_that_are_all_one_length(model):
    alike = ndmmf.fit(FISH.assign(length_mm=400), pooled=True)
    expected = alike.standardize("Walleye", 400)
    for found in (model.standardize("Walleye"), model.standardize("Walleye", 900, "mm")):
        np.testing.assert_allclose(found["pi_high"], expected["pi_high"], rtol=1e-6)
        assert all("all sizes" in note for note in found["note"])
    np.testing.assert_allclose(model.trends()["ci_low"], alike.trends()["ci_low"], rtol=1e-5)
    assert not [term for term in model.spread["term"] if "slope" in term]
    assert np.isnan(model.species["estimate"]).all()
    assert "nan" not in model.summary()


def test_cases_need_no_lengths(model):
    found = model.predict(cases=FISH[["species", "site", "year"]])
    np.testing.assert_allclose(found["median"], model.residuals()["fitted"])
    assert model.predict("Walleye", "Alder Lake|2016")["median"][0] in found["median"]


def test_the_error_for_no_length_leads_to_a_report(command, saved, tmp_path):
    path = saved(FISH.to_csv(index=False))
    assert '--length ""' in command("fit", path).err
    assert "--pooled" in command("fit", path, "--length", "").err
    assert command("fit", path, "--length", "", "--pooled", "--out", tmp_path).status == 0
    for words in (
        ["report"],
        ["meals", "--out", tmp_path / "meals.xlsx"],
        ["standardize", "--species", "Walleye"],
    ):
        assert command(words[0], tmp_path, *words[1:]).status == 0
    assert command("validate", path, "--settings", tmp_path / "settings.toml").status == 0


def test_what_needs_lengths_is_refused(model):
    for ask in (
        lambda: plots.slopes(model),
        lambda: plots.length_curve(model, "Walleye", "Alder Lake|2016"),
        lambda: ndmmf.normal_equations(FISH, length=""),
        lambda: ndmmf.cross_validate(FISH, length="", pooled=True, compare=True),
    ):
        with pytest.raises(ndmmf.OptionError, match="lengths"):
            ask()
