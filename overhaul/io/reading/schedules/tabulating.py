"""A schedule as our own tables. Each row knows the line of the file that it came from."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from overhaul.io.reading import spelling
from overhaul.io.reading.dates import day_names
from overhaul.io.reading.grid import Sheet, refusal
from overhaul.io.reading.memory import memory_sheets
from overhaul.io.reading.schedules import quirks
from overhaul.io.reading.schedules.records import Record
from overhaul.io.reading.schedules.resuming import set_aside_paused
from overhaul.io.reading.schedules.schedule import Activity, Project, Resource, Schedule, unique
from overhaul.io.reading.schedules.source import Source
from overhaul.io.reading.schedules.staffing import staff
from overhaul.io.reading.schedules.yard_time import YardTime, yard_time
from overhaul.models.calendars import ALWAYS
from overhaul.models.checks import UNLIMITED
from overhaul.models.package import Need

Rows = list[tuple[Record, dict[str, Any]]]


def sheets_of(schedule: Schedule, file: str) -> list[Sheet]:
    if not schedule.activities:
        message = "It holds only summaries, inactive tasks or level-of-effort activities."
        raise refusal(file, message, "Export the schedule with its work.")
    set_aside_paused(schedule)
    gangs, sizes = staff(schedule)
    yard = yard_time(schedule)
    nobody = unique("No resource", {size.resource.name.casefold() for size in sizes})
    source = Source(schedule, yard, {size.resource.name: size for size in sizes}, nobody)
    top = schedule.projects[0].record
    shops: Rows = [
        (size.resource.record, {"Shop": size.resource.name, "Workers": _count(size.workers)})
        for size in sizes
    ]
    if not all(gangs.values()):
        shops.append((top, {"Shop": nobody, "Workers": _count(UNLIMITED)}))
    settings = {
        "Status date": _cell(source.schedule.status_date, yard),
        "Hours per day": yard.clock.hours_per_day,
        "Working days": day_names(list(yard.clock.working_days)),
    }
    tables: dict[str, Rows] = {
        "Jobs": [(a.record, _job(a, gangs[a], source)) for a in schedule.activities],
        "Overhauls": [(p.record, _overhaul(p, source)) for p in schedule.projects],
        "Shops": shops,
        "Settings": [(top, {"Setting": name, "Value": value}) for name, value in settings.items()],
        "Holidays": [(top, {"Date": day}) for day in yard.clock.holidays],
        "Calendars": [
            (schedule.calendars[name][1], row)
            for name, calendar in yard.own.items()
            if name != ALWAYS.name
            for row in spelling.calendar_records([calendar])
        ],
    }
    return [_sheet(name, rows, file, source) for name, rows in tables.items() if rows]


def _sheet(name: str, rows: Rows, file: str, source: Source) -> Sheet:
    filled = [{key: cell for key, cell in row.items() if cell is not None} for _, row in rows]
    (sheet,) = memory_sheets({name: filled}, file)
    origins = {number: (r.kind, r.origin) for number, (r, _) in enumerate(rows, 2)}
    sheet.load().origins = {1: origins[2], **origins}
    return replace(sheet, source=source)


def _count(workers: int) -> int | str:
    return "unlimited" if workers == UNLIMITED else workers


def _cell(moment: datetime | None, yard: YardTime) -> datetime | str | None:
    return moment and spelling.moment_cell(yard.moment(moment))


def _start(project: Project, schedule: Schedule) -> datetime | None:
    """When a project may go on, if that is still to come; else when its first work began."""
    now, own = schedule.status_date, max(filter(None, (project.start, project.data_date)))
    begun = (a.started_on for a in schedule.activities if a.project is project)
    return own if own > now else min((day for day in begun if day and day < now), default=None)


def _overhaul(project: Project, source: Source) -> dict[str, Any]:
    start = _start(project, source.schedule)
    due = project.must_finish or source.finish_of(project)
    return {
        "Overhaul": project.name,
        "Start": _cell(start, source.yard),
        "Due": _cell(due and max(due, start or due), source.yard) or "",
    }


def _minutes(hours: float) -> float:
    """Both programs schedule in whole minutes, and store them as rounded hours."""
    return round(60 * hours) / 60


def _job(activity: Activity, gang: dict[Resource, int], source: Source) -> dict[str, Any]:
    yard = source.yard
    shop, workers = next(((r.name, n) for r, n in gang.items()), (source.nobody, 0))
    needs = [Need(r.name, count) for r, count in gang.items() if count and r.name != shop]
    if not (activity.hours or activity.left):
        workers, needs = 0, []
    hands = max(workers, 1)
    kept = yard.own if activity.open else {}
    links = [
        replace(k, lag=_minutes(k.lag), calendar=k.calendar if k.calendar in kept else None)
        for k in activity.links
    ]
    running = activity.status == "in progress"
    return {
        "Job": activity.id,
        "Description": activity.name,
        "Overhaul": activity.project.name,
        "Shop": shop,
        "Workers": workers,
        "Needs": spelling.needs_cell(needs),
        "Hours": _minutes(activity.hours) * hands,
        "Status": activity.status,
        "Decision": "keep" if quirks.PAUSED in activity.quirks else None,
        "Hours done": _minutes(activity.done) * hands or None,
        "Hours left": _minutes(activity.left) * hands if running else None,
        "After": spelling.links_cell(list(dict.fromkeys(links))),
        "Calendar": activity.calendar if activity.left and activity.calendar in kept else None,
        "Not before": _cell(activity.not_before, yard),
        "Due": _cell(activity.due, yard),
        "Started on": _cell(activity.started_on, yard),
        "Finished on": _cell(activity.finished_on, yard),
        "WBS path": activity.wbs or None,
    }
