"""Made-up downloads in each portal's layout, with columns and rows in any order."""

import numpy as np
import pandas as pd
import pytest
from helpers import both, warned

import ndmmf

LEGACY = {
    "key": "ActivityIdentifier",
    "species": "SubjectTaxonomicName",
    "site": "MonitoringLocationIdentifier",
    "date": "ActivityStartDate",
    "analyte": "CharacteristicName",
    "value": "ResultMeasureValue",
    "unit": "ResultMeasure/MeasureUnitCode",
    "flag": "ResultDetectionConditionText",
    "limit": "DetectionQuantitationLimitMeasure/MeasureValue",
    "limit_unit": "DetectionQuantitationLimitMeasure/MeasureUnitCode",
}
WQX3 = {
    "key": "Activity_ActivityIdentifier",
    "species": "ResultBiological_Taxon",
    "site": "Location_Identifier",
    "date": "Activity_StartDate",
    "analyte": "Result_Characteristic",
    "value": "Result_Measure",
    "unit": "Result_MeasureUnit",
    "flag": "Result_ResultDetectionCondition",
    "limit": "DetectionLimit_MeasureA",
    "limit_unit": "DetectionLimit_MeasureUnitA",
}
ICES = {
    "key": "tblBioID",
    "species": "Species",
    "site": "STATN",
    "date": "MYEAR",
    "analyte": "PARAM",
    "value": "Value",
    "unit": "MUNIT",
    "flag": "QFLAG",
}


def common(fish):
    return pd.DataFrame(
        {
            "key": range(len(fish)),
            "species": fish.species,
            "site": fish.site,
            "date": fish.year.astype(str) + "-07-15",
        }
    )


def water_quality_portal(fish, names):
    low = fish.nondetect == 1
    rows = [
        common(fish).assign(analyte="Length, Total (Fish)", value=fish.length_mm, unit="mm"),
        common(fish).assign(analyte="Selenium", value=fish.hg_ppm * 2, unit="mg/kg"),
        common(fish).assign(
            analyte="Mercury",
            value=fish.hg_ppm.mask(low),
            unit=np.where(low, "", "mg/kg"),
            flag=np.where(low, "Not Detected", ""),
            limit=60,
            limit_unit="ug/kg",
        ),
    ]
    return pd.concat(rows).rename(columns=names)


def ices(fish):
    rows = common(fish).assign(date=fish.year, BASIS="W", NOINP=1)
    length = rows.assign(analyte="LNMEA", value=fish.length_mm / 10, unit="cm", MATRX="WO")
    flag = np.where(fish.nondetect, "D", "")
    mercury = rows.assign(analyte="HG", value=fish.hg_ppm * 1000, unit="ug/kg", MATRX="MU", flag=flag)
    return pd.concat([length, mercury, mercury.assign(analyte="CD", value=7)]).rename(columns=ICES)


def ceden(fish):
    rows = pd.DataFrame(
        {
            "CompositeCompositeID": range(len(fish)),
            "OrganismID": range(len(fish)),
            "CommonName": fish.species,
            "StationName": fish.site,
            "SampleDate": fish.year.astype(str) + "-07-15",
            "TotalLength": fish.length_mm,
            "UnitLengthFish": "mm",
            "Analyte": "Mercury",
            "Result": fish.hg_ppm.mask(fish.nondetect == 1, -0.06),
            "ResQualCode": np.where(fish.nondetect, "ND", "="),
            "MDL": 0.06,
            "Unit": "ug/g ww",
        }
    )
    return pd.concat([rows, rows, rows.assign(Analyte="Selenium", Result=1, ResQualCode="=")])


LAYOUTS = {
    "legacy": lambda fish: water_quality_portal(fish, LEGACY),
    "saved by R": lambda fish: water_quality_portal(
        fish, {k: v.replace("/", ".") for k, v in LEGACY.items()}
    ),
    "WQX 3.0": lambda fish: water_quality_portal(fish, WQX3),
    "ICES": ices,
    "CEDEN": ceden,
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_download_needs_no_options(fish, given, layout, seed):
    download = LAYOUTS[layout](fish).reset_index(drop=True)
    download = download.assign(**{f"Remark{n}": "text" for n in range(30)}, Latitude=54.2, Depth=3)
    model = ndmmf.fit(
        given(download.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed))
    )
    np.testing.assert_allclose(both(model), both(ndmmf.fit(fish)), atol=1e-8)
    assert model.records_used == len(fish)
    assert "a download from" in model.summary()
    assert "is Mercury" in model.summary() or "is HG" in model.summary()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_download_takes_conditions_and_the_corrections_that_are_suggested(fish, given, layout, tmp_path):
    slip = fish.hg_ppm.idxmax()
    download = LAYOUTS[layout](fish.assign(hg_ppm=fish.hg_ppm.mask(fish.index == slip, 100 * fish.hg_ppm)))
    data = given(download.reset_index(drop=True))
    ndmmf.check(data, suggest=tmp_path / "suggested.csv")
    suggested = pd.read_csv(tmp_path / "suggested.csv")
    model = ndmmf.fit(data, corrections=suggested.assign(action="set", value=suggested.value / 100))
    np.testing.assert_allclose(both(model), both(ndmmf.fit(fish)), atol=1e-8)
    excluded, _ = warned(data, corrections=suggested.assign(action="exclude"))
    np.testing.assert_allclose(both(excluded), both(ndmmf.fit(fish.drop(slip))), atol=1e-8)
    assert not len(warned(data, corrections=suggested.assign(action="confirm"))[0].suspects())
    (date,) = {"ActivityStartDate", "Activity_StartDate", "MYEAR", "SampleDate"} & set(download)
    year = fish.year.max()
    assert ndmmf.check(data, where=[f"{date}>={year}"]).records == (fish.year >= year).sum()


@pytest.mark.parametrize(
    "options",
    [
        {"analyte": "selenium"},
        {"concentration": {"CharacteristicName": "Selenium"}},
        {"where": {"CharacteristicName": "Selenium"}},
    ],
)
def test_options_choose_another_analyte(fish, options):
    model = ndmmf.fit(LAYOUTS["legacy"](fish), **options)
    expected = ndmmf.fit(fish.assign(hg_ppm=2 * fish.hg_ppm, nondetect=0))
    np.testing.assert_allclose(both(model), both(expected), atol=1e-8)
    with pytest.raises(ndmmf.OptionError, match=r"(?i)selenium"):
        model.advise()


def test_a_download_without_mercury_lists_what_it_has(fish):
    with pytest.raises(ndmmf.DataError, match=r"no rows of mercury.*Selenium"):
        ndmmf.fit(LAYOUTS["legacy"](fish).query("CharacteristicName != 'Mercury'"))


def results_of(download):
    (analyte,) = {"CharacteristicName", "Result_Characteristic", "PARAM", "Analyte"} & set(download)
    return download[download[analyte].isin(["Mercury", "HG"])].drop_duplicates()


@pytest.mark.parametrize(
    ("layout", "column", "usual", "refused", "reason"),
    [
        ("legacy", "ActivityMediaName", "Tissue", "Sediment", "not of tissue"),
        (
            "legacy",
            "ActivityTypeCode",
            "Sample-Routine",
            "Quality Control Sample-Lab Spike",
            "quality control",
        ),
        ("legacy", "ResultStatusIdentifier", "Final", "Rejected", "rejected"),
        ("WQX 3.0", "Result_MeasureStatusIdentifier", "Accepted", "Rejected", "rejected"),
        ("legacy", "MeasureQualifierCode", "J", "H;R", "rejected"),
        ("legacy", "StatisticalBaseCode", "Mean", "Standard Deviation", "statistic"),
        ("WQX 3.0", "Result_StatisticalBase", "", "Maximum", "statistic"),
        ("ICES", "VFLAG", "A", "S", "suspect"),
        ("CEDEN", "SampleTypeCode", "Grab", "MS1", "quality control"),
        ("CEDEN", "SampleTypeCode", "Grab", "CompBLDup", "quality control"),
        ("CEDEN", "QACode", "RE,J", "BB,LRJ", "rejected"),
        ("CEDEN", "BatchVerification", "VAC,VMD", "VAC,VCN", "rejected"),
        ("CEDEN", "DataQuality", "Passed", "MetaData", "quality control"),
        ("CEDEN", "DataQuality", "Passed", "Reject record", "rejected"),
    ],
)
def test_what_a_portal_refuses_is_listed_and_not_averaged_in(
    fish, given, layout, column, usual, refused, reason
):
    download = LAYOUTS[layout](fish).assign(**{column: usual})
    (value,) = {"ResultMeasureValue", "Result_Measure", "Result", "Value"} & set(download)
    others = results_of(download).head(5).assign(**{column: refused, value: 9})
    model = ndmmf.fit(given(pd.concat([download, others])))
    np.testing.assert_allclose(both(model), both(ndmmf.fit(fish)), atol=1e-8)
    assert [reason in said for said in model.excluded["reason"]] == [True] * 5
    assert set(model.excluded["value"]) == {refused}


def test_what_is_asked_for_by_name_is_not_refused(fish):
    download = LAYOUTS["CEDEN"](fish).assign(SampleTypeCode="CRM")
    assert ndmmf.fit(download, where={"SampleTypeCode": "CRM"}).records_used == len(fish)


def test_ices_gives_dry_matter_and_not_water(fish, given):
    download = ices(fish).reset_index(drop=True)
    solids = results_of(download).assign(
        PARAM="DRYWT%", MUNIT="%", QFLAG="", Value=18 + np.arange(len(fish)) % 7
    )
    download.loc[solids.index, "Value"] /= solids.Value / 100
    download.loc[solids.index, "BASIS"] = "D"
    model = ndmmf.fit(given(pd.concat([download, solids])))
    np.testing.assert_allclose(both(model), both(ndmmf.fit(fish)), atol=1e-8)


def assert_fits_as(download, fish):
    model = ndmmf.fit(download)
    np.testing.assert_allclose(both(model), both(ndmmf.fit(fish)), atol=1e-8)
    return model


@pytest.mark.parametrize("code", ["DL", "IDL", "<2B", "BQL", "BRL", "H;U"])
def test_a_qualifier_alone_marks_a_nondetect(code, fish, given):
    download = LAYOUTS["legacy"](fish)
    is_low = download.ResultDetectionConditionText == "Not Detected"
    assert_fits_as(
        given(
            download.assign(
                ResultDetectionConditionText="", MeasureQualifierCode=np.where(is_low, code, "B;J")
            )
        ),
        fish,
    )


@pytest.mark.parametrize(
    ("code", "said"), [("GT", "lacks the highest"), ("J;E", "lacks the highest"), ("H", "failed check")]
)
def test_other_qualifiers_are_announced(code, said, fish):
    download = LAYOUTS["legacy"](fish).reset_index(drop=True).assign(MeasureQualifierCode="")
    download.loc[results_of(download).ResultMeasureValue.idxmax(), "MeasureQualifierCode"] = code
    model, warnings = warned(download)
    assert said in warnings
    assert model.records_used == len(fish) - (code != "H")


def test_an_upper_limit_is_no_detection_limit(fish):
    download = (
        LAYOUTS["legacy"](fish)
        .reset_index(drop=True)
        .assign(DetectionQuantitationLimitTypeName="Method Detection Level")
    )
    row = download.index[download.ResultDetectionConditionText == "Not Detected"][0]
    download.loc[row, ["DetectionQuantitationLimitTypeName", LEGACY["limit"]]] = (
        "Upper Quantitation Limit",
        5000,
    )
    model = assert_fits_as(download, fish.drop(download.ActivityIdentifier[row]))
    assert list(model.excluded["reason"]) == ["the limit beside this non-detect is not one of detection"]


def test_the_portals_other_names_and_fish_filed_under_water(fish, given):
    download = (
        LAYOUTS["legacy"](fish)
        .reset_index(drop=True)
        .assign(ActivityMediaName="Water", ResultWeightBasisText="Dry")
    )
    results, name = results_of(download), "CharacteristicName"
    download.loc[results.index, ["ResultMeasureValue", LEGACY["limit"]]] *= 4
    download.loc[results.index[::2], name] = "Low-level Mercury"
    download[name] = download[name].replace({"Length, Total (Fish)": "Length, total"})
    solids = results.assign(
        **{name: "Percent Solids", LEGACY["unit"]: "%", LEGACY["flag"]: ""}, ResultMeasureValue=25
    )
    water = results.head(2).assign(**{LEGACY["unit"]: "ng/L", LEGACY["species"]: ""})
    model = assert_fits_as(given(pd.concat([download, solids, water])), fish)
    assert list(model.excluded["reason"]) == ["the sample is not of tissue"] * 2


def test_ceden_below_the_reporting_limit_clams_and_no_date(fish, given):
    download = results_of(ceden(fish)).assign(MDL=0.02, RL=0.06)
    low = download.ResQualCode == "ND"
    download = download.assign(
        ResQualCode=np.where(low, "DNQ", "="),
        Result=download.Result.mask(low, np.resize([-88, np.nan, -0.06], len(low))),
    )
    clam = download.head(1).assign(CompositeCompositeID="C", CommonName="Asian Clam", TotalLength=0)
    undated = download.head(1).assign(CompositeCompositeID="U", SampleDate="1950-01-01")
    model = assert_fits_as(given(pd.concat([download, clam, undated])), fish)
    assert list(model.excluded["reason"]) == ["missing length", "the date stands for none"]


def test_ices_counts_only_its_own_substance_and_marks_liver(fish):
    download = ices(fish)
    others = download[download.PARAM != "HG"].assign(tblBioID=lambda rows: rows.tblBioID + 1000)
    assert len(assert_fits_as(pd.concat([download, others]), fish).excluded) == 0
    liver = download.replace({"MATRX": {"MU": "LI"}})
    assert all("of liver" in note for note in ndmmf.fit(liver).meals()["note"])
    meals = ndmmf.fit(pd.concat([download, results_of(liver)])).meals()
    assert ["of liver" in note for note in meals["note"]] == [
        label.endswith("LI") for label in meals["species"]
    ]
