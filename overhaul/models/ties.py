"""Links as the simulator can follow them, without seeing the future.

A negative lag releases the successor when the predecessor has that much expected work left. The
critical path method looks further ahead: to a job's finish that an FF link will hold back, to the
late start that this gives it, and to a start that is still to come. Each of those is fixed by the
job's own predecessors, so a link that depends on it is passed on to them.
"""

from collections import deque
from typing import NamedTuple

from overhaul.models.calendars import Calendar
from overhaul.models.critical_path import lag_of
from overhaul.models.package import Job
from overhaul.models.work import OpenWork

_MOST_STEPS = 48  # that one link is passed on; a ladder of FF links has no end to them
_TRIFLE = 1e-9


class Tie(NamedTuple):
    """The start or finish of `job`, plus a lag on `calendar`, holds back a start or a finish.

    A lag is negative only from a finish, and is then in the hours of that job's own calendar.
    """

    job: str
    from_start: bool
    holds_finish: bool
    lag: float
    calendar: Calendar


def ties_of(work: OpenWork, job: Job) -> tuple[list[Tie], list[float]]:
    """What holds the job back, and the working hours before which it cannot start and finish."""
    ties, floors = [], [work.start(job), work.finish_floor.get(job.id, 0.0)]
    for link in work.open_links[job.id]:
        before, from_start, holds = work.jobs[link.job], link.kind[0] == "S", link.kind[1] == "F"
        lag, calendar = lag_of(work.package, link, before)
        passed = _Passing(work, holds)
        if lag >= 0:
            ties.append(Tie(link.job, from_start, holds, lag, calendar))
        if lag < 0 or from_start:
            passed.follow(before, from_start, lag / calendar.hours_per_week, direct=lag >= 0)
        ties += passed.ties.values()
        floors[holds] = max(floors[holds], passed.floor)
    return ties, floors


class _Passing:
    """One link on its way up the network. Offsets are in weeks, which all calendars share."""

    def __init__(self, work: OpenWork, holds_finish: bool) -> None:
        self._work, self._holds = work, holds_finish
        self.ties: dict[tuple[str, bool], Tie] = {}
        self.floor = 0.0

    def follow(self, first: Job, from_start: bool, offset: float, direct: bool) -> None:
        """`direct` says that the link itself is a tie already."""
        steps, seen = deque([(first, from_start, offset)]), dict[tuple[str, bool], float]()
        while steps:
            job, from_start, offset = steps.popleft()
            if offset <= seen.get((job.id, from_start), -float("inf")) + _TRIFLE:
                continue
            further, seen[job.id, from_start] = len(seen) < _MOST_STEPS, offset
            weeks = self._work.expected_length(job) / self._week(job)
            to_start, to_finish = (
                (offset, offset - weeks) if from_start else (offset + weeks, offset)
            )
            if not from_start and offset >= 0:
                self._tie(job, False, offset)
                continue
            if to_start < -_TRIFLE and further and self._starts_by_links(job):
                steps += self._upstream(job, "S", to_start)
                self._floor(self._work.start(job), to_start)
            elif not (direct and job is first):
                self._tie(job, from_start, max(offset, 0.0) if from_start else offset)
            if further and (job.status == "waiting" or not from_start):
                steps += self._upstream(job, "F", to_finish)
                self._floor(self._work.finish_floor.get(job.id, 0.0), to_finish)

    def _starts_by_links(self, job: Job) -> bool:
        """Whether nothing else can put off its start: no lack of workers, and no order."""
        free = all(self._work.shops[shop].unlimited for shop in job.takes) or not job.hours
        return free and job.status == "waiting" and not job.quotes

    def _upstream(self, job: Job, end: str, offset: float) -> list[tuple[Job, bool, float]]:
        steps = []
        for link in (link for link in self._work.open_links[job.id] if link.kind[1] == end):
            before = self._work.jobs[link.job]
            lag, calendar = lag_of(self._work.package, link, before)
            steps.append((before, link.kind[0] == "S", offset + lag / calendar.hours_per_week))
        return steps

    def _tie(self, job: Job, from_start: bool, offset: float) -> None:
        calendar, lag = self._work.package.calendar_of(job), round(offset * self._week(job), 7)
        self.ties[job.id, from_start] = Tie(job.id, from_start, self._holds, lag, calendar)

    def _floor(self, time: float, offset: float) -> None:
        if time > 0:
            self.floor = max(self.floor, round(time + offset * self._work.package.clock.week, 7))

    def _week(self, job: Job) -> float:
        return self._work.package.calendar_of(job).hours_per_week
