"""Building calendars from the working times of a file, and counting hours on them by date."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from functools import reduce

from overhaul.io.reading.quantities import quoted
from overhaul.io.reading.schedules.records import Record
from overhaul.io.reading.schedules.schedule import Schedule, unique
from overhaul.models.calendars import ALWAYS, Calendar, Day, OpenHours

OFFICE_DAY: Day = ((8.0, 12.0), (13.0, 17.0))
OFFICE_WEEK: tuple[Day, ...] = (OFFICE_DAY,) * 5 + ((), ())
"""What both programs take where a calendar gives no times."""

MAX_BASES = 10
"""How deep calendars may be based on one another."""

_HOUR = timedelta(hours=1)
_YEARS_AHEAD = 10  # forecasts run past the file's own finish


def day_of(times: Iterable[tuple[str, str]], record: Record) -> Day:
    """Shifts from pairs such as `08:00` and `12:00`. One that ends at `00:00` ends at midnight."""
    shifts = []
    for opens, closes in times:
        start, end = _hour(opens, record) % 24, _hour(closes, record) or 24.0
        shifts += [(start, end)] if start <= end else [(0.0, end), (start, 24.0)]
    return _joined(shifts)


def _hour(typed: str, record: Record) -> float:
    found = re.fullmatch(r"(?i)(\d\d?)[:.]([0-5]\d)(?::\d\d(?:\.\d+)?)? ?([ap]m)?", typed.strip())
    if found:
        hour = int(found[1]) + int(found[2]) / 60
        hour = hour % 12 + 12 * (found[3].lower() == "pm") if found[3] else hour
        if hour <= 24:
            return hour
    raise record.refusal(f"A working time is {quoted(typed)}, which is not a time of day.")


def _joined(shifts: Iterable[tuple[float, float]]) -> Day:
    day: list[tuple[float, float]] = []
    for start, end in sorted(shifts):
        if day and start <= day[-1][1]:
            day[-1] = day[-1][0], max(end, day[-1][1])
        elif start < end:
            day.append((start, end))
    return tuple(day)


def either(one: Day, other: Day) -> Day:
    return _joined(one + other)


def both(one: Day, other: Day) -> Day:
    return _joined((max(a, c), min(b, d)) for a, b in one for c, d in other)


def hours_in(day: Day) -> float:
    return round(sum(end - start for start, end in day), 9)


def calendar_from(name: str, week: Iterable[Day], exceptions: dict[date, Day]) -> Calendar:
    """Only the exceptions that change something are kept."""
    week = tuple(week)
    odd = sorted(item for item in exceptions.items() if item[1] != week[item[0].weekday()])
    return Calendar(name, week, tuple(odd))


def combined(calendars: list[Calendar], how: Callable[[Day, Day], Day]) -> Calendar:
    """The times at which `either` or `both` of several calendars are open."""
    calendars = list({(c.week, c.exceptions): c for c in reversed(calendars)}.values())[::-1]
    if len(calendars) == 1:
        return calendars[0]
    odd = [(dict(c.exceptions), c.week) for c in calendars]
    exceptions = {
        day: reduce(how, (own.get(day, week[day.weekday()]) for own, week in odd))
        for day in set().union(*(own for own, _ in odd))
    }
    week = (reduce(how, days) for days in zip(*(c.week for c in calendars), strict=True))
    joint = " or " if how is either else " within "
    return calendar_from(joint.join(c.name for c in calendars)[:100], week, exceptions)


def lineage(record: Record, records: dict[str, Record], base: str) -> list[Record]:
    """A calendar and those that it is based on, the most general first."""
    chain = [record]
    while (parent := records.get(chain[0].text(base))) and parent is not chain[0]:
        if len(chain) > MAX_BASES:
            raise record.refusal(
                f"Calendars are based on one another in a cycle, or more than {MAX_BASES} deep."
            )
        chain.insert(0, parent)
    return chain


class Almanac:
    """The calendars that a schedule uses, over the years in which it has dates.

    Calendars with the same working times become one, since each resource has its own.
    """

    def __init__(self, schedule: Schedule, moments: Iterable[datetime | None]) -> None:
        years = [moment.year for moment in moments if moment]
        self.first = date(min(years) - 1, 1, 1)
        self.last = date(max(years) + _YEARS_AHEAD, 12, 31)
        self._schedule = schedule
        self._names = {(ALWAYS.week, ALWAYS.exceptions): ALWAYS.name}
        self._taken = {ALWAYS.name}
        self._rulers: dict[str, Ruler] = {}

    def use(self, calendar: Calendar, record: Record) -> str:
        """The name by which activities and lags are to refer to it."""
        if not calendar.hours_per_week:
            raise record.refusal(
                f"Calendar '{calendar.name}' has no working hours in its week.",
                "Give it working times, or give its activities another calendar.",
            )
        times = calendar.week, calendar.exceptions
        if times not in self._names:
            name = self._names[times] = unique(plain_name(calendar.name), self._taken)
            self._schedule.calendars[name] = Calendar(name, *times), record
        return self._names[times]

    def ruler(self, name: str) -> "Ruler":
        if name not in self._rulers:
            calendar = ALWAYS if name == ALWAYS.name else self._schedule.calendars[name][0]
            self._rulers[name] = Ruler(calendar, self.first, self.last)
        return self._rulers[name]


def plain_name(name: str) -> str:
    """A name that can stand in a list of Needs or links."""
    return " ".join(name.replace(";", ",").split())[:100].strip() or "Unnamed"


class Ruler:
    """Working hours between moments on one calendar."""

    def __init__(self, calendar: Calendar, first: date, last: date) -> None:
        days = (last - first).days + 1
        self._zero, self._end = datetime.combine(first, time()), 24.0 * days
        self._open = OpenHours(calendar.shifts(first, days), 0.0, self._end)

    def between(self, start: datetime, end: datetime) -> float:
        hours = self._open.between((start - self._zero) / _HOUR, (end - self._zero) / _HOUR)
        return round(hours, 6)

    def after(self, start: datetime, hours: float) -> datetime:
        """Negative hours count back. The result stays within the years that were laid out."""
        found = self._open.after((start - self._zero) / _HOUR, hours)
        return self._zero + timedelta(minutes=round(60 * min(max(found, 0.0), self._end)))
