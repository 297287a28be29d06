"""The terminal's side of a command: answers on standard output, all else on standard error."""

import json
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from overhaul.commands.meter import Meter
from overhaul.commands.streams import console, say
from overhaul.models.errors import InputError, Problem

__all__ = ["complain", "console", "explained", "print_json", "say", "waiting", "warn", "working"]

FAULT, BAD_INPUT, OUT_OF_REACH, INTERRUPTED = 1, 2, 3, 130


def warn(warnings: Iterable[str]) -> None:
    """Print each warning once."""
    for warning in dict.fromkeys(warnings):
        say(f"Warning: {warning}", stderr=True)


def print_json(data: dict[str, Any], *, indent: int | None = 2) -> None:
    """Print an answer in ASCII, which survives any pipe."""
    print(json.dumps(data, indent=indent, allow_nan=False), flush=True)


def explained(error: Exception) -> InputError:
    """Any error as a message with a remedy."""
    if isinstance(error, InputError):
        return error
    if isinstance(error, OSError):
        file = str(error.filename) if error.filename else None
        remedy = "Check the name, its permissions and the room on the disk."
        return InputError(Problem(f"{error.strerror or error}.", remedy, file))
    message = f"The planner itself failed ({type(error).__name__}: {error})."
    remedy = "Please report it, with what you see when OVERHAUL_TRACEBACK=1 is set."
    return InputError(Problem(message, remedy))


def complain(error: InputError, as_json: bool, *, indent: int | None = 2) -> None:
    """Print the problems for people, and with `as_json` for programs too."""
    for problem in error.problems:
        say(f"Error: {problem}", stderr=True)
    warn(getattr(error, "__notes__", ()))
    if as_json:
        from overhaul.io.answers import to_json

        print_json(to_json(error), indent=indent)


def waiting(step: str) -> AbstractContextManager[None]:
    """Show `step` if the work within, which reports no progress of its own, takes long."""
    return Meter().running(step)


@contextmanager
def working(step: str = "Planning") -> Iterator[dict[str, Any]]:
    """`progress` and `cancel` for long work. A first Ctrl-C cancels, and a second aborts."""
    meter, cancelled = Meter(), threading.Event()

    def interrupt(*_: object) -> None:
        if cancelled.is_set():
            raise KeyboardInterrupt
        cancelled.set()

    in_charge = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGINT, interrupt) if in_charge else None
    try:
        with meter.running(step):
            yield {"progress": meter, "cancel": cancelled.is_set}
    finally:
        if previous is not None:
            signal.signal(signal.SIGINT, previous)
