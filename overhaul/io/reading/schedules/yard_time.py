"""The yard's working week that is closest to a schedule's calendars."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from statistics import mode

from overhaul.io.reading.schedules.schedule import Schedule
from overhaul.io.reading.schedules.shifts import OFFICE_WEEK, hours_in
from overhaul.models.calendars import ALWAYS, Calendar
from overhaul.models.clock import Clock


@dataclass(frozen=True)
class YardTime:
    """`clock` follows `main`, the calendar of most open activities.

    `own` are the calendars that jobs and lags must keep, or their dates would change. Where there
    is just one, and it has the same hours on each working day, the yard's week stands in for it:
    the day is then one stretch from 08:00, and moments move within their day to match.
    """

    main: Calendar
    clock: Clock
    own: dict[str, Calendar]

    def moment(self, moment: datetime) -> datetime:
        """A moment of the file on the yard's clock."""
        if self.own or not self.clock.works_on(moment.date()):
            return moment
        hour = (moment - datetime.combine(moment, time())) / timedelta(hours=1)
        day = self.main.week[moment.weekday()]
        worked = sum(min(max(hour, start), end) - start for start, end in day)
        moved = self.clock.opening(moment.date()) + timedelta(minutes=round(60 * worked))
        return moved if worked else min(moved, moment)


def yard_time(schedule: Schedule) -> YardTime:
    known = {name: calendar for name, (calendar, _) in schedule.calendars.items()}
    known[ALWAYS.name] = ALWAYS
    work: Counter[str] = Counter()
    lags = set()
    for activity in [a for a in schedule.activities if a.open] or schedule.activities:
        work[activity.calendar] += 1
        lags |= {link.calendar for link in activity.links if link.calendar}
    main = known[work.most_common(1)[0][0]] if work else Calendar("Standard", OFFICE_WEEK)
    clock = _closest(main)
    used = {name: calendar for name, calendar in known.items() if name in work or name in lags}
    usual = Calendar.daily("", clock.hours_per_day, clock.working_days)
    closed_only = not any(day for _, day in main.exceptions)
    even = list(map(hours_in, main.week)) == list(map(hours_in, usual.week))
    if closed_only and main.week == usual.week:
        used.pop(main.name, None)
    elif closed_only and even and len(used) == 1 and _ends_before_midnight(main, usual):
        used = {}
    return YardTime(main, clock, used)


def _closest(calendar: Calendar) -> Clock:
    """The commonest length of day, on the days that have at least half of it."""
    hours = list(map(hours_in, calendar.week))
    usual = mode(sorted(filter(None, hours), reverse=True))
    days = tuple(day for day in range(7) if hours[day] >= usual / 2)
    closed = (day for day, shifts in calendar.exceptions if not shifts and day.weekday() in days)
    return Clock(0.0, max(usual, 0.25), days, tuple(closed))


def _ends_before_midnight(*calendars: Calendar) -> bool:
    return all(end < 24 for calendar in calendars for day in calendar.week for _, end in day)
