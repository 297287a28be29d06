"""Elapsed hours since the status date: the one scale on which unlike calendars can be compared."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import cast

import numpy as np

from overhaul.models.calendars import Calendar, OpenHours
from overhaul.models.clock import INSTANT, MINUTE, NIGHT
from overhaul.models.hours import Floats
from overhaul.models.package import Crew, Package

_HOUR = timedelta(hours=1)
_PAST = 2048  # days laid out before the status date, for lags that began then


class Timeline:
    """A package's calendars for so many `days`, and its working hours as elapsed hours."""

    def __init__(self, package: Package, days: int) -> None:
        self._package, self._clock = package, package.clock.with_dates
        self._origin = cast(datetime, self._clock.origin)
        self._first, self._days = self._origin.date() - timedelta(_PAST), _PAST + days
        self._begins = (datetime.combine(self._first, time()) - self._origin) / _HOUR
        self.end = self._begins + 24.0 * self._days
        self._laid_out: dict[Calendar, OpenHours] = {}
        self.yard = self.of(package.calendar_of())
        self._zero = self.yard.worked(0.0)

    def shifts(self, calendar: Calendar) -> Floats:
        """The calendar's open times, as rows of (from, to)."""
        return calendar.shifts(self._first, self._days, self._clock.holidays) + self._begins

    def of(self, calendar: Calendar) -> OpenHours:
        if calendar not in self._laid_out:
            self._laid_out[calendar] = self.open_hours(self.shifts(calendar))
        return self._laid_out[calendar]

    def open_hours(self, shifts: Floats) -> OpenHours:
        return OpenHours(shifts, self._begins, self.end)

    def worked_by(self, usual: Calendar, crews: Sequence[Crew]) -> Floats:
        """A shop's open times, where these crews put theirs in place of the usual."""
        shifts = self.shifts(usual)
        for crew in crews:
            shifts = np.vstack([shifts[~self._during(crew, shifts)], self.overtime(crew)])
        return shifts

    def overtime(self, crew: Crew) -> Floats:
        """The crew's open times, on the days that its period touches."""
        shifts = self.shifts(self._package.calendar_of(crew))
        return shifts[self._during(crew, shifts)]

    def elapsed(self, hours: float, *, opening: bool = False) -> float:
        """A time of the package in elapsed hours. `opening` is as for `Clock.moment`."""
        if abs(hours) < INSTANT:
            return 0.0
        yard, total = self.yard, self._zero + hours
        k = int(yard.before.searchsorted(total + INSTANT)) - 1
        into, opens, closed = total - yard.before[k], yard.opens[k], yard.closes[max(k - 1, 0)]
        if into <= INSTANT and not opening:
            return float(closed)
        if into >= MINUTE or not self._clock.off_hours:
            return round(float(opens + into), 7)
        if into < NIGHT[0] - 10 * INSTANT:
            return float(opens)
        return round(float(np.interp(into, (*NIGHT, MINUTE), (closed, opens, opens + MINUTE))), 4)

    def moment(self, elapsed: float) -> datetime:
        """To the nearest minute; in a package without dates, as if it began on a Monday."""
        return self._origin + timedelta(minutes=round(60 * elapsed))

    def hours(self, elapsed: float, *, opening: bool = False) -> float:
        """The reverse of `elapsed`."""
        if self._clock.off_hours and self._package.clock.dated:
            return self._clock.hours(self.moment(elapsed), opening=opening)
        return round(self.yard.worked(elapsed) - self._zero, 6)

    def _during(self, crew: Crew, shifts: Floats) -> np.ndarray:
        first = (self.elapsed(crew.start, opening=True) - self._begins + MINUTE) // 24
        last = (self.elapsed(crew.end) - self._begins - MINUTE) // 24
        days = (shifts[:, 0] - self._begins + INSTANT) // 24
        return np.asarray((days >= first) & (days <= last))
