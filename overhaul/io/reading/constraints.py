"""A job's dates: those of our own columns, and what an export's constraints and dates imply."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

from overhaul.io.reading.dates import parse_date
from overhaul.io.reading.languages import LANGUAGES
from overhaul.io.reading.quantities import Misread, is_nothing, label, quoted, tidy
from overhaul.io.reading.table import Cell, Row, Table
from overhaul.io.reading.values import Values
from overhaul.io.reading.vocabulary import FALLBACK
from overhaul.io.reading.words import YES, by_key, key
from overhaul.models.calendars import Calendar
from overhaul.models.package import Job

_TIMES = {
    "Ordered on": "ordered_on",
    "Expected back": "expected_back",
    "Not before": "not_before",
    "Due": "due",
    "Started on": "started_on",
    "Finished on": "finished_on",
}
_CONSTRAINTS = by_key(
    {
        "As soon as possible": "As soon as possible, ASAP, None, 0",
        "As late as possible": "As late as possible, ALAP, CS_ALAP, 1",
        "Must start on": "Must start on, MSO, Start on, Mandatory start, CS_MSO, CS_MANDSTART, 2",
        "Must finish on": "Must finish on, MFO, Finish on, Mandatory finish, CS_MEO, CS_MANDFIN, 3",
        "Start no earlier than": "Start no earlier than, SNET, Start on or after, CS_MSOA, 4",
        "Start no later than": "Start no later than, SNLT, Start on or before, CS_MSOB, 5",
        "Finish no earlier than": "Finish no earlier than, FNET, Finish on or after, CS_MEOA, 6",
        "Finish no later than": "Finish no later than, FNLT, Finish on or before, CS_MEOB, 7",
    },
    *(language.constraints for language in LANGUAGES),
)
_REMARKS = {
    "As late as possible": "is not modelled, so these jobs start as soon as they can",
    "Must start on": "is read as Not before, so these jobs may start later",
    "Must finish on": "is read as the job's Due, so these jobs may finish sooner",
    "Start no later than": "is not modelled, so these jobs may start later",
}
_PAIRS = (("Constraint", "Constraint date"), ("Second constraint", "Second constraint date"))
_DATED = frozenset(_TIMES).union(*_PAIRS)


def with_times(job: Job, row: Row, above: list[Row], values: Values) -> Job:
    """The job with its dates. Those of the summaries `above` it hold for it too."""
    if not above and _DATED.isdisjoint(row.cells):
        return job
    times: dict[str, Any] = {}
    for name, attribute in _TIMES.items():
        if (cell := row.get(name)) and (values.dated or not _is_incidental(cell)):
            times[attribute] = values.when(cell, name)
    if job.open:
        limits = [limit for source in (row, *above) for limit in _limits(source, job, values)]
        limits += [
            (_TIMES[n], values.when(s.get(n), n)) for s in above for n in ("Not before", "Due")
        ]
        for attribute, strictest in (("not_before", max), ("due", min)):
            given = [times.get(attribute), *(hours for a, hours in limits if a == attribute)]
            if found := [hours for hours in given if hours is not None]:
                times[attribute] = strictest(found)
    return replace(job, **times) if times else job


def _is_incidental(cell: Cell) -> bool:
    """An export's actual dates, which a package without dates can do without."""
    return cell.column.meaning is not None and cell.column.meaning.rank == FALLBACK


def _limits(row: Row, job: Job, values: Values) -> Iterator[tuple[str, float | None]]:
    """The row's constraints, each as an earliest start or a deadline."""
    for kind, typed, cell in _constraints(row, values):
        if kind in _REMARKS:
            values.log.warn(cell.place, f"{typed} {_REMARKS[kind]}.", quoted(job.id))
        if kind in ("Start no earlier than", "Must start on"):
            yield "not_before", values.when(cell, "Not before")
        elif kind in ("Finish no later than", "Must finish on"):
            values.log.note("A constraint on a job's latest finish is its Due.")
            yield "due", values.when(cell, "Due")
        elif kind == "Finish no earlier than" and (end := values.when(cell, "Due")) is not None:
            yield "not_before", tidy(values.clock.office(end) - job.length)


def _constraints(row: Row, values: Values) -> Iterator[tuple[str, str, Cell]]:
    """Each constraint that can be used: its kind, as typed too, and the cell of its date."""
    for type_field, date_field in _PAIRS:
        typed, when = (_filled(row, field) for field in (type_field, date_field))
        if not (cell := when or typed):
            continue
        kind = _CONSTRAINTS.get(key(label(typed.value))) if typed else None
        if kind == "As soon as possible":
            continue
        if typed and kind and (kind == "As late as possible" or (when and values.dated)):
            yield kind, quoted(typed.value), cell
            continue
        if kind is None:
            why = f"of the unknown type {quoted(typed.value)}" if typed else "with no type"
        else:
            why = "on dates, while Due is in plain hours," if when else "with no date"
        values.log.warn(cell.place, f"Constraints {why} are not used.", quoted(row.label("Job")))


def _filled(row: Row, field: str) -> Cell | None:
    cell = row.get(field)
    return cell if cell and not is_nothing(cell.value) else None


def length_between(row: Row, on: Calendar, values: Values) -> float:
    """The working hours from a row's start to its finish. A date alone counts as a whole day."""
    first, last = (values.time(row.get(name)) for name in ("Planned start", "Planned finish"))
    values.log.note("With no hours, a job lasts the working time from its start to its finish.")
    if isinstance(first, date) and isinstance(last, date):
        start, end = _moment(first, 0), _moment(last, 24)
        if end > start or first == last:
            if key(row.label("Milestone")) in YES:
                return 0.0
            every_day = replace(on, week=(max(on.week, key=len),) * 7, holidays=False)
            return _open_hours(on, start, end, values) or _open_hours(every_day, start, end, values)
    elif isinstance(first, float) and isinstance(last, float) and first <= last < 30_000:
        return last - first
    message = "The job has no hours, and its start and finish are not two dates in order."
    values.log.problem(row.place("Planned finish"), message, "Correct them, or give its Hours.")
    return 0.0


def _moment(when: date, hour: int) -> datetime:
    if isinstance(when, datetime):
        return when
    return datetime.combine(when, time()) + timedelta(hours=hour)


def _open_hours(on: Calendar, start: datetime, end: datetime, values: Values) -> float:
    midnight = datetime.combine(start, time())
    since, until = ((moment - midnight) / timedelta(hours=1) for moment in (start, end))
    shifts = on.shifts(start.date(), (end - midnight).days + 1, values.clock.holidays)
    return tidy(float((shifts.clip(since, until) @ (-1, 1)).sum()))


def hold_planned_starts(table: Table, jobs: Mapping[Row, Job], values: Values) -> None:
    """Deal with waiting jobs that the export starts later than any link or date explains.

    In a list of dates alone, and for a task scheduled by hand, the start is all that orders the
    work, so it becomes Not before. Others are named.
    """
    if "Planned start" not in table.used:
        return
    starts = {}
    for row in jobs:
        with suppress(Misread):
            cell = row.get("Planned start")
            if cell and (when := parse_date(cell.value, values.date_order(cell))):
                starts[row] = when.toordinal()
    first = min(starts.values(), default=0)
    dates_alone = not any(job.after or "Hours" in row.cells for row, job in jobs.items())
    for row, day in starts.items():
        job, cell = jobs[row], row.cells["Planned start"]
        if day == first or job.status != "waiting" or "Not before" in row.cells:
            continue
        if values.dated and (dates_alone or _is_manual(row)):
            whose = "Each job" if dates_alone else "A task that is scheduled by hand"
            values.log.note(f"{whose} starts no earlier than its '{cell.column.header}'.")
            row.cells["Not before"] = cell
        elif not job.after and not _filled(row, "Constraint date"):
            values.log.warn(
                table.place,
                f"'{cell.column.header}' holds back no job; for that, give dates and --column "
                f'"{cell.column.header}=Not before". These start later there with no link.',
                quoted(job.id),
            )


def _is_manual(row: Row) -> bool:
    mode = key(row.label("Task mode"))
    return bool(re.search("manu|hand", mode))
