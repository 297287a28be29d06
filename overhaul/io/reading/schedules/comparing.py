"""Our dates beside a schedule's own: where the two first part, and why."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from overhaul.io.reading.schedules import quirks
from overhaul.io.reading.schedules.schedule import Activity
from overhaul.io.reading.schedules.shifts import Almanac
from overhaul.io.reading.schedules.source import Source
from overhaul.models.package import Job, Package

_SAME = 0.1  # working hours; the programs round to the minute at every step
_MOVES_NOTHING = (
    quirks.PART_TIME,
    quirks.PART_LENGTH,
    quirks.UNEVEN,
    quirks.LATEST_START,
    quirks.PAUSED,
    quirks.START_MILESTONE,
)


@dataclass(frozen=True)
class Difference:
    """A job that finishes at another time than in the file, though all before it agree.

    `hours` are working hours by which we are later. It is `critical` if the differences that
    follow from it reach a job that ends its overhaul, in the file or for us.
    """

    job: str
    description: str
    source_finish: datetime
    plain_finish: datetime
    hours: float
    critical: bool
    why: str


@dataclass(frozen=True)
class Comparison:
    """Of the `compared` open jobs that have dates in the file, `differing` end at another time."""

    compared: int
    differing: int
    first: tuple[Difference, ...]


def compare(
    source: Source, package: Package, times: Mapping[str, tuple[float, float]], given: list[str]
) -> Comparison:
    """`times` is the plain schedule. `given` names the settings that replace the file's."""
    return _Comparer(source, package, times, given).result()


class _Comparer:
    def __init__(
        self,
        source: Source,
        package: Package,
        times: Mapping[str, tuple[float, float]],
        given: list[str],
    ) -> None:
        self.source, self.package, self.times, self.given = source, package, times, given
        self.jobs = {job.id: job for job in package.jobs}
        self.activities = {activity.id: activity for activity in source.schedule.activities}
        self.stored = {
            name: (a.start, a.finish)
            for name, a in self.activities.items()
            if name in times and a.start and a.finish
        }
        dates = [source.schedule.status_date, *(finish for _, finish in self.stored.values())]
        self.almanac = Almanac(source.schedule, dates)

    def result(self) -> Comparison:
        late = {name: self._later_by(name) for name in self.stored}
        differing = {name for name, hours in late.items() if abs(hours) > _SAME}
        critical = self._leading_to_the_end(differing)
        first = [
            Difference(
                name,
                self.jobs[name].description,
                self.stored[name][1],
                self._ours(name),
                late[name],
                name in critical,
                self._why(self.activities[name], late[name]),
            )
            for name in differing
            if not any(link.job in differing for link in self.jobs[name].after)
        ]
        first.sort(key=lambda d: (not d.critical, d.source_finish, d.job))
        return Comparison(len(self.stored), len(differing), tuple(first))

    def _ours(self, name: str) -> datetime:
        moment = self.package.clock.moment(self.times[name][1])
        assert isinstance(moment, datetime)
        return moment

    def _later_by(self, name: str) -> float:
        theirs, clock = self.stored[name][1], self.package.clock
        if self.activities[name].calendar in self.source.yard.own:
            return self.almanac.ruler(self.activities[name].calendar).between(
                theirs, self._ours(name)
            )
        return round(self.times[name][1] - clock.hours(self.source.yard.moment(theirs)), 2)

    def _leading_to_the_end(self, differing: set[str]) -> set[str]:
        found = set()
        for overhaul in self.package.overhauls:
            if own := [n for n in self.stored if self.jobs[n].overhaul == overhaul.name]:
                found |= {max(own, key=lambda n: self.times[n][1])}
                found |= {max(own, key=lambda n: self.stored[n][1])}
        found &= differing
        waiting = list(found)
        while waiting:
            before = {link.job for link in self.jobs[waiting.pop()].after} & differing - found
            found |= before
            waiting += before
        return found

    def _why(self, activity: Activity, later_by: float) -> str:
        """The first cause that the facts bear out."""
        job, (start, finish) = self.jobs[activity.id], self.stored[activity.id]
        ruler, yard = self.almanac.ruler(activity.calendar), self.source.yard
        own = [quirk for quirk in activity.quirks if quirk not in _MOVES_NOTHING]
        span, left = ruler.between(start, finish), activity.left
        if not _as_in_file(job, activity):
            return "The setup workbook or a filter changes its hours, status or links."
        if later_by > 0 and self.package.clock.hours(yard.moment(start)) < -_SAME:
            return "The file leaves its work before the status date; we do it from then on."
        if self.given and activity.calendar not in yard.own:
            return f"The file's calendar is not the one in use: {', '.join(self.given)} was given."
        if own:
            return f"{own[0].what} {own[0].treatment}."
        if earlier := self._across_closed_time(activity):
            if (gate := quirks.START_MILESTONE) in self.activities[earlier].quirks:
                return f"It follows '{earlier}'. {gate.what} {gate.treatment}."
            return (
                f"'{earlier}' before it ends at the same working hour as in the file, but on the "
                "other side of a night or weekend, in which this one or its lag goes on."
            )
        if abs(span - left) > _SAME and not any(link.kind[1] == "F" for link in job.after):
            return (
                f"Its dates in the file span {span:,.1f} working hours, but its duration is "
                f"{left:,.1f}: it is split, or the file was not rescheduled after a change."
            )
        if later_by < 0:
            return (
                "The file has it later than its links and constraints ask: it was levelled, or "
                "the file was not rescheduled after a change."
            )
        return (
            "The file has it earlier than its links and constraints allow: a constraint overrules "
            "a link there, or the file was not rescheduled after a change."
        )

    def _across_closed_time(self, activity: Activity) -> str | None:
        """The end of one shift and the start of the next are one time only on the same calendar."""
        for link in activity.links if self.source.yard.own else ():
            if link.job in self.stored:
                earlier = self.activities[link.job]
                calendars = {activity.calendar, link.calendar or activity.calendar}
                gaps = (
                    self.almanac.ruler(name).between(self.stored[link.job][1], self._ours(link.job))
                    for name in calendars
                )
                if (link.kind[0] == "F" or not earlier.left) and max(map(abs, gaps)) > _SAME:
                    return link.job
        return None


def _as_in_file(job: Job, activity: Activity) -> bool:
    same_links = {link.job for link in job.after} == {link.job for link in activity.links}
    return same_links and job.status == activity.status and abs(job.length - activity.hours) < _SAME
