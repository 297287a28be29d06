"""From resources and their units to shops and gangs of whole workers."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from overhaul.io.reading.schedules import quirks
from overhaul.io.reading.schedules.schedule import Activity, Project, Resource, Schedule
from overhaul.models.checks import MAX_HOURS, MAX_WORKERS, UNLIMITED

_ROUNDING = 0.01  # units; programs store 2 as 1.99999

Gangs = dict[Activity, dict[Resource, int]]


def lowest_limit(
    name: str,
    periods: list[tuple[datetime, datetime, float]],
    projects: Iterable[Project],
    schedule: Schedule,
) -> float | None:
    """The units available while the projects run, from periods of (from, to, units)."""
    spans = [(now, p.finish or datetime.max) for p in projects if (now := p.data_date or p.start)]
    first, last = min(start for start, _ in spans), max(end for _, end in spans)
    during = [period for period in periods if period[0] <= last and period[1] > first]
    units = {units for _, _, units in during}
    covered = during and min(during)[0] <= first and max(end for _, end, _ in during) >= last
    if any(units for _, _, units in periods) and (len(units) > 1 or not covered):
        schedule.named[quirks.CHANGING_LIMIT].append(name)
    return min(filter(None, units or (units for _, _, units in periods)), default=None)


@dataclass(frozen=True)
class Size:
    """A shop's workers, with the largest gang and the most at once on the file's own dates."""

    resource: Resource
    gang: int
    peak: int

    @property
    def stated(self) -> int:
        """Part of a worker counts for nobody, but a shop has at least one."""
        return max(math.floor((self.resource.limit or 1) + _ROUNDING), 1)

    @property
    def workers(self) -> int:
        return UNLIMITED if self.stated > MAX_WORKERS else max(self.stated, self.gang)


def staff(schedule: Schedule) -> tuple[Gangs, list[Size]]:
    """Each activity's gang, the largest trade first, and the size of each shop that has work."""
    users = defaultdict(list)
    for activity in schedule.activities:
        for resource in activity.units:
            users[resource].append(activity)
    gangs: Gangs = {activity: {} for activity in schedule.activities}
    sizes = []
    for resource, activities in users.items():
        amounts = [(a.units[resource], max(a.hours, a.left, a.done)) for a in activities]
        if any(units > MAX_WORKERS or (units + 1) * hours > MAX_HOURS for units, hours in amounts):
            schedule.named[quirks.QUANTITY].append(resource.name)
            continue
        counts, peak = _whole_units(resource, activities, schedule)
        for activity, count in counts.items():
            gangs[activity][resource] = count
        largest = max((count for a, count in counts.items() if a.open), default=0)
        sizes.append(Size(resource, largest, peak))
    return {activity: _own_first(activity, gang) for activity, gang in gangs.items()}, sizes


def _own_first(activity: Activity, gang: dict[Resource, int]) -> dict[Resource, int]:
    """A job's own shop is one that it takes somebody from, and people come before equipment."""
    kept = [resource for resource in activity.units if resource in gang]
    kept.sort(key=lambda resource: (not gang[resource], not resource.labour))
    return {resource: gang[resource] for resource in kept}


def _whole_units(
    resource: Resource, activities: list[Activity], schedule: Schedule
) -> tuple[dict[Activity, int], int]:
    """Round each activity's units so that the whole units at work follow the true load.

    This is error diffusion along the file's own dates: of four quarter-time activities that run
    side by side, one takes a worker. Rounding all up would keep a shop four times as busy as it
    is, and rounding all down would leave it idle. An activity with no dates is rounded up.
    """
    counts = {}
    running: list[tuple[datetime, int, float, int]] = []
    load, taken, peak = 0.0, 0, 0
    for position, activity in enumerate(sorted(activities, key=lambda a: a.start or datetime.min)):
        units = activity.units[resource]
        low, high = math.floor(units + _ROUNDING), math.ceil(units - _ROUNDING)
        counts[activity] = high
        if low < high:
            schedule.mark(activity, quirks.PART_TIME)
        if not (activity.open and activity.left and activity.start and activity.finish):
            continue
        while running and running[0][0] <= activity.start:
            _, _, freed, whole = heapq.heappop(running)
            load, taken = load - freed, taken - whole
        counts[activity] = high if load + units - taken - low >= 0.5 - 1e-9 else low
        heapq.heappush(running, (activity.finish, position, units, counts[activity]))
        load, taken = load + units, taken + counts[activity]
        peak = max(peak, taken)
    return counts, peak
