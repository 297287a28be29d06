"""Working times for the SimPy yard, walked through day by day."""

from datetime import datetime, time, timedelta
from functools import cache
from itertools import count, takewhile

HOUR = timedelta(hours=1)


class Always:
    """The one calendar of a yard whose time is plain working hours."""

    def after(self, start, hours):
        return start + hours

    def between(self, start, end):
        return end - start

    def opening(self, now):
        return now


class Rota:
    """`shifts(day)` gives a date's (from, to) pairs. Times are elapsed hours from `origin`."""

    def __init__(self, origin, shifts):
        self.first, self.shifts = origin.date(), shifts
        self.midnight = (datetime.combine(self.first, time()) - origin) / HOUR
        self.day = cache(self.day)

    def day(self, number):
        base = self.midnight + 24 * number
        return [(base + a, base + b) for a, b in self.shifts(self.first + timedelta(number))]

    def spells(self, start):
        for number in count(int((start - self.midnight) // 24)):
            yield from ((max(a, start), b) for a, b in self.day(number) if b > start + 1e-7)

    def after(self, start, hours):
        for a, b in self.spells(start) if hours > 1e-9 else ():
            if hours <= b - a + 1e-7:
                return min(a + hours, b)
            hours -= b - a
        return start

    def between(self, start, end):
        return sum(min(b, end) - a for a, b in takewhile(lambda s: s[0] < end, self.spells(start)))

    def opening(self, now):
        return next(self.spells(now))[0]


class Times:
    """All the calendars of a package, with these offers of overtime taken."""

    def __init__(self, package, hired):
        self.package, self.clock, self.hired = package, package.clock, hired
        self.elapsed = self.clock.off_hours
        self.named, self.of_shop = cache(self.named), cache(self.of_shop)
        self.yard = self.rota(self.daily) if self.elapsed else Always()

    def rota(self, shifts):
        return Rota(self.clock.origin, shifts)

    def of(self, hours, opening=False):
        """A time of the package as the simulation counts it."""
        if not self.elapsed:
            return hours
        return (self.clock.moment(hours, opening=opening) - self.clock.origin) / HOUR

    def working_hours(self, now):
        return self.clock.hours(self.clock.origin + round(now, 6) * HOUR) if self.elapsed else now

    def daily(self, day, *keepers):
        hours = next(k.hours_per_day for k in (*keepers, self.clock) if k.hours_per_day)
        days = next(k.working_days for k in (*keepers, self.clock) if k.working_days)
        if day.weekday() not in days or day in self.clock.holidays:
            return []
        return [(8, 8 + hours) if hours <= 16 else (24 - hours, 24)]

    def named(self, name):
        if name is None:
            return self.yard
        if name == "24/7":
            return self.rota(lambda _: [(0, 24)])
        (own,) = (calendar for calendar in self.package.calendars if calendar.name == name)
        special = dict.fromkeys(self.clock.holidays * own.holidays, ()) | dict(own.exceptions)
        return self.rota(lambda day: special.get(day, own.week[day.weekday()]))

    def of_shop(self, shop):
        if not self.elapsed:
            return self.yard

        def during(crews, day):
            moment = self.clock.moment
            return [
                crew
                for crew in crews
                if crew.shop == shop.name and (crew.hours_per_day or crew.working_days)
                if moment(crew.start, opening=True).date() <= day
                if datetime.combine(day, time()) < moment(crew.end)
            ]

        def shifts(day):
            fixed = during([c for c in self.package.crews if c.cost is None], day)
            spells = self.daily(day, *fixed, shop)
            spells += [s for crew in during(self.hired, day) for s in self.daily(day, crew, shop)]
            return [(min(a for a, _ in spells), max(b for _, b in spells))] if spells else []

        return self.rota(shifts)

    def back(self, leaves, lead, elapsed):
        """When a job is back from its vendor."""
        if not elapsed:
            return self.yard.after(leaves, lead)
        return leaves + lead if self.elapsed else self.clock.after(leaves, lead)
