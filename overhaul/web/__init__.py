"""The what-if page. It needs Flask, which comes with the `serve` extra."""

import webbrowser
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from threading import Thread
from typing import Any

from overhaul.io.files import PathLike
from overhaul.models.errors import InputError, Problem
from overhaul.models.package import Package

__all__ = ["serve"]


def serve(
    source: PathLike | Package | Callable[[], Package] | None = None,
    *,
    port: int = 0,
    open_browser: bool = True,
    ready: Callable[[str], None] | None = None,
    **options: Any,
) -> None:
    """Serve the page to this machine alone, until Ctrl-C.

    A file is read afresh, with the `options` of `read`, whenever the page is loaded, and a function
    is called afresh. Port 0 takes any free port; `ready` is told the address.
    """
    if find_spec("flask") is None:
        remedy = 'Install it with: pip install "overhaul-planner[serve]"'
        raise InputError(Problem("The page needs Flask, which is not installed.", remedy))
    if not (
        source is None or isinstance(source, Package) or callable(source) or Path(source).is_file()
    ):
        raise InputError(Problem("There is no such file.", "Check the name.", str(source)))
    from overhaul.web.server import Server
    from overhaul.web.source import Source

    with Server(Source(source, options), port) as server, suppress(KeyboardInterrupt):
        if ready:
            ready(server.address)
        if open_browser:  # in a thread, since some browsers keep their caller waiting
            Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
        server.run()
