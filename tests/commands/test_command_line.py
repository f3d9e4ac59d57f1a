"""The commands' flags, output and exit status."""

import csv
import gzip
import io
import subprocess
import sys

import pytest
from helpers import (
    EXAMPLE,
    assert_same_fit,
    flags_of,
    needs_unix,
    read_csv,
)

import ndmmf
from ndmmf._fitted.options import FitKeywords, FitOptions


@pytest.fixture
def results(lakes, tmp_path):
    lakes.write(tmp_path / "results")
    return tmp_path / "results"


def test_every_option_has_its_flag():
    wanted = {f"--{name.replace('_', '-')}" for name in FitOptions.names()}
    assert FitKeywords.__optional_keys__ == set(FitOptions.names())
    # Populations are tables, and come in the settings file.
    assert wanted - flags_of("fit") == {"--populations"}


def test_results_go_to_standard_output_and_warnings_to_standard_error(command, tmp_path):
    result = command(
        "fit", EXAMPLE, "--method", "ols", "--where", "year=2016", "--where", "year=2017", "--out", tmp_path
    )
    assert (result.status, result.err.count("\n")) == (0, 1)
    assert result.err.startswith("ndmmf: warning: least squares takes")
    assert "C in ppb" in result.out
    assert {row["year"] for row in read_csv(tmp_path / "events.csv")} == {"2016", "2017"}


def test_commands_give_what_python_does(command, results, lakes, saved):
    fish = {"species": "Walleye", "event": "Birch Lake|2017", "length": [40, 50], "length_unit": "cm"}
    flags = ["--species", "Walleye", "--event", "Birch Lake|2017", "--length", 40, 50, "--length-unit", "cm"]
    assert (
        command("predict", results, *flags, "--level", 0.9).out == lakes.predict(**fish, level=0.9).to_csv()
    )
    assert (
        command("advise", results, *flags, "--body-mass", 60).out
        == lakes.advise(**fish, body_mass=60).to_csv()
    )
    assert (
        command("standardize", results, *flags[:2], "--length", 400).out
        == lakes.standardize("Walleye", 400).to_csv()
    )
    rows = list(csv.DictReader(io.StringIO(command("predict", results, "--level", 0.9, EXAMPLE).out)))
    assert [row["record_id"] for row in rows] == [row["record_id"] for row in read_csv(EXAMPLE)]


def test_the_cases_are_not_overwritten(command, results, saved):
    cases = saved(EXAMPLE.read_text())
    assert command("predict", results, cases).status == 0
    result = command("predict", results, cases, "--out", cases)
    assert (result.status != 0, "would be overwritten" in result.err) == (True, True)
    assert cases.read_text() == EXAMPLE.read_text()


def test_the_example_is_the_simulation_of_seed_1(command, tmp_path):
    assert command("simulate", "--seed", 1, "--coordinates", "--out", tmp_path / "lakes.csv").status == 0
    assert (tmp_path / "lakes.csv").read_text() == EXAMPLE.read_text()
    truth = {row["label"]: float(row["value"]) for row in read_csv(tmp_path / "lakes-truth.csv")}
    assert truth["Walleye"] == ndmmf.simulate(seed=1).slopes["Walleye"]


def test_fixed_width_flag(command, saved):
    path = saved("A1 50.10\nA1 90.25\nA1120.30\n")
    assert (
        "3 used"
        in command("fit", path, "--fixed-width", "species=1,event=2,length=3-4,concentration=5-8").out
    )


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ([], 2),
        (["fit"], 2),
        (["fit", EXAMPLE, "--method", "best"], 2),
        (["fit", EXAMPLE, "--length-unit", "furlong"], 2),
        (["fit", EXAMPLE, "--where", "year"], 2),
        (["fit", EXAMPLE, "--encoding", "klingon"], 2),
        (["simulate", "--lakes", "0"], 2),
        (["fit", "absent.csv"], 1),
        (["fit", EXAMPLE, "--length", "size"], 1),
        (["fit", EXAMPLE, "--out", EXAMPLE], 1),
        (["advise", "absent"], 1),
        (["advise", EXAMPLE], 1),
    ],
)
def test_exit_status(words, status, command):
    result = command(*words)
    assert (result.status, result.out, "error: " in result.err) == (status, "", True)


def test_a_fit_that_does_not_converge_fails_and_keeps_earlier_results(command, results):
    before = (results / "BestSPs").read_bytes()
    result = command("fit", EXAMPLE, "--max-iterations", 1, "--out", results)
    assert (result.status, "DID NOT CONVERGE" in result.err) == (1, True)
    assert (results / "BestSPs").read_bytes() == before


@pytest.mark.parametrize("name", ["-", pytest.param("/dev/stdin", marks=needs_unix)])
def test_standard_input(name):
    words = [sys.executable, "-m", "ndmmf", "fit", name]
    result = subprocess.run(words, input=gzip.compress(EXAMPLE.read_bytes()), capture_output=True)
    assert (result.returncode, result.stderr, b"592 used" in result.stdout) == (0, b"", True)


def test_a_closed_pipe_is_no_error():
    words = [sys.executable, "-m", "ndmmf", "simulate", "--lakes", "2000"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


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
    assert f"ignores {ignored}." in command("validate", EXAMPLE, *flags).err
    assert command("validate", EXAMPLE, "--scheme", "kfold", "--folds", 3, "--seed", 1).err == ""


def test_the_command_line_expands_wildcards(rows, saved, command, clean, tmp_path):
    saved(rows[:20], "fish [1] a.csv")
    saved(rows[:1] + rows[20:], "fish [1] b.csv")
    saved("locked", "~$fish [1] a.csv")
    assert command("fit", tmp_path / "*[1] ?.csv", "--out", tmp_path / "out").status == 0
    assert_same_fit(ndmmf.load(tmp_path / "out"), clean)
    assert "*.txt" in command("fit", tmp_path / "*.txt").err


def test_no_repeated_flag_is_dropped_unseen(fish, saved, command):
    path = saved(fish.assign(other=fish.hg_ppm).to_csv(index=False))
    assert (
        "takes one column"
        in command("fit", path, "--concentration", "other", "--concentration", "hg_ppm").err
    )
    assert "the last, mm, is used" in command("fit", path, "--length-unit", "cm", "--length-unit", "mm").err
    assert command("fit", path, "--length", "length_mm", "--length", "length_mm").err == ""
