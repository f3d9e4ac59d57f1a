"""Units, and the wet or dry basis, wherever a file states them."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_fit, warned

import ndmmf


@pytest.mark.parametrize("unit", ["ng.g-1.ww-1", "ng g⁻¹ ww", "µg.kg-1 wet weight", "ng·g−1"])
def test_units_with_exponents(unit, fish):
    data = fish.drop(columns="hg_ppm").assign(value=1000 * fish.hg_ppm, unit=unit)
    assert_same_fit(ndmmf.fit(data), ndmmf.fit(fish))


@pytest.mark.parametrize("unit", ["ng.g-1.dw-1", "ng per g of dry tissue"])
def test_giving_the_unit_keeps_the_basis(unit, fish):
    data = fish.drop(columns="hg_ppm").assign(value=1000 * fish.hg_ppm, unit=unit)
    assert "dry weight" in ndmmf.fit(data, concentration_unit="ppb").summary()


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
    for factor, unit in ((0.7, "mm"), (0.3, "cm")):
        with pytest.raises(ndmmf.DataError, match=f'length_unit="{unit}"'):
            ndmmf.fit(unstated.assign(length=fish.length_mm * factor, species=fish.species.str[0]))
    assert "Is the unit ppm" in warned(fish.rename(columns={"hg_ppm": "hg_ppb"}))[1]
    assert "Is the unit ppb" in warned(fish.assign(hg_ppm=1000 * fish.hg_ppm))[1]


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
