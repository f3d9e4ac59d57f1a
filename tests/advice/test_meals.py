"""The advisory table."""

import datetime
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import (
    EXAMPLE,
    program,
    read_csv,
    warned,
)

import ndmmf
from ndmmf._advice.meals import never_rising

FISH = pd.read_csv(EXAMPLE)

SETTINGS = """
[populations.children]
body_mass = 15
meal_size = 85
concentration = "upper_prediction"
[populations.agency]
cutoffs = { 8 = 0.1, 4 = 0.2, 1 = 0.5 }
"""


def pike(slope=1.5, stray=()):
    """Twelve fish at one site, in pairs 10% above and below a line."""
    cm = np.repeat([31, 36, 39, 42, 46, 49], 2)
    response = 5.2 + slope * (np.log1p(cm / 2.54) - 2.8) + np.tile([0.1, -0.1], 6)
    cm, ppm = np.r_[cm, stray], np.r_[np.expm1(response) / 1000, [0.02] * len(stray)]
    return pd.DataFrame(
        {"species": "Pike", "site": "Long Lake", "year": 2020, "length_cm": cm, "hg_ppm": ppm}
    )


def test_a_small_table_worked_out_independently():
    ends = np.array([35, 40, 45, 50])
    # The mean lies above the median by half the residual variance, which is 12 × 0.1² / 10.
    ppm = np.expm1(5.2 + 1.5 * (np.log1p(ends / 2.54) - 2.8) + 0.006) / 1000
    table = ndmmf.fit(pike()).meals(cautious=False)
    np.testing.assert_allclose(table["concentration"], ppm)
    assert np.floor(0.1 * 70 * 365.25 / 12 / 227 / ppm).tolist() == [6, 5, 4, 3]
    assert table.to_pandas().drop(columns=["concentration", "basis"]).to_numpy().tolist() == [
        ["Long Lake", 2020, "Pike", "general", end - 5, end, "cm", meals, 12, ""]
        for end, meals in zip(ends, [4, 4, 4, 2], strict=True)
    ]
    assert "screening" in table["basis"][0]
    assert ndmmf.fit(pike()).meals(bins=[6, 5, 4], cautious=False)["meals_per_month"].tolist() == [6, 5, 4, 0]


def test_meals_never_rise_with_length():
    model = ndmmf.fit(pike(slope=-2))
    table = model.meals(cautious=False)
    np.testing.assert_allclose(
        table["concentration"], model.predict("Pike", "Long Lake|2020", table["length_from"])["mean"]
    )
    assert table["meals_per_month"].tolist() == [2] * 4
    assert "smaller fish" in table["note"][-1]


def test_each_run_of_classes_is_held_apart_from_its_neighbours():
    random = np.random.default_rng(1)
    for _ in range(200):
        counts = random.integers(0, 4, random.integers(1, 7))
        meals = random.choice([0, 1, 4, 8, np.nan], counts.sum())
        expected = [np.minimum.accumulate(run) for run in np.split(meals, np.cumsum(counts)[:-1])]
        np.testing.assert_array_equal(never_rising(meals, counts), np.concatenate(expected))


@pytest.mark.parametrize("pooled", [False, True])
def test_a_stray_length_does_not_stretch_the_classes(pooled, tmp_path):
    ndmmf.fit(pike(stray=[5, 120]), pooled=pooled).save(tmp_path / "model")
    model = ndmmf.load(tmp_path / "model")
    assert model.meals()["length_from"].tolist() == [30, 35, 40, 45]
    assert model.meals(length_unit="in")["length_to"].tolist() == [14, 16, 18, 20]
    assert model.meals(classes=[0, 20, 40, 100, 200])["length_to"].tolist() == [40, 100]


@pytest.mark.parametrize("pooled", [False, True])
def test_populations_have_their_own_rules(pooled, saved):
    path = saved(SETTINGS, "settings.toml")
    model = ndmmf.fit(EXAMPLE, pooled=pooled, settings=path)
    table = model.meals(cautious=False).to_pandas()
    assert table.equals(ndmmf.fit(EXAMPLE, pooled=pooled).meals(settings=path, cautious=False).to_pandas())
    ends = [
        model.predict(table.species, table.site + "|2019", table[end]) for end in ("length_from", "length_to")
    ]
    single, mean = (np.maximum(ends[0][name], ends[1][name]) for name in ("pi_high", "mean"))
    is_child = table.population == "children"
    np.testing.assert_allclose(table.concentration, np.where(is_child, single, mean))
    by_dose = [
        max(n for n in (16, 12, 8, 4, 2, 1, 0) if n * 85 * ppm <= 0.1 * 15 * 365.25 / 12) for ppm in single
    ]
    table["allowed"] = np.where(
        is_child, by_dose, np.select([mean <= 0.1, mean <= 0.2, mean <= 0.5], [8, 4, 1])
    )
    assert (
        table.meals_per_month.tolist()
        == table.groupby(["site", "species", "population"]).allowed.cummin().tolist()
    )
    counts = pd.read_csv(EXAMPLE).groupby(["site", "species"]).size()
    assert table.groupby(["site", "species"]).records.first().equals(counts)
    upper = model.meals(populations={"all": {}}, concentration="upper_confidence", cautious=False)[
        "concentration"
    ]
    assert ((mean[is_child] < upper) & (upper < single[is_child])).all()


def test_years(lakes, pooled):
    assert set(lakes.meals()["year"]) == {2019}
    assert set(lakes.meals(year=2017, site="birch lake")["year"]) == {2017}
    assert all("not sampled" in note for note in pooled.meals(year=2026)["note"])
    with pytest.raises(ndmmf.OptionError, match="pooled=True"):
        lakes.meals(year=2026)
    assert "few records" in ndmmf.fit(pike()[::3]).meals()["note"][0]


@pytest.mark.parametrize(
    "options",
    [
        {"populations": {"a": {"body_mass": -1}}},
        {"populations": {"a": {"bodymass": 1}}},
        {"populations": {"a": {"cutoffs": {8: 0.5, 4: 0.2}}}},
        {"populations": {"a": {"cutoffs": {8: 0.5}, "body_mass": 70}}},
        {"populations": []},
        {"classes": [30, 20]},
        {"classes": 0.001},
        {"bins": [-1]},
        {"concentration": "median"},
    ],
)
def test_bad_arguments(lakes, options):
    with pytest.raises(ndmmf.OptionError, match=next(iter(options))[:-1]):
        lakes.meals(**options)


def test_another_analyte_needs_its_own_dose(tmp_path):
    model = ndmmf.fit(pike(), analyte="PCB")
    with pytest.raises(ndmmf.OptionError, match="reference_dose"):
        model.meals()
    assert set(
        model.meals(populations=[{"name": "all", "reference_dose": 0.02}], cautious=False)["meals_per_month"]
    ) == {
        0,
        1,
    }
    model.report(tmp_path / "page.html")
    assert (
        "noMeals"
        in (tmp_path / "page.html")
        .read_text(encoding="utf-8")
        .partition("lookup-data")[2]
        .partition("</script>")[0]
    )


LABELS = ["=1+1", "007", "1-2", "https://example.org", "<r>x</r>", "Doré"]


def test_the_workbook_keeps_labels_as_text_and_opens_in_libreoffice(tmp_path):
    table = ndmmf.fit(pd.concat([pike().assign(site=label) for label in LABELS])).meals(cautious=False)
    table.write(path := tmp_path / "meals.xlsx")
    about, long, wide = openpyxl.load_workbook(path)
    said = dict(about.values)
    assert (said["Substance"], said["Date"]) == ("mercury", datetime.date.today().isoformat())
    assert ("ppm (mg/kg), wet" in said["Mercury: unit"], "70 kg" in said["Limit for general"]) == (True, True)
    assert {(cell.value, cell.data_type) for cell in long["A"][1:]} == {(label, "s") for label in LABELS}
    assert [cell.value for cell in wide[1]][3:8] == [
        "population",
        "30-35 cm",
        "35-40 cm",
        "40-45 cm",
        "45-50 cm",
    ]
    assert [[cell.value for cell in row][4:8] for row in wide][1:] == [[4, 4, 4, 2]] * len(LABELS)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = [
        "--headless",
        "--convert-to",
        "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false,false,false,2",
        "--outdir",
        tmp_path,
        path,
    ]
    subprocess.run([program("soffice"), profile, *convert], check=True, capture_output=True, timeout=120)
    rows = read_csv(tmp_path / "meals-table.csv")
    assert [row["site"] for row in rows] == table["site"].tolist()
    np.testing.assert_allclose(
        [float(row["concentration"]) for row in rows], table["concentration"], rtol=1e-8
    )


@pytest.mark.parametrize("copies", [1, 100])
def test_what_lost_all_its_records_is_listed(given, copies, tmp_path):
    is_lost = (
        (FISH.site == "Fern Lake")
        | (FISH.species == "White Sucker")
        | ((FISH.site == "Birch Lake") & (FISH.species == "Walleye"))
    )
    data = pd.concat(
        [FISH.assign(length_mm=FISH.length_mm.mask(is_lost | (FISH.index == 0)) + n) for n in range(copies)]
    )
    ndmmf.fit(given(data.drop(columns="record_id"))).save(tmp_path / "model")
    with pytest.warns(
        ndmmf.NdmmfWarning,
        match="Sites: Fern Lake. Species/cuts: White Sucker. At one place: Walleye at Birch Lake. ",
    ):
        ndmmf.load(tmp_path / "model").meals()


def test_meals_mark_the_cuts_and_species_that_are_no_fillets(fish):
    other = fish.assign(
        species=fish.species.replace({"Yellow Perch": "Blue mussel"}),
        cut=np.resize(["Fillet", "Liver"], len(fish)),
    )
    meals = ndmmf.fit(other).meals()
    marked = {label: "whereas" in note for label, note in zip(meals["species"], meals["note"], strict=True)}
    assert marked == {label: label != "Walleye|Fillet" for label in marked}
    assert (
        warned(fish.assign(Tissue="Whole fillet", Area="Clam Lake", Diet="Insects", Group="Oyster toadfish"))[
            1
        ]
        == ""
    )
