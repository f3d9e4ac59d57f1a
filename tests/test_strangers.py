"""Files with names that no list has, and with what real files have beside a length and a result."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import ALBERTA, USGS, assert_same_fit, both, needs_shared, program, warned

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
    assert all(f'"{name}" was taken' in said for name in "ABC")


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
    assert model.summary().count("the same") == 5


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


def test_no_repeated_flag_is_dropped_unseen(fish, saved, command):
    path = saved(fish.assign(other=fish.hg_ppm).to_csv(index=False))
    assert (
        "takes one column"
        in command("fit", path, "--concentration", "other", "--concentration", "hg_ppm").err
    )
    assert "the last, mm, is used" in command("fit", path, "--length-unit", "cm", "--length-unit", "mm").err
    assert command("fit", path, "--length", "length_mm", "--length", "length_mm").err == ""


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
            [0, 999, "N", "", "46°", -999],
            [0, 999, "W", "", 91.25, -999],
        ],
        dtype=object,
    ).T
    data.loc[lake == 2, "Latitude"] = ""
    model, said = warned(given(data))
    assert_same_fit(model, ndmmf.fit(fish))
    assert said == ""
    model.save(tmp_path / "model")
    expected = pd.DataFrame(
        {
            "site": sorted(set(fish.site)),
            "latitude": [46.125, 47.125, np.nan],
            "longitude": [-91.25, -91.25, np.nan],
            "first_year": fish.year[0],
            "last_year": fish.year[0],
            "records": np.bincount(lake),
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


@pytest.mark.parametrize("unit", ["ng.g-1.ww-1", "ng g⁻¹ ww", "µg.kg-1 wet weight", "ng·g−1"])
def test_units_with_exponents(unit, fish):
    data = fish.drop(columns="hg_ppm").assign(value=1000 * fish.hg_ppm, unit=unit)
    assert_same_fit(ndmmf.fit(data), ndmmf.fit(fish))


@pytest.mark.parametrize("unit", ["ng.g-1.dw-1", "ng per g of dry tissue"])
def test_giving_the_unit_keeps_the_basis(unit, fish):
    data = fish.drop(columns="hg_ppm").assign(value=1000 * fish.hg_ppm, unit=unit)
    assert "dry weight" in ndmmf.fit(data, concentration_unit="ppb").summary()


@pytest.mark.parametrize("week", ["-W33", "W01", "-W52-7"])
def test_week_dates(week, fish):
    assert_same_fit(ndmmf.fit(fish.assign(year=fish.year.astype(str) + week)), ndmmf.fit(fish))


R_FILES = """
d <- read.csv("fish.csv", encoding = "UTF-8")
d$species <- factor(d$species); d$nondetect <- d$nondetect == 1; d$length_mm <- as.integer(d$length_mm)
d$site <- iconv(d$site, "UTF-8", "latin1"); d$notes <- as.list(seq_len(nrow(d)))
d[nrow(d) + 1, ] <- NA; d$site[nrow(d)] <- d$site[1]
days <- transform(d, year = as.Date(paste0(year, "-12-31"), "%Y-%m-%d"))
class(days) <- c("tbl_df", "tbl", "data.frame")
times <- transform(d, year = as.POSIXct(paste0(year, "-12-31 23:30"), "America/Vancouver", "%Y-%m-%d %H:%M"))
unmarked <- d; Encoding(unmarked$site) <- "unknown"
saveRDS(days, "days.rds"); saveRDS(times, "times.rds", compress = "xz")
saveRDS(unmarked, "old.rds", version = 2, compress = FALSE)
lakes <- data.frame(lake = "A", area = 3); save(lakes, d, file = "one.rda", compress = "bzip2")
save(days, d, file = "two.rda")
saveRDS(1:3, "none.rds")
"""


def test_r_files(fish, tmp_path):
    fish = fish.assign(site="Lac Côté " + fish.site)
    fish.to_csv(tmp_path / "fish.csv", index=False)
    subprocess.run([program("Rscript"), "-"], input=R_FILES.encode(), cwd=tmp_path, check=True)
    for name, options in [
        ("days.rds", {}),
        ("times.rds", {}),
        ("old.rds", {}),
        ("one.rda", {}),
        ("two.rda", {"sheet": "d"}),
    ]:
        model = ndmmf.fit(tmp_path / name, **options)
        assert_same_fit(model, ndmmf.fit(fish))
        assert list(model.excluded["reason"]) == ["missing species"]
    with pytest.raises(ndmmf.DataError, match=r'"days", "d".*--sheet'):
        ndmmf.fit(tmp_path / "two.rda")
    (tmp_path / "cut.rds").write_bytes((tmp_path / "old.rds").read_bytes()[:500])
    for name in ("none.rds", "cut.rds"):
        with pytest.raises(ndmmf.DataError, match="saveRDS"):
            ndmmf.fit(tmp_path / name)
    assert len(both(ndmmf.fit([tmp_path / "days.rds", tmp_path / "fish.csv"]))) == len(both(model))
