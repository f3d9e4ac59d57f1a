"""What the portals, R, Excel and headerless files define, on simulated data whose right fit is known."""

import io
import re
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import EXAMPLE, SHARED, assert_same_fit, both, needs_shared, program, warned
from test_portals import LAYOUTS, LEGACY, results_of

import ndmmf


def download_of(layout, fish):
    return LAYOUTS[layout](fish).reset_index(drop=True)


def warnings_of_right_fit(data, fish, **options):
    model, warnings = warned(data, **options)
    np.testing.assert_allclose(both(model), both(ndmmf.fit(fish)), atol=1e-8)
    assert model.records_used == len(fish)
    return warnings


def test_methylmercury_serves_only_the_samples_that_lack_mercury(fish, given):
    download = download_of("legacy", fish)
    results = results_of(download)
    beside = results.assign(CharacteristicName="Methylmercury(1+)", ResultMeasureValue=0.07)
    beside[LEGACY["unit"]] = "mg/kg"
    assert not warnings_of_right_fit(given(pd.concat([download, beside])), fish)
    download.loc[results.index[:9], "CharacteristicName"] = "Methylmercury(1+)"
    warnings = warnings_of_right_fit(given(pd.concat([download, beside[9:]])), fish)
    assert "methylmercury" in warnings
    assert "9 in all" in warnings


@pytest.mark.parametrize(
    ("condition", "first", "second", "first_kind"),
    [
        ("Below Reporting Limit", 5, 0.06, "Method Detection Level"),
        ("Present Below Quantification Limit", 60, 0.005, "Lower Quantitation Limit"),
        ("Detected Not Quantified", 5, 0.06, "Method Detection Level"),
        ("*Present", 5, 0.06, "Method Detection Level"),
        ("Below Method Detection Limit", 200, 0.06, "Reporting limit"),
        ("Not Detected", 60, 0.2, "Method Detection Level"),
        ("Not Detected", np.nan, 0.06, ""),
        ("Not Detected", 5000, 0.06, "Upper Quantitation Limit"),
    ],
)
def test_the_condition_chooses_between_two_limits(condition, first, second, first_kind, fish, given):
    download = download_of("WQX 3.0", fish).replace({"Not Detected": condition})
    download = download.assign(
        DetectionLimit_MeasureA=first,
        DetectionLimit_TypeA=first_kind,
        DetectionLimit_MeasureB=second,
        DetectionLimit_MeasureUnitB="mg/kg",
    )
    warnings_of_right_fit(given(download), fish)


@pytest.mark.parametrize(("code", "detection", "quantitation"), [("Q", 20, 60), ("D", 60, 180)])
def test_an_ices_flag_without_a_value_lies_under_its_own_limit(code, detection, quantitation, fish, given):
    download = download_of("ICES", fish).assign(DETLI=detection, LMQNT=quantitation)
    download.loc[download.QFLAG == "D", ["QFLAG", "Value"]] = code, np.nan
    warnings_of_right_fit(given(download), fish)


@pytest.mark.parametrize(("code", "tissue"), [("BL", "blood"), ("FA", "fat"), ("XY", "XY")])
def test_any_ices_tissue_but_muscle_is_announced(code, tissue, fish):
    warnings = warnings_of_right_fit(download_of("ICES", fish).replace({"MATRX": {"MU": code}}), fish)
    assert tissue in warnings
    assert warnings.count("fillets") == 1


@pytest.mark.parametrize(
    ("layout", "key"), [("legacy", "ActivityIdentifier"), ("CEDEN", "CompositeCompositeID")]
)
def test_fish_that_were_filed_twice_get_a_warning(layout, key, fish, given):
    download = download_of(layout, fish)
    copies = download[download[key] < 12].assign(**{key: lambda rows: rows[key] + 1000})
    assert "duplicates" in warned(given(pd.concat([download, copies])))[1]
    assert "duplicates" not in warned(given(download))[1]


@pytest.mark.parametrize(
    ("layout", "column", "code", "reason"),
    [
        ("legacy", "MeasureQualifierCode", "A", "no result"),
        ("legacy", "ActivityTypeCode", "Sample-Positive Control", "quality control"),
        ("legacy", "ActivityTypeCode", "Sample-Negative Control", "quality control"),
        ("CEDEN", "QACode", "FLV", "rejected"),
        ("CEDEN", "ResQualCode", "NRS", "rejected"),
        ("CEDEN", "ResQualCode", "w/C", "rejected"),
        ("CEDEN", "ComplianceCode", "Rej", "rejected"),
        ("CEDEN", "MatrixName", "blankmatrix", "quality control"),
    ],
)
def test_rows_that_are_no_result_are_listed(layout, column, code, reason, fish):
    download = download_of(layout, fish)
    value = "Result" if layout == "CEDEN" else LEGACY["value"]
    data = pd.concat([download, results_of(download).head(4).assign(**{column: code, value: 9})])
    warnings_of_right_fit(data, fish)
    assert [reason in text for text in warned(data)[0].excluded["reason"]] == [True] * 4


def test_coarse_numbers_are_not_taken_for_duplicates():
    fish = ndmmf.simulate(seed=3, lakes=200, years=1, species=6, fish_per_event=24).data.to_pandas()
    fish = fish.assign(length_mm=25 * (fish.length_mm / 25).round(), hg_ppm=fish.hg_ppm.round(1) + 0.1)
    assert "duplicates" not in warned(download_of("legacy", fish))[1]


def test_rarer_units_and_codes(fish):
    download = download_of("legacy", fish)
    rows = results_of(download).dropna(subset=LEGACY["value"]).index[::2]
    download.loc[rows, LEGACY["value"]] /= 1000
    download.loc[rows, LEGACY["unit"]] = "mg/g"
    warnings_of_right_fit(download, fish)
    warnings_of_right_fit(download_of("CEDEN", fish).replace({"ug/g ww": "ug/g fww", "=": "P"}), fish)
    warnings_of_right_fit(fish.assign(nondetect=np.where(fish.nondetect, "<LOQ", ">LOQ")), fish)


def test_moisture_in_some_samples_and_solids_in_others(fish, given):
    download = download_of("legacy", fish).assign(ResultWeightBasisText="Dry")
    results = results_of(download)
    download.loc[results.index, [LEGACY["value"], LEGACY["limit"]]] *= 4
    kinds = [("Moisture content", 75, "%"), ("Percent Solids", 25, "%"), ("Moisture content", 25, "% solids")]
    water = [
        results[start::3].assign(
            CharacteristicName=name, ResultMeasureValue=percent, **{LEGACY["unit"]: unit, LEGACY["flag"]: ""}
        )
        for start, (name, percent, unit) in enumerate(kinds)
    ]
    warnings_of_right_fit(given(pd.concat([download, *water])), fish)


def workbook(rows, formats=None):
    sheet = openpyxl.Workbook().active
    for row in rows:
        sheet.append(row)
    for column, code in (formats or {}).items():
        for cell in sheet[column]:
            cell.number_format = code
    file = io.BytesIO()
    sheet.parent.save(file)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize(
    ("name", "value", "code"),
    [("moisture", 0.75, "0%"), ("solids", 0.25, "0.0%"), ("moisture", 75, '0"%"'), ("moisture", 75, r"0\%")],
)
def test_a_percentage_is_read_as_it_is_shown(name, value, code, fish):
    dry = fish.assign(hg_ppm=4 * fish.hg_ppm).rename(columns={"hg_ppm": "hg_ppm_dw"})
    dry.insert(0, name, value)
    warnings_of_right_fit(workbook([list(dry), *dry.to_numpy().tolist()], {"A": code}), fish, moisture=name)


@pytest.mark.parametrize(
    ("code", "labels"),
    [
        ("0000", ["0007", "0120", "69012"]),
        (r"00\-000", ["00-007", "00-120", "69-012"]),
        ("0.00", ["7", "120", "69012"]),
    ],
)
def test_a_padded_code_is_read_as_it_is_shown(code, labels, fish):
    numbered = fish.replace({"site": dict(zip(fish.site.unique(), (7, 120, 69012), strict=True))})
    numbered.insert(0, "site", numbered.pop("site"))
    model = ndmmf.fit(workbook([list(numbered), *numbered.to_numpy().tolist()], {"A": code}))
    assert set(model.sites["site"]) == set(labels)


def test_header_names_the_columns_of_a_file_that_has_none(fish, saved):
    expected = ndmmf.fit(fish)
    for separator in ",;\t":
        path = saved(fish.assign(extra=3).to_csv(header=False, index=False, sep=separator))
        assert_same_fit(ndmmf.fit(path, header=[*fish, ""]), expected)
    settings = saved(f"header = {[*fish, '']}", "my.toml")
    assert_same_fit(ndmmf.fit(path, settings=settings), expected)
    assert_same_fit(ndmmf.fit(workbook(fish.to_numpy().tolist()), header=list(fish)), expected)
    for data in (path, workbook(fish.assign(extra=3).to_numpy().tolist())):
        with pytest.raises(
            ndmmf.DataError, match=f"{fish.shape[1]} names, but the rows have {fish.shape[1] + 1}"
        ):
            ndmmf.fit(data, header=list(fish))
    with pytest.raises(ndmmf.OptionError, match="names already"):
        ndmmf.fit(fish, header=list(fish))


def test_header_overrules_the_order_of_usgs_layout(fish, saved):
    coded = fish.assign(species=pd.factorize(fish.species)[0], site=pd.factorize(fish.site)[0])
    path = saved(coded.to_csv(header=False, index=False, sep=" "))
    assert_same_fit(ndmmf.fit(path, header=list(fish)), ndmmf.fit(coded))


@needs_shared
def test_the_input_of_usgss_sas_program(command):
    path = SHARED / "data" / "usgs-2014" / "RunC.csv"
    names = "record_id,nondetect,hg_ppm,length_in,species,event,fish_in_sample,"
    summary = command("fit", path, "--header", names, "--method", "ols").out
    assert "40,700 used, 0 left out; 1,519 non-detects" in summary
    assert re.search(r"count +fish_in_sample", summary)


def sexagesimal(degrees, hemisphere):
    return [f"{int(d)}°{int(d * 60 % 60)}'{d * 3600 % 60:.4f}\"{hemisphere}" for d in degrees.abs()]


@pytest.mark.parametrize(
    "spelled",
    [
        lambda east: east.map("{:.3f}".format).str.replace(".", ","),
        lambda east: east + 360,
        lambda east: sexagesimal(east, "W"),
        lambda east: [f"W {-degrees}°" for degrees in east],
    ],
)
def test_other_spellings_of_a_longitude(spelled, given):
    fish = pd.read_csv(EXAMPLE).round({"longitude": 3})
    model, warnings = warned(given(fish.assign(longitude=spelled(fish.longitude))))
    np.testing.assert_allclose(model.sites["longitude"], ndmmf.fit(fish).sites["longitude"], atol=1e-6)
    assert not warnings


@pytest.mark.parametrize("value", ["see map", "921728", "200.5", "92°75'W"])
def test_a_coordinate_that_cannot_be_read_gets_a_warning(value):
    fish = pd.read_csv(EXAMPLE, dtype={"longitude": str})
    fish.loc[30, "longitude"] = value
    assert f'line 31 has "{value}"' in warned(fish)[1]


@pytest.mark.parametrize("east", [179.5, 172.0])
def test_sites_on_both_sides_of_180_degrees_get_no_warning(east):
    fish = pd.read_csv(EXAMPLE)
    assert not warned(fish.assign(longitude=np.where(fish.site == "Fern Lake", east, -east)))[1]


R_FILES = """
d <- read.csv("fish.csv")
keep <- function(name, ...) { e <- d; e[names(list(...))] <- list(...); saveRDS(e, paste0(name, ".rds")) }
kinds <- unique(d$species); haven <- c("haven_labelled", "vctrs_vctr", "double")
unit <- function(x, above) structure(x, class = "units",
  units = list(numerator = above, denominator = character()))
keep("labelled", species = structure(match(d$species, kinds) + 0,
  labels = setNames(seq_along(kinds) + 0, kinds), class = haven))
keep("declared", length_mm = structure(replace(d$length_mm + 0, 1:3, 999), na_values = 999, class = haven))
keep("range", length_mm = structure(replace(d$length_mm + 0, 1:3, 999), na_range = c(990, Inf),
  class = haven))
keep("units", length_mm = NULL, length = unit(d$length_mm / 10, "cm"))
keep("contrary", length_mm = unit(d$length_mm / 10, "cm"))
new_year <- as.POSIXct(paste0(d$year, "-01-01"), "Europe/Stockholm")
e <- d; e$year <- NULL; e$date <- new_year; e <- unclass(e); e$date <- as.POSIXlt(new_year)
saveRDS(structure(e, class = "data.frame"), "fields.rds")
keep("zoneless", year = NULL, date = structure(new_year, tzone = ""))
keep("summer", year = NULL, date = structure(new_year + 1.5e7, tzone = ""))
keep("points", geometry = structure(lapply(d$year, function(y) c(-92.5, 48.25)),
  class = c("sfc_POINT", "sfc"), crs = list(input = "EPSG:4326", wkt = "GEOGCRS[]")))
saveRDS(cbind(d, hg_ppm = d$hg_ppm / 2), "twice.rds")
line <- lm(hg_ppm ~ length_mm, d); f <- function(x) x; save(f, line, d, file = "workspace.rds")
"""


def test_what_r_keeps_in_attributes(fish, tmp_path):
    fish.to_csv(tmp_path / "fish.csv", index=False)
    subprocess.run([program("Rscript"), "-"], input=R_FILES.encode(), cwd=tmp_path, check=True)
    for name in ("labelled", "units", "fields", "summer", "points", "workspace"):
        assert_same_fit(ndmmf.fit(tmp_path / f"{name}.rds"), ndmmf.fit(fish))
    for name in ("declared", "range"):
        assert_same_fit(ndmmf.fit(tmp_path / f"{name}.rds"), ndmmf.fit(fish[3:]))
    assert set(ndmmf.fit(tmp_path / "points.rds").sites["longitude"]) == {-92.5}
    assert "wrong year" in warned(tmp_path / "zoneless.rds")[1]
    (tmp_path / "cut.rds").write_bytes((tmp_path / "units.rds").read_bytes()[:400])
    for name, words in [("contrary", "carries the unit cm"), ("twice", "hg_ppm#"), ("cut", "cut off")]:
        with pytest.raises(ndmmf.DataError, match=words):
            ndmmf.fit(tmp_path / f"{name}.rds")


@needs_shared
def test_the_files_that_r_packages_save():
    folder = SHARED / "cases" / "r"
    base = ndmmf.fit(folder / "base.rds")
    for name in ("haven_species.rds", "sf.rds", "posixlt.rds", "workspace.RData"):
        assert_same_fit(ndmmf.fit(folder / name), base)
    np.testing.assert_array_equal(ndmmf.fit(folder / "sf.rds").sites["latitude"], base.sites["latitude"])
    assert list(ndmmf.fit(folder / "haven_len999.rds").excluded["reason"]) == ["missing length"] * 50
    assert list(ndmmf.fit(folder / "named_factor_na.rds").excluded["reason"]) == ["missing species"]
    assert "wrong year" in warned(folder / "posix_local.rds")[1]
    for name, words in [("dupnames_low.rds", "hg_ppm#"), ("units_contra.rds", "carries the unit cm")]:
        with pytest.raises(ndmmf.DataError, match=words):
            ndmmf.fit(folder / name)
