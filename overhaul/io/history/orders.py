"""Past work orders from a file of bookings."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from overhaul.io.reading import calendar
from overhaul.io.reading.assembly import Reading
from overhaul.io.reading.clutter import drop_clutter, keep_only, row_test, warn_of_hidden
from overhaul.io.reading.estimates import hour_units
from overhaul.io.reading.headers import is_duration
from overhaul.io.reading.jobs import job_id
from overhaul.io.reading.progress import Statuses
from overhaul.io.reading.quantities import Misread, label
from overhaul.io.reading.table import Cell, Row, Table
from overhaul.io.reading.yard import Names

ANY_SHOP = "Shop"
"""The name of the one shop of a history that names none, as it is for a job list."""


@dataclass(frozen=True)
class PastJob:
    """All the bookings of one job in one shop. `actual` is None until the job is finished.

    `arrival` is in working hours from the start of the period.
    """

    id: str
    shop: str
    overhaul: str
    arrival: float | None
    actual: float | None
    estimate: float | None
    emergency: bool
    finding: bool


@dataclass(frozen=True)
class Period:
    """The time that a history covers, as text, and in working hours."""

    first: str
    last: str
    hours: float


def prepare(table: Table, reading: Reading) -> None:
    """Leave only bookings, and settle whether a column of Hours is the estimate or the actual."""
    role = "Estimate" if "Actual" in table.used else "Actual"
    for column in table.used.pop("Hours", ()):
        if role in table.used:
            column.meaning = None
        elif column.meaning:
            if is_duration(column):
                message = f"Column '{column.header}' is read as {role}; if it is not, use --column."
                reading.log.warn(table.place, message)
            column.meaning = column.meaning._replace(field=role)
            table.used[role] = [column]
            for row in table.rows:
                if cell := row.cells.pop("Hours", None):
                    row.cells[role] = cell._replace(name=role)
    drop_clutter(table, "Job", reading.log)
    keep_only(table, reading.setup.settings.get("Only rows", ()), reading.log)
    warn_of_hidden(table, reading.log)
    reading.values.tables = reading.tables
    reading.setup.check_columns_found(reading.tables)


def read_period(
    table: Table, reading: Reading, since: Cell | None, until: Cell | None
) -> Period | None:
    """From `since` to `until`, or else from the first date to the last. Sets the clock's origin."""
    values = reading.values
    cells = [row.cells["Date"] for row in table.rows if "Date" in row.cells]
    timed = [
        (time, cell) for cell in (*cells, since, until) if (time := values.time(cell)) is not None
    ]
    values.dated = any(isinstance(time, date) for time, _ in timed)
    days = [time for time, _ in timed if isinstance(time, date)]
    if days:
        first, last = min(days, key=date.toordinal), max(days, key=date.toordinal)
        off, _ = calendar.read_holidays(reading.setup, values, calendar.holiday_years(first, last))
        values.clock = replace(values.clock, origin=values.clock.opening(first), holidays=off)
    elif cells and not cells[0].column.unit and all(calendar.may_be_date(t) for t, _ in timed):
        message = "The dates are ambiguous: working hours, or dates that lost their format."
        remedy = "Format them as dates, or head the column 'Date (h)'."
        reading.log.problem(cells[0].place, message, remedy)
    if not cells and not (since and until):
        return None
    since = since or min(cells, key=lambda cell: values.hours(cell, end=False) or 0.0)
    until = until or max(cells, key=lambda cell: values.hours(cell, end=True) or 0.0)
    start, end = values.hours(since, end=False), values.hours(until, end=True)
    if start is None or end is None:
        return None
    values.clock = replace(values.clock, origin=values.clock.moment(start, opening=True))
    return Period(label(values.time(since)), label(values.time(until)), end - start)


def read_past_jobs(
    table: Table, reading: Reading, emergency: list[Cell], findings: list[Cell]
) -> list[PastJob]:
    values = reading.values
    is_emergency, is_finding = _test(table, emergency, reading), _test(table, findings, reading)
    statuses = Statuses(reading.setup, values)
    shops, overhauls = Names(), Names()
    bookings = defaultdict(list)
    for row in list(table.rows):
        status = _status(row, statuses)
        if status == "cancelled":
            table.skipped.append((row.number, "cancelled"))
            continue
        units = hour_units(row, values)
        actual = values.work(row.get("Actual"), units["Actual"])
        booking = PastJob(
            job_id(row, values),
            shops.add(
                values.name(row.get("Shop")) or ("(none)" if "Shop" in table.used else ANY_SHOP)
            ),
            overhauls.add(values.name(row.get("Overhaul"))),
            values.hours(row.get("Date"), end=False),
            actual if status in ("done", "") else None,
            values.work(row.get("Estimate"), units["Estimate"]),
            is_emergency(row),
            is_finding(row),
        )
        bookings[booking.overhaul, booking.id or row.number, booking.shop].append(booking)
    if (rows := sum(map(len, bookings.values()))) > len(bookings):
        reading.log.assume(f"{rows:,} bookings are added up to {len(bookings):,} jobs.")
    return [_added_up(own) for own in bookings.values()]


def _test(table: Table, conditions: list[Cell], reading: Reading) -> Callable[[Row], bool]:
    if not conditions or any(label(cell.value).lower() == "all" for cell in conditions):
        return lambda row: bool(conditions)
    return row_test(table, conditions, reading.log)


def _status(row: Row, statuses: Statuses) -> str:
    """A history is mostly of finished work, so a code that is not known counts as that."""
    if cell := row.get("Status"):
        with suppress(Misread):
            return statuses.meaning(cell.value)
    return ""


def _added_up(bookings: list[PastJob]) -> PastJob:
    """An estimate that every booking repeats counts once; differing ones are parts of the job."""
    if len(bookings) == 1:
        return bookings[0]
    actuals = [b.actual for b in bookings if b.actual is not None]
    estimates = [b.estimate for b in bookings if b.estimate]
    return replace(
        bookings[0],
        arrival=min((b.arrival for b in bookings if b.arrival is not None), default=None),
        actual=sum(actuals) if actuals else None,
        estimate=estimates[0] if len(set(estimates)) == 1 else sum(estimates) or None,
        emergency=any(b.emergency for b in bookings),
        finding=any(b.finding for b in bookings),
    )
