"""MS Project's calendars: a week, work weeks, and exceptions that may recur."""

from collections.abc import Iterator
from datetime import date, timedelta

from overhaul.io.reading.schedules import shifts
from overhaul.io.reading.schedules.records import Record
from overhaul.models.calendars import Calendar, Day

MAX_EXCEPTION_DAYS = 2_000_000
"""Days that the periods of one file's exceptions and work weeks may cover between them."""

_WEEKDAYS = {str(n): (n - 2) % 7 for n in range(1, 8)}  # Project's 1 is Sunday
_MONTH_ITEMS = {"0": range(7), "1": range(5), "2": range(5, 7)} | {
    str(n): range((n - 4) % 7, (n - 4) % 7 + 1) for n in range(3, 10)
}


class Calendars:
    """The calendars of a file by UID, each worked out when it is first wanted."""

    def __init__(self, root: Record, almanac: shifts.Almanac) -> None:
        self.rows = {row.text("UID"): row for row in root.all("Calendars", "Calendar")}
        self._almanac = almanac
        self._week_start = (int(root.number("WeekStartDay") or 0) - 1) % 7
        self._built: dict[Record, Calendar] = {}
        self._days = 0

    def get(self, row: Record) -> Calendar:
        if row not in self._built:
            base = None
            for each in shifts.lineage(row, self.rows, "BaseCalendarUID"):
                base = self._built[each] = self._built.get(each) or self._derived(each, base)
        return self._built[row]

    def _derived(self, row: Record, base: Calendar | None) -> Calendar:
        """Exceptions come before work weeks, and a calendar's own before those of its base."""
        own = _week(row.all("WeekDays", "WeekDay"))
        usual = base.week if base else shifts.OFFICE_WEEK
        odd: dict[date, Day] = {}
        for period in row.all("WorkWeeks", "WorkWeek"):
            week = _week(period.all("WeekDays", "WeekDay") + period.all("WeekDay"))
            odd |= {day: week[day.weekday()] for day in self._span(period) if day.weekday() in week}
        odd |= dict(base.exceptions if base else ())
        exceptions = row.all("Exceptions", "Exception")
        older = [day for day in row.all("WeekDays", "WeekDay") if day.text("DayType") == "0"]
        for entry in sorted(exceptions or older, key=_is_single):
            days = (day for day in self._span(entry) if self._recurs(entry, day))
            odd |= dict.fromkeys(days, _times(entry))
        week_days = (own.get(weekday, usual[weekday]) for weekday in range(7))
        calendar = shifts.calendar_from(row.text("Name") or "Calendar", week_days, odd)
        same = base and (base.week, base.exceptions) == (calendar.week, calendar.exceptions)
        return base if base and same else calendar

    def _span(self, entry: Record) -> Iterator[date]:
        first, last = _period(entry)
        first, last = max(first, self._almanac.first), min(last, self._almanac.last)
        self._days += max((last - first).days, 0)
        if self._days > MAX_EXCEPTION_DAYS:
            message = (
                f"Calendar exceptions cover more days than the limit of {MAX_EXCEPTION_DAYS:,}."
            )
            raise entry.refusal(message, "Remove those that are not needed.")
        return (first + timedelta(n) for n in range((last - first).days + 1))

    def _recurs(self, entry: Record, day: date) -> bool:
        """Whether an exception falls on a day of its period."""
        if _is_single(entry):
            return True
        kind, first = entry.text("Type"), _period(entry)[0]
        every = int(entry.number("Period") or 1) or 1
        if kind in ("1", "7"):
            return (day - first).days % every == 0
        if kind == "8":
            return day.weekday() < 5
        if kind == "6":
            weeks = ((day - first).days + (first.weekday() - self._week_start) % 7) // 7
            chosen = int(entry.number("DaysOfWeek") or 0) >> (day.weekday() + 1) % 7 & 1
            return bool(chosen) and weeks % every == 0
        if kind in ("2", "3"):
            in_month = day.month == int(entry.number("Month") or 0) + 1
        else:
            in_month = (12 * (day.year - first.year) + day.month - first.month) % every == 0
        return in_month and day == _day_in_month(entry, day)


def _is_single(entry: Record) -> bool:
    """Whether an exception is one unbroken run of days. Such a one overrules those that recur."""
    kind = entry.text("Type")
    return kind not in tuple("2345678") or (kind == "7" and (entry.number("Period") or 1) == 1)


def _day_in_month(entry: Record, day: date) -> date:
    """The 25th, or the last Monday, of the month that `day` is in."""
    run = (day.replace(day=1) + timedelta(n) for n in range(31))
    days = [each for each in run if each.month == day.month]
    if entry.text("Type") in ("2", "4"):
        return days[min(int(entry.number("MonthDay") or 1), len(days)) - 1]
    weekdays = entry.code("MonthItem", _MONTH_ITEMS, range(7))
    position = entry.code("MonthPosition", {"0": 0, "1": 1, "2": 2, "3": 3, "4": -1}, 0)
    return [each for each in days if each.weekday() in weekdays][position]


def _period(entry: Record) -> tuple[date, date]:
    for period in entry.all("TimePeriod"):
        ends = [period.text(name)[:10] for name in ("FromDate", "ToDate")]
        try:
            return date.fromisoformat(ends[0]), date.fromisoformat(ends[1])
        except ValueError:
            break
    raise entry.refusal("This exception or work week lacks its FromDate or ToDate.")


def _week(days: list[Record]) -> dict[int, Day]:
    """The days that a calendar defines itself."""
    given = [day for day in days if day.text("DayType") in _WEEKDAYS]
    return {
        _WEEKDAYS[day.text("DayType")]: _times(day)
        for day in given
        if day.text("DayWorking") or day.children
    }


def _times(day: Record) -> Day:
    times = [(t.text("FromTime"), t.text("ToTime")) for t in day.all("WorkingTimes", "WorkingTime")]
    times = [pair for pair in times if all(pair)]
    if not day.flag("DayWorking", bool(times)):
        return ()
    return shifts.day_of(times, day) if times else shifts.OFFICE_DAY
