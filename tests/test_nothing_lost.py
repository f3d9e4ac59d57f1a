"""No output takes the place of an input, and no failure passes for success."""

import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import EXAMPLE, made_up, needs_linux, needs_unix, needs_windows

import ndmmf

FISH = ["--species", "Walleye", "--length", "400"]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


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


def into_a_closed_pipe(*words):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        return subprocess.run([sys.executable, "-m", "ndmmf", *words], stdout=pipe, stderr=pipe).returncode


def test_a_broken_pipe_changes_no_outcome(saved, tmp_path):
    bad = saved(EXAMPLE.read_text() + "1,Walleye,Alder Lake,2016,-4,0.1,0,1\n" * 3000)
    assert into_a_closed_pipe("check", bad) == into_a_closed_pipe("fit", bad) == 1
    assert into_a_closed_pipe("fit", EXAMPLE, "--max-iterations", "1") == 1
    assert into_a_closed_pipe("fit", bad, "--on-invalid", "skip", "--out", tmp_path / "out") == 0
    assert len(ndmmf.load(tmp_path / "out").excluded) == 3000


@pytest.mark.parametrize(
    "flags",
    [
        ["--folds", "10"],
        ["--seed", "0"],
        ["--scheme", "kfold", "--exact"],
        ["--scheme", "kfold", "--repeats", "3"],
    ],
    ids=" ".join,
)
def test_a_flag_that_the_scheme_ignores_gets_a_warning(flags, command):
    ignored = [flag for flag in flags if flag.startswith("--")][-1]
    assert f"({ignored})" in command("validate", EXAMPLE, *flags).err
    assert command("validate", EXAMPLE, "--scheme", "kfold", "--folds", 3, "--seed", 1).err == ""


@needs_linux
def test_millions_of_rows_without_a_result_fit_in_a_gigabyte(saved):
    path = saved(
        EXAMPLE.read_text() + "".join(f"{n},Walleye,Alder Lake,2016,400,,0,1,,\n" for n in range(3_000_000))
    )
    code = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)); import ndmmf; "
        "lines = ndmmf.fit(sys.argv[1], threads=2).excluded['line']; print(len(lines), lines[-1])"
    )
    result = subprocess.run(
        [sys.executable, "-c", code, path],
        capture_output=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert result.stdout.split() == [b"3000000", b"3000593"]


@needs_linux
@pytest.mark.parametrize(
    "trouble",
    ["os.environ['TMPDIR'] += '/gone'", "resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))"],
)
def test_a_workbook_without_room_for_its_rows_is_refused_and_the_old_one_stays(tmp_path, trouble):
    # The finished file would be under the limit.
    (path := tmp_path / "table.xlsx").write_text("old")
    code = (
        f"import os, resource, sys, ndmmf, numpy; {trouble}; "
        "ndmmf.Table({'x': numpy.zeros(20_000)}).write(sys.argv[1])"
    )
    result = subprocess.run(
        [sys.executable, "-c", code, path],
        capture_output=True,
        text=True,
        env=os.environ | {"TMPDIR": str(tmp_path)},
    )
    assert f"OptionError: the workbook could not be put together in {tmp_path}" in result.stderr
    assert contents(tmp_path) == {path: b"old"}
