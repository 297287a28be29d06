"""Standard output and error: their encoding, and what stands in where there are none."""

import io
import os
import sys
import time
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

LOG_BYTES = 10**6  # beyond which the log begins again


def prepare() -> None:
    """Make printing safe under pythonw, in a pipe, and on a console with few characters."""
    log = _Log()
    sys.stdin = sys.stdin or io.TextIOWrapper(io.BytesIO())
    sys.stdout, sys.stderr = sys.stdout or log, sys.stderr or log
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would give a file the local code page, which holds one alphabet.
            keep = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if keep else "utf-8", errors="replace")


def console(stderr: bool = False) -> "Console":
    """A console that takes nothing in the user's text for markup."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(text: str, *, stderr: bool = False) -> None:
    """Print a line as it is, but for characters that a terminal would take as orders."""
    shown = "".join(c if c.isprintable() or c.isspace() and c != "\r" else "?" for c in text)
    print(shown, file=sys.stderr if stderr else sys.stdout, flush=True)


def make_room_for(text: str) -> None:
    """Switch to UTF-8 rather than lose a character of `text`, which is to be pasted as it is."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        try:
            text.encode(sys.stdout.encoding)
        except UnicodeEncodeError:
            sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")


class _Log(io.TextIOBase):
    """A file for what a run with no console prints. A run with nothing to say never opens it."""

    encoding = "utf-8"
    _begun = False

    def write(self, text: str) -> int:
        from platformdirs import user_log_path

        if not isinstance(text, str):  # how libraries tell a text stream from a binary one
            raise TypeError("The log takes text.")
        with suppress(OSError):
            path = user_log_path("overhaul", appauthor=False, ensure_exists=True) / "overhaul.log"
            if not self._begun and path.exists() and path.stat().st_size > LOG_BYTES:
                path.replace(path.with_suffix(".old"))
            with path.open("a", encoding="utf-8", errors="replace") as log:
                log.write(
                    text if self._begun else f"\n--- {time.strftime('%Y-%m-%d %H:%M')}\n{text}"
                )
            self._begun = True
        return len(text)
