"""Standard output and error. A reader that stops early has what it wanted, and changes nothing else."""

from __future__ import annotations

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from .._base.text import printable


def prepare() -> None:
    """Make the streams safe to write to. Under pythonw there are none, and a pipe may refuse a letter."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, io.TextIOWrapper(io.FileIO(os.devnull, "w"), encoding="utf-8"))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


@contextmanager
def writing_to(stream: TextIO) -> Iterator[None]:
    try:
        yield
        stream.flush()
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def show(text: object) -> None:
    with writing_to(sys.stdout):
        print(text)


def say(kind: str, message: object) -> None:
    # A message may quote the user's text, which must not steer the terminal.
    text = "\n".join(map(printable, str(message).split("\n")))
    with writing_to(sys.stderr):
        print(f"ndmmf: {kind}: {text}", file=sys.stderr)
