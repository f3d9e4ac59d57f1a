"""Starting the server, and ending it cleanly."""

from __future__ import annotations

import logging
import os
import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from .._base import arguments
from .._base.errors import DataError, NdmmfError, require
from .._read.sources import Source

_LOOPBACK = "127.0.0.1"
_ENDING_SECONDS = 10


def _sources(paths: Sequence[str]) -> list[Source]:
    for path in paths:
        if not os.path.isfile(path):
            raise DataError(
                f"{path}: there is no such file. Check the path, or drop the file on the page", path
            )
    return [Source(arguments.text("data", path), os.path.abspath(path), kept={}) for path in paths]


def _listener(port: int) -> socket.socket:
    listener = socket.socket()
    # Windows would otherwise let another program take over the port.
    listener.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
    try:
        listener.bind((_LOOPBACK, port))
    except OSError as error:
        listener.close()
        raise NdmmfError(
            f"cannot listen on port {port}: {error.strerror}. Leave out --port to get a free one"
        ) from None
    return listener


def _open_browser(address: str, folder: str) -> None:
    """Open the address through a private file, since other users can read the browser's command line."""
    page = Path(folder, "open.html")
    page.write_text(
        f'<meta http-equiv="refresh" content="0;url={address}"><a href="{address}">Open ndmmf</a>'
    )
    threading.Thread(target=webbrowser.open, args=(page.as_uri(),), daemon=True).start()


def serve(paths: Sequence[str], port: object, browser: bool, announce: Callable[[str], None]) -> None:
    """Serve the page until Ctrl-C or its Quit button."""
    flask = require("flask", "app")
    waitress = require("waitress", "app")
    from .guards import MOST_BYTES, guard
    from .routes import route
    from .work import Work

    files = _sources(paths)
    token = secrets.token_urlsafe(24)
    stopped = threading.Event()
    works: dict[str, Work] = {}
    # The loggers' messages could quote the address with its token, and the page shows every error anyway.
    for name in ("waitress", "waitress.queue", __package__):
        logging.getLogger(name).disabled = True
    with (
        _listener(arguments.whole("port", port, 0, 65535)) as listener,
        tempfile.TemporaryDirectory(prefix="ndmmf-", ignore_cleanup_errors=True) as folder,
    ):
        app = flask.Flask(__package__, static_folder="page", template_folder="page")
        app.json.sort_keys = False
        guard(app, token, listener.getsockname()[1])
        route(app, works, lambda: Work(folder, files), stopped.set)
        server = waitress.create_server(
            app, sockets=[listener], threads=8, max_request_body_size=MOST_BYTES + 1, ident="ndmmf"
        )
        threading.Thread(target=server.run, daemon=True).start()
        # Closing the terminal must remove the uploads too.
        for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
            with suppress(AttributeError, ValueError):
                signal.signal(getattr(signal, name), lambda *_: stopped.set())
        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/?token={token}"
        with suppress(KeyboardInterrupt):
            announce(address)
            if browser:
                _open_browser(address, folder)
            # Windows delivers Ctrl-C only between waits.
            while not stopped.wait(0.2):
                pass
        for work in list(works.values()):
            work.cancel()
        server.task_dispatcher.shutdown(timeout=2)
        for work in list(works.values()):
            for thread in work.threads:
                thread.join(_ENDING_SECONDS)
