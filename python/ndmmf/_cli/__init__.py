"""The command line. It has no logic of its own."""

from __future__ import annotations

import gc
import glob
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stderr

from .. import NdmmfError, NdmmfWarning, OptionError
from .._base.notices import addressing
from .streams import prepare, say


def _expanded(word: str) -> list[str]:
    """Expand *.csv, which Windows' shells leave to the program. Brackets are part of a name, as there."""
    if os.path.exists(word) or not {"*", "?"} & set(word):
        return [word]
    matches = glob.glob(word.replace("[", "[[]"))
    # Excel keeps a lock file beside a workbook that is open.
    paths = [path for path in matches if not os.path.basename(path).startswith("~$")]
    return sorted(paths) or [word]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 1 for bad data or a failed fit, and 2 for bad usage."""
    # These import numpy, which must wait until `run` has set the process up.
    from . import commands
    from .parser import parse

    prepare()
    try:
        command, flags = parse(sys.argv[1:] if argv is None else argv)
        for name in flags.keys() & {"data", "moved"}:
            flags[name] = [path for word in flags[name] for path in _expanded(word)]
        with warnings.catch_warnings(), addressing("command line"):
            warnings.simplefilter("always", NdmmfWarning)
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            status: int | None = getattr(commands, command)(**flags)
        return status or 0
    except NdmmfError as error:
        say("error", error)
        return 2 if isinstance(error, OptionError) else 1
    except (OSError, MemoryError) as error:
        say("error", str(error) or "out of memory")
        return 1
    except KeyboardInterrupt:
        say("error", "interrupted")
        return 130


def run() -> int:
    """Run the command as a process of its own, which is so short that starting up is most of it."""
    # Nothing here uses BLAS, whose idle threads would spin on the fit's cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    status = main()
    gc.freeze()
    return status


def run_app() -> int:
    """Start the app from a desktop shortcut, which opens no terminal for errors to show in."""
    if sys.stderr is not None and sys.stderr.isatty():
        return main(["app", *sys.argv[1:]])
    terminal = sys.stderr
    errors = io.StringIO()
    with redirect_stderr(errors):
        try:
            status = main(["app", *sys.argv[1:]])
        except SystemExit as stop:
            status = 2 if stop.code else 0
        except Exception as error:
            say("error", f"{type(error).__name__}: {error}")
            status = 1
    if terminal is not None:
        terminal.write(errors.getvalue())
    if status:
        from .desktop import show_failure

        show_failure(errors.getvalue())
    return status
