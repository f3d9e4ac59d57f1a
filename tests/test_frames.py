"""A table in memory gives what its CSV gives."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import assert_same_fit, made_up

import ndmmf

TIMES = ["2019-12-31 08:00", "2019-12-31 23:30", "2020-01-02 00:00"]
IDS = [12345678901234567, 12345678901234568, None]
EVENTS = {
    "times": pd.to_datetime(pd.Series(TIMES)),
    "days": pd.to_datetime(pd.Series(TIMES)).dt.normalize() + pd.to_timedelta([0, 1, 2], "D"),
    "zoned": pd.to_datetime(pd.Series(TIMES)).dt.tz_localize("US/Pacific"),
    "long ids": pd.Series(IDS, dtype="Int64"),
    "singles": pd.Series([1.1, 2.7, 3.3], dtype="float32"),
    "nullable singles": pd.Series([1.1, 2.7, None], dtype="Float32"),
    "categories": pd.Series(["b", "a", None], dtype="category"),
    "objects": pd.Series(["b", 7, None], dtype=object),
    "texts without Arrow": pd.Series(["b", "a", None], dtype="string[python]"),
    "nullable booleans": pd.Series([True, False, None], dtype="boolean"),
    "nullable doubles": pd.Series([1.1, 2, None], dtype="Float64"),
    "Arrow's booleans": pd.Series([True, False, None], dtype="bool[pyarrow]"),
    "Arrow's long ids": pd.Series(IDS, dtype="int64[pyarrow]"),
    "Arrow's doubles": pd.Series([1.1, 2, None], dtype="double[pyarrow]"),
    "booleans": pd.Series([True, False, True]),
    "polars times": pl.Series(TIMES).str.to_datetime(),
    "polars zoned": pl.Series(TIMES).str.to_datetime(time_zone="America/Vancouver"),
    "polars long ids": pl.Series(IDS),
    "polars singles": pl.Series([1.1, 2.7, 3.3], dtype=pl.Float32),
    "polars booleans": pl.Series([True, False, None]),
}


def with_events(events, name):
    data = made_up(events=3)
    rows = data.pop("event") - 1
    if isinstance(events, pl.Series):
        frame = pl.DataFrame(data | {name: events.gather(rows)})
        return frame, io.StringIO(frame.write_csv())
    frame = pd.DataFrame(data | {name: events.take(rows).reset_index(drop=True)})
    return frame, io.StringIO(frame.to_csv(index=False))


@pytest.mark.parametrize("kind", EVENTS)
def test_labels_are_those_of_the_csv_and_predict_takes_them_back(kind):
    frame, text = with_events(EVENTS[kind], "event")
    model = ndmmf.fit(frame)
    assert_same_fit(model, ndmmf.fit(text))
    known = EVENTS[kind][:2]
    found = model.predict(1, known, 10)["event"].tolist()
    assert len(set(found)) == 2
    if "singles" not in kind:
        assert [model.predict(1, value, 10)["event"][0] for value in known] == found


@pytest.mark.parametrize("kind", ["zoned", "polars zoned"])
def test_the_year_is_that_of_the_dates_own_zone(kind):
    frame, _ = with_events(EVENTS[kind], "date")
    model = ndmmf.fit(frame, species="species", site="species")
    assert (
        model.events["records"][model.events["year"] == 2019].sum() == (made_up(events=3)["event"] < 3).sum()
    )


def test_packed_records():
    data = made_up(censored=0.2)
    records = pd.DataFrame({"tag": ["abc"] * 120, **data}).to_records(
        index=False, column_dtypes={"tag": "S3"}
    )
    assert records.itemsize % 8
    for given in (records, {name: records[name] for name in data}):
        assert_same_fit(ndmmf.fit(given, weight="w"), ndmmf.fit(data, weight="w"))
    model = ndmmf.fit(data)
    cases = ("species", "event", "length")
    assert (
        model.predict(*(records[n] for n in cases)).to_csv()
        == model.predict(*(data[n] for n in cases)).to_csv()
    )


def test_arrays_of_objects_whatever_their_layout():
    data = made_up()
    objects = np.array(list(data.values()), dtype=object).T.copy()[::-1]
    strided = {name: objects[:, place] for place, name in enumerate(data)}
    assert_same_fit(ndmmf.fit(strided), ndmmf.fit(data))
    masked = np.ma.masked_array(strided["length"], np.arange(120) == 5)
    assert ndmmf.fit(strided | {"length": masked}).excluded["line"].tolist() == [6]


def test_what_is_no_column_is_passed_over_unless_needed():
    assert_same_fit(ndmmf.fit(made_up() | {"title": "Survey", "notes": [1, 2]}), ndmmf.fit(made_up()))
