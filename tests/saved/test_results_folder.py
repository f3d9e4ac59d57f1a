"""The folder of results."""

import os
import signal

import matplotlib as mpl
import pytest
from helpers import (
    EXAMPLE,
    as_usgs,
    by_label,
    made_up,
    read_csv,
)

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


def test_a_refit_takes_our_old_report_with_it(command, tmp_path):
    command("fit", EXAMPLE, "--out", tmp_path)
    command("report", tmp_path)
    command("fit", EXAMPLE, "--out", tmp_path)
    assert (tmp_path / "report.html").exists()
    command("fit", EXAMPLE, "--pooled", "--out", tmp_path)
    assert not (tmp_path / "report.html").exists()
    (tmp_path / "report.html").write_text("My own")
    command("fit", EXAMPLE, "--out", tmp_path)
    assert (tmp_path / "report.html").read_text() == "My own"


def test_the_users_matplotlib_settings_do_not_reach_a_results_folder(tmp_path):
    validation = ndmmf.cross_validate(EXAMPLE)
    validation.write(tmp_path / "plain")
    with mpl.rc_context(
        {"text.usetex": True, "font.size": 40, "savefig.bbox": "tight", "axes.facecolor": "k"}
    ):
        validation.write(tmp_path / "styled")
        assert mpl.rcParams["text.usetex"]
    plain, styled = (tmp_path / name / "observed_predicted.png" for name in ("plain", "styled"))
    assert styled.read_bytes() == plain.read_bytes()
