"""What the columns that are not used show, and that following each hint leads to the right fit."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_fit, both, hinted, warned

import ndmmf


def same_numbers(found, expected):
    np.testing.assert_allclose(np.sort(both(found)), np.sort(both(expected)), atol=1e-8)


@pytest.mark.parametrize("blank", ["NA", "N/A", "NULL", "-"])
def test_naming_a_detects_code_changes_no_other(blank, fish, saved):
    codes = np.where(fish.nondetect, "<", np.resize([blank, blank, "H", blank, "B", "H;B"], len(fish)))
    path = saved(fish.assign(nondetect=codes).to_csv(index=False))
    model, said = warned(path, detect_codes=["H", "B"])
    assert_same_fit(model, ndmmf.fit(fish))
    assert said == ""


def test_saying_that_one_column_is_no_flag_keeps_the_one_that_is(fish):
    data = fish.rename(columns={"nondetect": "Note 2"}).assign(Flag=fish.index % 2)
    data["Note 2"] = np.where(fish.nondetect, "ND", "")
    with pytest.raises(ndmmf.DataError) as caught:
        ndmmf.fit(data)
    (question,) = caught.value.questions
    assert_same_fit(ndmmf.fit(data, nondetect=question.choices[1].value), ndmmf.fit(fish))


def test_hints_that_would_lead_astray_are_not_given(fish, given):
    sizes = fish.groupby(["species", "site"]).species.transform("size")
    dates = np.resize(["2019-10-01", "2019-10-08"], len(fish))
    serials = fish.groupby(["species", "site"]).cumcount() + 1
    assert (
        warned(
            given(
                fish.assign(
                    N=sizes, Prep_Date=dates, Prep_Batch="B" + (fish.index % 2).astype(str), Fish=serials
                )
            )
        )[1]
        == ""
    )
    model = ndmmf.fit(given(fish.assign(**{"Number of fish": sizes})))
    assert_same_fit(model, ndmmf.fit(fish))
    assert "number of rows in each group" in model.summary()


@pytest.mark.parametrize("name", ["N_in_Avg", "SAMPLES", "num_averaged", "No. of samples"])
def test_a_name_that_speaks_of_counting(name, fish, given):
    data = fish.assign(**{name: np.resize([1, 5, 5, 3, 1], len(fish))})
    assert hinted(warned(given(data))[1], "count") == name


@pytest.mark.parametrize("copies", [1, 40])
@pytest.mark.parametrize("name", ["WATERBODY_CODE", "Lake No.", "GNIS"])
def test_a_code_shows_two_lakes_of_one_name(name, copies, survey, given):
    lakes = pd.concat([survey] * copies, ignore_index=True)
    lakes = lakes.assign(
        hg_ppm=lakes.hg_ppm * (1 + lakes.index / 1e6), **{name: 4000 + pd.factorize(lakes.site)[0]}
    )
    assert warned(given(lakes))[1] == ""
    first, last = lakes.site.iloc[[0, -1]]
    merged = given(lakes.replace({"site": {last: first}}))
    said = warned(merged)[1]
    assert f'"{first}"' in said
    model, said = warned(merged, site=hinted(said, "site"))
    same_numbers(model, ndmmf.fit(lakes))
    assert said == ""


def test_stations_on_one_lake_are_no_namesakes(survey):
    stations = survey.site.str[:3] + (survey.index % 2).astype(str)
    near = 45 + pd.factorize(survey.site)[0] + 0.05 * (survey.index % 2)
    data = survey.assign(**{"Net Station": stations, "Visit": survey.site + survey.year.astype(str)})
    assert warned(data)[1] == warned(data.assign(Lat=near + 0.01, Long=-90.5))[1] == ""


@pytest.mark.parametrize("copies", [1, 40])
def test_one_row_far_from_the_rest_of_its_site_is_seen(copies, survey, given):
    lakes = pd.concat([survey] * copies, ignore_index=True)
    lakes = lakes.assign(
        hg_ppm=lakes.hg_ppm * (1 + lakes.index / 1e6),
        LAT_DD=45.5 + pd.factorize(lakes.site)[0],
        LONG_DD=-90.5,
    )
    lakes.loc[len(lakes) - 7, "LONG_DD"] = -91.5
    assert f'"{lakes.site.iloc[-7]}" (1 in all)' in warned(given(lakes))[1]


@pytest.mark.parametrize(
    ("name", "marks"), [("HgCen", [True, False]), ("x7", [1, 0]), ("Ok", ["no", "yes"]), ("Note", ["*", ""])]
)
def test_low_round_repeated_results_are_flagged_by_any_name(name, marks, survey, given):
    limits = np.resize([0.02, 0.05, 0.1], len(survey))
    low, values = survey.hg_ppm < limits, np.maximum(survey.hg_ppm, limits)
    data = given(survey.assign(hg_ppm=values, **{name: np.where(low, *marks)}))
    found = ndmmf.check(data)
    said = "\n".join(found.errors + found.warnings)
    options = {"nondetect": hinted(said, "nondetect")} if "nondetect=" in said else {}
    if "nondetect_codes" in said:
        options["nondetect_codes"] = hinted(said, "nondetect_codes")
    assert_same_fit(ndmmf.fit(data, **options), ndmmf.fit(survey.assign(hg_ppm=values, nondetect=low)))


@pytest.mark.parametrize(("name", "percent"), [("% Moisture", 78), ("PctSolids", 22), ("Dry matter (%)", 22)])
def test_moisture_beside_no_basis(name, percent, fish, given):
    data = given(fish.assign(hg_ppm=fish.hg_ppm / 0.22, **{name: percent}))
    assert_same_fit(ndmmf.fit(data, moisture=hinted(warned(data)[1], "moisture")), ndmmf.fit(fish))
    assert warned(data, moisture="")[1] == ""
    assert warned(fish.rename(columns={"hg_ppm": "hg_ppm_ww"}).assign(**{name: percent}))[1] == ""


def test_solids_are_known_by_their_values(fish):
    model, said = warned(fish.assign(hg_ppm=fish.hg_ppm / 0.22, TS=22), moisture="TS")
    assert_same_fit(model, ndmmf.fit(fish))
    assert "percent solids" in said


@pytest.mark.parametrize(
    ("name", "usual", "control"),
    [
        ("QC Type", "Sample", "MSD"),
        ("Descr", "Fish", "DORM-4"),
        ("Kind", "Standard sample", "Blank"),
        ("X", "", "Method blank"),
    ],
)
def test_controls_are_left_out_and_listed(name, usual, control, fish, given):
    data = pd.concat(
        [fish.assign(**{name: usual}), fish.head(3).assign(hg_ppm=4, nondetect=0, **{name: control})]
    )
    model, said = warned(given(data))
    assert_same_fit(model, ndmmf.fit(fish))
    assert list(model.excluded["value"]) == [control] * 3
    assert name in said


def test_what_only_resembles_a_control_is_kept(fish):
    odd = fish.index % 9 == 0
    others = {"Province": ("MB", "ON"), "Sex": ("(blank)", "M"), "Site type": ("Reference", "Exposed")}
    model = ndmmf.fit(fish.assign(**{name: np.where(odd, *values) for name, values in others.items()}))
    assert model.records_used == len(fish)


@pytest.mark.parametrize(
    ("name", "value"), [("Tissue", "Liver"), ("Part", "Whole body"), ("Group", "Bivalve")]
)
def test_what_is_no_fillet_follows_the_model(name, value, fish, given, tmp_path):
    model, said = warned(given(fish.assign(**{name: value})))
    model.report(tmp_path / "report.html")
    model.save(tmp_path / "model")
    model = ndmmf.load(tmp_path / "model")
    assert all(
        value in text for text in (said, model.summary(), *model.meals()["note"], *model.advise()["note"])
    )
    assert f"{value}, and not fillets" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "substance"), [("Parameter", "Zinc"), ("Parameter", "Vanadium"), ("Test", "Total PCBs")]
)
def test_another_substance_is_not_titled_mercury(name, substance, fish, given):
    model, said = warned(given(fish.rename(columns={"hg_ppm": "Result (ppm)"}).assign(**{name: substance})))
    assert substance in said
    with pytest.raises(ndmmf.OptionError, match=substance):
        model.meals()


@pytest.mark.parametrize(
    ("analyte", "rows"), [("Mercury", "Selenium"), ("Selenium", "Total Hg"), ("Lead", "Selenium")]
)
def test_analyte_may_not_contradict_where(analyte, rows, fish):
    data = pd.concat(
        [
            fish.rename(columns={"hg_ppm": "Result (ppm)"}).assign(Test=test)
            for test in ("Total Hg", "Selenium")
        ]
    )
    with pytest.raises(ndmmf.DataError, match="Change one of the two"):
        ndmmf.fit(data, analyte=analyte, where={"Test": rows})
    assert ndmmf.fit(data, analyte=rows, where={"Test": rows}).records_used == len(fish)


@pytest.mark.parametrize(
    ("rows", "factor"),
    [
        (lambda d: d.index % 4 == 0, 2.5),
        (lambda d: d.year == d.year.max(), 0.22),
        (lambda d: d.site == d.site[0], 1 / 1000),
    ],
    ids=["within events", "by year", "by site"],
)
def test_groups_that_differ_are_pointed_out_whatever_they_are(rows, factor, survey, given):
    data = survey.assign(Zq=np.where(rows(survey), "k2", "k1"))
    assert warned(given(data))[1] == ""
    said = warned(given(data.assign(hg_ppm=data.hg_ppm * np.where(rows(survey), factor, 1))))[1]
    ratio = re.search(
        rf'"Zq" is "k2", results are ([\d.,]+) times {"higher" if factor > 1 else "lower"}', said
    )[1]
    assert float(ratio.replace(",", "")) == pytest.approx(max(factor, 1 / factor), rel=0.6)


@pytest.mark.parametrize("seed", range(12))
def test_a_clean_file_with_many_columns_gives_no_warning(seed):
    random = np.random.default_rng(seed)
    data = ndmmf.simulate(seed=seed, lakes=3 + 2 * seed, years=3, composites=0).data.to_pandas()
    lake, size = pd.factorize(data.site)[0], len(data)
    data = data.assign(
        hg_ppm=data.hg_ppm.round(2 + seed % 2),
        length_mm=data.length_mm.round(-(seed % 2)),
        Sex=random.choice(["M", "F", "U"], size),
        Age=(data.length_mm / 100).round(),
        Weight_g=(1e-5 * data.length_mm**3).round(1),
        Crew=random.choice(["A", "B", "C"], size),
        Region=np.array(["East", "West", "North"])[lake % 3],
        Lab=np.where(data.year == data.year.min(), "Old", "New"),
        Gear=np.where(data.length_mm < 200, "Seine", "Gill net"),
        Advice=np.where(data.hg_ppm > 0.3, "Limit", "Fine"),
        Predator=data.species.isin(["Walleye", "Northern Pike"]),
        Batch="THg-" + (data.index // 40).astype(str),
        Latitude=45.1 + lake * 0.4 + random.normal(0, 0.01, size),
        Longitude=-90.3,
    )
    assert [line for line in warned(data)[1].splitlines() if "has no estimate" not in line] == []
