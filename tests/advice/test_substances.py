"""The strictest advice of several substances. The second is simulated, and so is its dose."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE

import ndmmf

MERCURY = pd.read_csv(EXAMPLE).drop(columns="record_id")
LABELS = ["site", "species", "population"]
DOSE = 0.003
BY_SUBSTANCE = {
    "adults": {"reference_dose": {"Hg": 0.1, "pfos": DOSE}},
    "children": {
        "body_mass": 20,
        "reference_dose": {"mercury": 0.1},
        "cutoffs": {"PFOS": {4: 0.002, 1: 0.01}},
    },
}
SETTINGS = f"[populations.adults]\nreference_dose = {{ mercury = 0.1, PFOS = {DOSE} }}\n"


def second():
    """It lacks a lake and a species, has a lake of its own, and longer fish in centimetres."""
    fish = ndmmf.simulate(seed=5, lakes=9, detection_limit=0, coordinates=True).data.to_pandas()
    fish = fish.query("site != 'Birch Lake' and species != 'White Sucker'")
    return fish.assign(
        site=fish.site.str.upper(), length_cm=fish.length_mm / 8, PFOS_ppb=25 * fish.hg_ppm
    ).drop(columns=["length_mm", "hg_ppm"])


@pytest.fixture(scope="module", params=["sized", "no lengths"])
def pfos(request):
    return ndmmf.fit(
        second(), pooled=True, analyte="PFOS", **({} if request.param == "sized" else {"length": ""})
    )


def test_each_row_is_the_strictest_of_the_substances_own(pooled, pfos):
    table = ndmmf.meals([pooled, pfos], populations=BY_SUBSTANCE).to_pandas()
    table["site"] = table.site.str.title()
    assert not table.duplicated([*LABELS, "length_from"]).any()
    assert table.groupby(LABELS).meals_per_month.diff().max() <= 0
    for name, model in (("mercury", pooled), ("PFOS", pfos)):
        own = model.meals(populations=BY_SUBSTANCE, length_unit="mm").to_pandas()
        own["site"] = own.site.str.title()
        both = own.merge(
            table, "left", LABELS + ["length_from"] * bool(own.length_unit[0]), suffixes=("_own", "")
        )
        np.testing.assert_allclose(both[f"{name}_ppm"], both.concentration_own)
        assert (both.meals_per_month <= both.meals_per_month_own).all()
        is_cause, is_measured = (
            table.cause == name,
            table.set_index(LABELS).index.isin(own.set_index(LABELS).index),
        )
        np.testing.assert_array_equal(
            table[is_cause][["concentration", "meals_per_month"]],
            table[is_cause][[f"{name}_ppm", f"{name}_meals"]],
        )
        assert (
            (table.not_measured == name).tolist()
            == list(~is_measured)
            == table[f"{name}_ppm"].isna().tolist()
        )
        assert table.note[~is_measured].str.contains(f"{name} was not measured").all()
        assert (is_cause & (table.not_measured == "")).any()
    np.testing.assert_array_equal(table.meals_per_month, table[["mercury_meals", "PFOS_meals"]].min(axis=1))
    assert "Island Lake" in set(table.site)


def test_the_order_of_the_models_and_a_filter_change_no_advice(pooled, pfos):
    def rows(models, **options):
        table = ndmmf.meals(models, populations=BY_SUBSTANCE, length_unit="mm", **options)
        return sorted(
            zip(
                map(str.title, table["site"]),
                *(
                    table[name]
                    for name in ("species", "population", "length_from", "meals_per_month", "cause")
                ),
                strict=True,
            )
        )

    assert rows([pooled, pfos]) == rows([pfos, pooled])
    for site in ("Birch Lake", "Island Lake"):
        assert rows([pooled, pfos], site=site) == [row for row in rows([pooled, pfos]) if row[0] == site]
    with pytest.raises(ndmmf.LabelError, match="none of the models"):
        rows([pooled, pfos], site="Nowhere")


def test_a_substance_without_an_answer_is_not_taken_for_clean(pooled):
    fish = second()
    zeros = ndmmf.fit(
        fish.assign(PFOS_ppb=fish.PFOS_ppb * (fish.site != "ALDER LAKE")), pooled=True, analyte="PFOS"
    )
    table = ndmmf.meals([pooled, zeros], populations=BY_SUBSTANCE, site="Alder Lake").to_pandas()
    np.testing.assert_array_equal(table.meals_per_month, np.where(table.mercury_meals == 0, 0, np.nan))
    assert table.note.str.contains("PFOS has no answer").all()


@pytest.mark.parametrize(
    "populations",
    [
        None,
        {"a": {"reference_dose": 0.1}},
        {"a": {"cutoffs": {4: 0.2}}},
        {"a": {"reference_dose": {"mercury": 0.1}}},
        {"a": {"reference_dose": {"mercry": 0.05, "PFOS": DOSE}}},
    ],
)
def test_no_limit_passes_for_another_substances(pooled, pfos, populations):
    with pytest.raises(ndmmf.OptionError, match="name each substance"):
        ndmmf.meals([pooled, pfos], populations=populations)


def test_each_models_own_limit_serves_unless_they_were_given_the_same(pooled):
    limits = {"populations": {"general": {"reference_dose": DOSE}}, "pooled": True}
    own = ndmmf.fit(second(), analyte="PFOS", **limits)
    expected = ndmmf.meals([pooled, own], populations={"general": BY_SUBSTANCE["adults"]})
    assert ndmmf.meals([pooled, own]).to_csv() == expected.to_csv()
    with pytest.raises(ndmmf.OptionError, match="name each substance"):
        ndmmf.meals([ndmmf.fit(EXAMPLE, **limits), own])
    with pytest.raises(ndmmf.OptionError, match="one substance"):
        ndmmf.meals([pooled, pooled])


def test_the_commands_take_several_folders(pooled, pfos, command, saved, browser, tmp_path):
    folders, settings = [tmp_path / "a", tmp_path / "b"], saved(SETTINGS, "limits.toml")
    pooled.write(folders[0])
    pfos.write(folders[1])
    assert (
        command("meals", *folders, "--settings", settings).out
        == ndmmf.meals([pooled, pfos], settings=settings).to_csv()
    )
    assert (
        ",cause,not_measured"
        in command("meals", *folders, "--settings", settings, "--regional", "--wide").out
    )
    assert (
        command(
            "report", *folders, "--settings", settings, "--public", "--out", tmp_path / "page.html"
        ).status
        == 0
    )
    browser.get((tmp_path / "page.html").as_uri())
    browser.find_element("id", "site").send_keys("birch")
    assert "not tested for PFOS" in browser.find_element("id", "site-view").text
    assert browser.get_log("browser") == []


@pytest.mark.parametrize("shape", ["wide", "long", "lengths as rows"])
def test_one_file_gives_the_report_of_both(shape, command, saved, browser, tmp_path):
    random = np.random.default_rng(0)
    fish = MERCURY.drop(columns=["nondetect", "fish_in_sample"]).assign(
        sample=[f"S{n}" for n in MERCURY.index]
    )
    other = (8 * random.lognormal(0, 0.3, len(fish)) * (1 + 3 * (fish.site == "Birch Lake"))).round(2)
    flags = np.where(other < 6, "<", "")
    models = [
        ndmmf.fit(fish.copy(), pooled=True),
        ndmmf.fit(
            fish.drop(columns="hg_ppm").assign(PFOS_ppb=other.clip(lower=6), flag=flags),
            pooled=True,
            analyte="PFOS",
        ),
    ]
    words = []
    if shape == "wide":
        data = fish.assign(Hg_flag="", PFOS_ppb=other.clip(lower=6), PFOS_flag=flags)
    else:
        parts = [
            ("Mercury, total", fish.hg_ppm, "mg/kg", ""),
            ("Perfluorooctane sulfonate (PFOS)", other.clip(lower=6), "ng/g", flags),
        ]
        if shape != "long":
            parts, words = (
                [*parts, ("Total length", fish.pop("length_mm"), "mm", "")],
                ["--sample", "sample", "--length", "Analyte=Total length"],
            )
        data = pd.concat(
            [
                fish.drop(columns="hg_ppm").assign(Analyte=a, Result=r, Unit=u, Qualifier=q)
                for a, r, u, q in parts
            ]
        )
    settings, pages = saved(SETTINGS, "limits.toml"), [tmp_path / "found.html", tmp_path / "expected.html"]
    result = command(
        "report",
        saved(data.to_csv(index=False)),
        "--analyte",
        "Mercury",
        "--analyte",
        "PFOS",
        "--settings",
        settings,
        "--out",
        pages[0],
        *words,
    )
    assert (result.status, "warning" in result.err) == (0, False)
    ndmmf.report(models, pages[1], settings=settings)
    found, expected = (
        json.loads(re.search('id="lookup-data">(.*?)</script>', page.read_text(encoding="utf-8"))[1])
        for page in pages
    )
    assert found["stocks"] == expected["stocks"]
    browser.get(pages[0].as_uri())
    browser.find_element("id", "site").send_keys("birch")
    assert "because of PFOS" in browser.find_element("id", "site-view").text
    assert (browser.title, browser.get_log("browser")) == ("Mercury and PFOS in fish: data.csv", [])


def test_one_column_is_not_read_as_two_substances(command, tmp_path):
    result = command(
        "report", EXAMPLE, "--analyte", "Mercury", "--analyte", "PFOS", "--out", tmp_path / "page.html"
    )
    assert (result.status, "the same results" in result.err) == (2, True)


def models_with_pfos_until_2018(pooled):
    mercury = MERCURY.assign(hg_ppm=MERCURY.hg_ppm / 3)
    is_missed = (mercury.site == "Alder Lake") & (mercury.year == 2019)
    pfos = mercury[~is_missed].rename(columns={"hg_ppm": "PFOS_ppm"})
    return [ndmmf.fit(mercury, pooled=pooled), ndmmf.fit(pfos, pooled=pooled, analyte="PFOS")]


NEAR_DOSES = {"adults": {"reference_dose": {"mercury": 0.1, "PFOS": 0.05}}}


def test_a_substance_that_was_not_sampled_in_the_year_asked_for_leaves_the_meals_open():
    table = ndmmf.meals(models_with_pfos_until_2018(False), populations=NEAR_DOSES, year=2019).to_pandas()
    alder = table.query("site == 'Alder Lake' and species == 'Walleye'")
    assert (alder.mercury_meals > 0).all()
    assert alder.meals_per_month.isna().all()
    assert set(alder.not_measured) == {""}
    assert table.query("site == 'Birch Lake'").meals_per_month.notna().all()


def test_a_row_says_if_any_of_its_substances_is_history():
    models = models_with_pfos_until_2018(True)
    table = ndmmf.meals(models, populations=NEAR_DOSES, year=2018, site="Alder Lake", species="Walleye")
    assert set(table["cause"]) == {"PFOS"}
    assert all("mercury is history" in note for note in table["note"])


@pytest.mark.parametrize("spelling", ["Nothern Pike", "Pike, Northern", "N. Pike"])
def test_a_label_that_one_substance_spells_differently_is_pointed_out(spelling):
    other = MERCURY.replace("Northern Pike", spelling).rename(columns={"hg_ppm": "PFOS_ppm"})
    models = [ndmmf.fit(MERCURY, pooled=True), ndmmf.fit(other, pooled=True, analyte="PFOS")]
    with pytest.warns(ndmmf.NdmmfWarning, match=f'look alike.*"{spelling}".*1 in all'):
        ndmmf.meals(models, populations=BY_SUBSTANCE)
