"""A column that could change the answer is used, asked about or announced."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_fit, warned

import ndmmf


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
    with pytest.raises(ndmmf.DataError, match=r'"Muscle_THg" in 100%.*--concentration'):
        ndmmf.fit(given(both.assign(hg_ppm=fish.hg_ppm.where(fish.index % 2 == 0))))
    assert warned(given(both), concentration="hg_ppm")[1] == ""


def test_a_genus_beside_an_epithet(fish, given):
    latin = fish.assign(GENUS_NAME=fish.species.map({"Walleye": "Sander", "Yellow Perch": "Perca"}))
    assert warned(given(latin.assign(species=latin.GENUS_NAME.str.lower() + "is")))[1] == ""
    latin["species"] = "vulgaris"
    with pytest.raises(ndmmf.DataError, match=r'"GENUS_NAME" holds both.*--species'):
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
    assert ("--count" in said) == is_announced


def test_tissues_and_analytes_are_known_by_their_values(fish, given):
    odd = fish.index % 2 == 1
    assert "--cut SMPL_TYP" in warned(given(fish.assign(SMPL_TYP=np.where(odd, "Dorsal muscle", "Liver"))))[1]
    mixed = fish.rename(columns={"hg_ppm": "Value"}).assign(Test=np.where(odd, "Total Hg", "Selenium"))
    with pytest.raises(ndmmf.DataError, match=r'"Test" holds both.*--where'):
        ndmmf.fit(given(mixed))


@pytest.mark.parametrize("name", ["LEN_UOM", "Size units", "Units", "einheit"])
def test_a_column_of_length_units(name, fish, given):
    in_cm = fish.index % 2 == 1
    data = fish.assign(Depth_units="m").rename(columns={"length_mm": "Length"})
    data["Length"] = fish.length_mm / np.where(in_cm, 10, 1)
    data.insert(4, name, np.where(in_cm, "cm", "mm"))
    assert_same_fit(ndmmf.fit(given(data)), ndmmf.fit(fish))


def test_units_typed_in_cells(fish, given):
    typed = fish.assign(
        length_mm=(fish.length_mm / 10).astype(str) + "cm", hg_ppm=fish.hg_ppm.astype(str) + " µg/g"
    )
    model = ndmmf.fit(given(typed.rename(columns={"length_mm": "length", "hg_ppm": "hg"})))
    assert_same_fit(model, ndmmf.fit(fish))
    assert model.length_unit == "cm"
    with pytest.raises(ndmmf.DataError, match="the unit in the cell is not mm"):
        ndmmf.fit(given(typed))


def test_a_late_unit_that_contradicts_the_header(fish, given):
    many = pd.concat([fish.assign(Units="mg/kg")] * 20 + [fish[:1].assign(Units="ng/g")])
    with pytest.raises(ndmmf.DataError, match="Units"):
        ndmmf.fit(given(many))


@pytest.mark.parametrize("name", ["Hg_ngg_ww", "Hg (ng/gww)", "hg_ppbww", "THg ug/kgwet", "HG_UGKGWW"])
def test_a_basis_run_onto_the_unit(name, fish, given):
    data = fish.assign(**{name: 1000 * fish.hg_ppm}).drop(columns="hg_ppm")
    assert_same_fit(ndmmf.fit(given(data)), ndmmf.fit(fish))
    assert "dry weight" in warned(given(data.rename(columns={name: "Hg (ng/gdw)"})))[1]


def test_hints_name_the_unit_that_the_values_point_to(fish):
    unstated = fish.rename(columns={"length_mm": "length"})
    assert "inches were assumed" in warned(unstated.assign(length=fish.length_mm / 25))[1]
    for factor, unit in ((1, "mm"), (0.3, "cm")):
        with pytest.raises(ndmmf.DataError, match=f"--length-unit {unit}"):
            ndmmf.fit(unstated.assign(length=fish.length_mm * factor))
    assert "Is the unit ppm" in warned(fish.rename(columns={"hg_ppm": "hg_ppb"}))[1]
    assert "Is the unit ppb" in warned(fish.assign(hg_ppm=1000 * fish.hg_ppm))[1]


@pytest.mark.parametrize("place", [0, 900])
def test_one_odd_cell_does_not_decide_the_decimal_mark(place, fish, given):
    many = pd.concat([fish] * 15, ignore_index=True)
    many.loc[many.hg_ppm.idxmax(), "hg_ppm"] = 1.234
    odd = pd.concat([many[:place], many[:1].assign(length_mm="380,41"), many[place:]])
    model = ndmmf.fit(given(odd), on_invalid="skip")
    assert_same_fit(model, ndmmf.fit(many))
    assert model.excluded["value"].tolist() == ["380,41"]


@pytest.mark.parametrize(
    ("name", "wet", "dry"),
    [
        ("BASIS", "W", "D"),
        ("Reported as", "wet wt", "dry wt"),
        ("Units", "ug/g ww", "ug/g dw"),
        ("WetDry", None, "dry"),
    ],
)
@pytest.mark.parametrize("dry_first", [False, True])
def test_dry_rows_are_never_fitted_beside_wet_ones(name, wet, dry, dry_first, fish, given):
    wets = pd.concat([fish.assign(**{name: wet})] * 12)
    dries = pd.concat([fish.assign(**{name: dry}, hg_ppm=5 * fish.hg_ppm)] * 10)
    model, said = warned(given(pd.concat([dries, wets] if dry_first else [wets, dries])))
    assert_same_fit(model, ndmmf.fit(wets.drop(columns=name)))
    assert len(model.excluded) == len(dries)
    assert f"is in the column '{name}': the result is on dry weight" in said
    assert "in dry weight, the file says" not in said


def test_a_dry_file_is_not_fitted_beside_a_wet_one(fish):
    model = ndmmf.fit([fish.rename(columns={"hg_ppm": "Hg (ppm dw)"}), fish])
    assert_same_fit(model, ndmmf.fit(fish))
    assert len(model.excluded) == len(fish)


def test_rows_that_are_left_out_raise_no_warnings_of_their_own(fish, given):
    kept = fish.assign(Tissue="fillet", Lab="A", MDL=0.01, Note=None)
    odd = kept[:1].assign(Tissue="liver", year=43000, hg_ppm=999, nondetect=None, Note="U")
    model, said = warned(
        given(pd.concat([kept, odd.assign(length_mm=None), odd.assign(Lab="B")])), where={"Lab": "A"}
    )
    assert_same_fit(model, ndmmf.fit(fish))
    assert said.startswith("1 of")
    assert "\n" not in said


def test_the_chief_reason_is_named_when_much_is_left_out(fish, given):
    assert "chief" not in warned(given(fish.assign(length_mm=fish.length_mm.mask(fish.index % 6 == 0))))[1]
    gutted = given(fish.assign(length_mm=fish.length_mm.mask(fish.index % 4 == 0)))
    assert "is in the column 'length_mm': missing length" in warned(gutted)[1]
    assert "is in the column 'length_mm': missing length" in ndmmf.check(gutted).summary()
    with pytest.raises(ndmmf.DataError, match=r'column "hg_ppm".*missing concentration. No record is left'):
        ndmmf.fit(given(fish.assign(hg_ppm=None, nondetect=0, site=[None, *fish.site[1:]])))


def test_sample_ids_named_as_the_species_are_refused(fish):
    many = pd.concat([fish] * 400).assign(Vial=lambda frame: np.arange(len(frame)))
    with pytest.raises(ndmmf.DataError, match=r'"Vial".*limit of 10,000.*sample IDs'):
        ndmmf.fit(many, species="Vial")
