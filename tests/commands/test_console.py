"""Commands whose console is absent or closed."""

import os
import subprocess
import sys

from helpers import (
    EXAMPLE,
    assert_same_fit,
)

import ndmmf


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


def test_commands_work_without_a_console(lakes, tmp_path):
    code = (
        "import sys; from ndmmf._cli import main; sys.stdout = sys.stderr = None; "
        "commands = ['fit', sys.argv[1], '--out', 'out'], ['advise', 'out'], ['advise', 'absent']; "
        "print(*map(main, commands), file=sys.__stdout__)"
    )
    result = subprocess.run([sys.executable, "-c", code, EXAMPLE], cwd=tmp_path, capture_output=True)
    assert (result.stdout.split(), result.stderr) == ([b"0", b"0", b"1"], b"")
    assert_same_fit(ndmmf.load(tmp_path / "out"), lakes)
