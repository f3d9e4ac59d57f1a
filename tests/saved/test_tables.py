"""Tables, in memory and as files."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import EXAMPLE, read_csv

import ndmmf


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    labels = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", 'a;=1,"b"\nc', "Doré", "-88"]
    ndmmf.Table({"label": np.array(labels), "value": np.r_[np.nan, -np.arange(7.0)]}).to_csv(
        tmp_path / "t.csv"
    )
    assert (tmp_path / "t.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    rows = read_csv(tmp_path / "t.csv")
    assert [row["label"] for row in rows] == [f"'{label}" for label in labels[:5]] + labels[5:]
    assert [row["value"] for row in rows[:3]] == ["", "-0.0", "-1.0"]


def test_tables(lakes):
    table = lakes.events
    assert len(table) == len(table.to_pandas()) == len(dict(table)["label"]) == 32
    assert table[table["year"] == 2016]["site"].tolist()[:2] == ["Alder Lake", "Birch Lake"]
    assert repr(table).endswith("[32 rows]")
    with pytest.raises(ValueError, match="read-only"):
        table["estimate"][0] = 1
    with pytest.raises(KeyError, match="Did you mean 'estimate'"):
        table["estimates"]
    odd = ndmmf.Table({"label": np.array(["<b>\x1b[2J"])})
    assert "<b>" not in odd._repr_html_()
    assert "\x1b" not in repr(odd)


@pytest.mark.parametrize("rows", [3, slice(5, None, 7), [9, 2, 9], np.array([], dtype=int), "mask"])
def test_a_part_of_a_table_is_the_same_whether_or_not_its_texts_were_made(rows):
    model = ndmmf.fit(EXAMPLE, pooled=True)
    for make in (model.meals, model.residuals):
        whole = make().to_pandas()
        taken = np.arange(len(whole)) % 3 == 1 if isinstance(rows, str) else rows
        expected = whole.iloc[[taken] if isinstance(taken, int) else taken]
        assert (
            make()[taken].to_csv()
            == ndmmf.Table({name: c.to_numpy() for name, c in expected.items()}).to_csv()
        )


def test_every_table_can_be_a_workbook(lakes, command, tmp_path):
    lakes.write(tmp_path)
    assert command("advise", tmp_path, "--out", tmp_path / "advice.XLSX").status == 0
    found = pd.read_excel(tmp_path / "advice.XLSX", engine="openpyxl")
    np.testing.assert_allclose(found.threshold_length, lakes.advise()["threshold_length"])
    assert command("simulate", "--out", tmp_path / "data.xlsx").status == 0
    assert ndmmf.fit(tmp_path / "data.xlsx").sigma == pytest.approx(ndmmf.fit(ndmmf.simulate().data).sigma)


def test_a_table_too_long_for_a_sheet_goes_on_to_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr("ndmmf._base.table.SHEET_ROWS", 2)
    columns = {"n": np.arange(5), "x": np.array([0.1, np.nan, np.inf, 1e-300, 2]), "is": np.arange(5) > 2}
    ndmmf.Table(columns | {"any": np.array([1, None, 2.5, 3, 4], dtype=object)}).write(tmp_path / "long.xlsx")
    book = openpyxl.load_workbook(tmp_path / "long.xlsx")
    assert book.sheetnames == ["table", "table 2", "table 3"]
    assert [row for sheet in book for row in list(sheet.values)[1:]] == [
        (0, 0.1, False, 1),
        (1, None, False, None),
        (2, "inf", False, 2.5),
        (3, 1e-300, True, 3),
        (4, 2, True, 4),
    ]
    with pytest.raises(ndmmf.DataError, match="too long for a cell"):
        ndmmf.Table({"text": np.array(["x" * 40_000])}).write(tmp_path / "long.xlsx")
