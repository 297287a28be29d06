"""A schedule in terms that P6 and MS Project share: dates are dates, and lengths are durations."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from overhaul.io.reading.schedules.records import Record
from overhaul.models.calendars import Calendar
from overhaul.models.package import Link, Status


@dataclass(eq=False)
class Project:
    """`finish` is what the program worked out, and `must_finish` what the scheduler asked for."""

    name: str
    record: Record
    start: datetime | None
    data_date: datetime | None
    finish: datetime | None
    must_finish: datetime | None


@dataclass(eq=False)
class Resource:
    """People or equipment. `limit` is the most units at a time, where the file gives any."""

    name: str
    record: Record
    limit: float | None
    labour: bool = True


class Quirk(NamedTuple):
    """Something in a schedule that we treat otherwise than its program does."""

    what: str
    treatment: str


@dataclass(eq=False)
class Activity:
    """`hours`, `done` and `left` pass on `calendar`, and every lag names its own calendar.

    `start` and `finish` are the dates that the file stores for the work that is left. `units`
    holds what it takes of each resource, the primary one first.
    """

    id: str
    name: str
    record: Record
    project: Project
    calendar: str
    hours: float
    status: Status = "waiting"
    done: float = 0.0
    left: float = 0.0
    wbs: str = ""
    links: list[Link] = field(default_factory=list)
    units: dict[Resource, float] = field(default_factory=dict)
    not_before: datetime | None = None
    due: datetime | None = None
    started_on: datetime | None = None
    finished_on: datetime | None = None
    start: datetime | None = None
    finish: datetime | None = None
    quirks: list[Quirk] = field(default_factory=list)

    @property
    def open(self) -> bool:
        return self.status != "done"

    def hold_until(self, moment: datetime | None) -> None:
        self.not_before = max(filter(None, (self.not_before, moment)), default=None)

    def finish_by(self, moment: datetime | None) -> None:
        self.due = min(filter(None, (self.due, moment)), default=None)


@dataclass
class Schedule:
    """`named` lists the ids to which each quirk applies, those of rows left out included.

    `calendars` holds those in use, each with the record that defines it.
    """

    program: str
    activities: list[Activity] = field(default_factory=list)
    calendars: dict[str, tuple[Calendar, Record]] = field(default_factory=dict)
    named: dict[Quirk, list[str]] = field(default_factory=lambda: defaultdict(list))
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def projects(self) -> list[Project]:
        return list(dict.fromkeys(activity.project for activity in self.activities))

    @cached_property
    def status_date(self) -> datetime:
        """The earliest data date of the projects that have work left."""
        running = {a.project for a in self.activities if a.open} or self.projects
        return min(now for project in running if (now := project.data_date or project.start))

    def mark(self, activity: Activity, quirk: Quirk) -> None:
        """Name a quirk of an activity, unless it is done and so moves no date."""
        if activity.open and quirk not in activity.quirks:
            activity.quirks.append(quirk)
            self.named[quirk].append(activity.id)


def unique(name: str, taken: set[str]) -> str:
    """The name, numbered if another has it in any case. It is added to `taken`."""
    found, count = name, 1
    while found.casefold() in taken:
        count += 1
        found = f"{name} ({count})"
    taken.add(found.casefold())
    return found
