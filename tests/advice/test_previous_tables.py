"""What has changed since a previous advisory table."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, program

import ndmmf

FISH = pd.read_csv(EXAMPLE)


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
    changes = (tmp_path / "page.html").read_text(encoding="utf-8").partition('id="changes"')[2]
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
