"""A column that could change the answer is used, asked about or announced, whatever its name."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_fit, warned

import ndmmf

RENAMINGS = [
    {
        "species": "SPECIES_COMMON_NM",
        "site": "LOCATION_DESC",
        "year": "SAMPLE_YR",
        "length_mm": "TOT_LENGTH_MM",
    },
    {"species": "Fish Sp.", "site": "Sampling Site", "length_mm": "Size (mm)", "hg_ppm": "Fillet Hg, mg/kg"},
    {
        "species": "Espèce",
        "site": "Lac",
        "year": "Année",
        "length_mm": "Longueur (mm)",
        "hg_ppm": "Mercure (ppm)",
    },
]


@pytest.mark.parametrize("names", RENAMINGS)
def test_a_column_whose_name_and_values_fit_is_taken(names, fish, given):
    model, said = warned(
        given(fish.rename(columns=names).assign(Analysis_Date="2021-03-04", Lake_Type="Drainage"))
    )
    assert_same_fit(model, ndmmf.fit(fish))
    assert said == ""
    assert f'"{names["species"]}" was taken for the species' in model.summary()


def test_a_column_that_only_its_values_speak_for_is_announced(fish, given):
    data = fish.assign(year=fish.year.astype(str) + "-08-14").rename(
        columns={"species": "A", "site": "B", "year": "C"}
    )
    model, said = warned(given(data))
    assert_same_fit(model, ndmmf.fit(fish))
    assert all(f'"{name}" was taken' in model.summary() for name in "ABC")
    assert said == ""


def test_columns_that_say_the_same_need_no_question(fish, given):
    twins = {
        "SpeciesCode": fish.species.str[:3].str.upper(),
        "Station": pd.factorize(fish.site)[0],
        "Date": "8/14/" + fish.year.astype(str).str[2:],
        "Length (in)": (fish.length_mm / 25.4 * 4).round() / 4,
        "Hg (ng/g)": fish.hg_ppm * 1000,
        "Hg dry (ppm)": fish.hg_ppm * 4.4,
    }
    data = pd.DataFrame(twins).join(fish.rename(columns={"species": "Common name", "hg_ppm": "Hg wet (ppm)"}))
    model, said = warned(given(data))
    assert_same_fit(model, ndmmf.fit(fish))
    assert said == ""
    assert model.summary().count(", and not") == 5


@pytest.mark.parametrize(
    "other",
    [
        lambda fish: {"Fork length (in)": (0.97 * fish.length_mm / 25.4).round()},
        lambda fish: {"Station": fish.site + (fish.index % 2).astype(str)},
        lambda fish: {"Date": (fish.year + (fish.index == 9)).astype(str) + "-01-02"},
    ],
)
def test_columns_that_nearly_do_are_asked_about(other, fish):
    with pytest.raises(ndmmf.DataError, match="more than one column"):
        ndmmf.fit(fish.assign(**other(fish)))


def test_a_length_in_either_of_two_columns(fish, saved, command):
    odd = fish.index % 3 == 0
    data = fish.drop(columns="length_mm").assign(
        MEAN_LENGTH_CM=fish.length_mm.where(odd) / 10, TL_mm=fish.length_mm.mask(odd)
    )
    with pytest.raises(ndmmf.DataError) as caught:
        ndmmf.fit(data)
    model, said = warned(data, length=caught.value.questions[0].choices[0].value)
    assert_same_fit(model, ndmmf.fit(fish))
    assert said == ""
    result = command(
        "fit", saved(data.to_csv(index=False)), "--length", "TL_mm", "--length", "MEAN_LENGTH_CM"
    )
    assert f"{len(fish)} used" in result.out


def test_clean_data_raise_nothing(fish, given):
    assert warned(given(fish.assign(Weight_g=900 + fish.index, Comments="", Fish_No=1 + fish.index)))[1] == ""


def test_a_constant_column_is_not_the_event(fish, given):
    many = pd.concat([fish[fish.site == "Alder Lake"]] * 100 + [fish])
    model, said = warned(given(many.assign(sampling_event="Survey")))
    assert_same_fit(model, ndmmf.fit(many))
    assert '"sampling_event" is the same on every row' in said
    assert len(ndmmf.fit(given(fish.assign(event=1)), event="event").events) == 1
    assert '"WATER"' in warned(given(fish.assign(event=1).rename(columns={"site": "WATER"})))[1]
    assert "share one level" in warned(given(fish.assign(EventID=fish.site == "Alder Lake")))[1]


def test_a_second_column_of_mercury(fish, given):
    both = fish.assign(Muscle_THg=0.9 * fish.hg_ppm)
    assert 'and not "Muscle_THg"' in warned(given(both))[1]
    with pytest.raises(ndmmf.DataError, match=r'"Muscle_THg" in 100%.*concentration'):
        ndmmf.fit(given(both.assign(hg_ppm=fish.hg_ppm.where(fish.index % 2 == 0))))
    assert warned(given(both), concentration="hg_ppm")[1] == ""


def test_a_genus_beside_an_epithet(fish, given):
    latin = fish.assign(GENUS_NAME=fish.species.map({"Walleye": "Sander", "Yellow Perch": "Perca"}))
    assert warned(given(latin.assign(species=latin.GENUS_NAME.str.lower() + "is")))[1] == ""
    latin["species"] = "vulgaris"
    with pytest.raises(ndmmf.DataError, match=r'"GENUS_NAME" holds both.*species'):
        ndmmf.fit(given(latin))
    assert len(ndmmf.fit(given(latin), species=["GENUS_NAME", "species"]).species) == 2
    assert '"T1" holds both' in warned(given(latin.rename(columns={"GENUS_NAME": "T1"})))[1]


@pytest.mark.parametrize(
    "name",
    ["# of fish", "Number_in_pool", "NumberFishPerComp", "NOINP", "n_indiv", "FishPerSample", "Pool size"],
)
def test_a_count_of_fish(name, fish, given):
    counts = 1 + fish.index % 4
    assert_same_fit(
        ndmmf.fit(given(fish.assign(**{name: counts}))), ndmmf.fit(fish.assign(k=counts), count="k")
    )


@pytest.mark.parametrize(
    ("name", "is_announced"),
    [("Fish No.", False), ("Sample Number", False), ("No. fish caught", False), ("N", True)],
)
def test_other_numbers_are_no_count(name, is_announced, fish, given):
    model, said = warned(given(fish.assign(**{name: 1 + fish.index % 4})))
    assert_same_fit(model, ndmmf.fit(fish))
    assert ("count" in said) == is_announced


def test_tissues_and_analytes_are_known_by_their_values(fish, given):
    odd = fish.index % 2 == 1
    assert 'cut="SMPL_TYP"' in warned(given(fish.assign(SMPL_TYP=np.where(odd, "Dorsal muscle", "Liver"))))[1]
    mixed = fish.rename(columns={"hg_ppm": "Value"}).assign(Test=np.where(odd, "Total Hg", "Selenium"))
    with pytest.raises(ndmmf.DataError, match=r'"Test" holds both.*where'):
        ndmmf.fit(given(mixed))


def test_sample_ids_named_as_the_species_are_refused(fish):
    many = pd.concat([fish] * 400).assign(Vial=lambda frame: np.arange(len(frame)))
    with pytest.raises(ndmmf.DataError, match=r'"Vial".*limit of 10,000.*sample IDs'):
        ndmmf.fit(many, species="Vial")
