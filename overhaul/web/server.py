"""The page's socket, on loopback only."""

import socket
from typing import Any, Self

from werkzeug.serving import WSGIRequestHandler, make_server

from overhaul.models.errors import InputError, Problem
from overhaul.web.app import create_app
from overhaul.web.source import Source
from overhaul.web.tasks import Tasks

LOOPBACK = "127.0.0.1"


class _Quiet(WSGIRequestHandler):
    def log(self, *_: Any) -> None:
        """A line for every request would bury the address in the user's terminal."""


class Server:
    """Serves the page on the loopback address."""

    def __init__(self, source: Source, port: int) -> None:
        self._tasks = Tasks()
        # Left to bind for itself, Werkzeug would print and exit where the port is taken.
        with _listen(port) as listener:
            port = listener.getsockname()[1]
            app = create_app(source, port, self._tasks)
            self._http = make_server(
                LOOPBACK, port, app, threaded=True, request_handler=_Quiet, fd=listener.fileno()
            )
        self.address = f"http://{LOOPBACK}:{port}/"

    def run(self) -> None:
        self._http.serve_forever(poll_interval=0.1)

    def stop(self) -> None:
        """End `run`, from another thread."""
        self._http.shutdown()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.server_close()
        self._tasks.close()


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except (OSError, OverflowError) as error:
        message = f"Port {port} cannot be used: it is taken, reserved or out of range."
        raise InputError(Problem(message, "Name another port, or 0 for any free one.")) from error
