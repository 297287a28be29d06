"""Time on a calendar: how many hours it is open between two times, and when so many have passed."""

from overhaul.models.clock import MINUTE, NIGHT
from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.layout import IN_HOUSE, Record, Yard

EDGE = 1e-7
"""Hours. Work that ends this close to the end of a shift ends in that shift."""


@hot
def _jump(calendar: Record, shifts: float) -> int:
    return int(min(max(calendar.cursor + shifts, calendar.first), calendar.last))


@inner
def _shift_at(yard: Yard, index: int, time: float) -> int:
    """The last shift that has opened by then. The search starts from a guess."""
    calendar = yard.calendars[index]
    k = _jump(calendar, (time - yard.shifts[calendar.cursor].opens) * calendar.shifts_per_hour)
    while k < calendar.last and yard.shifts[k + 1].opens <= time:
        k += 1
    while k > calendar.first and yard.shifts[k].opens > time:
        k -= 1
    calendar.cursor = k
    return k


@inner
def worked(yard: Yard, index: int, time: float) -> float:
    """The calendar's open hours from time zero."""
    shift = yard.shifts[_shift_at(yard, index, time)]
    return shift.before + min(time, shift.closes) - shift.opens


@inner
def reached(yard: Yard, index: int, hours: float) -> float:
    """The earliest time by which the calendar has been open so long."""
    calendar = yard.calendars[index]
    ahead = hours - yard.shifts[calendar.cursor].before
    k = _jump(calendar, ahead * calendar.shifts_per_hour_worked)
    while k < calendar.last and yard.shifts[k + 1].before < hours - EDGE:
        k += 1
    while k > calendar.first and yard.shifts[k].before >= hours - EDGE:
        k -= 1
    shift = yard.shifts[k]
    time = shift.opens + hours - shift.before
    return min(time, shift.closes) if k < calendar.last else time


@hot
def after(yard: Yard, calendar: int, time: float, hours: float) -> float:
    """When so many of the calendar's hours, zero or more, have passed since `time`."""
    if not yard.run[0].calendared:
        return time + hours
    return max(time, reached(yard, calendar, worked(yard, calendar, time) + hours))


@hot
def between(yard: Yard, calendar: int, start: float, end: float) -> float:
    if not yard.run[0].calendared:
        return end - start
    return worked(yard, calendar, end) - worked(yard, calendar, start)


@inner
def next_open(yard: Yard, index: int, time: float) -> float:
    """`time` if the calendar is open then, or else when it next opens."""
    k = _shift_at(yard, index, time + EDGE)
    open_now = time + 10 * EDGE < yard.shifts[k].closes or k == yard.calendars[index].last
    return time if open_now else yard.shifts[k + 1].opens


@inner
def on_the_clock(yard: Yard, time: float) -> float:
    """A time of the run as the package's working hours, with nights folded as `Clock` does."""
    if not yard.run[0].calendared or time > 1e9:
        return time
    k = _shift_at(yard, 0, time - EDGE)
    shift = yard.shifts[k]
    if time <= shift.closes + EDGE or k == yard.calendars[0].last:
        into = time - shift.opens
        return shift.before + max(into, NIGHT[1] + into * (1 - NIGHT[1] / MINUTE))
    following = yard.shifts[k + 1]
    share = (time - shift.closes) / (following.opens - shift.closes)
    return following.before + NIGHT[0] + share * (NIGHT[1] - NIGHT[0])


@inner
def add_overtime(yard: Yard) -> None:
    """Make the shifts of each calendar that has overtime on offer, for the offers taken."""
    for index in range(len(yard.calendars)):
        calendar = yard.calendars[index]
        k = calendar.first - 1
        for place in range(calendar.first_pattern, calendar.last_pattern):
            pattern = yard.patterns[place]
            if pattern.item >= 0 and yard.choice[pattern.item] == IN_HOUSE:
                continue
            last = yard.shifts[max(k, calendar.first)]
            if k >= calendar.first and pattern.opens <= last.closes + EDGE:
                last.closes = max(last.closes, pattern.closes)
                continue
            before = last.before + last.closes - last.opens if k >= calendar.first else 0.0
            k += 1
            shift = yard.shifts[k]
            shift.opens, shift.closes, shift.before = pattern.opens, pattern.closes, before
            calendar.last, calendar.cursor = k, calendar.first
