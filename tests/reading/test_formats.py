"""The same records, saved in every way, give the same fit."""

import csv
import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import as_text, as_usgs, assert_same_fit, made_up, warned

import ndmmf


def with_column(rows, name, value):
    return [[*rows[0], name], *([*row, value] for row in rows[1:])]


def decimal_commas(rows):
    return [[*row[:2], *(value.replace(".", ",") for value in row[2:])] for row in rows]


WAYS = {
    "tabs": lambda rows: as_text(rows, "\t"),
    "semicolons": lambda rows: as_text(rows, ";"),
    "pipes": lambda rows: as_text(rows, "|"),
    "crlf": lambda rows: as_text(rows, end="\r\n"),
    "cr": lambda rows: as_text(rows, end="\r"),
    "no last line end": lambda rows: as_text(rows).rstrip(),
    "bom": lambda rows: as_text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: as_text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows: as_text(rows).encode("utf-16-be"),
    "cp1252": lambda rows: as_text(rows).encode("cp1252"),
    "decomposed accents": lambda rows: as_text(rows).replace("é", "e\u0301", 3),
    "no-break spaces": lambda rows: as_text(rows).replace(" ", "\xa0", 5),
    "stray byte": lambda rows: (
        as_text(with_column(rows, "note", "BAD")).encode().replace(b"BAD", b"\xff\x81")
    ),
    "gzip": lambda rows: (
        gzip.compress(as_text(rows[:9]).encode()) + gzip.compress(as_text(rows[9:]).encode())
    ),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "quoted after a space": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL).replace('","', '", "'),
    "quoted breaks": lambda rows: as_text(with_column(rows, "note", 'a, "b"\nc')),
    "inch marks": lambda rows: as_text(with_column(rows, "note", "MARK")).replace("MARK", '12" fish'),
    "titles": lambda rows: 'sep=,\nMercury; "survey, 2013\n\n,,,,\n' + as_text(rows),
    "blank rows": lambda rows: as_text([*rows[:5], [], ["  "], [""] * 5, *rows[5:], [], [""] * 5]),
    "trailing separator": lambda rows: as_text(rows, end=",\n"),
    "decimal commas": lambda rows: as_text(decimal_commas(rows), ";"),
    "quoted decimal commas": lambda rows: as_text(decimal_commas(rows)),
    "header case and spaces": lambda rows: as_text([[f" {name.upper()} " for name in rows[0]], *rows[1:]]),
    "padded": lambda rows: as_text(rows).replace(",", " , "),
    "columns reversed": lambda rows: as_text([row[::-1] for row in rows]),
    "exponents": lambda rows: as_text(
        [rows[0], *([*r[:2], *(f"{float(v):E}" for v in r[2:4]), r[4]] for r in rows[1:])]
    ),
    "half a units row": lambda rows: as_text([rows[0], ["", "", "in", "-", ""], *rows[1:]]),
    "units row": lambda rows: as_text([rows[0], ["", "", "(in)", "mg/kg", ""], *rows[1:]]),
}


@pytest.mark.parametrize("way", WAYS)
def test_text(way, rows, saved, clean):
    assert_same_fit(ndmmf.fit(saved(WAYS[way](rows))), clean)


USGS_WAYS = {
    "exact": lambda text: text,
    "no id": lambda text: "".join(line.rsplit(" ", 1)[0] + "\n" for line in text.splitlines()),
    "tabs": lambda text: "".join("\t".join(line.split()) + "\n" for line in text.splitlines()),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "reversed": lambda text: "\n".join(text.splitlines()[::-1]),
    "utf-16": lambda text: text.encode("utf-16"),
    "gzip with bom": lambda text: gzip.compress(text.encode("utf-8-sig")),
    "title and blanks": lambda text: "Mercury data, 2011\n\n" + text.replace("\n", "\n \n", 3) + "\x1a",
    "decimal commas": lambda text: text.replace(".", ","),
    "whole numbers with points": lambda text: "".join(
        line.replace(" ", ".0 ", 1) + "\n" for line in map(str.strip, text.splitlines())
    ),
}


@pytest.mark.parametrize("way", USGS_WAYS)
def test_usgs_layout(way, saved):
    data = made_up(censored=0.2)
    data |= {"species": data["species"] * 400, "event": data["event"] ** 10}
    assert_same_fit(ndmmf.fit(saved(USGS_WAYS[way](as_usgs(data)))), ndmmf.fit(data, weight="w"))


def test_other_encodings_are_named_not_guessed(rows, saved):
    path = saved(as_text(rows).replace("Doré jaune", "Судак").encode("cp1251"))
    for options in ({}, {"encoding": "utf-8"}):
        with pytest.raises(ndmmf.DataError, match="encoding"):
            ndmmf.fit(path, **options)
    assert "Судак" in ndmmf.fit(path, encoding="cp1251").species["label"]
    assert "Windows-1252" in warned(saved(as_text(rows).encode("cp1252")))[1]


def test_fixed_width_with_fields_that_touch(rows, saved, clean):
    positions = {
        "species": (1, 10),
        "event": (11, 23),
        "length": (24, 28),
        "concentration": (29, 34),
        "nondetect": (35, 35),
    }
    lines = ["{:10}{:13}{:>5}{}{}".format(*row[:4], row[4].strip("0")) for row in rows[1:]]
    for encoding in ("utf-8", "cp1252"):
        path = saved("\n".join(["Fish survey", "", *lines]).encode(encoding))
        assert_same_fit(ndmmf.fit(path, fixed_width=positions), clean)
    with pytest.raises(ndmmf.DataError, match=r'line 40, column "concentration".*cut off'):
        ndmmf.fit(saved("\n".join([*lines[:-1], lines[-1][:31]])), fixed_width=positions)
    with pytest.raises(ndmmf.OptionError, match="overlap"):
        ndmmf.fit(path, fixed_width={"species": (1, 10), "event": (10, 23)})


def workbook(kind, sheets):
    content = io.BytesIO()
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
    else:
        book, date = xlwt.Workbook(), xlwt.easyxf(num_format_str="m/d/yy")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for line, row in enumerate(rows):
                for column, value in enumerate(row):
                    sheet.write(line, column, value, *[date] * isinstance(value, datetime.date))
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_workbooks(kind, rows, saved, clean):
    typed = [
        rows[0],
        *([*row[:2], float(row[2]), float(row[3]), row[4] == "1"] for row in rows[1:20]),
        [],
        *rows[20:],
    ]
    titled = [["Survey"], [], *([None, *row] for row in typed)]
    content = workbook(kind, {"Notes": [["Read me"]], "Fish": titled})
    assert_same_fit(ndmmf.fit(saved(content)), clean)
    assert_same_fit(ndmmf.fit(saved(gzip.compress(content))), clean)
    path = saved(workbook(kind, {"Old": rows[:20], "New": rows}))
    with pytest.raises(ndmmf.DataError, match=r'"Old", "New".*sheet'):
        ndmmf.fit(path)
    with pytest.raises(ndmmf.DataError, match=r'no sheet "Other".*"Old"'):
        ndmmf.fit(path, sheet="Other")
    assert_same_fit(ndmmf.fit(path, sheet="new"), clean)
    with pytest.raises(ndmmf.DataError, match="cannot be read as an xlsx or xls workbook"):
        ndmmf.fit(saved(content[:900]))


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_workbook_codes_dates_and_rows(kind, saved):
    day = datetime.date(2013, 12, 31)
    rows = [
        ["species", "site", "date", "length", "hg"],
        [518.0, "A", day, 9, 0.1],
        ["518", "A", 2013, 12, 0.2],
        [],
        [518, "A", day, "NA", 1],
    ]
    model = ndmmf.fit(saved(workbook(kind, {"Fish": rows})))
    assert (list(model.species["label"]), list(model.events["label"])) == (["518"], ["A|2013"])
    assert model.excluded["line"].tolist() == [5]


def test_several_files_each_in_its_own_units(rows, saved, clean):
    metric = [["Species", "Event", "Length (cm)", "Hg (ng/g)", "ND"]]
    metric += [[*row[:2], float(row[2]) * 2.54, float(row[3]) * 1000, row[4]] for row in rows[20:]]
    model = ndmmf.fit(
        [saved(rows[:20]), saved(as_text([*metric, ["x", "y", "", "1", "0"]], ";"), "second.txt")]
    )
    assert_same_fit(model, clean)
    assert model.excluded["file"][0].endswith("second.txt")
    with pytest.raises(ndmmf.OptionError, match="several units"):
        model.standardize("Walleye", 12)


def test_open_files(rows, clean):
    assert_same_fit(ndmmf.fit(io.StringIO(as_text(rows))), clean)
    assert_same_fit(ndmmf.fit(io.BytesIO(workbook("xlsx", {"Fish": rows}))), clean)


def test_limits(rows, saved):
    with pytest.raises(ndmmf.DataError, match=r"line 42.*limit of 1 MiB"):
        ndmmf.fit(saved(gzip.compress(as_text(rows).encode() + b"9" * 30_000_000, 1)))
    with pytest.raises(ndmmf.DataError, match="limit of 16384 columns"):
        ndmmf.fit(saved(as_text([rows[0] + ["x"] * 20_000])))
    content = bytearray(workbook("xlsx", {"Fish": rows}))
    entry = content.rindex(b"PK\x01\x02")
    content[entry + 24 : entry + 28] = np.uint32(2**31).tobytes()
    with pytest.raises(ndmmf.DataError, match="limit of 1 GiB"):
        ndmmf.fit(saved(bytes(content)))


def test_a_workbook_cannot_unpack_to_more_than_it_declares(rows, saved):
    original, content = zipfile.ZipFile(io.BytesIO(workbook("xlsx", {"Fish": rows}))), io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in original.namelist():
            archive.writestr(name, original.read(name).replace(b"Walleye", b"W" * 500_000, 1))
            archive.getinfo(name).file_size = len(original.read(name))
    with pytest.raises(ndmmf.DataError, match="cannot be read as an xlsx or xls workbook"):
        ndmmf.fit(saved(content.getvalue()))


@pytest.mark.parametrize("encoding", ["cp437", "850", "IBM852", "cp863"])
def test_ms_dos_code_pages(rows, saved, clean, encoding):
    assert_same_fit(ndmmf.fit(saved(as_text(rows).encode(encoding)), encoding=encoding), clean)


@pytest.mark.parametrize("place", [0, 900])
def test_one_odd_cell_does_not_decide_the_decimal_mark(place, fish, given):
    many = pd.concat([fish] * 15, ignore_index=True)
    many.loc[many.hg_ppm.idxmax(), "hg_ppm"] = 1.234
    odd = pd.concat([many[:place], many[:1].assign(length_mm="380,41"), many[place:]])
    model = ndmmf.fit(given(odd), on_invalid="skip")
    assert_same_fit(model, ndmmf.fit(many))
    assert model.excluded["value"].tolist() == ["380,41"]
