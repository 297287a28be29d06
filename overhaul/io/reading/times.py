"""What a date with no time of day stands for. Reading and writing both go by this."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Literal

from overhaul.models.calendars import ALWAYS, Calendar
from overhaul.models.clock import Clock
from overhaul.models.package import Crew, Job, Shop

Edge = Literal["opening", "closing", "start", "end", "last closing"]
"""Of the yard's working day; of the date itself; or the last closing of any calendar in use."""

EDGES: dict[str, Edge] = {
    **dict.fromkeys(("Status date", "Start", "Ordered on", "Started on"), "opening"),
    **dict.fromkeys(("Not before", "From"), "start"),
    **dict.fromkeys(("Due", "Finished on"), "last closing"),
    "Expected back": "closing",
    "To": "end",
}


def begins(column: str) -> bool:
    """Whether the column's time is when something starts, and not a deadline."""
    return EDGES[column] in ("opening", "start")


@dataclass(frozen=True)
class Times:
    """A clock with the calendars in use, each from one working hour to another."""

    clock: Clock
    in_use: Sequence[tuple[Calendar, float, float]] = ()

    def hours(self, when: date | float, column: str) -> float:
        """Working hours from the status date to a time that was typed in this column."""
        clock = self.clock
        if isinstance(when, date) and not isinstance(when, datetime):
            when = self._moment(when, EDGES[column])
        hours = clock.hours(when, opening=begins(column))
        closed = clock.dated and clock.office(hours) != hours
        return round(hours, 6) + 0.0 if clock.origin and not closed else hours

    def _moment(self, day: date, edge: Edge) -> datetime:
        clock, midnight = self.clock, datetime.combine(day, time())
        if edge == "opening" or (edge == "start" and not clock.off_hours):
            return clock.opening(day)
        if edge == "closing" or not clock.off_hours:
            return clock.closing(day)
        if edge != "last closing":
            return midnight + timedelta(days=edge == "end")
        noon = clock.hours(midnight + timedelta(hours=12))
        closings = [
            midnight + timedelta(hours=float(end))
            for calendar, first, last in self.in_use
            if first <= noon <= last
            for _, end in calendar.shifts(day, 1, clock.holidays)
        ]
        if clock.works_on(day):
            closings.append(clock.closing(day))
        return max(closings, default=clock.closing(day))


_daily = lru_cache(maxsize=256)(Calendar.daily)


def usual_calendar(
    clock: Clock, hours: float | None = None, days: tuple[int, ...] | None = None
) -> Calendar:
    """The yard's calendar, with other hours a day or other days where they are given."""
    return _daily("", hours or clock.hours_per_day, days or clock.working_days)


def calendars_in_use(
    clock: Clock,
    shops: Iterable[Shop],
    jobs: Sequence[Job],
    crews: Iterable[Crew],
    calendars: Iterable[Calendar],
) -> Iterator[tuple[Calendar, float, float]]:
    """Every calendar but the yard's on which something works, with the period in which it does."""
    always = -float("inf"), float("inf")
    own = {s.name: s for s in shops if s.hours_per_day or s.working_days}
    for shop in own.values():
        yield usual_calendar(clock, shop.hours_per_day, shop.working_days), *always
    named = {job.calendar for job in jobs} | {k.calendar for job in jobs for k in job.after}
    for name, calendar in {c.name: c for c in (ALWAYS, *calendars)}.items():
        if name in named:
            yield calendar, *always
    for crew in crews:
        if crew.overtime:
            shop = own.get(crew.shop, Shop(crew.shop, 1))
            hours = crew.hours_per_day or shop.hours_per_day
            days = crew.working_days or shop.working_days
            yield usual_calendar(clock, hours, days), crew.start, crew.end
