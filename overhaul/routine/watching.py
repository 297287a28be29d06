"""Reviews in the foreground: when they are due, and whenever the workbook is saved."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime, timedelta
from pathlib import Path

from overhaul.routine.reviews import Outcome, Routine

POLL = 0.5  # seconds between looks at the file
RECHECK = timedelta(minutes=1)  # between looks at the record, and between tries after a failure

Stamp = tuple[int, int, int] | None


def watch(
    routine: Routine,
    *,
    clock: Callable[[], datetime],
    sleep: Callable[[float], object],
    cancel: Callable[[], bool] = lambda: False,
    busy: Callable[[], AbstractContextManager[object]] = nullcontext,
) -> Iterator[Outcome | Exception]:
    """Give each review, or the error that stopped it, until `cancel` says so.

    Excel saves by writing another file and renaming it, and other programs write in place. So
    the file is looked up by name each time, and read only once it has stopped changing. Each
    review runs within a context from `busy`, which may show that work goes on.
    """
    seen = _stamps(routine)
    handled, checked, complaint = None, clock(), None
    while not cancel():
        sleep(POLL)
        previous, seen = seen, _stamps(routine)
        now, saved = clock(), seen != handled
        if seen != previous or not (saved or abs(now - checked) >= RECHECK):
            continue
        handled, checked = seen, now
        try:
            with busy():
                outcome = routine.review(now, if_due=True)
                if outcome.plan is None and routine.changed():
                    outcome = routine.review(now)
        except Exception as error:  # no edit, however bad, ends the watch
            if saved or str(error) != complaint:
                yield error
            complaint = str(error)
        else:
            complaint = None
            if outcome.plan or outcome.warnings:
                yield outcome


def _stamps(routine: Routine) -> list[Stamp]:
    return [_stamp(path) for path in routine.sources]


def _stamp(path: Path) -> Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino
