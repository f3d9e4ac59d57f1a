"""A notice is data, and each front words its remedy in its own terms."""

import json
import pickle
import shlex

import pytest

from ndmmf._base.notices import Level, Notice, Setting, addressing, from_saved, remedy, to_saved, worst_first
from ndmmf._cli.parser import parse


@pytest.mark.parametrize(
    ("setting", "python", "flags", "app"),
    [
        (Setting("length_unit", "mm"), 'length_unit="mm"', "--length-unit mm", "“length unit: mm”"),
        (Setting("length_unit"), "length_unit", "--length-unit", "“length unit”"),
        (Setting("pooled", True), "pooled=True", "--pooled", "“pooled: yes”"),
        (Setting("site", "NAME", is_example=True), 'site="NAME"', "--site NAME", "“site”"),
        (Setting("date", ""), 'date=""', '--date ""', "“date: none”"),
        (Setting("site", ["A b", "C"]), 'site=["A b", "C"]', '--site "A b" --site C', "“site: A b and C”"),
        (
            Setting("where", {"T": ["Hg"], "Y": ["1", "2"]}),
            'where={"T": "Hg", "Y": ["1", "2"]}',
            "--where T=Hg --where Y=1 --where Y=2",
            "“where: T is Hg; Y is 1 and 2”",
        ),
    ],
)
def test_each_front_words_a_setting(setting, python, flags, app):
    assert str(setting) == python
    with addressing("command line"):
        assert str(setting) == flags
    with addressing("app"):
        assert str(setting) == app


def test_a_value_that_starts_with_a_dash_can_be_typed():
    with addressing("command line"):
        words = shlex.split(str(Setting("nondetect_codes", ["-x", 'a "b"'])))
    assert parse(["fit", "data.csv", *words])[1]["nondetect_codes"] == ["-x", 'a "b"']


def test_a_notice_is_worded_by_the_front_that_opens_it():
    notice = Notice("no lengths", remedy("Set {pooled}, or {length}", pooled=True), Level.MILD_WARNING)
    assert notice == "no lengths. Set pooled=True, or length"
    assert notice.buttons == [Setting("pooled", True)]
    with addressing("command line"):
        copies = [pickle.loads(pickle.dumps(notice)), from_saved(json.loads(json.dumps(to_saved(notice))))]
    for copy in copies:
        assert copy == "no lengths. Set --pooled, or --length"
        assert (copy.seen, copy.level) == ("no lengths", Level.MILD_WARNING)
    assert from_saved("an earlier release's text").seen == "an earlier release's text"


def test_the_worst_warning_comes_first():
    mild = Notice("mild", level=Level.MILD_WARNING)
    grave = Notice("grave", level=Level.GRAVE_WARNING)
    assert worst_first([mild, "plain", grave]) == ["grave", "plain", "mild"]


def test_the_report_command_prints_the_columns_that_it_chose(fish, saved, command, tmp_path):
    path = saved(fish.rename(columns={"site": "Lake"}).to_csv(index=False))
    result = command("report", path, "--out", tmp_path / "page.html")
    assert "site = Lake; date = year; length = length_mm (mm, from the header)" in result.err
    assert result.out.strip() == str(tmp_path / "page.html")
