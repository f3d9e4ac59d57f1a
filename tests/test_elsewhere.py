"""R, notebooks, and the habits of Windows."""

import os
import pickle
import re
import shutil
import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, ROOT, as_text, assert_same_fit, program
from jupyter_client.manager import start_new_kernel

import ndmmf

AWKWARD = """
fish$date <- as.Date(paste0(fish$year, "-07-15"))
fish$year <- NULL
fish$nondetect <- fish$nondetect == 1
fish$site <- as.numeric(fish$site) * 100000
fish$species[1] <- NA; fish$date[2] <- NA; fish$length_mm[3] <- NA
fish$site[4] <- NA; fish$nondetect[5] <- NA
other <- ndmmf$fit(columns(fish), where = list(fish_in_sample = 1:9), max_iterations = 50)
stopifnot(is.data.frame(left_out), nrow(left_out) == 0, is.character(trends$site), nrow(plan) == 6)
write.csv(walleye, "walleye.csv"); write.csv(meals, "meals.csv")
write.csv(frame(other$excluded), "excluded.csv"); write.csv(frame(other$events), "events.csv")
"""


def test_the_r_page(pooled, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    blocks = re.findall(r"```r\n(.*?)```", (ROOT / "docs" / "r.md").read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "page.R").write_text("".join(blocks) + AWKWARD)
    rscript, environment = program("Rscript"), os.environ | {"RETICULATE_PYTHON": sys.executable}
    result = subprocess.run(
        [rscript, "page.R"], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
    )
    if "no package called" in result.stderr:
        program("reticulate")
    assert result.returncode == 0, result.stderr
    walleye, meals, excluded, events = (
        pd.read_csv(tmp_path / f"{n}.csv") for n in ("walleye", "meals", "excluded", "events")
    )
    np.testing.assert_allclose(walleye["median"], pooled.standardize("Walleye", 450)["median"])
    assert (set(meals.year), set(meals.population)) == ({2018}, {"children"})
    assert excluded.column.tolist() == ["species", "date", "length_mm", "site"]
    assert events.label[0] == "100000|2016"
    np.testing.assert_allclose(events.estimate, ndmmf.fit(pd.read_csv(EXAMPLE)[4:]).events["estimate"])


def test_a_fresh_kernel_shows_figures_and_summaries(tmp_path):
    manager, client = start_new_kernel(cwd=str(tmp_path))

    def shown(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=120)
        assert reply["content"]["status"] == "ok", reply["content"]
        (data,) = (
            m["content"]["data"] for m in messages if m["msg_type"] in ("execute_result", "display_data")
        )
        return data

    try:
        assert (
            "Species/cuts" in shown(f"import ndmmf; model = ndmmf.fit({str(EXAMPLE)!r}); model")["text/plain"]
        )
        assert len(shown("ndmmf.plots.slopes(model)")["image/png"]) > 5000
        assert "<table>" in shown("model.species")["text/html"]
        assert "image/png" in shown(
            "import matplotlib.pyplot as plt; plt.close(plt.figure()); ndmmf.plots.slopes(model)"
        )
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.mark.parametrize(
    ("make", "look"),
    [
        (
            lambda: ndmmf.cross_validate(EXAMPLE, "cells", compare=True),
            lambda r: (r.summary(), r.by_species.to_csv(), r.predictions.to_csv()),
        ),
        (lambda: ndmmf.check(EXAMPLE), lambda result: result.summary()),
        (lambda: ndmmf.normal_equations(EXAMPLE), lambda result: (result.a.tolist(), result.labels.to_csv())),
        (lambda: ndmmf.simulate(pooled=True), lambda result: result.cells.to_csv()),
        (lambda: ndmmf.fit(EXAMPLE).meals(), lambda result: result.to_csv()),
        (lambda: ndmmf.fit_line([1, 2, 3], [1, 3, 2]), repr),
        (lambda: ndmmf.plots.slopes(ndmmf.fit(EXAMPLE)), lambda figure: figure.axes[0].get_xlabel()),
    ],
)
def test_every_result_pickles(make, look):
    result = make()
    assert look(pickle.loads(pickle.dumps(result))) == look(result)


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


def test_the_command_line_expands_wildcards(rows, saved, command, clean, tmp_path):
    saved(rows[:20], "fish [1] a.csv")
    saved(rows[:1] + rows[20:], "fish [1] b.csv")
    saved("locked", "~$fish [1] a.csv")
    assert command("fit", tmp_path / "*[1] ?.csv", "--out", tmp_path / "out").status == 0
    assert_same_fit(ndmmf.load(tmp_path / "out"), clean)
    assert "*.txt" in command("fit", tmp_path / "*.txt").err


@pytest.mark.parametrize("encoding", ["cp437", "850", "IBM852", "cp863"])
def test_ms_dos_code_pages(rows, saved, clean, encoding):
    assert_same_fit(ndmmf.fit(saved(as_text(rows).encode(encoding)), encoding=encoding), clean)


def test_the_integer_that_is_na_in_r_is_missing():
    data = pd.read_csv(EXAMPLE).astype({"length_mm": "int32"})
    data.loc[0, "length_mm"] = -(2**31)
    assert ndmmf.fit(data).excluded["reason"].tolist() == ["missing length"]


def test_commands_work_without_a_console(lakes, tmp_path):
    code = (
        "import sys; from ndmmf._cli import main; sys.stdout = sys.stderr = None; "
        "commands = ['fit', sys.argv[1], '--out', 'out'], ['advise', 'out'], ['advise', 'absent']; "
        "print(*map(main, commands), file=sys.__stdout__)"
    )
    result = subprocess.run([sys.executable, "-c", code, EXAMPLE], cwd=tmp_path, capture_output=True)
    assert (result.stdout.split(), result.stderr) == ([b"0", b"0", b"1"], b"")
    assert_same_fit(ndmmf.load(tmp_path / "out"), lakes)


@pytest.mark.parametrize("has_console", [True, False])
def test_a_bar_is_drawn_only_if_there_is_a_console(has_console, monkeypatch):
    stages = []
    monkeypatch.setattr("ndmmf._base.progress._DELAY_SECONDS", 0)
    monkeypatch.setattr("ndmmf._base.progress._Bar._draw", lambda _, stage, *__: stages.append(stage))
    monkeypatch.setattr(sys, "stderr", sys.stderr if has_console else None)
    ndmmf.cross_validate(EXAMPLE, "holdout", repeats=2000, progress=True)
    assert bool(stages) == has_console
