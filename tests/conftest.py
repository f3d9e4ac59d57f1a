import subprocess
import sys
from types import SimpleNamespace

import pytest
from helpers import EXAMPLE, SHARED, as_text, sample_rows

import ndmmf
from ndmmf._cli import main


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
def national(tmp_path_factory):
    path = tmp_path_factory.mktemp("national") / "Hgdata.srt"
    subprocess.run([sys.executable, "-B", SHARED / "tools" / "make_national.py", path], check=True)
    return path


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
