"""Flags and limits under names and spellings that no list holds."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_fit, warned

import ndmmf


def flagged(fish, name, nondetect, detect):
    return fish.drop(columns="nondetect").assign(**{name: fish.nondetect.map({1: nondetect, 0: detect})})


@pytest.mark.parametrize(
    ("name", "nondetect", "detect"),
    [
        ("Anmerkung", "<", None),
        ("X7", "U", ""),
        ("RQ", "ND", "="),
        ("HGRMK", "<", "NA"),
        ("Qualifier", "U", "NA"),
        ("outcome", "Below Reporting Limit", "Detected"),
        ("cond", "*Non-detect", None),
        ("cond", "Present Below Quantification Limit", None),
        ("status", "<LOQ", "J"),
        ("hg_below_lod", True, False),
        ("left_censored", "Y", "N"),
        ("was_quantified", 0, 1),
    ],
)
def test_a_flag_is_found_under_any_name(name, nondetect, detect, fish, given):
    assert_same_fit(ndmmf.fit(given(flagged(fish, name, nondetect, detect))), ndmmf.fit(fish))


def test_ones_at_the_floor_under_a_mute_name_are_asked_about(fish, given):
    data = given(flagged(fish, "V9", 1, 0))
    with pytest.raises(ndmmf.DataError, match='"V9" may or may not flag'):
        ndmmf.fit(data)
    assert_same_fit(ndmmf.fit(data, nondetect="V9"), ndmmf.fit(fish))
    assert ndmmf.fit(data, nondetect="").method == "ols"


def test_a_flag_that_first_shows_late_is_found(fish, given):
    many = pd.concat([fish[fish.nondetect == 0]] * 200 + [fish])
    assert_same_fit(ndmmf.fit(given(flagged(many, "Note", "U", None))), ndmmf.fit(many))


def test_two_flag_columns_both_count(fish, given):
    first = fish.index % 2 == 0
    split = flagged(fish, "Qualifier", "U", None).assign(Remark=lambda f: f.Qualifier.mask(first))
    split = split.assign(Qualifier=split.Qualifier.where(first), Remark=split.Remark.replace("U", "<"))
    assert_same_fit(ndmmf.fit(given(split)), ndmmf.fit(fish))
    assert '"Remark" seems to flag' in warned(given(split), nondetect="Qualifier")[1]
    with pytest.raises(ndmmf.DataError, match=r'"LabCode".*but "nondetect" marks a detect'):
        ndmmf.fit(given(fish.assign(LabCode=["U"] + [None] * (len(fish) - 1), nondetect=0)))


@pytest.mark.parametrize("code", ["T", "Y", "N", "F", "ZZ"])
def test_an_unknown_code_is_asked_about_and_hides_no_flag(code, fish, given):
    data = flagged(fish, "ValidatorQual", "U", None)
    data.loc[data.hg_ppm.idxmax(), "ValidatorQual"] = code
    with pytest.raises(ndmmf.DataError, match=f'"ValidatorQual", value "{code}": unknown'):
        ndmmf.fit(given(data))
    assert_same_fit(ndmmf.fit(given(data), detect_codes=code), ndmmf.fit(fish))


def test_other_things_codes_are_not_flags(fish, given):
    random = np.random.default_rng(0)
    others = {
        "Sex": random.choice(["M", "F", "U"], len(fish)),
        "State": random.choice(["ND", "MN"], len(fish)),
        "Age": random.choice(["3", "4", "5", "ND"], len(fish)),
        "PCB_ppb": random.uniform(1, 9, len(fish)),
        "PCB_qualifier": random.choice(["U", ""], len(fish)),
        "over_guideline": fish.hg_ppm > 0.2,
        "tagged": random.choice([0, 1], len(fish)),
    }
    model, said = warned(given(fish.assign(**others)))
    assert_same_fit(model, ndmmf.fit(fish))
    assert said == ""
    pcb = ndmmf.fit(
        given(fish.assign(**others).rename(columns={"nondetect": "Hg_flag"})), concentration="PCB_ppb"
    )
    assert pcb.species["nondetects"].sum() == (others["PCB_qualifier"] == "U").sum()


@pytest.mark.parametrize("placeholder", [None, -88, -0.06, 0, 0.03, 0.06])
@pytest.mark.parametrize(
    "limits",
    [
        {"MDL": 0.06},
        {"Detection Limit": 60, "Detection Limit Units": "ng/g"},
        {"LOD": 60, "unit_2": "µg/kg"},
        {"MDL": "60 ppb"},
    ],
    ids=str,
)
def test_the_limit_is_in_its_own_unit_and_needs_no_result(placeholder, limits, fish, given):
    censored = fish.nondetect == 1
    data = fish.assign(Result=fish.hg_ppm.mask(censored, placeholder), Units=np.where(censored, "", "mg/kg"))
    assert_same_fit(ndmmf.fit(given(data.drop(columns="hg_ppm").assign(**limits))), ndmmf.fit(fish))


def test_a_flagged_value_above_the_limit_column_is_the_limit(fish, given):
    assert_same_fit(ndmmf.fit(given(fish.assign(MDL=0.004))), ndmmf.fit(fish))


def test_an_unrecognised_limit_fills_gaps_and_is_otherwise_announced(fish, given):
    empty = fish.assign(hg_ppm=fish.hg_ppm.mask(fish.nondetect == 1), PQL=0.06)
    assert_same_fit(ndmmf.fit(given(empty)), ndmmf.fit(fish))
    model, said = warned(given(fish.assign(PQL=0.1)))
    assert_same_fit(model, ndmmf.fit(fish))
    assert 'detection_limit="PQL"' in said


def test_a_limit_whose_unit_is_in_doubt_is_asked_about(fish, given):
    data = fish.rename(columns={"hg_ppm": "Result"}).assign(Result=1000 * fish.hg_ppm, Units="mg/kg")
    assert_same_fit(ndmmf.fit(given(data.assign(MDL=60)), concentration_unit="ppb"), ndmmf.fit(fish))
    assert_same_fit(ndmmf.fit(given(data.assign(MDL=0.06)), concentration_unit="ppb"), ndmmf.fit(fish))
    with pytest.raises(ndmmf.DataError, match=r'"MDL".*may be in the unit'):
        ndmmf.fit(given(data.assign(MDL=1e-7)), concentration_unit="ppb")


@pytest.mark.parametrize("spelled", ["0.06 U", "ND (0.06)", "ND<0.06", "< 0.06 mg/kg", "≤0.06", "<.06"])
def test_non_detects_typed_in_the_value(spelled, fish, given):
    data = fish.assign(hg_ppm=fish.hg_ppm.astype(str).mask(fish.nondetect == 1, spelled))
    assert_same_fit(ndmmf.fit(given(data.drop(columns="nondetect"))), ndmmf.fit(fish))


@pytest.mark.parametrize(
    ("condition", "value", "records", "nondetects"),
    [
        ("Not Reported", None, 0, 0),
        ("Not Reported", 0.0, 0, 0),
        ("Present Above Quantification Limit", None, 0, 0),
        ("Above Operating Range", 5.0, 0, 0),
        ("Detected Not Quantified", None, 1, 1),
        ("Detected Not Quantified", 0.07, 1, 0),
        ("Below Long-term Blank-basd Dt Limit", None, 1, 1),
        ("Not Detected at Reporting Limit", None, 1, 1),
        ("DNQ", 0.07, 1, 0),
    ],
)
def test_the_portals_conditions(condition, value, records, nondetects, fish, given):
    data = flagged(fish, "Condition", "Not Detected", None).assign(MDL=0.06)
    model = ndmmf.fit(given(pd.concat([data, data[:1].assign(Condition=condition, hg_ppm=value)])))
    assert (model.records_used - len(fish), len(model.excluded)) == (records, 1 - records)
    assert model.species["nondetects"].sum() - fish.nondetect.sum() == nondetects
