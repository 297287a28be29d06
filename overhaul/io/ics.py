"""A plan's review times as a calendar file."""

import uuid
from collections import Counter
from datetime import UTC, date, datetime, timedelta

from icalendar import Alarm, Calendar, Event

from overhaul import __version__
from overhaul.io.files import PathLike, write_atomically
from overhaul.models.errors import InputError, Problem
from overhaul.models.package import Package
from overhaul.models.results import Plan, ReviewTime

LENGTH = timedelta(minutes=30)
ALARMS = (timedelta(days=1), timedelta(minutes=15))  # the first leaves time to enter progress
PURPOSES = {
    "order": "orders to decide",
    "last chance": "last chance for a fallback",
    "routine": "routine",
}


def check_dated(package: Package) -> None:
    if not package.clock.dated:
        raise InputError(
            Problem(
                "This package counts plain hours, so its reviews have no place in a calendar.",
                "Give Start and Due as dates, or leave out --ics.",
                file=next(iter(package.sources), None),
            )
        )


def write_calendar(plan: Plan, path: PathLike) -> None:
    """Write the reviews in local time. Importing it again updates each day's event in place."""
    check_dated(plan.package)
    calendar = Calendar()
    calendar.add("prodid", f"-//overhaul-planner//{__version__}//EN")
    calendar.add("version", "2.0")
    on_day: Counter[date] = Counter()
    for review in plan.reviews:
        start = _date(plan, review.at)
        on_day[start.date()] += 1
        calendar.add_component(_event(plan, review, start, on_day[start.date()]))
    write_atomically(path, calendar.to_ical(), plan.package.sources)


def _date(plan: Plan, hours: float) -> datetime:
    moment = plan.package.clock.moment(hours)
    assert isinstance(moment, datetime)
    return moment


def _event(plan: Plan, review: ReviewTime, start: datetime, number: int) -> Event:
    names = ", ".join(sorted(outlook.name for outlook in plan.overhauls))
    summary = f"Review {names}: {PURPOSES[review.reason]}"
    jobs = f"Decide on {', '.join(review.jobs)}.\n" if review.jobs else ""
    event = Event()
    event.add(
        "uid", str(uuid.uuid5(uuid.NAMESPACE_OID, f"overhaul {names} {start.date()} {number}"))
    )
    event.add("dtstamp", _date(plan, plan.now).replace(tzinfo=UTC))
    event.add("dtstart", start)
    event.add("dtend", start + LENGTH)
    event.add("summary", summary)
    event.add("description", f"{jobs}Bring the workbook's progress up to date, then review it.")
    for ahead in ALARMS:
        alarm = Alarm()
        alarm.add("action", "DISPLAY")
        alarm.add("description", summary)
        alarm.add("trigger", -ahead)
        event.add_component(alarm)
    return event
