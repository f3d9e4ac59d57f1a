"""Questions are data, and each choice that they offer leads to a fit."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, as_usgs, assert_same_fit, made_up

import ndmmf


def asked(data, **options):
    with pytest.raises(ndmmf.DataError) as caught:
        ndmmf.fit(data, **options)
    assert all(
        question.text.rpartition(": ")[2].split("\n")[0] in str(caught.value)
        for question in caught.value.questions
    )
    return {question.option: question for question in caught.value.questions}


def first_choices(data, **options):
    return options | {
        option: question.choices[0].value for option, question in asked(data, **options).items()
    }


UNCLEAR = {
    "a second species": lambda fish: fish.assign(taxon=fish.site).rename(columns={"species": "Common name"}),
    "a fuller rival": lambda fish: fish.assign(mercury=fish.hg_ppm.where(fish.index % 2 == 0)).rename(
        columns={"hg_ppm": "Lab Hg final"}
    ),
    "no unit": lambda fish: fish.assign(hg_ppm=1000 * fish.hg_ppm).rename(columns={"hg_ppm": "Result"}),
    "a vague flag": lambda fish: fish.rename(columns={"nondetect": "flag"}),
    "unknown codes": lambda fish: fish.assign(
        nondetect=np.where(fish.nondetect, "Z", np.resize(["", "H", "B"], len(fish)))
    ),
    "no known name": lambda fish: fish.rename(columns={"hg_ppm": "Teneur (ppm)"}),
    "two analytes": lambda fish: pd.concat([fish.assign(Analyte="Lead"), fish.assign(Analyte="Mercury")]),
}


@pytest.mark.parametrize("change", UNCLEAR.values(), ids=UNCLEAR)
def test_the_first_choice_is_the_likeliest(change, fish, given):
    data = given(change(fish))
    assert all(choice.evidence for question in asked(data).values() for choice in question.choices)
    assert_same_fit(ndmmf.fit(data, **first_choices(data)), ndmmf.fit(fish))


def test_a_long_table_is_read_by_its_choices(fish):
    keyed = fish.assign(Sample=[f"S{row}" for row in fish.index]).drop(columns=["length_mm", "hg_ppm"])
    rows = [
        keyed.assign(Test="TL", Value=fish.length_mm, Unit="mm"),
        keyed.assign(Test="THg", Value=fish.hg_ppm, Unit="ppm"),
    ]
    assert_same_fit(ndmmf.fit(pd.concat(rows), **first_choices(pd.concat(rows))), ndmmf.fit(fish))


def test_check_has_the_questions_that_reading_raised(fish):
    assert ndmmf.check(fish).questions == []
    (question,) = ndmmf.check(UNCLEAR["no unit"](fish)).questions
    assert (question.option, [choice.value for choice in question.choices]) == (
        "concentration_unit",
        ["ppb", "ppm"],
    )
    (question,) = ndmmf.check(
        fish.assign(length_mm=-fish.length_mm.where(fish.index == 3, -fish.length_mm))
    ).questions
    assert (question.option, question.choices[0].value) == ("on_invalid", "skip")


def test_leaving_records_out_is_no_answer_to_an_unknown_code(fish):
    assert asked(UNCLEAR["unknown codes"](fish)).keys() == {"nondetect_codes", "detect_codes"}


def test_questions_survive_pickling(fish):
    with pytest.raises(ndmmf.DataError) as caught:
        ndmmf.fit(UNCLEAR["a vague flag"](fish))
    assert pickle.loads(pickle.dumps(caught.value)).questions == caught.value.questions != []
    assert ndmmf.DataError("any other").questions == []


def test_check_prints_the_recipe(fish):
    data = fish.rename(columns={"hg_ppm": "Result"}).assign(
        nondetect=np.where(fish.nondetect, "U", "J"),
        Unit="mg/kg",
        Lab=np.resize(["A", "B"], len(fish)),
        Crew="x",
    )
    lines = [" ".join(line.split()) for line in ndmmf.check(data, where={"Lab": "A"}).summary().splitlines()]
    assert 'units in "Unit", "mg/kg": 1 to the ppm' in lines
    assert 'only rows where "Lab" is "A"' in lines
    assert 'not used "Crew"' in lines
    assert any(
        line.startswith('flags in "nondetect"') and '"U": non-detect' in line and '"J": detect' in line
        for line in lines
    )


def test_a_code_that_first_shows_on_the_last_line_is_read_by_its_meaning(fish, given):
    many = pd.concat([fish] * 400, ignore_index=True)
    spelled = many.assign(nondetect=np.where(many.nondetect, "<", ""))
    spelled.loc[many.index[many.nondetect == 1][-1], "nondetect"] = "Below Detection Limit"
    assert_same_fit(ndmmf.fit(given(spelled)), ndmmf.fit(many))


def test_usgs_layout_is_read_without_the_rules(saved):
    code = "import sys, ndmmf; ndmmf.fit(sys.argv[1]); print('ndmmf._read.judge' in sys.modules)"
    for path, is_judged in (
        (saved(as_usgs(made_up())), b"False"),
        (ROOT / "examples" / "lakes.csv", b"True"),
    ):
        assert subprocess.check_output([sys.executable, "-c", code, path]).strip() == is_judged


def test_a_circle_among_rust_modules_fails_the_lint(tmp_path):
    (tmp_path / "rows").mkdir()
    texts = {
        "lib": "mod rows;\nmod plan;",
        "plan": "use crate::rows::{Row};",
        "rows/mod": "mod row;\npub use row::Row;",
    }
    for last, status in (("use std::io;", 0), ("use crate::plan::Plan;", 1)):
        for name, text in (texts | {"rows/row": last}).items():
            (tmp_path / f"{name}.rs").write_text(text)
        run = subprocess.run(
            [sys.executable, ROOT / ".ci" / "rust_circles.py", tmp_path], capture_output=True
        )
        assert run.returncode == status
