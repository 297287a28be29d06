"""Calendars, translated into the shifts that the kernel follows."""

import numpy as np

from overhaul.models.calendars import Calendar, OpenHours
from overhaul.models.hours import Floats
from overhaul.models.kernel import layout
from overhaul.models.kernel.layout import Array
from overhaul.models.package import Crew, Shop
from overhaul.models.work import OpenWork

_Offers = list[tuple[int, Floats]]


class Rotas:
    """A growing list of calendars, the yard's first. Unless `calendared`, all are the yard's."""

    def __init__(self, work: OpenWork, calendared: bool) -> None:
        self._work, self._calendared = work, calendared
        self._numbers = {work.package.calendar_of(): 0}
        self._others: list[tuple[OpenHours, _Offers]] = []

    def of(self, calendar: Calendar) -> int:
        """The calendar's number in the kernel."""
        if self._calendared and calendar not in self._numbers:
            self._others.append((self._work.timeline.of(calendar), []))
            self._numbers[calendar] = len(self._others)
        return self._numbers[calendar] if self._calendared else 0

    def of_shop(self, shop: Shop, crews: list[tuple[int, Crew]]) -> int:
        """Each crew comes with its place in a choice if it is an offer, and -1 otherwise."""
        usual, crews = self._work.package.calendar_of(shop), [c for c in crews if c[1].overtime]
        if not crews:
            return self.of(usual)
        timeline = self._work.timeline
        shifts = timeline.worked_by(usual, [crew for item, crew in crews if item < 0])
        offers = [(item, timeline.overtime(crew)) for item, crew in crews if item >= 0]
        self._others.append((timeline.open_hours(shifts), offers))
        return len(self._others)

    def arrays(self, elapsed_leads: bool) -> tuple[Array, Array, Array]:
        """The calendars, shifts and patterns. Lead times in calendar days need the yard's."""
        needed = self._calendared or elapsed_leads
        listed = [(self._work.timeline.yard, []), *self._others] if needed else []
        calendars = np.zeros(len(listed), layout.CALENDAR)
        shifts, patterns = np.zeros(0, layout.SHIFT), np.zeros(0, layout.PATTERN)
        for record, (hours, offers) in zip(calendars, listed, strict=True):
            first = max(int(hours.opens.searchsorted(0.0)) - 1, 0)
            opens, closes, before = hours.opens[first:], hours.closes[first:], hours.before[first:]
            record["first"] = record["cursor"] = len(shifts)
            record["last"] = len(shifts) + len(opens) - 1
            record["shifts_per_hour"] = (len(opens) - 1) / max(np.ptp(opens), 1.0)
            record["shifts_per_hour_worked"] = (len(opens) - 1) / max(np.ptp(before), 1.0)
            own = np.zeros(len(opens) + sum(len(rows) for _, rows in offers), layout.SHIFT)
            for name, values in zip(own.dtype.names or (), (opens, closes, before), strict=True):
                own[name][: len(opens)] = values - hours.worked(0.0) * (name == "before")
            shifts = np.append(shifts, own)
            if offers:
                record["first_pattern"] = len(patterns)
                patterns = np.append(patterns, _patterns([(-1, np.c_[opens, closes]), *offers]))
                record["last_pattern"] = len(patterns)
        return calendars, shifts, patterns


def _patterns(sources: _Offers) -> Array:
    rows = np.zeros(sum(len(shifts) for _, shifts in sources), layout.PATTERN)
    rows["opens"], rows["closes"] = np.vstack([shifts for _, shifts in sources]).T
    rows["item"] = np.repeat([item for item, _ in sources], [len(s) for _, s in sources])
    return rows[np.argsort(rows["opens"], kind="stable")]
