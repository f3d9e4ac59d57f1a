"""Telling a user who has no terminal that the app could not start."""

from __future__ import annotations

import sys
import tempfile
import webbrowser
from html import escape
from pathlib import Path

_TITLE = "ndmmf could not start"
_ERROR_ICON = 0x10


def show_failure(message: str) -> None:
    """Show the message in a box on Windows, and elsewhere on a page in the browser."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, message, _TITLE, _ERROR_ICON)
        return
    # The browser opens the page after this process has ended, so it has to stay.
    page = Path(tempfile.mkdtemp(prefix="ndmmf-"), "failure.html")
    text = f'<meta charset="utf-8"><title>{_TITLE}</title><h1>{_TITLE}</h1><pre>{escape(message)}</pre>'
    page.write_text(text, encoding="utf-8", errors="replace")
    webbrowser.open(page.as_uri())
