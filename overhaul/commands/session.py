"""The terminal's side of a command: answers on standard output, all else on standard error."""

import json
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from overhaul.models.errors import InputError, Problem
from overhaul.models.results import Progress

if TYPE_CHECKING:
    from rich.console import Console

FAULT, BAD_INPUT, OUT_OF_REACH, INTERRUPTED = 1, 2, 3, 130
QUIET_SECONDS = 3.0  # between lines of progress in a log


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(text: str, *, stderr: bool = False) -> None:
    """Print a line as it is, but for characters that a terminal would take as orders."""
    shown = "".join(c if c.isprintable() or c.isspace() and c != "\r" else "?" for c in text)
    print(shown, file=sys.stderr if stderr else sys.stdout, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        say(f"Warning: {warning}", stderr=True)


def print_json(data: dict[str, Any], *, indent: int | None = 2) -> None:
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
    for problem in error.problems:
        say(f"Error: {problem}", stderr=True)
    warn(getattr(error, "__notes__", ()))
    if as_json:
        from overhaul.io.answers import to_json

        print_json(to_json(error), indent=indent)


class Meter:
    """Shows progress: one moving line on a terminal, and a line now and then in a log."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._lock = threading.Lock()
        self._last, self._step = time.monotonic(), ""

    def __call__(self, progress: Progress) -> None:
        with self._lock:
            if sys.stderr.isatty():
                self._draw(progress)
            else:
                self._log(progress)

    def clear(self) -> None:
        if self._bar:
            self._bar.stop()
        self._bar, self._last = None, time.monotonic()

    def _draw(self, progress: Progress) -> None:
        from rich import progress as bars

        if self._bar is None:
            columns = bars.TextColumn("{task.description}", markup=False), bars.TimeElapsedColumn()
            self._bar = bars.Progress(
                bars.SpinnerColumn(), *columns, console=console(stderr=True), transient=True
            )
            self._bar.add_task("", total=None)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=_words(progress))

    def _log(self, progress: Progress) -> None:
        # Compiling reports once and is then silent for many seconds, so it cannot wait its turn.
        urgent = "compil" in progress.step.lower() and progress.step != self._step
        if urgent or time.monotonic() - self._last >= QUIET_SECONDS:
            say(_words(progress), stderr=True)
            self._last, self._step = time.monotonic(), progress.step


def _words(progress: Progress) -> str:
    return (
        progress.step if progress.done is None else f"{progress.step} ({min(progress.done, 1):.0%})"
    )


@contextmanager
def working() -> Iterator[dict[str, Any]]:
    """`progress` and `cancel` for long work. A first Ctrl-C cancels, and a second aborts."""
    meter, cancelled = Meter(), threading.Event()

    def interrupt(*_: object) -> None:
        if cancelled.is_set():
            raise KeyboardInterrupt
        cancelled.set()

    in_charge = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGINT, interrupt) if in_charge else None
    try:
        yield {"progress": meter, "cancel": cancelled.is_set}
    finally:
        meter.clear()
        if previous is not None:
            signal.signal(signal.SIGINT, previous)
