"""No output takes the place of an input, and a failure leaves earlier results whole."""

import errno
import os
import stat
from pathlib import Path

import pytest
from helpers import EXAMPLE, contents, made_up, needs_unix, needs_windows

import ndmmf

FISH = ["--species", "Walleye", "--length", "400"]


@pytest.fixture
def project(tmp_path, command, monkeypatch):
    """A folder with data and their results, which has moved since the fit."""
    (tmp_path / "old").mkdir()
    monkeypatch.chdir(tmp_path / "old")
    Path("data.csv").write_bytes(EXAMPLE.read_bytes())
    assert command("fit", "data.csv", "--out", "results").status == 0
    monkeypatch.chdir(tmp_path)
    monkeypatch.chdir((tmp_path / "old").rename(tmp_path / "new"))
    return tmp_path / "new"


@pytest.mark.parametrize(
    "target", ["data.csv", "results/../data.csv", "results/model.ndmmf", "results/species.csv"]
)
@pytest.mark.parametrize(
    "words",
    [["predict", *FISH, "--event", "Birch Lake|2017"], ["standardize", *FISH], ["advise"], ["report"]],
    ids=lambda words: words[0],
)
def test_no_command_overwrites_what_it_was_made_from(words, target, project, command):
    before = contents(project)
    result = command(words[0], "results", *words[1:], "--out", target)
    assert (result.status, "would be overwritten" in result.err) == (1, True)
    assert contents(project) == before


def test_nor_does_a_table_in_python(project):
    with open("data.csv") as file:
        opened = ndmmf.fit(file)
    validation = ndmmf.cross_validate("data.csv")
    for table in (
        ndmmf.load("results").advise()[:3],
        opened.species,
        opened.residuals(),
        validation.predictions,
    ):
        with pytest.raises(ndmmf.DataError, match="would be overwritten"):
            table.to_csv("data.csv")
    with pytest.raises(ndmmf.DataError, match="two outputs"):
        ndmmf.simulate().write("same.csv", "./same.csv")
    before = ndmmf.load("results")
    before.write("results")
    assert ndmmf.load("results").summary() == before.summary()


@pytest.mark.parametrize("locked", ["species.csv", "log", "model.ndmmf", "BestEPs"])
def test_one_locked_file_leaves_the_whole_folder(locked, project, monkeypatch):
    def refusing(change):
        def changed(*paths):
            if Path(paths[-1]).name == locked:
                raise PermissionError(errno.EACCES, "Access is denied")
            change(*paths)

        return changed

    (project / "results" / "events.csv").unlink()
    before = contents(project)
    monkeypatch.setattr(os, "replace", refusing(os.replace))
    monkeypatch.setattr(os, "remove", refusing(os.remove))
    with pytest.raises(ndmmf.DataError, match=f"{locked}: .*close it"):
        ndmmf.fit(made_up(), method="ols").write("results")
    assert contents(project) == before


@needs_windows
@pytest.mark.parametrize("name", ["species.csv", "BestEPs"])
def test_an_open_or_read_only_file_leaves_the_whole_folder(name, project):
    before, model, path = contents(project), ndmmf.fit(made_up(), method="ols"), project / "results" / name
    with path.open(), pytest.raises(ndmmf.DataError, match=f"{name}: .*close it"):
        model.write("results")
    assert contents(project) == before
    path.chmod(stat.S_IREAD)
    with pytest.raises(ndmmf.DataError, match=f"{name}: .*read-only"):
        model.write("results")
    assert contents(project) == before


@needs_unix
def test_permissions_are_kept(project):
    os.chmod("results/species.csv", 0o640)
    ndmmf.fit(made_up()).write("results")
    assert stat.S_IMODE(os.stat("results/species.csv").st_mode) == 0o640
