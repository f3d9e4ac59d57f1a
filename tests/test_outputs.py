"""Tables, and the folder of results."""

import os
import signal

import numpy as np
import pytest
from helpers import EXAMPLE, as_usgs, by_label, made_up, read_csv

import ndmmf


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_usgs_files_have_their_exact_layouts(saved, tmp_path):
    data = made_up(censored=0.2, events=12)
    data["concentration"][data["event"] == 3] /= 100
    path = saved(as_usgs(data), "Hgdata.srt")
    model, ols = ndmmf.fit(path), ndmmf.fit(path, method="ols")
    model.write(tmp_path / "out")
    tables = {
        "BestSPs": model.species,
        "BestEPs": model.events,
        "SPCparameters.txt": ols.species,
        "EVENTparameters.txt": ols.events,
    }
    assert model.events["estimate"].min() < 0
    for name, table in tables.items():
        expected = "".join(f" {int(code):5d}  {value:12.9f}\n" for code, value in by_label(table).items())
        assert (tmp_path / "out" / name).read_text() == expected
    header, values = (tmp_path / "out" / "summaryRESULTS.dat").read_text().splitlines()
    assert header == "             max sig          max loglike          total iters       best iteration"
    assert (
        values
        == f"{model.sigma:20.6f} {model.log_likelihood:20.6f} {model.iterations:20d} {model.iterations:20d}"
    )
    assert [float(row["estimate"]) for row in read_csv(tmp_path / "out" / "events.csv")] == model.events[
        "estimate"
    ].tolist()
    assert "C in ppb" in (tmp_path / "out" / "log").read_text()


def test_a_later_fit_leaves_no_stale_results_and_touches_nothing_else(lakes, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    lakes.write(tmp_path)
    ndmmf.fit(made_up(), method="ols").write(tmp_path)
    names = {"species.csv", "events.csv", "excluded.csv", "SPCparameters.txt", "EVENTparameters.txt", "log"}
    assert contents(tmp_path).keys() == names | {"model.ndmmf", "notes.txt", "settings.toml", "suspects.csv"}


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()], ids=repr)
def test_a_failure_while_writing_leaves_earlier_results(failure, lakes, tmp_path, monkeypatch):
    lakes.write(tmp_path)
    before, original = contents(tmp_path), open

    def failing(path, mode="r", **options):
        if mode == "wb" and len(os.listdir(tmp_path)) > len(before) + 3:
            raise failure
        return original(path, mode, **options)

    monkeypatch.setattr("builtins.open", failing)
    with pytest.raises((ndmmf.DataError, KeyboardInterrupt)):
        ndmmf.fit(made_up()).write(tmp_path)
    assert contents(tmp_path) == before


def test_ctrl_c_while_files_move_lets_all_of_them_move(lakes, tmp_path, monkeypatch, request):
    # A job in the background starts with the signal ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    lakes.write(tmp_path / "whole")
    replace = os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (replace(*paths), signal.raise_signal(signal.SIGINT)))
    with pytest.raises(KeyboardInterrupt):
        lakes.write(tmp_path / "interrupted")
    assert contents(tmp_path / "interrupted") == contents(tmp_path / "whole")


def test_the_input_is_never_overwritten(rows, saved, tmp_path):
    model = ndmmf.fit(saved(rows, "events.csv"))
    before = contents(tmp_path)
    with pytest.raises(ndmmf.DataError, match="this is the input"):
        model.write(tmp_path)
    assert contents(tmp_path) == before


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    labels = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", 'a;=1,"b"\nc', "Doré", "-88"]
    ndmmf.Table({"label": np.array(labels), "value": np.r_[np.nan, -np.arange(7.0)]}).to_csv(
        tmp_path / "t.csv"
    )
    assert (tmp_path / "t.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    rows = read_csv(tmp_path / "t.csv")
    assert [row["label"] for row in rows] == [f"'{label}" for label in labels[:5]] + labels[5:]
    assert [row["value"] for row in rows[:3]] == ["", "-0.0", "-1.0"]


def test_tables(lakes):
    table = lakes.events
    assert len(table) == len(table.to_pandas()) == len(dict(table)["label"]) == 32
    assert table[table["year"] == 2016]["site"].tolist()[:2] == ["Alder Lake", "Birch Lake"]
    assert repr(table).endswith("[32 rows]")
    with pytest.raises(ValueError, match="read-only"):
        table["estimate"][0] = 1
    with pytest.raises(KeyError, match="Did you mean 'estimate'"):
        table["estimates"]
    odd = ndmmf.Table({"label": np.array(["<b>\x1b[2J"])})
    assert "<b>" not in odd._repr_html_()
    assert "\x1b" not in repr(odd)


@pytest.mark.parametrize("rows", [3, slice(5, None, 7), [9, 2, 9], np.array([], dtype=int), "mask"])
def test_a_part_of_a_table_is_the_same_whether_or_not_its_texts_were_made(rows):
    model = ndmmf.fit(EXAMPLE, pooled=True)
    for make in (model.meals, model.residuals):
        whole = make().to_pandas()
        taken = np.arange(len(whole)) % 3 == 1 if isinstance(rows, str) else rows
        expected = whole.iloc[[taken] if isinstance(taken, int) else taken]
        assert (
            make()[taken].to_csv()
            == ndmmf.Table({name: c.to_numpy() for name, c in expected.items()}).to_csv()
        )
