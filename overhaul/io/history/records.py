"""A history from review records, each of which holds the workbook as every review saw it."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from overhaul.io.files import PathLike
from overhaul.io.history.past import History, PastJobs, Return
from overhaul.io.history.returns import ANY_VENDOR
from overhaul.io.reading import from_tables
from overhaul.io.reading.grid import refusal
from overhaul.io.reading.log import Log, Place
from overhaul.io.reading.understanding import TableUse
from overhaul.models.errors import InputError
from overhaul.models.hours import working_lead
from overhaul.models.package import Job, Package

_FILES = "review-*.json"
_FORMAT = 1


def is_record(path: PathLike) -> bool:
    """Whether the path is a folder, or one review of a record."""
    try:
        return Path(path).is_dir() or (Path(path).match(_FILES) and Path(path).is_file())
    except (OSError, ValueError):
        return False


@dataclass
class _Course:
    """One job through the reviews. Days are calendar days from an arbitrary zero.

    `estimate` is the first that was seen, and a job is `added` if its overhaul's first review
    lacked it. One that went out has the `days` of its order and of its promise.
    """

    job: Job
    estimate: float
    added: bool
    vendor: str | None = None
    days: tuple[float, float] = (math.nan, math.nan)
    last_open: float = -math.inf
    finished: float | None = None

    def see(self, job: Job, package: Package) -> None:
        self.job, today = job, _day(package, 0.0)
        if job.status in ("waiting", "in progress"):
            self.vendor = None  # it may have been taken back
        elif self.vendor is None and (job.status == "ordered" or job.ordered_on is not None):
            self.vendor = (job.quotes[0].vendor if job.quotes else None) or ANY_VENDOR
            self.days = _promise(job, package)
        if job.open:
            self.last_open, self.finished = today, None
        elif job.finished_on is not None:
            self.finished = _day(package, job.finished_on)
        elif self.finished is None and math.isfinite(self.last_open):
            kept = self.last_open <= self.days[1] <= today
            self.finished = self.days[1] if kept else (self.last_open + today) / 2


def read_records(path: PathLike) -> tuple[History, Log]:
    """From the record in a folder, or from every record in the folders under it."""
    log, root = Log(), Path(path)
    root = root if root.is_dir() else root.parent
    files = sorted(file for depth in range(3) for file in root.glob("*/" * depth + _FILES))
    folders = list(dict.fromkeys(file.parent for file in files))
    courses: dict[tuple[str, str], _Course] = {}
    for folder in folders:
        found = _courses(_packages([file for file in files if file.parent == folder], log))
        prefix = f"{folder.relative_to(root).as_posix()}: " * (len(folders) > 1)
        courses |= {(prefix + overhaul, job): course for (overhaul, job), course in found.items()}
    returns = [
        Return(c.vendor, c.days[1] - c.days[0], c.finished - c.days[1])
        for c in courses.values()
        if c.vendor and c.job.status == "done" and c.finished is not None
        if not math.isnan(c.days[1])
    ]
    worked = {
        name: course
        for name, course in courses.items()
        if course.job.status == "done" and not course.vendor
    }
    if not courses:
        remedy = "Name a file of past work, or a folder such as yard.xlsx.reviews."
        raise refusal(str(path), "This folder holds no review that can be read.", remedy)
    if not returns and not any(course.job.hours_done for course in worked.values()):
        remedy = "Give the finished jobs their Hours done, and review the workbook once more."
        raise refusal(str(path), "No job in these reviews is done and has Hours done.", remedy)
    _remark(courses, returns, log)
    use = TableUse("Review record", str(path), None, None, 0, len(courses), [], [])
    sources = tuple(str(file.absolute()) for file in files)
    return History(*_jobs(worked), returns, use, sources), log


def _packages(files: list[Path], log: Log) -> Iterator[Package]:
    """In the order of the reviews."""
    for file in sorted(files, key=lambda file: (len(file.name), file.name)):
        try:
            data = json.loads(file.read_bytes())
            package = None if data["format"] > _FORMAT else from_tables(data["inputs"])
        except (InputError, OSError, ValueError, KeyError, TypeError, AttributeError):
            log.warn(Place(), "These reviews cannot be read, and are left out.", file.name)
            continue
        if package is None:
            message = f"This review is in format {data['format']}, from a newer version."
            raise refusal(str(file), message, "Upgrade overhaul-planner.")
        yield package


def _courses(packages: Iterator[Package]) -> dict[tuple[str, str], _Course]:
    """An open job that a later review lacks was struck out; a done one was only tidied away."""
    courses: dict[tuple[str, str], _Course] = {}
    known: set[str] = set()
    for package in packages:
        listed = {(job.overhaul, job.id): job for job in package.jobs}
        courses = {name: c for name, c in courses.items() if name in listed or not c.job.open}
        for name, job in listed.items():
            courses.setdefault(name, _Course(job, job.hours, job.overhaul in known)).see(
                job, package
            )
        known |= {overhaul for overhaul, _ in listed}
    return courses


def _day(package: Package, hours: float) -> float:
    moment = package.clock.moment(hours)
    if isinstance(moment, datetime):
        return moment.toordinal()
    return moment * 7 / package.clock.week


def _promise(job: Job, package: Package) -> tuple[float, float]:
    """A job leaves no sooner than its overhaul starts. Its first Expected back is the promise."""
    start = next(o.start for o in package.overhauls if o.name == job.overhaul)
    clock, quote = package.clock, job.quotes[0] if job.quotes else None
    back, ordered = job.expected_back, math.nan
    if job.ordered_on is not None:
        leaves = max(job.ordered_on, start)
        opening = clock.moment(leaves, opening=True)
        ordered = opening.toordinal() if isinstance(opening, datetime) else _day(package, leaves)
        if back is None and quote and quote.elapsed:
            return ordered, ordered + quote.lead_time / 24
        if back is None and quote:
            back = leaves + working_lead(clock, quote)
    return ordered, math.nan if back is None else _day(package, back)


def _jobs(worked: dict[tuple[str, str], _Course]) -> tuple[PastJobs, list[str], list[str]]:
    courses = list(worked.values())
    names = [job for _, job in worked], [c.job.shop for c in courses], [name for name, _ in worked]
    (_, job), (shops, shop), (overhauls, overhaul) = (
        np.unique(np.array(column, str), return_inverse=True) for column in names
    )
    jobs = PastJobs(
        job,
        shop,
        overhaul,
        np.full(len(courses), np.nan),
        np.array([course.job.hours_done for course in courses], float),
        np.array([course.estimate for course in courses], float),
        np.zeros(len(courses), bool),
        np.array([course.added for course in courses], bool),
    )
    return jobs, shops.tolist(), overhauls.tolist()


def _remark(courses: dict[tuple[str, str], _Course], returns: list[Return], log: Log) -> None:
    log.assume("Each job's Hours done are set against the first estimate that a review saw.")
    if added := sum(course.added and course.job.status == "done" for course in courses.values()):
        log.assume(f"{added:,} jobs that were added after the first review count as findings.")
    if returns:
        log.assume(
            "An order with no Finished on came back halfway between the two reviews around its "
            "return, or on the day promised if that lies between them."
        )
    for (overhaul, _), course in courses.items():
        if course.job.open:
            message = "Unfinished overhauls show too little growth, since short jobs finish first."
            log.warn(Place(), message, overhaul)
