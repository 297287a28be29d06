"""What keeps other web sites away from the page, although they run in the same browser."""

from flask import Flask, Response, abort, request

MOST_BYTES = 50 * 1024 * 1024

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def guard(app: Flask, port: int) -> None:
    """Refuse another Host, as a rebound DNS name gives, another Origin, and a huge upload."""
    names = ("127.0.0.1", "localhost")
    hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())
    app.config["MAX_CONTENT_LENGTH"] = MOST_BYTES

    @app.before_request
    def only_our_own_page() -> None:
        host = request.headers.get("Host", "").lower()
        if host not in hosts:
            abort(403, "The page answers only to 127.0.0.1 and localhost.")
        if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}":
            abort(403, "The page answers only to itself, not to another site.")
        if (request.content_length or 0) > MOST_BYTES:
            abort(413)

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response
