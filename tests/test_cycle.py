"""Waters never sampled, what changed, and map layers."""

import json
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, alberta_fish, needs_shared, program

import ndmmf

FISH = pd.read_csv(EXAMPLE)
ALLOWED = 0.1 * 70 * 365.25 / 12 / 227


@needs_shared
def test_regional_advice_holds_at_albertas_unsampled_sites():
    fish, catches = alberta_fish(), []
    for fold in range(5):
        is_out = fish.groupby("site").ngroup() % 5 == fold
        eaten = fish[is_out].merge(
            ndmmf.fit(fish[~is_out], pooled=True).regional_meals().to_pandas().drop(columns="year")
        )
        eaten = eaten.query("length_from < length_mm <= length_to").dropna(subset="meals_per_month")
        each = eaten.assign(dose=eaten.meals_per_month * eaten.hg_ppm / ALLOWED).groupby(
            ["site", "species", "year"]
        )
        catches.append(each.agg(n=("dose", "size"), dose=("dose", "mean"), meals=("meals_per_month", "mean")))
    every = pd.concat(catches).query("n >= 5")
    assert ((every.dose > 1).mean() <= 0.05, every.meals.mean() >= 1.25) == (True, True)


@pytest.mark.parametrize("share", [0.6, 0.9])
def test_regional_concentrations_are_above_that_share_of_simulated_waters(share):
    fish = ndmmf.simulate(
        lakes=500,
        years=4,
        species=1,
        fish_per_event=40,
        composites=0,
        detection_limit=0,
        pooled=True,
        straight=False,
    ).data.to_pandas()
    is_out = fish.groupby("site").ngroup() >= 200
    (ppm,) = ndmmf.fit(fish[~is_out], pooled=True).regional_meals(share, classes=[449, 451])["concentration"]
    means = fish[is_out].query("410 < length_mm < 490").groupby("site").hg_ppm.mean()
    assert np.mean(means < ppm) == pytest.approx(share, abs=0.07)


def test_regional_advice_has_the_columns_of_meals_and_says_what_it_rests_on(pooled, lakes, command, tmp_path):
    table = pooled.regional_meals()
    assert table.keys() == pooled.meals().keys()[1:]
    assert all("may not be typical" in note for note in table["note"])
    sites = FISH.groupby("species").site.nunique()
    assert ["few sites" in note for note in table["note"]] == list(sites[table["species"]] < 5)
    pooled.write(tmp_path)
    assert command("meals", tmp_path, "--regional", "--share", 0.8).out == pooled.regional_meals(0.8).to_csv()
    table.write(tmp_path / "regional.xlsx")
    assert set(pooled.regional_meals(previous=tmp_path / "regional.xlsx")["change"]) == {"same"}
    for ask, words in (
        (lakes.regional_meals, "pooled=True"),
        (lambda: pooled.regional_meals(90), "below 1"),
        (lambda: pooled.regional_meals(0.1), "from 0.5"),
    ):
        with pytest.raises(ndmmf.OptionError, match=words):
            ask()


def test_no_regional_row_gains_from_a_slip():
    slipped = FISH.assign(hg_ppm=FISH.hg_ppm / np.where(FISH.site == "Alder Lake", 1000, 1))
    found, expected = (
        ndmmf.fit(data, pooled=True).regional_meals().to_pandas()
        for data in (slipped, FISH.query("site != 'Alder Lake'"))
    )
    assert (
        found.merge(expected, on=["species", "length_from"]).eval("meals_per_month_x <= meals_per_month_y")
    ).all()


def by_overlap(new, old):
    """The change of each new row, one row at a time."""
    for row in new.itertuples():
        own = old.query(
            "site == @row.site and species == @row.species and length_from < @row.length_to and length_to > "
            "@row.length_from"
        ).meals_per_month
        if own.empty:
            yield "new", -1
        else:
            yield (
                ("laxer", own.min())
                if row.meals_per_month > own.min()
                else ("stricter" if row.meals_per_month < own.max() else "same", own.max())
            )


def test_classes_that_moved_are_compared_where_they_overlap(tmp_path):
    earlier = ndmmf.fit(FISH.query("year < 2018 and site != 'Fern Lake'")).meals(classes=3, length_unit="in")
    model = ndmmf.fit(FISH.query("site != 'Birch Lake'"))
    with pytest.warns(ndmmf.NdmmfWarning, match="have gone.*Walleye at Birch Lake"):
        table = model.meals(previous=earlier)
    old = earlier.to_pandas().eval("length_from = length_from * 25.4").eval("length_to = length_to * 25.4")
    assert list(zip(table["change"], np.nan_to_num(table["previous_meals"], nan=-1), strict=True)) == list(
        by_overlap(table.to_pandas(), old)
    )
    assert set(table["change"]) == {"laxer", "stricter", "same", "new"}
    table.write(tmp_path / "meals.xlsx")
    assert len(pd.read_excel(tmp_path / "meals.xlsx", "gone").query("site == 'Birch Lake'")) == len(
        old.query("site == 'Birch Lake'")
    )


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("trip", ["frame", "csv", "xlsx", "European Excel", "LibreOffice"])
def test_the_previous_table_is_the_same_after_a_trip(trip, wide, tmp_path):
    model = ndmmf.fit(
        FISH.replace({"site": {"Alder Lake": "007", "Birch Lake": "=Lac Doré", "Cedar Lake": "-5"}})
    )
    options = {
        "classes": 7.5,
        "length_unit": "cm",
        "populations": {"a": {}, "b": {"cutoffs": {0.5: 0.6, 2: 0.2}}},
    }
    table, previous = (
        model.meals(wide=wide, **options),
        tmp_path / f"old.{'xlsx' if trip == 'xlsx' else 'csv'}",
    )
    table.write(previous)
    if trip == "frame":
        previous = table.to_pandas()
    elif trip == "European Excel":
        pd.read_csv(previous).replace({"site": {"007": "7"}}).to_csv(
            previous, sep=";", decimal=",", encoding="cp1252", index=False
        )
    elif trip == "LibreOffice":
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        subprocess.run(
            [
                program("soffice"),
                profile,
                "--headless",
                "--infilter=CSV:44,34,76",
                "--convert-to",
                "xlsx",
                "--outdir",
                tmp_path,
                previous,
            ],
            check=True,
            capture_output=True,
            timeout=120,
        )
        previous = previous.with_suffix(".xlsx")
    found = model.meals(previous=previous, **options)
    assert set(found["change"]) == {"same"}
    np.testing.assert_array_equal(found["previous_meals"], found["meals_per_month"])


def test_a_bad_previous_table_is_refused_with_its_place(lakes, saved, command, tmp_path):
    lakes.write(tmp_path)
    old = lakes.meals().to_pandas().astype({"meals_per_month": object})
    old.loc[[0, 1], "meals_per_month"] = ["Do not eat", "some"]
    path = saved(old.to_csv(index=False), "old.csv")
    assert (
        'line 3, column "meals_per_month", value "some"' in command("meals", tmp_path, "--previous", path).err
    )
    assert "no column 'length_from'" in command("meals", tmp_path, "--previous", EXAMPLE).err
    assert "cannot be read" in command("meals", tmp_path, "--previous", tmp_path / "absent.csv").err
    old[:1].to_csv(path, index=False)
    assert lakes.meals(previous=path)["change"][:2].tolist() == ["laxer", "new"]
    assert command("meals", tmp_path, "--previous", path, "--out", path).status != 0


def test_the_report_leads_with_the_laxer_rows(lakes, tmp_path):
    old = lakes.meals().to_pandas()
    old["meals_per_month"] = old.meals_per_month.mask(old.site == "Fern Lake", 0).mask(
        old.site == "Alder Lake", 16
    )
    lakes.report(tmp_path / "page.html", previous=pd.concat([old, old[:3].assign(site="<b>Dry Lake")]))
    changes = (tmp_path / "page.html").read_text(encoding="utf-8").partition("What may people eat?")[2]
    places = [
        changes.index(text)
        for text in (
            "Laxer",
            "Fern Lake",
            "Do not eat",
            "Gone",
            "&lt;b&gt;Dry Lake",
            "Stricter",
            "Alder Lake",
            'id="map"',
        )
    ]
    assert places == sorted(places)


def test_any_table_with_sites_is_a_map_layer(command, tmp_path):
    model = ndmmf.fit(FISH.assign(latitude=FISH.latitude.mask(FISH.site == "Fern Lake")), pooled=True)
    places = FISH.groupby("site")[["longitude", "latitude"]].first().drop("Fern Lake").T.to_dict("list")
    model.write(tmp_path)
    for table in (
        model.sites,
        model.events,
        model.meals()[5:],
        model.meals(wide=True),
        model.trends(),
        model.standardize("Walleye", 450),
    ):
        table.write(tmp_path / "layer.geojson")
        layer = json.loads((tmp_path / "layer.geojson").read_bytes(), parse_constant=pytest.fail)
        assert (layer["type"], len(layer["features"])) == ("FeatureCollection", len(table))
        for feature in layer["features"]:
            place = places.get(feature["properties"]["site"])
            assert feature["geometry"] == (place and {"type": "Point", "coordinates": place})
            assert list(feature["properties"]) == table.keys()
    assert command("meals", tmp_path, "--out", tmp_path / "meals.geojson").status == 0
    assert "column of sites" in command("plan", tmp_path, "--out", tmp_path / "plan.geojson").err
    with pytest.raises(ndmmf.OptionError, match="--latitude"):
        ndmmf.fit(EXAMPLE, latitude="").meals().write(tmp_path / "none.geojson")


@pytest.mark.parametrize(
    ("north", "east", "words"),
    [
        (FISH.longitude, FISH.latitude, "swapped"),
        (FISH.longitude + 20, FISH.latitude, "swapped"),
        (
            FISH.latitude.where(FISH.site != "Fern Lake", FISH.longitude + 20),
            (FISH.longitude + 20).where(FISH.site != "Fern Lake", FISH.latitude),
            "swapped",
        ),
        (FISH.latitude, -FISH.longitude, "lost their minus"),
        (FISH.latitude, FISH.longitude.where(FISH.site != "Fern Lake", -FISH.longitude), "by their sign"),
        (FISH.latitude + 12, FISH.longitude + 108, None),
        (FISH.latitude + 4, FISH.longitude + 93, None),
        (-FISH.latitude + 10, FISH.longitude + 240, None),
    ],
)
def test_swapped_or_unsigned_coordinates_get_a_warning(north, east, words):
    said = ndmmf.check(FISH.assign(latitude=north, longitude=east)).warnings
    assert [words in warning for warning in said] == [True] * bool(words)
