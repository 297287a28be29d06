"""The page's routes. No request names a path: a file comes as bytes, or from the command line."""

import secrets
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from typing import Any

from flask import Blueprint, Flask, Response, abort, request
from werkzeug.exceptions import HTTPException

from overhaul.io.answers import to_json
from overhaul.io.report.html import stylesheet
from overhaul.models.errors import InputError, Problem
from overhaul.web.choices import Choices
from overhaul.web.desk import Desk
from overhaul.web.guards import MOST_BYTES, guard
from overhaul.web.source import Source
from overhaul.web.tasks import Recent, Task, Tasks

Json = dict[str, Any]

# Stated, since Windows may have registered .js as plain text, which no browser will run.
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_WORK: dict[str, Callable[[Desk, Choices, Task], Json | bytes]] = {
    "evaluate": Desk.evaluate,
    "plan": Desk.plan,
    "workbook": Desk.workbook,
    "report": Desk.report,
}


def create_app(source: Source, port: int, tasks: Tasks) -> Flask:
    """The page and its routes, answering only to this port of this machine."""
    app = Flask(__name__, static_folder=None)
    guard(app, port)
    desks: Recent[Desk] = Recent(6)
    app.register_blueprint(_assets())
    app.register_blueprint(_opening(source, desks), url_prefix="/api")
    app.register_blueprint(_working(desks, tasks), url_prefix="/api")
    app.register_error_handler(InputError, lambda error: (to_json(error), 400))
    app.register_error_handler(HTTPException, _refusal)
    return app


def _refusal(error: HTTPException) -> tuple[Json, int]:
    problem = Problem(error.description or error.name, "Reload the page.")
    if error.code == 413:
        message = f"The page takes files of up to {MOST_BYTES // 2**20} MB."
        problem = Problem(message, "Name a larger one on the command line: overhaul serve FILE.")
    return to_json(InputError(problem)), error.code or 500


def _assets() -> Blueprint:
    routes = Blueprint("assets", __name__)
    folder = files("overhaul.web") / "static"
    names = (file for file in folder.iterdir() if file.name.rpartition(".")[2] in _TYPES)
    assets = {file.name: file.read_bytes() for file in names}
    assets["report.css"] = stylesheet().encode()

    @routes.get("/")
    @routes.get("/static/<name>")
    def asset(name: str = "index.html") -> Response:
        if name not in assets:
            abort(404)
        return Response(assets[name], mimetype=_TYPES[name.rpartition(".")[2]])

    return routes


def _opening(source: Source, desks: Recent[Desk]) -> Blueprint:
    routes = Blueprint("opening", __name__)

    def opened(desk: Desk | None) -> Json:
        if desk is None:
            return {}
        desks.put(key := secrets.token_hex(12), desk)
        return {"desk": key, **desk.describe()}

    @routes.post("/start")
    def start() -> Json:
        return opened(source.start())

    @routes.post("/sample")
    def sample() -> Json:
        return opened(source.sample())

    @routes.post("/upload")
    def upload() -> Json:
        return opened(source.upload(request.get_data(), request.args.get("name", "")))

    return routes


def _working(desks: Recent[Desk], tasks: Tasks) -> Blueprint:
    routes = Blueprint("working", __name__)

    def task(key: str) -> Task:
        return tasks.get(key) or abort(404, "This work is no longer known.")

    @routes.post(f"/desks/<key>/<any({', '.join(_WORK)}):work>")
    def begin(key: str, work: str) -> Json:
        desk = desks.get(key) or abort(404, "This file is no longer open.")
        choices = Choices.from_json(request.get_json(), desk.package)
        return {"task": tasks.start(partial(_WORK[work], desk, choices))}

    @routes.get("/tasks/<key>")
    def watch(key: str) -> Json:
        return task(key).state(wait=0.25)

    @routes.delete("/tasks/<key>")
    def cancel(key: str) -> Json:
        task(key).cancel()
        return {}

    @routes.get("/tasks/<key>/file")
    def download(key: str) -> Response:
        content = task(key).file or abort(404, "This work has no file.")
        headers = {"Content-Disposition": "attachment"}
        return Response(content, mimetype="application/octet-stream", headers=headers)

    return routes
