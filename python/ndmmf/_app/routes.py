"""The requests that the page makes."""

from __future__ import annotations

import io
import os
import secrets
from collections.abc import Callable
from typing import Any

from flask import Flask, Response, abort, jsonify, render_template, request, send_file
from werkzeug.exceptions import HTTPException

from .._advice.request import BINS, PROTECTION
from .._advisory.policy import MIN_FISH, SIZE_CLASSES
from .._base.arguments import CONCENTRATION_UNITS, LENGTH_UNITS
from .._base.errors import NdmmfError, collected_warnings
from .._base.notices import addressing
from .._base.table import file_pieces
from .._fitted.populations import DEFAULT_POPULATION, Population
from .._read.corrections.table import Corrections
from .._read.knowledge.units import GRAMS
from .._read.options import ROLES
from .corrections import CORRECTIONS, LEFT_OUT, corrections_table
from .guards import MOST_BYTES, REPORT_POLICY
from .jobs import unexpected
from .results import DECIDED_FILES, FILES, REPORT, write_decided
from .work import Work

# A request waits this long for work to end, so that a short check needs no second request.
_WAIT_SECONDS = 0.6
_FACTS = {
    "roles": ROLES,
    "units": {"length": LENGTH_UNITS, "concentration": CONCENTRATION_UNITS, "mass": list(GRAMS)},
    "population": DEFAULT_POPULATION,
    "defaults": {
        **{name: getattr(Population, name) for name in ("reference_dose", "body_mass", "meal_size")},
        "protection": PROTECTION,
        "size_classes": SIZE_CLASSES,
        "min_fish": MIN_FISH,
    },
    "bins": BINS,
    "mostBytes": MOST_BYTES,
}


def _given(name: str, kind: type) -> Any:
    body = request.get_json()
    if not isinstance(body, dict) or not isinstance(body.get(name), kind):
        abort(400, f"the request lacks {name}")
    return body.get(name)


def _set_previous(work: Work) -> None:
    """Take the uploaded advice in force. A request with no name takes it back."""
    name = request.args.get("name", "")
    work.set_previous(name, request.stream if name else None)


_CHANGES: dict[str, Callable[[Work], object]] = {
    "add": lambda work: work.add(request.args.get("name", ""), request.stream),
    "example": Work.add_example,
    "remove": lambda work: work.remove(_given("name", str)),
    "previous": _set_previous,
    "settings": lambda work: work.set_settings("the settings", _given("text", str).encode(errors="replace")),
    "answer": lambda work: work.answer(_given("answers", dict)),
    "assign": lambda work: work.assign(
        _given("grid", int), _given("column", str), _given("role", str), _given("joins", bool)
    ),
    "correct": lambda work: work.correct([{name: _given(name, str) for name in Corrections.COLUMNS}]),
    "take-back": lambda work: work.take_back(_given("row", int)),
    "waters": lambda work: work.set_waters(request.args.get("name", ""), request.stream),
    "substances": lambda work: work.set_other_substances(_given("text", str)),
    "dismiss-settings": Work.dismiss_settings,
    "view": lambda work: work.view(_given("kind", str), _given("search", str), _given("page", int)),
    "decide": lambda work: work.decide(
        _given("identity", str), _given("decision", str), _given("reason", str)
    ),
    "word": lambda work: work.set_word(_given("name", str), _given("text", str)),
    "check": Work.check,
    "make": Work.make,
    "cancel": Work.cancel,
}


def route(app: Flask, works: dict[str, Work], new_work: Callable[[], Work], stop: Callable[[], None]) -> None:
    def work_of(name: str) -> Work:
        return works.get(name) or abort(404, "this work has ended. Reload the page")

    def state(work: Work) -> Response:
        if job := work.running:
            job.wait(_WAIT_SECONDS)
        return jsonify(work.state())

    @app.get("/")
    def page() -> str:
        return render_template("index.html", token=request.args["token"], facts=_FACTS)

    @app.post("/work")
    def start() -> Response:
        """A tab goes on with its work, takes a copy of it, or starts anew."""
        name = _given("earlier", str)
        is_copy = _given("isCopy", bool)
        if is_copy or name not in works:
            work = works[name].copy() if name in works else new_work()
            name = secrets.token_hex(8)
            works[name] = work
        return jsonify(name)

    @app.get("/work/<name>")
    def look(name: str) -> Response:
        return state(work_of(name))

    @app.post("/work/<name>/<change>")
    def change(name: str, change: str) -> Response:
        work = work_of(name)
        if change not in _CHANGES:
            abort(404)
        with work.lock, addressing("app"):
            _CHANGES[change](work)
        return state(work)

    @app.get("/work/<name>/results/<file>")
    def download(name: str, file: str) -> Response:
        work = work_of(name)
        job = work.making
        if not (job and job.result and file in FILES + DECIDED_FILES):
            abort(404, "there is no such result. Make the advisory again")
        is_shown = file == REPORT and "show" in request.args
        path = os.path.join(work.new_folder() if file in DECIDED_FILES else job.result.folder, file)
        if file in DECIDED_FILES:
            with work.lock, collected_warnings():
                write_decided(work.review.applied_to(job.result.proposal.record), path)
        response = send_file(path, as_attachment=not is_shown, download_name=file)
        if is_shown:
            response.headers["Content-Security-Policy"] = REPORT_POLICY
        return response

    @app.get("/work/<name>/tables/<file>")
    def download_table(name: str, file: str) -> Response:
        """These two tables need no fit."""
        work = work_of(name)
        checked = work.checking.result if work.checking else None
        tables = {
            CORRECTIONS: corrections_table(work.options),
            LEFT_OUT: checked.left_out if checked else None,
        }
        table = tables.get(file)
        if table is None:
            abort(404, "there is no such table. Answer the questions about the files first")
        content = io.BytesIO(b"".join(file_pieces(table, file)))
        return send_file(content, as_attachment=True, download_name=file)

    @app.post("/quit")
    def end() -> Response:
        response = jsonify(None)
        response.call_on_close(stop)
        return response

    @app.errorhandler(Exception)
    def refuse(error: Exception) -> tuple[Response, int]:
        if isinstance(error, HTTPException):
            return jsonify(error=error.description), error.code or 400
        if isinstance(error, NdmmfError):
            return jsonify(error=str(error)), 400
        return jsonify(error=unexpected(error)), 500
