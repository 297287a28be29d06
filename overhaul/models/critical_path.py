"""The schedule that a scheduler's own tool would give: fixed hours, and no waiting for workers."""

import math

from overhaul.models.calendars import Calendar
from overhaul.models.hours import ordered_trip
from overhaul.models.network import in_order
from overhaul.models.package import Job, Link, Package
from overhaul.models.timeline import Timeline

_DAYS = 2**12  # laid out at first; more if the work runs past them
_MOST_DAYS = 2**18


def lag_of(package: Package, link: Link, predecessor: Job) -> tuple[float, Calendar]:
    """The link's lag in hours, and the calendar on which they pass."""
    calendar = package.calendar_of(link.calendar or (predecessor if link.share else None))
    return link.lag + link.share * predecessor.length, calendar


def past(job: Job, timeline: Timeline, package: Package) -> tuple[float | None, float | None]:
    """When a job started and finished, in elapsed hours; None if that is not known or to come."""
    start = None if job.started_on is None else timeline.elapsed(job.started_on, opening=True)
    hours = timeline.of(package.calendar_of(job))
    if job.status == "in progress":
        worked = job.hours_done / max(job.workers, 1)
        return hours.after(0.0, -worked) if start is None else start, None
    if job.status != "done":
        return None, None
    if job.finished_on is None:
        return start, None
    finish = timeline.elapsed(job.finished_on)
    return hours.after(finish, -job.length) if start is None else start, finish


def plain_schedule(package: Package) -> dict[str, tuple[float, float]]:
    """Each open job's start and finish in working hours, by the critical path method.

    Hours are as estimated, with no growth, and calendars are exact. A job whose finish is held
    back starts late enough to be done in one stretch. A job under way starts at the status date.
    """
    days = _DAYS
    while True:
        timeline = Timeline(package, days)
        times = _forward(package, timeline)
        if days >= _MOST_DAYS or all(finish < timeline.end for _, finish in times.values()):
            break
        days *= 8
    return {
        name: (
            timeline.hours(min(start, timeline.end), opening=start < finish),
            timeline.hours(min(finish, timeline.end)),
        )
        for name, (start, finish) in times.items()
    }


def _forward(package: Package, timeline: Timeline) -> dict[str, tuple[float, float]]:
    jobs = {job.id: job for job in package.jobs}
    starts = {overhaul.name: overhaul.start for overhaul in package.overhauls}
    known = {
        job.id: past(job, timeline, package) for job in package.jobs if job.status != "waiting"
    }
    times = {}
    for name in in_order({job.id: job.after for job in package.jobs}):
        job = jobs[name]
        if not job.open:
            continue
        begins = max(starts[job.overhaul], job.not_before or 0.0, 0.0)
        bounds = {"S": timeline.elapsed(begins, opening=True), "F": -math.inf}
        for link in job.after:
            if (time := known[link.job][link.kind[0] == "F"]) is not None:
                lag, calendar = lag_of(package, link, jobs[link.job])
                bounds[link.kind[1]] = max(
                    bounds[link.kind[1]], timeline.of(calendar).after(time, lag)
                )
        times[name] = start, finish = _placed(package, timeline, job, bounds["S"], bounds["F"])
        known[name] = known[name][0] if job.status == "in progress" else start, finish
    return times


def _placed(
    package: Package, timeline: Timeline, job: Job, begins: float, ends: float
) -> tuple[float, float]:
    hours, gang = timeline.of(package.calendar_of(job)), max(job.workers, 1)
    if job.status == "ordered":
        trip = ordered_trip(job, package.clock, 0.0)
        back = timeline.elapsed(trip.back_after(trip.lead.moments[0], package.clock))
        return begins, max(begins, back, ends)
    if job.status == "in progress":
        left = max(job.hours - job.hours_done, 0) if job.hours_left is None else job.hours_left
        return 0.0, max(hours.after(0.0, left / gang), ends)
    if not job.hours:
        return max(begins, ends), max(begins, ends)
    start = hours.opening(begins)
    finish = hours.after(start, job.length)
    return (start, finish) if finish >= ends else (max(start, hours.after(ends, -job.length)), ends)
