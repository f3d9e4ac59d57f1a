"""Input that cannot be used is refused or listed, with its place."""

import gzip

import pytest
from helpers import as_text, as_usgs, assert_same_fit, made_up, warned

import ndmmf

INVALID = [
    (2, "abc", "not a number"),
    (2, "12 big", "not a number"),
    (2, "30 cm", "the unit in the cell is not in"),
    (2, "0", "above zero"),
    (2, "-3", "negative"),
    (2, "inf", "infinite"),
    (2, "1e999", "infinite"),
    (3, "-88", "negative"),
    (3, "0.1.2", "not a number"),
    (3, "-Infinity", "infinite"),
    (3, "1e200", "absurdly large"),
    (3, "#DIV/0!", "not a number"),
    (3, ">5", "not a number"),
    (4, "2", "unknown non-detect code"),
    (0, "#REF!", "error value"),
]


@pytest.mark.parametrize(("column", "value", "reason"), INVALID)
def test_invalid_values_stop_the_fit_or_are_listed(column, value, reason, rows, saved, clean):
    bad = ["Walleye", "Gull Lake", "10", "0.2", "0"]
    bad[column] = value
    path = saved([*rows[:6], bad, *rows[6:]])
    with pytest.raises(
        ndmmf.DataError, match=rf"(?s)data\.csv, line 7, .*{reason}.*on_invalid=.skip"
    ) as caught:
        ndmmf.fit(path, length_unit="in")
    assert (caught.value.line, caught.value.column, caught.value.value) == (7, rows[0][column], value)
    model = ndmmf.fit(path, on_invalid="skip", length_unit="in")
    assert_same_fit(model, clean)
    assert (model.excluded["line"].tolist(), model.excluded["value"].tolist()) == ([7], [value])


@pytest.mark.parametrize("line", [1, 60, 120])
@pytest.mark.parametrize(
    ("damage", "column"),
    [
        (lambda line: line[:30], "nondetect"),
        (lambda line: line[:56], "record_id"),
        (lambda line: "  x" + line[3:], "species"),
        (lambda line: line[:19] + "O" + line[20:], "length"),
        (lambda line: line[:28] + "-" + line[29:], "concentration"),
        (lambda line: line[:43] + "   0.00000000" + line[56:], "weight"),
    ],
)
def test_usgs_lines(line, damage, column, saved):
    lines = as_usgs(made_up()).splitlines()
    lines[line - 1] = damage(lines[line - 1])
    with pytest.raises(ndmmf.DataError) as caught:
        ndmmf.fit(saved("\n".join(lines)))
    assert (caught.value.line, caught.value.column) == (line, column)


def test_a_file_without_ids_cut_off_in_its_last_number(saved):
    with pytest.raises(ndmmf.DataError, match=r"line 120.*cut off"):
        ndmmf.fit(saved(as_usgs(made_up(), with_id=False)[:-8]))


def test_line_numbers_count_across_chunks(saved):
    lines = as_usgs(made_up(records=20_000)).splitlines(keepends=True)
    with pytest.raises(ndmmf.DataError, match=r"(?s)line 15001, .*line 15005, .*and more"):
        ndmmf.fit(saved("".join(lines[:15_000] + ["1 1 1 -1 0 1 1\n"] * 9 + lines[15_000:])))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda text: "", "empty"),
        (lambda text: "\ufeff \n\n", "empty"),
        (lambda text: text.splitlines()[0], "no records"),
        (lambda text: text.split("\n", 1)[1], "no header"),
        (lambda text: text[:-9], "line 41.*short or cut off"),
        (lambda text: text + "Walleye,Gull Lake,10,5,0.2,0\n", "line 42.*6 fields where 5"),
        (lambda text: text.replace("Walleye", '"Walleye', 1), "quote opens"),
        (lambda text: text.replace("Walleye", '"Walleye', 2), "quote opens"),
        (lambda text: text.splitlines()[3] + "\n" + text, "line 1: .*above the header"),
        (lambda text: gzip.compress(text.encode())[:-30], "cut off"),
        (lambda text: text.encode("utf-32"), "UTF-32"),
        (lambda text: "<!DOCTYPE html><p>Not found", "web page"),
        (lambda text: text.replace("nondetect", "length"), "more than one column"),
    ],
)
def test_bad_files(content, message, rows, saved):
    with pytest.raises(ndmmf.DataError, match=rf"data\.csv.*{message}"):
        ndmmf.fit(saved(content(as_text(rows))))


def test_unreadable_paths(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(ndmmf.DataError, match="cannot be read"):
            ndmmf.fit(path)


def test_missing_values_are_listed_and_counted_once(rows, saved, clean):
    missing = [
        ["", "x", 9, 1, 0],
        ["a", "Unknown", 9, 1, 0],
        ["a", "x", "NA", 1, 0],
        ["a", "x", 9, "NaN", 0],
        ["a", "x", 9, 1, "n/a"],
    ]
    model, warnings = warned(saved(rows + missing), length_unit="in")
    assert_same_fit(model, clean)
    assert warnings.startswith("5 of 45 records were left out: 5 with a missing value")
    assert "\n" not in warnings
    assert model.excluded["line"].tolist() == [42, 43, 44, 45, 46]
    assert model.excluded["column"].tolist() == rows[0]


def test_zero_is_a_concentration(rows, saved):
    assert ndmmf.fit(saved([*rows, ["Walleye", "Gull Lake", 9, 0, 0]])).records_used == 41


@pytest.mark.parametrize(
    ("usual", "value", "decimal", "expected"),
    [
        ("450.5", "1,234", None, None),
        ("450,5", "1.234", None, None),
        ("450.5", "1,234", ".", 1234),
        ("450,5", "1.234", ",", 1234),
        ("450,5", "1,234", None, 1.234),
        ("450.5", "1,234.5", None, 1234.5),
        ("450,5", "1.234,5", None, 1234.5),
        ("450,5", "1\xa0234,5", None, 1234.5),
    ],
)
def test_marks_that_could_group_thousands(usual, value, decimal, expected, saved):
    path = saved(f"species;event;length_mm;hg_ppb\na;1;{usual};100\na;1;{value};200\na;1;300;90\n")
    if expected is None:
        with pytest.raises(ndmmf.DataError, match="decimal"):
            ndmmf.fit(path)
    else:
        assert ndmmf.fit(path, decimal=decimal).residuals()["length"][1] == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lenght": "x"}, "Did you mean 'length'"),
        ({"method": "best"}, "method must be one of"),
        ({"length_unit": "ppm"}, "length_unit must be"),
        ({"threads": 0}, "threads must be"),
        ({"sigma": float("nan")}, "sigma must be"),
        ({"nonnegative": "no"}, "True or False"),
        ({"weight": "w", "count": "w"}, "not both"),
        ({"where": "a"}, "takes conditions"),
        ({"slopes": {1: "steep"}}, "not a finite number"),
        ({"start": 3}, "start must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ndmmf.OptionError, match=message):
        ndmmf.fit(made_up(), **options)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (made_up() | {"length": [1]}, "same length"),
        (made_up() | {"length": 5}, "sequence"),
        ({}, "no column"),
        (7, "data must be"),
        ([], "empty"),
    ],
)
def test_bad_tables(data, message):
    with pytest.raises(ndmmf.NdmmfError, match=message):
        ndmmf.fit(data)


def test_check_lists_every_problem(rows, saved, command):
    path = saved(
        rows + [["a", "x", -n, 1, 0] for n in range(1, 40)] + [["b", "y", 9, 1, 0], ["c", "y", "", 1, 0]]
    )
    found = ndmmf.check(path)
    assert (found.ok, found.records, len(found.problems)) == (False, 41, 41)
    result = command("check", path, "--all")
    assert result.status == 1
    assert "line 80, column 'length', value '-39'" in result.out
    assert "2, of which 1 can be fitted" in result.out
    assert command("check", path, "--on-invalid", "skip").status == 0
    assert "Is the unit cm" in ndmmf.check(made_up() | {"length": [65, 50] * 60}).errors[0]
