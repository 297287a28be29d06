"""Working hours since the status date, and the dates that they stand for."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property

Moment = datetime | float
"""A time as the user sees it: a local date and time, or a number on the package's own clock."""

INSTANT = 1e-6
"""Hours. Times closer than this are the same time, whatever rounding did to them."""

OPENING = 3 * INSTANT
"""Added to the working hour at which a day closes, this gives the opening of the next day."""

NIGHT = (1e-4, 8e-3)
"""The part of a working day's first minute that stands for the closed time before it."""

MINUTE = 1 / 60
_MONDAY = date(2001, 1, 1)  # where a package without dates begins, if it has calendars


@dataclass(frozen=True)
class Clock:
    """Converts between moments and working hours from `origin`, the status date.

    With a number for `origin` the package has no dates, and conversion is a shift.
    `working_days` counts from Monday = 0. `country` names where `holidays` came from.

    With `off_hours` some shop or job works while the yard is closed, so a night or a weekend has
    moments that matter. They still take no working hours to speak of: all of one closed spell is
    folded into the first half minute of the next working day.
    """

    origin: Moment = 0.0
    hours_per_day: float = 8.0
    working_days: tuple[int, ...] = (0, 1, 2, 3, 4)
    holidays: tuple[date, ...] = ()
    country: str | None = None
    off_hours: bool = False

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

    def hours(self, moment: Moment, *, opening: bool | None = None) -> float:
        """Working hours from the status date to `moment`; negative before it.

        With `off_hours`, say whether the time will be read as a beginning (`opening`) or as a
        deadline. A start at closing time, or a deadline at opening time, then keeps its moment.
        """
        if isinstance(moment, datetime) and isinstance(self.origin, datetime):
            total = self._since_epoch(moment)
            return total - self._zero + (self._fold(moment, total, opening) * self.off_hours)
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
        if self.off_hours and (closed := self._unfold(hours)):
            return closed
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
        return self._since_epoch(start + timedelta(hours=elapsed)) - self._zero

    def elapsed(self, start: float, end: float) -> float:
        """Hours of calendar time between two working hours."""
        first, last = self.moment(start), self.moment(end)
        if isinstance(first, datetime) and isinstance(last, datetime):
            return (last - first) / timedelta(hours=1)
        return (end - start) * 168 / self.week

    def office(self, hours: float) -> float:
        """The same time, or the yard's last closing if it is closed then."""
        if not (self.off_hours and math.isfinite(hours)):
            return hours
        into = (self._zero + hours + INSTANT) % self.hours_per_day - INSTANT
        return hours - into if 0 < into < MINUTE - INSTANT else hours

    @cached_property
    def with_dates(self) -> "Clock":
        """This clock, or for one without dates the same from the opening of some Monday."""
        if self.dated:
            return self
        first = _MONDAY + timedelta(min(self.working_days))
        return replace(self, origin=self.opening(first), holidays=())

    def _closed_spell(self, days: int) -> tuple[datetime, datetime]:
        """The closing and the opening between which so many working days have passed."""
        return self.closing(self._working_day(days - 1)), self.opening(self._working_day(days))

    def _fold(self, moment: datetime, total: float, opening: bool | None) -> float:
        days = round(total / self.hours_per_day)
        if not self.off_hours or moment == self.origin:
            return 0.0
        closes, opens = self._closed_spell(days)
        edge = moment == closes and opening is True or moment == opens and opening is False
        if closes == opens or not (closes < moment < opens or edge):
            return 0.0
        return NIGHT[0] + (moment - closes) / (opens - closes) * (NIGHT[1] - NIGHT[0])

    def _unfold(self, hours: float) -> datetime | None:
        if abs(hours) < INSTANT and isinstance(self.origin, datetime):
            return self.origin
        days, into = divmod(self._zero + hours, self.hours_per_day)
        if not NIGHT[0] - 10 * INSTANT < into < NIGHT[1]:
            return None
        closes, opens = self._closed_spell(int(days))
        share = max(into - NIGHT[0], 0.0) / (NIGHT[1] - NIGHT[0])
        return closes + timedelta(minutes=round(share * ((opens - closes) / timedelta(minutes=1))))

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
