"""When a shop or a job works: a weekly pattern with exceptions, and arithmetic on its hours.

NumPy is imported where it is used, since the quickest commands load this module too.
"""

import math
from dataclasses import dataclass, field
from datetime import date
from typing import Any

Day = tuple[tuple[float, float], ...]
"""The shifts of one day as (from, to), in hours after midnight, rising and within 0 to 24."""

_Floats = Any  # an array
_EDGE = 1e-7  # hours; work that ends this close to the end of a shift ends in that shift


@dataclass(frozen=True)
class Calendar:
    """Working times with a name, by which jobs and lags refer to them.

    `week` has the shifts of each day from Monday, and `exceptions` those of single dates. With
    `holidays` the yard's holidays close it too, except on a date that has an exception.
    """

    name: str
    week: tuple[Day, ...]
    exceptions: tuple[tuple[date, Day], ...] = field(default=(), hash=False)
    holidays: bool = False

    def __post_init__(self) -> None:
        exceptions = tuple((day, _frozen(shifts)) for day, shifts in self.exceptions)
        object.__setattr__(self, "week", tuple(map(_frozen, self.week)))
        object.__setattr__(self, "exceptions", exceptions)

    @classmethod
    def daily(cls, name: str, hours_per_day: float, working_days: tuple[int, ...]) -> "Calendar":
        """One shift from 08:00, or earlier if it would pass midnight, and none on holidays."""
        opens = min(8.0, 24 - hours_per_day)
        shift = ((opens, opens + hours_per_day),)
        return cls(name, tuple(shift * (day in working_days) for day in range(7)), holidays=True)

    @property
    def hours_per_week(self) -> float:
        return sum(end - start for day in self.week for start, end in day)

    def shifts(self, first: date, days: int, holidays: tuple[date, ...] = ()) -> _Floats:
        """Rows of (from, to), in hours after the midnight that begins `first`, for so many days."""
        import numpy as np

        special: dict[date, Day] = dict.fromkeys(holidays if self.holidays else (), ())
        special.update(self.exceptions)
        odd = {n: s for day, s in special.items() if 0 <= (n := (day - first).days) < days}
        usual = np.setdiff1d(np.arange(days), list(odd))
        parts = [24.0 * n + np.reshape(shifts, (-1, 2)) for n, shifts in odd.items()]
        for weekday, shifts in enumerate(self.week):
            midnights = 24.0 * usual[(usual + first.weekday()) % 7 == weekday]
            parts += [midnights[:, None] + shift for shift in shifts]
        rows = np.concatenate([np.zeros((0, 2)), *parts])
        return np.asarray(rows[np.argsort(rows[:, 0], kind="stable")])


def _frozen(day: Day) -> Day:
    return tuple((start, end) for start, end in day)


ALWAYS = Calendar("24/7", (((0.0, 24.0),),) * 7)
"""Every hour of every day. Each package knows it by name."""


class OpenHours:
    """A calendar laid out in elapsed hours. Before and after its `shifts` it never closes."""

    def __init__(self, shifts: _Floats, since: float, until: float) -> None:
        import numpy as np

        rows = np.vstack([[since - 1e7, since], shifts, [until, until + 1e9]])
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        ends = np.maximum.accumulate(rows[:, 1])
        apart = np.flatnonzero(rows[1:, 0] > ends[:-1] + _EDGE)
        self.opens, self.closes = rows[np.append(0, apart + 1), 0], ends[np.append(apart, -1)]
        self.before = np.append(0.0, np.cumsum(self.closes - self.opens)[:-1])

    def worked(self, time: float) -> float:
        """Open hours up to `time`, from a zero of no meaning."""
        k = max(int(self.opens.searchsorted(time, "right")) - 1, 0)
        return float(self.before[k] + min(time, self.closes[k]) - self.opens[k])

    def between(self, start: float, end: float) -> float:
        return self.worked(end) - self.worked(start)

    def opening(self, time: float) -> float:
        """`time` if it is open then, or else when it next opens."""
        k = min(int(self.closes.searchsorted(time + _EDGE)), len(self.opens) - 1)
        return max(time, float(self.opens[k]))

    def after(self, time: float, hours: float) -> float:
        """When so many open hours have passed since `time`. Negative hours count back."""
        if not hours:
            return time
        total = self.worked(time) + hours
        k = max(int(self.before.searchsorted(total - math.copysign(_EDGE, hours))) - 1, 0)
        return round(float(self.opens[k] + total - self.before[k]), 7)
