"""Tables through the Arrow interface, and Parquet."""

import datetime
import decimal
import io

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pytest
from helpers import EXAMPLE, assert_same_fit, made_up

import ndmmf


@pytest.fixture
def table():
    return pyarrow.csv.read_csv(EXAMPLE)


def replaced(table, **columns):
    return pa.table(dict(zip(table.column_names, table.columns, strict=True)) | columns)


def test_tables_streams_and_query_results(table, lakes):
    chunked = replaced(
        table, site=pa.chunked_array([table["site"].chunk(0)[n : n + 77] for n in range(0, 592, 77)])
    )
    stream = pa.RecordBatchReader.from_batches(table.schema, table.to_batches(50))
    for data in (table, chunked, stream, duckdb.from_arrow(table), pa.concat_tables([table, table])[592:]):
        model = ndmmf.fit(data)
        assert_same_fit(model, lakes)
        assert model.residuals()["record_id"].tolist() == lakes.residuals()["record_id"].tolist()


@pytest.mark.parametrize(
    "kinds",
    [
        {"species": pa.large_string(), "site": pa.string_view(), "year": pa.int16(), "hg_ppm": pa.float32()},
        {"species": pa.dictionary(pa.int8(), pa.string()), "site": pa.binary(), "length_mm": pa.uint64()},
        {"nondetect": pa.bool_(), "hg_ppm": pa.decimal128(9, 4), "year": pa.string()},
    ],
)
def test_every_usual_type(table, lakes, kinds):
    # Older pyarrows crash on exporting views that a cast made, so each column is built anew.
    columns = {name: pa.array(table[name].cast(kind).to_pylist(), kind) for name, kind in kinds.items()}
    data = replaced(table, **columns)
    assert_same_fit(ndmmf.fit(data.append_column("nested", pa.array([[1]] * 592))), lakes)


@pytest.mark.parametrize(
    "kind",
    [pa.date32(), pa.timestamp("ns"), pa.timestamp("s", "America/Edmonton"), pa.timestamp("ms", "-07:00")],
)
def test_dates_have_the_year_of_their_own_zone(table, lakes, kind):
    zone = datetime.timezone(datetime.timedelta(hours=-7)) if getattr(kind, "tz", None) else None
    moments = [datetime.datetime(year, 12, 31, 23, tzinfo=zone) for year in table["year"].to_pylist()]
    assert_same_fit(ndmmf.fit(replaced(table, year=pa.array(moments, kind))), lakes)


@pytest.mark.parametrize("zone", ["Mountain Standard Time", "+25:00", "America", "../UTC"])
def test_an_unknown_zone_matters_only_where_it_is_used(table, lakes, zone):
    moments = pa.array(range(592), pa.timestamp("s", zone))
    assert_same_fit(ndmmf.fit(table.append_column("entered", moments)), lakes)
    with pytest.raises(ndmmf.DataError, match=r"'year' has times in the zone .* dates or years"):
        ndmmf.fit(replaced(table, year=moments))


def test_long_frames_in_chunks_with_gaps():
    frame = pd.DataFrame(made_up(records=36_000, events=40))
    frame["event"] = "Lake " + frame.event.astype(str)
    gaps = {"length": 11_999, "event": 12_000, "concentration": 35_999}
    for name, row in gaps.items():
        frame.loc[row, name] = None
    parts = [frame[start : start + 12_000] for start in range(0, 36_000, 12_000)]
    chunked = pl.concat(map(pl.from_pandas, parts), rechunk=False)
    assert chunked.n_chunks("all") == [3] * 6
    expected = ndmmf.fit(io.StringIO(frame.to_csv(index=False)))
    for data in (frame, pd.concat(parts), chunked):
        model = ndmmf.fit(data)
        assert_same_fit(model, expected)
        assert dict(zip(model.excluded["column"], model.excluded["line"] - 1, strict=True)) == gaps


@pytest.mark.parametrize("name", ["species", "length_mm", "hg_ppm"])
def test_nulls_are_missing_values(table, name):
    values = pa.array([None, *table[name].to_pylist()[1:]])
    for column in (values, values.dictionary_encode()):
        data = replaced(table, **{name: column})
        for frame in (
            data,
            pl.from_arrow(data),
            data.to_pandas(),
            data.to_pandas(types_mapper=pd.ArrowDtype),
        ):
            assert ndmmf.fit(frame).excluded.to_pandas()[["line", "column"]].to_numpy().tolist() == [
                [1, name]
            ]


def test_large_codes_keep_their_digits(table):
    codes = pa.array([2**60 + (name == "Walleye") for name in table["species"].to_pylist()])
    assert ndmmf.fit(replaced(table, species=codes)).species["label"].tolist() == [str(2**60), str(2**60 + 1)]


def test_what_cannot_be_read_is_named(table):
    with pytest.raises(ndmmf.DataError, match="'species' must be"):
        ndmmf.fit(replaced(table, species=pa.array([[decimal.Decimal(1)]] * 592)))
    with pytest.raises(ndmmf.DataError, match="named columns"):
        ndmmf.fit(table["species"])


def test_parquet_whatever_it_is_called(table, lakes, command, tmp_path):
    pyarrow.parquet.write_table(table, path := tmp_path / "fish.dat", row_group_size=100)
    assert "(Parquet)" in command("fit", path, "--out", tmp_path).out
    assert len(ndmmf.load(tmp_path).residuals()) == 592
    assert_same_fit(ndmmf.fit(io.BytesIO(path.read_bytes())), lakes)
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(ndmmf.DataError, match="cut off"):
        ndmmf.fit(path)


def test_a_table_offers_the_interface(lakes):
    records = lakes.residuals()
    frame = records.to_polars()
    assert frame["species"].to_list() == records["species"].tolist()
    assert (frame["nondetect"].dtype, frame["line"].dtype) == (pl.Boolean, pl.Int64)
    assert frame["standardized"].null_count() == 104
    np.testing.assert_array_equal(pa.table(records)["standardized"].to_numpy(), records["standardized"])
    assert duckdb.from_arrow(pa.table(lakes.excluded)).fetchall() == []
