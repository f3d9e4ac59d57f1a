"""Progress bars and Ctrl-C."""

import os
import select
import signal
import struct
import subprocess
import sys

import pytest
from helpers import (
    EXAMPLE,
    as_usgs,
    made_up,
    needs_unix,
)

import ndmmf


@pytest.mark.parametrize("has_console", [True, False])
def test_a_bar_is_drawn_only_if_there_is_a_console(has_console, monkeypatch):
    stages = []
    monkeypatch.setattr("ndmmf._base.progress._DELAY_SECONDS", 0)
    monkeypatch.setattr("ndmmf._base.progress._Bar._draw", lambda _, stage, *__: stages.append(stage))
    monkeypatch.setattr(sys, "stderr", sys.stderr if has_console else None)
    ndmmf.cross_validate(EXAMPLE, "holdout", repeats=2000, progress=True)
    assert bool(stages) == has_console


def test_the_library_prints_nothing(capfd):
    ndmmf.cross_validate(EXAMPLE, exact=True)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("words", "stage"),
    [
        (["fit", "--no-reduce"], b"solving"),
        (["fit", "--no-reduce", "--solver", "gauss"], b"solving"),
        (["fit", "--newton", "sequential"], b"passes"),
        (["validate", "--exact"], b"refits"),
        (["fit", "--pooled"], b"iterations"),
    ],
)
@needs_unix
def test_long_work_shows_a_bar_on_a_terminal_and_stops_at_ctrl_c(words, stage, saved, tmp_path):
    species = 2000 if "--pooled" in words else 30
    path = saved(as_usgs(made_up(records=60_000, species=species, events=9000, censored=0.2)))
    screen, terminal = os.openpty()
    fcntl, termios = map(pytest.importorskip, ("fcntl", "termios"))
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    command = [sys.executable, "-m", "ndmmf", *words, path, "--out", tmp_path / "out"]
    with subprocess.Popen(
        command, stderr=terminal, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        shown = b""
        while stage not in shown and select.select([screen], [], [], 60)[0]:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        try:
            process.wait(60)
        finally:
            process.kill()
    assert stage in shown
    assert process.returncode == 130
    assert b"Traceback" not in os.read(screen, 1 << 16)
    assert not (tmp_path / "out").exists()
    os.close(screen)
    os.close(terminal)
