"""Work done in the background, which the page can watch and cancel."""

import logging
import secrets
from collections import OrderedDict
from collections.abc import Callable
from threading import Event, Lock, Thread
from typing import Any, Generic, TypeVar

from overhaul.io.answers import to_json
from overhaul.models.errors import Cancelled, InputError, Problem
from overhaul.models.results import Progress

T = TypeVar("T")


class Recent(Generic[T]):
    """The things used last, by key, so that a page left open for weeks does not fill the memory."""

    def __init__(self, most: int) -> None:
        self._most, self._lock = most, Lock()
        self._items: OrderedDict[object, T] = OrderedDict()

    def get(self, key: object) -> T | None:
        with self._lock:
            if key in self._items:
                self._items.move_to_end(key)
            return self._items.get(key)

    def put(self, key: object, item: T) -> T | None:
        """Keep the item, and give the one that had to make room for it, if any."""
        with self._lock:
            self._items[key] = item
            self._items.move_to_end(key)
            return self._items.popitem(last=False)[1] if len(self._items) > self._most else None

    def all(self) -> list[T]:
        with self._lock:
            return list(self._items.values())


class Task:
    """The work gets the task, to report to and to ask whether it should go on."""

    def __init__(self, work: Callable[["Task"], dict[str, Any] | bytes]) -> None:
        self.file: bytes | None = None
        self._progress = Progress("Starting")
        self._outcome: dict[str, Any] = {}
        self._preview: dict[str, str] | None = None
        self._cancel, self._done, self._news = Event(), Event(), Event()
        Thread(target=self._run, args=(work,), daemon=True).start()

    def report(self, progress: Progress) -> None:
        self._progress = progress

    def preview(self, preview: dict[str, str]) -> None:
        """Give the page something to show until the work is done."""
        self._preview = preview
        self._news.set()

    def cancel(self) -> None:
        self._cancel.set()

    def cancelled(self) -> bool:
        return self._cancel.is_set()

    def state(self, wait: float) -> dict[str, Any]:
        """The outcome or a preview as soon as it comes, or the progress after `wait` seconds."""
        if not self._done.is_set() and self._news.wait(wait):
            self._news.clear()
        if self._done.is_set():
            return self._outcome
        return {"status": "running", **vars(self._progress), "preview": self._preview}

    def join(self, seconds: float) -> None:
        self._done.wait(seconds)

    def _run(self, work: Callable[["Task"], dict[str, Any] | bytes]) -> None:
        try:
            result = work(self)
            if isinstance(result, bytes):
                self.file, result = result, {}
            self._outcome = {"status": "done", **result}
        except Cancelled:
            self._outcome = {"status": "cancelled"}
        except InputError as error:
            self._outcome = to_json(error)
        except Exception as error:
            logging.getLogger(__name__).exception("The page's work failed")
            fault = f"The planner failed ({type(error).__name__}: {error})."
            remedy = "Undo the last change. The terminal has the details."
            self._outcome = to_json(InputError(Problem(fault, remedy)))
        finally:
            self._done.set()
            self._news.set()


class Tasks:
    """The page's long work, which it starts and then asks after by key."""

    def __init__(self) -> None:
        self._recent: Recent[Task] = Recent(32)

    def start(self, work: Callable[[Task], dict[str, Any] | bytes]) -> str:
        key = secrets.token_hex(12)
        if forgotten := self._recent.put(key, Task(work)):
            forgotten.cancel()
        return key

    def get(self, key: str) -> Task | None:
        return self._recent.get(key)

    def close(self) -> None:
        """Cancel everything, and give it a moment to leave the compiled code."""
        for task in self._recent.all():
            task.cancel()
        for task in self._recent.all():
            task.join(2)
