"""A review of a file: is it due, and if so plan, write, record and tell."""

import errno
import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from functools import cached_property
from itertools import dropwhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import overhaul
from overhaul.io.files import PathLike, owner_file
from overhaul.models.clock import Moment
from overhaul.models.errors import Cancelled, InputError, Problem
from overhaul.models.package import Package
from overhaul.models.results import Plan
from overhaul.routine.dossier import Dossier
from overhaul.routine.notices import Outbox, check_addresses, notice_of, notice_of_failure
from overhaul.routine.record import Entry, Record, When

if TYPE_CHECKING:
    from overhaul.routine.standing import Standing

RECORDED_OPTIONS = ("target", "method", "seed", "time_limit")


@dataclass(frozen=True)
class Outcome:
    """`plan` is None where no review was due. `warnings` are about files and messages.

    `remarks` say where an output that had been edited is kept.
    """

    plan: Plan | None
    next_review: Moment | None
    written: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Routine:
    """How the file at `path` is reviewed: a package, or the plan workbook that was made from one.

    The record is kept in the folder `record`, by default the file's name plus `.reviews`. Each
    review is written to `output` and `html`, with the what-if tables if `analyse` is set, and
    announced at the Apprise addresses in `notify`. `reading` holds keyword arguments for
    `overhaul.read`, and `options` those for `overhaul.review`. `early` is given the outcome before
    the analysis, if there is to be one.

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
    early: Callable[[Outcome], object] | None = None

    @cached_property
    def dossier(self) -> Dossier:
        """The package, its plan workbook and its record, whichever of them `path` is."""
        return Dossier.of(self.path, self.reading, self.record, self.output)

    @property
    def folder(self) -> Path:
        """Where the reviews are kept."""
        return self.dossier.folder

    @property
    def sources(self) -> list[Path]:
        """The files in which a save may call for a review."""
        return [*self.dossier.inputs, *self.dossier.workbooks]

    def due(self, now: datetime, as_of: When | None = None) -> bool:
        """Whether the time that the last review set has come. Rarely needs to read the workbook."""
        last = self._last(now, as_of)
        if last is None:
            return True
        planned = last.review.next_review
        if planned is None:
            return self.changed()
        if as_of is None and not isinstance(planned, datetime):
            return self.changed() and _reached(_when(self._read().package, now, None), planned)
        when = now if as_of is None else as_of
        return when != last.asked and _reached(when, planned)

    def changed(self) -> bool:
        """Whether the files differ from those that the last review read."""
        last = next(Record(self.folder).leading_to(None), None)
        return last is None or last.digest != _digest(
            self.dossier.fingerprint(), self.dossier.edits()
        )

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
        package, record = self._read().package, Record(self.folder)
        when = _when(package, now, as_of)
        history = [entry.review for entry in _earlier(record, package, when)]
        plan = overhaul.schedule(package, as_of=when, history=history, **self.options)
        return replace(plan, warnings=(*plan.warnings, *_damage(record)))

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
            return self._review(now, as_of, outbox, keep, unattended=if_due)
        except Exception as error:
            if if_due:
                self._report(error, outbox, now)
            raise

    def _review(
        self, now: datetime, as_of: When | None, outbox: Outbox, keep: bool, unattended: bool
    ) -> Outcome:
        from overhaul.routine.publishing import Publisher

        fingerprint = self.dossier.fingerprint()  # first, so that a save meanwhile is a change
        standing, record = self._read(), Record(self.folder)
        package, warnings = standing.package, self._unsaved()
        when = _when(package, now, as_of)
        earlier = _earlier(record, package, when)
        options = {k: v for k, v in self.options.items() if k in RECORDED_OPTIONS and v is not None}
        question = (when, options, overhaul.to_tables(package))
        history = [entry.review for entry in _before(question, earlier)]
        repeated = earlier[-1] if len(history) < len(earlier) else None
        plan = overhaul.review(package, as_of=when, history=history, **self.options)
        assert plan.review is not None
        conclusion, analysing = (
            plan.review.history[-1],
            self.analyse and plan.stopped != "cancelled",
        )

        # The record comes after the workbook: a run that is killed before then is due again.
        outbox.post(notice_of(plan, self.dossier.package.name, when))
        output, html = (Path(path) if path else None for path in (self.output, self.html))
        files = Publisher(output, html, standing)
        files.write(plan, report=not analysing)
        digest = _digest(fingerprint, standing.edits)
        warnings += _damage(record)
        if not keep:
            warnings.append(f"This review is not on record: {self.folder} cannot be written.")
        elif plan.stopped == "cancelled":
            warnings.append("This review is not on record, because it was cut short.")
        elif not repeated or (digest, conclusion) != (repeated.digest, repeated.review):
            entry = Entry(when, conclusion, options, digest, inputs=question[2])
            warnings += _keep(record, entry, standing, unattended)
        warnings += outbox.deliver()

        def outcome() -> Outcome:
            problems = (*map(str, files.failed.values()), *warnings)
            written, remarks = tuple(files.written), tuple(files.remarks)
            return Outcome(plan, conclusion.next_review, written, problems, remarks)

        if analysing:
            if self.early:
                self.early(outcome())
            hooks = {k: v for k, v in self.options.items() if k not in RECORDED_OPTIONS}
            with suppress(Cancelled):
                plan = overhaul.analyse(plan, **hooks)
            files.write(plan)
        return outcome()

    def _unsaved(self) -> list[str]:
        workbook = self.dossier.workbook
        message = f"{workbook} is open in Excel, so only what was saved in it counts."
        return [message] if owner_file(workbook) else []

    def _report(self, error: Exception, outbox: Outbox, now: datetime) -> None:
        outbox.post(notice_of_failure(error, self.dossier.package.name, now))
        for warning in outbox.deliver():
            error.add_note(warning)

    def _read(self) -> "Standing":
        from overhaul.routine.standing import Standing

        return Standing.read(self.dossier)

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


def _digest(fingerprint: str, edits: Mapping[Path, str]) -> str:
    """A plan workbook counts only while it holds edits, or each review would call for another."""
    marks = "".join((fingerprint, *edits.values()))
    return hashlib.sha256(marks.encode()).hexdigest() if edits else fingerprint


def _damage(record: Record) -> list[str]:
    return [f"{path} is damaged, and was passed over." for path in sorted(record.damaged)]


def _keep(record: Record, entry: Entry, standing: "Standing", unattended: bool) -> list[str]:
    """Record as much as the disk takes. Later reviews need the conclusion, and not the inputs."""
    warnings = []
    try:
        standing.keep()
    except InputError as error:
        warnings.append(f"The progress is in the plan workbook alone. {error}")
    try:
        record.add(entry)
    except InputError as error:
        try:
            brief = replace(entry.review, sequence=(), booked={}, to_go={})
            record.add(replace(entry, review=brief, inputs={}))
        except InputError:
            if unattended:  # it would be due again and again, with nobody to read the warning
                raise
            return [*warnings, f"This review is not on record. {error}"]
        warnings.append("This review is on record without its inputs, for lack of room.")
    return warnings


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
