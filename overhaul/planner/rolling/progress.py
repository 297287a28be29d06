"""Progress as a record keeps it, and whether what was entered since can be true."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from overhaul.models.clock import INSTANT
from overhaul.models.model import Model
from overhaul.models.package import Job
from overhaul.models.results import Plan, ReviewRecord
from overhaul.models.wording import appointment, listing, number, spell


def to_go(model: Model, job: Job) -> float:
    """The in-house hours that a planner would say are left: as typed, where they are."""
    if job.status != "in progress":
        return job.hours if job.status == "waiting" else 0.0
    return model.expected_hours(job) if job.hours_left is None else job.hours_left


def noted(record: ReviewRecord, model: Model, plan: Plan) -> ReviewRecord:
    """The record with the progress that the next review will compare with."""
    clock, own = model.package.clock, [j for j in model.jobs.values() if j.status != "ordered"]
    return replace(
        record,
        booked={job.id: job.hours_done for job in own if job.status == "in progress"},
        to_go={job.id: round(to_go(model, job), 2) for job in own},
        returns={away.job: clock.moment(away.back_on) for away in plan.at_vendors},
        growth={outlook.name: outlook.growth for outlook in plan.overhauls},
        dues={outlook.name: clock.moment(outlook.due) for outlook in plan.overhauls},
    )


def booked_since(job: Job, last: ReviewRecord) -> float | None:
    """The in-house hours booked on a job since a review; None where that cannot be told."""
    begun = job.status in ("in progress", "done") and job.ordered_on is None
    if job.id not in last.to_go or last.booked.get(job.id) == 0 or (begun and not job.hours_done):
        return None
    return job.hours_done - last.booked.get(job.id, 0.0) if begun else 0.0


def corrections(model: Model, last: ReviewRecord | None, today: bool) -> tuple[str, ...]:
    """What must be put right before this progress can be trusted.

    `last` is the latest review that needed none. If the Status date is `today`, it cannot be stale.
    """
    package, clock = model.package, model.package.clock
    start = min(overhaul.start for overhaul in package.overhauls)
    found = []
    if last is not None:
        then = clock.hours(last.status_date)
        moved = [job.id for job in package.jobs if _moved(job, last)]
        if then < -INSTANT:
            out = {advice.job for advice in last.advice if advice.action == "order now"}
            since = {j.id: booked_since(j, last) or 0.0 for j in package.jobs if j.id not in out}
            found = list(_overbooked(model, since, then, "the last review"))
        elif moved and not today:
            found = [
                f"Progress has been entered for {listing(moved)}, but the Status date is still "
                f"{status_date(model)}. Set it to the day that the progress is from."
            ]
    if start < -INSTANT and not found:
        out = set(last.placed if last else ())
        own = (j for j in package.jobs if j.status != "ordered" and j.ordered_on is None)
        booked = {job.id: job.hours_done for job in own if job.id not in out}
        found = list(_overbooked(model, booked, start, "the start"))
    return tuple(found)


def status_date(model: Model) -> str:
    """The Status date in words, which say that a bare date is its morning."""
    moment = appointment(model.package.clock, 0.0)
    return f"the morning of {spell(moment)}" if type(moment) is date else spell(moment)


def _moved(job: Job, last: ReviewRecord) -> bool:
    if job.status == "done":
        return job.id in last.to_go or job.id in last.returns
    if job.status != "in progress" or job.id not in last.to_go:
        return False
    shorter = job.hours_left is not None and job.hours_left < last.to_go[job.id] - 0.01
    return job.hours_done > last.booked.get(job.id, -1.0) or shorter


def _overbooked(model: Model, booked: dict[str, float], since: float, event: str) -> Iterator[str]:
    """The status day's own hours are allowed too, for whoever takes the date for its evening."""
    hours, day = defaultdict[str, float](float), model.package.clock.hours_per_day
    for job in model.package.jobs:
        if job.workers and job.calendar is None:  # others do not go by their shop's hours
            hours[job.shop] += booked.get(job.id, 0.0)
    for name, total in hours.items():
        if total > model.capacity(name, since, day) + INSTANT:
            yield (
                f"Shop {name} has booked {number(total)} hours since {event}, but could work only "
                f"{number(model.capacity(name, since, 0.0))} up to the Status date, "
                f"{status_date(model)}. Correct the Status date or Hours done, or enter the "
                "overtime or extra hands in Crews."
            )
