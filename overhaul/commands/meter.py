"""Showing that work goes on: one moving line on a terminal, and a line now and then in a log."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from overhaul.commands.streams import console, say
from overhaul.models.results import Progress

QUIET_SECONDS = 3.0  # between lines of progress in a log
SILENT_SECONDS = 10.0  # after which a log is told that work with nothing to report goes on
TICK_SECONDS = 1.0


class Meter:
    """Takes the planner's reports of progress, and within `running` speaks up where none come."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._lock = threading.RLock()
        self._latest = Progress("Working")
        self._began = self._last = time.monotonic()
        self._spoken = self._compiled = False

    def __call__(self, progress: Progress) -> None:
        with self._lock:
            self._latest = progress
            if sys.stderr.isatty():
                self._draw()
            elif _compiling(progress):  # it is then silent for long, so it cannot wait its turn
                if not self._compiled:
                    self._log(_words(progress))
                self._compiled = True
            elif time.monotonic() - self._last >= QUIET_SECONDS:
                self._log(_words(progress))

    @contextmanager
    def running(self, step: str) -> Iterator[None]:
        """A stretch of work, shown as `step` until it reports another."""
        self._latest, self._began = Progress(step), time.monotonic()
        self._last, self._spoken, done = self._began, False, threading.Event()

        def tick() -> None:
            while not done.wait(TICK_SECONDS):
                self._tick()

        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield
        finally:
            done.set()
            ticker.join()
            self.clear()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the terminal to whoever prints meanwhile."""
        with self._lock:
            self.clear()
            yield

    def clear(self) -> None:
        """Take the moving line away."""
        with self._lock:
            if self._bar:
                self._bar.stop()
            self._bar, self._last = None, time.monotonic()

    def _tick(self) -> None:
        with self._lock:
            now = time.monotonic()
            if sys.stderr.isatty():
                self._draw()
            elif now - self._last >= (SILENT_SECONDS if self._spoken else QUIET_SECONDS):
                words = "Still working" if _compiling(self._latest) else _words(self._latest)
                self._log(f"{words}, {now - self._began:.0f} s so far")

    def _draw(self) -> None:
        from rich import progress as bars

        if self._bar is None:
            columns = bars.TextColumn("{task.description}", markup=False), bars.TimeElapsedColumn()
            self._bar = bars.Progress(
                bars.SpinnerColumn(), *columns, console=console(stderr=True), transient=True
            )
            self._bar.add_task("", total=None)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=_words(self._latest))

    def _log(self, words: str) -> None:
        say(words, stderr=True)
        self._last, self._spoken = time.monotonic(), True


def _compiling(progress: Progress) -> bool:
    return "compil" in progress.step.lower()


def _words(progress: Progress) -> str:
    done = progress.done
    return progress.step if done is None else f"{progress.step} ({min(done, 1):.0%})"
