"""Who may ask. Other pages in the browser, and other users of the machine, can reach the port too."""

from __future__ import annotations

import hmac
import os

from flask import Flask, Response, abort, request

MOST_BYTES = 1 << 30
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; connect-src 'self'; frame-src "
    "'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# The report has a policy of its own, and gets an origin of its own.
REPORT_POLICY = "sandbox allow-scripts allow-modals; frame-ancestors 'self'"
# Windows' registry may call these plain text, and a browser that is told not to sniff then refuses them.
_TYPES = {".js": "text/javascript", ".css": "text/css"}


def guard(app: Flask, token: str, port: int) -> None:
    """Admit only requests that come from the app's own page, and carry its token.

    The token is in the address, since a cookie would go to every other server on this machine too.
    """
    port_suffix = "" if port == 80 else f":{port}"
    hosts = {name + port_suffix for name in ("127.0.0.1", "localhost")}
    app.config["MAX_CONTENT_LENGTH"] = MOST_BYTES

    @app.before_request
    def admit() -> None:
        host = request.headers.get("Host", "").lower()
        if host not in hosts or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "this request came from another site")
        if not hmac.compare_digest(request.args.get("token", "").encode(errors="replace"), token.encode()):
            abort(403, "open the whole address that ndmmf app printed, with its token")

    @app.after_request
    def protect(response: Response) -> Response:
        if request.endpoint == "static" and response.status_code == 200:
            response.mimetype = _TYPES.get(os.path.splitext(request.path)[1], "text/plain")
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        response.headers.update(
            {
                "Cache-Control": "no-store",
                "Referrer-Policy": "same-origin",
                "X-Content-Type-Options": "nosniff",
                "Cross-Origin-Resource-Policy": "same-origin",
            }
        )
        return response
