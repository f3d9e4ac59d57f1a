"""A table in memory gives what its CSV gives."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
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


NEVER = [0, 2**63 - 1, -(2**63) + 1]
AWKWARD = {
    "pandas sparse": pd.Series([0.0, np.nan, 2.5]).astype("Sparse[float]"),
    "pandas sparse flags": pd.Series([True, False, False]).astype("Sparse[bool]"),
    "pandas far years": pd.Series(np.array([0, 2**45, -(2**45)], dtype="datetime64[s]")),
    "pandas intervals": pd.Series(pd.interval_range(0, 3)),
    "polars Int128": pl.Series([1, 2**100, 3], dtype=pl.Int128),
    "polars Array": pl.Series([[1, 2], [3, 4], [5, 6]], dtype=pl.Array(pl.Int64, 2)),
    "polars Struct": pl.Series([{"a": 1}, {"a": 2}, {"a": 3}]),
    "polars never": pl.Series(NEVER).cast(pl.Datetime("us")),
    "polars never, zoned": pl.Series(NEVER).cast(pl.Datetime("us", "America/Vancouver")),
    "polars far days": pl.Series([0, 2**31 - 1, -(2**31) + 1], dtype=pl.Int32).cast(pl.Date),
    "Arrow never": pa.array(NEVER, pa.timestamp("us")),
    "Arrow never, zoned": pa.array(NEVER, pa.timestamp("s", "America/Vancouver")),
    "Arrow unknown zone": pa.array([0, 1, 2], pa.timestamp("s", "Mars/Olympus")),
}


@pytest.mark.parametrize("records", [120, 30_000])
@pytest.mark.parametrize("kind", AWKWARD)
def test_a_column_that_is_not_needed_stops_nothing(kind, records):
    data, rows, values = made_up(records=records), np.arange(records) % 3, AWKWARD[kind]
    if isinstance(values, pd.Series):
        frame = pd.DataFrame(data).assign(extra=values.iloc[rows].array)
    else:
        frame = (
            pl.DataFrame(data | {"extra": values[rows]})
            if isinstance(values, pl.Series)
            else pa.table(data | {"extra": values.take(rows)})
        )
    assert_same_fit(ndmmf.fit(frame), ndmmf.fit(data))


def test_a_sparse_column_can_be_used():
    frame = pd.DataFrame(made_up(censored=0.2))
    assert_same_fit(
        ndmmf.fit(frame.astype({"nondetect": "Sparse[bool]", "length": "Sparse[float]"})), ndmmf.fit(frame)
    )


def test_only_the_first_rows_of_a_large_unused_column_are_converted():
    class Counted:
        spelled = 0

        def __str__(self):
            Counted.spelled += 1
            return f"note {Counted.spelled}"

    ndmmf.fit(made_up(records=100_000) | {"comment": [Counted() for _ in range(100_000)]})
    assert 0 < Counted.spelled < 10_000


def test_a_dictionary_of_times_has_the_year_of_its_zone():
    data = made_up(events=2)
    # In UTC both are in 2020.
    moments = pa.array([1577851200, 1577937600], pa.timestamp("s", "America/Vancouver"))
    dates = pa.DictionaryArray.from_arrays(data.pop("event") - 1, moments)
    assert list(ndmmf.fit(pa.table(data | {"date": dates}), site="").events["label"]) == ["2019", "2020"]
