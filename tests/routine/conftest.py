import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        refused = self.path.strip("/") in self.server.down
        if not refused:
            self.server.messages.append(message | {"path": self.path.strip("/")})
        self.send_response(500 if refused else 200)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def inbox(monkeypatch):
    """A web hook on loopback. It keeps `messages`, and fails for the paths in `down`."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        server.messages, server.down = [], set()
        server.url = f"json://127.0.0.1:{server.server_port}/yard"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
