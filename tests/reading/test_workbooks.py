"""What a sheet shows, and its cells do not hold."""

import io
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from helpers import assert_same_fit, warned

import ndmmf


@pytest.fixture
def sheet(fish):
    sheet = openpyxl.Workbook().active
    for row in [list(fish), *fish.to_numpy().tolist()]:
        sheet.append(row)
    return sheet


def content(sheet):
    file = io.BytesIO()
    sheet.parent.save(file)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ('"<"0.00', 0.06),
        (r"\<\ 0.000", 0.06),
        ('0.00" U"', 0.06),
        ('"ND"', 0.06),
        ('"< "General', 0.06),
        ('0.000;-0.000;"<0.06"', 0),
        ('[<=0.06]"ND";0.000', 0.01),
    ],
)
def test_a_non_detect_in_the_number_format(code, value, sheet, fish):
    for *_, result, flag in sheet.iter_rows(min_row=2):
        result.number_format = code if flag.value or ";" in code else '[<1]0.000" ppm";0.0'
        result.value = value if flag.value else result.value
    sheet.delete_cols(6)
    assert_same_fit(ndmmf.fit(content(sheet)), ndmmf.fit(fish))


def test_merged_cells_apply_to_each_of_their_rows(sheet, fish):
    book = xlwt.Workbook()
    old = book.add_sheet("Fish")
    for line, row in enumerate(sheet.iter_rows(values_only=True)):
        for column, value in enumerate(row):
            if column != 1 or line == 0:
                old.write(line, column, value)
    for site, rows in fish.groupby("site").groups.items():
        sheet.merge_cells(f"B{rows.min() + 2}:B{rows.max() + 2}")
        old.write_merge(int(rows.min()) + 1, int(rows.max()) + 1, 1, 1, site)
    book.save(xls := io.BytesIO())
    for file in (content(sheet), io.BytesIO(xls.getvalue())):
        assert_same_fit(ndmmf.fit(file), ndmmf.fit(fish))


def test_hidden_rows_are_read_and_announced(sheet, fish):
    sheet.row_dimensions[5].hidden = sheet.row_dimensions[9].hidden = True
    model, said = warned(content(sheet))
    assert_same_fit(model, ndmmf.fit(fish))
    assert "hidden rows were read like the others (2 in all, the first on line 5)" in model.summary()
    assert said == ""


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_if_named(state, sheet, fish):
    old = sheet.parent.copy_worksheet(sheet)
    old.title, old.sheet_state = "Old & wrong", state
    old.delete_rows(2, 10)
    model, said = warned(content(sheet))
    assert (model.records_used, "hidden sheet" in said) == (len(fish), True)
    assert ndmmf.fit(content(sheet), sheet="Old & wrong").records_used == len(fish) - 10
    sheet["E1"] = "Teneur"
    with pytest.raises(ndmmf.DataError, match=r"(?s)recognised for the concentration.*hidden sheet"):
        ndmmf.fit(content(sheet))


def stored(sheet, result):
    """The workbook with a stored result for every formula."""
    file = io.BytesIO()
    with zipfile.ZipFile(content(sheet)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?/?>(</v>)?", b"</f><v>%s</v>" % result, old.read(name)))
    return io.BytesIO(file.getvalue())


def test_formulas_need_a_stored_result(sheet, fish):
    sheet["E3"] = "=1/4"
    with pytest.raises(ndmmf.DataError, match=r'line 3, column "hg_ppm".*formula'):
        ndmmf.fit(content(sheet))
    assert ndmmf.fit(stored(sheet, b"0.25")).residuals()["observed"][1] == 0.25
    for line in range(2, len(fish) + 2):
        sheet[f"E{line}"] = "=1/4"
    with pytest.raises(ndmmf.DataError, match="formula"):
        ndmmf.fit(stored(sheet, b"0"))


def conditional(fish, path, **rule):
    """Non-detects are shown as <0.060 by a conditional format."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["species", "site", "year", "length_mm", "hg_ppm", "k"])
        for line, row in enumerate(fish.itertuples(), 1):
            sheet.write_row(
                line, 0, [row.species, row.site, row.year, row.length_mm, row.hg_ppm, "x" * row.nondetect]
            )
        sheet.conditional_format(
            1, 4, len(fish), 4, rule | {"format": book.add_format({"num_format": '"<"0.000'})}
        )
    return path


@pytest.mark.parametrize(
    "rule",
    [
        {"type": "cell", "criteria": "<=", "value": 0.06},
        {"type": "cell", "criteria": "between", "minimum": 0, "maximum": 0.06},
        {"type": "formula", "criteria": '=$F2="X"'},
        {"type": "formula", "criteria": '=F2<>""'},
        {"type": "formula", "criteria": "=E2<=0.06"},
    ],
)
def test_a_conditional_format_marks_nondetects(rule, fish, tmp_path):
    assert_same_fit(ndmmf.fit(conditional(fish, tmp_path / "book.xlsx", **rule)), ndmmf.fit(fish))


def test_a_conditional_format_that_cannot_be_followed_stops_the_fit(fish, tmp_path):
    with pytest.raises(ndmmf.DataError, match="conditional format"):
        ndmmf.fit(conditional(fish, tmp_path / "book.xlsx", type="formula", criteria='=AND(F2="x",E2>0)'))


def test_parts_are_found_through_their_relationships(fish, tmp_path):
    path = conditional(fish, tmp_path / "book.xlsx", type="cell", criteria="<=", value=0.06)
    names = {
        "workbook.xml": "main.xml",
        "styles.xml": "looks.xml",
        "sharedStrings.xml": "words.xml",
        "sheet1.xml": "a.xml",
    }

    def renamed(text):
        return re.sub("|".join(map(re.escape, names)), lambda found: names[found[0]], text)

    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "other.xlsx", "w") as new:
        new.writestr("old/xl/worksheets/a.xml", "<worksheet/>")
        for name in old.namelist():
            new.writestr(renamed(name), renamed(old.read(name).decode()))
    assert_same_fit(ndmmf.fit(tmp_path / "other.xlsx"), ndmmf.fit(fish))
