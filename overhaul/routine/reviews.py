"""A review of a file: is it due, and if so plan, write, record and tell."""

import errno
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time
from itertools import dropwhile
from pathlib import Path
from typing import Any

import overhaul
from overhaul.io.files import PathLike
from overhaul.models.clock import Moment
from overhaul.models.errors import Cancelled, InputError, Problem
from overhaul.models.package import Package
from overhaul.models.results import Plan
from overhaul.routine.notices import Outbox, check_addresses, notice_of, notice_of_failure
from overhaul.routine.record import Entry, Record, When

RECORDED_OPTIONS = ("target", "method", "seed", "time_limit")


@dataclass(frozen=True)
class Outcome:
    """`plan` is None where no review was due. `warnings` are about files and messages."""

    plan: Plan | None
    next_review: Moment | None
    written: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Routine:
    """How the file at `path` is reviewed.

    The record is kept in the folder `record`, by default the file's name plus `.reviews`. Each
    review is written to `output` and `html`, with the what-if tables if `analyse` is set, and
    announced at the Apprise addresses in `notify`. `reading` holds keyword arguments for
    `overhaul.read`, and `options` those for `overhaul.review`.

    In the methods, `now` is the real clock, which only a package with dates heeds, and `as_of`
    overrides it. Without either, a package without dates is reviewed at its status date.
    """

    path: PathLike
    record: PathLike | None = None
    output: PathLike | None = None
    html: PathLike | None = None
    analyse: bool = False
    notify: Sequence[str] = ()
    reading: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        return Path(self.record or f"{self.path}.reviews")

    @property
    def sources(self) -> list[Path]:
        return [Path(path) for path in (self.path, self.reading.get("setup")) if path]

    def due(self, now: datetime, as_of: When | None = None) -> bool:
        """Whether the time that the last review set has come. Rarely needs to read the workbook."""
        last = self._last(now, as_of)
        if last is None:
            return True
        planned = last.review.next_review
        if planned is None:
            return self.changed()
        if as_of is None and not isinstance(planned, datetime):
            return self.changed() and _reached(_when(self._read(), now, None), planned)
        when = now if as_of is None else as_of
        return when != last.asked and _reached(when, planned)

    def changed(self) -> bool:
        """Whether the files differ from those that the last review read."""
        last = next(Record(self.folder).leading_to(None), None)
        return last is None or last.digest != self._digest()

    def review(self, now: datetime, as_of: When | None = None, *, if_due: bool = False) -> Outcome:
        """Review now, or with `if_due` only if it is time and nobody else is at it."""
        if if_due and not self._has_work(now, as_of):
            return self._nothing_due(now, as_of)
        check_addresses(self.notify)
        try:
            with self._lock(wait=not if_due) as state:
                if state == "busy":
                    return self._nothing_due(now, as_of)
                return self._run(now, as_of, if_due, keep=state == "held")
        except _NoRecord as error:
            self._report(error, Outbox(self.folder, self.notify), now)
            raise

    def schedule(self, now: datetime, as_of: When | None = None) -> Plan:
        """The plan with its review times, in the light of the record, which is left as it is."""
        package = self._read()
        when = _when(package, now, as_of)
        history = [entry.review for entry in _earlier(Record(self.folder), package, when)]
        return overhaul.schedule(package, as_of=when, history=history, **self.options)

    def _has_work(self, now: datetime, as_of: When | None) -> bool:
        try:
            return self.due(now, as_of) or Outbox(self.folder, self.notify).pending
        except InputError:
            return True  # it fails again under the lock, and is reported from there

    def _run(self, now: datetime, as_of: When | None, if_due: bool, keep: bool) -> Outcome:
        outbox = Outbox(self.folder, self.notify)
        try:
            if if_due and not self.due(now, as_of):
                return self._nothing_due(now, as_of, outbox.deliver())
            return self._review(now, as_of, outbox, keep)
        except Exception as error:
            if if_due:
                self._report(error, outbox, now)
            raise

    def _review(self, now: datetime, as_of: When | None, outbox: Outbox, keep: bool) -> Outcome:
        from overhaul.io.inputs import to_tables

        digest = self._digest()  # first, so that a save during the review counts as a change
        package = self._read()
        when, record = _when(package, now, as_of), Record(self.folder)
        earlier = _earlier(record, package, when)
        options = {k: v for k, v in self.options.items() if k in RECORDED_OPTIONS and v is not None}
        question = (when, options, to_tables(package))
        history = [entry.review for entry in _before(question, earlier)]
        repeat = len(history) < len(earlier)
        plan = overhaul.review(package, as_of=when, history=history, **self.options)
        assert plan.review is not None
        conclusion = plan.review.history[-1]

        # The record comes last: a run that is killed before then is simply due again.
        outbox.post(notice_of(plan, Path(self.path).name, when))
        plan = self._analysed(plan)
        written, warnings = self._write(plan)
        warnings += [f"{path} is damaged, and was passed over." for path in sorted(record.damaged)]
        if not keep:
            warnings.append(f"This review is not on record: {self.folder} cannot be written.")
        elif plan.stopped == "cancelled":
            warnings.append("This review is not on record, because it was cut short.")
        elif not repeat or (digest, conclusion) != (earlier[-1].digest, earlier[-1].review):
            record.add(Entry(when, conclusion, options, digest, inputs=question[2]))
        return Outcome(plan, conclusion.next_review, written, (*warnings, *outbox.deliver()))

    def _analysed(self, plan: Plan) -> Plan:
        if self.analyse and plan.stopped != "cancelled":
            hooks = {k: v for k, v in self.options.items() if k not in RECORDED_OPTIONS}
            with suppress(Cancelled):
                return overhaul.analyse(plan, **hooks)
        return plan

    def _write(self, plan: Plan) -> tuple[tuple[Path, ...], list[str]]:
        """An output that someone has open must not hold up the advice, so it is only a warning."""
        from overhaul.io.writing import check_suffix, write_as

        written, warnings = [], []
        for path, suffix in ((self.output, None), (self.html, ".html")):
            try:
                if path:
                    write_as(plan, path, suffix or check_suffix(path))
                    written.append(Path(path))
            except InputError as error:
                warnings.append(str(error))
        return tuple(written), warnings

    def _report(self, error: Exception, outbox: Outbox, now: datetime) -> None:
        outbox.post(notice_of_failure(error, Path(self.path).name, now))
        for warning in outbox.deliver():
            error.add_note(warning)

    def _read(self) -> Package:
        return overhaul.read(self.path, **self.reading)

    def _last(self, now: datetime, as_of: When | None) -> Entry | None:
        record = Record(self.folder)
        newest = next(record.leading_to(as_of), None)
        if as_of is None and newest and isinstance(newest.asked, date):
            return next(record.leading_to(now), None)
        return newest

    def _nothing_due(
        self, now: datetime, as_of: When | None, warnings: Sequence[str] = ()
    ) -> Outcome:
        last = self._last(now, as_of)
        return Outcome(None, last.review.next_review if last else None, warnings=tuple(warnings))

    def _digest(self) -> str:
        flags = sorted(item for item in self.reading.items() if item[0] != "setup")
        digest = hashlib.sha256(ascii(flags).encode())
        for path in self.sources:
            try:
                with path.open("rb") as file:
                    digest.update(hashlib.file_digest(file, "sha256").digest())
            except OSError:
                return ""  # reading it will say what is wrong
        return digest.hexdigest()

    @contextmanager
    def _lock(self, wait: bool) -> Iterator[str]:
        """Gives "held", "busy", or "none" where a person may have the answer without a record."""
        from filelock import FileLock, Timeout

        if not Path(self.path).exists() and not self.folder.exists():
            yield "none"  # a mistyped name leaves no folder behind
            return
        lock = FileLock(self.folder / "lock", timeout=-1 if wait else 0)
        try:
            self.folder.mkdir(exist_ok=True)
            lock.acquire()
            state = "held"
        except Timeout:
            state = "busy"
        except OSError as error:
            read_only = error.errno in (errno.EACCES, errno.EPERM, errno.EROFS)
            if not (wait and read_only and self.record is None):
                message = f"The record cannot be kept here: {error.strerror}."
                remedy = "Make room, or name another folder with --record."
                raise _NoRecord(Problem(message, remedy, file=str(self.folder))) from error
            state = "none"
        try:
            yield state
        finally:
            lock.release()


class _NoRecord(InputError):
    """The record's folder cannot be made or locked."""


def _when(package: Package, now: datetime, as_of: When | None) -> When:
    if as_of is not None:
        return as_of
    return now if package.clock.dated else package.clock.origin


def _reached(when: When, planned: Moment) -> bool:
    """A bare date reaches every time on that day. Unlike kinds of time are left to the review."""
    if not isinstance(when, date):
        return isinstance(planned, datetime) or when >= planned
    moment = when if isinstance(when, datetime) else datetime.combine(when, time.max)
    return not isinstance(planned, datetime) or moment >= planned


def _earlier(record: Record, package: Package, when: When) -> list[Entry]:
    """Oldest first, and only of these overhauls: a workbook may be used again for the next ship."""
    names = {o.name for o in package.overhauls}
    return [e for e in record.leading_to(when) if names & set(e.review.probabilities)][::-1]


def _before(question: tuple[When, Any, Any], earlier: list[Entry]) -> list[Entry]:
    """Without the latest reviews that asked just this, so that it gets the same answer again."""
    same = dropwhile(lambda e: (e.asked, e.options, e.inputs) == question, reversed(earlier))
    return list(same)[::-1]
