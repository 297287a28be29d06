"""A plan's review times as a calendar file, which clients that follow RFC 5545 update in place."""

import uuid
from collections import Counter
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

from icalendar import Alarm, Calendar, Component, Event

from overhaul.io.files import PathLike, write_atomically
from overhaul.io.plan_file import content_of
from overhaul.models.errors import InputError, Problem
from overhaul.models.package import Package
from overhaul.models.results import Plan, ReviewTime
from overhaul.version import __version__

LENGTH = timedelta(minutes=30)
EPOCH = datetime(2020, 1, 1, tzinfo=UTC)  # a SEQUENCE has 31 bits, which last 68 years
PURPOSES = {
    "order": "orders to decide",
    "last chance": "last day on which some jobs can still go out",
    "routine": "routine",
}


def check_dated(package: Package) -> None:
    """Refuse a package whose reviews have no dates."""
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
    earlier, now = _events_in(path), datetime.now(UTC).replace(microsecond=0)
    for review in plan.reviews:
        start = _date(plan, review.at)
        on_day[start.date()] += 1
        event = _event(plan, review, start, on_day[start.date()])
        event.add("dtstamp", now)
        event.add("sequence", _sequence(event, earlier.get(str(event["uid"])), now))
        calendar.add_component(event)
    write_atomically(path, calendar.to_ical(), plan.package.sources)


def _events_in(path: PathLike) -> dict[str, Component]:
    with suppress(OSError, ValueError, KeyError, IndexError):
        return {str(e["uid"]): e for e in Calendar.from_ical(content_of(path)).walk("VEVENT")}
    return {}


def _sequence(event: Event, earlier: Component | None, now: datetime) -> int:
    """Higher than any before if the event has changed, even where the earlier file is gone."""
    seconds = int((now - EPOCH).total_seconds())
    if earlier is None or not isinstance(last := earlier.get("sequence"), int):
        return seconds
    parts = ("dtstart", "dtend", "summary", "description")
    same = all(part in earlier and earlier.decoded(part) == event.decoded(part) for part in parts)
    return int(last) if same else max(last + 1, seconds)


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
    event.add("dtstart", start)
    event.add("dtend", start + LENGTH)
    event.add("summary", summary)
    event.add("description", f"{jobs}Fill in the plan workbook's Progress sheet, then review it.")
    alarm = Alarm()  # only one, since Outlook drops any other
    alarm.add("action", "DISPLAY")
    alarm.add("description", summary)
    alarm.add("trigger", -_notice(plan, start))
    event.add_component(alarm)
    return event


def _notice(plan: Plan, start: datetime) -> timedelta:
    """Back to the working day before, which leaves time to gather the progress."""
    days = (timedelta(days=back) for back in range(1, 15))
    works = plan.package.clock.works_on
    return next((ahead for ahead in days if works(start.date() - ahead)), timedelta(days=1))
