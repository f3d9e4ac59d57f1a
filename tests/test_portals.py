"""Made-up downloads in each portal's layout, with columns and rows in any order."""

import numpy as np
import pandas as pd
import pytest
from helpers import both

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
        ("CEDEN", "SampleTypeCode", "Grab", "MS1", "quality control"),
        ("CEDEN", "DataQuality", "Passed", "Reject record", "rejected"),
    ],
)
def test_what_a_portal_refuses_is_listed_and_not_averaged_in(
    fish, given, layout, column, usual, refused, reason
):
    download = LAYOUTS[layout](fish).assign(**{column: usual})
    (value,) = {"ResultMeasureValue", "Result_Measure", "Result"} & set(download)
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
