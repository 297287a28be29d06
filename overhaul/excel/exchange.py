"""The folder through which the macros and the planner talk.

Its files are UTF-16, which is the one form of Unicode that VBA reads and writes unaided. A line is
a word and its values, parted by tabs.

| File | Written by | Holds |
|---|---|---|
| request.txt | the macros | `button`, `file`, `unsaved`, and a `copy` of each open workbook |
| status.txt | the planner | progress, changed every second as a sign of life |
| cancel | the macros | nothing; removing the whole folder cancels too |
| answer.txt | the planner | `open`, `select`, `say`, `failed` and `serving` lines |
"""

import os
import re
import shutil
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from overhaul.io.files import write_atomically
from overhaul.models.errors import InputError, Problem
from overhaul.models.results import Progress

BEAT_SECONDS = 0.7
STALE_SECONDS = 2 * 24 * 3600  # after which a request's folder is one that Excel left behind

Line = Sequence[object]


def home() -> Path:
    """The folder that the add-in and the planner share."""
    return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local", "overhaul")


def write_text(path: Path, text: str) -> None:
    """Write a file for the macros."""
    write_atomically(path, text.encode("utf-16", "replace"))


@dataclass(frozen=True)
class Request:
    """`file` is as Excel names it, which on OneDrive is an address. So are the keys of `copies`."""

    button: str
    file: str
    copies: dict[str, Path]
    unsaved: bool = False


class Exchange:
    """One press of a button."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._progress = folder, Progress("Reading")

    @classmethod
    def of(cls, ticket: str) -> Self:
        """The request with this number."""
        folder = home() / "requests" / ticket
        if not (re.fullmatch("[0-9]+", ticket) and folder.is_dir()):
            raise InputError(Problem("There is no such request.", "Press the button in Excel."))
        for other in folder.parent.iterdir():
            with suppress(OSError):
                if time.time() - other.stat().st_mtime > STALE_SECONDS:
                    shutil.rmtree(other)
        return cls(folder)

    def request(self) -> Request:
        """What the macros ask for."""
        text = (self.folder / "request.txt").read_bytes().decode("utf-16")
        lines = [line.split("\t") for line in text.split("\n") if line]
        given = {word: values[0] for word, *values in lines}
        copies = {line[1]: self.folder / line[2] for line in lines if line[0] == "copy"}
        return Request(given["button"], given["file"], copies, "unsaved" in given)

    def report(self, progress: Progress) -> None:
        """Take the planner's progress, for the status bar."""
        self._progress = progress

    def cancelled(self) -> bool:
        """Whether Cancel was pressed, or Excel was closed."""
        return (self.folder / "cancel").exists() or not self.folder.exists()

    @contextmanager
    def alive(self) -> Iterator[None]:
        """Keep showing the macros that the work goes on."""
        began, done = time.monotonic(), threading.Event()

        def beat() -> None:
            while not done.is_set():
                step, share = self._progress.step, self._progress.done
                words = "Stopping" if self.cancelled() else step
                words += "" if share is None else f" ({min(share, 1):.0%})"
                with suppress(InputError):  # the macros may be reading it
                    seconds = time.monotonic() - began
                    write_text(self.folder / "status.txt", f"{words}, {seconds:.0f} s")
                done.wait(BEAT_SECONDS)

        heart = threading.Thread(target=beat, daemon=True)
        heart.start()
        try:
            yield
        finally:
            done.set()
            heart.join()

    def answer(self, lines: Iterable[Line]) -> None:
        """Tell the macros what to show, unless Excel has gone."""
        values = ([re.sub(r"[\t\r\n]", " ", str(value)) for value in line] for line in lines)
        if self.folder.exists():
            write_text(self.folder / "answer.txt", "\n".join([*map("\t".join, values), "end"]))
