"""Roles, labels, dates, non-detect codes and units."""

import datetime

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_fit, both, warned

import ndmmf


@pytest.fixture
def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0]).astype(
        {"length": float, "concentration": float, "nondetect": int}
    )


def pair(**columns):
    """Two fish that make a fit."""
    return {"species": ["a", "a"], "length": [5, 9], "concentration": [0.1, 0.2]} | columns


def test_common_names_are_recognised_and_shown(frame, clean):
    frame.columns = ["Species Code", "EventID", "TotalLength", "THg", "Censored"]
    model = ndmmf.fit(frame.assign(Weight=900.0 + frame.index, Wt=3, Date_flag="x"))
    assert_same_fit(model, clean)
    assert "TotalLength  [in, from the masses]" in model.summary()


def test_two_candidates_are_listed(frame, clean):
    frame = frame.rename(columns={"length": "Total Length"}).assign(**{"Fork Length": 7})
    with pytest.raises(
        ndmmf.DataError, match=r'"Total Length" .100% full., "Fork Length".*length.*fill_length'
    ):
        ndmmf.fit(frame)
    assert_same_fit(ndmmf.fit(frame, length=" total  length"), clean)
    with pytest.raises(ndmmf.DataError, match=r'no column "Size".*"Fork Length"'):
        ndmmf.fit(frame, length="Size")


def test_the_count_of_a_composite_is_recognised(frame):
    frame["fish_in_sample"] = frame.index % 4
    assert_same_fit(
        ndmmf.fit(frame), ndmmf.fit(frame.assign(w=1 + np.log(np.maximum(frame.index % 4, 1))), weight="w")
    )


def test_dl_holds_flags_or_limits(frame, clean):
    assert_same_fit(ndmmf.fit(frame.rename(columns={"nondetect": "DL"})), clean)
    detects = frame.drop(columns="nondetect")
    assert ndmmf.fit(detects.assign(DL=[0.02, 1] * 20)).species["nondetects"].sum() == 0
    for doubtful in ([1] * 40, [0, 0.02] * 20):
        with pytest.raises(ndmmf.DataError, match="flags or detection limits"):
            ndmmf.fit(detects.assign(DL=doubtful))


@pytest.mark.parametrize(
    ("detect", "nondetect", "options"),
    [
        *[
            (d, n, {})
            for d, n in [
                ("FALSE", "True"),
                ("no", "Yes"),
                ("", "<"),
                ("=", "nd"),
                (None, "U"),
                (np.nan, "K"),
                (" ", "KM"),
                ("0.0", "1.0"),
            ]
        ],
        ("J", "LT", {"nondetect_codes": "lt", "detect_codes": ["J"]}),
        ("Y", "N", {"nondetect_codes": "N"}),
    ],
)
def test_flags(detect, nondetect, options, frame, clean):
    flags = [nondetect if flag else detect for flag in frame.nondetect]
    assert_same_fit(ndmmf.fit(frame.assign(nondetect=flags), **options), clean)


def test_limits_in_the_value_or_a_column(frame, clean):
    censored, values = frame.nondetect == 1, frame.concentration.astype(object)
    unflagged = frame.drop(columns="nondetect")
    assert_same_fit(
        ndmmf.fit(unflagged.assign(concentration=values.mask(censored, "< " + values.astype(str)))), clean
    )
    assert_same_fit(
        ndmmf.fit(unflagged.assign(concentration=values.mask(censored, "ND"), MDL=values.where(censored))),
        clean,
    )
    for stand_in in (None, 0, values / 2):
        limits = {"concentration": values.mask(censored, stand_in), "Detection limit (ng/g)": 1000 * values}
        assert_same_fit(ndmmf.fit(frame.assign(**limits)), clean)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"nondetect": ["", "Q"]}, r'value "Q": unknown non-detect code.*nondetect_codes'),
        ({"nondetect": [0, 1], "concentration": [0.1, None]}, "needs a limit"),
        ({"nondetect": [0, 1], "concentration": [0.1, 0]}, "needs a limit"),
        ({"concentration": [0.1, "ND"]}, "needs a limit"),
        ({"nondetect": [0, 0], "concentration": [0.1, "<0.2"]}, "flag marks a detect"),
        ({"Flag": [0, 1]}, "may or may not flag non-detects"),
        ({"detect_flag": ["Y", "N"]}, "yes could mean a detect"),
    ],
)
def test_doubtful_nondetects_are_errors(columns, message):
    with pytest.raises(ndmmf.DataError, match=message):
        ndmmf.fit(pair(event=[1, 1], **columns))


def test_flags_under_an_unknown_name_are_pointed_out(rows, saved, clean):
    rows = [[*rows[0][:4], "LabCode"], *([*row[:4], "U" * int(row[4])] for row in rows[1:])]
    model = ndmmf.fit(saved(rows))
    assert_same_fit(model, clean)
    assert '"LabCode" was taken to flag' in model.summary()


def test_where_selects_the_analyte(frame, clean):
    lead = frame.assign(Analyte="Lead", concentration="junk", Year=2013.0)
    both_metals = pd.concat([frame.assign(Analyte="Mercury", Year=2013.0), lead])
    assert_same_fit(ndmmf.fit(both_metals, where={"analyte": " MERCURY", "Year": [2012, 2013]}), clean)
    with pytest.raises(ndmmf.DataError, match=r'"Mercury" and "Lead".*where'):
        ndmmf.fit(both_metals.assign(concentration=0.1))
    with pytest.raises(ndmmf.DataError, match="none of the 80 rows"):
        ndmmf.fit(both_metals, where={"Analyte": "Hg"})


def test_where_takes_booleans(frame, clean):
    flagged = pd.concat([frame.assign(ok=True), frame.assign(ok=False)])
    assert_same_fit(ndmmf.fit(flagged, where={"ok": True}), clean)


def test_labels():
    species = [
        "Pike",
        " PIKE",
        "007",
        "007",
        7,
        "7.0",
        "1.10",
        "1.10",
        "1.1",
        "1.1",
        "Éperlan",
        "éperlan",
        "Pike.",
        "Pike.",
    ]
    model, warnings = warned(
        {"species": species, "event": [1] * 14, "length": [5, 9] * 7, "concentration": [0.1, 0.3] * 7}
    )
    assert model.species["label"].tolist() == ["1.1", "1.10", "7", "007", "Pike", "Pike.", "Éperlan"]
    assert '"PIKE" into "Pike"' in model.summary()
    assert "PIKE" not in warnings
    assert 'kept apart: "Pike." and "Pike"' in warnings


def test_joined_labels():
    model = ndmmf.fit(
        pair(tissue=["fillet"] * 2, site=["Amisk Lake"] * 2, date=["2013-09-18", "2013"]), cut="tissue"
    )
    assert list(both(model, "label")) == ["a|fillet", "Amisk Lake|2013"]
    assert (model.events["site"][0], model.events["year"][0]) == ("Amisk Lake", 2013)
    assert 'cut="tissue"' in warned(pair(tissue=["fillet", "whole"], event=[1, 1]))[1]
    with pytest.raises(ndmmf.DataError, match="would both read"):
        ndmmf.fit(pair(x=["a|b", "a"], y=["c", "b|c"]), event=["x", "y"])


@pytest.mark.parametrize(
    "date",
    [
        *[
            "2013.0",
            "2013-09-18 14:30:00",
            "2013-12-31T23:30:00-07:00",
            "2013/9/8",
            "20130918",
            20130918,
            "2013-09",
        ],
        *[
            "9/18/2013",
            "18.09.2013",
            "9/18/13",
            "9/8/13 2:05 PM",
            "18-Sep-13",
            "18SEP2013",
            "September 18th, 2013",
        ],
        *["Sep 2013", "Fall 2013", "Wed Sep 18 14:30:00 +0200 2013", "2013年9月18日", 41275, "41639.9"],
        *[
            datetime.date(2013, 1, 1),
            np.datetime64("2013-12-31T23:59"),
            pd.Timestamp("2013-12-31 23:00", tz="US/Pacific"),
        ],
    ],
    ids=str,
)
def test_years(date):
    assert ndmmf.fit(pair(site=["x"] * 2, date=[date] * 2)).events["year"].tolist() == [2013]


@pytest.mark.parametrize("date", ["2013-2014", "2013-45-45", "soon", "13", "9999", "1/2", -88, "2012/13"])
def test_not_dates(date):
    with pytest.raises(ndmmf.DataError, match="not a date"):
        ndmmf.fit(pair(site=["x"] * 2, date=[date] * 2))


def test_two_digit_years_need_evidence():
    data = pair(site=["x"] * 2, date=["10/11/12"] * 2)
    with pytest.raises(ndmmf.DataError, match=r"(?s)2010 or 2012.*date_order"):
        ndmmf.fit(data)
    assert [ndmmf.fit(data, date_order=order).events["year"][0] for order in ("ymd", "dmy")] == [2010, 2012]
    assert ndmmf.fit(data | {"date": ["10/11/12", "10/25/12"]}).events["year"].tolist() == [2012]


@pytest.mark.parametrize(
    ("role", "name", "factor"),
    [
        *[
            ("length", name, 25.4)
            for name in (
                "Length (mm)",
                "length_mm",
                "LengthMM",
                "LENGTHMM",
                "Length in mm",
                "TL [millimetres]",
            )
        ],
        *[("length", name, 2.54) for name in ("length_cm", "Length（cm）")],
        *[("concentration", name, 1) for name in ("Hg (mg/kg)", "Hg µg/g ww", "Hg (μg g-1)", "hg_ppm")],
        *[
            ("concentration", name, 1000)
            for name in ("Hg (ng/g)", "hg_ug_per_kg", "Mercury in fish (ppb)", "HGPPB")
        ],
    ],
)
def test_units_from_the_header(role, name, factor, frame, clean):
    assert_same_fit(
        ndmmf.fit(frame.assign(**{name: frame[role] * factor}).drop(columns=role), **{role: name}), clean
    )


def test_units_from_a_column(frame, clean):
    in_ppb = frame.index % 2 == 1
    mixed = frame.assign(
        concentration=frame.concentration * np.where(in_ppb, 1000, 1), Units=np.where(in_ppb, "ng/g", "mg/kg")
    )
    assert_same_fit(ndmmf.fit(mixed), clean)
    with pytest.raises(ndmmf.DataError, match="give different units"):
        ndmmf.fit(mixed.rename(columns={"concentration": "Hg (ppm)"}))


def test_doubts_about_units(frame, clean):
    for role, factor in (("length", 4), ("concentration", 1000)):
        scaled = frame.assign(**{role: frame[role] * factor})
        with pytest.raises(ndmmf.DataError, match=rf"Is the unit .*{role}_unit"):
            ndmmf.fit(scaled)
    for role, factor, unit in (("length", 25.4, "mm"), ("concentration", 1000, "ng/g")):
        scaled = frame.assign(**{role: frame[role] * factor})
        assert_same_fit(ndmmf.fit(scaled, **{f"{role}_unit": unit}), clean)
    for role, name in (
        ("length", "Length (m)"),
        ("concentration", "Hg (ng/L)"),
        ("concentration", "Hg (mg/g)"),
    ):
        with pytest.raises(ndmmf.DataError, match="gives a unit that is not"):
            ndmmf.fit(frame.rename(columns={role: name}))
    assert "dry weight" in warned(frame.rename(columns={"concentration": "Hg (mg/kg dw)"}))[1]
    assert (
        "though the file says mm"
        in warned(frame.rename(columns={"length": "length_mm"}), length_unit="in")[1]
    )
    assert "Body mass" in warned(frame.assign(**{"Weight (g)": 900}), weight="Weight (g)")[1]
    assert not warned(frame, length_unit="in")[1]


@pytest.mark.parametrize("week", ["-W33", "W01", "-W52-7"])
def test_week_dates(week, fish):
    assert_same_fit(ndmmf.fit(fish.assign(year=fish.year.astype(str) + week)), ndmmf.fit(fish))
