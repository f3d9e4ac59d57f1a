import pickle
import subprocess
import sys
from types import SimpleNamespace

import pandas as pd
import pytest
from helpers import EXAMPLE, ROOT, SHARED, as_text, program, sample_rows
from selenium import webdriver

import ndmmf
from ndmmf._cli import main

pytest_plugins = ["skip_guard"]


@pytest.fixture
def saved(tmp_path):
    """Write bytes, text or rows to a file."""

    def save(content, name="data.csv"):
        content = as_text(content) if isinstance(content, list) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def rows():
    return sample_rows()


@pytest.fixture(scope="session")
def clean():
    """The fit of the sample rows, from numbers that Python has parsed."""
    header, *body = sample_rows()
    columns = dict(zip(header, zip(*body, strict=True), strict=True))
    return ndmmf.fit(columns | {name: list(map(float, columns[name])) for name in header[2:]})


@pytest.fixture(scope="session")
def lakes():
    return ndmmf.fit(EXAMPLE)


@pytest.fixture(scope="session")
def pooled():
    return ndmmf.fit(EXAMPLE, pooled=True)


@pytest.fixture(scope="session")
def national(tmp_path_factory):
    path = tmp_path_factory.mktemp("national") / "Hgdata.srt"
    subprocess.run([sys.executable, "-B", SHARED / "tools" / "make_national.py", path], check=True)
    return path


@pytest.fixture(params=["results", "model.pickle", "pooled-results", "pooled.pickle"])
def released(request):
    """A model of release 0.3, away from its data, and `answer`, which finds a table that it gave."""
    folder = ROOT / "tests" / "data" / "release-0.3"
    path = folder / request.param
    model = ndmmf.load(path) if path.is_dir() else pickle.loads(path.read_bytes())
    prefix = "pooled-" if request.param.startswith("pooled") else ""
    return SimpleNamespace(model=model, answer=lambda name: folder / f"{prefix}{name}.csv")


@pytest.fixture
def fish():
    """Clean records with their units stated, a third of the perch under one limit."""
    frame = ndmmf.simulate(
        seed=3, lakes=3, years=1, species=2, fish_per_event=24, composites=0
    ).data.to_pandas()
    frame["hg_ppm"] = frame.hg_ppm.clip(lower=0.06).round(3)
    return frame.drop(columns=["record_id", "fish_in_sample"]).assign(nondetect=(frame.hg_ppm == 0.06) * 1)


@pytest.fixture(params=["file", "frame"])
def given(request, tmp_path):
    """Hand a frame over as it is, or as the file that it writes."""

    def give(frame: pd.DataFrame):
        if request.param == "frame":
            return frame
        frame.to_csv(tmp_path / "given.csv", index=False)
        return tmp_path / "given.csv"

    return give


@pytest.fixture
def command(capsys):
    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    for flag in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", "--disable-background-networking"):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as chrome:
        yield chrome


@pytest.fixture(scope="module")
def survey():
    """Enough clean records for statistics: twelve lakes in three years."""
    data = ndmmf.simulate(seed=8, lakes=12, years=3, species=3, composites=0, detection_limit=0.001).data
    return data.to_pandas().drop(columns=["record_id", "fish_in_sample", "nondetect"])
