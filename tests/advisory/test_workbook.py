"""The workbook of record in its reviewers' hands."""

import math
import re
import shutil
from pathlib import Path
from random import Random

import openpyxl
import pandas as pd
import pytest
from advisory_tools import PEOPLE, Advice, Book, proposed, quietly, through_libreoffice
from helpers import EXAMPLE

import ndmmf

OURS = {
    "Water": ["Birch Lake", "Alder Lake", "=Dead  Rés <r>", "007", "All waters"],
    "Species": ["Lake Whitefish", "Walleye", "All species", "Carp", "All other species"],
    "Size": ["", "", "", "over 13 in", ""],
    "Meals": ["1 meal every 3 months", "Unrestricted", "Do not eat", "1", "4"],
}


@pytest.fixture(scope="module")
def model():
    return quietly(ndmmf.fit, EXAMPLE, pooled=True, populations=PEOPLE)


@pytest.fixture(scope="module")
def advisory(model):
    return proposed(model, OURS)


@pytest.fixture
def path(advisory, tmp_path):
    advisory.write(tmp_path / "advisory.xlsx")
    return tmp_path / "advisory.xlsx"


def assert_same(first, second):
    for name in ("rows", "general"):
        pd.testing.assert_frame_equal(getattr(first, name).to_pandas(), getattr(second, name).to_pandas())


def test_it_opens_on_what_needs_review_with_a_drop_down(advisory, path):
    book = openpyxl.load_workbook(path)
    sheet = book.active
    assert (sheet.title, [cell.value for cell in sheet[1]]) == ("Advice", advisory.rows.keys())
    assert list(dict.fromkeys(cell.value for cell in sheet["I"][1:])) == [
        "stricter",
        "laxer",
        "carried",
        "same",
    ]
    assert any(
        "J2" in rule.sqref and "accept,keep" in rule.formula1
        for rule in sheet.data_validations.dataValidation
    )
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)


def test_it_survives_sorting_added_columns_and_libreoffice(advisory, path):
    assert_same(ndmmf.load_advisory(path), advisory)
    with Book(path) as book:
        for sheet in ("Advice", "General advice", "Waters"):
            book.shuffle(Random(0), sheet)
            book.workbook[sheet].insert_cols(2)
            book.workbook[sheet]["B1"] = "Checked by"
        book.workbook.create_sheet("Our notes", 0)
    assert_same(ndmmf.load_advisory(through_libreoffice(path)), advisory)


@pytest.mark.parametrize(
    ("change", "decision", "reason", "column"),
    [
        ("laxer", None, None, "in_force"),
        ("laxer", " Accept", "new fish", "proposed"),
        ("laxer", "keep", None, "in_force"),
        ("stricter", "keep", "one odd catch", "in_force"),
        ("carried", "accept", None, "in_force"),
    ],
)
def test_decisions(path, change, decision, reason, column):
    with Book(path) as book:
        row = book.first(change=change)
        row["decision"].value = decision
        row["reason"].value = reason
    rows = ndmmf.load_advisory(path).rows
    assert rows["published"][row["site"].row - 2] == float(row[column].value)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"decision": "accept"}, "loosens the advice from 0.333333"),
        ({"decision": 1, "reason": " - "}, "Give a reason"),
        ({"decision": "ok", "reason": "fine"}, "'ok' is no decision"),
        ({"in_force": 8}, "this was 0.333333"),
        ({"proposed": "#REF!"}, "not a number"),
        ({"published": 0}, "write the meals under decision"),
        ({"site": "Birch"}, "deleted, or their names"),
        ({"length_unit": "cm"}, "this was mm"),
    ],
)
def test_a_slip_is_an_error_that_names_the_row(path, cells, message):
    with Book(path) as book:
        row = book.first(change="laxer", site="Birch Lake", species="Lake Whitefish")
        for name, value in cells.items():
            row[name].value = value
    with pytest.raises(ndmmf.DataError, match=message) as raised:
        ndmmf.load_advisory(path)
    assert re.search("Birch Lake.*Lake Whitefish|Lake Whitefish at Birch Lake", str(raised.value))


@pytest.mark.parametrize("sheet", ["Advice", "General advice", "Waters", "Populations", "Seal", "About"])
def test_a_deleted_row_or_sheet_stops_next_year_too(model, path, sheet):
    with Book(path) as book:
        book.workbook[sheet].delete_rows(book.workbook[sheet].max_row)
    with pytest.raises(ndmmf.DataError, match=sheet):
        proposed(model, path)
    with Book(path) as book:
        del book.workbook[sheet]
    with pytest.raises(ndmmf.DataError, match=sheet):
        proposed(model, path)


def test_a_row_can_be_added_for_a_water_without_data(model, path):
    cells = {"site": "Mill Pond", "species": "All species", "population": "Adults", "length_from": 10}
    with Book(path) as book:
        book.add(**cells, length_unit="in", decision="do not eat", reason="PCBs")
    for advisory in (ndmmf.load_advisory(path), proposed(model, path)):
        assert [Advice.of(advisory).meals("Mill Pond", "Carp", "adults", inches) for inches in (9, 11)] == [
            4,
            0,
        ]
    with Book(path) as book:
        book.add(**cells, length_unit="cm", decision=0)
    with pytest.raises(ndmmf.DataError, match="is already about"):
        ndmmf.load_advisory(path)


def test_decisions_names_and_words_carry_forward(model, path, tmp_path):
    with Book(path) as book:
        row = book.first(change="carried", site="007")
        row["decision"].value = "no limit"
        row["reason"].value = "dredged"
        book.first("Waters", site="Birch Lake")["name"].value = "Lac Bouleau"
        book.first("Words", key="agency")["text"].value = "Our agency"
    for year in ("second.xlsx", "third.xlsx"):
        proposed(model, path).write(tmp_path / year)
        path = tmp_path / year
    book = Book(path)
    assert Advice.of(ndmmf.load_advisory(path)).meals("007", "Carp", "adults", 20) == math.inf
    assert book.first(site="007")["earlier_decision"].value.endswith("no limit; dredged")
    assert [row["reason"].value for row in book.rows("Earlier decisions")] == ["dredged"]
    assert book.first("Waters", site="Birch Lake")["name"].value == "Lac Bouleau"
    assert book.first("Words", key="agency")["text"].value == "Our agency"


def test_forgotten_populations_are_a_question(path):
    with pytest.raises(ndmmf.DataError, match="'children': this is none of the populations"):
        proposed(quietly(ndmmf.fit, EXAMPLE, pooled=True), path)


def test_neither_the_advice_in_force_nor_a_review_is_overwritten(model, path, command):
    with pytest.raises(ndmmf.DataError, match="this is the input"):
        proposed(model, path).write(path)
    with Book(path) as book:
        book.first()["decision"].value = "accept"
    assert "would be lost" in command("advisory", EXAMPLE, "--out", path).err


def test_the_first_format_still_opens_and_a_later_one_is_refused(model, tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[1] / "data" / "advisory-format-1.xlsx", tmp_path))
    for advisory in (ndmmf.load_advisory(path), proposed(model, path)):
        advice = Advice.of(advisory)
        assert advice.meals("Dead Reservoir", "Carp", "children", 9) == 0
        assert advice.meals("Mill Pond", "Carp", "adults", 20) == 0.5
    with Book(path) as book:
        book.first("About", item="ndmmf advisory format")["value"].value = "2"
    with pytest.raises(ndmmf.DataError, match="Upgrade"):
        ndmmf.load_advisory(path)


def add_row(path, **cells):
    book = openpyxl.load_workbook(path)
    book["Advice"].append([cells.get(heading.value) for heading in book["Advice"][1]])
    book.save(path)


def test_an_added_ban_on_all_species_binds_those_with_rows_of_their_own(advisory, path):
    before = advisory.rows.to_pandas()
    people = before.population[0]
    add_row(path, site="Alder Lake", species="All species", population=people, decision="0", reason="a spill")
    ndmmf.load_advisory(path).write(path.with_name("again.xlsx"))
    for saved in (path, path.with_name("again.xlsx")):
        rows = ndmmf.load_advisory(saved).rows.to_pandas()
        is_banned = (rows.site == "Alder Lake") & (rows.population == people)
        assert rows.published[is_banned].max() == 0
        was_banned = (before.site == "Alder Lake") & (before.population == people)
        assert before.published[was_banned].max() > 0
        assert sorted(rows.published[~is_banned]) == sorted(before.published[~was_banned])


def test_an_added_row_that_misses_its_water_or_species_is_pointed_out(advisory, path):
    ban = {"population": advisory.rows["population"][0], "decision": "0", "reason": "a spill"}
    add_row(path, site="Alder Lake", species="Walleyes", **ban)
    with pytest.warns(ndmmf.NdmmfWarning, match="'Walleyes'.*Did you mean 'Walleye'"):
        ndmmf.load_advisory(path)

    book = openpyxl.load_workbook(path)
    (alder,) = (row for row in book["Waters"].iter_rows() if row[0].value == "Alder Lake")
    alder[1].value = "Big Reservoir"
    book.save(path)
    add_row(path, site="Big Reservoir", species="Walleye", **ban)
    with pytest.raises(ndmmf.DataError, match="already about Walleye at Alder Lake"):
        quietly(ndmmf.load_advisory, path)


def test_the_command_spares_decisions_under_a_title(advisory, path, command):
    assert "takes one value" not in command("advisory", EXAMPLE, "--out", path.with_name("new.xlsx")).err
    add_row(path, site="New Pond", species="Carp", population=advisory.rows["population"][0], decision="0")
    book = openpyxl.load_workbook(path)
    book["Advice"].insert_rows(1)
    book["Advice"]["A1"] = "Draft"
    book.save(path)
    saved = path.read_bytes()
    assert command("advisory", EXAMPLE, "--out", path).status == 1
    assert path.read_bytes() == saved
