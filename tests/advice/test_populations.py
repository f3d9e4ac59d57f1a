"""The doses, meal sizes and cut-offs of the people whom advice is for."""

import warnings

import pandas as pd
import pytest
from helpers import EXAMPLE

import ndmmf

FISH = pd.read_csv(EXAMPLE)
CHILDREN = "\n# Agreed in March\n[populations.children]\nbody_mass = 15\nmeal_size = 85\n"


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"meal_size": 8}, "ounces, give 227"),
        ({"meal_size": 0.227}, "kilograms, give 227"),
        ({"body_mass": 154}, "pounds, give 69.9"),
        ({"reference_dose": 0.0001}, "mg per kg a day, give 0.1"),
        ({"reference_dose": 100}, "ng per kg a day, give 0.1"),
        ({"reference_dose": 1.6}, "a week, give 0.229"),
        ({"cutoffs": {8: 100, 4: 200}}, "ppb, give 0.[12]"),
    ],
)
def test_limits_in_the_wrong_unit_are_named(lakes, values, words):
    with pytest.warns(ndmmf.NdmmfWarning, match=f"population 'adults'.*{words}"):
        lakes.meals(populations={"adults": values})
    if "cutoffs" not in values:
        with pytest.warns(ndmmf.NdmmfWarning, match=words):
            lakes.advise(**values)


def test_usual_limits_raise_no_warning_and_another_substances_go_by_its_results(pooled):
    other = ndmmf.fit(
        FISH.rename(columns={"hg_ppm": "result"}).assign(result=FISH.hg_ppm / 100),
        analyte="PFOS",
        concentration_unit="ppm",
        pooled=True,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pooled.meals(
            populations={
                "a": {"body_mass": 14.4, "meal_size": 57, "reference_dose": 0.47},
                "b": {"cutoffs": {16: 0.029, 1: 1.9}},
            }
        )
        other.meals(populations={"a": {"reference_dose": 0.002}, "b": {"cutoffs": {4: 0.01, 1: 0.2}}})
    with pytest.warns(ndmmf.NdmmfWarning, match="ppb"):
        other.meals(populations={"b": {"cutoffs": {4: 10, 1: 15}}})


def test_populations_written_into_a_folders_settings_are_used_and_kept(command, tmp_path):
    command("fit", EXAMPLE, "--out", tmp_path)
    assert command("fit", EXAMPLE, "--pooled", "--out", tmp_path).err == ""
    settings = tmp_path / "settings.toml"
    assert "pooled = true" in settings.read_text()
    settings.write_text(written := settings.read_text() + CHILDREN)
    for flags, warns in ((["--pooled"], False), ([], True)):
        assert ("left as it is" in command("fit", EXAMPLE, *flags, "--out", tmp_path).err) == warns
        assert settings.read_text() == written
        assert ",children," in command("meals", tmp_path).out
