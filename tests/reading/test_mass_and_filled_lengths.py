"""Body mass settles the unit of length, and other columns fill the lengths that are missing."""

import numpy as np
import pandas as pd
import pytest
from helpers import ALBERTA, USGS, assert_same_fit, needs_shared, warned

import ndmmf


def weighed(fish):
    noise = np.random.default_rng(1).normal(0, 0.08, len(fish))
    return 0.009 * (fish.length_mm / 10) ** 3 * np.exp(noise)


@pytest.mark.parametrize(("unit", "per_mm"), [("mm", 1), ("cm", 0.1), ("in", 1 / 25.4)])
@pytest.mark.parametrize(
    ("name", "grams"), [("Weight_g", 1), ("Body mass (kg)", 1000), ("WT_LBS", 453.6), ("Weight, oz", 28.35)]
)
def test_mass_settles_the_unit(unit, per_mm, name, grams, fish):
    data = fish.drop(columns="length_mm").assign(
        Length=fish.length_mm * per_mm, **{name: weighed(fish) / grams}
    )
    model = ndmmf.fit(data)
    assert_same_fit(model, ndmmf.fit(fish))
    assert model.length_unit == unit


def test_mass_exposes_a_wrong_unit(fish):
    data = fish.drop(columns="length_mm").assign(length_in=fish.length_mm / 10, W=weighed(fish))
    assert 'length_unit="cm"' in warned(data, mass="W", mass_unit="g")[1]
    assert warned(data, mass="W", mass_unit="g", length_unit="cm")[1].count("fit lengths") == 0


def test_bad_masses_and_coordinates_cost_nothing(fish, given, tmp_path):
    lake = pd.factorize(fish.site, sort=True)[0]
    data = fish.assign(Weight_g=weighed(fish), Latitude=46.125 + lake, Longitude=-91.25).astype(
        dict.fromkeys(("Weight_g", "Latitude", "Longitude"), object)
    )
    data.loc[:5, ["Weight_g", "Latitude", "Longitude"]] = np.array(
        [
            ["n/a", "?", -88, 1e99, "inf", "#REF!"],
            [0, 999, "N", "", "46°?", -999],
            [0, 999, "W", "", 91.25, -999],
        ],
        dtype=object,
    ).T
    data.loc[lake == 2, "Latitude"] = ""
    model, said = warned(given(data))
    assert_same_fit(model, ndmmf.fit(fish))
    assert ["coordinates" in warning for warning in said.splitlines()] == [True]
    assert 'has "999"' in said
    model.save(tmp_path / "model")
    expected = pd.DataFrame(
        {
            "site": sorted(set(fish.site)),
            "latitude": [46.125, 47.125, np.nan],
            "longitude": [-91.25, -91.25, np.nan],
            "first_year": fish.year[0],
            "last_year": fish.year[0],
            "records": np.bincount(lake),
            "name": sorted(set(fish.site)),
        }
    )
    for sites in (model.sites, ndmmf.load(tmp_path / "model").sites):
        pd.testing.assert_frame_equal(sites.to_pandas(), expected, check_dtype=False)


@pytest.mark.parametrize("copies", [1, 300])
def test_lengths_are_filled_by_a_line_for_each_species(copies, fish, given):
    many = pd.concat([fish] * copies, ignore_index=True)
    fork = many.length_mm * np.where(many.species == "Walleye", 0.95, 0.9)
    data = many.assign(
        length_mm=many.length_mm.mask(many.index % 4 == 0),
        FL=fork.mask(many.index % 8 == 0),
        Weight=1e-5 * many.length_mm**3,
    )
    data.loc[1, "FL"] *= 10
    assert 'fill_length=["FL", "Weight"]' in warned(given(data), length="length_mm")[1]
    model = ndmmf.fit(given(data), fill_length=["FL", "Weight"])
    assert_same_fit(model, ndmmf.fit(many))
    assert f'{np.sum(many.index % 8 == 4):,} lengths from "FL", with an error of 0.0%' in model.summary()
    assert len(model.residuals(data)) == len(many)


def test_what_cannot_be_filled_soundly_is_listed(fish):
    data = fish.assign(Weight_g=weighed(fish), Fish_in_sample=1)
    perch, walleye = data.index[data.species != "Walleye"], data.index[data.species == "Walleye"]
    data.loc[[*perch[3:], *walleye[:3]], "length_mm"] = np.nan
    data.loc[walleye[0], "Weight_g"] *= 1000
    data.loc[walleye[1], "Fish_in_sample"] = 5
    excluded = ndmmf.fit(data, fill_length="Weight_g").excluded.to_pandas().set_index("line").reason
    assert excluded[perch[3:] + 1].str.contains("too few fish").all()
    assert excluded.reindex(walleye[:3] + 1).tolist()[:2] == ["missing length"] * 2
    assert walleye[2] + 1 not in excluded


@needs_shared
def test_alberta_needs_one_answer_and_gets_its_lengths_back():
    with pytest.raises(ndmmf.DataError) as caught:
        ndmmf.fit(ALBERTA)
    (question,) = caught.value.questions
    plain = ndmmf.fit(ALBERTA, length=question.choices[0].value)
    filled = ndmmf.fit(ALBERTA, fill_length=["Fork Length (mm)", "Weight (g)"])
    assert filled.records_used - plain.records_used > 1100
    assert "an error of 0.9%" in filled.summary()
    assert ndmmf.check(USGS / "observations.csv").questions == []
