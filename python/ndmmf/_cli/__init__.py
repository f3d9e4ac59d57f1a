"""The command line. Its results come from the public interface alone."""

from __future__ import annotations

import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence

from .. import NdmmfError, NdmmfWarning, OptionError
from .._base.text import printable
from . import commands
from .parser import parse


def _say(kind: str, message: object) -> None:
    # A message may quote the user's text, which must not steer the terminal.
    text = "\n".join(map(printable, str(message).split("\n")))
    print(f"ndmmf: {kind}: {text}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 1 for bad data or a failed fit, and 2 for bad usage."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        command, flags = parse(sys.argv[1:] if argv is None else argv)
        with warnings.catch_warnings():
            warnings.simplefilter("always", NdmmfWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            status: int | None = getattr(commands, command)(**flags)
        sys.stdout.flush()
        return status or 0
    except NdmmfError as error:
        _say("error", error)
        return 2 if isinstance(error, OptionError) else 1
    except BrokenPipeError:
        # The reader has what it wanted; keep Python from complaining when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (OSError, MemoryError) as error:
        _say("error", str(error) or "out of memory")
        return 1
    except KeyboardInterrupt:
        print("ndmmf: interrupted", file=sys.stderr)
        return 130


def run() -> int:
    """The command as a process of its own, which is so short that starting up is most of it."""
    # Nothing here uses BLAS, whose idle threads would spin on the fit's cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    status = main()
    gc.freeze()
    return status
