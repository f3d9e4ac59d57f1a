"""Saved models: those of each format open, and damaged ones are refused."""

import io
import json
import pickle
import zipfile

import numpy as np
import pytest
from helpers import ROOT, made_up, read_csv

import ndmmf


def assert_same_tables(found, expected):
    assert found.to_csv() == expected.to_csv()


@pytest.mark.parametrize("options", [{}, {"method": "ols"}, {"slopes": {1: 1, 9: 2}, "sigma": 0.4}], ids=str)
def test_a_loaded_or_unpickled_model_is_the_same(options, tmp_path):
    model = ndmmf.fit(made_up(censored=0.3) | {"length": np.r_[np.nan, made_up()["length"][1:]]}, **options)
    model.save(tmp_path / "model")
    for other in (ndmmf.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert other.summary() == model.summary()
        for table in ("species", "events", "excluded"):
            assert_same_tables(getattr(other, table), getattr(model, table))
        assert_same_tables(other.standardize(1, 12), model.standardize(1, 12))
        assert_same_tables(other.advise(length=12), model.advise(length=12))


def test_a_model_of_format_1_opens_and_predicts_as_it_did():
    model = ndmmf.load(ROOT / "tests" / "data" / "format-1.ndmmf")
    expected = read_csv(ROOT / "tests" / "data" / "format-1-predictions.csv")
    found = model.standardize("Walleye", 450)
    assert found["event"].tolist() == [row["event"] for row in expected]
    for name in ("median", "mean", "ci_low", "pi_high"):
        np.testing.assert_allclose(found[name], [float(row[name]) for row in expected], rtol=1e-12)
    assert (model.method, model.length_unit, model.excluded["reason"].tolist()) == (
        "mle",
        "mm",
        ["missing length"],
    )
    assert "C in ppb" in model.summary()
    assert "classical" in model.summary()
    assert all("classical intervals" in note for note in found["note"])
    assert len(model.advise()) > len(model.events)
    assert len(model.residuals(ROOT / "tests" / "data" / "format-1.csv")) == model.records_used


@pytest.mark.parametrize(
    "saved_as", ["format-2", "format-2-pooled", "format-3", "format-3-pooled", "format-4", "format-4-pooled"]
)
def test_a_model_of_a_later_format_opens_and_predicts_as_it_did(saved_as):
    found = ndmmf.load(ROOT / "tests" / "data" / f"{saved_as}.ndmmf").standardize("Walleye", 450)
    expected = read_csv(ROOT / "tests" / "data" / f"{saved_as}-predictions.csv")
    assert found["note"].tolist() == [row["note"] for row in expected]
    for name in ("median", "mean", "ci_low", "pi_high"):
        np.testing.assert_allclose(found[name], [float(row[name] or "nan") for row in expected], rtol=1e-12)


def test_damage_is_noticed_or_harmless(lakes, saved, tmp_path):
    lakes.save(tmp_path / "model")
    content, random = (tmp_path / "model").read_bytes(), np.random.default_rng(0)
    for size in (0, 10, len(content) // 2, len(content) - 1):
        with pytest.raises(ndmmf.DataError, match="damaged"):
            ndmmf.load(saved(content[:size]))
    refused = 0
    for at in random.integers(len(content), size=300):
        try:
            model = ndmmf.load(saved(content[:at] + bytes([content[at] ^ 16]) + content[at + 1 :]))
        except ndmmf.DataError:
            refused += 1
        else:
            assert_same_tables(model.advise(length=400), lakes.advise(length=400))
    assert refused > 200


def rewritten(path, name, change):
    content = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(content, "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return content.getvalue()


def test_a_newer_format_asks_for_an_upgrade(lakes, saved, tmp_path):
    lakes.save(tmp_path / "model")
    newer = rewritten(
        tmp_path / "model", "model.json", lambda text: json.dumps(json.loads(text) | {"version": 5})
    )
    with pytest.raises(ndmmf.DataError, match=r"format version 5.*Upgrade"):
        ndmmf.load(saved(newer))


@pytest.mark.parametrize(
    "array", [np.array([{}], dtype=object), np.full(3, 99, dtype=np.uint32)], ids=["pickle", "unfit"]
)
def test_foreign_arrays_are_refused(array, lakes, saved, tmp_path):
    lakes.save(tmp_path / "model")
    content = io.BytesIO()
    np.save(content, array)
    with pytest.raises(ndmmf.DataError, match="damaged"):
        ndmmf.load(
            saved(rewritten(tmp_path / "model", "covariance/slope_row.npy", lambda _: content.getvalue()))
        )
