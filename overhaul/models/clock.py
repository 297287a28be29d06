"""Working hours since the status date, and the dates that they stand for."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property

Moment = datetime | float
"""A time as the user sees it: a local date and time, or a number on the package's own clock."""

INSTANT = 1e-6
"""Hours. Times closer than this are the same time, whatever rounding did to them."""

OPENING = 3 * INSTANT
"""Added to the working hour at which a day closes, this gives the opening of the next day."""


@dataclass(frozen=True)
class Clock:
    """Converts between moments and working hours from `origin`, the status date.

    With a number for `origin` the package has no dates, and conversion is a shift.
    `working_days` counts from Monday = 0. `country` names where `holidays` came from.
    """

    origin: Moment = 0.0
    hours_per_day: float = 8.0
    working_days: tuple[int, ...] = (0, 1, 2, 3, 4)
    holidays: tuple[date, ...] = ()
    country: str | None = None

    @property
    def dated(self) -> bool:
        return isinstance(self.origin, datetime)

    @property
    def week(self) -> float:
        """Working hours in a week without holidays."""
        return self.hours_per_day * len(self.working_days)

    def opening(self, day: date) -> datetime:
        """When work begins on `day`: 08:00, or earlier if the day would run past midnight."""
        return datetime.combine(day, time()) + timedelta(hours=min(8, 24 - self.hours_per_day))

    def closing(self, day: date) -> datetime:
        return self.opening(day) + timedelta(hours=self.hours_per_day)

    def works_on(self, day: date) -> bool:
        return self._days_before(day.toordinal() + 1) > self._days_before(day.toordinal())

    def hours(self, moment: Moment) -> float:
        """Working hours from the status date to `moment`; negative before it."""
        if isinstance(moment, datetime) and isinstance(self.origin, datetime):
            return self._since_epoch(moment) - self._zero
        if isinstance(moment, datetime) or isinstance(self.origin, datetime):
            raise TypeError("A package's times are either all dates or all plain hours.")
        return moment - self.origin

    def moment(self, hours: float, *, opening: bool = False) -> Moment:
        """The moment at which `hours` have been worked, rounded down to the minute.

        The end of one working day and the start of the next are the same working hour. This
        gives the former, as a deadline needs, unless `opening` is set or `hours` is zero.
        """
        if not isinstance(self.origin, datetime):
            return round(self.origin + hours, 6)
        total = self._zero + hours
        nudge = INSTANT if opening or abs(hours) < INSTANT else -INSTANT
        days = math.floor((total + nudge) / self.hours_per_day)
        minutes = math.floor((total - days * self.hours_per_day) * 60 + 1e-3)
        return self.opening(self._working_day(days)) + timedelta(minutes=minutes)

    def after(self, hours: float, elapsed: float) -> float:
        """The working hour that is `elapsed` hours of calendar time after working hour `hours`."""
        start = self.moment(hours)
        if not isinstance(start, datetime):
            return hours + elapsed * self.week / 168
        return self.hours(start + timedelta(hours=elapsed))

    def elapsed(self, start: float, end: float) -> float:
        """Hours of calendar time between two working hours."""
        first, last = self.moment(start), self.moment(end)
        if isinstance(first, datetime) and isinstance(last, datetime):
            return (last - first) / timedelta(hours=1)
        return (end - start) * 168 / self.week

    @cached_property
    def _zero(self) -> float:
        return self._since_epoch(self.origin) if isinstance(self.origin, datetime) else 0.0

    @cached_property
    def _earlier_in_week(self) -> list[int]:
        return [sum(day < weekday for day in self.working_days) for weekday in range(7)]

    @cached_property
    def _days_off(self) -> list[int]:
        return sorted({d.toordinal() for d in self.holidays if d.weekday() in self.working_days})

    def _days_before(self, ordinal: int) -> int:
        weeks, weekday = divmod(ordinal - 1, 7)  # ordinal 1 is a Monday
        days = weeks * len(self.working_days) + self._earlier_in_week[weekday]
        return days - bisect_left(self._days_off, ordinal)

    def _working_day(self, index: int) -> date:
        """The working day that has `index` working days before it."""
        off, weekdays = -1, sorted(self.working_days)
        passed = ordinal = 0
        while passed != off:  # each holiday on the way puts the day one further on
            off = passed
            weeks, place = divmod(index + off, len(weekdays))
            ordinal = 7 * weeks + weekdays[place] + 1
            passed = bisect_right(self._days_off, ordinal)
        return date.fromordinal(min(max(ordinal, 2), date.max.toordinal() - 1))

    def _since_epoch(self, moment: datetime) -> float:
        day = moment.date()
        hours = self._days_before(day.toordinal()) * self.hours_per_day
        if self.works_on(day):
            today = (moment - self.opening(day)) / timedelta(hours=1)
            hours += min(max(today, 0.0), self.hours_per_day)
        return hours
